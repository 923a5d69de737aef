"""Where two surfaces touch: the cells of quadrature on which the fields of both are smooth.

These are the segments of the mortar method (Puso and Laursen, 2004). Each facet is cut into flat
simplices, and those of one side are clipped against those of the other.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from ..meshing.trees import tree_of
from ..model.numbers import Array
from .geometry import tabulate
from .space import Space

GAP = 0.025
"""The largest between flat facets, over their size or their cells' height, whichever is less."""
_CURVED_DIVISIONS = 3
_OPPOSED = -0.5
"""The cosine between the normals of facets that face each other is below this."""


@dataclass(frozen=True)
class Patches:
    """Flat simplices that make up some facets. Each array has a row per simplex."""

    facet: Array
    """Its row in the `Side`."""
    reference: Array
    corners: Array
    is_curved: Array

    def __getitem__(self, rows: Array) -> "Patches":
        return Patches(*(one[rows] for one in vars(self).values()))


class Side:
    """The facets of a surface, which every rank holds whole. Its own are the rows `own`."""

    def __init__(self, space: Space, marks: Array) -> None:
        self._space, geometry = space, space.geometry
        cells, facets = np.nonzero(marks)
        arrays = cells, facets, geometry.cell_nodes[cells], space.cell_unknowns[cells]
        everyone = geometry.comm.allgather(arrays)
        self.cells, self.facets, self.nodes, self.unknowns = map(
            np.concatenate, zip(*everyone, strict=True)
        )
        first = sum(len(one[0]) for one in everyone[: geometry.comm.rank])
        self.own = np.arange(first, first + len(cells))

    def mapped(self, rows: Array, points: Array) -> tuple[Array, Array]:
        """The position and the Jacobian of a reference point for each row."""
        values, gradients = tabulate(self._space.mesh.coordinates.function_space(), points)
        nodes = self.nodes[rows]
        return np.einsum("np,pni->pi", values, nodes), np.einsum("npj,pni->pij", gradients, nodes)

    def located(self, rows: Array, targets: Array, points: Array) -> Array:
        """By Newton's method from these reference points. A target may be just off its cell."""
        for _ in range(12):
            positions, jacobians = self.mapped(rows, points)
            step = np.linalg.solve(jacobians, (positions - targets)[..., None])[..., 0]
            points = points - step
            if np.abs(step).max() < 1e-8:
                break
        return points

    def covectors(self, rows: Array, jacobians: Array) -> Array:
        """The outward normal over the cell's height."""
        geometry = self._space.geometry
        facets = range(geometry.facets_per_cell)
        normals = np.array([geometry.covectors(np.eye(geometry.dimension), one) for one in facets])
        return np.einsum("pj,pji->pi", normals[self.facets[rows]], np.linalg.inv(jacobians))

    @cached_property
    def patches(self) -> Patches:
        rows, d = np.arange(len(self.facets)), self._space.geometry.dimension
        coarse, fine = (self._cut(rows, count) for count in (1, _CURVED_DIVISIONS))
        corners, marks = (one.corners.reshape(len(rows), -1, d) for one in (coarse, fine))
        # A facet is flat if it lies in one plane, and its edges are straight.
        normals = normals_of(coarse.corners).reshape(len(rows), -1, d)[:, 0]
        off = np.abs(np.einsum("fpi,fi->fp", marks - corners[:, :1], normals)).max(axis=1)
        area, finer = (np.bincount(one.facet, measures(one.corners)) for one in (coarse, fine))
        is_curved = (off > 1e-9 * area ** (1 / (d - 1))) | ~np.isclose(area, finer, 1e-9, 0)
        both = coarse[~is_curved[coarse.facet]], fine[is_curved[fine.facet]]
        return Patches(*map(np.concatenate, zip(*(vars(x).values() for x in both), strict=True)))

    def _cut(self, rows: Array, count: int) -> Patches:
        geometry, d = self._space.geometry, self._space.geometry.dimension
        lattice = _lattice(d - 1, geometry.is_simplex, count)
        places = (
            geometry.reference_cell.get_entity_transform(d - 1, facet)
            for facet in range(geometry.facets_per_cell)
        )
        on_facets = np.array([[[place(x) for x in one] for one in lattice] for place in places])
        facet, reference = rows.repeat(len(lattice)), on_facets[self.facets].reshape(-1, d, d)
        corners = self.mapped(facet.repeat(d), reference.reshape(-1, d))[0].reshape(-1, d, d)
        return Patches(facet, reference, corners, np.full(len(facet), count > 1))

    @cached_property
    def areas(self) -> Array:
        return np.bincount(self.patches.facet, measures(self.patches.corners))

    @cached_property
    def outward(self) -> tuple[Array, Array]:
        """Each patch's unit normal, and its cell's height."""
        patches = self.patches
        jacobians = self.mapped(patches.facet, patches.reference.mean(axis=1))[1]
        covectors = self.covectors(patches.facet, jacobians)
        heights = 1 / np.linalg.norm(covectors, axis=1)
        return covectors * heights[:, None], heights

    @cached_property
    def slack(self) -> Array:
        """How far each patch may be from the true surface, which it cuts as a chord does."""
        (normals, heights), corners = self.outward, self.patches.corners
        centres, sizes = corners.mean(axis=1), 2 * _radii(corners)
        near = tree_of(centres).query(centres, list(range(1, min(len(centres), 12) + 1)))[1]
        cosines = np.clip(np.einsum("pi,pni->pn", normals, normals[near]), -1, 1)
        # A sharper bend is an edge of the surface.
        angles = np.where(cosines > 0.65, np.arccos(cosines), 0).max(axis=1)
        return GAP * np.minimum(sizes, heights) + angles * sizes / 6


