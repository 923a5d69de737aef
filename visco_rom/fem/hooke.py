"""The law of an orthotropic material on a mesh, for UFL and for NumPy.

Axes that vary are replaced in each cell by polynomials. The strain along them is then a polynomial
too, so the trace inequality behind the penalty holds however fast they turn.
"""

import firedrake as fd
import numpy as np
import ufl
from FIAT import create_quadrature
from ufl.classes import Expr

from ..model.numbers import Array
from ..model.orthotropy import PAIRS, Orthotropic, frames, normal_stiffness, varies
from ..runtime.errors import InputError, warn
from ..runtime.ranks import on_all
from .constitutive import embedded, leading
from .geometry import tabulate
from .space import Space

_MOST_DEGREE = 2
_NOTICEABLE = 0.1
_LOCKS_FROM = 25


class Hooke:
    """The stress of the part `ORTHOTROPIC` in some cells, for a unit modulus."""

    is_pressure = False

    def __init__(self, space: Space, solid: Orthotropic, cells: Array) -> None:
        self._space, geometry = space, space.geometry
        degree = min(space.settings.degree, _MOST_DEGREE) * varies(solid)
        self.extra_degree = 2 * degree
        """What the axes add to the degree of a strain."""
        self._scalars = space.broken(degree, is_vector=False)
        rule = create_quadrature(geometry.reference_cell, 2 * degree + 3)
        points, roots = np.array(rule.get_points()), np.sqrt(rule.get_weights())
        exact = on_all(geometry.comm, lambda: frames(solid, geometry.positions(points, cells)))
        values = tabulate(self._scalars, points)[0].T
        self._nodal = np.zeros((geometry.cell_count, values.shape[1], 3, 3))
        projection = np.linalg.pinv(values * roots[:, None]) * roots
        self._nodal[cells] = np.einsum("np,cpij->cnij", projection, exact)
        missed = np.abs(self.frames(cells, points) - exact).max(axis=(1, 2, 3), initial=0)
        if count := geometry.total((missed > _NOTICEABLE).sum()):
            warn(f"the axes of a material turn or jump within {count:.0f} cell(s), which blur them")

        unstressed = self._axis_along_z(exact) if geometry.dimension == 2 else None
        is_sheet = space.kinematics.stressed_axes == 2
        self._normal = normal_stiffness(solid, unstressed if is_sheet else None) / min(solid.shear)
        self._shear = np.zeros((3, 3))
        for (i, j), modulus in zip(PAIRS, solid.shear, strict=True):
            self._shear[i, j] = self._shear[j, i] = 2 * modulus / min(solid.shear)
        if space.settings.is_continuous and self._normal[0, 1] > _LOCKS_FROM * self._shear.max():
            warn(
                'continuous elements may lock in an orthotropic solid so incompressible; take "dg"'
            )

        element = self._scalars.ufl_element()
        self._axes = fd.Function(fd.TensorFunctionSpace(space.mesh, element, shape=(3, 3)))
        nodes = self._axes.function_space().cell_node_list[: geometry.cell_count]
        self._axes.dat.data_wo[nodes] = self._nodal
        self._constants = fd.Constant(self._normal), fd.Constant(self._shear)

    def _axis_along_z(self, exact: Array) -> int:
        off = np.abs(exact[..., :2]).max(axis=(0, 1, 3), initial=0)
        off = np.max(self._space.geometry.comm.allgather(off), axis=0)
        if off.min() > 1e-6:
            raise InputError(
                "in a 2D body one of the three axes must be along z, or the body would warp out of "
                "its plane"
            )
        return int(off.argmin())

    def stress(self, strain: Expr, *_: Expr) -> Expr:
        axes, (normal, shear) = self._axes, self._constants
        own = axes * embedded(strain) * axes.T
        stress = ufl.diag(normal * ufl.diag_vector(own)) + ufl.elem_mult(shear, own)
        return leading(axes.T * stress * axes, strain.ufl_shape[0])

    def frames(self, cells: Array | list[int], points: Array) -> Array:
        return np.einsum("np,cnij->cpij", tabulate(self._scalars, points)[0], self._nodal[cells])

    def stress_at(self, strain: Array, cells: Array | list[int], points: Array) -> Array:
        """`strain` ends in cells × points × 3 × 3."""
        axes = self.frames(cells, points)
        own = axes @ strain @ axes.swapaxes(-1, -2)
        normal = np.einsum("...ii->...i", own) @ self._normal
        return axes.swapaxes(-1, -2) @ (normal[..., None] * np.eye(3) + self._shear * own) @ axes
