"""The tables of a case file that say what to compute and to write."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import Field, PlainValidator, ValidationInfo

from ..analysis.shock import require_ringing
from ..model.density import Density
from ..model.inputs import Count, Flag, NotNegatives, Number, Positive, Rule, count_up_to, one_of
from ..model.numbers import Array
from ..model.probes import FIELDS
from ..model.settings import Steps, load_times_of
from ..runtime.errors import InputError, require_choice, warn
from ..system.grid import TimeGrid
from ..system.schemes import AUTO, SCHEME_NAMES
from .entries import File, Filed, Table

_DEFAULT_FRAMES = 200
IN_TIME = "fields", "every", "shock_spectrum"
"""The keys of [output] that every run in time uses."""


Spacing = Annotated[str, one_of(["linear", "log"])]
Points = Annotated[int, count_up_to(1_000_000)]


class TimeTable(Table):
    end: Positive
    steps: Steps
    scheme: Annotated[str, one_of(SCHEME_NAMES)] = AUTO
    inertia: Flag = True
    spacing: Spacing = "linear"
    first: Positive | None = None
    small_motion: Flag = False

    def build(self) -> None:
        if (self.spacing == "log") != (self.first is not None):
            raise InputError('spacing = "log" and first go together: give both or neither')
        TimeGrid.of(self.end, min(self.steps, 2), None, self.scheme, self.first, self.inertia)

    def grid(self) -> TimeGrid:
        return TimeGrid.of(self.end, self.steps, None, self.scheme, self.first, self.inertia)

    def load_times(self) -> Array:
        return load_times_of(self.end, self.steps, self.first)


class FrequencyTable(Table):
    start: Number | None = None
    stop: Positive | None = None
    count: Points | None = None
    spacing: Spacing = "linear"
    values: NotNegatives | None = None

    def build(self) -> Array:
        given, sweep = self.given().keys(), ["start", "stop", "count"]
        if self.values is not None:
            if len(given) > 1 or not self.values:
                raise InputError(
                    "values is a list of frequencies, in place of start, stop and count"
                )
            return np.array(self.values, dtype=float)
        if self.start is None or self.stop is None or self.count is None:
            missing = " and ".join(key for key in sweep if key not in given)
            raise InputError(f"{missing}: this is required, but missing; or give a list of values")
        if not 0 <= self.start <= self.stop or (self.spacing == "log" and self.start == 0):
            raise InputError("start must lie between 0 and stop, and above 0 for log spacing")
        spaced = np.geomspace if self.spacing == "log" else np.linspace
        return spaced(self.start, self.stop, self.count)


class DensityFile(Filed):
    file: File
    scale: Positive | None = None


def _density(entry: Any, info: ValidationInfo) -> Density:
    if not isinstance(entry, dict):
        return Density.of(entry)
    from ..lab.densities import read_density

    for key in entry:
        require_choice("key", key, DensityFile.model_fields)
    if "file" not in entry:
        raise InputError("psd is a list of pairs, or a table that names a file")
    table = DensityFile.model_validate(entry, context=info.context)
    return read_density(table.file, **table.file_choices("scale"))


class RandomTable(Table):
    psd: Annotated[Any, PlainValidator(_density)]


class ShockTable(Table):
    start: Positive
    stop: Positive
    count: Annotated[int, count_up_to(10_000)]
    q: Positive = 10.0

    def build(self) -> Array:
        if self.start > self.stop:
            raise InputError("start must not lie above stop")
        require_ringing(self.q)
        return np.geomspace(self.start, self.stop, self.count)


def _fields(_: str, value: Any) -> tuple[str, ...]:
    if isinstance(value, bool):
        return FIELDS if value else ()
    names = value if isinstance(value, list) else [value]
    return tuple(one_of(FIELDS).read("field", name) for name in names)


class OutputTable(Table):
    fields: Annotated[tuple[str, ...], Rule(_fields)] = ()
    every: Count | None = None
    basis: Flag = False
    checkpoint_every: Count | None = None
    shock_spectrum: ShockTable | None = None

    def warn_of_unused(self, user: str, *used: str) -> None:
        """A case serves several commands, so a key that this one cannot honour is no error."""
        asked = [key for key in type(self).model_fields if getattr(self, key)]
        unused = [key for key in asked if key not in used or (key == "every" and not self.fields)]
        if unused:
            warn(f"{user} does not use {', '.join(f'output.{key}' for key in unused)}")

    def interval(self, steps: int) -> int:
        return self.every or math.ceil(steps / _DEFAULT_FRAMES)


def _petsc_value(_: str, value: Any) -> Any:
    if not isinstance(value, str | int | float):
        raise InputError("a PETSc option takes a text, a number or true")
    return value


class QueryTables(Table):
    """The tables that a saved model is not bound to."""

    time: TimeTable | None = None
    frequency: FrequencyTable | None = None
    random: RandomTable | None = None
    output: OutputTable = Field(default_factory=OutputTable)
    petsc: dict[str, Annotated[Any, Rule(_petsc_value)]] = Field(default_factory=dict)
