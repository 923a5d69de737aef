"""New questions for a saved model. `with_parameters` and `replay` both come through here.

Pydantic and the case's schema load only if a change needs them, which keeps a first query quick.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..model.keys import Overrides, apply_overrides, as_entries, as_pairs
from ..model.problem import is_hyperelastic
from ..model.settings import ReductionSettings
from ..runtime.errors import InputError
from ..system.parameters import Parameters
from .model_file import QUERY_TABLES, Defaults, ModelContent

if TYPE_CHECKING:
    from .case import Case


def changed(content: ModelContent, changes: Overrides) -> ModelContent:
    """The model after some changes, which go by the dotted keys of a case."""
    of_query: list[tuple[str, Any]] = []
    of_model: list[tuple[str, Any]] = []
    for key, value in as_pairs(changes):
        if key == "reduction.tolerance":
            content = _with_tolerance(content, ReductionSettings(tolerance=value))
        else:
            (of_query if key.partition(".")[0] in QUERY_TABLES else of_model).append((key, value))
    if of_query:
        grid, tables = content.defaults.grid, as_entries(content.defaults.tables)
        if any(key.partition(".")[0] == "time" for key, _ in of_query):
            tables["time"] = {"end": grid.end, "steps": grid.steps, "scheme": grid.scheme}
            tables["time"] |= {"inertia": grid.has_inertia, "small_motion": _is_small(content)}
            is_linear = dict(of_query).get("time.spacing") == "linear"
            if grid.first and not is_linear:
                tables["time"] |= {"spacing": "log", "first": grid.first}
        if any(key == "frequency.values" for key, _ in of_query):
            tables.pop("frequency", None)
        if any(key.startswith("random.psd") for key, _ in of_query):
            tables.pop("random", None)
        apply_overrides(tables, of_query)
        content = _with_query(content, tables, Path)
    now = Parameters.of(content.system)
    try:
        parameters = now.changed(of_model)
    except InputError:
        if content.case is None:
            raise
        # Only the case knows of files, and of the shapes that a new load may be a multiple of.
        from .stored_case import parameters_after

        case, parameters = parameters_after(content.case, now, of_model)
        if any(key == "reduction" for key, _ in of_model):
            content = _with_tolerance(content, case.tables.reduction)
    return replace(content, system=parameters.asked_of(content.system))


def for_case(content: ModelContent, case: "Case") -> ModelContent:
    """The model with all the data of another case, which must be of the same body."""
    from .stored_case import parameters_for, reopened

    if content.case is None:
        raise InputError("a script made this model, so it takes --set but no case")
    with reopened(content.case) as old:
        system = parameters_for(case, old, content.case.mesh_digest).asked_of(content.system)
    tables = {name: table for name, table in case.entries.items() if name in QUERY_TABLES}
    content = _with_query(replace(content, system=system), tables, case.files.__getitem__)
    return _with_tolerance(content, case.tables.reduction)


def _is_small(content: ModelContent) -> bool:
    return content.hyper is None and is_hyperelastic(content.system.materials)


def _with_tolerance(content: ModelContent, settings: ReductionSettings | None) -> ModelContent:
    if settings is None or settings.tolerance is None:
        return content
    return replace(content, training=replace(content.training, tolerance=settings.tolerance))


def _with_query(
    content: ModelContent, entries: dict[str, Any], locate: Callable[[str], Path]
) -> ModelContent:
    from .case import validated
    from .method_tables import QueryTables

    tables, before = validated(QueryTables, entries, locate), content.defaults
    is_small = _is_small(content)
    if tables.time and (is_small or content.hyper) and tables.time.small_motion != is_small:
        kind, value = ("small", "true") if is_small else ("large", "false")
        raise InputError(f"this model is for {kind} motions, so time.small_motion must be {value}")
    grid = tables.time.grid() if tables.time else before.grid
    if before.grid.substeps > 1:  # [accuracy] chose the steps, and other times only report them.
        longest = before.grid.end / before.grid.stepped.steps
        grid = replace(grid, substeps=math.ceil(grid.end / grid.steps / longest - 1e-9))
    frequencies = tables.frequency.build() if tables.frequency else before.frequencies
    density = tables.random.psd if tables.random else before.density
    if tables.random and density:  # Its file need not be at hand later.
        entries = entries | {"random": {"psd": density.rows()}}
    return replace(content, defaults=Defaults(grid, frequencies, entries, density))
