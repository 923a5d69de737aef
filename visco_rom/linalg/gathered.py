"""A factor on rank 0 alone, which on a few ranks beats a distributed factor.

PETSc's PCTELESCOPE does the same, but its other ranks spin while one factors, and so keep their
cores from that one's threads.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from petsc4py import PETSc

from ..model.numbers import Array
from ..runtime.ranks import on_root
from ..runtime.threads import lent_cores
from ..runtime.timing import phase
from .ksp import KspSolver
from .options import Options
from .solver_choice import Choice
from .sparse import stored_as


class GatheredSolver(KspSolver):
    """`choice` is the factorization. Its options of the family ksp_ go to the KSP of all ranks."""

    def __init__(
        self,
        matrix: PETSc.Mat,
        prefix: str,
        options: Options,
        choice: Choice,
        count: Callable[[int], None],
    ) -> None:
        outer, inner = choice.by_level()
        alone = replace(choice, options=inner | {"ksp_type": "preonly"})
        with phase("factor"):
            self._root = _OnRoot(
                matrix, lambda whole: KspSolver(whole, prefix + "root_", options, alone)
            )
        own = Choice(choice.name, outer | {"pc_type": "python"}, None, is_gathered=True)
        super().__init__(matrix, prefix, options, own, count, self._root)

    def solve(self, rhs: Array, out: Array) -> None:
        if rhs.ndim == 1 or self.ksp.getType() != "preonly":
            super().solve(rhs, out)
        else:
            self._root.solve_rows(rhs, out)
            self._count(len(rhs))


class _OnRoot:
    """The context of the preconditioner. `factor` makes a solver for the whole matrix."""

    def __init__(self, matrix: PETSc.Mat, factor: Callable[[PETSc.Mat], KspSolver]) -> None:
        self._comm = comm = matrix.getComm().tompi4py()
        self._counts = np.array(comm.allgather(matrix.getLocalSize()[0]))
        self._size = 0 if comm.rank else int(self._counts.sum())
        wanted = PETSc.IS().createStride(self._size, comm=PETSc.COMM_SELF)
        wanted.setBlockSize(matrix.getBlockSize())
        spread = stored_as(matrix, "aij")
        (whole,) = spread.createSubMatrices([wanted])
        if spread is not matrix:
            spread.destroy()
        self._solvers: list[KspSolver] = []
        with lent_cores(comm):
            on_root(comm, lambda: self._solvers.append(factor(whole)), asleep=True)

    def apply(self, _: PETSc.PC, x: PETSc.Vec, y: PETSc.Vec) -> None:
        self.solve_rows(x.array_r[None], y.array_w[None])

    def solve_rows(self, rhs: Array, out: Array) -> None:
        whole, solutions = np.full((2, len(rhs), self._size), np.nan)
        for own, row in zip(rhs, whole, strict=True):
            self._comm.Gatherv(own, (row, self._counts))
        # What is not finite is passed on, for all the ranks to find together.
        for solver in self._solvers if np.isfinite(whole).all() else ():
            solver.solve(*((whole, solutions) if len(rhs) > 1 else (whole[0], solutions[0])))
        for own, row in zip(out, solutions, strict=True):
            self._comm.Scatterv((row, self._counts), own)
