"""Data per cell and per facet, as arrays for choosing places and as coefficients for forms.

A place enters a form as a coefficient that is 1 on it, never as a tag on the measure. One compiled
kernel then serves every place, and places may overlap or be chosen by position.
"""

from collections.abc import Iterator
from functools import cache, cached_property, reduce
from typing import Any

import firedrake as fd
import numpy as np
import ufl
from FIAT import TensorProductElement, create_quadrature, ufc_cell
from mpi4py import MPI
from ufl.classes import Expr, ReferenceNormal

from ..model.kinematics import AXIS_TOLERANCE
from ..model.numbers import Array
from ..runtime.errors import InputError
from ..runtime.petsc import keep_world_alive

_SAMPLING_DEGREE = 7
_ALL = slice(None)


class Geometry:
    """Arrays here have a row for each cell that this rank owns, and a column for each facet."""

    def __init__(self, mesh: fd.MeshGeometry) -> None:
        if not isinstance(mesh, fd.MeshGeometry):
            raise InputError(f"the mesh must be a Firedrake mesh, not a {type(mesh).__name__}")
        self.mesh = mesh
        self.comm = mesh.comm
        keep_world_alive(self.comm)
        self.dimension: int = mesh.geometric_dimension
        if (
            mesh.extruded
            or self.dimension not in (2, 3)
            or mesh.topological_dimension != self.dimension
        ):
            raise InputError("the mesh must fill a 2D or 3D region, and not be an extruded one")
        facets = mesh.interior_facets
        if self.total((facets.facet_cell[: facets.set.size] < 0).any()):
            raise InputError(
                "on several ranks the mesh needs an overlap, because DG couples each cell to its "
                "neighbours; leave overlap_type out of its distribution_parameters"
            )
        self.reference_cell = ufc_cell(mesh.ufl_cell())
        self.facets_per_cell = len(self.reference_cell.get_topology()[self.dimension - 1])
        self.is_simplex = self.facets_per_cell == self.dimension + 1
        self.is_curved = (
            mesh.ufl_coordinate_element().embedded_superdegree
            > (1 if self.is_simplex else self.dimension)
            or mesh.ufl_coordinate_element().embedded_subdegree > 1
        )
        self._per_cell = fd.FunctionSpace(mesh, "DG", 0)
        self._per_facet = fd.VectorFunctionSpace(mesh, "DG", 0, dim=self.facets_per_cell)
        self.cell_count: int = mesh.cell_set.size

    def total(self, partial: object) -> float:
        return float(self.comm.allreduce(partial))

    @cached_property
    def cell_nodes(self) -> Array:
        """The coordinates of each cell's nodes: cells × nodes × dimension."""
        coordinates = self.mesh.coordinates
        nodes = coordinates.function_space().cell_node_list[: self.cell_count]
        return coordinates.dat.data_ro_with_halos[nodes]

    @cached_property
    def bounds(self) -> Array:
        """The lowest and the highest corner of the whole mesh."""
        lowest = self.cell_nodes.min(axis=(0, 1), initial=np.inf)
        highest = self.cell_nodes.max(axis=(0, 1), initial=-np.inf)
        extremes = np.array([lowest, -highest])
        self.comm.Allreduce(MPI.IN_PLACE, extremes, op=MPI.MIN)
        return extremes * [[1], [-1]]

    @cached_property
    def volume(self) -> float:
        return float(fd.assemble(fd.Constant(1) * fd.dx(domain=self.mesh)))

    @cached_property
    def surface(self) -> float:
        return float(fd.assemble(fd.Constant(1) * fd.ds(domain=self.mesh)))

    @property
    def axis_radius(self) -> float:
        """In a ring, what is nearer than this to the axis is on it."""
        return AXIS_TOLERANCE * float(np.ptp(self.bounds, axis=0).max())

    def corners_of(self, entity_dimension: int) -> Array:
        """Of each edge or facet of the reference cell: entities × corners × dimension."""
        entities = self.reference_cell.get_topology()[entity_dimension].values()
        return np.array(self.reference_cell.get_vertices())[np.array(list(entities))]

    @cached_property
    def cell_centres(self) -> Array:
        return self.positions(self.reference_centres(self.dimension))[:, 0]

    @cached_property
    def facet_centres(self) -> Array:
        centres = self.positions(self.reference_centres(self.dimension - 1))
        # A condition such as x == 1 must hold on every facet of that plane, despite round-off.
        for node in self.cell_nodes.swapaxes(0, 1)[:, :, None]:
            centres = self.snapped(centres, node)
        return centres

    def snapped(self, points: Array, to: Array) -> Array:
        """The points, with each coordinate that differs from `to` only by round-off made equal."""
        return np.where(np.abs(points - to) < 1e-14 * np.abs(self.bounds).max(), to, points)

    def sites(self, nodes: Array, centres: Array) -> Array:
        """A point of about unit size for each node, which is the same on any number of ranks.

        The nodes of different cells may coincide, so each is drawn towards its cell's centre.
        """
        lowest, highest = self.bounds
        return (nodes + centres / np.e - lowest) / (highest - lowest)

    @cached_property
    def entities(self) -> tuple[int, ...]:
        """How many vertices, edges, faces and cells the whole mesh has."""
        plex, ghosts = self.mesh.topology_dm, np.zeros(0)
        if self.comm.size > 1:
            ghosts = plex.getPointSF().getGraph()[1]
        strata = (plex.getDepthStratum(depth) for depth in range(self.dimension + 1))
        owned = [
            stop - start - ((start <= ghosts) & (ghosts < stop)).sum() for start, stop in strata
        ]
        return tuple(self.comm.allreduce(np.array(owned, dtype=np.int64)).tolist())

    def reference_centres(self, entity_dimension: int) -> Array:
        return self.corners_of(entity_dimension).mean(axis=1)

    def positions(self, points: Array, cells: Array | slice = _ALL) -> Array:
        """Where reference points lie in each cell: cells × points × dimension."""
        return (
            tabulate(self.mesh.coordinates.function_space(), points)[0].T @ self.cell_nodes[cells]
        )

    def jacobians(self, points: Array, cells: Array | slice = _ALL) -> Array:
        """∂x/∂X there: cells × points × dimension × dimension."""
        gradients = tabulate(self.mesh.coordinates.function_space(), points)[1]
        return np.einsum("cni,npj->cpij", self.cell_nodes[cells], gradients, optimize=True)

    def samples(self, cells: Array, facet: int | None = None) -> Iterator[tuple[Array, Array]]:
        """Quadrature over some cells, or over one facet of each: their positions and weights."""
        cell, dimension = self.reference_cell, self.dimension - (facet is not None)
        rule = create_quadrature(
            cell.construct_subelement(dimension), _SAMPLING_DEGREE, "canonical"
        )
        place = cell.get_entity_transform(dimension, facet or 0)
        for point, weight in zip(rule.get_points(), rule.get_weights(), strict=True):
            at = np.array([place(point)], dtype=float)
            jacobians = self.jacobians(at, cells)[:, 0]
            stretch = np.abs(np.linalg.det(jacobians))
            if facet is not None:  # Nanson's formula, up to the size of the reference facet.
                stretch *= np.linalg.norm(self.covectors(jacobians, facet), axis=1)
            yield self.positions(at, cells)[:, 0], weight * stretch

    @cached_property
    def facet_normals(self) -> Array:
        """Outward and of unit length, at the centre of each facet."""
        jacobians = self.jacobians(self.reference_centres(self.dimension - 1))
        facets = range(self.facets_per_cell)
        normals = np.stack([self.covectors(jacobians[:, one], one) for one in facets], axis=1)
        return normals / np.linalg.norm(normals, axis=-1, keepdims=True)

    def covectors(self, jacobians: Array, facet: int) -> Array:
        """The outward normal over the cell's height."""
        normal = self.reference_cell.compute_reference_normal(self.dimension - 1, facet)
        return normal @ np.linalg.inv(jacobians)

    @cached_property
    def cell_boxes(self) -> tuple[Array, Array]:
        """The lowest and the highest corner of each cell's nodes."""
        return self.cell_nodes.min(axis=1), self.cell_nodes.max(axis=1)

    def boundary_facets(self, among: Array | None = None) -> Array:
        """Which facets lie on the boundary; of those with the given DMPlex numbers, if any."""
        facets = self.mesh.exterior_facets
        cells = facets.facet_cell.ravel()
        sides = facets.local_facet_dat.data_ro_with_halos.ravel()
        keep = (cells >= 0) & (cells < self.cell_count)
        if among is not None:
            keep &= np.isin(facets.facets, among)
        marks = np.zeros((self.cell_count, self.facets_per_cell), dtype=bool)
        marks[cells[keep], sides[keep]] = True
        return marks

    def on_cells(self, values: Array) -> fd.Function:
        return self._function(self._per_cell, values)

    def on_facets(self, values: Array) -> Expr:
        """A coefficient for boundary integrals that has its own value on each facet.

        No element has one value per facet on every kind of cell, so each cell holds the values
        of all its facets, and the reference normal picks the one being integrated over.
        """
        table = self._function(self._per_facet, values)
        normal = ReferenceNormal(self.mesh)
        value: Expr = 0
        for facet in range(self.facets_per_cell):
            own = self.reference_cell.compute_reference_normal(self.dimension - 1, facet)
            offset = normal - ufl.as_vector(own.tolist())
            value += ufl.conditional(ufl.dot(offset, offset) < 0.1, table[facet], 0)
        return value

    def with_halo(self, values: Array) -> Array:
        """A number for each cell, and then those of other ranks' cells nearby. Collective."""
        return self.on_cells(values).dat.data_ro_with_halos[self._per_cell.cell_node_list[:, 0]]

    def _function(self, space: fd.FunctionSpace, values: Array) -> fd.Function:
        function = fd.Function(space)
        function.dat.data_wo[space.cell_node_list[: self.cell_count, 0]] = values
        return function


def _scalar_element(space: fd.FunctionSpace) -> Any:
    element = getattr(space.finat_element, "base_element", space.finat_element)
    if not hasattr(element, "product"):
        return element.fiat_equivalent
    return _tensor_product(*(factor.fiat_equivalent for factor in element.product.factors))


@cache
def _tensor_product(*factors: Any) -> Any:
    """FInAT's own conversion takes two factors only, and a hexahedron has three."""
    return reduce(TensorProductElement, factors)


def nodes_of(space: fd.FunctionSpace) -> Array:
    """Where a space's nodes lie in the reference cell."""
    duals = _scalar_element(space).dual_basis()
    return np.array([next(iter(dual.get_point_dict())) for dual in duals])


def tabulate(space: fd.FunctionSpace, points: Array) -> tuple[Array, Array]:
    """The scalar shape functions (nodes × points) and their reference gradients (… × dimension)."""
    table = _scalar_element(space).tabulate(1, points)
    dimension = points.shape[1]
    gradients = [table[tuple(direction)] for direction in np.eye(dimension, dtype=int)]
    return table[(0,) * dimension], np.stack(gradients, axis=-1)
