"""Which quantity each column holds, by its name or else by its unit."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from .table import Table, si_unit
from .titles import Column
from .units import TEMPERATURES

UNSUITABLE = "unsuitable"
TIME = r"t|t(red|s|sec)|(?!.*date).*time.*|.*zeit|temps|tiempo|tempo"
_LOSS_MARK = r"(''|2|pp|dp|ii|doubleprime|primeprime|imag(inary)?|im)"
_STORAGE_MARK = r"('|1|p|i|prime|real|re)"
# The first name that fits decides.
_NAMES = {
    UNSUITABLE: (
        r"(?!.*modul).*(viscos|viskos|rate|force|kraft|load|torque|displ|deflect|extension|stiff|"
        r"amplitude|velocit|normal(?!i[sz])|constant|rawphase|(relaxation|retardation)time).*|"
        r".*(sin(d|δ)|stdev|stddev|deviation|error|uncertain).*|eta\*|η\*|tau[iq]?|τ[iq]?|bt"
    ),
    "shift": r"a|at|alphat|(?!.*(freq|time|modul|vertical)).*shift.*",
    "temperature": r"temp(?!s$|o$).*|.*temperatur.*|.*temp",
    "frequency": r"f|fred|[wω](at)?|(at)?omega(at)?|fat|atf|.*fr[eé]q.*",
    "tangent": r".*tan(d|delta|δ|gent)?|.*tan(d|δ).*|.*(loss|damping|verlust)fa[ck]tor|eta|η",
    "phase": r"delta|δ|.*(phase|lossangle).*",
    "loss compliance": rf"[jd]{_LOSS_MARK}|.*losscomplian.*",
    "storage compliance": rf"[jd]{_STORAGE_MARK}|.*storagecomplian.*",
    "complex compliance": r"[jd]\*|.*complexcomplian.*",
    "loss": rf"[egkm]{_LOSS_MARK}|.*[egkm]''.*|.*(loss|verlustm|viscousmod|perte).*",
    "storage": rf"[egkm]{_STORAGE_MARK}|.*[egkm]'(?!s).*|.*(stor|speicher|conservation).*",
    "complex": r"[egkm](\*|abs|star|comp(lex)?)|.*(complex|dynamic).*modul.*|.*modul.*\*",
    "creep modulus": r".*(creep|kriech)modul.*",
    "compliance": r"[jd](t|creep)?|.*(complian|nachgiebig).*|creep",
    "modulus": r"[egk](t|r|rel)?|[egk]t?over[egk]0|.*modul.*|(?!.*(stress|strain)).*relax.*",
    "stress": r".*(stress|spannung|contrainte|pressure).*|(sig(ma)?|σ|s)(\d\d|[xyz]{2})|sig(ma)?|σ",
    "strain": r".*(strain|dehnung|d[eé]formation).*|eps(ilon)?|ε|gamma|γ",
    "time": TIME,
}
_UNITS = {"s": "time", "Hz": "frequency", "1/Pa": "compliance"}
_PREFERRED = {
    "time": r"decay|step|interval|red|creep|relax",
    "frequency": r"red|shift|master|at$",
    "modulus": r"relax",
    "compliance": r"creep",
    "stress": r"^(shear|tensile)?stress$",
    "strain": r"^(shear|tensile)?strain$",
    "temperature": r"^(t|ts|temp|temperature?)$|sample",
}


def quantity_of(column: Column) -> str | None:
    unit = si_unit(column)
    if unit in TEMPERATURES and not column.is_reciprocal:
        return "temperature"
    if unit in ("N", "m", "m/s", "m/s²") and not re.search("modul|time|freq|^[egt]$", column.name):
        return UNSUITABLE
    found = next((key for key, name in _NAMES.items() if re.fullmatch(name, column.name)), None)
    if column.is_reciprocal:
        return UNSUITABLE
    if column.name in ("t", "ts") and column.suffix in TEMPERATURES:
        return "temperature"
    return found or _UNITS.get(unit or "")


def modulus_of(column: Column) -> str:
    """Which one its name stands for: "young", "shear" or "bulk"; or "" if it does not say."""
    name, symbol = column.name, re.search(r"\b([EGKDJ])(['\"*]|\(t\))", column.title)
    letter = re.match(r"([egkdj])(?:(?![a-z])|t$|r$|p+$|dp|stor|loss|relax|creep|prime|abs)", name)
    letter = letter or re.search(r"(?:modulus|compliance)([egkdj])('|t$|$)", name)
    found = symbol or letter
    if found:
        return {"g": "shear", "j": "shear", "k": "bulk"}.get(found[1].lower(), "young")
    for modulus, words in {
        "shear": "shear|schub",
        "bulk": "bulk",
        "young": "young|tensi|flex",
    }.items():
        if re.search(words, name):
            return modulus
    return ""


class Quantities:
    """The columns of a table, by what they hold."""

    def __init__(self, table: Table, among: Sequence[Column]) -> None:
        self.table = table
        self._columns: dict[str | None, list[Column]] = defaultdict(list)
        for column in among:
            self._columns[quantity_of(column)].append(column)
        # A capital T with no unit is the time, unless something else is what varies.
        times = self._columns["time"]
        for column in [one for one in times if one.name == "t" and not si_unit(one)]:
            is_capital = column.title.startswith("T")
            if "shift" in self or (is_capital and ("frequency" in self or len(times) > 1)):
                times.remove(column)
                self._columns["temperature"].append(column)

    def __contains__(self, quantity: str | None) -> bool:
        return bool(self._columns[quantity])

    def all(self, quantity: str | None) -> list[Column]:
        return self._columns[quantity]

    def assign(self, column: Column, quantity: str) -> None:
        for columns in self._columns.values():
            if column in columns:
                columns.remove(column)
        self._columns[quantity].append(column)

    def keep(self, columns: Sequence[Column]) -> "Quantities":
        kept = Quantities(self.table, [])
        for quantity, own in self._columns.items():
            kept.all(quantity).extend(one for one in own if one in columns)
        return kept

    def __getitem__(self, quantity: str) -> Column:
        """The one column that holds it."""
        found = self._columns[quantity]
        preferred = [one for one in found if re.search(_PREFERRED.get(quantity, ""), one.name)]
        first, *others = sorted(preferred or found, key=lambda one: si_unit(one) in (None, "1/s"))
        numbers = self.table.numbers
        for other in others if quantity != "temperature" else ():
            ratios = numbers[:, other.index] / np.where(
                numbers[:, first.index], numbers[:, first.index], np.nan
            )
            # An instrument may give the same times or frequencies in two units.
            factor = np.nanmedian(ratios) if np.isfinite(ratios).any() else np.nan
            is_same = np.allclose(ratios[np.isfinite(ratios)], factor, rtol=1e-2)
            if not is_same or (quantity not in ("time", "frequency") and factor != 1):
                raise self.table.ambiguous(
                    f"{first.title!r} and {other.title!r} could both be the {quantity}"
                )
        return first
