"""The picture of a part: the surface of each material, and the places that a problem names."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ..model.conditions import BodyForce
from ..model.numbers import Array
from ..model.places import At, OnBody, Place, Where
from ..model.problem import Problem
from ..model.scene import Patch, Scene
from ..runtime.errors import InputError
from .body import Body
from .geometry import tabulate

_BYTES = 1.8e6
"""For the materials, which leaves a report under 10 MB with its script and its plots."""
_MOST_SHAPES = 20
_PLACES_POINTS = 25_000
_MOST_GROUPS = 40
_MOST_MARKS = 2000
_MOST_DIVISIONS = 4
_LIFT = 1e-3
"""A place is drawn this share of the part's size above its surface, which would flicker through."""


class _Lattice(NamedTuple):
    weights: Array
    """Those of the corners, for each point."""
    triangles: Array
    segments: Array


def _lattice(corners: int, n: int) -> _Lattice:
    """Of a line, a triangle or a quadrilateral, with n parts to an edge."""
    steps = np.arange(n + 1)
    if corners == 2:
        return _Lattice(
            np.c_[n - steps, steps] / n, np.zeros((0, 3), int), np.c_[steps[:-1], steps[1:]]
        )
    number = {
        one: k
        for k, one in enumerate(p for p in product(steps, steps) if corners == 4 or sum(p) <= n)
    }
    a, b = np.transpose(list(number)) / n
    weights = (
        [1 - a - b, a, b] if corners == 3 else [(1 - a) * (1 - b), (1 - a) * b, a * (1 - b), a * b]
    )
    halves = [
        [(i + 1, j), (i, j + 1), third] for i, j in number for third in ((i, j), (i + 1, j + 1))
    ]
    sides: list[Any] = [[(k, 0) for k in steps], [(0, k) for k in steps]]
    sides += (
        [[(k, n - k) for k in steps]]
        if corners == 3
        else [[(k, n) for k in steps], [(n, k) for k in steps]]
    )
    return _Lattice(
        np.transpose(weights),
        np.array([[number[p] for p in one] for one in halves if all(p in number for p in one)]),
        np.array([[number[side[k]], number[side[k + 1]]] for side in sides for k in range(n)]),
    )


