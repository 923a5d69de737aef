"""The syntax of Nastran's bulk data: small, large and free fields, continuations and includes."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ..runtime.errors import InputError, blamed_on
from .includes import Includes

NASTRAN_SUFFIXES = (".bdf", ".nas", ".fem", ".dat", ".blk", ".bulk")
_REAL = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[ED]([-+]?\d+)|([-+]\d+))?")


class Card(NamedTuple):
    name: str
    fields: list[str]
    """Eight for each line, without the marks of continuation."""
    place: str

    def text(self, index: int) -> str:
        return self.fields[index] if index < len(self.fields) else ""

    def whole(self, index: int, blank: int = 0) -> int:
        word = self.text(index)
        if word and not re.fullmatch(r"[-+]?[0-9]{1,15}", word):
            raise InputError(f"{self.place}: {word[:40]!r} is not a whole number")
        return int(word) if word else blank

    def real(self, index: int) -> float:
        """The E of an exponent may be left out, as in 1.5-3."""
        if (found := _REAL.fullmatch(self.text(index) or "0")) is None:
            raise InputError(f"{self.place}: {self.text(index)[:40]!r} is not a number")
        return float(f"{found[1]}e{found[2] or found[3] or 0}")


class BulkData(Includes):
    """`lines` are those of a file and of all that it includes, each with its place."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.lines: list[tuple[str, str]] = []
        self._read(path)

    def _read(self, path: Path) -> None:
        with self.reading(path) as text:
            lines = enumerate(text.split("\n"), 1)
            for number, line in lines:
                if line.lstrip()[:7].upper() != "INCLUDE":
                    if line.strip():
                        self.lines.append((self.place(number), line))
                    continue
                name = line.strip()[7:].partition("$")[0].strip()
                while name.count("'") == 1 and (more := next(lines, None)):
                    name += more[1].strip()
                with blamed_on(f"line {number}: {name}"):
                    self._read(self.find(name.strip("'\" ")))

    def cards(self) -> Iterator[Card]:
        starts = [i for i, (_, line) in enumerate(self.lines) if re.match(r"(?i)\s*BEGIN\b", line)]
        for index in starts:
            place, line = self.lines[index]
            if index != starts[0] or not re.fullmatch(r"(?i)\s*BEGIN\s*(BULK)?\s*(\$.*)?", line):
                raise InputError(f"{place}: superelements and further models are not supported")
        card, mark = None, ""
        for place, text in self.lines[starts[0] + 1 if starts else 0 :]:
            line = text.partition("$")[0].rstrip().upper()
            if not line or line.startswith(("#", "//")):
                continue
            if line.lstrip().startswith("ENDDATA"):
                break
            head, fields, tail = _fields(line)
            if card and (not head or head[0] in "+*"):
                if mark and head[1:] and head[1:] != mark and card.name[:4] in ("GRID", "CORD"):
                    raise InputError(f"{place}: this line does not continue the one above it")
                card.fields.extend(fields)
            else:
                if card:
                    yield card
                if head.startswith("=") and card:
                    raise InputError(f"{place}: replication is not supported; write the cards out")
                card = Card(head.rstrip("* "), fields, place)
            mark = tail[1:].strip()
        if card:
            yield card


def _fields(line: str) -> tuple[str, list[str], str]:
    """The first field, those of the data, and the mark of continuation."""
    if "," in line[:72]:
        head, *fields = (word.strip() for word in line.split(","))
        count = 4 if "*" in head else 8
        is_marked = len(fields) == count + 1 and not re.fullmatch(r"-?[\d.].*", fields[-1])
        if len(fields) > count and not is_marked:  # A long line goes on without marks.
            fields = [one for one in fields if not re.fullmatch(r"\+([A-Z].*)?", one)]
            return head, fields[: len(fields) - (not fields[-1])], ""
        return head, (fields + [""] * count)[:count], fields[-1] if is_marked else ""
    line = line.expandtabs(8)
    head = line[:8].strip()
    width = 16 if "*" in head else 8
    return head, [line[i : i + width].strip() for i in range(8, 72, width)], line[72:80].strip()
