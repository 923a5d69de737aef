"""The inner products in which a basis can be optimal and orthonormal, as PETSc matrices W."""

from petsc4py import PETSc

from ...linalg.sparse import stored_as
from ...model.settings import INNER_PRODUCTS
from ...runtime.errors import require_choice
from ...system.equations import DISPLACEMENT, VELOCITY, Equations


def displacement_weight(equations: Equations, inner_product: str) -> PETSc.Mat:
    """W = I, the mass M (with its density), or the instantaneous stiffness A."""
    require_choice("inner product", inner_product, INNER_PRODUCTS)
    if inner_product == "euclidean":
        return _identity(equations, rows=1)
    # Users hold the weight, and may put it to any use.
    return stored_as(equations.mass if inner_product == "mass" else equations.energy_weight, "aij")


def state_weight(equations: Equations, inner_product: str) -> PETSc.Mat:
    """W = I, or W_E = diag(φ₀A, M, A/φ₁, …), for which yᵀ W_E y is twice the energy."""
    require_choice("inner product for whole states", inner_product, ("euclidean", "energy"))
    identity = _identity(equations, rows=equations.state_shape[0])
    if inner_product == "euclidean":
        return identity
    weight = PETSc.Mat().createPython(identity.getSizes(), _Energy(equations), identity.getComm())
    return weight.setUp()


def _identity(equations: Equations, rows: int) -> PETSc.Mat:
    sizes = rows * equations.algebra.local_size, rows * equations.algebra.size
    return PETSc.Mat().createConstantDiagonal((sizes, sizes), 1.0, equations.algebra.comm)


class _Energy:
    def __init__(self, equations: Equations) -> None:
        self._equations = equations

    def mult(self, _: PETSc.Mat, x: PETSc.Vec, y: PETSc.Vec) -> None:
        equations, multiply = self._equations, self._equations.algebra.multiply
        state = x.array_r.reshape(equations.state_shape).copy()
        weighted = y.array_w.reshape(equations.state_shape)
        weighted[DISPLACEMENT], weighted[VELOCITY] = 0, multiply(equations.mass, state[VELOCITY])
        for group in equations.groups:
            force = multiply(group.stiffness, state[DISPLACEMENT])
            weighted[DISPLACEMENT] += group.series.long_term * force
            weighted[group.rows] = multiply(
                group.stiffness, state[group.rows] / group.weights[:, None]
            )
