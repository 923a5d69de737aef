"""Load records: tables of time and value, values alone, and the formats of earthquakes."""

import re
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..model.numbers import Array, require_finite, require_positive
from ..model.records import Record
from ..runtime.errors import InputError, blamed_on, note, warn
from .blocks import read_table, text_of
from .quantities import TIME
from .strong_motion import Channel, read_channels
from .table import Table, si_unit, stated
from .titles import Column
from .units import KINDS, unit_named

_UNITS_BY_NAME = {
    r"acc.*|a[xyz]|beschl.*": "m/s²",
    r".*force.*|kraft": "N",
    r"displ.*|disp|weg": "m",
    r"vel.*": "m/s",
    r".*(pressure|stress|traction).*": "Pa",
}


class _Signal(NamedTuple):
    times: Array
    values: Array
    unit: str


def read_record(
    path: str | PathLike[str],
    *,
    scale: float | None = None,
    hold: bool = False,
    columns: Sequence[str | int] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    dt: float | None = None,
    channel: int | None = None,
) -> Record:
    """Read a measured history from a table, or from a strong-motion file.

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
        The sheet of a workbook, or the block of a file that has several.
    dt
        The time between the samples, for a file of values alone that does not state it.
    channel
        Which one, from 1, of a strong-motion file that has several.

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
    return record_and_unit(Path(path), scale, hold, columns, decimal, sheet, dt, channel)[0]


def record_and_unit(
    path: Path,
    scale: float | None = None,
    hold: bool = False,
    columns: Sequence[str | int] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    dt: float | None = None,
    channel: int | None = None,
) -> tuple[Record, str]:
    """With the SI unit of its values' kind."""
    if scale is not None:
        require_finite("scale", scale)
    if dt is not None:
        require_positive("dt", dt)
    with blamed_on(path):
        if channels := read_channels(text_of(path)):
            for key, value in {"columns": columns, "decimal": decimal, "sheet": sheet}.items():
                if value is not None:
                    warn(f"{path}: {key} has no effect on a strong-motion file")
            times, values, unit = _of_channel(channels, channel, dt)
        elif channel is not None:
            raise InputError("channel goes with a strong-motion file; a table takes columns")
        else:
            times, values, unit = _from_table(path, columns, decimal, sheet, dt)
        known = unit_named(unit)
        known = known if known and known.si in KINDS else None
        if scale is not None and known and known.factor != 1:
            note(f"{path}: the values in {unit} are multiplied by scale = {scale:g}, and no more")
        elif scale is None and known is None:
            raise InputError(f"the unit {unit!r} is unknown; give a scale to convert the values")
        elif scale is None and known and known.factor != 1:
            note(f"{path}: the values were converted from {unit} to {known.si}")
            scale = known.factor
        values = values if scale is None else scale * values
        return Record(times, values, hold), known.si if known else "1"


def _of_channel(channels: list[Channel], chosen: int | None, dt: float | None) -> _Signal:
    if chosen not in range(1, len(channels) + 1) and (chosen is not None or len(channels) > 1):
        names = ", ".join(f"{i} {one.name}".strip() for i, one in enumerate(channels, 1))
        raise InputError(f"choose one of its channels with channel: {names}")
    step, values, unit, _ = channels[(chosen or 1) - 1]
    return _evenly(values, unit, step, dt)


def _evenly(values: Array, unit: str, own: float | None, given: float | None) -> _Signal:
    if own and given and abs(own / given - 1) > 1e-6:
        raise InputError(f"dt is {given:g}, but the file states a step of {own:g} s")
    if not (step := own or given):
        raise InputError("the file holds values alone; give the time between them, as dt")
    return _Signal(step * np.arange(len(values)), values, unit)


