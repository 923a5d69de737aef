"""An iterative solver for rubber, whose iterations do not grow with K/G.

With continuous elements the matrix is A + CᵀC. A is that of a compressible solid, and C holds the
root of all the bulk modulus beyond that. With the pressure p = Cu the system becomes

    [ A   Cᵀ ] [u]   [f]
    [ C  −I  ] [p] = [0],

which MINRES solves under a block-diagonal preconditioner. Its first block is a multigrid cycle for
A. Its second stands for the inverse of I + CA⁻¹Cᵀ, and is the sum of that inverse for stiffness
alone and for inertia alone (Cahouet and Chabard, 1988).
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from petsc4py import PETSc

from ..model.numbers import Array
from ..runtime.errors import InputError
from .ksp import KspSolver
from .options import Options
from .solver_choice import GAMG, Choice, Split


class SaddleSolver(KspSolver):
    """`choice` is the multigrid for A. Its options of the family ksp_ go to MINRES."""

    _rough_rtol = 1e-6
    """A pressure magnifies the error of a displacement."""

    def __init__(
        self,
        split: Split,
        prefix: str,
        options: Options,
        choice: Choice,
        count: Callable[[int], None],
    ) -> None:
        outer, inner = choice.by_level()
        parts = [(split.compressible, "solid_", replace(choice, options=inner))]
        if split.constraints.getComm().tompi4py().allreduce(split.inertia.any()):
            parts.append(
                (_inertial_schur(split), "pressure_", Choice("", GAMG | {"ksp_type": "cg"}))
            )
        self._parts = [KspSolver(one, prefix + name, options, own) for one, name, own in parts]
        saddle = _Saddle(split, *(one.ksp.getPC() for one in self._parts))
        if outer["ksp_type"] == "cg":  # It would fail on this matrix, which is indefinite.
            outer |= {"ksp_type": "minres", "ksp_norm_type": "preconditioned"}
        own = Choice(choice.name, outer | {"pc_type": "python"}, None, is_definite=False)
        super().__init__(saddle.matrix, prefix, options, own, count, saddle)
        self._rhs, self._solution = np.zeros((2, saddle.local_size))

    def _require_exact(self, matrix: PETSc.Mat) -> None:
        """Its preconditioner never is."""
        raise InputError(
            f"with ksp_type {self.ksp.getType()} and these options nothing would check the solver "
            "for rubber; leave ksp_type and its test of convergence out, or take pc_type cholesky"
        )

    def solve(self, rhs: Array, out: Array) -> None:
        for force, displacement in zip(np.atleast_2d(rhs), np.atleast_2d(out), strict=True):
            self._rhs[: len(force)] = force
            super().solve(self._rhs, self._solution)
            displacement[:] = self._solution[: len(force)]


def _inertial_schur(split: Split) -> PETSc.Mat:
    """I + C diag(inertia)⁻¹ Cᵀ."""
    scaled, roots = split.constraints.copy(), split.constraints.createVecRight()
    roots.array[:] = split.inertia**-0.5
    scaled.diagonalScale(None, roots)
    turned = scaled.transpose(PETSc.Mat())
    product = scaled.matMult(turned)
    schur = product.copy()
    for work in (scaled, turned, product):
        work.destroy()
    schur.shift(1.0)
    return schur


class _Saddle:
    """The context of both the matrix and its preconditioner. A rank's entries are its u, then p."""

    def __init__(
        self, split: Split, for_solid: PETSc.PC, for_inertia: PETSc.PC | None = None
    ) -> None:
        self._split, self._for_solid, self._for_inertia = split, for_solid, for_inertia
        self._u, self._p = split.constraints.createVecs()
        self._force, self._dilation = split.constraints.createVecs()
        self._count = self._u.getLocalSize()
        self.local_size = self._count + self._p.getLocalSize()
        sizes = self.local_size, PETSc.DETERMINE
        self.matrix = PETSc.Mat().createPython((sizes, sizes), self, self._u.getComm()).setUp()

    def _take(self, x: PETSc.Vec) -> None:
        self._u.array_w[:], self._p.array_w[:] = np.split(x.array_r, [self._count])

    def mult(self, _: PETSc.Mat, x: PETSc.Vec, y: PETSc.Vec) -> None:
        self._take(x)
        split, force = self._split, self._force
        split.compressible.mult(self._u, force)
        split.constraints.multTransposeAdd(self._p, force, force)
        split.constraints.mult(self._u, self._dilation)
        self._dilation.axpy(-1, self._p)
        np.concatenate([force.array_r, self._dilation.array_r], out=y.array_w)

    def apply(self, _: PETSc.PC, x: PETSc.Vec, y: PETSc.Vec) -> None:
        self._take(x)
        self._for_solid.apply(self._u, self._force)
        pressure = self._p.array_r / (1 + self._split.compliance)
        if self._for_inertia:
            self._for_inertia.apply(self._p, self._dilation)
            pressure += self._dilation.array_r
        np.concatenate([self._force.array_r, pressure], out=y.array_w)
