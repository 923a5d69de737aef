"""Newton's method by PETSc's SNES, with a factor of the tangent."""

from collections.abc import Callable

import numpy as np
from petsc4py import PETSc

from ..model.numbers import Array
from ..model.size import Size
from ..runtime.errors import SolverError
from ..runtime.threads import blas_threads, without_openmp
from .ksp import ZERO_PIVOT
from .newton import DIVERGED, INVERTED, MOST_ITERATIONS, UNSTABLE, NoBalance, Progress
from .options import KSP_FAMILIES, Options, cause
from .solver_choice import cholesky, mumps

_PREFIX = "full_"
_TOLERANCE = 1e-9
_REASONS = PETSc.SNES.ConvergedReason


class Snes:
    """`tangent` fills `matrix`. It is only called where `residual` was last."""

    def __init__(
        self, matrix: PETSc.Mat, options: Options, size: Size, is_symmetric: bool, floor: float
    ) -> None:
        self._matrix, self._options, self._comm = matrix, options, matrix.getComm().tompi4py()
        self.solves = 0
        self.was_fresh = False
        """Whether the last change was found with a new tangent."""
        self.changes: list[float] = []
        """The norm of each change in the last solve."""
        choice = cholesky(size, self._comm.size) if is_symmetric else mumps(size)
        self.name = f"Newton, {choice.name if is_symmetric else 'MUMPS LU'}"
        own: dict[str, object] = {"snes_type": "newtonls"}
        own["pc_type"] = "cholesky" if is_symmetric else "lu"
        # A full step may raise the residual of rubber a thousandfold, and still be the right one.
        own |= {"snes_linesearch_type": "none", "snes_stol": _TOLERANCE, "snes_rtol": 0}
        own |= {"snes_atol": 0, "snes_max_it": MOST_ITERATIONS}
        chosen = options.chosen(_PREFIX, ("snes_", *KSP_FAMILIES))
        if chosen.get("pc_type", "lu") not in ("lu", "cholesky"):
            own |= {"ksp_type": "gmres", "ksp_rtol": 1e-10}
        if changes := [f"{key} = {one}" for key, one in chosen.items() if key.endswith("_type")]:
            self.name = f"Newton, as chosen: {', '.join(changes)}"
        self._chosen = choice.options | own | chosen
        self._progress = Progress(float(self._chosen["snes_stol"]), floor)
        matrix.setOption(PETSc.Mat.Option.SYMMETRIC, is_symmetric)
        matrix.setOption(PETSc.Mat.Option.SYMMETRY_ETERNAL, True)
        self._renew()

    def _renew(self) -> None:
        self.snes = PETSc.SNES().create(self._matrix.getComm())
        self._x, self._f = self._matrix.createVecs()
        self.outdate()

    def outdate(self) -> None:
        """The next solve takes a new tangent."""
        self._progress.wants_matrix = True

    def solve(
        self,
        residual: Callable[[Array], Array | None],
        tangent: Callable[[], None],
        guess: Array,
        scale: float,
        is_exact: bool,
    ) -> Array:
        """The residual is None where a cell is inside out."""
        progress, snes, trouble, is_fresh = self._progress, self.snes, "", False
        progress.start(scale, is_exact)
        first, self.changes = 0.0, []

        def function(_: PETSc.SNES, x: PETSc.Vec, f: PETSc.Vec) -> None:
            nonlocal trouble
            values = None if trouble else residual(x.array_r.copy())
            trouble = trouble or (INVERTED if values is None else "")
            f.array[:] = 0 if values is None else values

        def jacobian(*_: object) -> None:
            nonlocal is_fresh
            if is_fresh := progress.wants_matrix:
                tangent()

        def test(_: PETSc.SNES, iteration: int, norms: tuple[float, float, float]) -> int:
            nonlocal trouble, first
            size, change, left = norms
            if iteration and is_fresh and self._has_negative_pivots():
                trouble = UNSTABLE
            if trouble:
                return _REASONS.DIVERGED_FUNCTION_DOMAIN
            if not iteration:
                first = left
                return _REASONS.ITERATING
            self.changes.append(change)
            self.was_fresh = is_fresh
            is_done = progress.has_converged(change, size, is_fresh)
            if is_done or left <= max(snes.atol, snes.rtol * first):
                return _REASONS.CONVERGED_SNORM_RELATIVE
            is_lost = progress.is_diverging or iteration >= snes.max_it
            return _REASONS.DIVERGED_MAX_IT if is_lost else _REASONS.ITERATING

        snes.setFunction(function, self._f)
        snes.setJacobian(jacobian, self._matrix)
        snes.setConvergenceTest(test)
        self._x.array[:] = guess
        with (
            self._options.configured(snes, _PREFIX, self._chosen),
            blas_threads(dense=True),
            without_openmp(),
            np.errstate(all="ignore"),
        ):
            try:
                snes.solve(None, self._x)
            except PETSc.Error as error:
                if error.ierr != ZERO_PIVOT:
                    raise SolverError(f"PETSc's SNES failed: {cause(error)}") from error
                self._renew()  # The error has left its vectors locked.
                raise NoBalance(UNSTABLE, guess) from None
        self.solves += len(self.changes)
        if (reason := snes.getConvergedReason()) <= 0:
            is_unfactored = reason == _REASONS.DIVERGED_LINEAR_SOLVE
            self.outdate()
            reason = trouble or (UNSTABLE if is_unfactored else DIVERGED)
            raise NoBalance(reason, self._x.array_r.copy())
        return self._x.array_r.copy()

    def _has_negative_pivots(self) -> bool:
        """CHOLMOD fails on them, and MUMPS only counts them."""
        pc = self.snes.getKSP().getPC()
        if pc.getType() != "cholesky" or pc.getFactorSolverType() != "mumps":
            return False
        return bool(pc.getFactorMatrix().getMumpsInfog(12))
