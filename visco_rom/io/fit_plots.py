"""Plots of data against what was fitted to them."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..lab.curves import Curve, LawFit
from ..lab.master_curve import MasterCurve
from ..model.numbers import Array
from ..model.relaxation import Prony
from ..model.shifts import Shift
from .plots import new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ROWS = {"relaxation": ["modulus"], "creep": ["compliance"], "dynamic": ["storage", "loss"]}
_MOST_POINTS = 5000


def plot_law_fit(fit: LawFit) -> "Figure":
    figure, curve = new_figure(2), fit.curve
    (top, bottom), shown = figure.axes, _shown(curve)
    for index, (name, data) in enumerate(zip(_ROWS[curve.kind], curve.values, strict=True)):
        style = {"c": f"C{index}", "ms": 3, "alpha": 0.4, "label": f"{name}, data"}
        top.loglog(curve.x[shown], data[shown], "o", **style)
    _draw_fit(top, bottom, fit)
    top.set_xlabel("")
    return figure


def plot_shift_fit(
    temperatures: Array, factors: Array, laws: Mapping[str, Shift], unit: str
) -> "Figure":
    figure = new_figure(1)
    _draw_shifts(figure.axes[0], temperatures, factors, laws, unit)
    return figure


def plot_master_curve(master: MasterCurve, fit: LawFit, laws: Mapping[str, Shift]) -> "Figure":
    figure = new_figure(3, 2)
    figure.clear()
    (raw, shifted), (shifts, errors) = figure.subplots(2, 2)
    unit, shown = master.raw.temperature_unit, _shown(master.raw)
    for axes, curve in (raw, master.raw), (shifted, master.shifted):
        for name, data, marker in zip(_ROWS[curve.kind], curve.values, "o^", strict=False):
            colours = master.temperatures[master.sweeps[shown]]
            style: dict[str, Any] = {"c": colours, "cmap": "coolwarm", "s": 12, "marker": marker}
            points = axes.scatter(curve.x[shown], data[shown], label=name, **style)
        _label(axes, curve)
    figure.colorbar(points, ax=raw, label=_temperature_label(unit))
    raw.set_title("Sweeps as measured")
    _draw_fit(shifted, errors, fit)
    shifted.set_title(f"Master curve at {master.reference:g}, {shifted.get_title()}")
    _draw_shifts(shifts, master.temperatures, master.log_factors, laws, unit)
    return figure


def _shown(curve: Curve) -> Array:
    points = np.flatnonzero(curve.x > 0)
    if len(points) <= _MOST_POINTS:
        return points
    return points[np.unique(np.geomspace(1, len(points), _MOST_POINTS).astype(int)) - 1]


def _label(axes: "Axes", curve: Curve) -> None:
    quantity, unit = ("compliance", "1/Pa") if curve.kind == "creep" else ("modulus", "Pa")
    axes.set(
        xscale="log",
        yscale="log",
        xlabel="frequency (Hz)" if curve.kind == "dynamic" else "time (s)",
        ylabel=quantity + f" ({unit})" * bool(curve.unit),
    )


def _draw_fit(axes: "Axes", errors: "Axes", fit: LawFit) -> None:
    curve, shown = fit.curve, _shown(fit.curve)
    for index, name in enumerate(_ROWS[curve.kind]):
        data, fitted = curve.values[index, shown], fit.fitted[index, shown]
        axes.plot(curve.x[shown], fitted, c="k", lw=1, label=None if index else "fit")
        errors.semilogx(curve.x[shown], 100 * (fitted / data - 1), ".", ms=3, label=name)
    _label(axes, curve)
    law = fit.relaxation
    axes.set_title(f"{len(law.times)} terms" if isinstance(law, Prony) else "fractional Zener")
    axes.legend()
    errors.set(ylabel="error (%)", xlabel=axes.get_xlabel())
    errors.grid(alpha=0.3)
    errors.legend()


def _temperature_label(unit: str) -> str:
    return f"temperature ({'°C' if unit == 'C' else 'K'})"


def _draw_shifts(
    axes: "Axes", temperatures: Array, factors: Array, laws: Mapping[str, Shift], unit: str
) -> None:
    axes.plot(temperatures, factors, "ko", ms=4, label="data")
    between = np.linspace(temperatures[0], temperatures[-1], 100)
    for name, law in laws.items():
        values = [law.log_factor(one) for one in between]
        axes.plot(between, values, label=name.upper() if name == "wlf" else name.title())
    axes.set(xlabel=_temperature_label(unit), ylabel="log₁₀ $a_T$")
    axes.legend()
