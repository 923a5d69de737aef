"""The one reader of tables: every block of numbers in a file, however it was saved."""

import re
from collections.abc import Iterable
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np

from ..runtime.errors import InputError, note, require_choice, warn
from ..runtime.text import decode, read_bytes
from .cells import Sheet, text_sheet
from .scanner import Scanner
from .table import Table
from .workbooks import is_workbook, workbook_sheets

LIMIT_MEGABYTES = 64


def text_of(path: Path) -> str:
    """For readers that look for a format of their own first. A workbook has no text."""
    data = read_bytes(path, LIMIT_MEGABYTES)
    return "" if is_workbook(data) else decode(data)


def read_tables(
    path: Path, decimal: str | None = None, sheet: str | None = None, least: int = 2
) -> list[Table]:
    """All of them, or those that `sheet` names. Their rows hold `least` numbers or more."""
    if decimal is not None:
        require_choice("decimal mark", decimal, (".", ","))
    tables = [
        table for one in _sheets(path, decimal, least) for table in Scanner(path, one, least).run()
    ]
    if not tables:
        raise InputError(
            f"there is no table here: no row holds {('a number', 'two numbers')[least - 1]}"
        )
    tables = _side_by_side(_continued(tables))
    return tables if sheet is None else _named(tables, str(sheet))


def read_table(
    path: Path, decimal: str | None = None, sheet: str | None = None, least: int = 2
) -> Table:
    """The one table of a file."""
    tables = read_tables(path, decimal, sheet, least)
    main = max(tables[::-1], key=lambda one: (len(one.lines), len(one.columns)))
    others = [one for one in tables if one is not main]

    def may_be_data(other: Table) -> bool:
        is_alike = [one.index for one in other.columns] == [one.index for one in main.columns]
        is_introduced = other.lines[0] < main.lines[0] and all(one.name for one in main.columns)
        is_metadata = not is_alike or (is_introduced and len(main.columns) > 1)
        return (
            len(other.lines) > 2
            or other.sheet != main.sheet
            or _is_sequel(main, other)
            or not is_metadata
        )

    if any(map(may_be_data, others)):
        raise choice_among(tables, "several sheets or blocks hold numbers")
    for other in others:
        (warn if other.lines[0] > main.lines[0] else note)(f"{path}: {other} were left out")
    return main


def choice_among(tables: list[Table], reason: str) -> InputError:
    places = "; ".join(f"{label(one)!r} ({one})" for one in tables[:12])
    return InputError(
        f"{reason}: {places}{'; …' * (len(tables) > 12)}. Choose one by its name or by a line "
        "within it, with sheet in a case, or --sheet"
    )


def label(table: Table) -> str:
    """Its sheet's name, or the line above it that reads most like one."""
    lines = [" ".join(line.split()) for line in table.caption.split("\n")[-6:]]
    named = [line for line in lines if re.search(r"(?i)sweep|relax|creep|ramp|result", line)]
    return table.sheet or (named or lines)[-1][:50]


def _named(tables: list[Table], name: str) -> list[Table]:
    for fits in (
        lambda one: one.sheet == name,
        lambda one: name.isdigit() and one.lines[0] <= int(name) <= one.lines[-1],
        lambda one: name.lower() == label(one).lower(),
        lambda one: not name.isdigit() and name.lower() in label(one).lower(),
    ):
        if found := list(filter(fits, tables)):
            return found
    raise choice_among(tables, f"there is no sheet or block {name!r}, but there are")


def _sheets(path: Path, decimal: str | None, least: int) -> Iterable[Sheet]:
    data = read_bytes(path, LIMIT_MEGABYTES)
    if is_workbook(data):
        return workbook_sheets(data, decimal)
    return [text_sheet(decode(data), decimal, least)]


def _titles(table: Table) -> list[tuple[int, str, str]]:
    return [(one.index, one.title, one.unit) for one in table.columns]


def _is_sequel(first: Table, second: Table) -> bool:
    return _titles(first) == _titles(second) and first.sheet == second.sheet


def _continued(tables: list[Table]) -> list[Table]:
    """A heading that only comes again, as on a new page, starts no new table."""
    starts = [0]
    for before, table in pairwise(tables):
        starts.append(starts[-1] + bool(table.caption or not _is_sequel(before, table)))
    runs = groupby(zip(starts, tables, strict=True), key=lambda pair: pair[0])
    joined = []
    for _, run in runs:
        first, *others = (table for _, table in run)
        joined.append(first.above(others) if others else first)
    return joined


def _side_by_side(tables: list[Table]) -> list[Table]:
    """Mettler writes each curve of a test as a block, and repeats the columns that they share."""
    joined: list[Table] = []
    for table in tables:
        for index in reversed(range(max(0, len(joined) - 50), len(joined))):
            other = joined[index]
            theirs = {one.title: other.numbers[:, one.index] for one in other.columns}
            shared = [one for one in table.columns if one.title in theirs]
            if (
                0 < len(shared) < len(table.columns)
                and len(table.lines) > 2
                and all(
                    np.array_equal(table.numbers[:, one.index], theirs[one.title]) for one in shared
                )
            ):
                joined[index] = other.beside(table)
                break
        else:
            joined.append(table)
    return joined
