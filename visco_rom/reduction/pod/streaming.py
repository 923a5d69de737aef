"""Snapshots that are compressed as they come, so that memory follows the number of modes.

A buffer holds the scaled modes ΣΦᵀ so far and the newest snapshots. When it is full it is replaced
by its own leading modes. The eigenvalues that are dropped add up to `lost`, and no basis that is
made from the rest misses more of the true snapshots, squared, than its own tail plus that. This is
the incremental HAPOD of Himpe, Leibner and Rave (2018).
"""

from typing import cast

import numpy as np

from ...analysis.simulate import simulate
from ...linalg.petsc_algebra import PetscAlgebra
from ...linalg.vectors import VectorSet
from ...model.numbers import Array
from ...runtime.checkpointer import Saved
from ...runtime.threads import blas_threads
from ...runtime.timing import phase
from ...system.equations import DISPLACEMENT, Equations
from .correlation import solve_correlation
from .snapshots import Snapshots, TrainingRun
from .weights import displacement_weight

_BATCH = 64
_LOSS_SHARE = 0.25
"""The part of a wanted tail that may be lost on the way."""


def streamed(
    run: TrainingRun, inner_product: str, modes: int | None, tail: float | None
) -> Snapshots:
    """Keeps enough for so many `modes`, or for that `tail`, or for whichever is less."""
    buffer = _Buffer(run.equations, inner_product, modes, tail)
    with phase("snapshots"):
        if saved := run.checkpointer.track("stream", buffer.save):
            buffer.restore(saved)
        simulate(run.equations, run.grid, [buffer.take], "snapshots", run.checkpointer)
        buffer.compress()
    run.checkpointer.forget("steps", "stream")
    return run.snapshots(buffer.vectors, lost=buffer.lost)


class _Buffer:
    def __init__(
        self, equations: Equations, inner_product: str, modes: int | None, tail: float | None
    ) -> None:
        self._algebra = algebra = cast(PetscAlgebra, equations.algebra)
        self._weight = displacement_weight(equations, inner_product)
        self._most = None if modes is None else modes * 3 // 2 + 20
        self._allowed = (_LOSS_SHARE * (tail or 0)) ** 2
        room = (self._most or _BATCH) + _BATCH
        self.vectors = VectorSet(algebra.comm, algebra.local_size, room=room)
        self._squares, self.lost = np.zeros(0), 0.0

    def save(self) -> Saved:
        return Saved({"lost": self.lost}, {"rows": self.vectors.rows}, {"squares": self._squares})

    def restore(self, saved: Saved) -> None:
        self.lost, self._squares = saved.facts["lost"], saved.shared["squares"]
        self.vectors.append(saved.vectors["rows"])

    def take(self, step: int, state: Array) -> None:
        self.vectors.append(state[None, DISPLACEMENT])
        if len(self.vectors) == len(self._squares) + _BATCH:
            self.compress()

    def compress(self) -> None:
        with phase("pod"), blas_threads(dense=True):
            correlation = self.vectors.projection(self._weight, known=np.diag(self._squares))
            _, squares, mixing = solve_correlation(correlation, len(correlation), self._algebra)
            squares = np.maximum(squares, 0)
            budget = self._allowed * (squares.sum() + self.lost) - self.lost
            droppable = np.sum(squares[::-1].cumsum() <= max(budget, 1e-15 * squares[0]))
            keep = max(1, min(len(squares) - int(droppable), self._most or len(squares)))
            self._squares, self.lost = squares[:keep], self.lost + squares[keep:].sum()
            self.vectors.transform(mixing[:keep])
