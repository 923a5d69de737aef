"""The tasks that solve a case in time."""

import shutil
from dataclasses import replace
from typing import Any

from ..io.checkpoint import CheckpointFile
from ..io.model_file import StoredCase
from ..io.stored_case import stored
from ..model.numbers import Array
from ..models.base import Model, solve_on
from ..models.comparison import compare_on
from ..models.full import FullModel, has_response
from ..models.reduced import ReducedModel
from ..models.result import Result
from ..runtime.errors import blamed_on, warn
from ..runtime.ranks import on_root
from ..runtime.signals import on_stop_request
from ..runtime.timing import Stopwatch, phase
from ..system.grid import TimeGrid
from . import accuracy
from .case_run import CaseRun
from .files import field_output, result_summary, write_probes
from .kept_frames import FOLDER, kept_frames


def solve(run: CaseRun, reduced: bool, resume: bool) -> None:
    folder, sites = run.folder.parent, run.assembly.space.sites
    checkpoints = CheckpointFile(folder, run.case, reduced, resume, run.comm, sites)
    grid = replace(run.case.grid, scheme=checkpoints.scheme)
    full = run.full_model(checkpoints, _stored(run) if reduced else None)
    with on_stop_request(checkpoints.request_stop):
        if reduced:
            _answer(run, _reduce(run, full, grid), grid)
        else:
            with kept_frames(run, checkpoints) as fields:
                _report(run, full, solve_on(full, grid, **fields))
        # A full run that asked for checkpoints keeps its last, so that it can go on to a later end.
        if not reduced and (checkpoints.every or checkpoints.resumes):
            checkpoints.write()
        else:
            run.afterwards.append(checkpoints.discard)
            if not reduced:
                run.afterwards.append(lambda: shutil.rmtree(folder / FOLDER, ignore_errors=True))


def solve_to_accuracy(run: CaseRun, reduced: bool) -> None:
    search, full = accuracy.search_for_accuracy(run, run.case.grid)
    model: Model = full
    if reduced:
        with blamed_on("reduction"):
            model = _saved(run, search.reduce(full, run.case.tables.reduction, _sweep(run, full)))
    accuracy.judge(
        run, search, _answer(run, model, replace(run.case.grid, substeps=search.substeps))
    )


def verify(run: CaseRun, reduced: bool) -> None:
    full, grid = run.full_model(stored=_stored(run)), run.case.grid
    accuracy.verify(run, full, _answer(run, _reduce(run, full, grid) if reduced else full, grid))


def _answer(run: CaseRun, model: Model, grid: TimeGrid) -> Result:
    with field_output(run.folder, run.case.tables.output, grid.steps) as fields:
        return _report(run, model, solve_on(model, grid, **fields))


def _report(run: CaseRun, model: Model, result: Result) -> Result:
    run.summary |= result_summary(model, result)
    write_probes(run.folder, result)
    return result


def compare(run: CaseRun) -> None:
    full, grid = run.full_model(stored=_stored(run)), run.case.grid
    shared = run.stopwatch.seconds()["total"]
    reduced = _reduce(run, full, grid)
    built = run.stopwatch.seconds()["total"]
    both_runs = Stopwatch()
    with field_output(run.folder, run.case.tables.output, grid.steps) as fields:
        comparison = compare_on(full, reduced, grid, **fields)
    seconds = both_runs.seconds()
    full_run = seconds["full"] + seconds.get("factor", 0.0)
    run.summary |= result_summary(reduced, comparison.reduced) | {
        "error": {"probes": comparison.probe_error, "field": comparison.field_error},
        "speedup": {
            "total": (shared + full_run) / (built + seconds["reduced"] + seconds["estimate"]),
            "stepping": seconds["full"] / seconds["reduced"],
        },
    }
    run.summary["error_budget"]["reduction"] = comparison.probe_error
    if run.summary["tolerance_met"] and comparison.probe_error > run.summary["tolerance"]:
        warn("the true error is above the tolerance, although the estimate is not; ask for less")
        run.summary["tolerance_met"] = False
    write_probes(run.folder, comparison.reduced, comparison.full)


def _stored(run: CaseRun) -> StoredCase:
    return on_root(run.comm, lambda: stored(run.case))


def _sweep(run: CaseRun, full: FullModel) -> Array | tuple[Any, ...]:
    """The frequencies to train on. A case that has no harmonic response still runs in time."""
    table = run.case.tables.frequency
    return table.values() if table and has_response(full, table.values()) else ()


def _reduce(run: CaseRun, full: FullModel, grid: TimeGrid) -> ReducedModel:
    settings = vars(run.case.require("reduction")) | {"frequencies": _sweep(run, full)}
    with blamed_on("reduction"):
        return _saved(run, full.reduce(grid.end, grid.steps, scheme=grid.scheme, **settings))


def _saved(run: CaseRun, model: ReducedModel) -> ReducedModel:
    with phase("output"):
        model.save(run.folder / "model.h5")
        if run.case.tables.output.basis or run.case.tables.output.fields:
            model.save_basis(run.folder / "basis.h5")
    return model