def _lattice(dimension: int, is_simplex: bool, count: int) -> Array:
    """The simplices of the reference facet, when each of its edges is cut into `count`."""
    if dimension == 1:
        return (np.arange(count)[:, None, None] + [[0], [1]]) / count
    halves = np.array([[[0, 0], [1, 0], [0, 1]], [[1, 1], [0, 1], [1, 0]]])
    cells = np.vstack([halves + corner for corner in product(range(count), repeat=2)])
    return cells[(cells.sum(axis=2).max(axis=1) <= count) | (not is_simplex)] / count


def measures(corners: Array) -> Array:
    """The length or the area of simplices."""
    edges = corners[:, 1:] - corners[:, :1]
    return np.sqrt(np.abs(np.linalg.det(edges @ edges.swapaxes(1, 2)))) / edges.shape[1]


def normals_of(corners: Array) -> Array:
    edges = corners[:, 1:] - corners[:, :1]
    normals = (
        np.cross(*edges.swapaxes(0, 1)) if edges.shape[1] == 2 else edges[:, 0, ::-1] * [1, -1]
    )
    return normals / np.linalg.norm(normals, axis=1, keepdims=True)


def _radii(corners: Array) -> Array:
    return np.linalg.norm(corners - corners.mean(axis=1, keepdims=True), axis=2).max(axis=1)


def barycentric(corners: Array, points: Array) -> Array:
    """The coordinates of some points for each simplex, once they are projected onto it."""
    edges = corners[:, 1:] - corners[:, :1]
    rest = (points - corners[:, :1]) @ np.linalg.pinv(edges)
    return np.concatenate([1 - rest.sum(axis=2, keepdims=True), rest], axis=2)


def segments(first: Side, second: Side) -> tuple[Array, Array, Array]:
    """The simplices in which this rank's patches of the first side meet those of the second.

    Gives the patch of each on either side, and its corners' barycentric coordinates on the first.
    """
    own, theirs = first.patches.corners, second.patches.corners
    mine, d = np.flatnonzero(np.isin(first.patches.facet, first.own)), own.shape[2]
    centres, radii = [x.mean(axis=1) for x in (own, theirs)], [_radii(x) for x in (own, theirs)]
    reach = [1.2 * radii[0] + first.slack, 1.2 * radii[1] + second.slack]
    found = tree_of(centres[1]).query_ball_point(centres[0][mine], reach[0][mine] + reach[1].max())
    a, b = mine.repeat(list(map(len, found))), np.concatenate([[], *found]).astype(int)
    is_near = np.linalg.norm(centres[0][a] - centres[1][b], axis=1) < reach[0][a] + reach[1][b]
    is_near &= (first.outward[0][a] * second.outward[0][b]).sum(axis=1) < _OPPOSED
    a, b = a[is_near], b[is_near]

    polygons = barycentric(own[a], theirs[b])
    for side in range(d):
        polygons = _clipped(polygons, side)
    middles = polygons.mean(axis=1, keepdims=True) @ own[a]
    gaps = np.abs(((middles[:, 0] - theirs[b, 0]) * normals_of(theirs[b])).sum(axis=1))
    touches = gaps <= np.maximum(first.slack[a], second.slack[b])
    if d == 2:
        ends = polygons[..., 1].argsort(axis=1)[:, [0, -1], None]
        simplices = np.take_along_axis(polygons, ends, axis=1)[:, None]
    else:
        simplices = polygons[:, [[0, one, one + 1] for one in range(1, polygons.shape[1] - 1)]]
    pair, number = np.nonzero(touches[:, None] & (np.abs(np.linalg.det(simplices)) > 1e-12))
    return a[pair], b[pair], simplices[pair, number]


def _clipped(polygons: Array, side: int) -> Array:
    """Sutherland and Hodgman's step: the part of each where a coordinate is not negative.

    Each gains a corner. One that needs fewer repeats its last, and so an empty one is a point.
    """
    ahead, count = np.roll(polygons, -1, axis=1), polygons.shape[1]
    here, there = polygons[..., side], ahead[..., side]
    crosses = (here >= 0) != (there >= 0)
    shares = here / np.where(crosses, here - there, 1)
    crossings = polygons + (crosses * shares)[..., None] * (ahead - polygons)
    corners = np.stack([polygons, crossings], axis=2).reshape(-1, 2 * count, polygons.shape[2])
    is_kept = np.stack([here >= 0, crosses], axis=2).reshape(-1, 2 * count)
    last = np.maximum(is_kept.sum(axis=1, keepdims=True) - 1, 0)
    order = np.take_along_axis(
        np.argsort(~is_kept, axis=1, kind="stable"), np.minimum(np.arange(count + 1), last), axis=1
    )
    return np.take_along_axis(corners, order[..., None], axis=1)
