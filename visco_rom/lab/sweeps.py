"""From the files of a test to one set of points: which blocks count, and at what temperature."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..runtime.errors import InputError, blamed_on, note
from .blocks import choice_among, label, read_tables
from .curves import Curve, converted, pooled
from .measurement import Choices, Measurement
from .table import Table, stated
from .titles import Condition, conditions_in
from .units import TEMPERATURES, Unit

ONE_TEMPERATURE = 4.0
"""Points whose temperatures span no more kelvin than this are one sweep."""
_BY_PREFERENCE = ("dynamic", "relaxation", "creep", "shift")
_MODES = {
    "shear": r"shear|schub|torsion|parallel plate|cone.plate|plate.plate|couette|mn.m|μn.m|torque",
    "young": r"tension|tensile|compression|cantilever|bend|flexur|\bzug",
}


@dataclass(frozen=True)
class Source:
    """The tables of one file that hold the test."""

    path: Path
    kind: str | None
    measurements: list[Measurement]


def read_source(path: Path, choices: Choices, decimal: str | None, sheet: str | None) -> Source:
    tables = read_tables(path, decimal, sheet)
    main = max(tables, key=lambda one: len(one.lines) * len(one.columns))
    found = [
        Measurement(table, choices)
        for table in tables
        if _has_columns(table, choices.columns) or (table is main and _none_has(tables, choices))
    ]
    wanted = [choices.kind] if choices.kind else _BY_PREFERENCE
    groups = (
        [one for one in found if one.kind == kind and (one.is_sweep or not is_strict)]
        for is_strict in (True, False)
        for kind in wanted
    )
    chosen = next((one for one in groups if sum(len(m.table.lines) for m in one) > 2), None)
    if chosen is None:
        largest = max(found, key=lambda one: len(one.table.lines) * len(one.table.columns))
        chosen = [one for one in found if one.table.columns == largest.table.columns]
        chosen = [one for one in chosen if len(one.table.lines) > 2] or [largest]
    used = [one.table for one in chosen]
    for table in tables:
        if table not in used and (len(table.lines) > 2 or table.columns == used[0].columns):
            note(f"{path}: {label(table)!r} ({table}) was left out; --sheet chooses it")
    return Source(path, choices.kind or chosen[0].kind, chosen)


def _has_columns(table: Table, columns: Sequence[str | int] | None) -> bool:
    try:
        table.chosen(columns or ())
    except InputError:
        return False
    return True


def _none_has(tables: list[Table], choices: Choices) -> bool:
    return not any(_has_columns(table, choices.columns) for table in tables)


def gathered(
    sources: Sequence[Source], temperatures: Sequence[float] | None, is_master: bool
) -> list[Curve]:
    """The curves of all the files. `temperatures` has one for each that states none."""
    curves: list[tuple[Curve, Measurement]] = []
    by_name = (is_master or len(sources) > 1) and not temperatures
    for source in sources:
        with blamed_on(source.path):
            own = [
                (_described(curve, one, by_name), one)
                for one in source.measurements
                for curve in one.curves()
            ]
            if not is_master and len(source.measurements) > 1:
                points = pooled([curve for curve, _ in own])
                if temperature_span(points) <= ONE_TEMPERATURE and source.measurements[0].is_sweep:
                    tables = [one.table for one in source.measurements]
                    raise choice_among(tables, "several sheets or blocks hold such a test")
        curves += own
    unknown = [index for index, (curve, _) in enumerate(curves) if curve.temperatures is None]
    if is_master and len(temperatures or ()) != len(unknown):
        places = "; ".join(
            f"{one.table.path}, {one.table}" for _, one in (curves[i] for i in unknown)
        )
        raise InputError(
            f"{len(unknown)} sweep(s) state no temperature{f' ({places})' * bool(unknown)}, and "
            "--temperatures must give one for each of those, in that order"
        )
    result = [curve for curve, _ in curves]
    units = [one.temperature_unit for one in result if one.temperature_unit]
    for index, value in zip(unknown, temperatures or (), strict=False):
        unit = next(iter(units), "C" if min(temperatures or ()) < 150 else "K")
        result[index] = _at(result[index], value, unit)
    return result


def temperature_span(curve: Curve) -> float:
    if curve.temperatures is None or not len(curve.x):
        return 0.0
    return float(np.ptp(converted(curve.temperatures, curve.temperature_unit, "K")))


def at_one_temperature(curves: Sequence[Curve]) -> Curve:
    curve = pooled(curves)
    if temperature_span(curve) > ONE_TEMPERATURE:
        assert curve.temperatures is not None
        if not is_shifted(curve):
            raise InputError(
                f"the temperature changes, from {curve.temperatures.min():.4g} to "
                f"{curve.temperatures.max():.4g}; give --reference T to shift the sweeps to a "
                "master curve at T"
            )
        note("each temperature has its own frequencies, so they are taken as shifted already")
    return curve.rising()


def is_shifted(curve: Curve) -> bool:
    """Whether the coldest sweep lies decades above the warmest, as in a master curve."""
    if curve.kind != "dynamic" or curve.temperatures is None:
        return False
    cold = curve.x[curve.temperatures <= curve.temperatures.min() + 1]
    warm = curve.x[curve.temperatures >= curve.temperatures.max() - 1]
    is_apart = cold.max() > 3 * warm.max() and cold.min() > 3 * warm.min()
    return bool(is_apart and len(np.unique(np.log10(curve.x).round(2))) > 0.6 * len(curve.x))


def _at(curve: Curve, temperature: float, unit: str) -> Curve:
    return replace(curve, temperatures=np.full(len(curve.x), temperature), temperature_unit=unit)


def _described(curve: Curve, measurement: Measurement, by_name: bool) -> Curve:
    """With what the text around a table says of its modulus and its temperature."""
    table = measurement.table
    if not curve.modulus:
        titles = " ".join(f"{one.title} {one.unit}" for one in table.columns)
        fixture = (
            r"(?im)^\W*(?:clamp|geometry[ \w]*|measuring (?:system|mode)|(?:def\w*|test) mode|"
        )
        texts = [titles, " ".join(re.findall(fixture + r"sample holder)\b.*", table.preamble))]
        modes = {
            key for key, words in _MODES.items() for one in texts if re.search(words, one.lower())
        }
        if len(modes) == 1:
            curve = replace(curve, modulus=modes.pop())
            measurement.reading["the fixture"] = f"gives the {curve.modulus} modulus"
    if curve.temperatures is None:
        texts = [table.caption, table.sheet, table.path.stem * by_name]
        for text in texts:
            if found := _temperature_in(text, is_name=text is not table.caption):
                where = f"{table.path.name}, {table}"
                measurement.reading[where] = f"at {found.value:g} {found.unit.si}"
                return _at(curve, found.value, found.unit.si)
    return curve


def _temperature_in(text: str, is_name: bool) -> Condition | None:
    if is_name:
        if re.search(r"(?i)[a-z0-9]-\d+[ _]?(°|deg|c\b|c_)", text):
            return None  # In sweep-10C the hyphen may or may not be a minus sign.
        text = re.sub(r"(?i)(?<![a-z])(?:m|minus|neg)_?(?=\d)", " -", text)
    found = {one for one in conditions_in(text) if one.unit.si in TEMPERATURES}
    if not found and (said := stated(text, "T|temp|temperature?", *TEMPERATURES)):
        value, unit = said
        found = {Condition(value, unit if unit.si != "1" else Unit("C" if value < 150 else "K", 1))}
    return found.pop() if len(found) == 1 else None
