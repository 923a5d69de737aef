"""How a total force, mass or stiffness is shared out over a boundary, edges or points."""

from functools import cached_property

import firedrake as fd
import numpy as np
import ufl
from petsc4py import PETSc

from ..linalg.sparse import without_zero_blocks
from ..meshing.trees import tree_of
from ..model.numbers import Array
from ..model.places import At, Place
from ..runtime.errors import InputError
from .entries import Entries, Functionals
from .points import sample_at
from .ridges import edges_along, is_point, positions_of
from .space import Space


def boundary_mean(space: Space, facets: Array) -> Array:
    """The vectors whose products with a field are its mean over some facets, one for each axis."""
    weight, axes = space.geometry.on_facets(facets), np.eye(space.geometry.dimension)
    forms = (ufl.inner(weight * fd.Constant(axis), space.test) for axis in axes)
    sums = np.array([space.vector(one * space.sipg.measure("ds"), "its area") for one in forms])
    return sums / space.geometry.total(sums[0].sum())


class OverBoundary:
    def __init__(self, space: Space, facets: Array) -> None:
        self._space, self.facets = space, facets

    @cached_property
    def mean(self) -> Array:
        """A vector for each freedom, whose product with a field is its mean over the place."""
        return boundary_mean(self._space, self.facets)

    def matrix(self, pattern: Array) -> PETSc.Mat:
        """That of the mean of u · pattern v."""
        space = self._space
        weight, ds = space.geometry.on_facets(self.facets), space.sipg.measure("ds")
        weights = fd.Constant(pattern / float(fd.assemble(weight * ds)))
        (matrix,) = space.matrices([weight * ufl.inner(weights * space.trial, space.test) * ds])
        return without_zero_blocks(matrix) if space.settings.is_continuous else matrix


class OverPoints:
    """The same for points with their shares, or for the centre of a rigid body."""

    def __init__(self, space: Space, points: list[Functionals], shares: Array) -> None:
        self._space, self._points, self._shares = space, points, shares / shares.sum()

    @cached_property
    def mean(self) -> Array:
        pairs = zip(self._points, self._shares, strict=True)
        total = Functionals.sum([Functionals(x.columns, share * x.values) for x, share in pairs])
        return total.vectors(self._space)

    def matrix(self, pattern: Array) -> PETSc.Mat:
        entries = Entries(self._space)
        for point, share in zip(self._points, self._shares, strict=True):
            entries.add_once(point, share * pattern, point)
        return entries.matrix()


def spread_over(space: Space, place: Place | At) -> OverBoundary | OverPoints:
    """A node set that covers any facets stands for those alone."""
    if isinstance(place, At):
        points, shares = list(place.points), np.ones(len(place.points))
    else:
        boundary, curves = space.places.parted(place)
        if boundary is not None and (boundary is place or not len(curves)):
            return OverBoundary(space, space.places.facets(boundary))
        if boundary is not None or len(set(is_point(curves))) > 1:
            raise InputError("a total is spread over facets, edges or points, and not over a mix")
        if is_point(curves).all():
            points = np.unique(curves[:, 0], axis=0).tolist()
            shares = np.ones(len(points))
        else:
            points, shares = _along(space, curves)
    rows = [Functionals.at(space, sample_at(space, point, "its point")) for point in points]
    return OverPoints(space, rows, shares)


def _along(space: Space, curves: Array) -> tuple[list[tuple[float, ...]], Array]:
    """Gauss's points on each edge, and their lengths."""
    (cells, ends), d = edges_along(space, curves), space.geometry.dimension
    marks = np.concatenate([ends, ends.mean(axis=1, keepdims=True)], axis=1)
    own = positions_of(space, cells.repeat(3), marks.reshape(-1, d)).reshape(-1, 3, d)
    edges = np.concatenate(space.geometry.comm.allgather(own))
    # Each is an edge of several cells, and counts once.
    tree = tree_of(edges[:, 2])
    counts = tree.query_ball_point(edges[:, 2], space.geometry.axis_radius)
    start, end, middle = edges[sorted({min(one) for one in counts}), :, None].swapaxes(0, 1)
    t, weights = np.polynomial.legendre.leggauss(space.settings.degree + 1)
    t, along, bulge = t[:, None], (end - start) / 2, (start + end) / 2 - middle
    points = (middle + t * along + t * t * bulge).reshape(-1, d)
    lengths = (weights * np.linalg.norm(along + 2 * t * bulge, axis=-1)).ravel()
    return list(map(tuple, points.tolist())), lengths * space.sipg.widths(points)
