"""A deck's sections, with their materials and orientations."""

from functools import partial
from itertools import takewhile
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ...meshing.abaqus_cards import Card
from ...meshing.abaqus_parts import Member
from ...model.numbers import Array
from ...model.orthotropy import PAIRS
from ...runtime.errors import InputError, blamed_on
from .deck import Deck, Entry, Unsupported, all_numbers, choice, linear_formula, numbers
from .mesh import DeckMesh, scoped
from .step import Step

_OF_MATERIAL = """ELASTIC DENSITY DAMPING VISCOELASTIC TRS HYPERELASTIC HYPERFOAM EXPANSION PLASTIC
    CONDUCTIVITY SPECIFICHEAT CREEP CYCLICHARDENING DEFORMATIONPLASTICITY DEPVAR USERMATERIAL
    MULLINSEFFECT HYSTERESIS UNIAXIALTESTDATA BIAXIALTESTDATA PLANARTESTDATA VOLUMETRICTESTDATA
    SHEARTESTDATA COMBINEDTESTDATA""".split()  # noqa: SIM905
_INCOMPRESSIBLE = 1e4
"""The K/G that stands for a solid whose volume cannot change."""

Section = tuple[set[Member], Entry]


def sections(deck: Deck, mesh: DeckMesh, step: Step) -> list[Section]:
    """Add the materials. Gives each with its elements."""
    groups: dict[tuple[str, str], tuple[set[Member], list[str], object]] = {}
    thicknesses: list[float] = []

    def read(card: Card) -> None:
        for scope in mesh.scopes(card):
            word = scoped(scope, card.option("ELSET"))
            if not (elements := mesh.members("ELSET", word) & mesh.solids.keys()):
                continue
            axes = _axes(deck, mesh, card, scope)
            own = groups.setdefault((card.option("MATERIAL").upper(), str(axes)), (set(), [], axes))
            own[0].update(elements)
            own[1].append(word)
            thicknesses.append(numbers(next(card.rows(), []), 1)[0] or 1.0)
            if mesh.plane in ("strain", "stress") and thicknesses[-1] != thicknesses[0]:
                deck.omit(card, f"a case has one thickness, which is the first, {thicknesses[0]:g}")

    deck.take_all(deck.cards, "SOLIDSECTION", "ELSET MATERIAL ORIENTATION CONTROLS OFFSET", read)
    if bare := mesh.solids.keys() - set().union(*(own[0] for own in groups.values())):
        raise InputError(f"element {min(bare)[1]} has no *SOLID SECTION that can be imported")
    if mesh.plane in ("strain", "stress") and thicknesses[0] != 1:
        deck.tables["mesh"]["thickness"] = thicknesses[0]

    blocks, found = _blocks(deck), []
    for (name, _), (elements, words, axes) in groups.items():
        if name not in blocks:
            raise InputError(f"no *MATERIAL is named {name[:60]!r}")
        entry: Entry = {"on": mesh.name_of("ELSET", elements, words, "section")}
        entry |= _Material(deck, step, blocks[name]).entry
        if axes and "orthotropic" in entry:
            entry["orthotropic"] = entry["orthotropic"] | {"axes": axes}
        found.append((elements, deck.add("material", entry)))
    for name in blocks.keys() - {name for name, _ in groups}:
        deck.settle(*blocks[name])
        deck.omit(blocks[name][0], "no solid section has this material", changes_answer=False)
    return found


def _blocks(deck: Deck) -> dict[str, list[Card]]:
    blocks = {}
    for index, card in enumerate(deck.cards):
        if card.keyword == "MATERIAL":
            rest = takewhile(lambda one: one.keyword in _OF_MATERIAL, deck.cards[index + 1 :])
            blocks[card.options.get("NAME", "").upper()] = [card, *rest]
    return blocks


