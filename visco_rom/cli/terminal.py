"""What the commands print. Only rank 0 speaks."""

import logging
import sys
import warnings
from collections.abc import Mapping
from typing import Any, TextIO

from ..runtime.errors import ViscoWarning
from ..runtime.ranks import world_rank

TOLERANCE_NOT_MET = 3


def printable(text: str) -> str:
    """Names come from users' files, and must not reach the terminal as control codes."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def say(text: str, stream: TextIO | None = None) -> None:
    if world_rank() == 0:
        print(printable(text), file=stream or sys.stdout, flush=True)


def show_warnings() -> None:
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *rest: Any, **more: Any) -> None:
        if issubclass(category, ViscoWarning):
            say(f"warning: {message}", sys.stderr)
        else:
            usual(message, category, *rest, **more)

    warnings.showwarning = show
    logger = logging.getLogger("visco_rom")
    logger.handlers, logger.propagate = [_Notes()], False
    logger.setLevel(logging.INFO)


class _Notes(logging.Handler):
    """A file may be read several times, and each note is shown once."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._said:
            self._said.add(message)
            say(f"note: {message}")


def say_rows(rows: Mapping[str, object]) -> None:
    width = max(map(len, rows))
    say("\n".join(f"{name:<{width}}  {value}" for name, value in rows.items()))


def percent(fraction: float) -> str:
    return f"{100 * fraction:.3g} %"


def conclude(summary: Mapping[str, Any], folder: object) -> int:
    """Print a run's summary, and give its exit status."""
    if summary:
        _say_summary(summary, folder)
    return exit_status(summary)


def exit_status(summary: Mapping[str, Any]) -> int:
    return TOLERANCE_NOT_MET if summary.get("tolerance_met") is False else 0


def _say_summary(summary: Mapping[str, Any], folder: object) -> None:
    rows: dict[str, object] = {"unknowns": f"{summary['dofs']:,} on {summary['ranks']} rank(s)"}
    if chosen := summary.get("accuracy"):
        rows["chosen"] = "degree {degree}, {cells:,} cells, {substeps} step(s) per row".format(
            **chosen
        )
    if "scheme" in summary:
        rows["scheme"] = summary["scheme"]
    if "modes" in summary:
        rows["modes"] = summary["modes"]
    if "pod_tail" in summary:
        rows["POD tail"] = f"{percent(summary['pod_tail'])} (this is not the error)"
    if summary.get("error_estimate") is not None:
        older = " (the older one of format 1)" if summary["estimator"] == 1 else ""
        rows["error estimate"] = percent(summary["error_estimate"]) + older
    if (tolerance := summary.get("tolerance")) and "tolerance_met" in summary:
        verdict = "met" if summary["tolerance_met"] else "NOT met"
        scope = "whole error" if "accuracy" in summary else "reduction alone"
        rows["tolerance"] = f"{percent(tolerance)}, {verdict} (for the {scope})"
    if budget := summary.get("error_budget"):
        from ..analysis.budget import ErrorBudget

        rows["errors"] = ErrorBudget(**budget)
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
    rows["time"] = f"{summary['seconds']['total']:.1f} s"
    rows["results"] = folder
    say_rows(rows)
