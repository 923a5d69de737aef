"""The points at which a solid keeps its memory, and the passage between them and the nodes."""

from functools import cached_property

import firedrake as fd
import numpy as np
from FIAT import create_quadrature
from ufl import Measure

from ...model.numbers import Array
from ...system.finite.stress import Cells
from ..body import Body
from ..geometry import tabulate

_ALL = slice(None)
_CLEAR = 4.0


class Quadrature:
    """Arrays are laid out as in `system.finite`. Nodal ones are cells × nodes × dimension."""

    def __init__(self, body: Body) -> None:
        self.space = space = body.space
        geometry, k = space.geometry, space.settings.degree
        self.degree = space.sipg.quadrature_degree()
        if geometry.is_simplex and geometry.dimension == 3:
            self.degree = max(self.degree, 5)  # This rule is the same however a cell is numbered.
        rule = create_quadrature(geometry.reference_cell, self.degree)
        self.points, self._weights = np.array(rule.get_points()), np.array(rule.get_weights())
        self._values, self._slopes = tabulate(space.functions, self.points)
        jacobians, self.positions = geometry.jacobians(self.points), geometry.positions(self.points)
        self._inverse = np.linalg.inv(jacobians).transpose(2, 3, 1, 0).copy()
        sizes = np.abs(np.linalg.det(jacobians)) * space.sipg.widths(self.positions)
        volumes = np.ascontiguousarray((sizes * self._weights).T)
        self._per_radius = 1 / self.positions[..., 0].T if space.kinematics.is_ring else None
        if k > 1:
            plain = tabulate(space.broken(k - 2, is_vector=False), self.points)[0]
        else:  # Degree 1 has no lower one, and keeps the whole change of volume.
            plain = np.eye(len(self.points))
        root = np.linalg.cholesky(np.einsum("ap,bp,pc->cab", plain, plain, volumes))
        pressures = (np.linalg.inv(root) @ plain).transpose(1, 2, 0).copy()
        self.cells = Cells(volumes, pressures, np.argmax(body.regions, axis=0))

    @property
    def measure(self) -> Measure:
        return self.space.sipg.measure("dx", self.degree - self.space.sipg.quadrature_degree())

    def functions(self, count: int) -> fd.FunctionSpace:
        """The space of so many values at each point."""
        mesh = self.space.mesh
        if self.space.geometry.is_simplex:
            scalar = fd.FiniteElement(
                "Quadrature", mesh.ufl_cell(), self.degree, quad_scheme="default"
            )
        else:  # Firedrake has no such element on hexahedra, but these nodes are Gauss's points.
            scalar = fd.FiniteElement("DQ", mesh.ufl_cell(), self.degree // 2, variant="spectral")
        return fd.VectorFunctionSpace(mesh, scalar, dim=count)

    def gradient(self, nodal: Array, cells: Array | slice = _ALL) -> Array:
        """H, which in a ring has the hoop strain too."""
        count, nodes, d = nodal.shape
        rows = nodal.transpose(2, 1, 0)
        local = self._slopes.transpose(2, 1, 0).reshape(-1, nodes) @ rows
        gradient = np.zeros((3, 3, len(self.points), count))
        local = local.reshape(d, d, len(self.points), count)
        gradient[:d, :d] = np.einsum("ikpc,kjpc->ijpc", local, self._inverse[..., cells])
        if self._per_radius is not None:
            gradient[2, 2] = self._values.T @ rows[0] * self._per_radius[:, cells]
        return gradient

    def nodal(self, tensor: Array, cells: Array | slice = _ALL) -> Array:
        """The transpose: the nodal values whose product with u is Σ tensor : H in each cell."""
        d, nodes = self.space.geometry.dimension, len(self._values)
        local = np.einsum("ijpc,kjpc->ikpc", tensor[:d, :d], self._inverse[..., cells])
        slopes = self._slopes.transpose(0, 2, 1).reshape(nodes, -1)
        rows = slopes @ local.reshape(d, slopes.shape[1], tensor.shape[-1])
        if self._per_radius is not None:
            rows[0] += self._values @ (tensor[2, 2] * self._per_radius[:, cells])
        return rows.transpose(2, 1, 0)

    def dilations(self, cofactor: Array) -> Array:
        """D, the derivative of each moment of J: cells × pressures × the cell's unknowns."""
        weights, count = self.cells.pressures * self.cells.volumes, self.space.size.per_cell
        return np.stack([self.nodal(one * cofactor).reshape(-1, count) for one in weights], axis=1)

    def fit(self, points: Array) -> Array:
        """What takes values here to other reference points, through the nearest polynomial."""
        roots = np.sqrt(self._weights)
        nodal = np.linalg.pinv(self._values.T * roots[:, None]) * roots
        return tabulate(self.space.functions, points)[0].T @ nodal

    def shown(self, tensor: Array, points: Array) -> Array:
        """A tensor at other reference points, as cells × points × 3 × 3."""
        return np.einsum("qp,ijpc->cqij", self.fit(points), tensor)

    @cached_property
    def sites(self) -> Array:
        """As `Space.sites`, in the order of the points × cells. A point may be at a node, so all
        of them are moved clear of the nodes' sites."""
        geometry = self.space.geometry
        sites = geometry.sites(self.positions, geometry.cell_centres[:, None])
        return sites.swapaxes(0, 1).reshape(-1, geometry.dimension) + _CLEAR
