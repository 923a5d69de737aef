"""Strong and weak scaling studies: one case, run as a separate job for each number of ranks."""

import json
import math
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..io.case import Case, read_case
from ..io.folder import output_folder
from ..io.plots import plot_scaling
from ..io.results import write_table
from ..model.numbers import Array, require_count
from ..runtime.errors import InputError, SolverError, note, warn
from ..runtime.ranks import launched_by_mpi
from ..runtime.threads import spare_cores
from .projection import projected

DEFAULT_LAUNCHER = "mpiexec -n {ranks}"


def scaling_study(
    case: str | PathLike[str],
    output: str | PathLike[str],
    ranks: Sequence[int],
    *,
    weak: bool = False,
    full: bool = False,
    launcher: str = DEFAULT_LAUNCHER,
    overrides: Sequence[str] = (),
) -> dict[str, Array]:
    """Run a case once for each number of ranks, as `visco-rom scale` does.

    Parameters
    ----------
    case
        A case file.
    output
        The folder for `scaling.csv`, `scaling.png` and `projection.json`.
    ranks
        The numbers of ranks.
    weak
        Whether the mesh is refined with the ranks.
    full
        Whether to solve the full model of a case that has a [reduction] table.
    launcher
        The command that starts a job.
    overrides
        Entries of the case to change, as texts like "time.steps=400".

    Returns
    -------
    dict
        The columns of `scaling.csv`. Efficiency is per unknown, against the first run.

    Examples
    --------
    >>> table = vr.scaling_study("case.toml", "scaling", ranks=[1, 2], full=True)
    >>> table["ranks"].tolist()
    [1, 2]
    """
    if launched_by_mpi():
        raise InputError("a scaling study launches its own jobs; start it without mpiexec")
    if "{ranks}" not in launcher or not ranks:
        raise InputError('give some ranks, and a launcher that holds {ranks}, as "srun -n {ranks}"')
    for count in ranks:
        require_count("a number of ranks", count)
    read = read_case(case, overrides)
    read.require("time")
    changes = [_refinement(read, count / ranks[0]) if weak else [] for count in ranks]
    if launcher.startswith("mpiexec") and max(ranks) > spare_cores():
        warn(f"this machine has {spare_cores()} cores; past that, only counts have meaning")

    def job(count: int, folder: Path, more: list[str], full: bool) -> dict[str, Any]:
        words = [*shlex.split(launcher.replace("{ranks}", str(count))), sys.executable, "-m"]
        words += ["visco_rom", "run", str(case), "-o", str(folder), *(["--full"] * full)]
        words += [word for change in [*overrides, *more] for word in ("--set", change)]
        return _summary_of([*words, "--", "-log_view", f":{folder / 'log_view.txt'}"], folder)

    with output_folder(Path(output), True) as folder:
        # A first step compiles the kernels, which would otherwise count against the first run.
        job(ranks[0], Path(output, "warm-up"), ["time.steps=1"], True)
        shutil.rmtree(Path(output, "warm-up"))
        runs = [
            job(count, Path(output, f"ranks-{count}"), more, full)
            for count, more in zip(ranks, changes, strict=True)
        ]
        table = _table(runs)
        write_table(folder / "scaling.csv", table)
        plot_scaling(table).savefig(folder / "scaling.png")
        if projection := projected(runs, _dimension(read)):
            (folder / "projection.json").write_text(json.dumps(projection, indent=2), "utf-8")
            note(
                f"a projection, not a measurement: {projection['dofs']:.0e} unknowns on "
                f"{projection['ranks']:,} ranks take {projection['seconds_per_solve']:.2g} s per "
                f"solve, {projection['share_in_messages']:.0%} of it in messages"
            )
        else:
            Path(output, "projection.json").unlink(missing_ok=True)
            note("a projection needs an iterative solver, and two counts of more than one rank")
    return table


def _dimension(case: Case) -> int:
    mesh = case.tables.mesh
    return len(mesh.cells) if mesh.cells else mesh.model_copy(update={"refine": 0}).data().dimension


def _refinement(case: Case, factor: float) -> list[str]:
    mesh = case.tables.mesh
    if mesh.cells:
        return [
            f"mesh.cells={[max(1, round(n * factor ** (1 / len(mesh.cells)))) for n in mesh.cells]}"
        ]
    children = 2 ** _dimension(case)
    levels = math.log(factor, children)
    if levels < 0 or abs(levels - round(levels)) > 1e-9:
        raise InputError(
            f"refining a mesh file multiplies its cells by {children}, so a weak study "
            "needs ranks that grow by that factor"
        )
    return [f"mesh.refine={mesh.refine + round(levels)}"]


def _summary_of(words: list[str], folder: Path) -> dict[str, Any]:
    try:
        done = subprocess.run(words, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    except FileNotFoundError:
        raise InputError(f"the launcher {words[0]!r} is not installed") from None
    if done.returncode not in (0, 3):
        kind = InputError if done.returncode == 2 else SolverError
        raise kind(f"{shlex.join(words[:3])} … failed:\n{done.stderr.strip()[-1500:]}")
    return json.loads((folder / "summary.json").read_text("utf-8"))


def _table(runs: list[dict[str, Any]]) -> dict[str, Array]:
    table = {key: np.array([run[key] for run in runs]) for key in ("ranks", "dofs")}
    table["memory_per_rank"] = np.array([run["peak_memory"]["largest_rank"] for run in runs])
    for key in runs[0]["communication"]:
        table[f"{key}_per_solve"] = np.array(
            [run["communication"][key] / run["full_solves"] for run in runs]
        )
    for name in [
        name for name in runs[0]["seconds"] if all(name in run["seconds"] for run in runs)
    ]:
        table[f"{name}.seconds"] = seconds = np.array([run["seconds"][name] for run in runs])
        cost = seconds * table["ranks"] / table["dofs"]
        table[f"{name}.efficiency"] = cost[0] / cost
    return table
