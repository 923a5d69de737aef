"""A distributed basis, and the Galerkin projection of a system onto one."""

from dataclasses import dataclass, field, replace
from typing import Any

from ..model.numbers import Array, require_count
from ..runtime.errors import InputError
from ..system.system import System
from .field_set import FieldSet


@dataclass(frozen=True, eq=False, kw_only=True)
class Basis(FieldSet):
    """Modes Φ with ΦᵀWΦ = I, the most important first.

    `pod` makes a basis, and a reduced model has one.

    Attributes
    ----------
    inner_product
        The name of W: "euclidean", "mass" or "energy".
    singular_values
        The σ of each mode, for a basis that `pod` made.
    tails
        The relative share of the snapshots that 0, 1, 2, … modes miss, if there were snapshots.
    eps
        The SLEPc EPS that solved the correlation eigenproblem.
    grid
        The run that it was made for, with its `times` and `scheme`.
    whole_state
        Whether a mode is a whole state (u, w, z), and not a displacement.

    Examples
    --------
    >>> basis = vr.pod(full.snapshots(end=0.5, count=100), modes=4)
    >>> first = basis.vec(0)
    >>> round(first.dot(full.mass @ first), 10)
    1.0
    >>> basis.function(0).function_space() == full.function_space
    True
    """

    weight: Any = field(repr=False)
    """W as a PETSc Mat, or None for a basis that was read from a file."""
    inner_product: str = "mass"
    singular_values: Array | None = None
    tails: Array | None = None
    eps: Any = None

    @property
    def size(self) -> int:
        """The number of modes."""
        return len(self)

    @property
    def tail(self) -> float | None:
        """The share of the snapshots that the modes miss. It is not the reduced model's error."""
        return None if self.tails is None else float(self.tails[len(self)])

    def truncated(self, modes: int) -> "Basis":
        """Keep only the leading modes.

        Parameters
        ----------
        modes
            How many.

        Returns
        -------
        Basis
            A new basis, which is the POD of that size.
        """
        if require_count("modes", modes) > len(self):
            raise InputError(f"{modes} modes were asked of a basis that has {len(self)}")
        vectors = self.vectors
        return replace(self, vectors=vectors.holding(vectors.comm, vectors.rows[:modes]))


def initial_coordinates(system: System, basis: Basis) -> Array:
    """The initial state, projected in the basis's own inner product."""
    if basis.weight is None:
        raise InputError("a basis from a file only rebuilds its own model's fields")
    return basis.vectors.dot(system.initial, basis.weight)


def project(system: System, basis: Basis) -> System:
    """The same system, on the span of a basis."""
    matrices = (basis.vectors.projection(term.matrix) for term in system.terms)
    return system.galerkin(basis.vectors.rows, matrices, initial_coordinates(system, basis))
