"""A mesh as a file gives it, and as the solver takes it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..model.numbers import Array
from ..runtime.errors import InputError
from .shapes import FACET_SHAPES, Shape

Key = str | int
FILE_LIMIT_MEGABYTES = 256
CELL_LIMIT = 2_000_000


@dataclass
class Block:
    """Elements of one kind: their rows in the table of points, and the members of each group."""

    shape: Shape
    nodes: Array
    groups: dict[Key, Array] = field(default_factory=dict)
    only_on_boundary: bool = False
    """Whether these are candidate facets, of which those inside the body are to be left out."""
    loose_kind: str = ""
    """What these elements are, if they are shells or bars that need not lie on the body."""


@dataclass
class RawMesh:
    points: Array
    blocks: list[Block]
    node_sets: dict[Key, Array] = field(default_factory=dict)
    ignores_case: bool = False
    plane: str | None = None
    """The `mesh.plane` that the types of 2D elements stand for."""


class CaselessNames(dict[Key, Any]):
    """Lists names as the file spells them, and finds them in any letter case."""

    def _spelling(self, key: object) -> Key | None:
        return next((name for name in self if str(name).lower() == str(key).lower()), None)

    def __contains__(self, key: object) -> bool:
        return self._spelling(key) is not None

    def __missing__(self, key: Key) -> Any:
        if (name := self._spelling(key)) is None:
            raise KeyError(key)
        return self[name]


@dataclass(frozen=True)
class MeshData:
    """Conforming cells of one shape.

    Cells or facets that are in the same groups share a label, and those in none have label 0.
    `regions` and `boundaries` give the labels that each of the file's names and tags stands for.
    """

    shape: Shape
    vertices: Array
    cells: Array
    curved_nodes: Array | None
    """Cells × second-order nodes × dimension, unless all cells are straight."""
    cell_labels: Array
    facet_labels: Array
    """Cells × facets."""
    regions: dict[Key, list[int]]
    boundaries: dict[Key, list[int]]
    pieces: int
    plane: str | None = None
    halvings: int = 0
    """How often its edges are still to be halved, once the ranks have shared it out."""
    ridges: dict[Key, Array] = field(default_factory=dict)
    """The groups of points and edges, by position, which refinement does not change.

    Each is curves × (start, end, middle) × dimension, and a point is a curve of no length. A group
    with no curves is a node set that was too large to keep.
    """

    @property
    def dimension(self) -> int:
        return self.shape.dimension

    @property
    def cell_count(self) -> int:
        return len(self.cells)

    @property
    def nodes(self) -> Array:
        """The second-order nodes of every cell, curved or straight."""
        if self.curved_nodes is not None:
            return self.curved_nodes
        return self.shape.averages @ self.vertices[self.cells]


def number_rows(rows: Array) -> tuple[Array, Array]:
    """A number for each row, shared by those with the same entries in any order; and for each
    number, its first row."""
    rows = np.sort(rows, axis=1)
    order = np.lexsort(rows.T)
    is_new = np.ones(len(rows), dtype=bool)
    is_new[1:] = (rows[order[1:]] != rows[order[:-1]]).any(axis=1)
    numbers = np.empty(len(rows), dtype=int)
    numbers[order] = np.cumsum(is_new) - 1
    return numbers, order[is_new]


def rows_within(numbers: Any, count: int, what: str) -> Array:
    rows = np.asarray(numbers, dtype=int)
    if ((rows < 0) | (rows >= count)).any():
        raise InputError(f"a {what} is used but not defined")
    return rows


def facet_blocks(faces: dict[int, list[Array]], keys: Sequence[Key]) -> Iterator[Block]:
    """Facets that are all in the same groups. `faces` holds their corners, by their count."""
    for count, corners in faces.items():
        nodes = np.vstack(corners)
        yield Block(FACET_SHAPES[count], nodes, dict.fromkeys(keys, np.arange(len(nodes))))


class Numbering:
    """From the numbers that a file gives its nodes or elements to their rows."""

    def __init__(self, numbers: Array, what: str) -> None:
        self._what = what
        self._order = np.argsort(numbers)
        self._sorted = numbers[self._order]
        repeated = self._sorted[1:][np.diff(self._sorted) == 0]
        if len(repeated):
            raise InputError(f"{what} {repeated[0]} is defined twice")

    def rows(self, numbers: Array) -> Array:
        places = np.searchsorted(self._sorted, numbers)
        known = places < len(self._sorted)
        known[known] = self._sorted[places[known]] == numbers[known]
        if not known.all():
            raise InputError(f"{self._what} {numbers[~known][0]} is used but not defined")
        return self._order[places]
