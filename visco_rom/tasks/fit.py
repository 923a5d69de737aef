"""The `fit` command: a measured table in, and all that a case or another program needs out."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..io.fit_plots import plot_law_fit, plot_master_curve, plot_shift_fit
from ..io.folder import output_folder
from ..io.results import Summary, write_summary, write_table
from ..lab.cards import write_card
from ..lab.curves import KINDS, Curve, LawFit, pooled
from ..lab.fractional_fit import fit_fractional
from ..lab.master_curve import MasterCurve, master_curve
from ..lab.measurement import Choices
from ..lab.prony_fit import fit_prony
from ..lab.shift_fit import fit_shifts, without_fahrenheit
from ..lab.sweeps import at_one_temperature, gathered, read_source
from ..lab.table import stated
from ..lab.units import Unit
from ..model.numbers import Array, require_finite
from ..model.relaxation import Prony
from ..runtime.errors import InputError, blamed_on, note, require_choice, warn
from ..runtime.timing import Stopwatch

_MODULI = ("young", "shear", "bulk")
_POOR_LAW = 0.3
"""In decades."""

File = str | PathLike[str]


def fit(
    data: File | Sequence[File],
    output: File,
    *,
    tolerance: float | None = None,
    terms: int | None = None,
    kind: str | None = None,
    modulus: str | None = None,
    columns: Sequence[str | int] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    reference: float | None = None,
    temperatures: Sequence[float] | None = None,
    strain: float | str | None = None,
    stress: float | str | None = None,
    law: str = "prony",
) -> Summary:
    """Fit a law of relaxation to a test, or one to shift factors, as `visco-rom fit` does.

    Parameters
    ----------
    data
        A table or an instrument's export, as text or a workbook; or several of one material.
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
        The sheet of a workbook, or the block of a file that has several.
    reference
        Shift sweeps at several temperatures to a master curve at this one, in the file's unit.
    temperatures
        One for each of those sweeps that states none.
    strain, stress
        What was held, such as "0.5%" or "2 MPa", if a file has only the response to it.
    law
        "prony" for a series, or "fractional" for the `FractionalZener` solid.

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
    require_choice("law", law, ("prony", "fractional"))
    if law != "prony" and terms is not None:
        raise InputError("--terms goes with a Prony series, and not with --law fractional")
    paths = [Path(data)] if isinstance(data, str | PathLike) else list(map(Path, data))
    if not paths:
        raise InputError("there is no file to fit")
    for value in [*(temperatures or ()), *([] if reference is None else [reference])]:
        require_finite("a temperature", value)
    if temperatures and reference is None:
        raise InputError("--temperatures goes with --reference")
    choices = Choices(kind, modulus, columns, _held("strain", strain), _held("stress", stress))
    sources = []
    for path in paths:
        with blamed_on(path):
            sources.append(read_source(path, choices, decimal, sheet))
    measurements = [one for source in sources for one in source.measurements]
    with output_folder(Path(output), True) as folder:
        if sources[0].kind == "shift":
            unused = {"tolerance": tolerance, "terms": terms, "modulus": modulus}
            unused["law"] = None if law == "prony" else law
            for name in (name for name, value in unused.items() if value is not None):
                warn(f"--{name} has no effect on shift factors")
            if len(measurements) > 1 or reference is not None:
                raise InputError("shift factors are fitted from one table, without --reference")
            with blamed_on(paths[0]):
                summary = _shifts(folder, *measurements[0].shifts())
        else:
            curves = gathered(sources, temperatures, reference is not None)
            with blamed_on(", ".join(map(str, paths))):
                summary = _material(folder, curves, modulus, reference, tolerance, terms, law)
        reading = {title: what for one in measurements for title, what in one.reading.items()}
        for name in ("strain", "stress"):
            if getattr(choices, name) and name not in reading:
                raise InputError(f"--{name} goes with a file that has only the response to it")
        (folder / "material.toml").write_text(summary["block"], encoding="utf-8")
        return write_summary(folder, summary | {"columns": reading}, stopwatch, None)


def _held(name: str, value: float | str | None) -> tuple[float, Unit] | None:
    if value is None:
        return None
    found = stated(f"{name} {value}", name, "1" if name == "strain" else "Pa")
    if not found or not found[0]:
        raise InputError(f"--{name} cannot be {value!r}; write it as in 0.5% or 2MPa")
    if name == "strain" and abs(found[0] * found[1].factor) > 0.1 and "%" not in str(value):
        warn(f"--strain {value} is taken as a fraction; for per cent write {value}%")
    return found


def _material(
    folder: Path,
    curves: list[Curve],
    modulus: str | None,
    reference: float | None,
    tolerance: float | None,
    terms: int | None,
    law: str,
) -> Summary:
    master = None
    if reference is None:
        curve = at_one_temperature(curves)
    else:
        curve = pooled(curves)
        assert curve.temperatures is not None
        own, unit = without_fahrenheit(
            np.append(curve.temperatures, reference), curve.temperature_unit
        )
        curve = replace(curve, temperatures=own[:-1], temperature_unit=unit)
        master = master_curve(curve, float(own[-1]))
        curve = master.shifted.rising()
    if not (modulus or curve.modulus):
        note("the data do not name their modulus, so it is taken as Young's (--modulus)")
    if law == "prony":
        found = fit_prony(curve, tolerance, terms, master.allowances if master else None)
    else:
        found = fit_fractional(curve, tolerance)
    summary: Summary = {"kind": curve.kind}
    summary |= _relaxation(folder, found, modulus or curve.modulus or "young")
    met = None if tolerance is None else summary["error"]["worst"] <= tolerance
    summary |= {"tolerance": tolerance, "tolerance_met": met}
    if master is None:
        plot_law_fit(found).savefig(folder / "fit.png")
        return summary
    shifts = _master(folder, master, found)
    return summary | shifts | {"block": summary["block"] + shifts["block"]}


