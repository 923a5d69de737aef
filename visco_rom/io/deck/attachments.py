"""A deck's rigid bodies, ties, masses and springs."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial

import numpy as np

from ...meshing.abaqus_cards import Card
from ...meshing.abaqus_parts import Member
from ...model.attachments import freedoms
from ...model.numbers import Array
from ...runtime.errors import InputError
from .deck import Deck, Entry, Unsupported, all_numbers, choice, numbers
from .mesh import DeckMesh, scoped

FREEDOMS = freedoms(3)
"""A deck numbers them from 1."""


class Bodies:
    """The nodes that stand for rigid bodies."""

    def __init__(self, deck: Deck, mesh: DeckMesh) -> None:
        self._deck, self._mesh = deck, mesh
        self.nodes: dict[Member, tuple[Entry, int]] = {}
        """With its body's table, and 3 if its translations are the body's rotations, or else 0."""
        options = "NSET TIENSET PINNSET REFNODE ROTNODE POSITION ISOTHERMAL"
        deck.take_all(deck.cards, "RIGIDBODY", options, self._rigid_body)
        for card, kind in zip(deck.cards, deck.cards[1:], strict=False):
            if card.keyword == "COUPLING" and kind.keyword == "KINEMATIC":
                deck.settle(kind)
                deck.take(card, "CONSTRAINTNAME REFNODE SURFACE", partial(self._coupling, kind))

    def _rigid_body(self, card: Card) -> None:
        if choice(card, "POSITION", "INPUT") != "INPUT":
            raise Unsupported("its reference node must be where the deck puts it")
        for scope in self._mesh.scopes(card):
            given = filter(None, map(card.options.get, ("NSET", "TIENSET", "PINNSET")))
            words = [scoped(scope, word) for word in given]
            nodes = {one for word in words for one in self._mesh.members("NSET", word)}
            if not (nodes := nodes & self._mesh.nodes):
                raise Unsupported("it has no node of a solid element")
            self._add(card, scope, self._mesh.name_of("NSET", nodes, words, "rigid"))

    def _coupling(self, kind: Card, card: Card) -> None:
        rows = [numbers(row, 2)[:2].astype(int) for row in kind.rows()]
        coupled = {axis for first, last in rows for axis in range(first, max(first, last) + 1)}
        if kind.options or (rows and not coupled >= set(range(1, self._mesh.dimension + 1))):
            raise Unsupported("only a coupling of all the translations is a rigid body")
        for scope in self._mesh.scopes(card):
            self._add(card, scope, scoped(scope, card.option("SURFACE")))

    def _add(self, card: Card, scope: str, on: object) -> None:
        name = f"body {len(self._deck.tables.get('rigid', ())) + 1}"
        entry = self._deck.add("rigid", {"name": name, "on": on})
        self._mesh.require_boundary(on, card)
        for key, offset in ("REFNODE", 0), ("ROTNODE", 3):
            if word := card.options.get(key):
                nodes = self._mesh.members("NSET", word, scope)
                if len(nodes) != 1:
                    raise InputError(f"{key} must be one node, and is {len(nodes)}")
                if nodes & self.nodes.keys():
                    self._deck.omit(card, "it shares a node with another body, and moves apart")
                self.nodes |= dict.fromkeys(nodes, (entry, offset))
                entry |= {} if offset else {"centre": self._mesh.position(*nodes)}


def add_ties(deck: Deck, mesh: DeckMesh) -> None:
    def read(card: Card) -> None:
        for scope in mesh.scopes(card):
            for row in card.rows():
                if len(row) != 2:
                    raise InputError("each of its lines names two surfaces")
                between = [scoped(scope, word) for word in row]
                deck.add("tie", {"between": between})
                mesh.require_boundary(between, card)

    options = "NAME POSITIONTOLERANCE ADJUST TYPE NOROTATION NOTHICKNESS"
    deck.take_all(deck.cards, "TIE", options, read)


class Lumps:
    """The elements that are masses and springs. `held` has the freedoms that are fixed at 0."""

    def __init__(
        self, deck: Deck, mesh: DeckMesh, bodies: Bodies, held: set[tuple[Member, int]], damps: bool
    ) -> None:
        self._deck, self._mesh, self._bodies, self._held = deck, mesh, bodies, held
        self.masses: set[Member] = set()
        self._used: set[Member] = set()
        readers: dict[str, Callable[[Card], None]] = {
            "MASS": self._mass,
            "ROTARYINERTIA": self._inertia,
            "SPRING": partial(self._spring, "stiffness", True),
            "DASHPOT": partial(self._spring, "damping", damps),
        }
        for keyword, read in readers.items():
            deck.take_all(deck.cards, keyword, "ELSET", read)
        for member, (card, _) in mesh.others.items():
            if member not in self._used:
                deck.omit(card, f"elements of type {card.option('TYPE')[:20]} are left out")

    def _elements(self, card: Card) -> dict[Member, list[Member]]:
        mesh, word = self._mesh, card.option("ELSET")
        own = {one for scope in mesh.scopes(card) for one in mesh.members("ELSET", word, scope)}
        self._used |= own
        return {one: mesh.others[one][1] for one in sorted(own & mesh.others.keys())}

    def _body_at(self, node: Member) -> Entry | None:
        if node not in self._bodies.nodes and node not in self._mesh.nodes:
            raise Unsupported(f"its node {node[1]} is on no solid element and no rigid body")
        return self._bodies.nodes[node][0] if node in self._bodies.nodes else None

    def _mass(self, card: Card) -> None:
        mass, elements, points = all_numbers(card)[0], self._elements(card), []
        self.masses |= elements.keys()
        for node in (node for nodes in elements.values() for node in nodes):
            if body := self._body_at(node):
                body["mass"] = body.get("mass", 0) + mass
            else:
                points.append(node)
        if points:
            self._deck.add("mass", {"mass": mass * len(points)} | self._mesh.at(points))

    def _inertia(self, card: Card) -> None:
        xx, yy, zz, xy, xz, yz = numbers(next(card.rows(), []), 6)[:6]
        tensor = np.array([xx, yy, zz, xy, yz, xz])
        for node in (node for nodes in self._elements(card).values() for node in nodes):
            if not (body := self._body_at(node)):
                raise Unsupported("only a rigid body has a rotary inertia")
            if self._mesh.plane != "axisymmetric":
                before = np.resize(np.append(body.get("inertia", 0), np.zeros(6)), 6)
                total = before + tensor
                own = total if total[3:].any() else total[:3]
                body["inertia"] = before[0] + zz if self._mesh.dimension == 2 else own

    def _spring(self, key: str, is_used: bool, card: Card) -> None:
        rows, elements, d = (
            [numbers(row) for row in card.rows()],
            self._elements(card),
            self._mesh.dimension,
        )
        kinds = {self._mesh.others[one][0].option("TYPE").upper()[-1] for one in elements}
        if len(kinds) != 1 or len(rows) != 2 - (kinds == {"A"}):
            raise Unsupported("only a linear one of one type and one temperature is imported")
        groups: dict[tuple[float, ...], list[Member]] = defaultdict(list)
        for nodes in elements.values() if is_used else ():
            node, axis = self._grounded(nodes, None if kinds == {"A"} else rows[0])
            axis += self._bodies.nodes.get(node, ({}, 0))[1]
            vector = [rows[-1][0] * (name == FREEDOMS[axis]) for name in freedoms(d)]
            if body := self._body_at(node):
                self._deck.add("spring", {"body": body["name"], key: vector})
            elif axis < d:
                groups[tuple(vector[:d])].append(node)
        for own, points in groups.items():
            self._deck.add("spring", {key: len(points) * np.array(own)} | self._mesh.at(points))

    def _grounded(self, nodes: list[Member], given: Array | None) -> tuple[Member, int]:
        """The end of a spring that moves, and its axis."""
        if given is None:
            along = np.ptp([self._mesh.position(node) for node in nodes], axis=0)
            if (along > 1e-9 * along.max()).sum() != 1:
                raise Unsupported("only one that lies along x, y or z is imported")
            given = np.full(2, along.argmax() + 1)
        if len(given) < len(nodes) or not set(given) <= set(range(1, 7)):
            raise InputError("its first line has a degree of freedom from 1 to 6 for each node")
        ends = [(node, int(axis) - 1) for node, axis in zip(nodes, given, strict=False)]
        free = [end for end in ends if end not in self._held] or ends[:1]
        if len(free) != 1:
            raise Unsupported("only one that goes to the ground, or to a fixed node, is imported")
        return free[0]
