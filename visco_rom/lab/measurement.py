"""Which test a table holds, and its curves."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..model.numbers import Array
from ..runtime.errors import InputError, warn
from .curves import KINDS, Curve
from .quantities import UNSUITABLE, Quantities, modulus_of, quantity_of
from .ramps import unsteadiness
from .table import Table, si_unit, stated
from .titles import Column, Condition, conditions_in
from .units import NO_UNIT, TEMPERATURES, Unit
from .usable_rows import usable

# Any of these pairs gives the complex modulus. The first that a table has is used.
_PAIRS = (
    ("storage", "loss"),
    ("storage", "tangent"),
    ("storage", "phase"),
    ("complex", "phase"),
    ("complex", "tangent"),
    ("loss", "tangent"),
    ("storage compliance", "loss compliance"),
)
_IN_ORDER = {
    "relaxation": ("time", "modulus"),
    "creep": ("time", "compliance"),
    "dynamic": ("frequency", "storage", "loss"),
    "shift": ("temperature", "shift"),
}
_SI = {"time": "s", "tangent": "1", "strain": "1", "phase": "rad", "shift": "1"}
_ASSUMED = {"time": "s", "tangent": "", "strain": "a fraction", "phase": "degrees", "shift": ""}


@dataclass(frozen=True)
class Choices:
    """What the user settles where a file does not."""

    kind: str | None = None
    modulus: str | None = None
    columns: Sequence[str | int] | None = None
    strain: tuple[float, Unit] | None = None
    stress: tuple[float, Unit] | None = None


class Measurement:
    """`kind` is None if the names do not say. `reading` lists what each column was taken for."""

    def __init__(self, table: Table, choices: Choices) -> None:
        self.table, self._choices = table, choices
        self.reading: dict[str, str] = {}
        self._whole = self._found = Quantities(table, table.columns)
        if choices.columns:
            self._found = self._whole.keep(table.chosen(choices.columns))
        self.kind = self._kind()

    def _kind(self) -> str | None:
        found = self._found
        in_time = [one for one in ("modulus", "compliance", "creep modulus") if one in found]
        if any(one in found for pair in _PAIRS for one in pair if one != "phase"):
            return "dynamic"
        if "shift" in found and not in_time:
            return "shift"
        if "frequency" in found and "time" not in found:
            return "dynamic"
        if len(in_time) == 1:
            return "relaxation" if in_time == ["modulus"] else "creep"
        if "time" in found and "stress" in found and "strain" in found:
            columns = [found.all(one)[0].index for one in ("time", "strain", "stress")]
            rows = self.table.numbers[:, columns]
            times, *signals = rows[np.isfinite(rows).all(axis=1)].T
            restarts = np.flatnonzero(np.diff(times) < 0)
            first = slice(restarts[0] + 1 if len(restarts) else None)
            if len(times[first]) < 3:
                return None
            strain, stress = (unsteadiness(times[first], one[first]) for one in signals)
            return (
                None if strain == stress == np.inf else "creep" if stress < strain else "relaxation"
            )
        if in_time or "strain" in found:
            return "relaxation" if "modulus" in found else "creep"
        has_pressure = any(si_unit(one) == "Pa" for one in found.all(None))
        return "relaxation" if "stress" in found or has_pressure else None

    @property
    def is_sweep(self) -> bool:
        """Whether the frequency varies, as it does not in a sweep of amplitude or temperature."""
        columns = self._found.all("frequency")
        if self.kind != "dynamic" or not columns:
            return self.kind != "dynamic" or len(self._conditions()) > 1 or None in self._found
        values = self.table.numbers[:, columns[0].index]
        values = values[np.isfinite(values) & (values != 0)]
        return len(values) > 0 and bool(np.ptp(values) > 0.1 * np.abs(values).max())

    def _conditions(self) -> list[Condition]:
        columns = [one for one in self._choices_or_all() if quantity_of(one) != UNSUITABLE]
        return list(dict.fromkeys(one.condition for one in columns if one.condition))

    def _choices_or_all(self) -> list[Column]:
        chosen = self._choices.columns
        return self.table.chosen(chosen) if chosen else self.table.columns

    def curves(self) -> list[Curve]:
        """One, or one for each temperature or frequency that the titles name."""
        kind = self._choices.kind or self.kind
        if kind is None:
            if "stress" in self._found and "strain" in self._found:
                raise InputError(
                    f"{self.table}: neither the strain nor the stress is held, so this is no "
                    "relaxation or creep test"
                )
            raise InputError(
                f"above line {self.table.lines[0]}: the columns' names do not say what was "
                f"measured; choose --kind from {', '.join(KINDS)}"
            )
        curves: list[Curve] = []
        conditions: Sequence[Condition | None] = self._conditions()
        for condition in conditions or [None]:
            columns = [one for one in self._choices_or_all() if one.condition in (condition, None)]
            curves += self._read(kind, self._found.keep(columns), condition)
        return curves

    def shifts(self) -> tuple[Array, Array, str]:
        """Rising temperatures, log₁₀ a_T, and the temperatures' unit."""
        table, found = self.table, self._found
        is_named = "shift" in found
        self._fill_in(found, _IN_ORDER["shift"])
        values, unit = self._temperatures(found["temperature"], None)
        shift = found["shift"]
        table.unit(shift, "1")
        factors = table.written(shift) * (np.log10(shift.base) if shift.base else 1)
        is_plain = not shift.base and factors.min() > 0
        if is_plain and not is_named:
            raise InputError(f"above line {table.lines[0]}: name the factors aT, or log_aT")
        self.reading[shift.title] = "a_T" if is_plain else "the logarithm of a_T"
        order = np.argsort(values, kind="stable")
        for line in table.lines[order][1:][np.diff(values[order]) == 0]:
            raise InputError(f"line {line}: this temperature comes twice")
        return values[order], (np.log10(factors) if is_plain else factors)[order], unit

    def _fill_in(self, found: Quantities, wanted: Sequence[str]) -> None:
        """Give the columns that have no known name to the missing quantities, in their order."""
        missing = [one for one in wanted if one not in found]
        spare = [one for one in found.all(None) if one in self.table.filled]
        if "storage" in missing:
            spare = sorted(spare + found.all("modulus"), key=lambda one: one.index)
        if missing and self._choices.columns:
            # The user's order may also correct a name, but never makes a stress a modulus.
            chosen = self._choices_or_all()
            replaceable = {None, "time", "modulus", "compliance", "shift", *wanted}
            if len(chosen) == len(wanted) and {quantity_of(one) for one in chosen} <= replaceable:
                missing, spare = list(wanted), chosen
        places = [found.all(one)[0].index if one in found else None for one in wanted]
        guessed = iter(spare)
        order = [
            next(guessed, self.table.columns[0]).index if one is None else one for one in places
        ]
        is_guess = len(missing) > 1 and order != sorted(order) and not self._choices.columns
        if missing and (len(missing) != len(spare) or is_guess):
            known = {one.title: quantity_of(one) for one in self._choices_or_all()}
            wrong = [repr(title) for title, held in known.items() if held == UNSUITABLE]
            reason = f"it is not clear which column is the {' and which the '.join(missing)}"
            if wrong and not spare:
                raise InputError(
                    f"above line {self.table.lines[0]}: there is no {missing[-1]} here, and "
                    f"{wrong[0]} cannot stand for it; convert that column and name it so"
                )
            raise self.table.ambiguous(reason)
        for quantity, column in zip(missing, spare, strict=False):
            found.assign(column, quantity)

    def _values(self, found: Quantities, quantity: str) -> Array:
        """In SI, with NaN for a gap."""
        column = found[quantity]
        si = _SI.get(quantity, "1/Pa" if "compliance" in quantity else "Pa")
        unit = self.table.unit(column, si)
        stated_as = self.table.unit_in_caption(column, si) or column.suffix
        stated_as = "" if unit is NO_UNIT else column.unit or stated_as
        if quantity == "phase" and not stated_as:
            unit = Unit("rad", np.pi / 180)
        assumed = _ASSUMED.get(quantity, "the data's own unit")
        name = f"{quantity} modulus" if quantity in ("storage", "loss", "complex") else quantity
        self._say(column, "tan δ" if quantity == "tangent" else name, stated_as, assumed)
        return unit.factor * self.table.raw(column, np.nan)

    def _say(self, column: Column, name: str, unit: str, assumed: str) -> None:
        logarithm = {0.0: "", 10.0: "log₁₀ of "}.get(column.base, "ln of ")
        said = f" in {unit}" if unit else f", taken as {assumed}" if assumed else ""
        self.reading[column.title] = logarithm + name + said

    def _frequencies(self, column: Column) -> Array:
        unit = self.table.unit(column, "Hz", "1/s")
        is_angular = unit.si != "Hz" and re.match("w|ω|(at)?omega|.*(ang|kreis|puls)", column.name)
        said = column.unit if unit.si == "Hz" else ""
        self._say(column, "frequency", said, "rad/s" if is_angular else "Hz")
        return unit.factor * self.table.raw(column, np.nan) / (2 * np.pi if is_angular else 1)

    def _temperatures(self, column: Column, blank: float | None) -> tuple[Array, str]:
        values, unit = self.table.raw(column, blank), self.table.unit(column, *TEMPERATURES).si
        assumed = "C" if np.nanmin(values) < 150 else "K"
        self._say(column, "temperature", unit * (unit != "1"), assumed)
        return values, assumed if unit == "1" else unit

    def _read(self, kind: str, found: Quantities, condition: Condition | None) -> Iterator[Curve]:
        is_frequency = condition is not None and condition.unit.si == "Hz"
        load = None
        if kind == "dynamic":
            x, values, measured = self._dynamic(found, condition if is_frequency else None)
        else:
            x, values, measured, load = self._in_time(kind, found)
        if quantity_of(measured) == "strain":
            has_unit = (self._level("stress") or (0, NO_UNIT))[1].si == "Pa"
        else:
            has_unit = self.table.unit(measured, "Pa", "1/Pa").si != "1"
        curve = Curve(kind, x, values, modulus_of(measured), "Pa" if has_unit else "")
        warm = [one for one in self._whole.all("temperature") if one.condition in (condition, None)]
        if condition and not is_frequency:
            temperatures = np.full(len(x), condition.value)
            curve = replace(curve, temperatures=temperatures, temperature_unit=condition.unit.si)
        elif warm:
            among = found if "temperature" in found else self._whole.keep(warm)
            temperatures, unit = self._temperatures(among["temperature"], np.nan)
            known = np.isfinite(temperatures)
            if known.mean() < 0.5:  # It is written only where it changes.
                temperatures = temperatures[np.maximum.accumulate(known * np.arange(len(x)))]
            curve = replace(curve, temperatures=temperatures, temperature_unit=unit)
        if load is not None:
            self.reading["the load's rise"] = "allowed for, by convolution"
        yield from usable(self.table, curve, load, is_sparse=condition is not None)

    def _dynamic(self, found: Quantities, fixed: Condition | None) -> tuple[Array, Array, Column]:
        if wanted := self._choices.modulus:  # An instrument may give E beside G.
            own = [one for one in self.table.columns if modulus_of(one) in (wanted, "")]
            if len({modulus_of(one) for one in found.all("storage")}) > 1:
                found = found.keep(own + found.all("tangent") + found.all("phase"))
        if not fixed and "frequency" not in found and not found.all(None):
            said = [one for one in conditions_in(self.table.caption) if one.unit.si == "Hz"]
            fixed = said[0] if len(set(said)) == 1 else None
        pair = next((one for one in _PAIRS if all(map(found.__contains__, one))), None)
        if pair is None:
            pair = ("storage", "tangent" if "tangent" in found else "loss")
        self._fill_in(found, pair if fixed else ("frequency", *pair))
        first, second = (self._values(found, quantity) for quantity in pair)
        x = (
            np.full(len(first), fixed.value * fixed.unit.factor)
            if fixed
            else self._frequencies(found["frequency"])
        )
        if pair[1] in ("tangent", "phase"):
            angle = np.arctan(second) if pair[1] == "tangent" else second
            shares = {"storage": np.cos(angle), "loss": np.sin(angle), "complex": 1}
            modulus = first / shares[pair[0]] * np.exp(1j * angle)
        elif bool(si_unit(found[pair[0]])) != bool(si_unit(found[pair[1]])):
            raise InputError(
                f"above line {self.table.lines[0]}: only one of {found[pair[0]].title!r} and "
                f"{found[pair[1]].title!r} states a unit; give it for both"
            )
        else:
            if pair[0] == "storage":
                return x, np.array([first, second]), found["storage"]
            modulus = 1 / (first - 1j * second)
        return x, np.array([modulus.real, modulus.imag]), found[pair[0]]

    def _in_time(self, kind: str, found: Quantities) -> tuple[Array, Array, Column, Array | None]:
        """With the load, if the values are the raw response to it."""
        held, response = ("strain", "stress") if kind == "relaxation" else ("stress", "strain")
        own = ["modulus"] if kind == "relaxation" else ["compliance", "creep modulus"]
        quantity = next((one for one in (*own, response) if one in found), own[0])
        self._fill_in(found, ("time", quantity))
        times, values = self._values(found, "time"), self._values(found, quantity)
        if quantity != response:
            values = 1 / values if quantity == "creep modulus" else values
            return times, values[None], found[quantity], None
        if held in found and getattr(self._choices, held):
            raise InputError(f"--{held} does not go with the column {found[held].title!r}")
        if held in found:
            load = self._values(found, held)
            self._require_fraction(found["strain"])
            return times, values[None], found["stress"], load
        level = self._level(held)
        if level is None or not level[0]:
            example = "0.5%" if held == "strain" else "2MPa"
            raise InputError(
                f"{found[quantity].title!r} is a {response} and not a {own[0]}; give the {held} "
                f"that was held, as in --{held} {example}, or add its column"
            )
        if response == "strain":
            self._require_fraction(found["strain"])
        size = abs(level[0] * level[1].factor)
        self.reading[held] = f"held at {size:g}" + " Pa" * (level[1].si == "Pa")
        sign = np.sign(np.nanmedian(values))
        return times, sign * values[None] / size, found[quantity], None

    def _level(self, held: str) -> tuple[float, Unit] | None:
        """The strain or the stress that the user or the text above the table gives."""
        unit = "1" if held == "strain" else "Pa"
        found = stated(self.table.caption, held, unit)
        # A bare number could be a count, or per cent.
        return getattr(self._choices, held) or (
            found if found and found[1] is not NO_UNIT else None
        )

    def _require_fraction(self, strain: Column) -> None:
        if self.table.unit(strain, "1") is NO_UNIT and not strain.unit:
            largest = np.nanmax(np.abs(self.table.raw(strain, np.nan)))
            advice = (
                f"{strain.title!r} has no unit and reaches {largest:.3g}; write (%) or (-) there"
            )
            if largest >= 1:
                raise InputError(advice)
            if largest > 0.1:
                warn(f"{self.table.path}: {advice}. It was taken as a fraction")
