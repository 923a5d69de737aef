"""Load records: tables of time and value, and PEER's AT2 files."""

import re
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from ..model.numbers import Array, require_finite
from ..model.records import Record
from ..runtime.errors import InputError, blamed_on, note
from .cells import number, text_of
from .curves import TIME
from .table import Table
from .units import unit_named

_PEER_HEADERS = (
    re.compile(r"NPTS\s*=\s*(\d+)\s*,?\s*DT\s*=\s*([\d.]+(?:E[-+]?\d+)?)", re.IGNORECASE),
    re.compile(r"^\s*(\d+)\s+([\d.]+)\s+NPTS\s*,\s*DT", re.IGNORECASE | re.MULTILINE),
)


def read_record(
    path: str | PathLike[str],
    *,
    scale: float | None = None,
    hold: bool = False,
    columns: Sequence[str | int] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Record:
    """Read a measured history from a table of time and value, or from a PEER AT2 file.

    Parameters
    ----------
    path
        The file.
    scale
        A factor on the values as they are written. Without it, values in a stated unit become SI.
    hold
        Whether the last value stays. By default the history is zero after it.
    columns
        Which to use, by name or by number from 1, if their names do not say.
    decimal
        The decimal mark, "." or ",", if the table does not show it.
    sheet
        The sheet of a workbook.

    Returns
    -------
    Record
        For the history of a load or a support.

    Examples
    --------
    >>> rows = [[0, 0], [5, 2]]
    >>> np.savetxt("force.csv", rows, delimiter=",", header="t (ms),F (kN)", comments="")
    >>> float(vr.read_record("force.csv")(0.005))
    2000.0
    """
    path = Path(path)
    if scale is not None:
        require_finite("scale", scale)
    with blamed_on(path):
        times, values, unit = _peer(path) or _tabulated(Table(path, decimal, sheet), columns)
        known = unit_named(unit)
        if scale is not None and known and known.factor != 1:
            note(f"{path}: the values in {unit} are multiplied by scale = {scale:g}, and no more")
        elif scale is None and known is None:
            raise InputError(f"the unit {unit!r} is unknown; give a scale to convert the values")
        elif scale is None and known and known.factor != 1:
            note(f"{path}: the values were converted from {unit} to {known.si}")
            scale = known.factor
        return Record(times, values * (1 if scale is None else scale), hold)


def _tabulated(table: Table, columns: Sequence[str | int] | None) -> tuple[Array, Array, str]:
    if columns is None:
        time = table.find(TIME, "s") or table.columns[0]
        found = [time, *(column for column in table.columns if column is not time)]
    else:
        found = table.chosen(columns)
    if len(found) != 2:
        raise table.ambiguous("a record is one column of times and one of values")
    times, values, lines = table.values(found[0], "s"), table.raw(found[1]), table.lines
    if times[0] > times[-1]:
        times, values, lines = times[::-1], values[::-1], lines[::-1]
    for line in lines[1:][np.diff(times) < 0]:
        raise InputError(f"line {line}: the time is out of order")
    return times, values, found[1].unit


def _peer(path: Path) -> tuple[Array, Array, str] | None:
    text = text_of(path)
    header = next(filter(None, (pattern.search(text[:2000]) for pattern in _PEER_HEADERS)), None)
    if header is None:
        return None
    title, lines = text[: header.end()].count("\n") + 1, text.split("\n")
    values = []
    for line, content in enumerate(lines[title:], title + 1):
        # In fixed columns a minus sign may be all that parts two numbers.
        for word in re.sub(r"(?<=\d)-", " -", content).split():
            if (value := number(word)) is None:
                raise InputError(f"line {line}: {word!r:.40} is not a number")
            values.append(value)
    count, step = int(header[1]), number(header[2])
    if not step or len(values) < count or any(values[count:]):
        raise InputError(
            f"line {title} promises {count} samples at a step of {header[2]}, "
            f"but there are {len(values)}"
        )
    unit = re.search(r"UNITS\s+OF\s+([\w/^]+)", text[: header.end()], re.IGNORECASE)
    return step * np.arange(count), np.array(values[:count]), unit[1].lower() if unit else "g"
