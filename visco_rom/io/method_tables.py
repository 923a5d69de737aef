"""The tables of a case file that say what to compute and to write."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ..model.inputs import Count, Flag, Number, Positive, Rule, count_up_to, one_of
from ..model.numbers import Array
from ..model.probes import FIELDS
from ..model.settings import Steps, load_times_of
from ..runtime.errors import InputError, warn
from ..system.grid import TimeGrid
from ..system.schemes import AUTO, SCHEME_NAMES
from .entries import Table

_DEFAULT_FRAMES = 200


class TimeTable(Table):
    end: Positive
    steps: Steps
    scheme: Annotated[str, one_of(SCHEME_NAMES)] = AUTO

    def grid(self) -> TimeGrid:
        return TimeGrid.of(self.end, self.steps, None, self.scheme)

    def load_times(self) -> Array:
        return load_times_of(self.end, self.steps)


class FrequencyTable(Table):
    start: Number
    stop: Positive
    count: Annotated[int, count_up_to(1_000_000)]
    spacing: Annotated[str, one_of(["linear", "log"])] = "linear"

    def build(self) -> None:
        if not 0 <= self.start <= self.stop or (self.spacing == "log" and self.start == 0):
            raise InputError("start must lie between 0 and stop, and above 0 for log spacing")

    def values(self) -> Array:
        spaced = np.geomspace if self.spacing == "log" else np.linspace
        return spaced(self.start, self.stop, self.count)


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
    output: OutputTable = Field(default_factory=OutputTable)
    petsc: dict[str, Annotated[Any, Rule(_petsc_value)]] = Field(default_factory=dict)
