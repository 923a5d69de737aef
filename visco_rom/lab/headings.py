"""The names and units of a table's columns, from the rows above its numbers."""

import re
from collections.abc import Sequence

from ..runtime.errors import InputError
from .cells import Row
from .titles import Column, Condition, column, conditions_in
from .units import unit_named

_SIGNAL = re.compile(r"Sig(\d+)[\s,;]+(.*?)[\s,;]*")
_DEEPEST = 4


def declared_signal(row: Row) -> tuple[int, str] | None:
    """TA Instruments' older exports name each column on a line of its own."""
    found = _SIGNAL.fullmatch(row.text)
    return (int(found[1]) - 1, found[2].strip('"')) if found else None


def read_heading(
    above: Sequence[Row], first: Row, places: Sequence[int]
) -> tuple[list[Column], list[Row]]:
    """The columns at these places, and the rows that named them. `first` is a row of numbers."""

    def cells(row: Row) -> list[str]:
        own = _under(first, row) if row.is_aligned and _all_units(row.cells) else row.cells
        return [own[place] if place < len(own) else "" for place in places]

    def is_heading(row: Row) -> bool:
        return sum(map(bool, cells(row))) >= min(2, len(places)) and not _is_metadata(row)

    plain = [row for row in above if not row.is_comment and is_heading(row)]
    comments = [row for row in above if row.is_comment and is_heading(row)]
    heads = plain or [row for row in comments if _width(row) in (len(places), _width(first))]
    titles, units = [""] * len(places), [""] * len(places)
    used = heads[-1:]
    if heads:
        titles = cells(heads[-1])
        below = [row for row in above if row.line > heads[-1].line and _are_units(cells(row))]
        if below:
            units, used = cells(below[-1]), [*used, below[-1]]
        elif _are_units(titles) and (len(heads) > 1 or not _are_names(titles)):
            titles, units = cells(heads[-2]) if len(heads) > 1 else units, titles
            used = heads[-2:]
        elif len(heads) > 1 and _mostly_units(titles) and _width(heads[-2]) >= _width(heads[-1]):
            titles, units, used = cells(heads[-2]), titles, heads[-2:]
        upper = [row for row in plain if row.line == used[0].line - 1]
        named = list(filter(None, titles))
        is_incomplete = named and len(set(named)) < len(titles) > 2
        # Titles may take two lines, such as Storage above Modulus.
        if (
            is_incomplete
            and upper
            and all(one and not conditions_in(one) for one in cells(upper[0]))
        ):
            titles = [" ".join(pair).strip() for pair in zip(cells(upper[0]), titles, strict=True)]
            used = upper + used
        if plain and titles[0] and not titles[-1] and len(used[0].cells) <= places[-1]:
            raise InputError(
                f"line {heads[-1].line} names fewer columns than there are numbers below it; if "
                "the commas are decimal marks, save it with semicolons between the columns"
            )
    spanning, conditions = _conditions(above[-_DEEPEST:], used, places)
    if spanning in used and len(heads) > 1 and spanning is heads[-1]:
        columns, others = read_heading([one for one in above if one is not spanning], first, places)
        titles, units, used = [one.title for one in columns], [one.unit for one in columns], others
    elif spanning in used:
        conditions = [None] * len(places)
    entries = zip(places, titles, units, conditions, strict=True)
    return [column(*entry) for entry in entries], [*used, *filter(None, [spanning])]


def _width(row: Row) -> int:
    return sum(map(bool, row.cells))


def _is_metadata(row: Row) -> bool:
    """Such as "Operator:, Smith", or "T = 20" among spaces."""
    labels = row.cells if row.is_aligned else row.cells[:1] * (_width(row) == 2)
    return any(cell.endswith((":", "=")) for cell in labels) or "=" in row.cells


def _under(first: Row, row: Row) -> list[str]:
    """Each cell of a row, at the place of the number that stands under it."""
    if len(row.cells) >= len(first.cells):
        return row.cells
    if row.text.split()[0] == "%" and len(row.cells) + 1 == len(first.cells):
        return ["%", *row.cells]  # It looked like a comment.
    ends = [found.end() for found in re.finditer(r"\S+", first.text)]
    cells, position = [""] * len(ends), 0
    for cell in row.cells:
        position = row.text.find(cell, position) + len(cell)
        cells[min(range(len(ends)), key=lambda place: abs(ends[place] - position))] = cell
    return cells if sum(map(bool, cells)) == len(row.cells) else row.cells


def _all_units(cells: Sequence[str]) -> bool:
    return all(len(cell) < 20 and unit_named(cell) for cell in cells)


def _are_names(cells: Sequence[str]) -> bool:
    """A row such as t, F or f, G holds names, although Pint knows a unit by each."""
    return all(len(cell) <= 1 for cell in cells) and "s" not in cells


def _are_units(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell]
    if filled and all(cell[0] + cell[-1] in ("[]", "()") for cell in filled):
        return True
    if any(re.fullmatch(r"[tTfEGJDa]|tau|time|[Ss]train", cell) for cell in filled):
        return False
    known = [unit_named(cell) for cell in filled[:1]]
    if not known or known[0] is None or known[0].si == "other" or filled[0] in ("g", "F"):
        return False
    return _all_units(filled) or (known[0].si in ("s", "Hz") and len(filled[0]) < 6)


def _mostly_units(cells: Sequence[str]) -> bool:
    known = [unit_named(cell) for cell in cells if cell]
    return not _are_names(cells) and 2 * sum(
        one is not None and one.si != "other" for one in known
    ) >= len(known)


def _conditions(
    above: Sequence[Row], used: Sequence[Row], places: Sequence[int]
) -> tuple[Row | None, list[Condition | None]]:
    """From a row such as "20 °C, , , 30 °C", over sweeps that stand side by side."""
    for row in reversed(above):
        found = {i: own[0] for i, cell in enumerate(row.cells) if (own := conditions_in(cell))}
        kinds = {one.unit.si for one in found.values()}
        if len(set(found.values())) > 1 and len(kinds) == 1 and not row.is_aligned:
            starts = [max((i for i in found if i <= place), default=None) for place in places]
            return row, [None if start is None else found[start] for start in starts]
    return None, [None] * len(places)
