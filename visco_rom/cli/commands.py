"""Each command: a call to the public API, and what is printed of its summary.

A docstring here is the command's help. The API loads each name on first use, so help is quick,
and so is the refusal of a case if it is read before the solver is named.
"""

from pathlib import Path
from typing import Any

import visco_rom as vr

from ..runtime.errors import InputError, SolverError
from ..runtime.ranks import world_rank
from .terminal import FALLS_SHORT, conclude, exit_status, say, say_rows


def setup() -> None:
    """Build Firedrake, PETSc and SLEPc, or find them in the cache, and attach them."""
    from ..install import SetupError, set_up

    try:
        set_up()
    except SetupError as error:
        raise SolverError(str(error)) from error


def example(name: str | None, output: Path) -> None:
    """Write a commented case to start from, or list the examples."""
    if name is None:
        say_rows(vr.list_examples())
    elif world_rank() == 0:
        case = vr.write_example(name, output)
        say(f"wrote {case}; solve it with: visco-rom run {case}")


def import_(deck: Path, output: Path) -> int:
    """Turn an Abaqus or CalculiX deck into a case, and list what that leaves out."""
    if world_rank():
        return 0
    summary = vr.import_deck(deck, output)
    for title, matters in (
        ("left out, with no effect:", False),
        ("LEFT OUT, WHICH CHANGES THE ANSWER:", True),
    ):
        if own := [one for one in summary["left_out"] if one["changes_answer"] == matters]:
            say("\n  ".join([title, *(f"{one['place']}: {one['reason']}" for one in own)]))
    say(f"wrote {summary['case']}; go on with: {summary['command']}")
    return 0 if summary["complete"] else FALLS_SHORT


def check(case: Path, output: Path, overrides: list[str]) -> None:
    """Validate a case, and list its groups, wave speeds, resolution and memory."""
    read = vr.read_case(case, overrides)
    summary = vr.check_case(read, output)
    from ..io.digest import check_rows

    say_rows(check_rows(summary) | {"the part": output / "report.html"})


def run(case: Path, output: Path, overrides: list[str], **how: bool) -> int:
    """Solve a case: reduced if it has [reduction], and to a tolerance if it has [accuracy]."""
    read = vr.read_case(case, overrides)
    return conclude(vr.run_case(read, output, **how), output)


def compare(case: Path, output: Path, overrides: list[str]) -> int:
    """Solve a case both full and reduced, for the true error and the speed-up."""
    read = vr.read_case(case, overrides)
    return conclude(vr.compare_case(read, output), output)


def verify(case: Path, output: Path, overrides: list[str], full: bool) -> int:
    """Solve a case as it stands, and measure the errors of its mesh, step and reduction."""
    read = vr.read_case(case, overrides)
    return conclude(vr.verify_case(read, output, full=full), output)


def modes(
    case: Path, other: Path | None, output: Path, overrides: list[str], full: bool, **which: Any
) -> int:
    """Find the lowest natural modes, damped or not, of a case or of a saved model."""
    which = {key: value for key, value in which.items() if value is not None}
    if _is_model(case, other):
        if full:
            raise InputError("--full goes with a case; a saved model does not hold the full one")
        return conclude(vr.replay_modes(case, output, other, overrides, **which), output)
    read = vr.read_case(case, overrides)
    return conclude(vr.modes_case(read, output, full=full, **which), output)


def response(case: Path, other: Path | None, output: Path, overrides: list[str]) -> int:
    """Find the steady harmonic response over [frequency], of a case or of a saved model."""
    if _is_model(case, other):
        return conclude(vr.replay_response(case, output, other, overrides), output)
    read = vr.read_case(case, overrides)
    return conclude(vr.response_case(read, output), output)


def random(case: Path, other: Path | None, output: Path, overrides: list[str]) -> int:
    """Find the RMS values and densities under [random], of a case or of a saved model."""
    if _is_model(case, other):
        return conclude(vr.replay_random(case, output, other, overrides), output)
    read = vr.read_case(case, overrides)
    return conclude(vr.random_case(read, output), output)


def _is_model(first: Path, second: Path | None) -> bool:
    is_model = first.suffix.lower() in (".h5", ".hdf5")
    if second and not is_model:
        raise InputError("a second file goes only with a saved model, as in: model.h5 case.toml")
    return is_model


def replay(output: Path, **query: Any) -> int:
    """Run a saved model, which needs neither Firedrake nor PETSc."""
    return conclude(vr.replay(output=output, **query), output)


def export(output: Path, **query: Any) -> int:
    """Write a saved model's state-space matrices, for scipy.signal and MATLAB."""
    return conclude(vr.export(output=output, **query), output)


def fit(data: list[Path], output: Path, **choices: Any) -> int:
    """Fit a Prony series or a fractional law to a test, or a law to shift factors."""
    if world_rank():
        return 0
    from ..io.digest import percent

    summary = vr.fit(data, output, **choices)
    rows: dict[str, object] = {"data": summary["kind"]}
    rows |= {f"  {title}": meaning for title, meaning in summary["columns"].items()}
    if "sweeps" in summary:
        rows["master curve"] = (
            f"{summary['sweeps']} sweeps, which scatter by {percent(summary['scatter'])} about it"
        )
    if error := summary.get("error"):
        rows |= {key: summary[key] for key in ("terms", "law") if key in summary}
        rows["modulus"] = f"{summary['modulus']:.6g} {summary['unit'] or ''} at t = 0"
        for name in ("storage", "loss") if "loss" in error else ("",):
            spread = error.get(name, error)
            rows[f"{name} error".strip()] = (
                f"worst {percent(spread['worst'])}, median {percent(spread['median'])}"
            )
    say_rows(rows | {"results": output})
    say("\n" + summary["block"])
    return exit_status(summary)


def scale(case: Path, output: Path, **how: Any) -> None:
    """Run a strong or weak scaling study of a case."""
    table = vr.scaling_study(case, output, **how)
    say_rows({name: "".join(f"{x:>11.4g}" for x in column) for name, column in table.items()})
    say(f"results in {output}")
