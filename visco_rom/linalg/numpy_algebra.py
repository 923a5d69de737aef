"""Small dense matrices as arrays: how a reduced system is stored, and how it runs without PETSc."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from ..model.numbers import Array
from .algebra import Factors, Inverse, NotPositiveDefinite, Solver


class NumpyAlgebra:
    comm = None

    def __init__(self, size: int) -> None:
        self.size = self.local_size = size

    def sum(self, partial: Any) -> Any:
        return partial

    def matrix(self, array: Array) -> Array:
        return array

    def accumulator(self, array: Array) -> Callable[[Array], None]:
        def accumulate(rows: Array) -> None:
            for before, row in pairwise(rows):
                row += before @ array

        return accumulate

    def multiply(self, matrix: Array, vectors: Array, out: Array | None = None) -> Array:
        return np.dot(vectors, matrix, out=out)

    def combine(self, terms: Sequence[tuple[Any, Array]]) -> Array:
        return np.add.reduce([factor * matrix for factor, matrix in terms])

    def solver(
        self, matrix: Array, factors: Factors | None = None, for_sets: bool = False
    ) -> Solver:
        try:
            inverse_factor = np.linalg.inv(np.linalg.cholesky(matrix))
        except np.linalg.LinAlgError:
            raise NotPositiveDefinite() from None
        return Inverse(partial(self.multiply, inverse_factor.T @ inverse_factor))

    mass_solver = solver

    def complex_solver(self, terms: Sequence[tuple[complex, Array]]) -> Callable[[Array], Array]:
        return partial(np.linalg.solve, self.combine(terms))

    def release(self) -> None:
        pass
