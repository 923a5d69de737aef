"""The syntax of an Abaqus input file: keywords with their options and data lines."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..runtime.errors import InputError, blamed_on
from .includes import Includes

_KEYWORDS = ("INCLUDE", "INSTANCE", "SURFACE", "ELEMENT", "ELSET", "ENDINSTANCE")
_PARAMETERS = {
    "NODE": "INPUT NSET SYSTEM",
    "ELEMENT": "TYPE ELSET FILE INPUT OFFSET",
    "NSET": "NSET ELSET GENERATE INSTANCE INTERNAL UNSORTED",
    "ELSET": "ELSET GENERATE INSTANCE INTERNAL UNSORTED",
    "SURFACE": "NAME TYPE TRIM COMBINE CROP INTERNAL PROPERTY",
    "PART": "NAME",
    "INSTANCE": "NAME PART INSTANCE LIBRARY",
    "INCLUDE": "INPUT PASSWORD",
}


@dataclass
class Card:
    keyword: str
    options: dict[str, str]
    place: str
    lines: list[str] = field(default_factory=list)

    def option(self, name: str) -> str:
        if not self.options.get(name):
            raise InputError(f"{name}= is missing")
        return self.options[name]

    def rows(self) -> Iterator[list[str]]:
        for line in self.lines:
            if words := _words(line):
                yield words


def read_cards(path: Path) -> list[Card]:
    """The cards of a file and of those it includes. Keywords are in capitals, without spaces."""
    return _Reader(path).cards


def included_files(path: Path) -> list[Path]:
    return _Reader(path).files[1:]


def as_one_text(path: Path) -> str:
    """The same cards, with what the file includes written in its place."""
    return text_of(read_cards(path))


def text_of(cards: Sequence[Card]) -> str:
    lines = []
    for card in cards:
        options = [f'{name}="{value}"' for name, value in card.options.items() if name != "INPUT"]
        lines += [", ".join([f"*{card.keyword}", *options]), *card.lines]
    return "\n".join(lines)


class _Reader(Includes):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self.cards: list[Card] = []
        self._read(path)

    def _read(self, path: Path) -> None:
        with self.reading(path) as text:
            for number, line in _statements(text):
                if not line.startswith("*"):
                    if self.cards:
                        self.cards[-1].lines.append(line)
                    continue
                card = _card(line, self.place(number))
                if card.keyword != "INCLUDE":
                    self.cards.append(card)
                if card.keyword in ("INCLUDE", "NODE", "ELEMENT") and "INPUT" in card.options:
                    with blamed_on(f"line {number}: {card.options['INPUT']}"):
                        self._read(self.find(card.options["INPUT"]))


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Numbered lines without comments, with each keyword's continuation lines joined to it."""
    start, keyword = 0, ""
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        if not line or line.startswith("**"):
            continue
        if keyword:
            # Some writers end a keyword line with a comma although data follow.
            is_option = "=" in line or bool(
                re.fullmatch(r"(?i)((GEN\w*|INTERNAL|UNSORTED)[, ]*)+", line)
            )
            if keyword.endswith(",") and is_option and not line.startswith("*"):
                keyword += line
                continue
            yield start, keyword
            keyword = ""
        if line.startswith("*"):
            start, keyword = number, line
        else:
            yield number, line
    if keyword:
        yield start, keyword


def _card(line: str, place: str) -> Card:
    keyword, *settings = _split(line[1:])
    word, options = _in_full(keyword, _KEYWORDS, 4), {}
    for setting in settings:
        name, _, value = setting.partition("=")
        options[_in_full(name, _PARAMETERS.get(word, "").split(), 1)] = value.strip().strip('"')
    options.pop("", None)
    return Card(word, options, f"{place} (*{keyword.strip()[:40]})")


def _in_full(word: str, known: Sequence[str], shortest: int) -> str:
    """Abaqus takes any beginning of a name that is not ambiguous."""
    word = "".join(word.split()).upper()
    meant = [one for one in known if one.startswith(word) and len(word) >= shortest]
    return meant[0] if len(meant) == 1 else word


def unknown_options(card: Card) -> list[str]:
    """Of a card that makes the mesh."""
    known = _PARAMETERS.get(card.keyword)
    return [name for name in card.options if known and name not in known.split()]


def _split(line: str) -> list[str]:
    """Split at the commas that stand outside quotation marks."""
    words = [""]
    for index, stretch in enumerate(line.split('"')):
        first, *others = [stretch] if index % 2 else stretch.split(",")
        words[-1] += first
        words += others
    return words


def _words(line: str) -> list[str]:
    words = [word.strip() for word in _split(line)]
    while words and not words[-1]:
        words.pop()
    return words


def whole(word: str) -> int:
    if not (word.isascii() and word.isdigit() and len(word) < 16):
        raise InputError(f"{word[:40]!r} is not a node or element number")
    return int(word)


def real(word: str) -> float:
    """A blank field is zero, and Fortran's D may mark the exponent."""
    try:
        return float(word.upper().replace("D", "E") or 0)
    except ValueError:
        raise InputError(f"{word[:40]!r} is not a number") from None
