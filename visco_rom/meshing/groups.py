"""From a file's groups, which may overlap, to one label on each cell and facet."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from ..model.numbers import Array
from .checks import place, refuse
from .data import CaselessNames, Key, RawMesh, number_rows
from .splitting import halves


def label(
    groups: dict[Key, Array], count: int, ignores_case: bool
) -> tuple[Array, dict[Key, list[int]]]:
    """A label for each item, and the labels that each group with any members consists of."""
    groups = {key: members for key, members in groups.items() if len(members)}
    labels, used = np.zeros(count + 1, dtype=int), 1
    for members in groups.values():
        old, new = np.unique(labels[members], return_inverse=True)
        labels[members] = used + new
        used += len(old)
    # The extra item is in no group, which keeps label 0 for such items.
    labels = np.unique(labels, return_inverse=True)[1][:-1]
    keys = sorted(groups, key=lambda key: (isinstance(key, int), key))
    names = {key: np.unique(labels[groups[key]]).tolist() for key in keys}
    return labels, CaselessNames(names) if ignores_case else names


def facet_groups(
    raw: RawMesh, facets: Array, is_outer: Array, dimension: int, notify: Callable[[str], None]
) -> dict[Key, Array]:
    """The members of each group among `facets`, which lists the points of each of the mesh's."""
    width = facets.shape[1]
    blocks = [one for one in raw.blocks if one.shape.dimension == dimension - 1]
    blocks = [one for one in blocks if len(one.nodes) and (one.groups or one.loose_kind)]
    wanted = []
    for block in blocks:
        corners = block.nodes[:, : len(block.shape.corners)]
        if corners.shape[1] > width:
            wanted.append(corners[np.arange(len(corners))[:, None, None], halves(corners)])
        else:
            # A triangle among hexahedra is padded, and so matches nothing.
            wanted.append(np.pad(corners, ((0, 0), (0, width - corners.shape[1])), "edge")[:, None])
    numbers, first = number_rows(np.vstack([facets, *(one.reshape(-1, width) for one in wanted)]))
    matches, start = first[numbers], len(facets)
    found = defaultdict(list)
    for block, corners in zip(blocks, wanted, strict=True):
        own = matches[start : start + corners.size // width].reshape(corners.shape[:2])
        start += own.size
        is_stray = own.max(axis=1) >= len(facets)
        if block.loose_kind and is_stray.any():
            notify(
                f"{is_stray.sum()} element(s) of type {block.loose_kind} lie on no cell and are "
                f"left out; one is at {place(raw.points[block.nodes[is_stray][0]].mean(axis=0))}"
            )
        for key in sorted(block.groups, key=lambda key: isinstance(key, int)):
            members = block.groups[key]
            members = members[~is_stray[members]] if block.loose_kind else members
            strays = members[is_stray[members]]
            refuse(raw.points[block.nodes[strays]], f"facet(s) of group {key!r} lie on no cell")
            chosen = own[members].ravel()
            if len(chosen):
                found[key].append(chosen[is_outer[chosen]] if block.only_on_boundary else chosen)
    return {key: np.concatenate(parts) for key, parts in found.items()}
