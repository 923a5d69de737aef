"""The mesh of a Nastran deck. meshio passes over coordinate systems and includes."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..model.numbers import Array
from ..runtime.errors import InputError, blamed_on, warn
from . import shapes
from .data import CELL_LIMIT, Block, Key, Numbering, RawMesh
from .nastran_cards import BulkData, Card

# The pattern of each element's name, its shape, and the most nodes that its card has room for.
_ELEMENTS = {
    "CTETRA": (shapes.TETRAHEDRON, 10),
    "CHEXA": (shapes.HEXAHEDRON, 20),
    "CPENTA": (shapes.WEDGE, 15),
    "CPYRAM CPYRA": (shapes.PYRAMID, 13),
    "CTRIA3 CTRIAR CPLSTN3 CPLSTS3": (shapes.TRIANGLE, 3),
    "CTRIA6 CPLSTN6 CPLSTS6": (shapes.TRIANGLE, 6),
    "CQUAD4 CQUADR CPLSTN4 CPLSTS4": (shapes.QUADRILATERAL, 4),
    "CQUAD8 CPLSTN8 CPLSTS8": (shapes.QUADRILATERAL, 8),
    "CQUAD CQUAD9": (shapes.QUADRILATERAL, 9),
    "CBAR CBEAM CROD": (shapes.LINE, 2),
}
_KINDS = {name: kind for names, kind in _ELEMENTS.items() for name in names.split()}
_AXISYMMETRIC = re.compile(r"C(TRIAX|QUADX|TRAX|TAXI|QAXI)")
_LEFT_OUT = re.compile(r"C(?!ORD)\w+|RB\w+|RROD|RSPLINE|MPC")
_PROPERTY_NAMES = (
    r'\$HMNAME PROP\s+(?P<number>\d+)\s*"(?P<name>[^"]+)"',
    r"\$ANSA_NAME_COMMENT;(?P<number>\d+);P\w+;(?P<name>[^;]+);",
    r"\$ Femap.* Property (?P<number>\d+) : (?P<name>.+)",
    r'\$ Pset: "(?P<name>[^"]+)" will be imported as: "\w+\.(?P<number>\d+)"',
)


def read_nastran(path: Path) -> RawMesh:
    deck = BulkData(path)
    cards = defaultdict(list)
    for card in deck.cards():
        cards[card.name].append(card)
    for name in filter(_AXISYMMETRIC.match, cards):
        raise InputError(
            f"{name} is axisymmetric; give its section as CTRIA or CQUAD in the x-y plane"
        )
    if not cards["GRID"]:
        raise InputError("there is no GRID; is this Nastran's bulk data?")
    if unused := sorted(one for one in cards if _LEFT_OUT.fullmatch(one) and one not in _KINDS):
        warn(f"{path}: only the mesh is read; {', '.join(unused)[:200]} has no effect")
    numbering = Numbering(np.array([card.whole(0) for card in cards["GRID"]]), "GRID")
    points, names = [_Systems(cards, numbering).positions()], _property_names(deck)
    kinds = [name for name in _KINDS if cards[name]]
    Numbering(np.array([one.whole(0) for name in kinds for one in cards[name]]), "element")
    blocks = []
    for name in kinds:
        with blamed_on(name):
            block = _block(cards[name], numbering, points)
        properties = np.array([card.whole(1, card.whole(0)) for card in cards[name]])
        for number in map(int, np.unique(properties)):
            keys: list[Key] = [number, *names.get(number, ())]
            for key in keys:
                members = np.flatnonzero(properties == number)
                block.groups[key] = np.union1d(block.groups.get(key, members), members)
        blocks.append(block)
    is_strain = any(name.startswith("CPLSTN") for name in kinds) or any(
        card.whole(3) == -1 for card in cards["PSHELL"]
    )
    is_stress = any(name.startswith("CPLSTS") for name in kinds) or cards["PSHELL"]
    plane = "strain" if is_strain else "stress" if is_stress else None
    return RawMesh(np.vstack(points), blocks, _held_nodes(cards, numbering), plane=plane)


def _block(cards: list[Card], numbering: Numbering, points: list[Array]) -> Block:
    """A mid-side node that is left blank is added to `points`, on the straight edge."""
    shape, most = _KINDS[cards[0].name]
    numbers = np.array([[card.whole(2 + i) for i in range(most)] for card in cards])
    corners = len(shape.corners)
    count = most if numbers[:, corners:].any() else corners
    if count == 9 and not numbers[:, 8].all():
        count = 8
    numbers = numbers[:, shape.order_from(count, shapes.UPRIGHTS_FIRST.get(shape))]
    is_blank = (numbers == 0) & (np.arange(count) >= corners)
    nodes = numbering.rows(np.where(is_blank, numbers[:, :1], numbers))
    if is_blank.any():
        straight = (shape.averages[:count] @ points[0][nodes[:, :corners]])[is_blank]
        nodes[is_blank] = sum(map(len, points)) + np.arange(len(straight))
        points.append(straight)
    return Block(shape, nodes, loose_kind=cards[0].name)


def _property_names(deck: BulkData) -> dict[int, list[str]]:
    """Preprocessors keep them in comments."""
    comments = "\n".join(line for _, line in deck.lines if line.startswith("$"))
    return {
        int(found["number"]): [found["name"].strip()]
        for pattern in _PROPERTY_NAMES
        for found in re.finditer(pattern, comments)
    }


def _held_nodes(cards: dict[str, list[Card]], numbering: Numbering) -> dict[Key, Array]:
    """The nodes of each set of constraints, as "spc:1"."""
    defined = np.array([card.whole(0) for card in cards["GRID"]])
    sets: dict[Key, list[int]] = defaultdict(list)
    for card in cards["SPC"] + cards["SPC1"]:
        sets[f"spc:{card.text(0)}"] += _listed(card)
    return {key: numbering.rows(np.intersect1d(nodes, defined)) for key, nodes in sets.items()}


def _listed(card: Card) -> Iterator[int]:
    for index in (1, 4) if card.name == "SPC" else range(2, len(card.fields)):
        if card.text(index) == "THRU":
            first, last = card.whole(index - 1), card.whole(index + 1)
            yield from range(first, min(last, first + 4 * CELL_LIMIT))
        elif card.text(index).isdigit():
            yield card.whole(index)


class _Systems:
    """Rectangular, cylindrical and spherical systems, each given in another or by three nodes."""

    def __init__(self, cards: dict[str, list[Card]], numbering: Numbering) -> None:
        self._numbering = numbering
        usual = cards["GRDSET"][0].whole(1) if cards["GRDSET"] else 0
        self._of_grid = np.array([card.whole(1, usual) for card in cards["GRID"]])
        self._local = np.array([[card.real(i) for i in (2, 3, 4)] for card in cards["GRID"]])
        self._cards: dict[int, Card] = {}
        for name in (name for name in cards if re.fullmatch("CORD[12][RCS]", name)):
            for card in cards[name]:
                self._cards[card.whole(0)] = card
                if name[4] == "1" and card.text(4):
                    self._cards[card.whole(4)] = card._replace(fields=card.fields[4:])
        self._frames: dict[int, tuple[Array, Array] | None] = {}

    def positions(self) -> Array:
        points = np.empty_like(self._local)
        for system in np.unique(self._of_grid):
            points[self._of_grid == system] = self._basic(
                system, self._local[self._of_grid == system]
            )
        return points

    def _basic(self, system: int, local: Array) -> Array:
        if system == 0:
            return local
        origin, axes = self._frame(system)
        radius, first, second = local[:, 0], *np.radians(local[:, 1:]).T
        if (kind := self._cards[system].name[-1]) == "C":
            local = np.column_stack([radius * np.cos(first), radius * np.sin(first), local[:, 2]])
        elif kind == "S":
            across = np.sin(first) * np.array([np.cos(second), np.sin(second)])
            local = (radius * np.array([*across, np.cos(first)])).T
        return origin + local @ axes

    def _frame(self, system: int) -> tuple[Array, Array]:
        """From its origin, a point on its z axis, and a point in its x–z plane."""
        if system not in self._cards:
            raise InputError(f"coordinate system {system} is used but not defined")
        card = self._cards[system]
        if system not in self._frames:
            self._frames[system] = None
            if card.name[4] == "2":
                given = np.reshape([card.real(i) for i in range(2, 11)], (3, 3))
                origin, on_z, in_plane = self._basic(card.whole(1), given)
            else:
                rows = self._numbering.rows(np.array([card.whole(i) for i in (1, 2, 3)]))
                origin, on_z, in_plane = (
                    self._basic(self._of_grid[row], self._local[[row]])[0] for row in rows
                )
            y = np.cross(on_z - origin, in_plane - origin)
            if not np.linalg.norm(y) > 0:
                raise InputError(f"{card.place}: the three points of system {system} are in line")
            axes = np.array([np.cross(y, on_z - origin), y, on_z - origin])
            self._frames[system] = origin, axes / np.linalg.norm(axes, axis=1)[:, None]
        if (frame := self._frames[system]) is None:
            raise InputError(f"{card.place}: coordinate system {system} is defined through itself")
        return frame
