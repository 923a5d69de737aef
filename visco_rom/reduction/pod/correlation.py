"""The correlation eigenproblem, from which every basis takes its modes. SLEPc's EPS solves it."""

from typing import NamedTuple

import numpy as np
from petsc4py import PETSc
from slepc4py import SLEPc

from ...linalg.borrowing import as_columns
from ...linalg.petsc_algebra import PetscAlgebra
from ...model.numbers import Array
from ...runtime.errors import SolverError

_PREFIX = "pod_"


class Eigenpairs(NamedTuple):
    """The largest first, with the vectors as rows. There may be more values than vectors."""

    eps: SLEPc.EPS
    values: Array
    vectors: Array


def solve_correlation(correlation: Array, count: int, algebra: PetscAlgebra) -> Eigenpairs:
    """K V = V Σ², for the `count` leading pairs of a correlation matrix K."""
    size, scale = len(correlation), np.trace(correlation) or 1.0
    operator = as_columns(correlation / scale)
    eps = SLEPc.EPS().create(PETSc.COMM_SELF)
    eps.setOperators(operator)
    eps.setProblemType(SLEPc.EPS.ProblemType.HEP)
    eps.setWhichEigenpairs(SLEPc.EPS.Which.LARGEST_REAL)
    eps.setDimensions(count)
    few = size > 400 and count <= size // 4  # LAPACK would find every pair.
    options = {
        "eps_type": "krylovschur" if few else "lapack",
        "eps_tol": 1e-14,
        "eps_conv_abs": True,
    }
    options |= algebra.options.chosen(_PREFIX, ("eps_",))
    options |= algebra.options.chosen(_PREFIX, ("st_", "bv_", "ds_"), bare=False)
    with algebra.options.configured(eps, _PREFIX, options):
        eps.solve()
    found = min(eps.getConverged(), size)
    if found < count:
        raise SolverError(f"SLEPc found {found} of {count} eigenpairs; try eps_type = lapack")

    values = scale * np.array([eps.getEigenvalue(index).real for index in range(found)])
    vectors, vec = np.empty((count, size)), operator.createVecRight()
    for index in range(count):
        eps.getEigenvector(index, vec)
        vectors[index] = vec.array_r * np.sign(vec.array_r[np.abs(vec.array_r).argmax()])
    return Eigenpairs(eps, *algebra.comm.bcast((values, vectors)))  # They agree to the last bit.
