"""The full model's harmonic response at many frequencies, from a few factorizations.

Each factorization gives the exact motion at one frequency and some of its neighbours' directions.
The Galerkin model on all of them answers every frequency. The next factorization is made where its
residual is largest, and the sweep ends when the exact motion there was already predicted,
and the probes have stopped changing.
"""

import numpy as np

from ...analysis.harmonic import columns_at, loads_at, motions
from ...analysis.norms import by_probe
from ...model.numbers import Array
from ...runtime.progress import progress
from ...system.equations import Equations
from ..estimator.solutions import relative
from .subspace import Subspace

_TOLERANCE = 1e-7
_ROUND_OFF_FLOOR = 1e-5
"""Below this, a prediction that has stopped improving is as good as the factorization is."""
_SOLVES_PER_FACTOR = 10


class Sweep:
    """It keeps its space, so that further frequencies cost little more."""

    def __init__(self, equations: Equations) -> None:
        self._space, self._solved = Subspace(equations), np.zeros(0, dtype=complex)
        self._small: Equations | None = None
        self.comm = equations.algebra.comm

    def covering(self, points: Array) -> Equations:
        space, small, unsolved = self._space, self._small, ~np.isin(points, self._solved)
        if small and not unsolved.any():
            return small
        last_miss = last_change = np.inf
        coordinates = motions(small, points) if small else np.zeros((len(points), 0))
        columns = columns_at(small.system, points, coordinates) if small else 0 * points[:, None]
        with progress("frequencies", len(points)) as report:
            while True:
                index = len(points) // 2
                if small:
                    residuals = _residuals(space, points, coordinates)
                    index = int(np.argmax(np.where(unsolved, residuals, -1)))
                miss = _solve_and_extend(space, points[index], coordinates[index])
                unsolved[index], self._solved = False, np.append(self._solved, points[index])
                if not len(space):  # Nothing moves, and any vector shows that.
                    space.add(np.ones((1, space.equations.algebra.local_size)))
                self._small = small = Equations(space.system().runnable("estimator_"))
                coordinates = motions(small, points)
                before, columns = columns, columns_at(small.system, points, coordinates)
                change = self.comm.bcast(_change(small, before, columns))
                is_predicted = miss < _TOLERANCE or last_miss / 2 < miss < _ROUND_OFF_FLOOR
                # A pressure can still be moving when the displacement has settled.
                is_settled = is_predicted and not _ROUND_OFF_FLOOR < change < last_change
                if is_settled or not unsolved.any():
                    return small
                last_miss, last_change = miss, change if is_predicted else np.inf
                report(int((~unsolved).sum()))

    def lifted(self, coordinates: Array) -> Array:
        own = np.pad(coordinates, (0, len(self._space) - len(coordinates)))
        return np.dot([1, 1j], self._space.vectors.combinations(_parts(own)))


def _change(small: Equations, before: Array, now: Array) -> float:
    """Relative, at the probe that changed the most."""
    tables = (by_probe(small.system.probes, one).values() for one in (now - before, now))
    return max(map(relative, *tables))


def _parts(vector: Array) -> Array:
    return np.array([vector.real, vector.imag])


def _solve_and_extend(space: Subspace, s: complex, predicted: Array) -> float:
    """Returns how far the predicted coordinates were from the exact motion, relative to it."""
    equations = space.equations
    solve = equations.algebra.complex_solver(equations.dynamic_terms(s))
    motion = _parts(solve(loads_at(equations.system, np.array([s]))[0]))
    size = np.linalg.norm(space.norms(motion))
    miss = np.linalg.norm(space.norms(motion - space.vectors.combinations(_parts(predicted))))
    miss /= size or 1
    new = space.add(motion)
    for _ in range(_SOLVES_PER_FACTOR - 1 if miss > _TOLERANCE else 0):
        if len(new):
            new = space.add(_parts(solve(space.weigh(new)[0].astype(complex))))
    return float(miss)


def _residuals(space: Subspace, points: Array, coordinates: Array) -> Array:
    """‖b̂ − K(s) Φa‖² / ‖b̂‖² at each s."""
    equations, algebra = space.equations, space.equations.algebra
    matrices = [matrix for _, matrix in equations.dynamic_terms(0)]
    images = np.vstack([algebra.multiply(matrix, space.vectors.rows) for matrix in matrices])
    squares = []
    for batch in np.array_split(np.arange(len(points)), len(points) // 32 + 1):
        loads = loads_at(equations.system, points[batch])
        factors = [[factor for factor, _ in equations.dynamic_terms(s)] for s in points[batch]]
        mixing = np.einsum("sm,sr->smr", factors, coordinates[batch]).reshape(len(batch), -1)
        rest = _parts(loads) - _parts(mixing) @ images
        squares.append([(rest**2).sum(axis=(0, 2)), (np.abs(loads) ** 2).sum(axis=1)])
    residual, load = algebra.sum(np.hstack(squares))
    return residual / np.maximum(load, np.finfo(float).tiny)
