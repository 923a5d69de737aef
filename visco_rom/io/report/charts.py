"""The plots of a report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...model.numbers import Array
from ..plots import QUANTITIES, Columns, by_probe, is_spread_by_ratio
from .packing import literal, packed

MOST_CHARTS = 48
_POINTS_IN_ALL = 100_000
_MOST_POINTS = 20_000


@dataclass(frozen=True)
class Chart:
    title: str
    axis: str
    x: Array
    lines: Columns
    is_logarithmic: bool = False
    behind: Columns = field(default_factory=dict)
    """The same lines from the full model."""


def charts_of(
    axis: str, x: Array, columns: Columns, what: str = "", behind: Columns | None = None
) -> list[Chart]:
    """One for each probe; or two, for an amplitude and a phase."""
    charts, references = [], by_probe(behind or {}, None)
    for name, lines in by_probe(columns, None).items():
        title = f"{what} {QUANTITIES[next(iter(lines))[0]]} at {name}".strip()
        if axis == "time":
            charts.append(Chart(title, axis, x, lines, behind=references.get(name, {})))
            continue
        sizes = {part: np.abs(values) for part, values in lines.items()}
        least = (1e-12 if what else 1e-6) * np.max(list(sizes.values()))
        sizes = {part: one for part, one in sizes.items() if one.max() >= least}  # Not round-off.
        charts.append(Chart(title, axis, x, sizes, is_logarithmic=True))
        if not what:
            phases = {part: np.angle(lines[part], deg=True) for part in sizes}
            charts.append(Chart(f"phase at {name}, in degrees", axis, x, phases))
    return charts


def stiffness_charts(key: str, frequencies: Array, table: Mapping[str, Array]) -> list[Chart]:
    sizes = {name: table[name] for name in ("stiffness", "storage")}
    angles = {"loss angle": table["loss_angle"]}
    return [
        Chart(f"dynamic stiffness of {key}", "frequency", frequencies, sizes),
        Chart(f"loss angle of {key}, in degrees", "frequency", frequencies, angles),
    ]


def chart_data(charts: Sequence[Chart]) -> list[dict[str, Any]]:
    count = sum(len(chart.lines) + len(chart.behind) for chart in charts)
    most = min(_POINTS_IN_ALL // max(count, 1), _MOST_POINTS)

    def line(chart: Chart, name: str, y: Array, is_behind: bool) -> dict[str, Any]:
        order = np.argsort(chart.x, kind="stable")
        rows = order[_extremes(y[order], most)]
        arrays = {"x": packed(chart.x[rows], "f4"), "y": packed(y[rows], "f4")}
        return {"name": literal(name), "behind": is_behind} | arrays

    return [
        {
            "title": literal(chart.title),
            "axis": chart.axis,
            "logX": is_spread_by_ratio(chart.x[1:] if chart.axis == "time" else chart.x),
            "logY": chart.is_logarithmic,
            "lines": [line(chart, f"{k}, full model", y, True) for k, y in chart.behind.items()]
            + [line(chart, name, y, False) for name, y in chart.lines.items()],
        }
        for chart in charts
    ]


def _extremes(values: Array, most: int) -> Array:
    """The rows to draw. The highest and the lowest of each stretch are kept, so no peak is lost."""
    if len(values) <= most:
        return np.arange(len(values))
    length = -(-2 * len(values) // most)
    stretches = np.pad(values, (0, -len(values) % length), "edge").reshape(-1, length)
    starts = length * np.arange(len(stretches))
    rows = [starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1)]
    return np.unique(np.concatenate([[0, len(values) - 1], *rows]))
