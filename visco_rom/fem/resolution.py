"""Warnings for places that the mesh can only approximate, so that another problem is solved."""

import numpy as np

from ..model.numbers import Array
from ..model.places import Where
from ..runtime.errors import warn
from .geometry import Geometry

_MOST_MISPLACED = 0.01
_SAME_FACE = np.cos(np.radians(25))
_FACETED = np.cos(np.radians([46, 0.1]))
"""Normals that differ by so much are taken for those of one curved surface, down to an octagon."""


def check_cells(geometry: Geometry, where: Where, chosen: Array, candidates: Array) -> None:
    """Say if the cells that their centres chose differ from the volume that `where` describes."""
    sizes, wrong = _measured(geometry, where, chosen, candidates, None)
    _report(geometry, where, sizes[chosen].sum(), wrong.sum(), "cells", "volume")


def check_facets(geometry: Geometry, where: Where, chosen: Array, candidates: Array) -> None:
    """The same for boundary facets."""
    facets = range(geometry.facets_per_cell)
    columns = [_measured(geometry, where, chosen[:, f], candidates[:, f], f) for f in facets]
    sizes, wrong = np.stack(columns, axis=-1)
    # A condition such as x > 0.99 means an end, and not the rim of the faces beside it too.
    normals, cut = _directions(geometry, chosen), wrong > 0
    wrong[cut] *= (geometry.facet_normals[cut] @ normals.T > _SAME_FACE).any(axis=1)
    _report(geometry, where, sizes[chosen].sum(), wrong.sum(), "facets", "area")


def _measured(
    geometry: Geometry, where: Where, chosen: Array, candidates: Array, facet: int | None
) -> Array:
    """Two rows: the size of each candidate, and of its part that disagrees with its centre."""
    centres = geometry.cell_centres if facet is None else geometry.facet_centres[:, facet]
    totals = np.zeros((2, len(chosen)))
    for positions, weights in geometry.samples(candidates, facet):
        holds = where.holds_at(geometry.snapped(positions, centres[candidates]))
        totals[:, candidates] += [weights, weights * (holds != chosen[candidates])]
    return totals


def _report(
    geometry: Geometry, where: Where, size: float, wrong: float, entities: str, measure: str
) -> None:
    if (share := geometry.total(wrong) / geometry.total(size)) > _MOST_MISPLACED:
        warn(
            f"{where!r} cuts through {entities}, which are taken or left whole by their centres, "
            f"so the place has moved by about {100 * share:.0f} % of its {measure}; "
            "let the mesh follow its edge"
        )


def check_sliding(geometry: Geometry, facets: Array) -> None:
    """Say if a support that holds only the normal lies on flat facets of a curved surface."""
    if not geometry.is_curved and is_rounded(geometry, facets):
        warn(
            'fix = "normal" is on flat facets that meet at an angle, and their corners stop '
            "the body from sliding across them; a curved surface needs second-order cells"
        )


def is_rounded(geometry: Geometry, facets: Array) -> bool:
    """Whether these facets follow a curved surface, and not a few planes."""
    normals = _directions(geometry, facets)
    cosines = (normals @ normal for normal in normals)
    return any(((one > _FACETED[0]) & (one < _FACETED[1])).any() for one in cosines)


def _directions(geometry: Geometry, facets: Array) -> Array:
    """The different normals of these facets, on all ranks."""
    own = np.unique(geometry.facet_normals[facets].round(9), axis=0)
    return np.unique(np.vstack(geometry.comm.allgather(own)), axis=0)
