"""The result files that runs and replays share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..io.method_tables import OutputTable
from ..io.plots import plot_histories
from ..models.field_files import FieldWriter
from ..models.reduced import ReducedModel
from ..models.result import Response, Result
from ..runtime.ranks import on_root
from ..runtime.timing import phase
from ..system.grid import TimeGrid


@contextmanager
def field_output(folder: Path, output: OutputTable, grid: TimeGrid) -> Iterator[dict[str, Any]]:
    """Yield the keywords that make a solve write the fields."""
    with FieldWriter(folder / "fields.pvd", output.fields) as writer:
        yield field_keywords(writer, output, grid)


def field_keywords(writer: FieldWriter, output: OutputTable, grid: TimeGrid) -> dict[str, Any]:
    every = output.interval(grid.steps)
    return {"callback": writer, "callback_every": every} if output.fields else {}


def write_probes(folder: Path, result: Result, reference: Result | None = None) -> None:
    def draw() -> None:
        behind = reference.probes if reference else None
        plot_histories(result.times, result.probes, behind).savefig(folder / "probes.png")

    with phase("output"):
        result.save(folder / "probes.csv")
        if reference:
            reference.save(folder / "probes-full.csv")
        on_root(result.comm, draw)


def write_response(folder: Path, response: Response) -> None:
    with phase("output"):
        response.save(folder / "response.csv")
        response.plot(path=folder / "response.png")


def reduced_summary(model: ReducedModel, answer: Result | Response) -> dict[str, Any]:
    return {
        "modes": model.size,
        **({} if model.pod_tail is None else {"pod_tail": model.pod_tail}),
        "error_estimate": answer.error_estimate,
        "tolerance": model.tolerance,
        "tolerance_met": answer.tolerance_met,
    }
