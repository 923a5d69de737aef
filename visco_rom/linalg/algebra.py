"""The little linear algebra that analyses need, as a protocol.

A vector is a NumPy array of the entries that this rank owns; a set of vectors is an array with one
per row. Only matrices and solvers differ between its forms: PETSc's sparse one for a full model,
and PETSc's dense one or NumPy's for a reduced model.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

from ..model.numbers import Array
from ..runtime.errors import InputError
from ..runtime.ranks import Communicator

NOT_FINITE = (
    "the likely causes are a load or a material constant in the wrong units, "
    "and a DG penalty that is too small"
)

Matrix = Any
"""A matrix, of the type that its algebra works with."""
Factors = Callable[[], Mapping[Any, float]]
"""Gives the multiple of each term of a system in some sum of them, by the term's coefficient."""


class Solver(Protocol):
    ksp: Any
    """The PETSc KSP, or None."""

    def solve(self, rhs: Array, out: Array) -> None:
        """For a vector, or for each of a set."""

    def solve_roughly(self, rhs: Array, out: Array) -> None:
        """To a few digits, which is enough for a vector of a basis."""


class Algebra(Protocol):
    comm: Communicator
    size: int
    local_size: int

    def sum(self, partial: Any) -> Any:
        """Add up a number or an array over the ranks."""

    def multiply(self, matrix: Matrix, vectors: Array, out: Array | None = None) -> Array:
        """The product with a vector, or with each of a set."""

    def combine(self, terms: Sequence[tuple[float, Matrix]]) -> Matrix:
        """A new matrix, Σ factor × matrix."""

    def solver(
        self, matrix: Matrix, factors: Factors | None = None, for_sets: bool = False
    ) -> Solver:
        """Factor or precondition a positive definite matrix. Given `factors`, it may change it.

        A solver `for_sets` will mostly be given several vectors at once.
        """

    def mass_solver(self, matrix: Matrix) -> Solver:
        """The same for a mass."""

    def complex_solver(self, terms: Sequence[tuple[complex, Matrix]]) -> Callable[[Array], Array]:
        """Factor Σ factor × matrix, for complex factors and vectors."""

    def release(self) -> None:
        """Free the matrices and solvers that nothing refers to any more."""


class DenseAlgebra(Algebra, Protocol):
    """That of a small system, which every rank holds whole."""

    def matrix(self, array: Array) -> Matrix:
        """The map from x to x @ array, which need not be square."""

    def accumulator(self, array: Array) -> Callable[[Array], None]:
        """What adds to each row of its argument, in turn, the row before it @ a square array."""


class Inverse:
    """For a small matrix, one product with the inverse beats two triangular solves."""

    def __init__(self, multiply: Callable[[Array, Array], Any], ksp: Any = None) -> None:
        self.solve = self.solve_roughly = multiply
        self.ksp = ksp


class NotPositiveDefinite(InputError):
    def __init__(self, what: str = "step matrix", extent: str = "") -> None:
        super().__init__(
            f"the {what} is not positive definite, which means that the DG penalty is too "
            f"small{extent}; raise its alpha, or leave the penalty out for the automatic one"
        )
