"""A summary in words and small tables, for the terminal and for the report."""

import math
from collections.abc import Mapping
from typing import Any

from ..analysis.budget import ErrorBudget

Summary = Mapping[str, Any]
Table = list[list[str]]
"""Its first row holds the titles."""
_ROUND_OFF = 1e-9
"""A component that is so much smaller than another is zero by symmetry."""


def percent(fraction: float) -> str:
    return f"{100 * fraction:.3g} %"


def run_rows(summary: Summary) -> dict[str, object]:
    """How a case was solved, and how well."""
    rows: dict[str, object] = {"unknowns": f"{summary['dofs']:,} on {summary['ranks']} rank(s)"}
    if chosen := summary.get("accuracy"):
        rows["chosen"] = "degree {degree}, {cells:,} cells, {substeps} step(s) per row".format(
            **chosen
        )
    if "scheme" in summary:
        rows["scheme"] = summary["scheme"]
    if "largest_strain" in summary:
        strain, rotation = percent(summary["largest_strain"]), summary["largest_rotation"]
        rows["largest strain"] = f"{strain}, and a rotation of {rotation:.3g} rad"
    if summary.get("cut_steps"):
        rows["cut steps"] = summary["cut_steps"]
    if "modes" in summary:
        cells = summary.get("cubature_cells")
        rows["modes"] = f"{summary['modes']}, on {cells} cells" if cells else summary["modes"]
    if "pod_tail" in summary:
        rows["POD tail"] = f"{percent(summary['pod_tail'])} (this is not the error)"
    if summary.get("error_estimate") is not None:
        older = " (the older one of format 1)" if summary.get("estimator") == 1 else ""
        rows["error estimate"] = percent(summary["error_estimate"]) + older
    if (tolerance := summary.get("tolerance")) and "tolerance_met" in summary:
        verdict = "met" if summary["tolerance_met"] else "NOT met"
        scope = "whole error" if "accuracy" in summary else "reduction alone"
        rows["tolerance"] = f"{percent(tolerance)}, {verdict} (for the {scope})"
    if budget := summary.get("error_budget"):
        rows["errors"] = ErrorBudget(**budget)
    if series := summary.get("series"):
        rows["series"] = "{} terms, for frequencies from {:.3g} to {:.3g}".format(
            " and ".join(map(str, series["terms"])), *series["band"]
        )
    if error := summary.get("error"):
        rows["true error"] = (
            f"{percent(error['probes'])} at the probes, {percent(error['field'])} in the field"
        )
    if speedup := summary.get("speedup"):
        rows["speed-up"] = (
            f"{speedup['total']:.3g}× in all, {speedup['stepping']:,.0f}× in stepping alone"
        )
    if summary.get("solver"):
        rows["solver"] = summary["solver"]
    rows["full solves"] = f"{summary['full_solves']:,}"
    return rows


def check_rows(summary: Summary) -> dict[str, object]:
    """What a case holds."""
    rows: dict[str, object] = {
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
    return rows


def findings(summary: Summary) -> dict[str, Table]:
    """The answer itself, under a heading."""
    found = {"Preload": _preload(summary["preload"])} if summary.get("preload") else {}
    if "frequencies" in summary:
        return found | {"Modes": _modes(summary)}
    return found | ({"Peaks": _peaks(summary)} if summary.get("peaks") else {})


def _preload(columns: Mapping[str, float]) -> Table:
    table = [["column", "under the preload"]]
    for name, value in columns.items():
        own = (x for key, x in columns.items() if key.rpartition(".")[0] == name.rpartition(".")[0])
        table += [[name, f"{value:.5g}"]] * (abs(value) >= 1e-6 * max(map(abs, own)))
    return table


def _peaks(summary: Summary) -> Table:
    peaks, rms = summary["peaks"], summary.get("rms")
    axis = "time" if "time" in next(iter(peaks.values())) else "frequency"
    table = [["column", *(["rms", "peak density"] if rms else ["peak"]), f"at {axis}"]]
    sizes = rms or {name: abs(peak["value"]) for name, peak in peaks.items()}
    largest = {
        name.rpartition(".")[0]: sizes[name] for name in sorted(sizes, key=sizes.__getitem__)
    }
    for name, peak in peaks.items():
        if sizes[name] < _ROUND_OFF * largest[name.rpartition(".")[0]] < math.inf:
            continue
        value = f"{peak['value']:.5g}" if math.isfinite(peak["value"]) else "unbounded"
        table.append([name, *([f"{rms[name]:.5g}"] if rms else []), value, f"{peak[axis]:.6g}"])
    return table


def _modes(summary: Summary) -> Table:
    frequencies, shares = summary["frequencies"], summary["energy_shares"]
    columns = {
        "": [f"mode {number + 1}" for number in range(len(frequencies))],
        "frequency": [f"{one:.6g}" for one in frequencies],
    }
    for title, key in ("damping ratio", "damping_ratios"), ("loss factor", "loss_factors"):
        if key in summary:
            columns[title] = [f"{one:.4g}" for one in summary[key]]
    if masses := summary.get("effective_masses"):
        least = _ROUND_OFF * max(map(max, masses))
        for axis, column in zip("xyz", zip(*masses, strict=True), strict=False):
            columns[f"mass in {axis}"] = [f"{one * (one > least):.3g}" for one in column]
    if len(shares[0]) > 1:
        columns["energy by material (%)"] = [
            " ".join(f"{100 * x:.1f}" for x in row) for row in shares
        ]
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]