def _from_table(
    path: Path,
    columns: Sequence[str | int] | None,
    decimal: str | None,
    sheet: str | None,
    dt: float | None,
) -> _Signal:
    wants_times = dt is None and len(columns or "ab") != 1
    try:
        table = read_table(path, decimal, sheet)
    except InputError:
        if len((alone := read_table(path, decimal, sheet, least=1)).filled) > 1:
            raise
        return _values_alone(alone, columns, dt)
    if sum(bool(one.name) for one in table.columns) > 1 and len(table.lines) > 1:
        return _with_times(table, columns) if wants_times else _values_alone(table, columns, dt)
    # Without names, a lone column with decimal commas looks like two, unless its step is known.
    if wants_times and len(table.lines) > 1:
        try:
            return _with_times(table, columns)
        except InputError:
            if _stated_step(table) is None:
                raise
    return _values_alone(read_table(path, decimal, sheet, least=1), columns, dt)


def _with_times(table: Table, columns: Sequence[str | int] | None) -> _Signal:
    if columns is None:
        time = table.find(TIME, "s") or table.filled[0]
        found = [time, *(column for column in table.filled if column is not time)]
        if re.fullmatch(r"n[or]?|i|index|sample|point|step|.*(acc|force|freq).*", time.name):
            raise InputError(
                f"{time.title!r} is not a time; name the column of values with columns, and give dt"
            )
    else:
        found = table.chosen(columns)
    if len(found) != 2:
        raise table.ambiguous("a record is one column of times and one of values")
    times, values, lines = table.values(found[0], "s"), table.raw(found[1]), table.lines
    if times[0] > times[-1]:
        times, values, lines = times[::-1], values[::-1], lines[::-1]
    for line in lines[1:][times[1:] < times[:-1]]:
        raise InputError(f"line {line}: the time is out of order")
    return _Signal(times, values, _unit(table, found[1]))


def _is_wrapped(table: Table) -> bool:
    """Whether the values run along the rows, as a short last row or the header's count shows."""
    numbers = table.numbers[:, : table.columns[-1].index + 1]
    present = np.isfinite(numbers).ravel()
    count = stated(table.caption, r"npts|ndata|points|samples|n", "1")
    is_shown = not present[-1] or (count is not None and count[0] == len(present))
    return is_shown and not table.words and bool(present[: present.sum()].all())


def _values_alone(table: Table, columns: Sequence[str | int] | None, dt: float | None) -> _Signal:
    found = table.chosen(columns) if columns else table.filled
    time = table.find(TIME, "s")
    if time and len(table.filled) > 1:
        raise InputError(f"its times are in {time.title!r}, so it takes no dt, and two columns")
    if len(found) == 1:
        values = table.raw(found[0])
    elif not columns and _is_wrapped(table):
        values = table.numbers[np.isfinite(table.numbers)]
        note(f"{table.path}: its {len(values)} values were read along the rows")
    else:
        raise table.ambiguous("dt goes with one column of values")
    if (own := _stated_step(table)) is not None:
        require_positive("the time step", own)
        note(f"{table.path}: its values are {own:g} s apart, as its header says")
    return _evenly(values, _unit(table, found[0]), own, dt)


def _stated_step(table: Table) -> float | None:
    text = f"{table.caption}\n{table.columns[0].title}"
    if step := stated(text, r"dt|Δt|delta[ _]?t|time[ _]?step|(?:sampl\w+|time)[ _]interval", "s"):
        return step[0] * step[1].factor
    rate = stated(text, r"fs|sampl\w+[ _](?:rate|freq\w*)", "Hz", "1/s")
    return 1 / (rate[0] * rate[1].factor) if rate and rate[0] else None


def _unit(table: Table, column: Column) -> str:
    wanted = [si for name, si in _UNITS_BY_NAME.items() if re.fullmatch(name, column.name)][:1]
    if column.unit:
        if wanted and si_unit(column) in KINDS:
            table.unit(column, *wanted)
        return column.unit
    ending = unit_named(column.suffix)
    if ending and ending.si in (wanted or ["N", "m"]):
        return column.suffix
    word = table.unit_in_caption(column, *(wanted or _UNITS_BY_NAME.values()))
    if word and len(table.filled) > 1 and not _is_wrapped(table):
        warn(
            f"{table.path}: the text above the table names the unit {word}, but the values are "
            "taken as they are; to convert them, write it in their column's title"
        )
        return ""
    return word
