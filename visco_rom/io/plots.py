"""Plots of results. They are drawn without pyplot, so they need no screen."""

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ..model.numbers import Array
from ..model.probes import LETTERS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

QUANTITIES = {letter: quantity for quantity, letter in LETTERS.items()} | {"m": "von Mises stress"}
_MOST_PANELS = 12

Columns = Mapping[str, Array]


def new_figure(panels: int, columns: int = 1) -> "Figure":
    from matplotlib.figure import Figure

    warnings.filterwarnings("ignore", "Glyph .* missing")  # A name in another script is no fault.
    figure = Figure(
        figsize=(6 + 2 * columns**1.5, 1.2 + 2.4 * panels), dpi=110, layout="constrained"
    )
    figure.subplots(panels, columns, sharex=True)
    return figure


def literal(name: str) -> str:
    """Matplotlib would read a name between dollar signs as mathematics."""
    return "".join(c if c.isprintable() else "?" for c in name).replace("$", r"\$")


def by_probe(columns: Columns, most: int | None = _MOST_PANELS) -> dict[str, dict[str, Array]]:
    probes: dict[str, dict[str, Array]] = {}
    for column, values in columns.items():
        name, _, component = column.rpartition(".")
        probes.setdefault(name, {})[component] = values
    return dict(list(probes.items())[:most])


def is_spread_by_ratio(values: Array) -> bool:
    """Whether a logarithmic axis suits them."""
    return bool(values.min() > 0 and np.median(values) < values.mean() / 1.5)


def axis_label(name: str, components: Columns) -> str:
    return f"{QUANTITIES[next(iter(components))[0]]} at {literal(name[:30])}"


def plot_histories(times: Array, columns: Columns, reference: Columns | None = None) -> "Figure":
    """A panel per probe. A full-order `reference` is drawn in grey behind it."""
    probes = by_probe(columns)
    figure = new_figure(max(len(probes), 1))
    for axes, (name, components) in zip(figure.axes, probes.items(), strict=False):
        for index, (component, values) in enumerate(components.items()):
            if reference:
                label = "full model" if index == 0 else None
                axes.plot(times, reference[f"{name}.{component}"], c="0.7", lw=2, label=label)
            axes.plot(times, values, lw=0.9, label=component, zorder=3)
        axes.set_ylabel(axis_label(name, components))
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        axes.grid(alpha=0.3)
    if not probes:
        figure.axes[0].set(title="The case has no probes", xlim=(0, times[-1]))
    elif is_spread_by_ratio(times[1:]):
        figure.axes[-1].set(xscale="log", xlim=times[[1, -1]])
    figure.axes[-1].set_xlabel("time")
    return figure


def plot_response(frequencies: Array, columns: Columns) -> "Figure":
    """Amplitude and phase, side by side for each probe."""
    probes = by_probe(columns)
    figure = new_figure(len(probes), columns=2)
    panels = zip(figure.axes[::2], figure.axes[1::2], probes.items(), strict=True)
    for left, right, (name, components) in panels:
        peak = np.abs(list(components.values())).max()
        for component, values in components.items():
            if np.abs(values).max() > 1e-6 * peak:  # The rest is zero by symmetry.
                left.semilogy(frequencies, np.abs(values), marker="." * (len(values) < 30))
                right.plot(frequencies, np.angle(values, deg=True), label=component)
        left.set_ylabel(axis_label(name, components))
        right.set(ylabel="phase (degrees)", yticks=range(-180, 181, 90))
        if right.lines:
            right.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    for axes in figure.axes:
        axes.grid(alpha=0.3)
        if is_spread_by_ratio(frequencies):
            axes.set_xscale("log")
    for axes in figure.axes[-2:]:
        axes.set_xlabel("frequency (cycles per unit time)")
    return figure


def plot_spectra(frequencies: Array, columns: Columns, what: str) -> "Figure":
    """A panel per probe, on logarithmic axes."""
    probes = by_probe(columns)
    figure = new_figure(len(probes))
    for axes, (name, components) in zip(figure.axes, probes.items(), strict=True):
        peak = np.max(list(components.values()))
        for component, values in components.items():
            if values.max() > 1e-12 * peak:  # The rest is zero by symmetry.
                axes.loglog(frequencies, values, lw=0.9, label=component)
        axes.set_ylabel(f"{what}\n{axis_label(name, components)}")
        axes.grid(alpha=0.3)
        if axes.lines:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    figure.axes[-1].set_xlabel("frequency (cycles per unit time)")
    return figure


def plot_scaling(table: Columns) -> "Figure":
    """Time and efficiency by phase, and memory. Phases under 2 % of the time are left out."""
    figure, ranks = new_figure(3), table["ranks"]
    time, efficiency, memory = figure.axes
    for column, seconds in table.items():
        name, _, kind = column.partition(".")
        if kind == "seconds" and (seconds > 0.02 * table["total.seconds"]).any():
            time.loglog(ranks, seconds, "o-", label=name)
            efficiency.plot(ranks, table[f"{name}.efficiency"], "o-")
    memory.plot(ranks, table["memory_per_rank"] / 1e9, "ko-")
    time.set(ylabel="seconds")
    time.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    efficiency.set(ylabel="efficiency", ylim=(0, None))
    memory.set(ylabel="peak GB per rank", ylim=(0, None), xlabel="ranks")
    memory.set_xticks(ranks, map(str, ranks))
    memory.set_xticks([], minor=True)
    return figure
