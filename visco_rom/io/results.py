"""Tables of results, and the summary of a run."""

import csv
import json
import math
import platform
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .. import __version__
from ..model.numbers import Array
from ..runtime.ranks import Communicator, on_root
from ..runtime.timing import Stopwatch
from .folder import whole_file

Summary = dict[str, Any]
_ROWS_AT_ONCE = 4096


def write_table(path: Path, columns: Mapping[str, Array]) -> None:
    """CSV in full precision: each number is the shortest text that reads back exactly."""
    with whole_file(path) as partial, partial.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        # A spreadsheet would run a name that starts like a formula.
        writer.writerow(
            "'" * name.lstrip().startswith(("=", "+", "-", "@")) + name for name in columns
        )
        for start in range(0, max(map(len, columns.values())), _ROWS_AT_ONCE):
            block = [
                np.asarray(one[start : start + _ROWS_AT_ONCE]).tolist() for one in columns.values()
            ]
            writer.writerows(zip(*block, strict=True))


def write_summary(
    folder: Path, facts: Summary, stopwatch: Stopwatch, comm: Communicator
) -> Summary:
    """Complete a summary with its times and versions, and write it."""
    summary = facts | {"seconds": stopwatch.seconds(), "versions": versions()}
    text = json.dumps(_valid_json(summary), indent=2) + "\n"
    on_root(comm, lambda: (folder / "summary.json").write_text(text, encoding="utf-8"))
    return summary


def _valid_json(value: Any) -> Any:
    """JSON has no infinity, so one is written as null."""
    if isinstance(value, Mapping):
        return {str(key): _valid_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_valid_json(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def versions() -> dict[str, str]:
    """Of this package, and of the libraries that this process has used."""
    found = {"visco-rom": __version__, "python": platform.python_version()}
    for name in ("numpy", "scipy", "petsc4py", "slepc4py"):
        if module := sys.modules.get(name):
            found[name.removesuffix("4py")] = module.__version__
    if sys.modules.get("firedrake"):
        from importlib.metadata import version

        found["firedrake"] = version("firedrake")
    return found
