"""A space that grows, and the projection of a system that grows with it."""

import numpy as np

from ...linalg.vectors import VectorSet
from ...model.numbers import Array
from ...system.equations import Equations
from ...system.system import System

_RECENT = 4
_DEPENDENT = 1e-11
"""A vector adds nothing if no more than this share of it lies outside the space."""


class Subspace:
    """Its `vectors` are orthonormal in the mass."""

    def __init__(self, equations: Equations) -> None:
        self.equations, self._algebra = equations, equations.algebra
        self.vectors = VectorSet(self._algebra.comm, self._algebra.local_size, room=32)
        self._projected = [np.zeros((0, 0))] * len(equations.system.terms)

    def __len__(self) -> int:
        return len(self.vectors)

    def weigh(self, vectors: Array) -> Array:
        return self._algebra.multiply(self.equations.mass, vectors)

    def norms(self, vectors: Array) -> Array:
        return np.sqrt(self._algebra.sum(np.einsum("ij,ij->i", self.weigh(vectors), vectors)))

    def coordinates(self, vectors: Array) -> Array:
        return self.vectors.dot(vectors, self.equations.mass)

    def extend(self, vectors: Array) -> None:
        """Add many vectors, a few at a time."""
        for batch in np.array_split(vectors, len(vectors) // 24 + 1):
            self.add(batch)

    def add(self, vectors: Array) -> Array:
        """Extend the space, by block Gram–Schmidt. Returns the rows that are new."""
        sizes, mass = self.norms(vectors), self.equations.mass
        with self.vectors.beside(vectors[sizes > 0] / sizes[sizes > 0, None]) as new:

            def orthonormalize(first: int, floor: float) -> float:
                self.vectors.remove_from(new, mass, first)
                return new.orthonormalize(mass, floor)

            # A Lanczos vector leans mostly on the latest ones. With those gone, one pass over all
            # of them is usually enough: another is needed only if that pass removed much.
            orthonormalize(max(len(self) - _RECENT, 0), _DEPENDENT)
            if orthonormalize(0, _DEPENDENT) < 0.5:
                orthonormalize(0, 0.5)
            self.vectors.append(new.rows)
            return new.rows.copy()

    def system(self) -> System:
        """The Galerkin system on the whole space. Only the new vectors are projected."""
        system = self.equations.system
        pairs = zip(system.terms, self._projected, strict=True)
        self._projected = [self.vectors.projection(term.matrix, known) for term, known in pairs]
        return system.galerkin(self.vectors.rows, self._projected, self.coordinates(system.initial))
