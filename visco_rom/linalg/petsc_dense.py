"""The algebra on PETSc's dense matrices, for a reduced model. Every rank has its own copy."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from petsc4py import PETSc

from ..model.numbers import Array
from .algebra import Factors, Inverse
from .borrowing import VecPair, as_columns
from .options import Options
from .petsc_algebra import PetscAlgebra

_FEW = 4
"""So many products with a Vec take less than wrapping two arrays as matrices does."""


class PetscDenseAlgebra(PetscAlgebra):
    def __init__(self, size: int, prefix: str, options: Options) -> None:
        super().__init__(as_columns(np.empty((size, size))), prefix, options)
        self._pairs: dict[tuple[int, int], VecPair] = {}

    def matrix(self, array: Array) -> PETSc.Mat:
        return as_columns(array)

    def accumulator(self, array: Array) -> Callable[[Array], None]:
        matrix = as_columns(array.T)  # The product with a transpose is a sixth quicker.
        pair = VecPair(matrix)
        return lambda rows: pair.call(
            lambda x, y: matrix.multTransposeAdd(x, y, y), rows[:-1], rows[1:]
        )

    def multiply(self, matrix: PETSc.Mat, vectors: Array, out: Array | None = None) -> Array:
        shape = matrix.getSize()
        out = np.empty((*vectors.shape[:-1], shape[0])) if out is None else out
        if vectors.size == 0 or out.size == 0:
            out[:] = 0
        elif vectors.ndim == 2 and len(vectors) > _FEW:
            matrix.matMult(as_columns(vectors), as_columns(out))
        else:
            pair = self._pairs.get(shape) or self._pairs.setdefault(shape, VecPair(matrix))
            pair.call(matrix.mult, vectors, out)
        return out

    def solver(
        self, matrix: PETSc.Mat, factors: Factors | None = None, for_sets: bool = False
    ) -> Any:
        """Whoever sets options for the KSP expects it to solve every step."""
        solver, inverse = super().solver(matrix), np.empty((self.size, self.size))
        if self.solver_options():
            return solver
        solver.solve(np.eye(self.size), inverse)
        return Inverse(partial(self.multiply, self.matrix(inverse)), solver.ksp)

    def complex_solver(
        self, terms: Sequence[tuple[complex, PETSc.Mat]]
    ) -> Callable[[Array], Array]:
        # PETSc is built for real numbers. Its LU of the real form, which is twice the size, made a
        # harmonic query 3 to 6 times slower than LAPACK's complex LU does.
        total = sum(factor * matrix.getDenseArray(readonly=True) for factor, matrix in terms)
        return partial(np.linalg.solve, np.asarray(total))

    def release(self) -> None:
        pass
