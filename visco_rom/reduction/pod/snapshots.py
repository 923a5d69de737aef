"""The states of a training run."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ...analysis.simulate import simulate
from ...linalg.vectors import VectorSet
from ...model.numbers import Array
from ...runtime.checkpointer import Checkpointer, Saved
from ...runtime.timing import phase
from ...system.equations import DISPLACEMENT, Equations
from ...system.grid import TimeGrid
from ..field_set import FieldSet

if TYPE_CHECKING:
    from ...fem.space import Space


@dataclass(frozen=True, eq=False, kw_only=True)
class Snapshots(FieldSet):
    """Every state of a training run, the initial one included. `FullModel.snapshots` takes them.

    Attributes
    ----------
    grid
        The run, with its `times` and `scheme`.
    whole_state
        Whether a snapshot is a whole state (u, w, z), and not a displacement.

    Examples
    --------
    >>> snapshots = full.snapshots(end=0.5, count=100)
    >>> len(snapshots), snapshots.vec(-1).getSize() == full.size
    (101, True)
    """

    equations: Equations = field(repr=False)
    lost: float = 0.0
    """For a stream that was compressed into these vectors, the squared norm that it dropped."""


@dataclass(frozen=True, eq=False)
class TrainingRun:
    """A run that has not been made yet. Its snapshots can be stored, or streamed."""

    equations: Equations
    space: "Space"
    grid: TimeGrid
    checkpointer: Checkpointer = field(default_factory=Checkpointer)

    def __len__(self) -> int:
        return self.grid.steps + 1

    def snapshots(
        self, vectors: VectorSet, whole_state: bool = False, lost: float = 0.0
    ) -> Snapshots:
        return Snapshots(
            vectors=vectors,
            space=self.space,
            grid=self.grid,
            whole_state=whole_state,
            equations=self.equations,
            lost=lost,
        )

    def stored(self, whole_state: bool = False) -> Snapshots:
        (rows, size), checkpointer = self.equations.state_shape, self.checkpointer

        def store(step: int, state: Array) -> None:
            vectors.append(state.ravel()[None] if whole_state else state[None, DISPLACEMENT])

        with phase("snapshots"):
            comm = self.equations.algebra.comm
            vectors = VectorSet(comm, rows * size if whole_state else size, room=len(self))
            if saved := checkpointer.track("snapshots", lambda: Saved({}, {"rows": vectors.rows})):
                vectors.append(saved.vectors["rows"])
            del saved
            simulate(self.equations, self.grid, [store], "snapshots", checkpointer)
        checkpointer.forget("steps", "snapshots")
        return self.snapshots(vectors, whole_state)
