"""A set of vectors that may be zero almost everywhere, as surface loads and probes are."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..model.numbers import Array


@dataclass(frozen=True)
class Rows:
    """Vectors stored as `values[i]`, on the local entries `support` where any is nonzero."""

    support: Array | slice
    values: Array

    @classmethod
    def pack(cls, vectors: Sequence[Array], local_size: int) -> "Rows":
        nonzero = np.zeros(local_size, dtype=bool)
        for vector in vectors:
            nonzero |= vector != 0
        # Past half, indexing costs more than the zeros do.
        support = slice(None) if nonzero.sum() > local_size / 2 else np.flatnonzero(nonzero)
        values = np.array([vector[support] for vector in vectors])
        return cls(support, values.reshape(len(vectors), len(nonzero[support])))

    @classmethod
    def whole(cls, vectors: Array) -> "Rows":
        return cls(slice(None), np.ascontiguousarray(vectors))

    def __len__(self) -> int:
        return len(self.values)

    def mixed(self, factors: Array) -> "Rows":
        """New rows, each a combination of these."""
        return Rows(self.support, factors @ self.values)

    def dot(self, vectors: Array) -> Array:
        """This rank's share of the products with a vector, or with each of a set of vectors."""
        return vectors[..., self.support] @ self.values.T

    def add_to(self, vector: Array, amplitudes: Array) -> None:
        vector[..., self.support] += amplitudes @ self.values

    def dense(self, local_size: int) -> Array:
        vectors = np.zeros((len(self), local_size))
        vectors[:, self.support] = self.values
        return vectors
