"""Matrices and vectors that no form gives, because they join cells that share no facet."""

from copy import copy
from typing import Any, NamedTuple

import numpy as np
from petsc4py import PETSc
from scipy.sparse import coo_array, csr_array

from ..linalg.sparse import from_entries
from ..model.numbers import Array
from .points import CellSample
from .space import Space

_ENTRIES_AT_ONCE = 5_000_000
_ROUND_OFF = 1e-13


class Functionals(NamedTuple):
    """A few rows with few entries, which every rank holds whole."""

    columns: Array
    values: Array

    @classmethod
    def at(cls, space: Space, samples: list[CellSample]) -> "Functionals":
        """The components of a field at one point. Collective."""
        axes = np.eye(space.geometry.dimension)
        own = [
            cls(space.cell_unknowns[one.cell], np.kron(cleaned(one.values), axes))
            for one in samples
        ]
        return cls.sum([one for some in space.geometry.comm.allgather(own) for one in some])

    @classmethod
    def sum(cls, terms: list["Functionals"]) -> "Functionals":
        columns, places = np.unique(np.concatenate([x.columns for x in terms]), return_inverse=True)
        values = np.zeros((len(columns), len(terms[0].values)))
        np.add.at(values, places, np.hstack([one.values for one in terms]).T)
        used = values.any(axis=1)
        return cls(columns[used], values[used].T)

    def mixed(self, matrix: Array) -> "Functionals":
        return Functionals(self.columns, matrix @ self.values)

    def vectors(self, space: Space) -> Array:
        """This rank's share of the rows."""
        own, rows = space.own_unknowns, np.zeros((len(self.values), space.local_size))
        inside = (own.start <= self.columns) & (self.columns < own.stop)
        rows[:, self.columns[inside] - own.start] = self.values[:, inside]
        return rows


def cleaned(values: Array) -> Array:
    """Shape functions without the round-off of those that vanish, which would fill a matrix."""
    return np.where(np.abs(values) > _ROUND_OFF, values, 0)


class Entries:
    """A symmetric matrix, to any of whose entries any rank may add."""

    def __init__(self, space: Space) -> None:
        self._space, self._shape = space, (space.size.unknowns,) * 2
        self._total: Any = csr_array(self._shape)
        self._waiting: list[tuple[Array, Array, Array]] = []
        self._count = 0

    def add(self, rows: Array, columns: Array, block: Array, mirrored: bool = False) -> None:
        """If it is `mirrored`, its transpose is added too."""
        i, j = np.nonzero(block)
        self._waiting.append((block[i, j], rows[i], columns[j]))
        self._waiting += [(block[i, j], columns[j], rows[i])] * mirrored
        self._count += len(i)
        if self._count > _ENTRIES_AT_ONCE:
            self._gather()

    def add_once(self, first: Functionals, weights: Array, second: Functionals) -> None:
        """firstᵀ weights second, when every rank makes the same call."""
        if self._space.geometry.comm.rank == 0:
            self.add(first.columns, second.columns, first.values.T @ weights @ second.values)

    def _gather(self) -> None:
        if self._waiting:
            values, rows, columns = map(np.concatenate, zip(*self._waiting, strict=True))
            self._total = self._total + coo_array((values, (rows, columns)), self._shape).tocsr()
        self._waiting, self._count = [], 0

    def copy(self) -> "Entries":
        self._gather()
        twin = copy(self)
        self._waiting = []
        return twin

    def is_empty(self) -> bool:
        """Collective."""
        return not self._space.geometry.total(self._count + self._total.nnz)

    def matrix(self) -> PETSc.Mat:
        """Stored as the matrices of the space are. Collective."""
        self._gather()
        space, is_upper = self._space, self._space.settings.is_continuous
        block = space.geometry.dimension if is_upper else space.size.per_cell
        return from_entries(self._total, space.local_size, block, is_upper, space.geometry.comm)


def scattered(space: Space, pieces: list[tuple[Array, Array]]) -> Array:
    """The vector to which each rank adds values at any unknowns. Collective."""
    vector, own = np.zeros(space.local_size), space.own_unknowns
    for some in space.geometry.comm.allgather(pieces):
        for columns, values in some:
            inside = (own.start <= columns) & (columns < own.stop)
            np.add.at(vector, columns[inside] - own.start, values[inside])
    return vector
