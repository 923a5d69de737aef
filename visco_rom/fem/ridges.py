"""Points and edges of the mesh, and the stiff springs that hold them.

Nitsche's method needs an area. A point or a line has none, so a penalty alone holds it.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..meshing.trees import tree_of
from ..model.numbers import Array
from ..runtime.errors import InputError
from .entries import Entries, cleaned
from .geometry import tabulate
from .points import sample_at
from .space import Space

_STIFFNESS = 1e6
"""Of a pin, over that of a cube of its cell's size. It gives way by about the inverse of this."""
_ON_CURVE = 1e-4
"""A distance, over the curve's length, which is above the rounding of a mesh file."""


def as_curves(points: Array) -> Array:
    return np.repeat(np.array(points, dtype=float)[:, None], 3, axis=1)


def is_point(curves: Array) -> Array:
    return (curves[:, 0] == curves[:, 1]).all(axis=1)


def edges_along(space: Space, curves: Array) -> tuple[Array, Array]:
    """Each owned cell that has an edge on the curves, and that edge's reference ends."""
    geometry, ends = space.geometry, space.geometry.corners_of(1)
    if not len(curves):
        return np.zeros(0, dtype=int), ends[:0]
    marks = np.concatenate([ends, ends.mean(axis=1, keepdims=True)], axis=1)
    reach = np.linalg.norm(curves[:, 1] - curves[:, 0], axis=1)
    lowest, highest = geometry.cell_boxes
    margin = 0.1 * reach.max()
    is_near = (highest >= curves.min(axis=(0, 1)) - margin) & (
        lowest <= curves.max(axis=(0, 1)) + margin
    )
    cells = np.flatnonzero(is_near.all(axis=1))
    points = geometry.positions(marks.reshape(-1, geometry.dimension), cells)
    points = points.reshape(-1, geometry.dimension)
    found = tree_of(points).query_ball_point(curves[:, 2], 0.8 * reach)
    own = np.repeat(np.arange(len(curves)), list(map(len, found)))
    near = np.concatenate(found).astype(int)
    hits = _distances(curves[own], points[near]) <= _ON_CURVE * reach[own]
    is_on = np.zeros(len(points), dtype=bool)
    is_on[near[hits]] = True
    is_edge = is_on.reshape(-1, 3).sum(axis=1) == 3
    met = geometry.comm.allreduce(np.bincount(own, hits & is_edge[near // 3], len(curves)))
    if not met.all():
        where = ", ".join(f"{x:.6g}" for x in curves[met == 0][0, 2])
        raise InputError(f"its line through ({where}) does not follow the edges of the cells")
    rows, edges = np.nonzero(is_edge.reshape(len(cells), len(ends)))
    return cells[rows], ends[edges]


def _distances(curves: Array, points: Array) -> Array:
    """From each point to its parabola, by the Gauss–Newton method."""
    start, end, middle = curves.swapaxes(0, 1)
    along, bulge, t = (end - start) / 2, (start + end) / 2 - middle, np.zeros((len(points), 1))
    for _ in range(6):
        miss, tangent = middle + t * along + t * t * bulge - points, along + 2 * t * bulge
        step = (miss * tangent).sum(axis=1) / (tangent**2).sum(axis=1)
        t = np.clip(t - step[:, None], -1, 1)
    return np.linalg.norm(middle + t * along + t * t * bulge - points, axis=1)


def positions_of(space: Space, cells: Array, points: Array) -> Array:
    """Where each cell has its own reference point."""
    if not len(cells):
        return points
    values = tabulate(space.mesh.coordinates.function_space(), points)[0]
    return np.einsum("np,pni->pi", values, space.geometry.cell_nodes[cells])


@dataclass(frozen=True)
class Pins:
    """Springs on some `axes`, each at a reference point of an owned cell."""

    space: Space
    cells: Array
    points: Array
    axes: Array
    source: str = ""
    displacement: Array | None = None
    """At the nodes, if they move."""

    @classmethod
    def on(cls, space: Space, curves: Array, axes: Array) -> "Pins":
        """An edge has enough of them to hold its whole length."""
        cells, ends = edges_along(space, curves[~is_point(curves)])
        shares = np.linspace(0, 1, space.settings.degree + 1)[:, None]
        points = ends[:, :1] * (1 - shares) + ends[:, 1:] * shares
        alone = curves[is_point(curves), 0].tolist()
        samples = [one for point in alone for one in sample_at(space, point, "its point")]
        cells = np.append(cells.repeat(len(shares)), [one.cell for one in samples]).astype(int)
        own = [points.reshape(-1, len(axes)), *(one.point for one in samples)]
        return cls(space, cells, np.vstack(own), axes)

    @property
    def positions(self) -> Array:
        return positions_of(self.space, self.cells, self.points)

    def where(self, chosen: Array) -> "Pins":
        return replace(self, cells=self.cells[chosen], points=self.points[chosen])

    def shared_with(self, other: "Pins") -> Array:
        """Which of them stand where another does."""
        own, theirs = (np.column_stack([one.cells, one.points]) for one in (self, other))
        return tree_of(theirs).query(own)[0] < 1e-6

    def on_facets(self) -> Array:
        """For each, which facets of its cell it lies on."""
        geometry, d = self.space.geometry, self.space.geometry.dimension
        centres = geometry.reference_centres(d - 1)
        normals = [geometry.covectors(np.eye(d), facet) for facet in range(len(centres))]
        return np.abs(((self.points[:, None] - centres) * normals).sum(axis=-1)) < 1e-6

    def _blocks(self) -> Array:
        """For each, the matrix between its cell's nodes, at a unit shear modulus."""
        space = self.space
        if not len(self.cells):
            return np.zeros((0, *space.cell_nodes.shape[1:] * 2))
        lowest, highest = space.geometry.cell_boxes
        sizes = (highest - lowest)[self.cells].max(axis=1) ** (space.geometry.dimension - 2)
        stiffness = _STIFFNESS * sizes * space.sipg.cell_widths[self.cells]
        values = cleaned(tabulate(space.functions, self.points)[0])
        return np.einsum("p,np,mp->pnm", stiffness, values, values)

    def force(self, displacement: Array) -> Array:
        """The product with their matrix. Collective."""
        nodal = self.space.by_cell(displacement)[self.cells] * self.axes
        return self.space.summed(self._blocks() @ nodal, self.cells)

    def stroke(self) -> float:
        """The furthest that one of them is moved. Collective."""
        assert self.displacement is not None
        nodal, most = self.space.by_cell(self.displacement)[self.cells] * self.axes, 0.0
        if len(nodal):
            moved = np.einsum("np,pni->pi", tabulate(self.space.functions, self.points)[0], nodal)
            most = float(np.linalg.norm(moved, axis=1).max())
        return max(self.space.geometry.comm.allgather(most))

    def add_to(self, entries: Entries) -> None:
        for unknowns, block in zip(
            self.space.cell_unknowns[self.cells], self._blocks(), strict=True
        ):
            entries.add(unknowns, unknowns, np.kron(block, np.diag(self.axes)))
