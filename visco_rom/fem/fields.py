"""Full-size states as fields: at reference points of every cell, or as Firedrake Functions."""

import firedrake as fd
import numpy as np

from ..model.numbers import Array
from ..system.equations import Equations
from .body import Body
from .constitutive import identity, strain_from, von_mises
from .geometry import nodes_of, tabulate


class Sampler:
    """Arrays from here are cells × points × components."""

    def __init__(self, body: Body, points: Array) -> None:
        self._body, self._space, self._points = body, body.space, points
        self._values, self._gradients = tabulate(body.space.functions, points)
        self._inverse_jacobians = np.linalg.inv(body.space.geometry.jacobians(points))

    def values(self, vector: Array) -> Array:
        return self._values.T @ self._space.by_cell(vector)

    def stress(self, state: Array, equations: Equations) -> Array:
        """With its memory. `equations` may be reduced: only its materials and rows are used."""
        system = equations.system
        stress: Array = np.zeros((*self._inverse_jacobians.shape[:2], 3, 3))
        for coefficient, part, cells in self._body.parts():
            effective = equations.group_of(coefficient).effective_displacement(state)
            modulus = system.value(coefficient)
            if self._body.has_law(coefficient):
                nodal = self._space.by_cell(effective)[cells]
                local = np.einsum("cni,npj->cpij", nodal, self._gradients, optimize=True)
                gradients = local @ self._inverse_jacobians[cells]
                positions = self._space.geometry.positions(self._points, cells)
                radial = nodal[..., 0] @ self._values
                hoop = self._space.hoop_strain(radial, gradients[..., 0, 0], positions)
                strain = strain_from(gradients, hoop)
                stress[cells] += modulus * self._body.unit_stress(
                    coefficient, strain, cells, self._points
                )
            if part.projected and (dilation := self._body.dilation):
                pressure = part.projected * modulus * dilation.at(self._points, effective)[cells]
                stress[cells] += pressure[..., None, None] * identity(system.kinematics)
        return stress


def stress_function(body: Body, state: Array, equations: Equations, name: str) -> fd.Function:
    """The 3 × 3 "stress", or its "von_mises" norm, in DG of the displacement's degree."""
    space = body.space
    broken = space.broken(space.settings.degree)
    nodal = Sampler(body, nodes_of(broken)).stress(state, equations)
    scalar = broken.ufl_element().sub_elements[0]
    if name == "von_mises":
        nodal, functions = von_mises(nodal), fd.FunctionSpace(space.mesh, scalar)
    else:
        functions = fd.TensorFunctionSpace(space.mesh, scalar, shape=(3, 3))
    function = fd.Function(functions, name=name)
    function.dat.data_wo[functions.cell_node_list[: len(nodal)]] = nodal
    return function
