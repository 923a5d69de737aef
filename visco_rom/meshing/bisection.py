"""Local refinement of triangles and tetrahedra, which keeps the groups and the curved geometry.

Edges are bisected, the longest first, after Rivara (1984). Every cell takes its edges in the same
order, so two neighbours cut their common facet alike and the mesh stays conforming.
"""

from dataclasses import replace
from itertools import combinations

import numpy as np

from ..model.numbers import Array
from .data import MeshData, number_rows


def bisected(mesh: MeshData, marked: Array) -> MeshData:
    """Halve every edge of the marked cells, and as few others as keep the cells in shape."""
    shape, corner_count = mesh.shape, mesh.dimension + 1
    pairs = np.array(list(combinations(range(corner_count), 2)))
    ends = mesh.cells[:, pairs].reshape(-1, 2)
    edges, first = number_rows(ends)
    lengths = np.linalg.norm(np.diff(mesh.vertices[ends[first]], axis=1)[:, 0], axis=1)
    # Each edge goes by its rank in length.
    edges = np.argsort(np.argsort(lengths, kind="stable"))[edges].reshape(mesh.cell_count, -1)
    is_cut = np.zeros(len(first), dtype=bool)
    is_cut[edges[marked]] = True
    while not is_cut[longest := edges.max(axis=1)[is_cut[edges].any(axis=1)]].all():
        is_cut[longest] = True
    middles = len(mesh.vertices) + is_cut.cumsum() - 1
    positions = np.empty((len(first), mesh.dimension))
    positions[edges] = mesh.nodes[:, shape.node_at(shape.corners[pairs].mean(axis=1))]

    # A child knows its corners' barycentric coordinates in its parent, and its edges left to cut.
    cells, parents, left = (
        mesh.cells,
        np.arange(mesh.cell_count),
        np.where(is_cut[edges], edges, -1),
    )
    within = np.tile(np.eye(corner_count), (len(cells), 1, 1))
    while (cut := left.max(axis=1) >= 0).any():
        rows, pair = np.arange(cut.sum()), pairs[left[cut].argmax(axis=1)]
        middle = within[cut][rows[:, None], pair].mean(axis=1)
        pieces = [(cells[~cut], parents[~cut], left[~cut], within[~cut])]
        for moved in pair.T:
            own_cells, own_within = cells[cut], within[cut]
            own_cells[rows, moved], own_within[rows, moved] = middles[left[cut].max(axis=1)], middle
            own_left = np.where((pairs == moved[:, None, None]).any(axis=-1), -1, left[cut])
            pieces.append((own_cells, parents[cut], own_left, own_within))
        cells, parents, left, within = map(np.concatenate, zip(*pieces, strict=True))

    curved_nodes = None
    if mesh.curved_nodes is not None:
        points = (shape.averages @ within @ shape.corners).reshape(-1, mesh.dimension)
        weights = shape.basis(points).reshape(len(cells), len(shape.nodes), -1)
        curved_nodes = weights @ mesh.curved_nodes[parents]
    facets = np.array(shape.facets)
    on_facet = np.isclose(within[..., facets].sum(axis=-1), 1)[:, facets].all(axis=2)
    return replace(
        mesh,
        vertices=np.vstack([mesh.vertices, positions[is_cut]]),
        cells=cells,
        curved_nodes=curved_nodes,
        cell_labels=mesh.cell_labels[parents],
        facet_labels=(on_facet * mesh.facet_labels[parents][:, None]).sum(axis=-1),
    )
