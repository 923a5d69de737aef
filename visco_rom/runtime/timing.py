"""Wall time by phase. Each phase is also a PETSc log stage, so `-log_view` shows the same split."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from .petsc import running_petsc

_seconds: defaultdict[str, float] = defaultdict(float)
_open_phases: list[str] = []


@contextmanager
def phase(name: str) -> Iterator[None]:
    """Charge the enclosed time to `name`, and not to any phase around it."""
    start = time.perf_counter()
    _open_phases.append(name)
    try:
        with _log_stage(name):
            yield
    finally:
        elapsed = time.perf_counter() - start
        _seconds[_open_phases.pop()] += elapsed
        if _open_phases:
            _seconds[_open_phases[-1]] -= elapsed


def _log_stage(name: str) -> Any:
    petsc = running_petsc()
    return petsc.Log.Stage(name) if petsc else nullcontext()


class Stopwatch:
    """The time spent in each phase since this object was made."""

    def __init__(self) -> None:
        self._start = time.perf_counter()
        self._before = dict(_seconds)

    def seconds(self) -> dict[str, float]:
        spent = {name: now - self._before.get(name, 0.0) for name, now in _seconds.items()}
        phases = {name: seconds for name, seconds in spent.items() if seconds > 0}
        return phases | {"total": time.perf_counter() - self._start}
