"""A rectangle or a box as mesh data, so that it can be refined as a file's mesh is."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from ..model.places import SIDES, box_ridges
from .data import Key, MeshData
from .shapes import HEXAHEDRON, QUADRILATERAL, SIMPLICES


def box_data(size: Sequence[float], counts: Sequence[int], is_simplex: bool) -> MeshData:
    d, nodes = len(size), [count + 1 for count in counts]
    shape = SIMPLICES[d] if is_simplex else (QUADRILATERAL, HEXAHEDRON)[d - 2]
    # A simplex for each way along the axes from a brick's first corner to its last.
    paths = [np.eye(d + 1, d, -1)[:, order].cumsum(axis=0) for order in permutations(range(d))]
    offsets = np.array(paths if is_simplex else [shape.corners], dtype=int)
    corners = (np.indices(counts).reshape(d, -1).T[:, None, None] + offsets).reshape(
        -1, offsets.shape[1], d
    )
    on_facets = corners[:, np.array(shape.facets)]
    labels = np.zeros(on_facets.shape[:2], dtype=int)
    boundaries: dict[Key, list[int]] = {}
    for tag, name in enumerate(SIDES[: 2 * d], start=1):
        axis, is_far = divmod(tag - 1, 2)
        labels[(on_facets[..., axis] == is_far * counts[axis]).all(axis=-1)] = tag
        boundaries |= {name: [tag], tag: [tag]}
    return MeshData(
        shape=shape,
        vertices=np.indices(nodes).reshape(d, -1).T / np.array(counts) * size,
        cells=np.ravel_multi_index(tuple(np.moveaxis(corners, -1, 0)), nodes),
        curved_nodes=None,
        cell_labels=np.zeros(len(corners), dtype=int),
        facet_labels=labels,
        regions={},
        boundaries=boundaries,
        pieces=1,
        ridges=box_ridges(size),
    )
