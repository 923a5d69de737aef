"""A sequence of systems Σ θ_t A_t x = b whose factors θ drift, with few factorizations.

Each is solved by Galerkin's method on the corrections of all the earlier ones. A new correction is
the residual, solved with an earlier matrix's factor. That converges at least as fast as CG with
that preconditioner, and once the space holds what the sequence needs, a system takes one solve.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..model.numbers import Array
from .algebra import Algebra, Matrix, Solver

_MOST_SPREAD = 50.0
"""Of the factors against those of the factorization. It bounds the condition number."""
_MOST_VECTORS = 80
_TOLERANCE = 1e-9
"""In the energy, relative to the largest solution so far."""


class RecyclingSolver:
    ksp: Any = None

    def __init__(self, algebra: Algebra) -> None:
        self._algebra, self._count = algebra, 0
        self._near: Solver | None = None
        self._near_factors = np.zeros(0)
        self._space = np.empty((_MOST_VECTORS, algebra.local_size))
        self._largest = self._round_off = 0.0

    def at(
        self, terms: Sequence[tuple[float, Matrix]], factor: Callable[[], Solver]
    ) -> "RecyclingSolver":
        """Take the next matrix, which `factor` would factor."""
        self._factors, self._matrices = np.array([x for x, _ in terms]), [x for _, x in terms]
        self._factor = factor
        if self._near is not None:
            ratios = self._factors / self._near_factors
            if ratios.max() > _MOST_SPREAD * ratios.min():
                self.release()
        return self

    def release(self) -> None:
        """Let go of the factor, for two may not fit in memory together."""
        self._near = self.ksp = None

    def solve(self, rhs: Array, out: Array) -> None:
        while self._near is not None and self._count < _MOST_VECTORS:
            space = self._space[: self._count]
            matrix = np.tensordot(self._factors, self._projected, 1)[: len(space), : len(space)]
            force = self._algebra.sum(space @ rhs)
            coordinates = np.linalg.solve(matrix, force)
            out[:] = coordinates @ space
            self._largest = max(self._largest, coordinates @ force)
            correction, error = self._correction(rhs, out)
            if error <= max(_TOLERANCE**2, 100 * self._round_off) * self._largest:
                return
            if not np.isfinite(error):
                break
            self._add(correction)
        self._start(rhs, out)

    solve_roughly = solve

    def _start(self, rhs: Array, out: Array) -> None:
        self.release()
        self._near, self._near_factors, self._count = self._factor(), self._factors, 0
        self._projected = np.zeros((len(self._factors), _MOST_VECTORS, _MOST_VECTORS))
        self.ksp = self._near.ksp
        self._near.solve(rhs, out)
        if (energy := float(self._algebra.sum(out @ rhs))) > 0:
            # No later solution can be better than this one is.
            self._round_off = max(self._round_off, self._correction(rhs, out)[1] / energy)
            self._largest = max(self._largest, energy)
            self._add(out)

    def _correction(self, rhs: Array, solution: Array) -> tuple[Array, float]:
        """With about the energy of the solution's error."""
        assert self._near is not None
        residual, correction = rhs.copy(), np.zeros(len(rhs))
        for factor, matrix in zip(self._factors, self._matrices, strict=True):
            residual -= factor * self._algebra.multiply(matrix, solution)
        self._near.solve_roughly(residual, correction)
        least = (self._factors / self._near_factors).min()
        return correction, float(self._algebra.sum(correction @ residual)) / least

    def _add(self, vector: Array) -> None:
        algebra, count = self._algebra, self._count
        for _ in range(2):
            vector = vector - algebra.sum(self._space[:count] @ vector) @ self._space[:count]
        self._space[count] = vector = vector / algebra.sum(vector @ vector) ** 0.5
        for projected, matrix in zip(self._projected, self._matrices, strict=True):
            row = algebra.sum(self._space[: count + 1] @ algebra.multiply(matrix, vector))
            projected[count, : count + 1] = projected[: count + 1, count] = row
        self._count += 1
