"""Distributed sets of vectors, on SLEPc's BV. Each rank holds its own slice of every vector."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from petsc4py import PETSc
from slepc4py import SLEPc

from ..model.numbers import Array
from ..runtime.ranks import Communicator
from .borrowing import as_columns

_BLOCK = 64
"""Vectors at a time, so that no product needs a second copy of the whole set."""


@dataclass
class _Borrowed:
    __array_interface__: dict[str, Any]
    owner: SLEPc.BV


def _multiply_safely(bv: SLEPc.BV, matrix: PETSc.Mat | None) -> None:
    """In PETSc 3.26 the product of an SBAIJ matrix of 3 × 3 blocks with a dense one is wrong."""
    is_half = matrix is not None and "sbaij" in matrix.getType()
    bv.setMatMultMethod(SLEPc.BV.MatMultType.VECS if is_half else SLEPc.BV.MatMultType.MAT)


class VectorSet:
    """The first `count` columns of a BV, which may have room for more.

    Small matrices are NumPy arrays, the same on every rank. Every method is collective.
    """

    def __init__(self, comm: Communicator, local_size: int, count: int = 0, room: int = 1) -> None:
        self.comm, self.count = comm, count
        self.bv = SLEPc.BV().create(comm)
        self.bv.setSizes((local_size, PETSc.DETERMINE), max(count, room))
        self.bv.setType(SLEPc.BV.Type.MAT)
        matrix = self.bv.getMat()
        columns = matrix.getDenseArray()
        self.bv.restoreMat(matrix)
        # The array keeps the BV alive, because its memory is the BV's.
        memory = np.asarray(_Borrowed(columns.T.__array_interface__, self.bv))
        self._memory = memory.reshape(max(count, room), local_size)

    @classmethod
    def holding(cls, comm: Communicator, rows: Array) -> "VectorSet":
        vectors = cls(comm, rows.shape[1], len(rows))
        vectors.rows[:] = rows
        return vectors

    def __len__(self) -> int:
        return self.count

    @property
    def rows(self) -> Array:
        """This rank's slice, with one vector per row. It is a view and not a copy."""
        return self._memory[: self.count]

    def vec(self, index: int) -> PETSc.Vec:
        """A copy of one vector."""
        vec = self.bv.createVec()
        self.bv.copyVec(range(self.count)[index], vec)
        return vec

    def append(self, rows: Array) -> None:
        if (count := self.count + len(rows)) > len(self._memory):
            larger = VectorSet(self.comm, rows.shape[1], self.count, count * 3 // 2)
            larger.rows[:] = self.rows
            vars(self).update(vars(larger))
            PETSc.garbage_cleanup(self.comm)
        self._memory[self.count : count], self.count = rows, count

    def projection(self, matrix: PETSc.Mat, known: Array | None = None) -> Array:
        """YᵀAY for a symmetric A. Its leading block is not computed again if it is `known`."""
        matrix.setOption(PETSc.Mat.Option.SYMMETRIC, True)  # Or BV would compute both halves.
        product, done = np.empty((self.count, self.count)), 0 if known is None else len(known)
        product[:done, :done] = known
        for start in range(done, self.count, _BLOCK):
            stop = min(start + _BLOCK, self.count)
            with self._active(start, stop) as bv:
                _multiply_safely(bv, matrix)
                new = bv.matProject(matrix, bv).getDenseArray(readonly=True)[:, start:].copy()
            new[start:] = (new[start:] + new[start:].T) / 2
            product[:stop, start:stop], product[start:stop, :stop] = new, new.T
        return product

    def dot(self, vectors: Array, weight: PETSc.Mat | None = None, first: int = 0) -> Array:
        """XᵀWY: a row for each of `vectors`, and a column for each of the set from `first` on."""
        products = np.zeros((len(vectors), self.count - first))
        for start in range(0, len(vectors) if products.size else 0, _BLOCK):
            with (
                self.beside(vectors[start : start + _BLOCK]) as block,
                self._active(first, weight=weight) as bv,
            ):
                block.bv.setMatrix(weight)
                _multiply_safely(block.bv, weight)
                products[start : start + _BLOCK] = block.bv.dot(bv).getDenseArray()[first:].T
        return products

    def combined(self, coefficients: Array) -> "VectorSet":
        """A new set, with a combination of these for each row of coefficients."""
        result = VectorSet(self.comm, self._memory.shape[1], len(coefficients))
        self._add_to(result, coefficients)
        return result

    def combinations(self, coefficients: Array) -> Array:
        """The same as rows."""
        with self.beside(np.zeros((len(coefficients), self._memory.shape[1]))) as result:
            self._add_to(result, coefficients)
            return result.rows.copy()

    def transform(self, coefficients: Array) -> None:
        """Replace the set by no more combinations than it has vectors, in its own memory."""
        if len(coefficients):
            with self._active() as bv:
                bv.multInPlace(as_columns(coefficients), 0, len(coefficients))
        self.count = len(coefficients)

    def remove_from(self, other: "VectorSet", weight: PETSc.Mat | None, first: int = 0) -> None:
        """Take from each of `other` its components along these orthonormal ones, from `first`."""
        if (
            len(other) == 1 and self.count > first
        ):  # As a block of one, it would take twice as long.
            vec = other.bv.getColumn(0)
            with self._active(first, weight=weight) as bv:
                bv.multVec(-1, 1, vec, bv.dotVec(vec))
            other.bv.restoreColumn(0, vec)
            return
        components = np.pad(self.dot(other.rows, weight, first), ((0, 0), (first, 0)))
        self._add_to(other, -components, first)

    def orthonormalize(self, weight: PETSc.Mat | None, floor: float) -> float:
        """Gram–Schmidt. A vector that has no more than `floor` left of it is dropped.

        Returns the least that was left of any other.
        """
        kept, least = 0, np.inf
        with self._active(weight=weight) as bv:
            for index in range(self.count):
                bv.copyColumn(index, kept)
                if (size := bv.orthogonalizeColumn(kept)[0]) > floor:
                    bv.scaleColumn(kept, 1 / size)
                    kept, least = kept + 1, min(least, size)
        self.count = kept
        return least

    def reorthonormalize(self, weight: PETSc.Mat) -> None:
        """Cholesky QR of a nearly orthonormal set. It keeps the span of every leading subset."""
        for _ in range(3):
            products = self.projection(weight)
            defect = np.abs(products - np.eye(self.count)).max(initial=0)
            if defect > 1e-13:
                self.transform(np.linalg.inv(np.linalg.cholesky(products)))
            if defect < 0.1 / self.count:  # So well conditioned that this pass left only round-off.
                return

    @contextmanager
    def beside(self, rows: Array) -> Iterator["VectorSet"]:
        """A set for the time being. On several ranks, petsc4py would be slow to free it."""
        other = VectorSet.holding(self.comm, rows)
        try:
            yield other
        finally:
            other.bv.destroy()

    def _add_to(self, other: "VectorSet", coefficients: Array, first: int = 0) -> None:
        if len(other) and self.count > first:
            with self._active(first) as bv:
                other.bv.setActiveColumns(0, len(other))
                other.bv.mult(1, 1, bv, as_columns(coefficients))

    @contextmanager
    def _active(
        self, start: int = 0, stop: int | None = None, weight: PETSc.Mat | None = None
    ) -> Iterator[SLEPc.BV]:
        """Users hold the BV too, so they find it as they left it."""
        before = self.bv.getActiveColumns()
        self.bv.setActiveColumns(start, stop or max(self.count, 1))
        self.bv.setMatrix(weight)
        _multiply_safely(self.bv, weight)
        try:
            yield self.bv
        finally:
            self.bv.setMatrix(None)
            self.bv.setActiveColumns(*before)
