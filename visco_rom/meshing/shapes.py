"""The kinds of cell: their corners, facets and second-order nodes."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from ..model.numbers import Array

Corners = tuple[int, ...]


@dataclass(frozen=True)
class Shape:
    """Nodes are in VTK's order and facets in Abaqus's. Each digit stands for one corner."""

    name: str
    dimension: int
    corner_text: str
    facet_text: str = ""
    midpoint_text: str = ""

    @cached_property
    def corners(self) -> Array:
        return np.array(_digits(self.corner_text), dtype=float)

    @cached_property
    def facets(self) -> list[Corners]:
        return _digits(self.facet_text)

    @cached_property
    def supports(self) -> list[Corners]:
        """For each node of the complete second-order cell, the corners that it lies amid."""
        return [(corner,) for corner in range(len(self.corners))] + _digits(self.midpoint_text)

    @cached_property
    def averages(self) -> Array:
        """The matrix from a straight cell's corners to its second-order nodes."""
        weights = np.zeros((len(self.supports), len(self.corners)))
        for row, support in zip(weights, self.supports, strict=True):
            row[list(support)] = 1 / len(support)
        return weights

    @cached_property
    def nodes(self) -> Array:
        return self.averages @ self.corners

    @property
    def is_simplex(self) -> bool:
        return len(self.corners) == self.dimension + 1

    @property
    def meshio_names(self) -> list[str]:
        """Of its first-order form, its serendipity one, and last its complete second-order one."""
        stem = {"point": "vertex", "quadrilateral": "quad", "tetrahedron": "tetra"}.get(self.name)
        counts = [sum(len(one) <= 2 for one in self.supports), len(self.supports)]
        return [f"{stem or self.name}{count}" for count in ["", *counts]]

    def order_from(self, count: int, midpoint_text: str | None = None) -> list[int]:
        """Where each of our nodes stands among the `count` of a format with these midpoints.

        A bubble node that we have no use for is left out.
        """
        theirs = self.supports[: len(self.corners)] + _digits(midpoint_text or self.midpoint_text)
        places = {frozenset(support): place for place, support in enumerate(theirs[:count])}
        sizes = [len(self.corners), sum(len(one) <= 2 for one in self.supports), len(self.supports)]
        used = max(size for size in sizes if size <= count)
        return [places[frozenset(support)] for support in self.supports[:used]]

    def node_at(self, positions: Array) -> Array:
        """The numbers of the second-order nodes at these reference positions."""
        return np.abs(positions[..., None, :] - self.nodes).sum(axis=-1).argmin(axis=-1)

    def complete(self, given: Array) -> Array:
        """All second-order nodes (cells × nodes × dimension) from the leading ones."""
        corner_count, given_count = len(self.corners), given.shape[1]
        nodes = self.averages @ given[:, :corner_count]
        bulge = given - nodes[:, :given_count]
        nodes[:, :given_count] = given
        for node in range(given_count, len(self.supports)):
            # Serendipity interpolation: each edge adds a share of its bulge to a centre.
            around = set(self.supports[node])
            for edge, ends in enumerate(self.supports[:given_count]):
                if len(ends) == 2 and around.issuperset(ends):
                    nodes[:, node] += bulge[:, edge] * 2 / len(around)
        return nodes

    def basis(self, positions: Array, derivative: int | None = None) -> Array:
        """Second-order shape functions (positions × nodes); not for wedges and pyramids."""
        powers = np.array(list(product(range(3), repeat=self.dimension)))
        if self.is_simplex:
            powers = powers[powers.sum(axis=1) <= 2]
        at_nodes = np.prod(self.nodes[:, None] ** powers, axis=-1)
        factors = np.ones(len(powers))
        if derivative is not None:
            factors = powers[:, derivative].astype(float)
            powers[:, derivative] = np.maximum(powers[:, derivative] - 1, 0)
        return factors * np.prod(positions[:, None] ** powers, axis=-1) @ np.linalg.inv(at_nodes)


def _digits(text: str) -> list[Corners]:
    return [tuple(map(int, word)) for word in text.split()]


POINT = Shape("point", 0, "0")
LINE = Shape("line", 1, "0 1", "0 1", "01")
TRIANGLE = Shape("triangle", 2, "00 10 01", "01 12 20", "01 12 20")
QUADRILATERAL = Shape("quadrilateral", 2, "00 10 11 01", "01 12 23 30", "01 12 23 30 0123")
TETRAHEDRON = Shape("tetrahedron", 3, "000 100 010 001", "012 031 132 230", "01 12 20 03 13 23")
HEXAHEDRON = Shape(
    "hexahedron",
    3,
    "000 100 110 010 001 101 111 011",
    "0123 4765 0451 1562 2673 3740",
    "01 12 23 30 45 56 67 74 04 15 26 37 0374 1265 0154 3267 0123 4567 01234567",
)
WEDGE = Shape(
    "wedge",
    3,
    "000 100 010 001 101 011",
    "012 354 0341 1452 2530",
    "01 12 20 34 45 53 03 14 25 0143 1254 2035",
)
PYRAMID = Shape(
    "pyramid", 3, "000 200 220 020 111", "0123 041 142 243 340", "01 12 23 30 04 14 24 34 0123"
)

SHAPES = POINT, LINE, TRIANGLE, QUADRILATERAL, TETRAHEDRON, HEXAHEDRON, WEDGE, PYRAMID
UPRIGHTS_FIRST = {
    HEXAHEDRON: "01 12 23 30 04 15 26 37 45 56 67 74 01234567 0123 4567 0374 1265 0154 3267",
    WEDGE: "01 12 20 03 14 25 34 45 53 0143 1254 2035",
}
"""The midpoints of Exodus and Nastran, where they differ from ours."""
SIMPLICES = {2: TRIANGLE, 3: TETRAHEDRON}
FACET_SHAPES = {2: LINE, 3: TRIANGLE, 4: QUADRILATERAL}
"""By number of corners."""
