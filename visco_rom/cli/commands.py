"""Each command: a call to the public API, and what is printed of its summary.

A docstring here is the command's help. The API loads each name on first use, so help is quick,
and so is the refusal of a case if it is read before the solver is named.
"""

from pathlib import Path
from typing import Any

import visco_rom as vr

from ..runtime.errors import InputError, SolverError
from ..runtime.ranks import world_rank
from .terminal import conclude, exit_status, percent, say, say_rows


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


def check(case: Path, output: Path, overrides: list[str]) -> None:
    """Validate a case, and list its groups, wave speeds, resolution and memory."""
    read = vr.read_case(case, overrides)
    summary = vr.check_case(read, output)
    rows = {
        "mesh": f"{summary['cells']:,} cells, volume {summary['volume']:.6g}",
        "regions": ", ".join(map(str, summary["regions"])) or "none",
        "boundaries": ", ".join(map(str, summary["boundaries"])) or "none",
        "unknowns": f"{summary['dofs']:,}",
        "memory": f"about {summary['memory_bytes'] / 1e9:.2g} GB",
    }
    if summary["load_frequency"]:
        rows["loads"] = f"up to frequency {summary['load_frequency']:.3g}"
    if "steps_per_period" in summary:
        rows["time step"] = f"{summary['steps_per_period']:.3g} steps per period"
    for index, material in enumerate(summary["materials"]):
        nodes = material.get("nodes_per_wavelength")
        rows[f"material.{index}"] = (
            f"volume {material['volume']:.6g}, mass {material['mass']:.6g}, "
            f"pressure waves at {material['pressure_wave_speed']:.4g}, shear waves at "
            f"{material['shear_wave_speed']:.4g}"
            + (f", {nodes:.3g} nodes per wavelength" if nodes else "")
        )
    say_rows(rows)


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


def modes(case: Path, output: Path, overrides: list[str], count: int) -> int:
    """Find the lowest natural frequencies, for the instantaneous moduli."""
    read = vr.read_case(case, overrides)
    summary = vr.modes_case(read, output, count)
    say_rows({f"mode {n}": f"{value:.6g}" for n, value in enumerate(summary["frequencies"], 1)})
    return conclude(summary, output)


def response(case: Path, other: Path | None, output: Path, overrides: list[str]) -> int:
    """Find the steady harmonic response over [frequency], of a case or of a saved model."""
    if case.suffix.lower() in (".h5", ".hdf5"):
        return conclude(vr.replay_response(case, output, other, overrides), output)
    if other:
        raise InputError("a second file goes only with a saved model, as in: model.h5 case.toml")
    read = vr.read_case(case, overrides)
    return conclude(vr.response_case(read, output), output)


def replay(output: Path, **query: Any) -> int:
    """Run a saved model, which needs neither Firedrake nor PETSc."""
    return conclude(vr.replay(output=output, **query), output)


def export(output: Path, **query: Any) -> int:
    """Write a saved model's state-space matrices, for scipy.signal and MATLAB."""
    return conclude(vr.export(output=output, **query), output)


def fit(data: list[Path], output: Path, **choices: Any) -> int:
    """Fit a Prony series to relaxation, creep or dynamic data, or a law to shift factors."""
    if world_rank():
        return 0
    summary = vr.fit(data, output, **choices)
    rows: dict[str, object] = {"data": summary["kind"]}
    rows |= {f"  {title}": meaning for title, meaning in summary["columns"].items()}
    if "sweeps" in summary:
        rows["master curve"] = (
            f"{summary['sweeps']} sweeps, which scatter by {percent(summary['scatter'])} about it"
        )
    if error := summary.get("error"):
        rows["terms"] = summary["terms"]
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
