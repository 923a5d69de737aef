"""From the names, tags and conditions that a user gives to the cells and facets that they mean."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from firedrake.cython.dmcommon import CELL_SETS_LABEL, FACE_SETS_LABEL

from ..model.materials import Material
from ..model.numbers import Array
from ..model.places import RIDGE, Groups, Place, Where, require_groups
from ..runtime.errors import InputError, warn
from .domain import Domain, Names
from .geometry import Geometry
from .resolution import check_cells, check_facets


class Places:
    def __init__(self, domain: Domain, geometry: Geometry, is_ring: bool = False) -> None:
        self._geometry = geometry
        self._plex = domain.mesh.topology_dm
        self.regions, self.boundaries = domain.regions, domain.boundaries
        self.ridges = domain.ridges
        self.axis = np.zeros((geometry.cell_count, geometry.facets_per_cell), dtype=bool)
        """The facets on the axis of a ring. They have no area, so no place holds them."""
        if is_ring:
            self.axis = geometry.facet_centres[..., 0] <= geometry.axis_radius
        if not domain.tags_are_internal:
            self.regions = self._with_bare_tags(domain.regions, CELL_SETS_LABEL)
            self.boundaries = self._with_bare_tags(domain.boundaries, FACE_SETS_LABEL)

    def _with_bare_tags(self, names: Names, label: str) -> Names:
        own = self._plex.getLabelIdIS(label).indices if self._plex.hasLabel(label) else []
        tags = sorted({int(tag) for tags in self._geometry.comm.allgather(own) for tag in tags})
        return {**names, **{tag: [tag] for tag in tags if tag not in names}}

    def cells(self, place: Place | None) -> Array:
        geometry = self._geometry
        groups = place.within if isinstance(place, Where) else place
        chosen = np.ones(geometry.cell_count, dtype=bool)
        if groups is not None:
            points = self._points(groups, "region", CELL_SETS_LABEL)
            chosen = np.isin(geometry.mesh.cell_closure[: geometry.cell_count, -1], points)
        candidates = chosen.copy()
        if isinstance(place, Where):
            chosen &= place.holds_at(geometry.cell_centres)
        self._require_some(chosen, place, "cell")
        if isinstance(place, Where):
            check_cells(geometry, place, chosen, candidates)
        return chosen

    def facets(self, place: Place) -> Array:
        chosen = self.facets_with_axis(place)
        self.require_off_axis(chosen, place)
        return chosen & ~self.axis

    def require_off_axis(self, facets: Array, place: object) -> None:
        if not self._geometry.total((facets & ~self.axis).any()):
            raise InputError(
                f"{place!r} lies on the axis, which has no area; it needs no support along x, and "
                "takes anything else only at a point"
            )

    def parted(self, place: Place) -> tuple[Place | None, Array]:
        """The share of a place that is a boundary, and the curves of its points and edges."""
        curves = [np.zeros((0, 3, self._geometry.dimension))]
        if isinstance(place, Where):
            return place, curves[0]
        groups = require_groups(place, "site", self._known)
        for group in (one for one in groups if one in self.ridges):
            curves.append(np.asarray(self.ridges[group], dtype=float))
            if not len(curves[-1]):
                if group not in self.boundaries:
                    raise InputError(f"{group!r} covers no boundary facet, and has too many points")
                warn(f"of the many nodes of {group!r}, only those of its boundary facets count")
        facets = [one for one in groups if one in self.boundaries]
        return place if facets == groups else facets or None, np.concatenate(curves)

    @property
    def _known(self) -> dict[str, Any]:
        return {"region": self.regions, "boundary": self.boundaries, RIDGE: self.ridges}

    def facets_with_axis(self, place: Place) -> Array:
        geometry = self._geometry
        groups = place.within if isinstance(place, Where) else place
        points = None
        if groups is not None:
            points = self._points(groups, "boundary", FACE_SETS_LABEL)
        chosen = geometry.boundary_facets(points)
        candidates = chosen.copy()
        if isinstance(place, Where):
            chosen[candidates] = place.holds_at(geometry.facet_centres[candidates])
        self._require_some(chosen, place, "boundary facet")
        if isinstance(place, Where):
            check_facets(geometry, place, chosen, candidates)
        inner = geometry.mesh.interior_facets.facets
        if points is not None and geometry.total(np.isin(inner, points).any()):
            warn(f"some facets of {groups!r} lie inside the body; only those on its boundary count")
        return chosen

    def material_regions(self, materials: Sequence[Material]) -> list[Array]:
        """The cells of each material, which must together cover the mesh exactly once."""
        regions = [self.cells(material.on) for material in materials]
        claims = np.sum(regions, axis=0)
        centres = self._geometry.cell_centres
        self.refuse(centres[claims == 0], "cell(s) have no material")
        self.refuse(centres[claims > 1], "cell(s) have more than one material")
        return regions

    def refuse_facets(self, facets: Array, complaint: str) -> None:
        self.refuse(self._geometry.facet_centres[facets], f"facet(s) {complaint}")

    def refuse(self, positions: Array, complaint: str) -> None:
        """Raise on all ranks if any has a position, and say where one is."""
        comm = self._geometry.comm
        if count := comm.allreduce(len(positions)):
            first = min(min(part) for part in comm.allgather(positions[:1].tolist()) if part)
            where = ", ".join(f"{coordinate:.6g}" for coordinate in first)
            raise InputError(f"{count} {complaint}; one is at ({where})")

    def _points(self, groups: Groups, kind: str, label: str) -> Array:
        points = [np.empty(0, dtype=int)]
        known = self._known
        for group in require_groups(groups, kind, known):
            for tag in known[kind][group]:
                if self._plex.getStratumSize(label, tag):
                    points.append(self._plex.getStratumIS(label, tag).indices)
        return np.concatenate(points)

    def _require_some(self, chosen: Array, place: Place | None, kind: str) -> None:
        if not self._geometry.total(chosen.sum()):
            raise InputError(f"no {kind} is selected by {place!r}")
