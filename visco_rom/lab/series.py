"""Prony series from files: tables, and the cards of other programs."""

import re
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from ..model.numbers import Array, require_finite
from ..model.relaxation import Prony
from ..runtime.errors import InputError, blamed_on, note, require_choice, warn
from .blocks import read_table, text_of
from .cards import Card, Parts, read_cards
from .cells import number, tidy
from .table import Table, si_unit
from .titles import Column
from .units import unit_named

_TIME = r"(t|τ|λ|rho|lambda)[iq]?|.*(time|tau).*"
_RATE = r".*rate.*"
_NO_TERMS = {
    r"[jd][iq]?|.*(complian|retard).*": "belongs to a creep series; fit its curve instead",
    r"(eta|η)[iq]?|.*viscos.*": "is a viscosity; divide it by the modulus to get the time",
    r"(f|w|ω|omega)[iq]?|.*freq.*": "may or may not hold a factor 2π; give the times instead",
}
_BULK = r"k[iq]?p?|.*bulk.*"
_SHEAR = r".*shear.*"
_WEIGHT = r"([gwe]|φ|α|phi|alpha)[iq]?p?|(?!.*(bulk|shear|time)).*(weight|mod|ratio|fraction).*"
_STATED = re.compile(
    r"\b[EGK]_?(0|inf|∞)\s*[=:]\s*([\d.,]*\d(?:e[-+]?\d+)?)[ \t]*([a-z]*)", re.IGNORECASE
)


