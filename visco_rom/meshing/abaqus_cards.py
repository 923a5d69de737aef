"""The syntax of an Abaqus input file: keywords with their options and data lines."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ..runtime.errors import InputError, blamed_on
from ..runtime.text import decode, read_bytes
from .data import FILE_LIMIT_MEGABYTES

_INCLUDE_LIMIT = 1000
_DEPTH_LIMIT = 20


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
    lines = []
    for card in read_cards(path):
        options = [f'{name}="{value}"' for name, value in card.options.items() if name != "INPUT"]
        lines += [", ".join([f"*{card.keyword}", *options]), *card.lines]
    return "\n".join(lines)


class _Reader:
    def __init__(self, path: Path) -> None:
        self.cards: list[Card] = []
        self.files: list[Path] = []
        self._folder, self._bytes = path.parent, 0
        self.read(path, ())

    def read(self, path: Path, parents: tuple[Path, ...]) -> None:
        content = read_bytes(path, FILE_LIMIT_MEGABYTES)
        self.files.append(path)
        self._bytes += len(content)
        if path.resolve() in parents:
            raise InputError("the file includes itself")
        if len(self.files) > _INCLUDE_LIMIT or len(parents) > _DEPTH_LIMIT:
            raise InputError(f"the limit is {_INCLUDE_LIMIT} included files, {_DEPTH_LIMIT} deep")
        if self._bytes > FILE_LIMIT_MEGABYTES * 2**20:
            raise InputError(f"the files together exceed the limit of {FILE_LIMIT_MEGABYTES} MB")
        for number, line in _statements(decode(content)):
            if not line.startswith("*"):
                if self.cards:
                    self.cards[-1].lines.append(line)
                continue
            card = _card(line, f"line {number}" + (f" of {path.name}" if parents else ""))
            if card.keyword != "INCLUDE":
                self.cards.append(card)
            if card.keyword in ("INCLUDE", "NODE", "ELEMENT") and "INPUT" in card.options:
                name = card.options["INPUT"].replace("\\", "/")
                folder = path.parent if (path.parent / name).exists() else self._folder
                with blamed_on(f"line {number}: {name}"):
                    self.read(folder / name, (*parents, path.resolve()))


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Numbered lines without comments, with each keyword's continuation lines joined to it."""
    start, keyword = 0, ""
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        if not line or line.startswith("**"):
            continue
        if keyword:
            # Some writers end a keyword line with a comma although data follow.
            is_option = "=" in line or line.upper().strip(", ") in ("GENERATE", "INTERNAL")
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
    options = {}
    for setting in settings:
        name, _, value = setting.partition("=")
        options["".join(name.split()).upper()] = value.strip().strip('"')
    return Card("".join(keyword.split()).upper(), options, f"{place} (*{keyword.strip()[:40]})")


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
