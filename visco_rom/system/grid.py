"""Time grids."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..model.numbers import Array, require_count, require_positive
from ..model.settings import MOST_STEPS
from ..runtime.errors import InputError, require_choice
from .schemes import AUTO, SCHEME_NAMES, SCHEMES, Scheme, scheme_name

_PARTS_OF_A_SPLIT_STEP = 32


def is_logarithmic(times: Array) -> bool:
    """Whether the times after 0 follow in equal ratios, and not in equal steps."""
    if len(times) < 3 or (len(times) == 3 and np.isclose(times[2], 2 * times[1], atol=0)):
        return False
    ratio = times[2] / times[1]
    return bool(
        abs(times[-1] / times[-2] - ratio) < 1e-9 * ratio
        and np.allclose(times[2:] / times[1:-1], ratio, rtol=1e-9)
    )


def clock(times: Array) -> Array:
    """The times as norms see them. On a logarithmic grid every decade counts alike."""
    return np.linspace(0, times[-1], len(times)) if is_logarithmic(times) else times


@dataclass(frozen=True, eq=False)
class TimeGrid:
    """The times from 0 at which a run reports, and the scheme that steps between them."""

    times: Array
    scheme: str = AUTO
    substeps: int = 1
    """How many equal steps are taken from each of the times to the next."""
    split: tuple[int, ...] = ()
    """The numbers of those steps that hold a jump, and so are cut again."""
    has_inertia: bool = True
    """Without it the body is in balance at every time, as in creep and relaxation."""

    def __post_init__(self) -> None:
        require_choice("scheme", self.scheme, SCHEME_NAMES)
        if not self.has_inertia and self.scheme != AUTO and not self.method.damps:
            raise InputError(
                f'the scheme "{self.scheme}" needs inertia; take "tr-bdf2" or "backward-euler"'
            )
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
        scheme: str | None = None,
        first: float | None = None,
        inertia: bool = True,
    ) -> "TimeGrid":
        """Equal steps up to `end`; or equal ratios from `first`; or the given `times`."""
        scheme = scheme_name(scheme)
        if times is not None:
            if (end, steps, first) != (None, None, None):
                raise InputError("give either end and steps, or times")
            return cls(np.array(times, dtype=float), scheme, has_inertia=inertia)
        require_positive("end", end)
        require_count("steps", steps)
        assert end is not None and steps is not None
        if steps > MOST_STEPS:
            raise InputError(f"{steps:,} steps are more than the limit of {MOST_STEPS:,}")
        if first is None:
            return cls(np.linspace(0.0, end, steps + 1), scheme, has_inertia=inertia)
        if require_positive("first", first) >= end or steps < 2:
            raise InputError("times in equal ratios need first below end, and two steps or more")
        return cls(np.append(0.0, np.geomspace(first, end, steps)), scheme, has_inertia=inertia)

    @property
    def steps(self) -> int:
        return len(self.times) - 1

    @property
    def end(self) -> float:
        return float(self.times[-1])

    @property
    def first(self) -> float | None:
        """The first time after 0, if the later ones follow in equal ratios."""
        return float(self.times[1]) if is_logarithmic(self.times) else None

    @property
    def method(self) -> Scheme:
        """Its scheme, once that is chosen."""
        return SCHEMES[self.scheme]

    @property
    def omega(self) -> float:
        return self.method.omega

    def equals(self, other: object) -> bool:
        if not isinstance(other, TimeGrid):
            return False
        is_alike = (other.scheme, other.has_inertia) == (self.scheme, self.has_inertia)
        return is_alike and np.array_equal(other.times, self.times)

    def subdivided(self, parts: int | Array) -> "TimeGrid":
        """A grid with so many equal steps in each of these, or with its own number in each."""
        counts = np.broadcast_to(parts, self.steps)
        starts = np.append(0, counts.cumsum())
        times = np.interp(np.arange(starts[-1] + 1), starts, self.times)
        return TimeGrid(times, self.scheme, has_inertia=self.has_inertia)

    def finer(self, factor: int) -> "TimeGrid":
        """The same times, with so many times the steps between them."""
        split = tuple(factor * step + part for step in self.split for part in range(factor))
        return replace(self, substeps=factor * self.substeps, split=split)

    @cached_property
    def starts(self) -> Array:
        """Where each of the equal steps starts among the `stepped` times; and the last of those."""
        parts = np.ones(self.steps * self.substeps, dtype=int)
        parts[list(self.split)] = _PARTS_OF_A_SPLIT_STEP
        return np.append(0, parts.cumsum())

    @cached_property
    def stepped(self) -> "TimeGrid":
        """The grid of all the steps that are taken."""
        if self.substeps == 1 and not self.split:
            return self
        return self.subdivided(self.substeps).subdivided(np.diff(self.starts))

    @property
    def reported(self) -> Array:
        """Where its own times are among the `stepped` ones."""
        return self.starts[:: self.substeps]

    def stretches(self) -> list[tuple[float, range]]:
        """Each run of equal steps, as its step size and its step numbers."""
        sizes = np.diff(self.times)
        changes = np.flatnonzero(np.abs(np.diff(sizes)) > 8 * np.spacing(self.times[2:])) + 1
        bounds = [0, *changes.tolist(), self.steps]
        return [
            (float(self.times[stop] - self.times[start]) / (stop - start), range(start, stop))
            for start, stop in pairwise(bounds)
        ]
