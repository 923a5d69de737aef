"""From a text file to rows of cells: its separator and its decimal mark."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..runtime.errors import InputError
from .units import with_carets

SAMPLE_ROWS = 1000
COMMENT = re.compile(r'\s*"?(#(?!N/A|DIV/|NUM!|VALUE!)|%(?! *[,;|\t"]|$)|//|!|\*\*)+')
_CHUNK = 2**17
_NUMBERS = {
    mark: re.compile(
        rf"[+-]?((([1-9]\d{{0,2}}([{grouping} '’]\d{{3}})+|\d+)([{mark}]\d*)?|[{mark}]\d+)"
        r"([ed][+-]?\d+)?( ?%)?|inf|infinity)",
        re.ASCII | re.IGNORECASE,
    )
    for mark, grouping in (".,", ",.")
}
_WORD = re.compile(r'"[^"]*"|[(\[][^)\]]*[)\]]|\S+(?: [(\[][^)\]]*[)\]])?')


class Row(NamedTuple):
    line: int
    cells: list[str]
    text: str
    is_comment: bool = False
    values: list[float] | None = None
    """If every cell is a plain number."""
    is_aligned: bool = False
    """Whether only spaces part the cells, so that an empty one leaves no trace."""


class Sheet(NamedTuple):
    name: str
    rows: Iterator[Row]
    decimal: str


def number(cell: str, decimal: str = ".") -> float | None:
    """A cell such as 50 % is the fraction."""
    if not _NUMBERS[decimal].fullmatch(cell):
        return None
    plain = re.sub("[. '’%]" if decimal == "," else "[, '’%]", "", cell).replace(",", ".")
    value = float(plain.lower().replace("d", "e"))
    return value / 100 if cell.endswith("%") else value


def numbers_in(row: Row, decimal: str) -> list[float]:
    """With NaN for each other cell."""
    found = (number(cell, decimal) for cell in row.cells)
    return row.values or [math.nan if value is None else value for value in found]


def tidy(text: str) -> str:
    """Without the look-alikes that word processors and web pages put in."""
    if text.isascii():
        return text
    plain = with_carets(text).translate(str.maketrans("´`º˚", "''°°"))
    plain = unicodedata.normalize("NFKC", plain).translate(str.maketrans("−–“”′’", "--\"\"''"))
    return re.sub("[\u200b\u200e\u200f\ufeff]", "", plain)


def lines_of(text: str) -> Iterator[tuple[int, str]]:
    """Those that are not empty, with their numbers. A list of them would be many times the text."""
    start, line = 0, 0
    while start < len(text):
        stop = text.find("\n", start + _CHUNK) % (len(text) + 1)
        for content in tidy(text[start:stop]).split("\n"):
            line += 1
            if content.strip():
                yield line, content
        start = stop + 1


def text_sheet(text: str, decimal: str | None, least: int) -> Sheet:
    """`least` is how many numbers a row of the table holds at least."""
    sample = _sample(text)

    def score(separator: str) -> float:
        rows = [_split(*line, separator) for line in sample]
        # Lines of metadata hold commas and spaces too, but seldom tabs or semicolons.
        trust = 1.9 if separator in "\t;" else 1
        return trust * max(_numeric_rows(rows, mark, least) for mark in decimal or ".,")

    separator = max("\t;|, ", key=score)
    rows = [_split(*line, separator) for line in sample]
    mark = decimal or decimal_mark(rows, separator == ";")
    return Sheet("", _rows(text, separator, mark), mark)


def _sample(text: str) -> list[tuple[int, str]]:
    """Lines with digits, from all over the file, since metadata may fill its start."""
    every = 1 + text.count("\n") // (2 * SAMPLE_ROWS)
    return [
        (line, content[:5000])
        for index, (line, content) in enumerate(lines_of(text))
        if (index < SAMPLE_ROWS // 4 or index % every == 0) and re.search(r"\d", content)
    ]


def _rows(text: str, separator: str, mark: str) -> Iterator[Row]:
    is_plain = re.compile(rf"[-+0-9eE {mark}{separator}]+").fullmatch
    for line, content in lines_of(text):
        if mark != separator and is_plain(content):
            cells = content.replace(mark, ".").split(separator if separator != " " else None)
            try:
                values = list(map(float, cells))
            except ValueError:
                pass
            else:
                yield Row(line, cells, content, False, values, separator == " ")
                continue
        if any((row := _split(line, content, separator)).cells):
            yield row


def _split(line: int, text: str, separator: str) -> Row:
    comment = COMMENT.match(text)
    body = text[comment.end() :] if comment else re.split(r"\s#(?![A-Z])", text)[0]
    if separator == " ":
        cells = _WORD.findall(body)
        if len(
            wide := re.split(r" *\t *" if "\t" in body.strip() else r" {2,}", body.strip())
        ) > 1 and not any(number(cell, mark) is not None for cell in cells for mark in ".,"):
            cells = wide  # Names of several words.
    elif '"' in body:
        try:
            cells = next(csv.reader([body], delimiter=separator, skipinitialspace=True), [])
        except csv.Error:
            cells = [body]
    else:
        cells = body.split(separator)
    cells = [re.sub(r'^=?"(.*)"$|^\'(?=[-+.\d])', r"\1", cell.strip()) for cell in cells]
    return Row(line, cells, text, bool(comment), None, separator == " ")


def _numeric_rows(rows: Iterable[Row], mark: str, least: int) -> int:
    """A row of nothing but numbers counts double."""
    count = 0
    for row in rows:
        found = [bool(_NUMBERS[mark].fullmatch(cell)) for cell in row.cells[:12] if cell]
        count += (1 + all(found)) * (sum(found) >= least and not row.is_comment)
    return count


def decimal_mark(rows: Iterable[Row], points_may_group: bool) -> str:
    votes, doubt = {".": 0.0, ",": 0.0}, None
    for row in rows:
        cells = [] if row.is_comment else [cell for cell in row.cells[:30] if cell]
        readings = [(cell, number(cell, "."), number(cell, ",")) for cell in cells]
        # A labelled row may be metadata, which some programs write in their own way.
        weight = 1e-4 if readings and readings[0][1:] == (None, None) else 1
        for cell, point, comma in readings:
            if (point is None) != (comma is None):
                votes["." if comma is None else ","] += weight
            elif point != comma and ("," in cell or points_may_group):
                doubt = doubt or (row.line, cell, point, comma)
    if doubt and not any(votes.values()):
        raise InputError(
            "line {}: {!r} could be {:g} or {:g}; choose the decimal mark, with ".format(*doubt)
            + 'decimal = "." or "," in a case, or --decimal'
        )
    return "," if votes[","] > votes["."] else "."
