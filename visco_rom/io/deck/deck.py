"""A deck's cards, and the account of what became of each.

A card counts as left out, and as changing the answer, until something has taken it or excused it.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...meshing.abaqus_cards import Card, read_cards, real
from ...model.numbers import Array
from ...runtime.errors import InputError, blamed_on

Entry = dict[str, Any]
"""A table of the case."""

_REQUESTS = """HEADING PREPRINT RESTART CONTROLS OUTPUT NODEPRINT NODEFILE NODEOUTPUT ELPRINT ELFILE
    ELEMENTOUTPUT ENERGYPRINT ENERGYFILE ENERGYOUTPUT SECTIONPRINT SECTIONFILE MODALPRINT MODALFILE
    MODALOUTPUT CONTACTPRINT CONTACTFILE CONTACTOUTPUT MONITOR PRINT FILEFORMAT FILEOUTPUT
    TIMEPOINTS SOLVERCONTROLS SECTIONCONTROLS BULKVISCOSITY SELECTEIGENMODES"""
# They act only through a temperature or a contact, which would be listed itself.
_IDLE = """EXPANSION CONDUCTIVITY SPECIFICHEAT PHYSICALCONSTANTS SURFACEINTERACTION SURFACEBEHAVIOR
    FRICTION AMPLITUDE ORIENTATION"""
_EXCUSES = dict.fromkeys(_REQUESTS.split(), "it steers only the output or the solver")
_EXCUSES |= dict.fromkeys(_IDLE.split(), "nothing that was imported uses it")


class Unsupported(Exception):
    """A case cannot say what this card does."""


@dataclass(frozen=True)
class Omission:
    place: str
    reason: str
    changes_answer: bool


@dataclass
class Deck:
    cards: list[Card]
    tables: dict[str, Any] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    """What was chosen for the user."""
    _settled: set[int] = field(default_factory=set)
    _omissions: list[tuple[int, Omission]] = field(default_factory=list)

    @classmethod
    def read(cls, path: Path) -> "Deck":
        return cls(read_cards(path))

    def named(self, keyword: str) -> dict[str, Card]:
        own = (card for card in self.cards if card.keyword == keyword)
        return {card.options.get("NAME", "").upper(): card for card in own}

    def add(self, table: str, entry: Entry) -> Entry:
        self.tables.setdefault(table, []).append(entry)
        return entry

    def settle(self, *cards: Card) -> None:
        self._settled.update(map(id, cards))

    def omit(self, card: Card, reason: str, changes_answer: bool = True) -> None:
        """All of the card, or the part of it that the reason names."""
        self.settle(card)
        self._omissions.append((id(card), Omission(card.place, reason, changes_answer)))

    def take(self, card: Card, options: str, read: Callable[[Card], object]) -> None:
        """`read` it, unless it has a parameter that is not among the `options`."""
        self.settle(card)
        try:
            with blamed_on(card.place):
                require_known(card, options)
                read(card)
        except Unsupported as error:
            self.omit(card, str(error))

    def take_all(
        self, cards: Iterable[Card], keyword: str, options: str, read: Callable[[Card], object]
    ) -> None:
        for card in cards:
            if card.keyword == keyword:
                self.take(card, options, read)

    def omissions(self) -> list[Omission]:
        """In the order of the deck."""
        for card in (one for one in self.cards if id(one) not in self._settled):
            is_restart = card.keyword == "RESTART" and "READ" in card.options
            excuse = None if is_restart else _EXCUSES.get(card.keyword)
            self.omit(card, excuse or "a case has nothing like it", changes_answer=not excuse)
        order = {id(card): index for index, card in enumerate(self.cards)}
        ordered = sorted(self._omissions, key=lambda pair: order[pair[0]])
        return list(dict.fromkeys(one for _, one in ordered))


def require_known(card: Card, options: str) -> None:
    if unknown := [name for name in card.options if name not in options.split()]:
        raise Unsupported(f"a case has nothing like its parameter {unknown[0][:40]}")


def choice(card: Card, name: str, default: str = "") -> str:
    """The value of a parameter, in capitals and without spaces."""
    return "".join(card.options.get(name, default).split()).upper()


def numbers(words: Iterable[str], count: int = 0) -> Array:
    """At least `count`, of which those that are missing are zero."""
    values = [real(word) for word in words]
    if not np.isfinite(values).all():
        raise InputError("its numbers must be finite")
    return np.array(values + [0.0] * (count - len(values)))


def all_numbers(card: Card, least: int = 1) -> Array:
    values = numbers(word for row in card.rows() for word in row)
    if len(values) < least:
        raise InputError(f"it needs {least} number(s), and has {len(values)}")
    return values


def linear_formula(row: Array, origin: Array, dimension: int) -> str:
    """The text of row · (x − origin)."""
    pairs = zip(row, "xyz"[:dimension], strict=False)
    terms = [f"{factor:.12g}*{x}" for factor, x in pairs if abs(factor) > 1e-14 * abs(row).max()]
    return " + ".join([*terms, f"{0 - row @ origin:.12g}"]).removesuffix(" + 0")
