"""What snapshots and bases have in common: they are fields, held in the columns of a SLEPc BV."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ..system.grid import TimeGrid

if TYPE_CHECKING:
    from ..fem.space import Space
    from ..linalg.vectors import VectorSet


@dataclass(frozen=True, eq=False, kw_only=True)
class FieldSet:
    vectors: "VectorSet" = field(repr=False)
    space: "Space" = field(repr=False)
    grid: TimeGrid = field(repr=False)
    whole_state: bool = False

    def __len__(self) -> int:
        return len(self.vectors)

    @property
    def bv(self) -> Any:
        """The SLEPc BV whose columns they are."""
        return self.vectors.bv

    def vec(self, index: int) -> Any:
        """Copy one of them into a PETSc Vec.

        Parameters
        ----------
        index
            Its number from 0. A negative one counts from the end.

        Returns
        -------
        petsc4py.PETSc.Vec
            A displacement is laid out as the full model's matrices are.
        """
        return self.vectors.vec(index)

    def function(self, index: int) -> Any:
        """Copy one of them into a Firedrake Function.

        Parameters
        ----------
        index
            Its number from 0. A negative one counts from the end.

        Returns
        -------
        firedrake.Function or list of firedrake.Function
            The displacement. A whole state is a list: u, w and each internal variable.
        """
        if not self.whole_state:
            return self.space.function(self.vectors.rows[index], "displacement")
        count = self.bv.getSizes()[0][1] // self.space.size.unknowns
        rows = self.vectors.rows[index].reshape(count, self.space.local_size)
        return [self.space.function(row) for row in rows]
