"""A matrix of continuous elements, split into a compressible solid and the rest of its bulk."""

import numpy as np
from petsc4py import PETSc

from ..linalg.algebra import Factors
from ..linalg.solver_choice import Split
from ..linalg.sparse import add
from ..model.kinematics import PROJECTED_BULK, REMAINING_BULK, SHEAR
from ..system.terms import DENSITY, Coefficient, Term
from .body import Body
from .supports import Supports

_PENALTY = 20
"""About how much stiffer the solid's own penalty makes a support than a cell is."""


def split(
    body: Body, supports: Supports, terms: tuple[Term, ...], matrix: PETSc.Mat, factors: Factors
) -> Split | None:
    """`matrix` is the sum of the `terms` times their `factors`. None if it is compressible.

    Otherwise the matrix itself becomes the compressible one, which saves a copy.
    """
    given = factors()
    shear, capped, bulk = (
        np.array([given.get(Coefficient(part, region), 0) for region in range(len(body.regions))])
        for part in (SHEAR, REMAINING_BULK, PROJECTED_BULK)
    )
    excess = np.maximum(bulk - capped, 0)
    if not excess.any() or body.dilation is None:
        return None
    inertia = np.zeros(body.space.local_size)
    for term in terms:
        if term.coefficient.of is PROJECTED_BULK and excess[term.coefficient.region]:
            add(matrix, -excess[term.coefficient.region], term.matrix)
        elif term.coefficient.of is DENSITY:
            inertia += given.get(term.coefficient, 0) * term.matrix.getDiagonal().array_r
    moduli, outflow = excess @ body.regions, supports.outflow()
    constraints, cells, is_penalty = body.dilation.constraints(outflow, moduli)
    compliance = ((excess / np.where(excess, capped + 2 * shear, 1)) @ body.regions)[cells]
    return Split(matrix, constraints, compliance / np.where(is_penalty, _PENALTY, 1), inertia)
