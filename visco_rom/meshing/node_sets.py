"""Groups that are smaller than a facet: points, edges, and what node sets hold beside facets."""

from collections import defaultdict
from itertools import combinations
from typing import Any

import numpy as np

from ..model.numbers import Array
from .data import Block, Key, RawMesh

MOST_NODES = 20_000
"""Of a set whose points and edges are kept. A larger one is most likely the whole body."""


def ridges_and_facets(
    raw: RawMesh, cells: list[Block], facets: Array, is_outer: Array, taken: set[Key]
) -> tuple[dict[Key, Array], dict[Key, Array]]:
    """The groups of points and edges, and the members of each node set among `facets`.

    The names of the boundaries are `taken`, for a file numbers each dimension's groups apart.
    """
    found = defaultdict(list)
    for block in raw.blocks:
        if block.shape.dimension < cells[0].shape.dimension - 1 and not block.loose_kind:
            for key, members in block.groups.items():
                if key not in taken and len(members):
                    found[key].append(_curves(raw.points, block.nodes[members]))
    ridges = {key: np.concatenate(parts) for key, parts in found.items()}
    boundaries, outer = {}, np.flatnonzero(is_outer)
    for key, nodes in raw.node_sets.items():
        if key not in taken:
            chosen, rest = _parted(raw.points, cells, facets[outer], nodes)
            boundaries[key] = outer[chosen]
            ridges |= {} if rest is None else {key: rest}
    return ridges, boundaries


def _curves(points: Array, nodes: Array) -> Array:
    """Of points, of straight lines, or of lines with a middle node."""
    own = points[nodes]
    middles = own[:, 2] if nodes.shape[1] > 2 else own.mean(axis=1)
    return np.stack([own[:, 0], own[:, min(1, nodes.shape[1] - 1)], middles], axis=1)


def _parted(
    points: Array, cells: list[Block], facets: Array, nodes: Array
) -> tuple[Array, Array | None]:
    """Which of the facets a node set covers; and its other edges and points, if it has any."""
    is_in = np.zeros(len(points) + 1, dtype=bool)  # The last stands for a missing middle node.
    is_in[nodes] = True
    chosen: Any = is_in[facets].all(axis=1)
    if len(nodes) > MOST_NODES:
        is_in[facets[chosen]] = False
        has_more = any(is_in[one.nodes[:, : len(one.shape.corners)]].any() for one in cells)
        return chosen, np.zeros((0, 3, points.shape[1])) if has_more else None

    edges = _edges_near(cells, is_in)
    ends, has_middle = edges[:, :2], is_in[edges[:, 2]]
    is_whole = is_in[ends].all(axis=1)
    keys, sides = _keys(ends, len(points)), _sides(facets[chosen], len(points))
    if has_middle.any():  # Then the set means its middle nodes, and lacks the edges without theirs.
        is_whole &= has_middle | (edges[:, 2] < 0)
        chosen[chosen] = ~np.isin(sides, keys[~is_whole]).any(axis=1)
        sides = _sides(facets[chosen], len(points))
    is_loose = is_in.copy()
    is_loose[facets[chosen]] = False
    kept = edges[is_whole & ~np.isin(keys, sides) & (has_middle | is_loose[ends].any(axis=1))]
    is_loose[kept], is_loose[edges[is_whole, 2]] = False, False
    alone = np.unique(edges[is_loose[edges]])
    lines = [kept[kept[:, 2] >= 0], kept[kept[:, 2] < 0, :2], alone[:, None]]
    rest = np.concatenate([_curves(points, one) for one in lines])
    return chosen, rest if len(rest) else None


def _edges_near(cells: list[Block], is_in: Array) -> Array:
    """The ends and the middle node, or −1, of each edge of the cells that touch a set."""
    edges = []
    for block in cells:
        near = block.nodes[is_in[block.nodes].any(axis=1)]
        for node, ends in enumerate(block.shape.supports):
            if len(ends) == 2:
                middles = near[:, node] if node < near.shape[1] else np.full(len(near), -1)
                edges.append(np.column_stack([np.sort(near[:, list(ends)], axis=1), middles]))
    return np.unique(np.concatenate(edges), axis=0)


def _keys(ends: Array, count: int) -> Array:
    return ends.min(axis=-1).astype(np.int64) * count + ends.max(axis=-1)


def _sides(facets: Array, count: int) -> Array:
    """The key of each pair of a facet's corners."""
    return _keys(facets[:, np.array(list(combinations(range(facets.shape[1]), 2)))], count)
