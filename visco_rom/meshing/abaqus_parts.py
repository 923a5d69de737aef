"""The nodes, elements, sets and surfaces that one part of an Abaqus model defines."""

import re
from dataclasses import dataclass, field

from ..runtime.errors import InputError
from . import shapes
from .abaqus_cards import Card, real, whole
from .data import CELL_LIMIT

_PLANE = {3: shapes.TRIANGLE, 6: shapes.TRIANGLE} | dict.fromkeys((4, 8, 9), shapes.QUADRILATERAL)
_SOLID = (
    dict.fromkeys((4, 10), shapes.TETRAHEDRON)
    | dict.fromkeys((8, 20), shapes.HEXAHEDRON)
    | dict.fromkeys((6, 15), shapes.WEDGE)
    | {5: shapes.PYRAMID}
)
# The pattern of a type's name, its shapes by node count, and whether it can be a cell.
_FAMILIES = (
    (r"[DA]?C3D(\d+)[A-Z]*", _SOLID, True),
    (r"(?:CPS|CPE|CPEG|[DA]C2D|[DA]?CAX)(\d)[A-Z]*", _PLANE, True),
    (r"(?:S|DS|STRI|M3D|R3D|SFM3D)(\d)[A-Z]*5?", _PLANE, False),
    (r"(?:T[23]D|R2D)(\d)[A-Z]*", dict.fromkeys((2, 3), shapes.LINE), False),
)
_TWISTING = re.compile(r"CGAX|CAXA")

Member = tuple[str, int]
"""A node or element: its instance's name in capitals ("" for the owner itself), and its number."""


@dataclass(frozen=True)
class Element:
    kind: str
    shape: shapes.Shape | None
    is_continuum: bool
    nodes: list[int]


