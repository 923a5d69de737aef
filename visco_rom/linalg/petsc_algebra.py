"""The algebra on PETSc's distributed sparse matrices, for a full model."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from petsc4py import PETSc

from ..model.numbers import Array
from .algebra import Factors
from .borrowing import VecPair
from .complex_systems import Terms, real_form
from .gathered import GatheredSolver
from .ksp import KspSolver
from .options import KSP_FAMILIES, Options
from .saddle import SaddleSolver
from .solver_choice import INDEFINITE, Choice, Layout, choose, for_mass, mumps, two_level
from .sparse import add, empty_like


class PetscAlgebra:
    """Works with matrices that are laid out like `template`. Its solvers take `prefix`."""

    def __init__(
        self, template: PETSc.Mat, prefix: str, options: Options, layout: Layout | None = None
    ) -> None:
        self.layout, self.prefix, self.options = layout, prefix, options
        self.comm = template.getComm().tompi4py()
        self.local_size, self.size = template.getSizes()[0]
        self.solver_name = ""
        self.solves = 0
        """How many systems its solvers have solved, not counting those with the mass."""
        self._vecs = VecPair(template)

    def sum(self, partial: Any) -> Any:
        if self.comm.size == 1:
            return partial
        total = np.empty(np.shape(partial), dtype=np.result_type(partial))
        self.comm.Allreduce(np.ascontiguousarray(partial), total)
        return total[()]

    def multiply(self, matrix: PETSc.Mat, vectors: Array, out: Array | None = None) -> Array:
        out = np.empty(vectors.shape) if out is None else out
        # MatMatMult is no faster: its new dense matrix costs as much as it saves.
        self._vecs.call(matrix.mult, vectors, out)
        return out

    def combine(self, terms: Sequence[tuple[float, PETSc.Mat]]) -> PETSc.Mat:
        (factor, matrix), *others = terms
        total = empty_like(matrix, copy=True)
        total.scale(factor)
        for factor, matrix in others:
            add(total, factor, matrix)
        return total

    def release(self) -> None:
        # On several ranks petsc4py only queues an object, for they must all destroy it together.
        PETSc.garbage_cleanup(self.comm)

    def solver_options(self) -> dict[str, Any]:
        """What the user chose for the solver of a step."""
        return self.options.chosen(self.prefix, KSP_FAMILIES, bare=self.layout is not None)

    def solver(
        self, matrix: PETSc.Mat, factors: Factors | None = None, for_sets: bool = False
    ) -> KspSolver:
        choice = choose(self.layout, self.comm.size, self.solver_options(), for_sets)
        self.solver_name, how = choice.name, (self.prefix, self.options, choice, self._count)
        if choice.is_gathered:
            return GatheredSolver(matrix, *how)
        splitter = choice.options["pc_type"] == "mg" and self.layout and self.layout.split
        if splitter and factors and (split := splitter(matrix, factors)):
            self.solver_name = choice.name.replace("CG", "MINRES with the pressure")
            return SaddleSolver(split, *how)
        return KspSolver(matrix, *how)

    def mass_solver(self, matrix: PETSc.Mat) -> KspSolver:
        return self._side_solver(
            matrix, "mass_", for_mass(self.layout, self.comm.size), lambda _: None
        )

    def indefinite_solver(self, matrix: PETSc.Mat) -> KspSolver:
        return self._side_solver(matrix, "indefinite_", INDEFINITE, self._count)

    def complex_solver(self, terms: Terms) -> Callable[[Array], Array]:
        solver = self.indefinite_solver(real_form(terms))

        def solve(rhs: Array) -> Array:
            solution = np.zeros(len(rhs), dtype=complex)
            solver.solve(rhs.conj().view(float), solution.view(float))
            return solution

        return solve

    def require_definite(self, matrix: PETSc.Mat) -> None:
        """By MUMPS's count of negative pivots; or, if it is too large for that, by trying CG."""
        assert self.layout is not None
        if self.layout.size.is_direct(self.comm.size):
            self._side_solver(matrix, "check_", mumps(self.layout.size), self._count).ksp.destroy()
            return
        solver = self._side_solver(
            matrix, "check_", two_level(self.layout, self.comm.size), self._count
        )
        noise = np.random.default_rng(self.comm.rank).normal(size=self.local_size)
        solver.solve(noise, np.zeros(self.local_size))

    def _count(self, solves: int) -> None:
        self.solves += solves

    def _side_solver(
        self, matrix: PETSc.Mat, name: str, choice: Choice, count: Callable[[int], None]
    ) -> KspSolver:
        """Bare options such as -pc_type are meant for the steps, and do not reach it."""
        prefix = self.prefix + name
        chosen = self.options.chosen(prefix, KSP_FAMILIES, bare=False)
        choice = replace(choice, options=choice.options | chosen)
        return KspSolver(matrix, prefix, self.options, choice, count)
