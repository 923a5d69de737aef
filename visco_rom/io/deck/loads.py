"""The loads of a deck's step."""

from collections import Counter, defaultdict
from collections.abc import Callable

import numpy as np

from ...meshing.abaqus_cards import Card
from ...meshing.abaqus_parts import Member
from ...model.numbers import Array
from ...runtime.errors import InputError
from .attachments import FREEDOMS, Bodies
from .deck import Deck, Entry, Unsupported, choice, linear_formula, numbers
from .materials import Section
from .mesh import DeckMesh
from .step import Step

_BODY_FORCES = {"BX": 0, "BY": 1, "BZ": 2, "BR": 0}


class Loads:
    """`masses` are the elements that are point masses."""

    def __init__(
        self,
        deck: Deck,
        mesh: DeckMesh,
        step: Step,
        bodies: Bodies,
        sections: list[Section],
        masses: set[Member],
    ) -> None:
        self._deck, self._mesh, self._step, self._bodies = deck, mesh, step, bodies
        self._sections, self._masses, self._d = sections, masses, mesh.dimension
        self._forces: dict[str, tuple[Entry, dict[Member, Array]]] = {}
        """By history. A node's components may come on several cards."""
        readers: dict[str, tuple[str, Callable[[Card], None]]] = {
            "CLOAD": ("AMPLITUDE OP REAL", self._concentrated),
            "DLOAD": ("AMPLITUDE OP REAL", self._on_elements),
            "DSLOAD": ("AMPLITUDE OP REAL FOLLOWER CONSTANTRESULTANT", self._on_surfaces),
            "BASEMOTION": ("AMPLITUDE DOF TYPE SCALE", self._base_motion),
        }
        for keyword, (options, read) in readers.items():
            deck.take_all(step.cards, keyword, options, read)
        for history, forces in self._forces.values():
            self._add_forces(forces, history)

    def _concentrated(self, card: Card) -> None:
        history = self._step.history(card)
        forces = self._forces.setdefault(str(history), (history, defaultdict(lambda: np.zeros(6))))[
            1
        ]
        for word, *rest in card.rows():
            axis, value = numbers(rest, 2)[:2]
            if axis not in range(1, 7):
                raise InputError(f"{axis:g} is not a degree of freedom")
            for node in self._mesh.members("NSET", word) if value else ():
                own = int(axis) - 1 + self._bodies.nodes.get(node, ({}, 0))[1]
                on_body = node in self._bodies.nodes
                turns = on_body and own in ((5,) if self._d == 2 else (3, 4, 5))
                if turns or (own < self._d and (on_body or node in self._mesh.nodes)):
                    forces[node][own] += value
                else:
                    name = FREEDOMS[int(axis) - 1]
                    self._deck.omit(card, f"a load along {name} is on no freedom that a case has")

    def _add_forces(self, forces: dict[Member, Array], history: Entry) -> None:
        alike, d = defaultdict(list), self._d
        for node, vector in forces.items():
            if node not in self._bodies.nodes:
                alike[tuple(vector[:d])].append(node)
                continue
            place = {"body": self._bodies.nodes[node][0]["name"]}
            for key, value in ("force", vector[:d]), ("moment", vector[3 if d == 3 else 5 :]):
                if value.any():
                    self._deck.add("load", {key: value} | place | history)
        for force, nodes in alike.items():
            total = {"force": len(nodes) * np.array(force)}
            self._deck.add("load", total | history | self._mesh.at(nodes))

    def _on_elements(self, card: Card) -> None:
        history, mesh = self._step.history(card), self._mesh
        faces: dict[float, list[tuple[Member, str]]] = defaultdict(list)
        for word, kind, *rest in ([*row, ""] for row in card.rows()):
            kind, values = kind.upper(), numbers(rest, 7)
            elements = mesh.members("ELSET", word) if word else mesh.solids.keys() | self._masses
            solids = elements & mesh.solids.keys()
            if kind[:1] == "P" and kind[1:].isdigit() and solids == elements:
                faces[values[0]] += [(one, f"S{kind[1:]}") for one in solids]
            elif kind in _BODY_FORCES and solids:
                axis = min(_BODY_FORCES[kind], self._d - 1)  # The axis of a ring is its z.
                on = mesh.name_of("ELSET", solids, [word], "loaded")
                force = values[0] * np.eye(self._d)[axis]
                self._deck.add("load", {"on": on, "body_force": force} | history)
            elif kind in ("GRAV", "CENTRIF"):
                self._by_mass(card, kind, values, word, elements, history)
            else:
                self._deck.omit(card, f"its load of type {kind[:20]} is left out")
        for pressure, own in faces.items():
            while pressure and own:  # A face that is listed twice is loaded twice.
                once = set(own)
                surface = mesh.surface(once, "pressed")
                mesh.require_boundary(surface, card)
                self._deck.add("load", {"on": surface, "pressure": pressure} | history)
                own = list((Counter(own) - Counter(once)).elements())

    def _by_mass(
        self, card: Card, kind: str, values: Array, word: str, elements: set[Member], history: Entry
    ) -> None:
        mesh, d = self._mesh, self._d
        direction = values[1:4] if kind == "GRAV" else values[4:7]
        if not direction.any():
            raise InputError(f"{kind} needs a direction")
        direction = direction / np.linalg.norm(direction)
        is_ring = mesh.plane == "axisymmetric"
        if (
            kind == "GRAV"
            and elements >= mesh.solids.keys() | self._masses
            and not (is_ring and direction[0])
        ):
            self._deck.remarks.append("Gravity is given as the opposite acceleration of the base.")
            self._deck.add("load", {"base_acceleration": -values[0] * direction[:d]} | history)
            return
        if elements & self._masses:
            self._deck.omit(card, "it acts on the solid, and not on the point masses")
        for own, material in self._sections:
            if loaded := own & elements:
                size = material["density"] * values[0]
                force: object = size * direction[:d]
                if kind == "CENTRIF":
                    matrix = size * (np.eye(3) - np.outer(direction, direction))
                    force = [linear_formula(row, values[1:4], d) for row in matrix[:d]]
                on = mesh.name_of("ELSET", loaded, [word], "loaded")
                self._deck.add("load", {"on": on, "body_force": force} | history)

    def _on_surfaces(self, card: Card) -> None:
        history = self._step.history(card)
        for name, kind, *rest in ([*row, ""] for row in card.rows()):
            size, *direction = numbers(rest, 4)[:4]
            if kind.upper() == "P":
                load: Entry = {"pressure": size}
            elif kind.upper() == "TRVEC" and any(direction):
                load = {
                    "traction": (size * np.array(direction) / np.linalg.norm(direction))[: self._d]
                }
            else:
                self._deck.omit(card, f"its load of type {kind[:20]} is left out")
                continue
            self._mesh.require_boundary(name, card)
            self._deck.add("load", {"on": name} | load | history)

    def _base_motion(self, card: Card) -> None:
        axis, scale = numbers([card.option("DOF"), card.options.get("SCALE", "1")])
        if not choice(card, "TYPE", "A").startswith("A") or axis not in range(1, self._d + 1):
            raise Unsupported("only an acceleration along an axis is imported")
        entry = {"base_acceleration": scale * np.eye(self._d)[int(axis) - 1]}
        self._deck.add("load", entry | self._step.history(card))
