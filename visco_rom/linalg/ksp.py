"""A PETSc KSP, set up once, whose every failure becomes an exception on all ranks."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import numpy as np
from petsc4py import PETSc

from ..model.numbers import Array
from ..runtime.errors import InputError, SolverError
from ..runtime.threads import blas_threads, without_openmp
from ..runtime.timing import phase
from ..runtime.usage import return_freed_memory
from .algebra import NOT_FINITE, NotPositiveDefinite
from .borrowing import VecPair, as_columns
from .options import Options, cause
from .solver_choice import Choice
from .sparse import stored_as

ZERO_PIVOT = 81  # PETSC_ERR_MAT_CH_ZRPVT, which petsc4py does not name.
_SINGULAR = -10  # MUMPS's INFOG(1).
_BACKWARD_ERROR = 1e-12  # A factorization leaves about 1e-16.


class KspSolver:
    """`count` is told of its solves. A `context` is that of a preconditioner of type python."""

    _rough_rtol = 1e-4

    def __init__(
        self,
        matrix: PETSc.Mat,
        prefix: str,
        options: Options,
        choice: Choice,
        count: Callable[[int], None] = lambda _: None,
        context: Any = None,
    ) -> None:
        self._count, self._vecs, self._comm = count, VecPair(matrix), matrix.getComm().tompi4py()
        self.ksp = PETSc.KSP().create(matrix.getComm())
        self.ksp.setOptionsPrefix(prefix)  # The levels of a multigrid copy it as they are made.
        with phase("factor"), ExitStack() as stack:
            if choice.storage:
                matrix = stored_as(matrix, choice.storage)
            matrix.setOption(PETSc.Mat.Option.SYMMETRIC, True)
            matrix.setOption(PETSc.Mat.Option.SPD, choice.is_definite)
            self.ksp.setOperators(matrix)
            if context:
                self.ksp.getPC().setType("python")
                self.ksp.getPC().setPythonContext(context)
            elif choice.options["pc_type"] == "mg":
                self._add_coarse_level(matrix, choice)
            stack.enter_context(options.configured(self.ksp, prefix, choice.options))
            if "dense" not in matrix.getType():
                stack.enter_context(blas_threads(dense=True))
                stack.enter_context(without_openmp())
            self._set_up(choice.is_definite)
        is_direct = self.ksp.getType() == "preonly" and self._comm.size == 1
        self._solves_blocks = is_direct or "dense" in matrix.getType()
        if choice.options["pc_type"] == "mg":
            return_freed_memory()
        self._check_factor(choice.is_definite)
        if self._is_unchecked(choice):
            self._require_exact(matrix)

    def _add_coarse_level(self, matrix: PETSc.Mat, choice: Choice) -> None:
        if choice.layout is None:
            raise InputError("pc_type = mg needs a mesh, and serves only the full model's steps")
        embedding, rigid_motions = choice.layout.coarse_level()
        return_freed_memory()
        whole = stored_as(matrix, "aij")
        product = whole.ptap(embedding)
        coarse = product.copy()  # Which lets go of the product's large work matrices.
        product.destroy()
        if whole is not matrix:
            whole.destroy()
        coarse.setOption(PETSc.Mat.Option.SPD, True)
        coarse.setNearNullSpace(rigid_motions)
        pc = self.ksp.getPC()
        pc.setType("mg")
        pc.setMGLevels(2)
        pc.setMGInterpolation(1, embedding)
        pc.getMGCoarseSolve().setOperators(coarse)

    def _set_up(self, definite: bool) -> None:
        try:
            self.ksp.setUp()
            self.ksp.setUpOnBlocks()
        except PETSc.Error as error:
            if definite and (error.ierr == ZERO_PIVOT or "potrf" in str(error).lower()):
                raise NotPositiveDefinite() from None
            raise SolverError(f"PETSc could not set up the solver: {cause(error)}") from error

    def _check_factor(self, definite: bool) -> None:
        pc, anywhere = self.ksp.getPC(), self._comm.allreduce
        failure = pc.getFailedReason()
        if anywhere(failure == PETSc.PC.FailedReason.FACTOR_OUTMEMORY):
            raise SolverError(
                "the factorization ran out of memory; use more ranks, or pc_type = mg"
            )
        is_mumps = pc.getType() == "cholesky" and pc.getFactorSolverType() == "mumps"
        if is_mumps and (code := pc.getFactorMatrix().getMumpsInfog(1)) < 0 and code != _SINGULAR:
            raise SolverError(f"MUMPS failed with INFOG(1) = {code}, which its manual explains")
        if not definite:
            if anywhere(failure != 0):
                raise SolverError("the factorization failed, because the matrix is singular")
            return
        if is_mumps and not failure:
            failure = pc.getFactorMatrix().getMumpsInfog(12)  # The number of negative pivots.
        if anywhere(failure != 0):
            raise NotPositiveDefinite()

    def _is_unchecked(self, choice: Choice) -> bool:
        """Whether PETSc would call any result converged, although it may be an approximate one."""
        options = choice.options
        if self.ksp.getType() in ("preonly", "none"):
            is_factored = choice.is_gathered or self.ksp.getPC().getType() in ("lu", "cholesky")
            return not is_factored or "pc_factor_shift_type" in options
        has_no_norm = self.ksp.getNormType() == PETSc.KSP.NormType.NONE
        return has_no_norm or options.get("ksp_convergence_test") == "skip"

    def _require_exact(self, matrix: PETSc.Mat) -> None:
        solution, rhs = matrix.createVecs()
        rhs.setRandom()
        self.ksp.solve(rhs, solution)
        size = matrix.norm(PETSc.NormType.INFINITY) * solution.norm()
        residual = matrix @ solution - rhs
        if not residual.norm() <= _BACKWARD_ERROR * size:
            raise InputError(
                f"ksp_type {self.ksp.getType()} with pc_type {self.ksp.getPC().getType()} does not "
                "solve the system, and with these options nothing would check it; "
                "choose ksp_type cg with its own test of convergence, or pc_type cholesky"
            )

    def solve(self, rhs: Array, out: Array) -> None:
        if rhs.ndim == 1:
            self._vecs.call(self.ksp.solve, rhs, out)
        elif self._solves_blocks:  # They share one pass over the factor.
            self.ksp.matSolve(as_columns(rhs), as_columns(out))
        else:
            for row, solution in zip(rhs, out, strict=True):
                self.solve(row, solution)
            return
        self._count(len(np.atleast_2d(rhs)))
        if (reason := self.ksp.getConvergedReason()) >= 0:
            return
        if reason == PETSc.KSP.ConvergedReason.DIVERGED_INDEFINITE_MAT:
            raise NotPositiveDefinite()
        if self._comm.allreduce(not np.isfinite(rhs).all()):
            raise SolverError(f"the solution is no longer finite; {NOT_FINITE}")
        raise SolverError(
            f"the linear solver failed with {reason_name(PETSc.KSP, reason)} after "
            f"{self.ksp.getIterationNumber()} iterations; it may not suit this problem, "
            "so try pc_type = cholesky"
        )

    def solve_roughly(self, rhs: Array, out: Array) -> None:
        rtol = self.ksp.rtol
        self.ksp.rtol = max(rtol, self._rough_rtol)
        try:
            self.solve(rhs, out)
        finally:
            self.ksp.rtol = rtol


def reason_name(solver_class: Any, reason: int) -> str:
    names = {value: name for name, value in vars(solver_class.ConvergedReason).items()}
    return names.get(reason, str(reason))
