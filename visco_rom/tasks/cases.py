"""Whole cases: what the commands do, for scripts too. Each returns the summary that it writes."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from ..io.case import Case, read_case
from ..io.folder import STAGING, output_folder, require_space
from ..io.method_tables import IN_TIME
from ..io.preflight import Outline, disk_needed, preflight
from ..io.results import Summary
from ..model.large_strain import NOT_MEASURED
from ..model.numbers import require_count
from ..models.modes import USUAL_MODES
from ..runtime.errors import InputError, blamed_on, note, warn
from ..runtime.ranks import on_first_rank
from ..runtime.signals import on_stop_request, stop_now
from ..runtime.timing import Stopwatch, phase

if TYPE_CHECKING:
    from .case_run import CaseRun

CaseLike = Case | str | PathLike[str]


def run_case(
    case: CaseLike, output: str | PathLike[str], *, full: bool = False, resume: bool = False
) -> Summary:
    """Solve a case in time, as `visco-rom run` does: reduced, if it has [reduction] or [accuracy].

    Parameters
    ----------
    case
        A case file, or what `read_case` made of one.
    output
        The folder to write into.
    full
        Whether to solve the full model even so.
    resume
        Whether to go on from the checkpoint in `output`, if there is one.

    Returns
    -------
    dict
        The content of `summary.json`.

    Examples
    --------
    >>> vr.run_case("case.toml", "results")["tolerance_met"]
    True
    """
    case = case if isinstance(case, Case) else read_case(case)
    reduced = bool(case.tables.reduction or case.tables.accuracy) and not full
    with _case_run(case, output, "run" if reduced else "full", ["time"], resume) as run:
        from . import transient

        used = [*IN_TIME, *["basis"] * reduced]
        if case.tables.accuracy:
            case.tables.output.warn_of_unused("a search for an accuracy", *used)
            transient.solve_to_accuracy(run, reduced)
        else:
            case.tables.output.warn_of_unused("this run", *used, "checkpoint_every")
            transient.solve(run, reduced, resume)
        return run.finish()


def verify_case(case: CaseLike, output: str | PathLike[str], *, full: bool = False) -> Summary:
    """Solve a case as it stands and measure all its errors, as `visco-rom verify` does.

    It is solved in time, or over its frequencies if it has no [time] table.

    Parameters
    ----------
    case
        A case file, or what `read_case` made of one.
    output
        The folder to write into.
    full
        Whether to solve the full model, although the case has a [reduction] table.

    Returns
    -------
    dict
        The content of `summary.json`, with every entry of `error_budget`.

    Examples
    --------
    >>> list(vr.verify_case("case.toml", "results")["error_budget"])
    ['mesh', 'step', 'reduction', 'total']
    """
    case = case if isinstance(case, Case) else read_case(case)
    tables = case.tables
    if not tables.probe:
        raise InputError(f"{case.path}: the errors are those of the probes, so verify needs one")
    if tables.has_large_strain:
        raise InputError(f"{case.path}: verify {NOT_MEASURED}")
    if tables.frequency and not tables.time:
        return _response_case(case, output, verifies=True)
    if tables.accuracy:
        return run_case(case, output, full=full)
    reduced = tables.reduction is not None and not full
    with _case_run(case, output, "run" if reduced else "full", ["time"]) as run:
        from .transient import verify

        tables.output.warn_of_unused("a verification", *IN_TIME, *["basis"] * reduced)
        verify(run, reduced)
        return run.finish()


def compare_case(case: CaseLike, output: str | PathLike[str]) -> Summary:
    """Solve a case both full and reduced, for the true error, as `visco-rom compare` does.

    Parameters
    ----------
    case
        A case file, or what `read_case` made of one.
    output
        The folder to write into.

    Returns
    -------
    dict
        The content of `summary.json`.

    Examples
    --------
    >>> vr.compare_case("case.toml", "results")["error"]["probes"] < 0.01
    True
    """
    with _case_run(case, output, "run", ["time", "reduction"]) as run:
        from .transient import compare

        run.output.warn_of_unused("a comparison", *IN_TIME, "basis")
        _warn_of_accuracy(run.case, "a comparison")
        compare(run)
        return run.finish()


def check_case(case: CaseLike, output: str | PathLike[str]) -> Summary:
    """Report a case's groups, wave speeds, resolution and memory, as `visco-rom check` does.

    Parameters
    ----------
    case
        A case file, or what `read_case` made of one.
    output
        The folder to write into.

    Returns
    -------
    dict
        The content of `summary.json`.

    Examples
    --------
    >>> vr.check_case("case.toml", "results")["cells"]
    10
    """
    with _case_run(case, output, "check") as run:
        from .check import check

        check(run)
        return run.finish()


def modes_case(
    case: CaseLike,
    output: str | PathLike[str],
    count: int = USUAL_MODES,
    *,
    damped: bool = False,
    full: bool = False,
) -> Summary:
    """Find a case's lowest natural frequencies, as `visco-rom modes` does.

    Parameters
    ----------
    case
        A case file, or what `read_case` made of one.
    output
        The folder to write into.
    count
        How many. By default they are `reduction.natural_modes`, or else 10.
    damped
        Whether they are the damped modes, as in `FullModel.modes`.
    full
        Whether they are the full model's, although the case has `reduction.natural_modes`. With
        that key, a reduced model is built and saved, and they are its modes.

    Returns
    -------
    dict
        The content of `summary.json`.

    Examples
    --------
    >>> len(vr.modes_case("case.toml", "results", count=3)["frequencies"])
    3
    """
    case = case if isinstance(case, Case) else read_case(case)
    settings = None if full else case.tables.reduction
    held = settings and settings.natural_modes
    count = held or int(count) if count is USUAL_MODES else count
    require_count("the number of modes", count)
    with _case_run(case, output, "modes") as run:
        from .harmonic import find_modes

        if settings and not held:
            note("these are the full model's modes; reduction.natural_modes would build a model")
        run.output.warn_of_unused("a modal analysis", "fields", *["basis"] * bool(held))
        _warn_of_accuracy(run.case, "a modal analysis")
        find_modes(run, count, damped, bool(held))
        return run.finish()


def response_case(case: CaseLike, output: str | PathLike[str]) -> Summary:
    """Find the harmonic response over a case's [frequency] table, as `visco-rom response` does.

    Parameters
    ----------
    case
        A case file, or what `read_case` made of one.
    output
        The folder to write into.

    Returns
    -------
    dict
        The content of `summary.json`.

    Examples
    --------
    >>> summary = vr.response_case("case.toml", "results")
    """
    return _response_case(case, output)


def random_case(case: CaseLike, output: str | PathLike[str]) -> Summary:
    """Find the stationary response to a case's [random] table, as `visco-rom random` does.

    Parameters
    ----------
    case
        A case file, or what `read_case` made of one.
    output
        The folder to write into.

    Returns
    -------
    dict
        The content of `summary.json`.

    Examples
    --------
    >>> case = vr.read_case("case.toml", {"random.psd": [[0.5, 1.0], [5, 1.0]]})
    >>> list(vr.random_case(case, "results")["rms"])
    ['tip.ux', 'tip.uy']
    """
    with _case_run(case, output, "random", ["random"]) as run:
        from .harmonic import shake

        run.output.warn_of_unused("a random response")
        _warn_of_accuracy(run.case, "a random response")
        _note_of_reduction(run.case)
        shake(run)
        return run.finish()


def _note_of_reduction(case: Case) -> None:
    if case.tables.reduction:
        note("this is the full model's response; for the reduced one, give its model.h5")


def _response_case(case: CaseLike, output: str | PathLike[str], verifies: bool = False) -> Summary:
    with _case_run(case, output, "response", ["frequency"]) as run:
        from .harmonic import respond

        run.output.warn_of_unused("a harmonic response", "fields", "every")
        _note_of_reduction(run.case)
        respond(run, verifies)
        return run.finish()


def _warn_of_accuracy(case: Case, user: str) -> None:
    if case.tables.accuracy:
        warn(f"{user} does not use [accuracy], and takes the mesh and the degree as they stand")


@contextmanager
def _case_run(
    source: CaseLike,
    output: str | PathLike[str],
    task: str,
    needs: Sequence[str] = (),
    resume: bool = False,
) -> Iterator["CaseRun"]:
    stopwatch, path, mesh_data = Stopwatch(), Path(output), None
    case = source if isinstance(source, Case) else read_case(source)
    with blamed_on(case.path):
        for table in needs:
            case.require(table)

    def prepare() -> None:
        nonlocal mesh_data
        with blamed_on(case.path), phase("mesh"):
            mesh_data = case.tables.mesh.load(is_joined=bool(case.tables.tie or case.tables.rigid))
            outline = Outline.of(case, mesh_data)
            preflight(case, outline, task)
        claim.enter_context(output_folder(path, True))
        if "time" in needs:
            require_space(path, disk_needed(case, outline.size))
        if resume:
            from ..io.checkpoint import require_resumable

            require_resumable(path, case, reduced=task == "run")

    def publish() -> None:
        claim.close()
        for tidy in run.afterwards:
            tidy()

    with ExitStack() as claim:
        on_first_rank(prepare)
        # Only now, with the input accepted, is it worth the seconds that Firedrake takes to load.
        with phase("import"):
            from .. import fem  # noqa: F401
            from .case_run import CaseRun
        with blamed_on(case.path), on_stop_request(stop_now):
            run = CaseRun(case, mesh_data, path / STAGING, stopwatch, case.is_linear(task))
            mesh_data = None
            yield run
        on_first_rank(publish)
    if run.failure:
        raise run.failure
