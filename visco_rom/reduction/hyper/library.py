"""The full runs of a training, and what is kept of them."""

from itertools import cycle
from typing import Any, cast

import numpy as np

from ...analysis.finite.run import Run
from ...fem.finite.solid import FullSolid
from ...linalg.petsc_algebra import PetscAlgebra
from ...linalg.vectors import VectorSet
from ...model.numbers import Array
from ...runtime.checkpointer import Checkpointer, Saved
from ...runtime.errors import InputError
from ...runtime.threads import blas_threads
from ...runtime.timing import phase
from ...system.equations import Equations
from ..pod.correlation import solve_correlation
from ..training import Training
from .judge import at

_MOST_SNAPSHOTS, _STATES_PER_RUN = 400, 8
_NOISE = 1e-13
"""A squared singular value, over the first."""


class Library:
    """`modes` are the POD of all the snapshots in the norm of `weight`, times their σ.

    Each run counts alike, and so do the way to its preload and what it adds to that.
    """

    def __init__(
        self,
        frame: Equations,
        solid: FullSolid,
        training: Training,
        weight: Any,
        checkpointer: Checkpointer,
    ) -> None:
        self._frame, self._solid, self._training, self._weight = frame, solid, training, weight
        self._algebra, self._checkpointer = cast(PetscAlgebra, frame.algebra), checkpointer
        size = self._algebra.local_size
        self.modes, self.squares, self.eps = VectorSet(self._algebra.comm, size), np.zeros(0), None
        self.points: list[dict[str, float]] = []
        """The values within the ranges of each run."""
        self.outputs: list[Array] = []
        self.cuts = 0
        """How often those runs halved a step."""
        self.states = np.zeros((0, 2, size))
        """A few displacements for the cubature, each with the one that it was added to."""
        if saved := checkpointer.track("training", self._saved):
            self._restore(saved)

    def tails(self, counts: list[int]) -> Array:
        """The share of the snapshots that so many of the modes miss."""
        left = np.append(self.squares[::-1].cumsum()[::-1], 0)
        return np.sqrt(left / self.squares.sum())[np.minimum(counts, len(self.squares))]

    def _saved(self) -> Saved:
        states = self.states.reshape(-1, self.states.shape[2])
        facts = {"points": self.points, "cuts": self.cuts}
        shared = {"squares": self.squares, "outputs": np.array(self.outputs)}
        return Saved(facts, {"modes": self.modes.rows, "states": states}, shared)

    def _restore(self, saved: Saved) -> None:
        self.points, self.outputs = saved.facts["points"], list(saved.shared["outputs"])
        self.cuts = saved.facts["cuts"]
        self.modes.append(saved.vectors["modes"])
        self.squares, states = saved.shared["squares"], saved.vectors["states"]
        self.states = states.reshape(len(states) // 2, 2, states.shape[1])

    def add(self, values: dict[str, float]) -> None:
        frame = Equations(at(self._training, values, self._frame.system))
        path, snapshots = list[Array](), list[Array]()

        def keep(step: int, state: Any) -> None:
            if step == 0:
                snapshots.append(state.u)
            self._checkpointer.advanced(0, 0)  # A request to stop keeps the runs so far.

        self._solid.use(frame)
        try:
            with phase("snapshots"):
                run = Run(frame, self._solid, self._training.grid, path.append)
                way, before = np.array(path), run.steps.cuts
                # The stages and the parts of a split step count, for a sudden start is in them.
                stages = run.grid.stepped.steps * len(run.grid.method.stages)
                turns = cycle([1] + [0] * (stages // _MOST_SNAPSHOTS))
                run.steps.watch = lambda u: snapshots.extend([u] * next(turns))
                outputs = run.march([keep], f"training run {len(self.points) + 1}")[0]
        finally:
            self._solid.use(self._frame)
        if run.breakdown:
            raise run.breakdown
        origin = run.preloaded.u
        with phase("pod"), blas_threads(dense=True):
            self._include(way, 0 * origin, _STATES_PER_RUN // 4)
            self._include(np.array(snapshots) - origin, origin, _STATES_PER_RUN)
        if not len(self.modes):
            raise InputError("no load or initial state moves the body")
        self.points.append(values)
        self.cuts += run.steps.cuts - before
        self.outputs.append(outputs[run.grid.reported])
        self._checkpointer.advanced(0, self._checkpointer.every or 0)

    def _include(self, added: Array, origin: Array, count: int) -> None:
        if not len(added):
            return
        with self.modes.beside(added) as own:
            correlation = own.projection(self._weight)
        if not (total := np.trace(correlation)) > 0:
            return
        chosen = added[_far_apart(correlation, count)] + origin
        self.states = np.vstack([self.states, [(one, origin) for one in chosen]])
        self.modes.append(added / total**0.5)
        correlation = self.modes.projection(self._weight, known=np.diag(self.squares))
        self.eps, squares, mixing = solve_correlation(correlation, len(correlation), self._algebra)
        self.squares = squares[squares > _NOISE * squares[0]]
        self.modes.transform(mixing[: len(self.squares)])


def _far_apart(correlation: Array, count: int) -> list[int]:
    """Each snapshot is the furthest from rest and from those before it."""
    sizes, chosen = correlation.diagonal(), list[int]()
    distances = sizes.copy()
    while len(chosen) < count and distances.max() > 1e-6 * sizes.max():
        chosen.append(new := int(distances.argmax()))
        distances = np.minimum(distances, sizes + sizes[new] - 2 * correlation[new])
    return chosen
