"""A table: named columns of numbers, with the text that stands above them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..model.numbers import Array
from ..runtime.errors import InputError, note, require_choice, warn
from .cells import number
from .titles import Column
from .units import NO_UNIT, Unit, unit_named

_NO_UNIT = re.compile(r"(?i)|.*(time|freq|tau|red|relax|step|shift|elaps|data|exp|rate|zeit).*")
_STATED = r"(?i)(?<![a-z])(?:{})(?![a-z])\s*(?:[(\[/]\s*([^\s)\]:=]+)\s*[)\]]?)?[\s:=,;\"]*{}"
_QUANTITY = (
    r"([-+]?(?:\d+(?:[.,]\d+)?|\.\d+)\.?(?:e[-+]?\d+)?%?)[ \t]*((?:° ?)?[^\s,;()\"\d][^\s,;()\"]*)?"
)


@dataclass(eq=False)
class Table:
    path: Path
    sheet: str
    decimal: str
    caption: str
    """The text between the table before and these numbers, without the columns' titles."""
    preamble: str
    """The text above the first table of the sheet."""
    columns: list[Column]
    lines: Array
    numbers: Array
    """A row for each line and a column for each cell, with NaN where a cell holds no number."""
    words: dict[int, tuple[int, str]] = field(default_factory=dict)
    """For a column that holds text among its numbers, the first such line and cell."""
    gaps: dict[tuple[int, int], str] = field(default_factory=dict)
    """The first few marks such as n/a, by line and column."""
    fault: str = ""
    """Why the table cannot be used. That matters only if it is the one that is wanted."""

    def __str__(self) -> str:
        lines = f"lines {self.lines[0]} to {self.lines[-1]}"
        return f"sheet {self.sheet!r}, {lines}" if self.sheet else lines

    @property
    def filled(self) -> list[Column]:
        """The columns with a number in at least half of their rows."""
        return [one for one in self.columns if np.isnan(self.numbers[:, one.index]).mean() <= 0.5]

    def find(self, pattern: str, unit: str | None = None) -> Column | None:
        """The one column with such a name, or else the one with that SI unit."""
        found = [column for column in self.columns if re.fullmatch(pattern, column.name)]
        if not found and unit:
            found = [column for column in self.columns if si_unit(column) == unit]
        if len(found) > 1:
            raise self.ambiguous(
                f"{' and '.join(repr(one.title) for one in found)} could both be meant"
            )
        return found[0] if found else None

    def ambiguous(self, reason: str) -> InputError:
        if self.fault:
            return InputError(self.fault)
        titles = ", ".join(f"{key}: {one.title}" for key, one in [*self._numbered.items()][:50])
        return InputError(
            f"above line {self.lines[0]}: {reason}; name the columns to use, with columns in a "
            f"case, or --columns (there are: {titles})"
        )

    @property
    def _numbered(self) -> dict[str, Column]:
        filled = self.filled
        ordered = filled + [one for one in self.columns if one not in filled]
        return {str(position): column for position, column in enumerate(ordered, 1)}

    def chosen(self, choices: Sequence[str | int]) -> list[Column]:
        """By their titles, or their numbers from 1."""
        known = {key: [column] for key, column in self._numbered.items()}
        for key_of in (lambda one: one.name, lambda one: one.title.lower()):
            keys = filter(None, map(key_of, self.columns))
            known |= {key: [one for one in self.columns if key_of(one) == key] for key in keys}
        wanted = [str(choice).strip().lower() for choice in choices]
        for key in wanted:
            require_choice("column", key, known)
            if len(known[key]) > 1:
                raise self.ambiguous(f"several columns are named {key!r}, so give their numbers")
        return [known[key][0] for key in wanted]

    def written(self, column: Column, blank: float | None = None) -> Array:
        """Only a column that has a meaning for `blank` may have gaps, or infinities."""
        if self.fault:
            raise InputError(self.fault)
        values = self.numbers[:, column.index]
        line, cell = self.words.get(column.index, (0, ""))
        if not cell and blank is None and not np.isfinite(values).all():
            row = np.argmin(np.isfinite(values))
            line, cell = self.lines[row], "" if np.isnan(values[row]) else "inf"
            cell = self.gaps.get((line, column.index), cell)
        if line:
            problem = f"{cell!r:.40}, which is not a finite number" if cell else "no value"
            raise InputError(f"line {line}: the column {column.title!r} has {problem}")
        return values if blank is None else np.where(np.isnan(values), blank, values)

    def raw(self, column: Column, blank: float | None = None) -> Array:
        """In the column's own unit, with a logarithm undone."""
        values = self.written(column, blank)
        if not column.base:
            return values
        for line in self.lines[np.isfinite(values) & (np.abs(values) > 100)]:
            raise InputError(f"line {line}: {column.title!r} is too large to be a logarithm")
        return np.where(np.isnan(self.numbers[:, column.index]), values, column.base**values)

    def values(self, column: Column, *si_units: str, blank: float | None = None) -> Array:
        """In SI, if the column states a unit, which must then be of one of these kinds."""
        unit = self.unit(column, *si_units)
        if unit.factor == 1:
            return self.raw(column, blank)
        note(f"{self.path}: {column.title!r} was converted to {unit.si}")
        return unit.factor * self.raw(column, blank)

    def unit(self, column: Column, *si_units: str) -> Unit:
        if not column.unit and (column.suffix.lower(), si_units[0]) != ("m", "s"):
            ending = unit_named(column.suffix)
            if ending and ending.si in si_units:
                return ending
            if word := self.unit_in_caption(column, *si_units):
                note(f"{self.path}: {column.title!r} is in {word}, as the text above it says")
                return unit_named(word) or NO_UNIT
            if {"s", "Hz"} & set(si_units) and not _NO_UNIT.fullmatch(column.suffix):
                warn(f"{self.path}: if {column.title!r} ends in a unit, it was not understood")
            return NO_UNIT
        unit = unit_named(written := column.unit or column.suffix)
        if unit is None or (unit.si not in si_units and unit != NO_UNIT):
            wanted = " or ".join(si_units).replace("1", "a pure number", si_units == ("1",))
            raise InputError(
                f"above line {self.lines[0]}: the unit {written!r} of {column.title!r} "
                + ("is unknown" if unit is None else f"cannot be converted to {wanted}")
                + f"; write a unit of {wanted} there, such as the numbers are in"
            )
        return unit

    def unit_in_caption(self, column: Column, *si_units: str) -> str:
        """From a line such as "time in hours" or "Units: h, MPa"."""
        names = "|".join(filter(None, [re.escape(column.name), "times?" * ("s" in si_units)]))
        names += "|modul[a-z]*" * ("Pa" in si_units) + "|frequenc[a-z]*" * ("Hz" in si_units)
        own = (
            rf"(?i)\b(?:{names.strip('|') or 'values'})(?: +(?:is |are )?in +| *[(\[])([^\s,;)\]]+)"
        )
        words = re.findall(own, self.caption)
        for line in re.findall(r"(?i)\bunits?\b(?: of)?(.*)", self.caption):
            words += [one for one in re.split(r"[\s,;:=()\[\]]+", line) if one not in ("a", "in")]
        units = {unit: word for word in words if (unit := unit_named(word.rstrip(".")))}
        suitable = [
            word.rstrip(".") for unit, word in units.items() if unit.si in set(si_units) - {"1"}
        ]
        return suitable[0] if len(suitable) == 1 else ""

    def beside(self, other: "Table") -> "Table":
        """With those columns of another table that this one lacks."""
        titles, width = {one.title for one in self.columns}, self.numbers.shape[1]
        added = [one for one in other.columns if one.title not in titles]
        return replace(
            self,
            columns=self.columns + [replace(one, index=width + one.index) for one in added],
            numbers=np.hstack([self.numbers, other.numbers]),
            words=self.words | {width + index: word for index, word in other.words.items()},
            fault=self.fault or other.fault,
        )

    def above(self, others: Sequence["Table"]) -> "Table":
        """With the rows of others that have the same columns."""
        tables, width = [self, *others], 1 + max(one.index for one in self.columns)
        return replace(
            self,
            lines=np.concatenate([one.lines for one in tables]),
            numbers=np.vstack([one.numbers[:, :width] for one in tables]),
            words={index: word for one in tables[::-1] for index, word in one.words.items()},
            fault=next((one.fault for one in tables if one.fault), ""),
        )


def si_unit(column: Column) -> str | None:
    unit = unit_named(column.unit)
    return unit.si if unit and unit.si != "1" else None


def stated(text: str, names: str, *si_units: str) -> tuple[float, Unit] | None:
    """A quantity that a text states, as in "dt = 10 ms" or "Rate (Hz): 100", in its own unit."""
    for before, digits, after in re.findall(_STATED.format(names, _QUANTITY), text):
        value = number(digits.replace(",", ".").rstrip("%"))
        word = "%" if digits.endswith("%") else before or after.rstrip(".")
        unit = unit_named(word)
        if value is not None and unit and (unit.si in si_units or not word):
            return value, unit
    return None