@dataclass
class Part:
    """Also the model's top level, whose sets may refer to its instances. Names are in capitals."""

    spellings: dict[str, str]
    nodes: dict[int, list[float]] = field(default_factory=dict)
    elements: dict[int, Element] = field(default_factory=dict)
    node_sets: dict[str, set[Member]] = field(default_factory=dict)
    element_sets: dict[str, set[Member]] = field(default_factory=dict)
    surfaces: dict[str, set[tuple[Member, str]]] = field(default_factory=dict)
    node_surfaces: dict[str, set[Member]] = field(default_factory=dict)
    instances: dict[str, "Part"] = field(default_factory=dict)

    def name(self, spelling: str) -> str:
        self.spellings.setdefault(spelling.upper(), spelling)
        return spelling.upper()

    def read(self, card: Card) -> None:
        if card.keyword == "NODE":
            self._read_nodes(card)
        elif card.keyword == "ELEMENT":
            self._read_elements(card)
        elif card.keyword in ("NSET", "ELSET"):
            self._read_set(card)
        elif card.keyword == "SURFACE":
            self._read_surface(card)

    def _sets(self, kind: str) -> dict[str, set[Member]]:
        return self.node_sets if kind == "NSET" else self.element_sets

    def _extend(self, card: Card, kind: str, members: set[Member]) -> None:
        if card.options.get(kind):
            self._sets(kind).setdefault(self.name(card.options[kind]), set()).update(members)

    def _read_nodes(self, card: Card) -> None:
        if card.options.get("SYSTEM", "R").upper() != "R":
            raise InputError("only rectangular coordinates are supported")
        members = set()
        for number, *position in card.rows():
            if (node := whole(number)) in self.nodes:
                raise InputError(f"node {node} is defined twice")
            self.nodes[node] = [real(word) for word in [*position, "", "", ""][:3]]
            members.add(("", node))
        self._extend(card, "NSET", members)

    def _read_elements(self, card: Card) -> None:
        kind = card.option("TYPE").upper()
        shape, count, is_continuum = element_type(kind)
        members = set()
        numbers: list[int] = []
        for row in card.rows():
            if shape is None:
                # Their nodes are never used, and may belong to other parts.
                numbers = [whole(row[0])] if row[0].isdigit() else [0]
            else:
                numbers += [whole(word) for word in row]
                if len(numbers) <= count:
                    continue
                if len(numbers) > count + 1:
                    break
                if numbers[0] in self.elements and self.elements[numbers[0]].shape:
                    raise InputError(f"element {numbers[0]} is defined twice")
            if shape is not None or numbers[0] not in self.elements:
                if shape is shapes.LINE and count == 3:
                    del numbers[2]  # The middle node stands between the ends.
                self.elements[numbers[0]] = Element(kind, shape, is_continuum, numbers[1:])
                members.add(("", numbers[0]))
            numbers = []
        if numbers:
            raise InputError(f"element {numbers[0]} does not have the {count} nodes of a {kind}")
        self._extend(card, "ELSET", members)

    def _read_set(self, card: Card) -> None:
        kind, instance = card.keyword, card.options.get("INSTANCE", "").upper()
        card.option(kind)
        if instance and instance not in self.instances:
            raise InputError(f"there is no instance {card.options['INSTANCE']!r}")
        members: set[Member] = set()
        for row in card.rows():
            if "GENERATE" in card.options:
                members.update((instance, number) for number in _generated(row))
                continue
            for word in filter(None, row):
                members |= self.members_of(kind, f"{instance}.{word}" if instance else word)
        if kind == "NSET" and "ELSET" in card.options:
            for owner, number in self.members_of("ELSET", card.option("ELSET")):
                if element := self.instances.get(owner, self).elements.get(number):
                    members.update((owner, node) for node in element.nodes)
        self._extend(card, kind, members)

    def _read_surface(self, card: Card) -> None:
        name, kind = self.name(card.option("NAME")), card.options.get("TYPE", "ELEMENT").upper()
        kind = next((one for one in ("NODE", "ELEMENT") if one.startswith(kind or "E")), kind)
        if kind == "NODE":
            for word, *_ in card.rows():
                self.node_surfaces.setdefault(name, set()).update(self.members_of("NSET", word))
        elif kind == "ELEMENT" and not {"COMBINE", "CROP"} & card.options.keys():
            for word, *rest in card.rows():
                face = rest[0].upper() if rest else ""
                members = self.members_of("ELSET", word)
                self.surfaces.setdefault(name, set()).update((one, face) for one in members)

    def members_of(self, kind: str, word: str) -> set[Member]:
        """What a number or a set's name stands for; either may follow an instance's name."""
        if word.isdigit():
            return {("", whole(word))}
        if word.upper() in self._sets(kind):
            return self._sets(kind)[word.upper()]
        instance, _, inner = word.upper().partition(".")
        if instance not in self.instances:
            raise InputError(f"no {kind} named {word[:80]!r} is defined above")
        return {
            (instance, number) for _, number in self.instances[instance].members_of(kind, inner)
        }


def element_type(kind: str) -> tuple[shapes.Shape | None, int, bool]:
    if _TWISTING.match(kind):
        raise InputError(
            f"{kind} is axisymmetric, but twists or bends out of its plane; use CAX elements, "
            "or revolve the mesh into a 3D sector"
        )
    for pattern, by_count, is_continuum in _FAMILIES:
        if match := re.fullmatch(pattern, kind):
            if int(match[1]) not in by_count:
                raise InputError(f"element type {kind} is not supported")
            return by_count[int(match[1])], int(match[1]), is_continuum
    return None, 0, False


def _generated(row: list[str]) -> range:
    if len(row) not in (2, 3):
        raise InputError("GENERATE takes a first number, a last number and a step")
    first, last, step = map(whole, [*row, "1"][:3])
    if step < 1 or not 0 <= (last - first) // step <= 4 * CELL_LIMIT:
        raise InputError(f"cannot generate from {first} to {last} in steps of {step}")
    return range(first, last + 1, step)