class Surface:
    """Every call is collective, and only rank 0 gets the arrays."""

    def __init__(self, body: Body, shapes: Mapping[str, Array]) -> None:
        self._body, self._geometry, self._comm = body, body.space.geometry, body.space.geometry.comm
        self._titles = list(shapes)[:_MOST_SHAPES]
        self._shapes = [shapes[title] for title in self._titles]
        self._size = float(np.ptp(self._geometry.bounds, axis=0).max())
        self._remarks = [f"The first {_MOST_SHAPES} shapes are shown."] * (
            len(shapes) > _MOST_SHAPES
        )

    def scene(self, problem: Problem, with_unused: bool) -> Scene:
        """`with_unused` adds every named boundary, which the legend can then switch on."""
        patches = list(self._materials(problem))
        with warnings.catch_warnings(action="ignore"):  # The assembly has said it all.
            patches += self._places(problem, with_unused)
        drawn = [one for one in patches if len(one.points)]
        return Scene(
            self._geometry.dimension, drawn, self._titles, list(dict.fromkeys(self._remarks))
        )

    def _materials(self, problem: Problem) -> Iterator[Patch]:
        geometry, regions = self._geometry, self._body.regions
        faces = np.ones((geometry.cell_count, 1), dtype=bool)
        if geometry.dimension == 3:
            faces = geometry.boundary_facets() | self._interfaces()
        most = _BYTES / (30 + sum(12 if np.iscomplexobj(one) else 6 for one in self._shapes))
        total = geometry.total(faces.sum())
        for index, (material, cells) in enumerate(zip(problem.materials, regions, strict=True)):
            own = faces & cells[:, None]
            name = _label(f"material.{index}", material.on)
            yield self._patch("material", name, own, 2, most * geometry.total(own.sum()) / total)

    def _interfaces(self) -> Array:
        """The facets between two materials, so that hiding one shows what lies within it."""
        geometry, facets = self._geometry, self._geometry.mesh.interior_facets
        numbers = geometry.on_cells(np.argmax(self._body.regions, axis=0))
        cells = facets.facet_cell.reshape(-1, 2)
        sides = facets.local_facet_dat.data_ro_with_halos.reshape(-1, 2)
        pairs = numbers.dat.data_ro_with_halos[numbers.function_space().cell_node_list[cells, 0]]
        keep = ((pairs[:, 0] != pairs[:, 1]) & (cells >= 0).all(axis=1))[:, None] & (
            cells < geometry.cell_count
        )
        marks = np.zeros((geometry.cell_count, geometry.facets_per_cell), dtype=bool)
        marks[cells[keep], sides[keep]] = True
        return marks

    def _places(self, problem: Problem, with_unused: bool) -> Iterator[Patch]:
        named: list[tuple[str, str, Any]] = [
            ("probe", f"probe {k}", v) for k, v in problem.probes.items()
        ]
        for role, key, items in (
            ("load", "load", problem.loads),
            ("absorber", "absorber", problem.absorbers),
            ("attachment", "spring", problem.springs),
            ("attachment", "mass", problem.masses),
            ("attachment", "rigid", problem.rigid),
            ("support", "support", problem.supports),
        ):
            named[:0] = [(role, f"{key}.{index}", one) for index, one in enumerate(items)]
        boundaries: list[tuple[str, str, Place]] = [
            ("group", _label(f"tie.{index}", side), side)
            for index, tie in enumerate(problem.ties)
            for side in tie.between
        ]
        for role, name, item in named:
            at, on = getattr(item, "at", None), getattr(item, "on", None)
            if at is not None and all(isinstance(one, int | float) for one in at):
                yield _marks(role, name, [at])
            elif isinstance(on, At):
                yield _marks(role, name, on.points)
            elif isinstance(on, OnBody):
                self._remarks.append(f"{name} is on the rigid body {on.name!r}.")
            elif on is not None and not isinstance(item, BodyForce):
                boundary, curves = self._body.space.places.parted(on)
                yield _marks(role, _label(name, on), curves.reshape(-1, curves.shape[2]))
                # A reaction is taken on a support, and would hide it.
                if boundary is not None:
                    boundaries.append((role.replace("probe", "group"), _label(name, on), boundary))
                if centre := getattr(item, "centre", None):
                    yield _marks(role, f"the centre of {name}", [centre])
            else:
                where = (
                    "moves"
                    if at is not None
                    else f"acts {'everywhere' if on is None else _label('', on)}"
                )
                self._remarks.append(f"{name} {' '.join(where.split())}, and is not drawn.")
        places = self._body.space.places
        groups = sorted(places.boundaries, key=lambda one: not isinstance(one, str))
        boundaries += [
            ("group", f"boundary {one}", one) for one in groups[: _MOST_GROUPS * with_unused]
        ]
        for number, (role, name, place) in enumerate(boundaries):
            with suppress(InputError):  # A group may lie within the body.
                lift = _LIFT * (1 + number / len(boundaries))
                most = _PLACES_POINTS / len(boundaries)
                yield self._patch(
                    role, name, places.facets(place), self._geometry.dimension - 1, most, lift
                )

    def _patch(
        self, role: str, name: str, marks: Array, dimension: int, most: float, lift: float = 0.0
    ) -> Patch:
        """`marks` has a column for each of a cell's entities of this dimension."""
        geometry, space = self._geometry, self._body.space
        corners = np.array(geometry.reference_cell.get_vertices())
        entities = list(geometry.reference_cell.get_topology()[dimension].values())
        count = geometry.total(marks.sum()) / (2 if len(entities[0]) == 3 else 1)
        shapes = self._shapes if role == "material" else []
        wanted = max(1 + geometry.is_curved, space.settings.degree if shapes else 1)
        affordable = int((most / max(count, 1)) ** (1 / dimension))
        lattice = _lattice(len(entities[0]), max(1, min(wanted, affordable, _MOST_DIVISIONS)))
        references = [lattice.weights @ corners[list(vertices)] for vertices in entities]
        sides = list(zip(references, marks.T, strict=True))
        points = _in_space(np.concatenate([geometry.positions(*side) for side in sides]))
        if lift and dimension == 2:
            normals = np.concatenate(
                [geometry.facet_normals[own, k] for k, own in enumerate(marks.T)]
            )
            points += lift * self._size * normals[:, None]
        elif lift:
            points[..., 2] = lift * self._size
        values = [points]
        for shape in shapes:
            nodal = space.by_cell(shape.real)
            if np.iscomplexobj(shape):
                nodal = nodal + 1j * space.by_cell(shape.imag)
            samples = [tabulate(space.functions, at)[0].T @ nodal[own] for at, own in sides]
            values.append(_in_space(np.concatenate(samples)))
        starts = len(lattice.weights) * np.arange(len(points))[:, None, None]
        triangles, segments = (
            (starts + lattice.triangles).reshape(-1, 3),
            (starts + lattice.segments).reshape(-1, 2),
        )
        flat, spacing = [one.reshape(-1, 3) for one in values], 2e-6 * self._size
        if not affordable:
            self._remarks.append("The mesh is too fine to draw, so its surface is simplified.")
            spacing = self._spacing(flat[0], most)
            segments = segments[: len(segments) * (dimension == 1)]
        own = _welded(flat, [triangles, segments], self._sites(flat[0], spacing))
        (positions, *moved), (triangles, segments) = _joined(self._comm.gather(own) or [own])
        return Patch(role, name, positions, triangles, segments, moved)

    def _sites(self, points: Array, spacing: float) -> Array:
        """Each point's box in a grid, whose offset keeps round numbers off its walls."""
        lowest = _in_space(self._geometry.bounds[0]) - 0.5137 * self._size
        return ((points - lowest) / spacing).astype(np.int64) @ [1, 1 << 21, 1 << 42]

    def _spacing(self, points: Array, most: float) -> float:
        """That of a grid with at most so many occupied boxes (Rossignac and Borrel, 1993)."""
        spacing = 0.2 * self._size / most**0.5
        while True:
            count = len(
                set().union(
                    *self._comm.allgather(
                        np.unique(self._sites(points, spacing))[: int(8 * most) + 9].tolist()
                    )
                )
            )
            if count <= max(most, 8):
                return float(spacing)
            spacing *= max(1.1, (count / most) ** 0.5)