def _spread(errors: Array) -> dict[str, float]:
    return {"worst": float(errors.max()), "median": float(np.median(errors))}


def _write_series(folder: Path, series: Prony, modulus: str) -> None:
    write_table(
        folder / "prony.csv", {"weight": np.array(series.weights), "time": np.array(series.times)}
    )
    # Young's modulus relaxes as shear and bulk do together, at a constant Poisson's ratio.
    parts = {part: series for part in ("shear", "bulk") if modulus in (part, "young")}
    write_card(folder / "abaqus.inp", "abaqus", **parts)
    write_card(folder / "ansys.mac", "ansys", **parts)


def _relaxation(folder: Path, found: LawFit, modulus: str) -> Summary:
    law, errors = found.relaxation, found.errors
    facts: Summary = {"law": "fractional"} | asdict(law)
    if isinstance(law, Prony):
        _write_series(folder, law, modulus)
        facts = {"terms": len(law.times)}
    entries = ", ".join(f"{key} = {np.asarray(one).tolist()}" for key, one in asdict(law).items())
    key = "relaxation" if modulus == "young" else f"{modulus}_relaxation"
    unit = "Pa" if found.curve.unit else "the data's unit"
    block = (
        "# For a [[material]], which also needs its density and one more elastic constant.\n"
        f"{modulus}_modulus = {found.modulus!r}  # in {unit}\n"
        'moduli = "instantaneous"\n'
        f"{key} = {{ {entries} }}\n"
    )
    by_row = {"storage": _spread(errors[0]), "loss": _spread(errors[1])} if len(errors) == 2 else {}
    return {
        "modulus": found.modulus,
        "long_term_modulus": found.modulus * law.long_term,
        "unit": found.curve.unit or None,
        **facts,
        "error": _spread(errors) | by_row,
        "block": block,
    }


def _master(folder: Path, master: MasterCurve, found: LawFit) -> Summary:
    temperatures, factors, curve = master.temperatures, master.log_factors, found.curve
    unit = curve.temperature_unit
    write_table(folder / "shifts.csv", {"temperature": temperatures, "log_aT": factors})
    symbols = {"shear": "GJ", "bulk": "KJ"}.get(curve.modulus, "ED")
    stiff, soft = (" (Pa)", " (1/Pa)") if curve.unit else ("", "")
    names = {
        "relaxation": ["time (s)", f"{symbols[0]}(t){stiff}"],
        "creep": ["time (s)", f"{symbols[1]}(t){soft}"],
        "dynamic": ["frequency (Hz)", f"{symbols[0]}'{stiff}", f"{symbols[0]}''{stiff}"],
    }[curve.kind]
    write_table(folder / "master.csv", dict(zip(names, [curve.x, *curve.values], strict=True)))
    laws, reports, lines = _laws(temperatures, factors, unit, master.reference)
    plot_master_curve(master, found, laws).savefig(folder / "fit.png")
    if (miss := min(one["error"]["worst"] for one in reports.values())) > _POOR_LAW:
        warn(
            f"neither WLF nor Arrhenius follows the shifts to better than {miss:.2g} decades; to "
            'use them as they are, write shift = { file = "shifts.csv" }'
        )
    lines.append(f"temperature = {master.reference!r}  # of the part, in {unit}")
    return reports | {
        "reference": master.reference,
        "temperature_unit": unit,
        "sweeps": len(temperatures),
        "scatter": float(master.scatter.max()),
        "superposes": master.superposes,
        "block": "\n".join(lines) + "\n",
    }


def _shifts(folder: Path, temperatures: Array, factors: Array, unit: str) -> Summary:
    temperatures, unit = without_fahrenheit(temperatures, unit)
    laws, reports, lines = _laws(temperatures, factors, unit, None)
    plot_shift_fit(temperatures, factors, laws, unit).savefig(folder / "fit.png")
    lines.insert(0, f"# For a [[material]], with its temperature in {unit}.")
    return {"kind": "shift"} | reports | {"unit": unit, "block": "\n".join(lines) + "\n"}


def _laws(
    temperatures: Array, factors: Array, unit: str, reference: float | None
) -> tuple[dict[str, Any], Summary, list[str]]:
    """With their reports, and a line of TOML for each, of which the worse is a comment."""
    laws: dict[str, Any] = dict(
        zip(("wlf", "arrhenius"), fit_shifts(temperatures, factors, unit, reference), strict=True)
    )
    errors = {
        name: _spread(np.abs([law.log_factor(t) for t in temperatures] - factors))
        for name, law in laws.items()
    }
    lines = []
    for rank, name in enumerate(sorted(laws, key=lambda name: errors[name]["worst"])):
        entries = ", ".join(f"{key} = {value!r}" for key, value in asdict(laws[name]).items())
        lines.append(
            f"{'# ' * rank}shift = {{ {entries} }}  # within {errors[name]['worst']:.2g} decades"
        )
    return laws, {name: asdict(law) | {"error": errors[name]} for name, law in laws.items()}, lines
