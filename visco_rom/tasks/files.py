"""The result files that runs and replays share."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..analysis.budget import ErrorBudget
from ..io.method_tables import OutputTable
from ..io.plots import plot_histories
from ..models.base import Model
from ..models.field_files import FieldWriter
from ..models.reduced import ReducedModel, facts_of
from ..models.result import Response, Result
from ..runtime.ranks import on_root
from ..runtime.timing import phase


@contextmanager
def field_output(folder: Path, output: OutputTable, steps: int) -> Iterator[dict[str, Any]]:
    """Yield the keywords that make a solve write the fields, over so many steps or frequencies."""
    with FieldWriter(folder / "fields.pvd", output.fields) as writer:
        yield field_keywords(writer, output, steps)


def field_keywords(writer: FieldWriter, output: OutputTable, steps: int) -> dict[str, Any]:
    return {"callback": writer, "callback_every": output.interval(steps)} if output.fields else {}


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


def budget_summary(budget: ErrorBudget) -> dict[str, Any]:
    figures = asdict(budget)
    diverging = list(figures.pop("diverging"))
    return {"error_budget": figures} | ({"diverging": diverging} if diverging else {})


def result_summary(model: Model, answer: Result | Response) -> dict[str, Any]:
    summary = budget_summary(answer.error_budget)
    if isinstance(answer, Result):
        summary["scheme"] = answer.scheme
    if isinstance(model, ReducedModel):
        summary |= facts_of(model) | {
            "error_estimate": answer.error_estimate,
            "tolerance_met": answer.tolerance_met,
        }
    return summary
