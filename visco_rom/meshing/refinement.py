"""Uniform refinement, which halves every edge and keeps the groups and the curved geometry."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..model.numbers import Array
from .bisection import bisected
from .data import MeshData, number_rows
from .shapes import Shape

_SIMPLEX_CHILDREN = {
    2: [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]],
    # Bey's order, in which repeated refinement does not make the cells ever flatter.
    3: [
        [0, 4, 6, 7], [4, 1, 5, 8], [6, 5, 2, 9], [7, 8, 9, 3],
        [4, 6, 7, 8], [4, 6, 5, 8], [6, 7, 8, 9], [6, 5, 8, 9],
    ],
}  # fmt: skip


Refinement = Sequence[int] | None
"""The numbers of some cells, or None for all."""


def refined_by(mesh: MeshData, refinements: Sequence[Refinement]) -> MeshData:
    for cells in refinements:
        mesh = refined(mesh) if cells is None else bisected(mesh, np.array(cells))
    return mesh


def refined(mesh: MeshData) -> MeshData:
    shape, nodes = mesh.shape, mesh.nodes
    children = _children(shape)
    numbers, vertices = _number_nodes(mesh, nodes)
    curved_nodes = None
    if mesh.curved_nodes is not None:
        positions = (shape.averages @ shape.nodes[children]).reshape(-1, shape.dimension)
        curved_nodes = (shape.basis(positions) @ nodes).reshape(-1, *nodes.shape[1:])
    # The extra column is the label of facets inside the parent.
    labels = np.pad(mesh.facet_labels, ((0, 0), (0, 1)))[:, _parent_facets(shape, children)]
    return replace(
        mesh,
        vertices=vertices,
        cells=numbers[:, children].reshape(-1, len(shape.corners)),
        curved_nodes=curved_nodes,
        cell_labels=np.repeat(mesh.cell_labels, len(children)),
        facet_labels=labels.reshape(-1, len(shape.facets)),
    )


def _children(shape: Shape) -> Array:
    """The corners of each child, among the parent's second-order nodes."""
    if shape.is_simplex:
        return np.array(_SIMPLEX_CHILDREN[shape.dimension])
    return shape.node_at((shape.corners[:, None] + shape.corners) / 2)


def _number_nodes(mesh: MeshData, nodes: Array) -> tuple[Array, Array]:
    """Make vertices of the second-order nodes; those amid the same old vertices are one."""
    supports = mesh.shape.supports
    numbers = np.empty(nodes.shape[:2], dtype=int)
    vertices: list[Array] = []
    for size in sorted(set(map(len, supports))):
        alike = [node for node, support in enumerate(supports) if len(support) == size]
        amid = mesh.cells[:, np.array([supports[node] for node in alike])]
        own, first = number_rows(amid.reshape(-1, size))
        numbers[:, alike] = own.reshape(-1, len(alike)) + sum(map(len, vertices))
        vertices.append(nodes[:, alike].reshape(-1, mesh.dimension)[first])
    return numbers, np.concatenate(vertices)


def _parent_facets(shape: Shape, children: Array) -> Array:
    """For each facet of each child, the parent's facet that holds it, or else -1."""
    table = np.full((len(children), len(shape.facets)), -1)
    for child, side in np.ndindex(table.shape):
        nodes = children[child, list(shape.facets[side])]
        corners = {corner for node in nodes for corner in shape.supports[node]}
        for parent_side, facet in enumerate(shape.facets):
            if corners.issubset(facet):
                table[child, side] = parent_side
    return table
