"""Where the tables of a sheet begin and end.

Instruments write metadata, and then several blocks with a heading each. The rows pass by once and
only their numbers are kept, so the memory stays within a few times the file's size.
"""

import math
import re
from array import array
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..runtime.errors import InputError, warn
from .cells import Row, Sheet, number, numbers_in
from .headings import declared_signal, read_heading
from .quantities import quantity_of
from .table import Table
from .titles import Column, column

_MOST_BLOCKS = 20_000
_MOST_EMPTY_CELLS = 5_000_000
_ROWS_OF_TEXT = 300
_LONGEST_CAPTION = 20_000
_TEMPERATURE = re.compile(r"([-+]?[0-9]+(?:[.,][0-9]+)?) ?(° ?[CF]|C)")
_GAP = re.compile(r"(?i)|-+|\.|nan?|n/a|#n/a|#div/0!|#num!|#value!|null|none|invalid")


class _Block:
    """The numbers of one table, while they are read."""

    def __init__(self, above: list[Row], first: Row, places: set[int], decimal: str) -> None:
        self.above, self.first, self.places, self._decimal = above, first, places, decimal
        self.width = max(len(row.cells) for row in (first, *above[-3:]))
        self.values, self.lines = array("d"), array("i")
        self.words: dict[int, tuple[int, str]] = {}
        self.gaps: dict[tuple[int, int], str] = {}
        self.cell_units: dict[int, str] = {}
        self.word_counts: Counter[int] = Counter()
        self.per_cent: dict[int, array[int]] = {}
        self.overlong = self.padding = 0

    def add(self, row: Row, values: list[float]) -> None:
        for index, cell in () if row.values else enumerate(row.cells[: self.width]):
            if math.isnan(values[index]) and (warm := _TEMPERATURE.fullmatch(cell)):
                values[index] = float(warm[1].replace(",", "."))
                self.cell_units[index] = warm[2]
            elif math.isnan(values[index]):
                if not _GAP.fullmatch(cell):
                    self.word_counts[index] += 1
                    self.words.setdefault(index, (row.line, cell))
                elif cell and len(self.gaps) < _ROWS_OF_TEXT:
                    self.gaps[row.line, index] = cell
            elif cell.endswith("%"):
                self.per_cent.setdefault(index, array("i")).append(len(self.lines))
        if (missing := self.width - len(values)) < 0:
            if not self.overlong and not all(map(math.isnan, values[missing:])):
                self.overlong = row.line
            values = values[:missing]
        elif missing:
            values = values + [math.nan] * missing
            self.padding += missing
            if self.padding > _MOST_EMPTY_CELLS:
                raise InputError(f"line {row.line}: the rows are far shorter than the heading")
        self.values.extend(values)
        self.lines.append(row.line)

    def holds(self, row: Row, places: set[int]) -> bool:
        """Whether a row is of this table's kind."""
        if not places & self.places:
            return False
        start = min(self.places)
        is_labelled = start < len(row.cells) and start not in places and row.cells[start]
        if is_labelled and not _GAP.fullmatch(row.cells[start]):
            return False
        # Metadata such as "Size, 15, 5" may stand directly above the numbers.
        labels = {index for index, (line, _) in self.words.items() if line == self.first.line}
        return not (labels & places and len(self.lines) < 3 and not self._is_like(row))

    def _is_like(self, row: Row) -> bool:
        return len(row.cells) == len(self.first.cells)


