"""Reading a case file. Nothing here needs Firedrake, so input errors are refused at once."""

import os
import tomllib
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, fields
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, get_args

from pydantic import Field, ValidationError, model_validator

from ..model.conditions import Initial
from ..model.inputs import Input
from ..model.keys import Overrides, apply_overrides, as_pairs
from ..model.large_strain import NOT_MEASURED
from ..model.problem import Problem
from ..model.settings import (
    AccuracySettings,
    DGSettings,
    Elements,
    ElementSettings,
    ReductionSettings,
    family_for,
)
from ..runtime.errors import InputError, blamed_on, suggest
from ..runtime.text import decode, read_bytes
from ..system.grid import TimeGrid
from ..system.parameters import Parameters
from .body_tables import (
    AbsorberTable,
    LoadTable,
    MassTable,
    MeshTable,
    ProbeTable,
    RigidTable,
    SpringTable,
    SupportTable,
    TieTable,
)
from .entries import Table, Tables
from .material_tables import MaterialTable
from .method_tables import QueryTables

_LIMIT_MEGABYTES = 4
_FITTED_TERMS = 10
_OTHER_DEGREE = {"dg.degree": "elements", "elements.degree": "dg"}
"""The table whose degree an override of this key replaces."""


class CaseTables(QueryTables):
    mesh: MeshTable
    dg: DGSettings = Field(default_factory=DGSettings)
    elements: ElementSettings = Field(default_factory=ElementSettings)
    material: Annotated[Tables[MaterialTable], Field(min_length=1)]
    support: Tables[SupportTable] = Field(default_factory=list)
    absorber: Tables[AbsorberTable] = Field(default_factory=list)
    rigid: Tables[RigidTable] = Field(default_factory=list)
    mass: Tables[MassTable] = Field(default_factory=list)
    spring: Tables[SpringTable] = Field(default_factory=list)
    tie: Tables[TieTable] = Field(default_factory=list)
    load: Tables[LoadTable] = Field(default_factory=list)
    initial: Initial = Field(default_factory=Initial)
    probe: Tables[ProbeTable] = Field(default_factory=list)
    reduction: ReductionSettings | None = None
    accuracy: AccuracySettings | None = None

    @model_validator(mode="before")
    @classmethod
    def _one_degree(cls, entries: dict[str, Any]) -> dict[str, Any]:
        """It has two names. Under the older, cases that differ only by the name are equal."""
        elements, dg = entries.get("elements"), entries.get("dg", {})
        if not isinstance(elements, dict) or not isinstance(dg, dict) or "degree" not in elements:
            return entries
        with blamed_on("elements"):
            degree = ElementSettings(degree=elements["degree"]).degree
        if dg.get("degree", degree) != degree:
            raise InputError("elements.degree and dg.degree are the same key, but they differ")
        rest = {key: value for key, value in elements.items() if key != "degree"}
        return entries | {"dg": dg | {"degree": degree}, "elements": rest}

    @property
    def discretization(self) -> Elements:
        dg = self.dg
        family = family_for(self.elements.family, self.has_large_strain)
        return Elements(dg.degree, dg.penalty, dg.jump_damping, family)

    @property
    def has_large_strain(self) -> bool:
        drivers: list[Any] = [*self.load, *self.support]
        is_hyperelastic = any("hyperelastic" in one.given() for one in self.material)
        return is_hyperelastic or any(one.preload for one in drivers)

    def build(self) -> None:
        with blamed_on("elements.family"):
            _ = self.discretization
        if self.output.shock_spectrum and all(
            one.build().quantity != "acceleration" for one in self.probe
        ):
            raise InputError('output.shock_spectrum needs a probe whose quantity is "acceleration"')
        if self.accuracy and self.has_large_strain:
            raise InputError(f"[accuracy] {NOT_MEASURED}")
        if self.accuracy and not self.probe:
            raise InputError("[accuracy] is that of the probes, so it needs a [[probe]]")
        if self.accuracy and self.reduction and not self.reduction.tolerance:
            raise InputError("[accuracy] chooses the modes, so [reduction] takes only a tolerance")
        for kind, tables in ("probes", self.probe), ("rigid bodies", self.rigid):
            for name, count in Counter(table.name for table in tables).most_common(1):
                if count > 1:
                    raise InputError(f"two {kind} are named {name!r}")