def read_prony(
    path: str | PathLike[str],
    part: str = "both",
    *,
    material: str | int | None = None,
    instantaneous: float | None = None,
    long_term: float | None = None,
    columns: Sequence[str | int] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Prony:
    """Read a Prony series from a table, or from an Abaqus or ANSYS card.

    Parameters
    ----------
    path
        The file.
    part
        Which series: that for "shear", for "bulk", or for "both" alike.
    material
        Which one, in a card that has several.
    instantaneous, long_term
        For weights that are moduli: one of these in the file's own unit, unless the file states it.
    columns
        Which to use, by name or by number from 1, if their names do not say.
    decimal
        The decimal mark, "." or ",", if the table does not show it.
    sheet
        The sheet of a workbook, or the block of a file that has several.

    Returns
    -------
    Prony
        Its weights are fractions of the instantaneous modulus.

    Examples
    --------
    >>> vr.write_card("rubber.mac", "ansys", shear=vr.Prony([0.5], [0.01]))
    >>> vr.read_prony("rubber.mac", "shear")
    Prony(weights=(0.5,), times=(0.01,))
    """
    choices = material, instantaneous, long_term, columns, decimal, sheet
    series, card = series_and_card(Path(path), part, *choices)
    if card and card.moduli:
        note(f'{path}: its elastic constants, which are not read, have moduli = "{card.moduli}"')
    return series


def series_and_card(
    path: Path,
    part: str,
    material: str | int | None = None,
    instantaneous: float | None = None,
    long_term: float | None = None,
    columns: Sequence[str | int] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> tuple[Prony, Card | None]:
    require_choice("part", part, ("both", "shear", "bulk"))
    with blamed_on(path):
        cards, card = read_cards(tidy(text_of(path))), None
        keys = "instantaneous", "long_term", "columns", "decimal", "sheet"
        for_tables = dict(
            zip(keys, (instantaneous, long_term, columns, decimal, sheet), strict=True)
        )
        for key, value in ({"material": material} if cards is None else for_tables).items():
            if value is not None:
                warn(f"{path}: {key} has no effect on a {'table' if cards is None else 'card'}")
        if cards is None:
            parts = _from_table(read_table(path, decimal, sheet), columns, instantaneous, long_term)
        else:
            card = _of_material(cards, material)
            parts = card.parts
        return _for_part({key: one for key, one in parts.items() if one.times}, part, path), card


def _of_material(cards: dict[str, Card], material: str | int | None) -> Card:
    if material is None and len(cards) != 1:
        raise InputError(f"choose a material with `material`, from: {', '.join(cards) or 'none'}")
    name = next(iter(cards), "") if material is None else "".join(str(material).split()).upper()
    require_choice("material", name, cards)
    if not cards[name].parts:
        raise InputError("its *VISCOELASTIC is not TIME=PRONY with isotropic terms; fit its data")
    return cards[name]


def _for_part(parts: Parts, part: str, path: Path) -> Prony:
    if "both" in parts:
        return parts["both"]
    if part == "both" and len(parts) == 2 and parts["shear"] == parts["bulk"]:
        return parts["shear"]
    if part not in parts:
        keys = " and ".join(f"{name}_relaxation" for name in parts)
        held = f"its terms are for {' and '.join(parts)}, so name it under {keys}"
        raise InputError(held if parts else "all its weights are zero")
    if len(parts) == 2:
        note(f"{path} has shear and bulk terms; each is used only where the case names the file")
    return parts[part]


def _from_table(
    table: Table,
    chosen: Sequence[str | int] | None,
    instantaneous: float | None,
    long_term: float | None,
) -> Parts:
    time, weights = _columns(table, chosen)
    for column in time, *weights.values():
        for pattern, reason in _NO_TERMS.items():
            is_weight = column is not time and column.name[:1] == "w"
            if re.fullmatch(pattern, column.name) and not is_weight and si_unit(column) != "s":
                raise InputError(f"above line {table.lines[0]}: {column.title!r} {reason}")
    times, parts = _times(table, time), {}
    for part, column in weights.items():
        values = table.raw(column, blank=0.0 if len(weights) > 1 else None)
        for line in table.lines[(values < 0) | (times <= 0)]:
            raise InputError(
                f"line {line}: weights must not be negative, and times must be positive"
            )
        total = _total(table, column, values, np.isinf(times), instantaneous, long_term)
        kept = np.flatnonzero(np.isfinite(times) & (values > 0))
        kept = kept[np.argsort(times[kept], kind="stable")]
        parts[part] = Prony((values[kept] / total).tolist(), times[kept].tolist())
    return parts


def _is_rate(column: Column) -> bool:
    by_name = column.is_reciprocal or re.fullmatch(_RATE, column.name)
    return bool(by_name) or si_unit(column) == "1/s"


def _times(table: Table, column: Column) -> Array:
    """Infinite for the term that lasts."""
    if not _is_rate(column):
        return table.values(column, "s", blank=np.inf)
    note(f"{table.path}: {column.title!r} holds rates, so the times are its reciprocals")
    unit = table.unit(column, "1/s", "s")  # In 1/tau (ms) the unit is that of tau.
    with np.errstate(divide="ignore"):
        return (unit.factor if unit.si == "s" else 1 / unit.factor) / table.raw(column, blank=0.0)


def _columns(table: Table, chosen: Sequence[str | int] | None) -> tuple[Column, dict[str, Column]]:
    if chosen:
        if len(chosen) != 2:
            raise InputError("columns are those of the weight and of the time")
        weight, time = table.chosen(chosen)
        return time, {"both": weight}
    found_time, bulk = table.find(_TIME, "s"), table.find(_BULK)
    found_time = found_time or next(filter(_is_rate, table.columns), None)
    shear, plain = table.find(_SHEAR), table.find(_WEIGHT, "Pa" if not bulk else None)
    if found_time and (bulk or shear):
        parts = {"shear": shear or plain, "bulk": bulk}
        return found_time, {key: column for key, column in parts.items() if column}
    others = [column for column in table.columns if column not in (found_time, plain)]
    if found_time and (plain or len(others) == 1):
        return found_time, {"both": plain or others[0]}
    if len(table.columns) != 2 or (not plain and table.raw(table.columns[0]).sum() > 1 + 1e-12):
        raise table.ambiguous("it is not clear which column is the weight and which the time")
    if not plain:
        note(f"{table.path}: its columns are taken as weight and time, in that order")
    return others[-1], {"both": plain or others[0]}


def _total(
    table: Table,
    column: Column,
    values: Array,
    lasting: Array,
    instantaneous: float | None,
    long_term: float | None,
) -> float:
    """What the weights are to be divided by."""
    unit = table.unit(column, "Pa", "1")
    stated = {"instantaneous": instantaneous, "long_term": long_term}
    if instantaneous is None and long_term is None:
        if lasting.any():
            return float(values.sum())
        if unit.si == "1" and values.sum() * unit.factor <= 1 + 1e-12:
            return 1 / unit.factor
        stated = _stated_in(table, unit.factor if unit.si == "Pa" else None)
    for name, value in stated.items():
        if value is not None:
            require_finite(name, value)
            total = value + (values[~lasting].sum() if name == "long_term" else 0)
            if total <= 0:
                raise InputError(f"{name} leaves no instantaneous modulus")
            return float(total)
    raise InputError(
        f"from line {table.lines[0]}: the weights add up to {values.sum():g} {column.unit}, "
        "so they are moduli and not fractions; add a row for the long-term modulus with the time "
        "inf, or give long_term or instantaneous beside the file's name"
    )


def _stated_in(table: Table, factor: float | None) -> dict[str, float | None]:
    """From a comment such as "E0 = 1739 MPa"."""
    for which, digits, symbol in _STATED.findall(table.preamble):
        value, unit = number(digits, table.decimal) or number(digits), unit_named(symbol)
        if value is not None and factor and unit and unit.si == "Pa":
            value *= unit.factor / factor
        return {"instantaneous" if which == "0" else "long_term": value}
    return {}
