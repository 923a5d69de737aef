"""The tasks that solve a case in time."""

import shutil

from ..io.checkpoint import CheckpointFile
from ..io.model_file import StoredCase
from ..io.stored_case import stored
from ..models.comparison import compare_on
from ..models.full import FullModel, has_response
from ..models.reduced import ReducedModel
from ..runtime.errors import blamed_on, warn
from ..runtime.ranks import on_root
from ..runtime.signals import on_stop_request
from ..runtime.timing import Stopwatch, phase
from .case_run import CaseRun
from .files import field_output, reduced_summary, write_probes
from .kept_frames import FOLDER, kept_frames


def solve(run: CaseRun, reduced: bool, resume: bool) -> None:
    grid, folder, keys = run.case.grid, run.folder.parent, run.assembly.space.keys
    checkpoints = CheckpointFile(folder, run.case, reduced, resume, run.comm, keys)
    full = run.full_model(checkpoints, _stored(run) if reduced else None)
    with on_stop_request(checkpoints.request_stop):
        if reduced:
            model = _reduce(run, full)
            with field_output(run.folder, run.case.tables.output, grid) as fields:
                result = model.solve(**fields)
            run.summary |= reduced_summary(model, result)
        else:
            with kept_frames(run, checkpoints) as fields:
                result = full.solve(grid.end, grid.steps, scheme=grid.scheme, **fields)
        # A full run that asked for checkpoints keeps its last, so that it can go on to a later end.
        if not reduced and (checkpoints.every or checkpoints.resumes):
            checkpoints.write()
        else:
            run.afterwards.append(checkpoints.discard)
            if not reduced:
                run.afterwards.append(lambda: shutil.rmtree(folder / FOLDER, ignore_errors=True))
        write_probes(run.folder, result)


def compare(run: CaseRun) -> None:
    full, grid = run.full_model(stored=_stored(run)), run.case.grid
    shared = run.stopwatch.seconds()["total"]
    reduced = _reduce(run, full)
    built = run.stopwatch.seconds()["total"]
    both_runs = Stopwatch()
    with field_output(run.folder, run.case.tables.output, grid) as fields:
        comparison = compare_on(full, reduced, grid, **fields)
    seconds = both_runs.seconds()
    full_run = seconds["full"] + seconds.get("factor", 0.0)
    run.summary |= reduced_summary(reduced, comparison.reduced) | {
        "error": {"probes": comparison.probe_error, "field": comparison.field_error},
        "speedup": {
            "total": (shared + full_run) / (built + seconds["reduced"] + seconds["estimate"]),
            "stepping": seconds["full"] / seconds["reduced"],
        },
    }
    if run.summary["tolerance_met"] and comparison.probe_error > run.summary["tolerance"]:
        warn("the true error is above the tolerance, although the estimate is not; ask for less")
        run.summary["tolerance_met"] = False
    write_probes(run.folder, comparison.reduced, comparison.full)


def _stored(run: CaseRun) -> StoredCase:
    return on_root(run.comm, lambda: stored(run.case))


def _reduce(run: CaseRun, full: FullModel) -> ReducedModel:
    tables, grid = run.case.tables, run.case.grid
    settings = vars(run.case.require("reduction"))
    # A case that has no harmonic response still runs in time.
    if tables.frequency and has_response(full, tables.frequency.values()):
        settings = settings | {"frequencies": tables.frequency.values()}
    with blamed_on("reduction"):
        model = full.reduce(grid.end, grid.steps, scheme=grid.scheme, **settings)
    with phase("output"):
        model.save(run.folder / "model.h5")
        if tables.output.basis or tables.output.fields:
            model.save_basis(run.folder / "basis.h5")
    return model