@dataclass(frozen=True)
class Case:
    """A case file that has passed every check that needs no mesh."""

    path: Path
    tables: CaseTables
    entries: dict[str, Any]
    """As typed, with the overrides."""
    files: Mapping[str, Path]
    """Each file that it names."""

    def require(self, table: str) -> Any:
        if getattr(self.tables, table) is None:
            raise InputError(f"this needs a [{table}] table, which the case lacks")
        return getattr(self.tables, table)

    def problem(self, mesh: Any) -> Problem:
        tables = self.tables
        return Problem(
            mesh,
            [material.build() for material in tables.material],
            supports=[support.build() for support in tables.support],
            absorbers=[absorber.build() for absorber in tables.absorber],
            loads=[load.build() for load in tables.load],
            probes={probe.name: probe.build() for probe in tables.probe},
            initial=tables.initial,
            plane=tables.mesh.plane,
            thickness=tables.mesh.thickness,
            rigid=[body.build() for body in tables.rigid],
            masses=[mass.build() for mass in tables.mass],
            springs=[spring.build() for spring in tables.spring],
            ties=[tie.build() for tie in tables.tie],
        )

    def is_linear(self, task: str) -> bool:
        """Whether this task solves it for small motions, even if it is hyperelastic."""
        time = self.tables.time
        return task not in ("run", "full", "check") or time is None or time.small_motion

    @property
    def grid(self) -> TimeGrid:
        return self.require("time").grid()

    @property
    def parameters(self) -> Parameters:
        return Parameters.of(self.problem(None))

    def vectors_kept(self, reduced: bool) -> int:
        """About how many full-size vectors a run holds at once."""
        tables, materials = self.tables, [one.build() for one in self.tables.material]
        laws = {part.relaxation for one in materials for part in (one.shear, one.bulk)}
        count = 10 + sum(len(law.series.times) if law.series else _FITTED_TERMS for law in laws)
        if reduced and (reduction := tables.reduction) and tables.time:
            count += 3 * (reduction.modes or 30)
            if reduction.method == "pod" and not (reduction.tolerance or reduction.streaming):
                snapshots = reduction.snapshots or min(tables.time.steps, 1000)
                count += min(snapshots, 2000) if reduction.streaming is None else snapshots
        return count


def read_case(path: str | PathLike[str], overrides: Overrides = ()) -> Case:
    """Read a case file, and make every check of it that needs no mesh.

    Parameters
    ----------
    path
        A TOML file.
    overrides
        Entries to change, as `--set` does: {"time.steps": 400}, or texts like "time.steps=400".

    Returns
    -------
    Case
        For `run_case` and its kin. Its `problem(mesh)` is the `Problem` that it describes.

    Examples
    --------
    >>> case = vr.read_case(vr.write_example("pulse", "pulse"), {"time.steps": 400})
    >>> case.tables.time.steps
    400
    """
    path = Path(path)
    with blamed_on(path):
        entries = _parse(decode(read_bytes(path, _LIMIT_MEGABYTES)))
    return case_of(path, entries, overrides, partial(_beside, path))


def case_of(
    path: Path, entries: dict[str, Any], overrides: Overrides, find: Callable[[str], Path]
) -> Case:
    entries, files = deepcopy(entries), {}

    def locate(name: str) -> Path:
        files[name] = find(name)
        return files[name]

    with blamed_on(path):
        for key, value in as_pairs(overrides):
            if isinstance(twin := entries.get(_OTHER_DEGREE.get(key, "")), dict):
                twin.pop("degree", None)
            apply_overrides(entries, [(key, value)])
        return Case(path, validated(CaseTables, entries, locate), entries, files)


def validated(table: type[Table], entries: dict[str, Any], locate: Any = None) -> Any:
    """The table that these entries make, or an error that lists all their faults."""
    try:
        return table.model_validate(entries, context={"locate": locate})
    except ValidationError as error:
        raise InputError("\n".join(_describe(table, one) for one in error.errors())) from None


def _beside(case: Path, name: str) -> Path:
    """A file that a case names. A case written on Windows may use backslashes."""
    return case.parent / os.path.expanduser(name.replace("\\", "/"))


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hint = "; use straight quotes, \" or '" if set(text) & set("“”‘’") else ""
        raise InputError(f"not valid TOML: {error}{hint}") from None


_EXPECTED = {
    "list_type": "a list, in square brackets",
    "model_type": "a table",
    "dataclass_type": "a table",
    "dict_type": "a table",
    "string_type": "a text, in quotes",
}


def _describe(table: type[Table], error: Mapping[str, Any]) -> str:
    location, kind = error["loc"], error["type"]
    if kind in ("extra_forbidden", "unexpected_keyword_argument"):
        reason = f"unknown key; {suggest(location[-1], _keys_at(table, location[:-1]))}"
    elif kind in ("missing", "too_short"):
        reason = "this is required, but missing"
    elif kind in _EXPECTED:
        reason = f"expected {_EXPECTED[kind]}, not {error['input']!r:.60}"
    else:
        reason = error["msg"].removeprefix("Value error, ")
    return f"{'.'.join(map(str, location))}: {reason}" if location else reason


def _keys_at(table: Any, location: Sequence[str | int]) -> list[str]:
    for key in location:
        if isinstance(key, str):
            table = table_in(annotations_of(table)[key])
    return list(annotations_of(table))


def annotations_of(table: Any) -> dict[str, Any]:
    """The type of each key of a table, which may be an input itself."""
    if issubclass(table, Input):
        return {field.name: field.type for field in fields(table)}
    return {key: field.rebuild_annotation() for key, field in table.model_fields.items()}


def table_in(annotation: Any) -> Any:
    if isinstance(annotation, type) and issubclass(annotation, Table | Input):
        return annotation
    return next(filter(None, map(table_in, get_args(annotation))), None)
