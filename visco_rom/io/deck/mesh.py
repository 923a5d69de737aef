"""A deck's nodes and elements, and the mesh file that its case reads them from."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ...meshing.abaqus import mesh_of, move, read_model
from ...meshing.abaqus_cards import Card, text_of, unknown_options, whole
from ...meshing.abaqus_parts import Member, Part, element_type
from ...meshing.building import build
from ...model.numbers import Array
from ...runtime.errors import InputError, blamed_on
from .deck import Deck, Entry

FILE = "mesh.inp"
_OF_MESH = "NODE ELEMENT NSET ELSET SURFACE PART ENDPART INSTANCE ENDINSTANCE"
_FRAMING = "ASSEMBLY", "ENDASSEMBLY", "SYSTEM"
_PLANES = {"C3D": None, "CPE": "strain", "CPS": "stress", "CAX": "axisymmetric"}
_MOST_LISTED = 16


class DeckMesh:
    """A node or an element is a `Member`. A card within a part acts in each instance of it."""

    def __init__(self, deck: Deck) -> None:
        self._deck, self._added = deck, list[Card]()
        self._boundaries: list[tuple[str, Card]] = []
        self.model = model = read_model(deck.cards)
        self._owners = {"": model, **model.instances}
        self._instances = deck.named("INSTANCE")
        self._scopes = self._read_scopes()
        self.solids = {
            (name, number): one
            for name, part in self._owners.items()
            for number, one in part.elements.items()
            if one.is_continuum
        }
        if not self.solids:
            raise InputError("it has no solid elements (C3D, CPS, CPE or CAX)")
        self.nodes = {(key[0], node) for key, one in self.solids.items() for node in one.nodes}
        """Those of the solid elements."""
        self.dimension = max(one.shape.dimension for one in self.solids.values() if one.shape)
        self.others: dict[Member, tuple[Card, list[Member]]] = {}
        """Each element that is no solid, with its card and its nodes."""
        self.plane: str | None = None
        for card in deck.cards:
            if card.keyword in (*_OF_MESH.split(), *_FRAMING):
                deck.settle(card)
            if card.keyword in _OF_MESH.split() and (names := unknown_options(card)):
                deck.omit(card, f"its parameter {names[0][:40]} is unknown")
            if card.keyword == "ELEMENT":
                with blamed_on(card.place):
                    self._read_elements(card)

    def _read_scopes(self) -> dict[int, list[str]]:
        scopes, current = {}, [""]
        for card in self._deck.cards:
            name = card.options.get("NAME", "").upper()
            if card.keyword == "PART":
                own = [k for k, v in self._instances.items() if v.options["PART"].upper() == name]
                current = own if self._instances else [name] * (name in self._owners)
            elif card.keyword in ("INSTANCE", "ENDPART", "ENDINSTANCE"):
                current = [name]
            scopes[id(card)] = current
        return scopes

    def scopes(self, card: Card) -> list[str]:
        return self._scopes[id(card)]

    def _read_elements(self, card: Card) -> None:
        kind = card.option("TYPE").upper()
        if element_type(kind)[2]:
            if kind[:3] not in _PLANES or re.match(r"CPEG|\w+\d[A-Z]*[TPE]$", kind):
                self._deck.omit(card, f"{kind} is taken for a plain solid, without its other field")
            elif self.plane and _PLANES[kind[:3]] != self.plane:
                self._deck.omit(
                    card, f"{kind} is taken to be in plane {self.plane}, as the first is"
                )
            self.plane = self.plane or _PLANES.get(kind[:3])
            return
        for scope in self.scopes(card):
            for number, *nodes in (row for row in card.rows() if row[0].isdigit()):
                own = [one for word in nodes for one in self.members("NSET", word, scope)]
                self.others[scope, whole(number)] = card, own

    def members(self, kind: str, word: str, scope: str = "") -> set[Member]:
        """`kind` is NSET or ELSET."""
        return self.model.members_of(kind, f"{scope}.{word}" if scope else word)

    def position(self, node: Member) -> list[float]:
        if node[1] not in self._owners[node[0]].nodes:
            raise InputError(f"node {node[1]} is not defined")
        return self._owners[node[0]].nodes[node[1]][: self.dimension]

    def at(self, nodes: Iterable[Member]) -> Entry:
        points = [self.position(node) for node in sorted(nodes)]
        return {"at": points if points[1:] else points[0]}

    def placed(self, points: Array, scope: str) -> Array:
        """Where an instance puts points of its part."""
        part = Part({}, dict(enumerate(points.tolist())))
        if scope in self._instances:
            move(part, self._instances[scope])
        return np.array(list(part.nodes.values()))

    def name_of(self, kind: str, members: set[Member], words: Iterable[str], hint: str) -> object:
        """The names among the `words` that together are just these members; or a new set's."""
        names = [one for one in dict.fromkeys(words) if self._selects(kind, one, members)]
        if set().union(*(self.members(kind, name) for name in names)) == members:
            return names if names[1:] else names[0]
        name, labels = self._new_name(hint), list(map(_label, sorted(members)))
        rows = (labels[at : at + _MOST_LISTED] for at in range(0, len(labels), _MOST_LISTED))
        self._added.append(Card(kind, {kind: name}, FILE, list(map(", ".join, rows))))
        return name

    def _selects(self, kind: str, word: str, members: set[Member]) -> bool:
        """Whether the name means a part of the members to the reader of the mesh too."""
        last = word.upper().rpartition(".")[2]
        if not word or last.isdigit() or not self.members(kind, word) <= members:
            return False
        owners = self._owners.values()
        return kind == "ELSET" or not any(
            last in one.surfaces or last in one.node_surfaces or last in one.element_sets
            for one in owners
        )

    def surface(self, faces: Iterable[tuple[Member, str]], hint: str) -> str:
        name, rows = self._new_name(hint), [f"{_label(one)}, {face}" for one, face in sorted(faces)]
        self._added.append(Card("SURFACE", {"NAME": name}, FILE, rows))
        return name

    def _new_name(self, hint: str) -> str:
        names = (f"{hint}_{number}" for number in range(1, len(self.model.spellings) + 2))
        name = next(one for one in names if one.upper() not in self.model.spellings)
        self.model.name(name)
        return name

    def require_boundary(self, names: object, card: Card) -> None:
        """Once the mesh is made, these must be facets and nothing else."""
        for name in names if isinstance(names, list) else [names]:
            self._boundaries.append((str(name), card))

    def finish(self) -> None:
        """Write the mesh, of the solid elements alone."""
        cards = []
        for card in (one for one in self._deck.cards if one.keyword in _OF_MESH.split()):
            if card.keyword != "ELEMENT" or element_type(card.option("TYPE").upper())[2]:
                cards.append(card)
            elif name := card.options.get("ELSET"):  # Other sets may name it.
                cards.append(Card("ELSET", {"ELSET": name}, card.place))
        cards += self._added
        mesh = build(mesh_of(cards, Path(FILE)), lambda _: None)
        for name, card in self._boundaries:
            if name not in mesh.boundaries or name in mesh.ridges:
                self._deck.omit(
                    card, f"{name} is not just faces on the outside, and only those count"
                )
        self._deck.files[FILE] = text_of(cards) + "\n"


def scoped(scope: str, name: str | int) -> str:
    """How the assembly names a thing of an instance. Outside any instance the scope is empty."""
    return f"{scope}.{name}".lstrip(".")


def _label(member: Member) -> str:
    return scoped(*member)
