"""A history that was measured."""

from dataclasses import dataclass

import numpy as np

from ..runtime.errors import InputError
from .histories import History, Sampled
from .numbers import Array

_MOST_MISSED = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Record(History, stored_as="Record"):
    """A measured history: linear between its samples, and zero before the first.

    Parameters
    ----------
    times
        In rising order. A time that comes twice is a jump.
    samples
        The value at each time.
    hold
        Whether the last value stays. By default the history is zero after it.

    Examples
    --------
    >>> vr.Record([0, 1, 2], [0, 10, 4], hold=True)([0.5, 3]).tolist()
    [5.0, 4.0]
    """

    times: Array
    samples: Array
    hold: bool = False

    def __post_init__(self) -> None:
        times, samples = np.array(self.times, dtype=float), np.array(self.samples, dtype=float)
        if times.ndim != 1 or times.shape != samples.shape or len(times) < 2:
            raise InputError("a record needs as many values as times, and at least two")
        if not (np.isfinite(times) & np.isfinite(samples)).all() or (times[1:] < times[:-1]).any():
            raise InputError("a record's numbers must be finite, and its times in order")
        object.__setattr__(self, "times", times)
        object.__setattr__(self, "samples", samples)

    def __repr__(self) -> str:
        return f"a record of {len(self.times)} samples"

    def values(self, times: Array) -> Array:
        return np.interp(times, self.times, self.samples, 0.0, self.samples[-1] * self.hold)

    def per_step(self, times: Array, omega: float) -> Array:
        """Its exact mean over each step, so that a spike within one keeps its impulse."""
        return np.diff(self._integral(times)) / np.diff(times)

    def _integral(self, times: Array) -> Array:
        knots, samples = self.times, self.samples
        areas = np.append(0, np.cumsum(np.diff(knots) * (samples[1:] + samples[:-1]) / 2))
        within = np.clip(times, knots[0], knots[-1])
        last = np.searchsorted(knots, within, side="right") - 1
        partial = (within - knots[last]) * (samples[last] + self.values(within)) / 2
        return areas[last] + partial + self.hold * samples[-1] * np.maximum(times - knots[-1], 0)

    def outruns(self, times: Array) -> bool:
        """Whether its values at these times, joined by lines, miss much of it."""
        knots = np.union1d(self.times[(self.times > 0) & (self.times < times[-1])], times)
        middles = (knots[1:] + knots[:-1]) / 2
        exact, weights = self.values(middles), np.diff(knots)
        missed = np.interp(middles, times, self.values(times)) - exact
        return bool(weights @ missed**2 > _MOST_MISSED**2 * (weights @ exact**2))

    def smoothed_for(self, times: Array) -> History:
        if not self.outruns(times):
            return self
        halves = np.concatenate([times[:1], (times[1:] + times[:-1]) / 2, times[-1:]])
        return Sampled(times, self.per_step(halves, 0.5))