def _marks(role: str, name: str, points: Any) -> Patch:
    points = np.array(points, dtype=float)[:: len(points) // _MOST_MARKS + 1]
    return Patch(role, name, np.pad(points, ((0, 0), (0, 3 - points.shape[1]))))


def _label(name: str, place: Place | None) -> str:
    if isinstance(place, Where):
        return f"{name} {place!r}"
    groups = place if isinstance(place, list | tuple) else [place]
    return name if place is None else f"{name} on {', '.join(map(str, groups))}"


def _in_space(vectors: Array) -> Array:
    return np.pad(vectors, [(0, 0)] * (vectors.ndim - 1) + [(0, 3 - vectors.shape[-1])])


Welded = tuple[list[Array], list[Array], Array]


def _welded(values: Sequence[Array], elements: Sequence[Array], sites: Array) -> Welded:
    """The points of each site become its first. Elements that collapse or repeat are dropped."""
    sites, first, numbers = np.unique(sites, return_index=True, return_inverse=True)
    kept = []
    for rows in elements:
        rows = np.sort(numbers[rows], axis=1)
        rows = rows[(np.diff(rows, axis=1) > 0).all(axis=1)]
        kept.append(
            rows[np.unique(rows @ (1 << 21 * np.arange(rows.shape[1])), return_index=True)[1]]
        )
    return [one[first] for one in values], kept, sites


def _joined(pieces: Sequence[Welded]) -> tuple[list[Array], list[Array]]:
    values, elements, sites = zip(*pieces, strict=True)
    starts = np.cumsum([0, *map(len, sites[:-1])])
    shifted = ([rows + start for rows in own] for own, start in zip(elements, starts, strict=True))
    whole = (list(map(np.concatenate, zip(*one, strict=True))) for one in (values, shifted))
    return _welded(next(whole), next(whole), np.concatenate(sites))[:2]
