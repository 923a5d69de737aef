"""Spectral densities from files."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..model.density import Density
from ..runtime.errors import InputError, blamed_on, note
from .blocks import read_table
from .cells import number
from .quantities import quantity_of
from .titles import Column
from .units import unit_named

_SQUARED = re.compile(r"\(?([^()\s]+?)\)?\s*(?:\^\s*2|\*\*2|²|2)\s*(?:/|per)\s*hz", re.IGNORECASE)
_NO_DENSITY = re.compile(r"\bdb\b|√|sqrt|rthz|/\s*\(?rad|\^\s*\(?(0\.5|1/2)", re.IGNORECASE)


def read_density(
    path: Path,
    scale: float | None = None,
    columns: Sequence[str | int] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Density:
    """A unit such as g²/Hz is converted to SI, unless a `scale` takes the place of that."""
    with blamed_on(path):
        table = read_table(path, decimal, sheet)
        chosen = table.chosen(columns) if columns else table.filled
        if len(chosen) != 2:
            raise table.ambiguous("it is not clear which columns are the frequency and the density")
        frequency, density = chosen
        if not columns and [quantity_of(one) == "frequency" for one in chosen] == [False, True]:
            density, frequency = chosen
        # A first row without its density looks like a heading, and would hide the true one's unit.
        above = re.split(r"[,;\s]+", table.caption.rpartition("\n")[2].strip(",; \t"))
        if number(frequency.title) is not None or all(number(one) is not None for one in above):
            raise InputError(f"the row above line {table.lines[0]} has a frequency but no density")
        if _NO_DENSITY.search(f"{density.title} {density.unit}") or "rad" in frequency.unit.lower():
            raise InputError(
                f"{density.title!r} against {frequency.title!r} is not a square per cycle against "
                "cycles; convert it to a unit such as g²/Hz against Hz"
            )
        factor = _to_si(density, path) if scale is None else scale
        rows = np.transpose([table.values(frequency, "Hz"), factor * table.raw(density)])
        return Density.of(rows[::-1] if rows[0, 0] > rows[-1, 0] else rows)


def _to_si(column: Column, path: Path) -> float:
    if not (found := _SQUARED.search(f"{column.title} {column.unit}")):
        return 1.0
    unit = unit_named(
        found[1].strip("[_").replace("G", "g") if len(found[1]) < 3 else found[1].strip("[")
    )
    if unit is None:
        raise InputError(f"the unit of {column.title!r} is not known; give scale beside the file")
    if unit.factor != 1:
        note(f"{path}: {found[0]} was converted to ({unit.si})²/Hz; scale = 1 leaves it as it is")
    return unit.factor**2
