"""What the commands print. Only rank 0 speaks."""

import logging
import sys
import warnings
from collections.abc import Mapping
from typing import Any, TextIO

from ..runtime.errors import ViscoWarning
from ..runtime.ranks import world_rank

FALLS_SHORT = 3
"""The results are written, but a tolerance is not met or an import is not whole."""
_MOST_LINES = 41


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


def conclude(summary: Mapping[str, Any], folder: object) -> int:
    """Print a run's summary, and give its exit status."""
    if summary:
        _say_summary(summary, folder)
    return exit_status(summary)


def exit_status(summary: Mapping[str, Any]) -> int:
    return FALLS_SHORT if summary.get("tolerance_met") is False else 0


def _say_summary(summary: Mapping[str, Any], folder: object) -> None:
    from ..io.digest import findings, run_rows

    for table in findings(summary).values():
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
        if len(lines) > _MOST_LINES:
            lines[_MOST_LINES:] = [f"and {len(lines) - _MOST_LINES} more, in summary.json"]
        say("\n".join(lines) + "\n")
    rows = {"time": f"{summary['seconds']['total']:.1f} s", "results": folder}
    say_rows(run_rows(summary) | rows)
