"""Time grids and time schemes."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..model.numbers import Array, require_count, require_positive
from ..model.settings import MOST_STEPS
from ..runtime.errors import InputError, require_choice

SCHEMES = {"crank-nicolson": 0.5, "backward-euler": 1.0, "ts": 0.5}
"""The weight ω of each."""


@dataclass(frozen=True, eq=False)
class TimeGrid:
    """The times from 0 at which a run reports, and the scheme that steps between them."""

    times: Array
    scheme: str = "crank-nicolson"

    def __post_init__(self) -> None:
        require_choice("scheme", self.scheme, SCHEMES)
        times = self.times
        if times.ndim != 1 or len(times) < 2 or times[0] != 0 or not np.isfinite(times[-1]):
            raise InputError("times must be a list of finite numbers that starts at 0")
        if not (np.diff(times) > 0).all():
            raise InputError("times must increase")

    @classmethod
    def of(
        cls,
        end: float | None,
        steps: int | None,
        times: Sequence[float] | Array | None = None,
        scheme: str = "crank-nicolson",
    ) -> "TimeGrid":
        """Equal steps up to `end`, or the given `times`."""
        if times is not None:
            if end is not None or steps is not None:
                raise InputError("give either end and steps, or times")
            return cls(np.array(times, dtype=float), scheme)
        require_positive("end", end)
        require_count("steps", steps)
        assert end is not None and steps is not None
        if steps > MOST_STEPS:
            raise InputError(f"{steps:,} steps are more than the limit of {MOST_STEPS:,}")
        return cls(np.linspace(0.0, end, steps + 1), scheme)

    @property
    def steps(self) -> int:
        return len(self.times) - 1

    @property
    def end(self) -> float:
        return float(self.times[-1])

    @property
    def omega(self) -> float:
        """The weight of the new state in a step's average. For TS it only serves to audit."""
        return SCHEMES[self.scheme]

    def equals(self, other: object) -> bool:
        if not isinstance(other, TimeGrid):
            return False
        return other.scheme == self.scheme and np.array_equal(other.times, self.times)

    def subdivided(self, parts: int) -> "TimeGrid":
        positions = np.arange(self.steps * parts + 1) / parts
        return TimeGrid(np.interp(positions, np.arange(self.steps + 1), self.times), self.scheme)

    def stretches(self) -> list[tuple[float, range]]:
        """Each run of equal steps, as its step size and its step numbers."""
        sizes = np.diff(self.times)
        changes = np.flatnonzero(np.abs(np.diff(sizes)) > 8 * np.spacing(self.times[2:])) + 1
        bounds = [0, *changes.tolist(), self.steps]
        return [
            (float(self.times[stop] - self.times[start]) / (stop - start), range(start, stop))
            for start, stop in pairwise(bounds)
        ]
