"""The sheets of Excel workbooks, old and new, as rows of cells."""

import io
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain, islice

from ..runtime.errors import InputError
from .cells import COMMENT, SAMPLE_ROWS, Row, Sheet, decimal_mark, tidy

_XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_CELLS = 20_000_000

Cells = Iterable[Iterable[tuple[object, str]]]
"""Row by row, each cell's value and the format in which it is shown."""


def is_workbook(data: bytes) -> bool:
    return data.startswith((_XLSX, _XLS))


def workbook_sheets(data: bytes, decimal: str | None) -> Iterator[Sheet]:
    with _reading():
        sheets = list((_new if data.startswith(_XLSX) else _old)(data))
    for name, cells in sheets:
        rows = _rows(cells)
        sample = list(islice(rows, SAMPLE_ROWS))
        yield Sheet(name, chain(sample, rows), decimal or decimal_mark(_typed(sample), True))


def _typed(rows: list[Row]) -> Iterator[Row]:
    """Only numbers that were stored as text have a decimal mark."""
    for row in rows:
        yield row._replace(cells=[cell for cell in row.cells if not re.search(r"e-?\d+%?$", cell)])


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"this is not a workbook that can be read ({error!s:.80}); save it as .xlsx or as CSV"
        ) from None


def _new(data: bytes) -> Iterator[tuple[str, Cells]]:
    from openpyxl import load_workbook

    for sheet in load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
        sheet.reset_dimensions()
        rows = ([(cell.value, cell.number_format or "") for cell in row] for row in sheet.rows)
        yield sheet.title, rows


def _old(data: bytes) -> Iterator[tuple[str, Cells]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())

    def content(cell: xlrd.sheet.Cell) -> tuple[object, str]:
        if cell.ctype != xlrd.XL_CELL_NUMBER:
            return ("#N/A" if cell.ctype == xlrd.XL_CELL_ERROR else f"{cell.value} "), ""
        if cell.xf_index is None or cell.xf_index >= len(book.xf_list):
            return cell.value, ""
        shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return cell.value, (shown and shown.format_str) or ""

    for sheet in book.sheets():
        yield sheet.name, (map(content, row) for row in sheet.get_rows())


def _rows(cells: Cells) -> Iterator[Row]:
    remaining, line, count = iter(cells), 0, 0
    while True:
        with _reading():
            batch = [[_text(*cell) for cell in row] for row in islice(remaining, SAMPLE_ROWS)]
        if not batch:
            return
        if (count := count + sum(len(row) + 1 for row in batch)) > _MOST_CELLS:
            raise InputError(f"a sheet has more than the limit of {_MOST_CELLS:,} cells")
        for row in batch:
            line += 1
            if any(row):
                text = "\t".join(row)
                if comment := COMMENT.match(row[0]):
                    row[0] = row[0][comment.end() :].strip()
                yield Row(line, row, text, bool(comment))


def _text(value: object, shown: str) -> str:
    """A number is written as digits and an exponent, which read the same under either mark."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return tidy(str(value or "")).strip()
    is_per_cent = "%" in re.sub(r'"[^"]*"|\\.', "", shown)
    digits, _, exponent = f"{value:.16e}".partition("e")
    whole = digits.replace(".", "").rstrip("0").removesuffix("-") or "0"
    power = int(exponent or 0) + 1 - len(whole.lstrip("-")) + 2 * is_per_cent
    return f"{whole}e{power}" + "%" * is_per_cent
