"""Full-size states as fields: at reference points of every cell, or as Firedrake Functions."""

from collections.abc import Callable

import firedrake as fd
import numpy as np

from ..model.numbers import Array
from ..system.equations import Equations
from .body import Body
from .constitutive import identity, strain_from, von_mises
from .finite.body import PreloadedBody
from .geometry import nodes_of, tabulate

_ALL = slice(None)


class Sampler:
    """Arrays from here are cells × points × components."""

    def __init__(self, body: Body, points: Array) -> None:
        self._body, self._space, self.points = body, body.space, points
        self._values, self._gradients = tabulate(body.space.functions, points)
        self._inverse_jacobians = np.linalg.inv(body.space.geometry.jacobians(points))

    def values(self, vector: Array) -> Array:
        return self._values.T @ self._space.by_cell(vector)

    def gradients(self, vector: Array, cells: Array | slice = _ALL) -> Array:
        """∇u as 3 × 3, with the hoop strain of a ring."""
        nodal, space = self._space.by_cell(vector)[cells], self._space
        count, nodes, d = nodal.shape
        local = nodal.swapaxes(1, 2).reshape(-1, nodes) @ self._gradients.reshape(nodes, -1)
        local = local.reshape(count, d, len(self.points), d).swapaxes(1, 2)
        gradients = np.zeros((count, len(self.points), 3, 3))
        gradients[..., :d, :d] = local @ self._inverse_jacobians[cells]
        if space.kinematics.is_ring:
            positions = space.geometry.positions(self.points, cells)
            radial = nodal[..., 0] @ self._values
            gradients[..., 2, 2] = space.hoop_strain(radial, gradients[..., 0, 0], positions)
        return gradients

    def stress(self, state: Array, equations: Equations) -> Array:
        """With its memory. `equations` may be reduced: only its materials and rows are used."""
        if isinstance(self._body, PreloadedBody):
            return self._body.added_stress(state, equations, self.points)
        system = equations.system
        stress: Array = np.zeros((*self._inverse_jacobians.shape[:2], 3, 3))
        for coefficient, part, cells in self._body.parts():
            effective = equations.group_of(coefficient).effective_displacement(state)
            modulus = system.value(coefficient)
            if self._body.has_law(coefficient):
                strain = strain_from(self.gradients(effective, cells))
                stress[cells] += modulus * self._body.unit_stress(
                    coefficient, strain, cells, self.points
                )
            if part.projected and (dilation := self._body.dilation):
                pressure = part.projected * modulus * dilation.at(self.points, effective)[cells]
                stress[cells] += pressure[..., None, None] * identity(system.kinematics)
        return stress


def at_centres(body: Body) -> Sampler:
    geometry = body.space.geometry
    return Sampler(body, geometry.reference_centres(geometry.dimension))


def stress_function(body: Body, stress: Callable[[Sampler], Array], name: str) -> fd.Function:
    """The 3 × 3 "stress", or its "von_mises" norm, in DG of the displacement's degree."""
    space = body.space
    broken = space.broken(space.settings.degree)
    nodal = stress(Sampler(body, nodes_of(broken)))
    scalar = broken.ufl_element().sub_elements[0]
    if name == "von_mises":
        nodal, functions = von_mises(nodal), fd.FunctionSpace(space.mesh, scalar)
    else:
        functions = fd.TensorFunctionSpace(space.mesh, scalar, shape=(3, 3))
    function = fd.Function(functions, name=name)
    function.dat.data_wo[functions.cell_node_list[: len(nodal)]] = nodal
    return function
