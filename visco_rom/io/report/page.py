"""The page itself. Users' text is escaped here, or reaches the script only as JSON."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from importlib.util import find_spec
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from ...model.scene import Scene
from ...runtime.errors import warn
from ..digest import Summary, check_rows, findings, run_rows
from ..results import versions
from .charts import MOST_CHARTS, Chart, chart_data
from .packing import literal, packed

_HERE = Path(__file__).parent
_LONGEST_ENTRY = 2000
_MOST_LINES = 1000
_NO_MESH = "A saved model holds no mesh. The report of the run that built it shows the part."


@dataclass
class Page:
    name: str
    entries: Mapping[str, Any]
    """Those of the case."""
    changes: Sequence[tuple[str, Any]] = ()
    charts: list[Chart] = field(default_factory=list)
    scene: Scene | None = None


def write_report(folder: Path, page: Page, summary: Summary) -> None:
    # Importing the package would take longer than a replay, and only its script is needed.
    if not (plotly := find_spec("plotly")) or not plotly.origin:
        warn("report.html is not written, because the package plotly is not installed")
        return
    library = Path(plotly.origin).with_name("package_data") / "plotly.min.js"
    data = {"charts": chart_data(page.charts[:MOST_CHARTS]), "scene": _scene_data(page.scene)}
    before, after = (_HERE / "page.html").read_text("utf-8").split("$library")
    parts = {
        "name": escape(page.name),
        "findings": "".join(_section(*one) for one in findings(summary).items()),
        "remarks": _paragraphs(page.scene.remarks if page.scene else [_NO_MESH]),
        "more": _paragraphs(["The tables hold further probes."] * (len(page.charts) > MOST_CHARTS)),
        "facts": _facts(summary),
        "case": escape("\n".join(list(_case_lines(page))[:_MOST_LINES]).strip()),
        "versions": escape(", ".join(f"{name} {one}" for name, one in versions().items())),
        "data": json.dumps(data).replace("<", "\\u003c"),
        "script": (_HERE / "page.js").read_text("utf-8"),
    }
    first, last = (
        Template(one).substitute(parts).encode("utf-8", "replace") for one in (before, after)
    )
    with (folder / "report.html").open("wb") as file:
        file.writelines([first, library.read_bytes(), last])


def _paragraphs(texts: Iterable[str], kind: str = "remark") -> str:
    return "".join(f'<p class="{kind}">{escape(text)}</p>' for text in texts)


def _section(heading: str, table: Sequence[Sequence[object]]) -> str:
    rows = (
        "<tr>"
        + "".join(f"<{tag}>{escape(str(cell)[:_LONGEST_ENTRY])}</{tag}>" for cell in row)
        + "</tr>"
        for tag, row in zip(["th"] + ["td"] * _MOST_LINES, table, strict=False)
        if row
    )
    return f"<h2>{heading}</h2><table>{''.join(rows)}</table>"


def _facts(summary: Summary) -> str:
    if "warnings" in summary:
        rows = check_rows(summary)
        return _section("The case in figures", [(), *rows.items()]) + _paragraphs(
            summary["warnings"], "warning"
        )
    return _section("The run and its errors", [(), *run_rows(summary).items()])


def _case_lines(page: Page) -> Iterator[str]:
    for name, tables in page.entries.items():
        for table in tables if isinstance(tables, list) else [tables]:
            yield f"\n[[{name}]]" if isinstance(tables, list) else f"\n[{name}]"
            yield from _assignments(table.items())
    if page.changes:
        yield "\n# Changed for this query:"
        yield from _assignments(page.changes)


def _assignments(pairs: Iterable[tuple[str, Any]]) -> Iterator[str]:
    for key, value in pairs:
        text = _toml(value)
        yield f"{key} = {text[:_LONGEST_ENTRY]}{' …' * (len(text) > _LONGEST_ENTRY)}"


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        keys = (key if key.isidentifier() else json.dumps(key) for key in value)
        return (
            "{ "
            + ", ".join(f"{k} = {_toml(v)}" for k, v in zip(keys, value.values(), strict=True))
            + " }"
        )
    if isinstance(value, list | tuple | np.ndarray):
        return f"[{', '.join(map(_toml, value[:_LONGEST_ENTRY]))}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)


def _scene_data(scene: Scene | None) -> dict[str, Any] | None:
    """Positions and displacements are 16-bit fractions of their ranges."""
    if scene is None:
        return None
    points = np.vstack([patch.points for patch in scene.patches])
    lowest, extent = points.min(axis=0), np.ptp(points, axis=0)
    peaks = [
        max(
            np.linalg.norm(patch.shapes[index], axis=1).max(initial=0)
            for patch in scene.patches
            if patch.shapes
        )
        for index in range(len(scene.titles))
    ]
    patches = []
    for patch in scene.patches:
        index = "u2" if len(patch.points) <= 2**16 else "u4"
        shapes = [
            one * (32767 / (peak or 1)) for one, peak in zip(patch.shapes, peaks, strict=False)
        ]
        patches.append(
            {
                "role": patch.role,
                "name": literal(patch.name),
                "points": packed(
                    np.rint((patch.points - lowest) / np.where(extent, extent, 1) * 65535), "u2"
                ),
                "triangles": packed(patch.triangles, index),
                "segments": packed(patch.segments, index),
                "shapes": [
                    [
                        packed(np.rint(part), "i2")
                        for part in (one.real, one.imag)[: 1 + np.iscomplexobj(one)]
                    ]
                    for one in shapes
                ],
            }
        )
    return {
        "dimension": scene.dimension,
        "lowest": lowest.tolist(),
        "extent": extent.tolist(),
        "patches": patches,
        "shapes": [
            {"title": title, "peak": float(peak)}
            for title, peak in zip(scene.titles, peaks, strict=True)
        ],
    }
