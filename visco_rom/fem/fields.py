"""Full-size states as fields: at reference points of every cell, or as Firedrake Functions."""

import firedrake as fd
import numpy as np

from ..model.kinematics import PARTS
from ..model.numbers import Array
from ..system.equations import Equations
from ..system.terms import Coefficient
from .body import Body
from .constitutive import unit_stress, von_mises
from .geometry import nodes_of, tabulate


class Sampler:
    """Arrays from here are cells × points × components."""

    def __init__(self, body: Body, points: Array) -> None:
        self._body, self._space = body, body.space
        self._values, self._gradients = tabulate(body.space.functions, points)
        self._inverse_jacobians = np.linalg.inv(body.space.geometry.jacobians(points))

    def _by_cell(self, vector: Array) -> Array:
        return vector.reshape(-1, self._space.geometry.dimension)[self._space.cell_nodes]

    def values(self, vector: Array) -> Array:
        return self._values.T @ self._by_cell(vector)

    def stress(self, state: Array, equations: Equations) -> Array:
        """With its memory. `equations` may be reduced: only its materials and rows are used."""
        system = equations.system
        stress: Array = np.zeros((*self._inverse_jacobians.shape[:2], 3, 3))
        for region, cells in enumerate(self._body.regions):
            for part in PARTS:
                modulus = Coefficient(part, region)
                nodal = self._by_cell(equations.group_of(modulus).effective_displacement(state))
                local = np.einsum("cni,npj->cpij", nodal[cells], self._gradients, optimize=True)
                unit = unit_stress(local @ self._inverse_jacobians[cells], part, system.kinematics)
                stress[cells] += system.value(modulus) * unit
        return stress


def stress_function(body: Body, state: Array, equations: Equations, name: str) -> fd.Function:
    """The 3 × 3 "stress", or its "von_mises" norm, at the nodes of the displacement."""
    space = body.space
    nodal = Sampler(body, nodes_of(space.functions)).stress(state, equations)
    scalar = space.functions.ufl_element().sub_elements[0]
    if name == "von_mises":
        nodal, functions = von_mises(nodal), fd.FunctionSpace(space.mesh, scalar)
    else:
        functions = fd.TensorFunctionSpace(space.mesh, scalar, shape=(3, 3))
    function = fd.Function(functions, name=name)
    function.dat.data_wo[functions.cell_node_list[: len(nodal)]] = nodal
    return function
