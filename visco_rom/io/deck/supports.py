"""A deck's boundary conditions, which it gives node by node, as supports."""

from collections import defaultdict
from typing import Any

from ...meshing.abaqus_cards import Card
from ...meshing.abaqus_parts import Member
from ...model.attachments import freedoms
from ...runtime.errors import InputError
from .attachments import FREEDOMS, Bodies
from .deck import Deck, Entry, Unsupported, choice, numbers
from .mesh import DeckMesh
from .step import Step

_NAMED = {
    "ENCASTRE": "123456", "PINNED": "123",
    "XSYMM": "156", "YSYMM": "246", "ZSYMM": "345",
    "XASYMM": "234", "YASYMM": "135", "ZASYMM": "126",
}  # fmt: skip


class Supports:
    def __init__(self, deck: Deck, mesh: DeckMesh, step: Step, bodies: Bodies) -> None:
        self._deck, self._mesh, self._step, self._bodies = deck, mesh, step, bodies
        self._values: dict[tuple[Member, int], tuple[float, str]] = {}
        """For a node and a freedom, its displacement and the key of its history."""
        self._histories: dict[str, Entry] = {"": {}}
        self._words: list[str] = []
        self._may_renew, self._own = False, set(map(id, step.cards))
        for card in step.before + step.cards:
            self._may_renew |= card.keyword == "STEP"
            if card.keyword == "BOUNDARY":
                deck.take(card, "OP AMPLITUDE TYPE REAL", self._read)
        self.held = {key for key, (value, _) in self._values.items() if not value}
        self.nodes = {node for node, _ in self._values} & mesh.nodes
        self._add_for_nodes()
        self._add_for_bodies()

    def _read(self, card: Card) -> None:
        if choice(card, "OP") == "NEW" and self._may_renew:
            self._values.clear()
        self._may_renew &= choice(card, "OP") != "NEW"
        for word, *rest in card.rows():
            if rest and rest[0].upper() in _NAMED:
                axes, value = list(map(int, _NAMED[rest[0].upper()])), 0.0
            else:
                first, last, value = numbers(rest, 3)[:3]
                axes = list(range(int(first), int(last or first) + 1))
            if not axes or min(axes) < 1:
                raise InputError("each line needs a degree of freedom")
            if max(axes) > len(FREEDOMS):
                self._deck.omit(card, "a temperature or another field is left out", bool(value))
            history = self._history(card) if value and self._step.command != "modes" else None
            self._words.append(word)
            for node in self._mesh.members("NSET", word):
                for axis in (one - 1 for one in axes if one <= len(FREEDOMS)):
                    self._values[node, axis] = (0.0, "") if history is None else (value, history)

    def _history(self, card: Card) -> str | None:
        """None if the motion is left out. The nodes are then held where they are."""
        step = self._step
        try:
            if choice(card, "TYPE", "DISPLACEMENT") != "DISPLACEMENT" or id(card) not in self._own:
                raise Unsupported("only a displacement within the step is imported")
            history = step.history(card)
        except Unsupported as error:
            self._deck.omit(card, f"{error}, so its nodes are held still")
            return None
        if not history and step.command == "run" and not step.is_static:
            self._deck.omit(
                card, "with no amplitude it jumps, as in CalculiX; Abaqus would ramp it"
            )
        self._histories[key := str(history or "")] = history
        return key

    def _add_for_nodes(self) -> None:
        mesh, nodes_of = self._mesh, defaultdict(set)
        for (node, axis), (value, history) in self._values.items():
            if axis < mesh.dimension and node in mesh.nodes and node not in self._bodies.nodes:
                nodes_of[axis, value, history].add(node)
        groups: dict[Any, dict[int, float]] = defaultdict(dict)
        for (axis, value, history), nodes in nodes_of.items():
            groups[frozenset(nodes), history, bool(value)][axis] = value
        for (own, history, _), values in groups.items():
            place = mesh.at(own)
            if len(own) > 1:
                place = {"on": mesh.name_of("NSET", set(own), self._words, "held")}
            self._add(place, values, history, FREEDOMS[: mesh.dimension])

    def _add_for_bodies(self) -> None:
        names, groups = freedoms(self._mesh.dimension), defaultdict[Any, dict[int, float]](dict)
        for (node, axis), (value, history) in self._values.items():
            body, offset = self._bodies.nodes.get(node, ({}, 6))
            if axis + offset < len(FREEDOMS) and FREEDOMS[axis + offset] in names:
                groups[body["name"], history, bool(value)][axis + offset] = value
        for (name, history, _), values in groups.items():
            self._add({"body": name}, values, history, names)

    def _add(
        self, entry: Entry, values: dict[int, float], history: str, names: tuple[str, ...]
    ) -> None:
        given = {FREEDOMS[axis]: value for axis, value in sorted(values.items())}
        if len(given) < len(names):
            entry["fix"] = list(given)
        if any(given.values()):
            entry |= {"displacement": [given.get(name, 0.0) for name in names]}
            entry |= self._histories[history]
        self._deck.add("support", entry)
