"""The `fit` command: a measured table in, and all that a case or another program needs out."""

from collections.abc import Sequence
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..io.fit_plots import plot_prony_fit, plot_shift_fit
from ..io.folder import output_folder
from ..io.results import Summary, write_summary, write_table
from ..lab.cards import write_card
from ..lab.curves import KINDS, kind_of, read_curve, read_shifts
from ..lab.prony_fit import PronyFit, fit_prony
from ..lab.shift_fit import fit_shifts
from ..lab.table import Table
from ..model.numbers import Array
from ..runtime.errors import blamed_on, note, require_choice
from ..runtime.timing import Stopwatch

_MODULI = ("young", "shear", "bulk")


def fit(
    data: str | PathLike[str],
    output: str | PathLike[str],
    *,
    tolerance: float | None = None,
    terms: int | None = None,
    kind: str | None = None,
    modulus: str | None = None,
    columns: Sequence[str | int] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Summary:
    """Fit a Prony series to a test, or a law to shift factors, as `visco-rom fit` does.

    Parameters
    ----------
    data
        A table, as text or .xlsx.
    output
        The folder to write into.
    tolerance
        The worst relative error to reach with the fewest terms. It is 0.02 by default.
    terms
        That many terms instead.
    kind
        "relaxation", "creep", "dynamic" or "shift", if the columns' names do not say.
    modulus
        "young", "shear" or "bulk", likewise.
    columns
        Which to use, by name or by number from 1, if their names do not say.
    decimal
        The decimal mark, "." or ",", if the table does not show it.
    sheet
        The sheet of a workbook.

    Returns
    -------
    dict
        The content of `summary.json`.

    Examples
    --------
    >>> t = np.geomspace(1e-3, 1e3, 25)
    >>> np.savetxt("test.csv", np.c_[t, 2 + 6 * np.exp(-t)], header="time G", comments="")
    >>> summary = vr.fit("test.csv", "fitted")
    >>> summary["terms"], round(summary["modulus"], 3)
    (1, 8.0)
    """
    stopwatch = Stopwatch()
    require_choice("kind of data", kind or KINDS[0], KINDS)
    require_choice("modulus", modulus or _MODULI[0], _MODULI)
    with blamed_on(data):
        table = Table(Path(data), decimal, sheet)
        kind = kind or kind_of(table, columns)
    with output_folder(Path(output), True) as folder, blamed_on(data):
        if kind == "shift":
            summary = _shifts(folder, *read_shifts(table, columns))
        else:
            found = fit_prony(read_curve(table, kind, columns), tolerance, terms)
            if not (modulus or found.curve.modulus):
                note(f"{data} does not name its modulus, so it is taken as Young's (--modulus)")
            summary = _series(folder, found, modulus or found.curve.modulus or "young")
            met = None if tolerance is None else summary["error"]["worst"] <= tolerance
            summary |= {"tolerance": tolerance, "tolerance_met": met}
        (folder / "material.toml").write_text(summary["block"], encoding="utf-8")
        return write_summary(folder, {"kind": kind} | summary, stopwatch, None)


def _spread(errors: Array) -> dict[str, float]:
    return {"worst": float(errors.max()), "median": float(np.median(errors))}


def _series(folder: Path, found: PronyFit, modulus: str) -> Summary:
    series, errors = found.relaxation, found.errors
    write_table(
        folder / "prony.csv", {"weight": np.array(series.weights), "time": np.array(series.times)}
    )
    # Young's modulus relaxes as shear and bulk do together, at a constant Poisson's ratio.
    parts = {part: series for part in ("shear", "bulk") if modulus in (part, "young")}
    write_card(folder / "abaqus.inp", "abaqus", **parts)
    write_card(folder / "ansys.mac", "ansys", **parts)
    plot_prony_fit(found).savefig(folder / "fit.png")
    key = "relaxation" if modulus == "young" else f"{modulus}_relaxation"
    unit = "Pa" if found.curve.unit else "the data's unit"
    block = (
        "# For a [[material]], which also needs its density and one more elastic constant.\n"
        f"{modulus}_modulus = {found.modulus!r}  # in {unit}\n"
        'moduli = "instantaneous"\n'
        f"{key} = {{ weights = {list(series.weights)}, times = {list(series.times)} }}\n"
    )
    by_row = {"storage": _spread(errors[0]), "loss": _spread(errors[1])} if len(errors) == 2 else {}
    return {
        "modulus": found.modulus,
        "long_term_modulus": found.modulus * series.long_term,
        "unit": found.curve.unit or None,
        "terms": len(series.times),
        "error": _spread(errors) | by_row,
        "block": block,
    }


def _shifts(folder: Path, temperatures: Array, factors: Array, unit: str) -> Summary:
    laws: dict[str, Any] = dict(
        zip(("wlf", "arrhenius"), fit_shifts(temperatures, factors, unit), strict=True)
    )
    fitted = {
        name: np.array([law.log_factor(t) for t in temperatures]) for name, law in laws.items()
    }
    errors = {name: _spread(np.abs(values - factors)) for name, values in fitted.items()}
    plot_shift_fit(temperatures, factors, fitted, unit).savefig(folder / "fit.png")
    lines = [f"# For a [[material]], with its temperature in {unit}."]
    for rank, name in enumerate(sorted(laws, key=lambda name: errors[name]["worst"])):
        entries = ", ".join(f"{key} = {value!r}" for key, value in asdict(laws[name]).items())
        lines.append(
            f"{'# ' * rank}shift = {{ {entries} }}  # within {errors[name]['worst']:.2g} decades"
        )
    reports = {name: asdict(law) | {"error": errors[name]} for name, law in laws.items()}
    return reports | {"unit": unit, "block": "\n".join(lines) + "\n"}
