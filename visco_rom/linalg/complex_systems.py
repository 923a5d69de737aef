"""Complex symmetric systems (A + iB)(x + iy) = f + ig, on a PETSc that is built for real numbers.

The two parts of each unknown lie side by side, as NumPy stores them, so a rank keeps its rows.
"""

from collections.abc import Sequence

import numpy as np
import scipy
from petsc4py import PETSc

from ..model.numbers import Array
from .algebra import Algebra, Solver
from .sparse import local_rows

Terms = Sequence[tuple[complex, PETSc.Mat]]

_MOST_ITERATIONS = 60
"""Their solves take a fraction of the time that a complex factorization would."""


def real_form(terms: Terms) -> PETSc.Mat:
    """The symmetric [A −B; −B −A], which takes (x, y) to (f, −g)."""
    first, *others = (complex(factor) * local_rows(matrix) for factor, matrix in terms)
    total = sum(others, first)
    a, b, shape = total.data.real, total.data.imag, (2 * total.shape[0], 2 * total.shape[1])
    blocks = np.stack([a, -b, -b, -a], axis=1).reshape(-1, 2, 2)
    real = scipy.sparse.bsr_array((blocks, total.indices, total.indptr), shape).tocsr()
    csr = real.indptr, real.indices, real.data
    return PETSc.Mat().createAIJ((shape, shape), csr=csr, comm=terms[0][1].getComm())


def iterated(
    algebra: Algebra, terms: Terms, rhs: Array, guess: Array, near: Solver
) -> Array | None:
    """GMRES, preconditioned by the factor of a real matrix that is `near` the complex one.

    Each resonance below the frequency costs iterations. Gives None if there are too many.
    """
    context, sizes = _RealPairs(algebra, terms, near), (2 * algebra.local_size, 2 * algebra.size)
    matrix = PETSc.Mat().createPython((sizes, sizes), context, algebra.comm).setUp()
    ksp = PETSc.KSP().create(algebra.comm)
    ksp.setOperators(matrix)
    ksp.setType("gmres")
    ksp.setGMRESRestart(_MOST_ITERATIONS)
    ksp.setTolerances(rtol=1e-9, atol=0, max_it=_MOST_ITERATIONS)
    ksp.setInitialGuessNonzero(True)
    ksp.getPC().setType("python")
    ksp.getPC().setPythonContext(context)
    x, b = matrix.createVecs()
    x.array[:], b.array[:] = guess.view(float), rhs.view(float)
    ksp.solve(b, x)
    solution = x.array.view(complex).copy() if ksp.getConvergedReason() > 0 else None
    for work in (ksp, matrix, x, b, *context.parts):
        work.destroy()
    return solution


class _RealPairs:
    """The context of both [A −B; B A] and its preconditioner."""

    def __init__(self, algebra: Algebra, terms: Terms, near: Solver) -> None:
        self._multiply, self._near = algebra.multiply, near
        self.parts = [
            algebra.combine([(float(part(factor)), matrix) for factor, matrix in terms])
            for part in (np.real, np.imag)
        ]

    def mult(self, _: PETSc.Mat, x: PETSc.Vec, y: PETSc.Vec) -> None:
        a, b = (self._multiply(part, x.array_r.reshape(-1, 2).T) for part in self.parts)
        y.array_w[0::2], y.array_w[1::2] = a[0] - b[1], b[0] + a[1]

    def apply(self, _: PETSc.PC, x: PETSc.Vec, y: PETSc.Vec) -> None:
        pair = x.array_r.reshape(-1, 2).T.copy()
        self._near.solve(pair, solved := np.zeros(pair.shape))
        y.array_w[:] = solved.T.ravel()
