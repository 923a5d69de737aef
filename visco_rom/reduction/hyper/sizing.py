"""The fewest modes and cells that meet a tolerance on the runs of a training.

Models of growing size are taken until two in a row agree.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ...fem.finite.solid import FullSolid
from ...linalg.vectors import VectorSet
from ...model.numbers import Array
from ...model.settings import ReductionSettings
from ...runtime.errors import warn
from ...system.equations import Equations
from ...system.finite.bonds import softened
from ...system.finite.sampled import Cubature, HyperReduction
from ...system.system import System
from ..training import Training
from .cubature import Sampling
from .directions import Directions
from .judge import answer, at, difference, shared
from .library import Library

_GROWTH, _MOST_MODES = 1.4, 120
_LOOSEST = 0.02
_SLACKS = 27, 9, 3, 1
"""Multiples of the POD's tail, which are tried as the tolerance of the last cubature."""
_STUCK = 10
"""An error is a floor if it is so many times what the latest modes changed."""
_HEADROOM = 0.6
"""The share of the tolerance that the training may use, since other points may be worse."""


class _Rung(NamedTuple):
    """A model on the leading modes, with its answers to the runs of the training."""

    system: System
    cubature: Cubature
    strains: Array
    answers: tuple[Array | None, ...]
    error: float


class Sizing:
    """`goal` is the error that it aims at. Each size has used up `counts` of the POD's modes."""

    def __init__(
        self,
        frame: Equations,
        solid: FullSolid,
        settings: ReductionSettings,
        training: Training,
        library: Library,
        directions: Directions,
    ) -> None:
        self._frame, self._solid, self._settings, self._training = frame, solid, settings, training
        self._library, self._directions, self._comm = library, directions, frame.algebra.comm
        self.goal = (_HEADROOM if settings.ranges else 1) * (settings.tolerance or 1e-3)
        self.counts = [0]

    def model(self) -> tuple[Array, System, HyperReduction]:
        """Only the fine model has the spares, so the two differ when a query needs those."""
        settings, vectors = self._settings, VectorSet(self._comm, self._frame.algebra.local_size)
        most = settings.modes or min(settings.max_modes, _MOST_MODES)
        spares, self.counts = self._directions.spares[: most // 3], [0]
        self._grow(vectors, iter(self._directions.adjoints), most, are_snapshots=False)
        modes, rungs = iter(self._library.modes.rows), list[_Rung]()
        for size in self._sizes(most - len(spares)):
            self._grow(vectors, modes, size, are_snapshots=True)
            if rungs and settings.modes:  # The size is given, so only the coarse model is needed.
                break
            rungs = [*rungs[-1:], self._rung(vectors)]
            if rungs[1:] and (len(vectors) < size or self._suffice(*rungs)):
                break
        self._grow(vectors, iter(spares), most, are_snapshots=False)
        if settings.modes:
            self._grow(vectors, modes, most, are_snapshots=True)
            if len(vectors) < most:
                warn(f"the motion holds only {len(vectors)} modes, so the basis has no more")
        fine = self._rung(vectors, rungs[0])
        hyper = HyperReduction(fine.cubature, rungs[0].cubature, fine.strains, fine.error)
        return vectors.rows.copy(), fine.system, hyper

    def _grow(
        self, vectors: VectorSet, directions: Iterator[Array], size: int, are_snapshots: bool
    ) -> None:
        """Until it has that size, or the directions are used up."""
        while len(vectors) < size and (new := next(directions, None)) is not None:
            self._directions.extend(vectors, new[None])
            self.counts[len(vectors) :] = [self.counts[-1] + are_snapshots]

    def _suffice(self, coarse: _Rung, fine: _Rung) -> bool:
        apart, error = self._comm.bcast((self._apart(coarse, fine), fine.error))
        # Steps that the full model cut leave an error that no further mode lessens.
        if self._library.cuts and apart < error / _STUCK < np.inf:
            if error + apart > self.goal:
                self.goal = 2 * error
                warn(
                    f"the full model had to cut {self._library.cuts} steps, which leaves the "
                    f"reduced one {error:.2g} from it; take more steps"
                )
            return True
        return error + apart <= self.goal and error <= max(apart, self.goal / 10)

    def _sizes(self, most: int) -> list[int]:
        """There are always two, so that one can judge the other."""
        sizes = [most]
        while len(sizes) < 2 or (not self._settings.modes and sizes[0] > 6):
            sizes.insert(0, max(int(sizes[0] / _GROWTH), 1))
        return sizes

    def _rung(self, vectors: VectorSet, coarse: _Rung | None = None) -> _Rung:
        """Beside a `coarse` one it is the last, and takes only the cells that it needs."""
        library, system = self._library, softened(self._frame.system)
        matrices = [vectors.projection(term.matrix) for term in system.terms]
        small = system.galerkin(
            vectors.rows, matrices, vectors.dot(system.initial, self._directions.weight)
        )
        inertia = self._directions.inertia * Equations(small).mass
        sampling = Sampling(self._solid, self._frame.system, vectors.rows, inertia)
        conditions = sampling.conditions(library.states)
        finest = max(library.tails(self.counts)[-1], self.goal / 50)
        slacks = _SLACKS if coarse and self._settings.tolerance else (1,)
        for tolerance in sorted({min(finest * one, _LOOSEST) for one in slacks}, reverse=True):
            rung = self._tried(small, sampling.cubature(conditions, tolerance))
            is_lean = coarse and rung.error <= min(
                self.goal / 4, self.goal - self._apart(coarse, rung)
            )
            if self._comm.bcast(bool(is_lean)):
                break
        return rung

    def _apart(self, coarse: _Rung, fine: _Rung) -> float:
        pairs = zip(coarse.answers, fine.answers, strict=True)
        return max(difference(fine.system, self._training.grid, *pair) for pair in pairs)

    def _tried(self, small: System, cubature: Cubature) -> _Rung:
        library, grid = self._library, self._training.grid
        tasks = [
            partial(answer, at(self._training, x, small), cubature, grid) for x in library.points
        ]
        answers, reached = zip(*shared(self._comm, tasks), strict=True)
        least, most = np.swapaxes([one.strains for one in reached], 0, 1)
        pairs = zip(answers, library.outputs, strict=True)
        error = max(difference(small, grid, *pair) for pair in pairs)
        return _Rung(small, cubature, np.array([least.min(0), most.max(0)]), answers, error)