class Scanner:
    """Parts the rows of one sheet into tables."""

    def __init__(self, path: Path, sheet: Sheet, least: int) -> None:
        self._path, self._sheet, self._least = path, sheet, least
        self._text: deque[Row] = deque(maxlen=_ROWS_OF_TEXT)
        self._signals: dict[int, str] = {}
        self._tables: list[Table] = []
        self._block: _Block | None = None
        self._metadata = ""

    def run(self) -> Iterator[Table]:
        for row in self._sheet.rows:
            block = self._block
            if block and row.values and not self._text and not block.words:
                block.add(row, row.values)
            else:
                self._take(row)
        self._close()
        footer = [row for row in self._text if not row.is_comment]
        if footer and self._tables and len(self._tables[-1].lines) > 1:
            warn(
                f"{self._path}: line {footer[0].line} was skipped as a footer: "
                f"{footer[0].text!r:.60}"
            )
        yield from self._tables

    def _take(self, row: Row) -> None:
        values, block = numbers_in(row, self._sheet.decimal), self._block
        places = set() if row.is_comment else {i for i, x in enumerate(values) if not math.isnan(x)}
        if block and not self._text and not row.is_comment:
            if block.holds(row, places):
                return block.add(row, values)
            if all(map(_GAP.fullmatch, row.cells)):
                return block.add(row, values)
        is_labelled = bool(places) and any(row.cells[: min(places)])
        if len(places) < self._least + (self._least == 1 and is_labelled) and not (
            block and block.holds(row, places) and self._are_asides()
        ):
            if signal := declared_signal(row):
                self._signals[signal[0]] = signal[1]
            return self._text.append(row)
        if block is None or not (block.holds(row, places) and self._are_asides()):
            self._close()
            above = list(self._text)
            spoilt: list[Row] = []
            while above and self._is_spoilt(above[-1], row, places):
                spoilt.insert(0, above.pop())
            self._block = block = _Block(above, row, places, self._sheet.decimal)
        else:
            spoilt = [one for one in self._text if not one.is_comment]
        for other in spoilt:
            block.add(other, numbers_in(other, self._sheet.decimal))
        self._text.clear()
        return block.add(row, values)

    def _are_asides(self) -> bool:
        """Whether the text since the last numbers leaves their table going on.

        Damaged rows of it do, and so do comments unless they state a number, such as the next
        sweep's temperature.
        """
        assert self._block is not None
        first, places = self._block.first, self._block.places
        return all(
            not re.search(r"(?i)temp|[a-z] ?[=:] ?[-+]?\d|\d ?(°|deg|[CK]\b)", row.text)
            if row.is_comment
            else self._is_spoilt(row, first, places)
            for row in self._text
        )

    def _is_spoilt(self, row: Row, first: Row, places: set[int]) -> bool:
        """Whether a row is one of the table's with a bad first cell, and no heading."""
        found = {
            i for i, cell in enumerate(row.cells) if number(cell, self._sheet.decimal) is not None
        }
        is_alike = not row.is_comment and len(row.cells) == len(first.cells)
        is_stated = re.search(r"(?i)[:=]$|^(temp|dt$|t$)", row.cells[0])
        return is_alike and len(places) > 1 and found == places - {min(places)} and not is_stated

    def _close(self) -> None:
        block, self._block = self._block, None
        if block is None:
            return
        if len(self._tables) >= _MOST_BLOCKS:
            raise InputError(f"there are more than the limit of {_MOST_BLOCKS:,} blocks of numbers")
        numbers = np.frombuffer(block.values).reshape(-1, block.width)
        counts = (~np.isnan(numbers)).sum(axis=0)
        places = [i for i, count in enumerate(counts) if count and count >= block.word_counts[i]]
        if not places:
            return
        columns, heading, fault = self._columns(block, places, counts)
        columns = [replace(one, unit=block.cell_units.get(one.index, one.unit)) for one in columns]
        # A column of mostly text is passed over, but without this one sweeps would be pooled.
        for index in block.words.keys() - places if heading else ():
            titled = column(index, "".join(heading[0].cells[index : index + 1]))
            if quantity_of(titled) == "temperature":
                columns.insert(sum(one.index < index for one in columns), titled)
        for one in columns:
            if one.unit.strip() == "%" and one.index in block.per_cent:
                numbers[np.frombuffer(block.per_cent[one.index], np.intc), one.index] *= 100
        caption = "\n".join(row.text for row in block.above if row not in heading)
        if self._metadata and len(self._tables[-1].lines) < 3:
            # A row of metadata such as "Interval, 1, 9" does not part a table from its name.
            caption = f"{self._tables[-1].caption}\n{self._metadata}\n{caption}"[-_LONGEST_CAPTION:]
        is_first = all(len(one.lines) < 3 for one in self._tables[:50])
        preamble = caption if is_first else self._tables[-1].preamble
        self._metadata = block.first.text if min(block.places) and block.first.cells[0] else ""
        lines = np.frombuffer(block.lines, np.intc)
        self._tables.append(
            Table(
                self._path, self._sheet.name, self._sheet.decimal, caption, preamble, columns,
                lines, numbers, block.words, block.gaps, fault,
            )
        )  # fmt: skip

    def _columns(
        self, block: _Block, places: list[int], counts: np.ndarray
    ) -> tuple[list[Column], list[Row], str]:
        """With the rows of their heading, and the table's fault."""
        fault = ""
        heading: list[Row] = []
        if self._signals and places[-1] == max(self._signals):
            columns = [column(place, self._signals.get(place, "")) for place in places]
        else:
            try:
                columns, heading = read_heading(block.above, block.first, places)
            except InputError as error:
                columns, fault = [column(place, "") for place in places], str(error)
        before = self._tables[-1] if self._tables else None
        if before and not heading and not fault and [one.index for one in before.columns] == places:
            columns = before.columns
        if curve := re.search(r"Curve Name:\s*(.*)", "\n".join(row.text for row in block.above)):
            name = curve[1].rpartition(",")[2].strip()
            columns = [column(c.index, name, c.unit) if c.name == "value" else c for c in columns]
        if block.overlong:
            fault = (
                f"line {block.overlong} has more numbers than there are columns; if its commas are "
                "decimal marks, save it with semicolons between the columns"
            )
        return columns, heading, fault
