"""The tasks that solve a case in time."""

import shutil
from dataclasses import replace
from typing import Any

import numpy as np

from ..fem.finite.frame import FrameAssembly
from ..io.checkpoint import CheckpointFile
from ..models.base import Model, solve_on
from ..models.comparison import compare_on
from ..models.large_strain import Unfinished
from ..models.result import Result
from ..runtime.errors import blamed_on, warn
from ..runtime.signals import on_stop_request
from ..runtime.timing import Stopwatch
from ..system.grid import TimeGrid
from . import accuracy
from .building import reduce, saved, steady_queries, stored_case
from .case_run import CaseRun
from .kept_frames import FOLDER, kept_frames


def solve(run: CaseRun, reduced: bool, resume: bool) -> None:
    folder, sites = run.folder.parent, run.assembly.space.sites
    if type(run.assembly) is FrameAssembly and not reduced:  # Its memory is at other points.
        sites = np.vstack([sites, run.assembly.quadrature.sites])
    checkpoints = CheckpointFile(folder, run.case, reduced, resume, run.comm, sites)
    grid = replace(run.case.grid, scheme=checkpoints.scheme)
    full = run.full_model(checkpoints, stored_case(run) if reduced else None)
    with on_stop_request(checkpoints.request_stop):
        if reduced:
            _answer(run, reduce(run, full, grid), grid)
        else:
            with kept_frames(run, checkpoints) as fields:
                run.add_run(full, _kept(run, full, grid, fields))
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
            steady = steady_queries(run, full)
            model = saved(run, search.reduce(full, run.case.tables.reduction, *steady))
    accuracy.judge(
        run, search, _answer(run, model, replace(run.case.grid, substeps=search.substeps))
    )


def verify(run: CaseRun, reduced: bool) -> None:
    full, grid = run.full_model(stored=stored_case(run)), run.case.grid
    accuracy.verify(run, full, _answer(run, reduce(run, full, grid) if reduced else full, grid))


def _answer(run: CaseRun, model: Model, grid: TimeGrid) -> Result:
    with run.fields(grid.steps) as fields:
        result = _kept(run, model, grid, fields)
    run.add_run(model, result)
    return result


def _kept(run: CaseRun, model: Model, grid: TimeGrid, fields: dict[str, Any]) -> Result:
    """A run that breaks down still has its results so far."""
    try:
        return solve_on(model, grid, keeps_largest=True, **fields)
    except Unfinished as failure:
        run.failure, run.summary["failure"] = failure, str(failure)
        return failure.result


def compare(run: CaseRun) -> None:
    full, grid = run.full_model(stored=stored_case(run)), run.case.grid
    shared = run.stopwatch.seconds()["total"]
    reduced = reduce(run, full, grid)
    built = run.stopwatch.seconds()["total"]
    both_runs = Stopwatch()
    with run.fields(grid.steps) as fields:
        comparison = compare_on(full, reduced, grid, **fields)
    seconds = both_runs.seconds()
    full_run = seconds["full"] + seconds.get("factor", 0.0)
    run.add_run(reduced, comparison.reduced, comparison.full)
    run.summary |= {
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
