"""Between PETSc's sparse matrices, their ways of storage, and SciPy's arrays of a rank's rows."""

from itertools import pairwise
from typing import Any

import numpy as np
import scipy
from petsc4py import PETSc

from ..model.numbers import Array

_WHOLE = "has the whole pattern"


def stored_as(matrix: PETSc.Mat, kind: str) -> PETSc.Mat:
    """A sparse matrix as "aij", "baij" or "sbaij". It is copied only if it must be."""
    if matrix.getType()[3:] in (kind, "dense"):
        return matrix
    if kind == "sbaij":
        matrix.setOption(PETSc.Mat.Option.SYMMETRIC, True)
    return matrix.convert(kind, PETSc.Mat())


def local_rows(matrix: PETSc.Mat) -> Any:
    """A copy of this rank's rows of a sparse matrix, as a SciPy array."""
    whole = stored_as(matrix, "aij") if "sbaij" in matrix.getType() else matrix
    starts, columns, values = whole.getValuesCSR()
    shape = matrix.getLocalSize()[0], matrix.getSize()[1]
    return scipy.sparse.csr_array((values, columns, starts), shape)


def without_zeros(matrix: PETSc.Mat, blocks: int | tuple[int, int], noise: float = 0) -> PETSc.Mat:
    """A part is zero outside its region, and in DG a third of its entries are zero within it."""
    entries = local_rows(matrix)
    if noise:  # PETSc's own MatFilter takes quadratic time on several ranks.
        entries.data[np.abs(entries.data) < noise] = 0
    entries.eliminate_zeros()
    csr = entries.indptr, entries.indices, entries.data
    return PETSc.Mat().createAIJ(matrix.getSizes(), blocks, csr=csr, comm=matrix.getComm())


def upper_blocks(matrix: PETSc.Mat) -> PETSc.Mat:
    """The blocks of a symmetric matrix's upper triangle, in 40 % of the memory of AIJ.

    It must have the whole pattern of its space, as any sum that starts from it then has.
    """
    upper = stored_as(matrix, "sbaij")
    upper.setAttr(_WHOLE, True)
    return upper


def without_zero_blocks(matrix: PETSc.Mat) -> PETSc.Mat:
    """The same without the blocks that are zero, which makes products quicker and sums slower."""
    blocks = local_rows(matrix).tobsr((matrix.getBlockSize(),) * 2)
    return _upper(blocks, matrix.getOwnershipRange()[0], matrix.getSizes(), matrix.getComm())


def _upper(blocks: Any, first_row: int, sizes: Any, comm: Any) -> PETSc.Mat:
    blocks.sort_indices()
    size = blocks.blocksize[0]
    rows = np.repeat(np.arange(len(blocks.indptr) - 1), np.diff(blocks.indptr))
    right = blocks.indices - rows - first_row // size
    kept = (right == 0) | ((right > 0) & blocks.data.any(axis=(1, 2)))
    starts = np.append(0, kept.cumsum())[blocks.indptr].astype(PETSc.IntType)
    csr = starts, blocks.indices[kept].astype(PETSc.IntType), blocks.data[kept]
    return PETSc.Mat().createSBAIJ(sizes, size, csr=csr, comm=comm)


def from_entries(entries: Any, local_size: int, block: int, is_upper: bool, comm: Any) -> PETSc.Mat:
    """The sum of each rank's square SciPy array, which may have entries in any row.

    It is symmetric, and stored in blocks; those of its upper triangle alone if `is_upper`.
    """
    starts, whole = np.cumsum([0, *comm.allgather(local_size)]), entries.tocsr()
    first, *others = comm.alltoall([whole[low:high] for low, high in pairwise(starts)])
    own, sizes = sum(others, first), (local_size, starts[-1])
    own.sum_duplicates()
    if is_upper:  # PETSc wants every block of the diagonal.
        mask = abs(own) + scipy.sparse.eye_array(*sizes, k=int(starts[comm.rank]))
        rows, columns = mask.nonzero()
        values = own[rows, columns] if len(rows) else np.zeros(0)
        blocks = scipy.sparse.csr_array((values, (rows, columns)), sizes).tobsr((block, block))
        return _upper(blocks, starts[comm.rank], (sizes, sizes), comm)
    csr = own.indptr.astype(PETSc.IntType), own.indices.astype(PETSc.IntType), own.data
    return PETSc.Mat().createAIJ((sizes, sizes), block, csr=csr, comm=comm)


def empty_like(matrix: PETSc.Mat, copy: bool = False) -> PETSc.Mat:
    """With its pattern, and either zeros or a `copy` of its values."""
    new = matrix.duplicate(copy)
    if matrix.getAttr(_WHOLE):
        new.setAttr(_WHOLE, True)
        new.setOption(PETSc.Mat.Option.IGNORE_LOWER_TRIANGULAR, True)
    return new


def add(total: PETSc.Mat, factor: float, matrix: PETSc.Mat) -> None:
    kinds = PETSc.Mat.Structure
    kind = kinds.UNKNOWN_NONZERO_PATTERN
    if total.getAttr(_WHOLE) and matrix.getAttr(_WHOLE):
        # On several ranks, PETSc 3.26 adds only a part of such a matrix if told they are alike.
        is_alone = total.getComm().size == 1
        kind = kinds.SAME_NONZERO_PATTERN if is_alone else kinds.SUBSET_NONZERO_PATTERN
    elif total.getAttr(_WHOLE):
        total.setAttr(_WHOLE, None)  # The other may reach beyond the pattern, as a tie does.
    total.axpy(factor, matrix, kind)


def product(matrix: PETSc.Mat, vector: Array, transposed: bool = False) -> Array:
    """With a matrix that need not be square."""
    right, left = matrix.createVecs()
    source, target = (left, right) if transposed else (right, left)
    source.array[:] = vector
    (matrix.multTranspose if transposed else matrix.mult)(source, target)
    values = target.array.copy()
    source.destroy(), target.destroy()
    return values