class _Material:
    def __init__(self, deck: Deck, step: Step, cards: list[Card]) -> None:
        self._deck, self._step, self._moduli = deck, step, "long-term"
        self.entry: Entry = {}
        deck.settle(cards[0])
        take = partial(deck.take_all, cards)
        take("DENSITY", "", lambda card: self.entry.update(density=self._row(card, 1)[0]))
        if "density" not in self.entry:
            self.entry["density"] = 1.0
            if step.has_inertia:
                deck.omit(cards[0], "it has no density, so 1 stands for that")
            else:
                deck.remarks.append("A material has no density. The 1 given to it plays no part.")
        take("ELASTIC", "TYPE MODULI", self._elastic)
        for card in (one for one in cards if one.keyword == "HYPERELASTIC"):
            deck.take(card, "NEOHOOKE MOONEY-RIVLIN YEOH MODULI", self._hyperelastic)
        if len(self.entry) == 1:
            deck.omit(cards[0], "it has no elastic constants for a case, so give it some")
        take("VISCOELASTIC", "TIME FREQUENCY TYPE", self._viscoelastic)
        take("TRS", "DEFINITION", self._shift)
        take("DAMPING", "ALPHA BETA STRUCTURAL", self._damping)
        self.entry |= step.damping

    def _row(self, card: Card, count: int) -> Array:
        """A temperature may follow the constants, and more rows for other temperatures."""
        values = all_numbers(card, count)
        if len(values) > count + 1:
            self._deck.omit(card, "only its constants at the first temperature are taken")
        return values[:count]

    def _read_moduli(self, card: Card) -> None:
        self._moduli = "instantaneous" if choice(card, "MODULI").startswith("I") else "long-term"

    def _elastic(self, card: Card) -> None:
        self._read_moduli(card)
        kind = choice(card, "TYPE", "ISO")
        if kind.startswith("ISO"):
            young, poisson = (
                self._row(card, 2) if len(all_numbers(card)) > 1 else (*all_numbers(card), 0)
            )
            self.entry |= {"young_modulus": young, "poisson_ratio": poisson}
            return
        youngs: Any
        poissons: Any
        shears: Any
        if kind.startswith("ENG"):
            youngs, poissons, shears = np.split(self._row(card, 9), 3)
        elif kind.startswith("LAM"):  # It is for plane stress, where the third axis plays no part.
            first, second, poisson, *shears = self._row(card, 6)
            youngs, poissons = [first, second, second], [poisson, 0, 0]
        elif kind.startswith("ORT"):
            normal, shears = np.split(self._row(card, 9), [6])
            stiffness = normal[[[0, 1, 3], [1, 2, 4], [3, 4, 5]]]
            if np.linalg.eigvalsh(stiffness)[0] <= 1e-12 * normal.max():
                raise InputError("the orthotropic constants are unstable")
            compliance = np.linalg.inv(stiffness)
            youngs = 1 / compliance.diagonal()
            poissons = [-compliance[i, j] * youngs[i] for i, j in PAIRS]
        else:
            raise Unsupported("a solid is isotropic or orthotropic")
        self.entry["orthotropic"] = {"young": youngs, "shear": shears, "poisson": poissons}

    def _hyperelastic(self, card: Card) -> None:
        self._read_moduli(card)
        values = numbers(next(card.rows(), []), 4)
        count = 3 if "YEOH" in card.options else 1 if "NEOHOOKE" in card.options else 2
        shear = 2 * (values[0] + values[1] * (count == 2))
        bulk = 2 / values[count] if values[count] else _INCOMPRESSIBLE * shear
        self.entry |= {"shear_modulus": shear, "bulk_modulus": bulk}
        self._deck.omit(card, "only its moduli at small strain are taken; see hyperelastic")

    def _viscoelastic(self, card: Card) -> None:
        kinds = choice(card, "TIME"), choice(card, "FREQUENCY")
        if "PRONY" not in kinds or not choice(card, "TYPE", "ISO").startswith("ISO"):
            raise Unsupported("only a Prony series is imported; `fit` makes one from test data")
        if self._step.is_static:
            raise Unsupported(
                "a static step has no time for it, and the elastic constants are used"
            )
        terms = np.array([numbers(row, 3)[:3] for row in card.rows()]).reshape(-1, 3)
        # Abaqus lets an anisotropic solid relax as a whole, by its shear weights.
        keys = (
            ["relaxation"]
            if "orthotropic" in self.entry
            else ["shear_relaxation", "bulk_relaxation"]
        )
        for key, weights in zip(keys, terms.T, strict=False):
            if weights.any():
                self.entry["moduli"] = self._moduli
                self.entry[key] = {
                    "weights": weights[weights != 0],
                    "times": terms[weights != 0, 2],
                }

    def _shift(self, card: Card) -> None:
        if choice(card, "DEFINITION", "WLF") != "WLF" or self._step.temperature is None:
            raise Unsupported("only WLF is imported, with one initial temperature for all nodes")
        shift = dict(zip(("reference", "c1", "c2"), all_numbers(card, 3), strict=False))
        self.entry |= {"shift": shift, "temperature": self._step.temperature}

    def _damping(self, card: Card) -> None:
        alpha, beta, eta = numbers(card.options.get(x, "") for x in ("ALPHA", "BETA", "STRUCTURAL"))
        if self._step.is_modal:
            raise Unsupported("whether a modal step uses it depends on the program")
        if not self._step.has_inertia:
            self._deck.omit(card, "this kind of step does not use it", changes_answer=False)
            return
        if alpha or beta:
            self.entry["rayleigh"] = {"mass": alpha, "stiffness": beta}
        if eta and self._step.command == "response":
            self.entry["loss_factor"] = eta
        elif eta:
            self._deck.omit(card, "STRUCTURAL is taken only in a steady state; see loss_factor")


