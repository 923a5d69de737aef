"""NumPy arrays as PETSc objects, without copies."""

import threading
from collections.abc import Callable

import numpy as np
from petsc4py import PETSc

from ..model.numbers import Array


class VecPair:
    """Two Vecs, laid out like a matrix, that borrow the memory of any two arrays."""

    def __init__(self, template: PETSc.Mat) -> None:
        self._x, self._y = template.createVecs()
        self._lock = threading.Lock()  # Threads may query one reduced model.

    def call(self, operation: Callable[..., object], source: Array, target: Array) -> None:
        """Call `operation(x, y)` on two vectors, or on each pair of rows of two sets."""
        if source.ndim == 2:
            for pair in zip(np.ascontiguousarray(source), target, strict=True):
                self.call(operation, *pair)
            return
        x, y = self._x, self._y
        with self._lock:
            x.placeArray(source)
            y.placeArray(target)
            try:
                operation(x, y)
            finally:
                x.resetArray()
                y.resetArray()


def as_columns(rows: Array) -> PETSc.Mat:
    """A dense matrix on this rank alone, whose columns are the rows of an array."""
    return PETSc.Mat().createDense(rows.shape[::-1], array=rows.ravel(), comm=PETSc.COMM_SELF)