def _axes(deck: Deck, mesh: DeckMesh, section: Card, scope: str) -> object:
    """Directions 1 and 2 of a section. Without an orientation they are the global ones."""
    if not (name := section.options.get("ORIENTATION", "").upper()):
        return None
    known = [
        x
        for x in deck.cards
        if x.keyword == "ORIENTATION" and choice(x, "NAME") == "".join(name.split())
    ]
    if not (known := [x for x in known if scope in mesh.scopes(x)] or known):
        raise InputError(f"no *ORIENTATION is named {name[:60]!r}")
    found: list[object] = [None]

    def read(card: Card) -> None:
        rows, system = list(card.rows()), choice(card, "SYSTEM", "R")
        if choice(card, "DEFINITION", "C")[0] != "C" or not rows or len(rows[0]) < 4:
            raise Unsupported("only an orientation by the coordinates of its points is imported")
        own = scope if scope in mesh.scopes(card) else ""
        a, b, origin = mesh.placed(numbers(rows[0], 9)[:9].reshape(3, 3), own)
        axis, angle = numbers(rows[1] if rows[1:] else [], 2)[:2]
        if system.startswith("C") and not angle:
            found[0] = _cylindrical(a, b, mesh.dimension)
        elif system.startswith("R"):
            first, third = a - origin, np.cross(a - origin, b - origin)
            frame = np.array([first, np.cross(third, first), third])
            if not frame.any(axis=1).all() or axis not in range(4):
                raise InputError("its points lie on one line, or its axis is not 1, 2 or 3")
            frame /= np.linalg.norm(frame, axis=1, keepdims=True)
            turn = Rotation.from_rotvec(angle * frame[int(axis or 1) - 1], degrees=True)
            found[0] = turn.apply(frame[:2]).round(14).tolist()
        else:
            raise Unsupported("only a rectangular system or a plain cylindrical one is imported")

    with blamed_on("its orientation"):
        deck.take(known[0], "NAME SYSTEM DEFINITION", read)
    return found[0]


def _cylindrical(start: Array, end: Array, dimension: int) -> list[list[str]]:
    """The radial and the tangential direction, as formulas."""
    axis = (end - start) / np.linalg.norm(end - start)
    matrices = np.eye(3) - np.outer(axis, axis), np.cross(axis, np.eye(3)).T
    return [[linear_formula(row, start, dimension) for row in matrix] for matrix in matrices]
