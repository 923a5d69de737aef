"""The spectral density of a random load."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..runtime.errors import InputError
from .numbers import Array, require_finite

_NEAR_ZERO = 1e-6
_STEP = 1e-9


@dataclass(frozen=True, eq=False)
class Density:
    """One-sided and per cycle: straight on log–log axes between its points, and zero outside."""

    frequencies: Array
    values: Array
    is_from_zero: bool = False

    @classmethod
    def of(cls, points: Any) -> "Density":
        """From rows [frequency, density]."""
        if isinstance(points, Density):
            return points
        is_list = np.iterable(points) and not isinstance(points, str | Mapping)
        if not is_list or not all(np.iterable(row) and len([*row]) == 2 for row in points):
            raise InputError("psd is a list of pairs, such as [[20, 0.01], [2000, 0.01]]")
        rows = [[require_finite("each entry of psd", one) for one in row] for row in points]
        frequencies, values = np.array(rows, dtype=float).reshape(-1, 2).T
        if len(np.unique(frequencies)) < 2:
            raise InputError("this psd has no band: give its density at two frequencies or more")
        if frequencies[0] < 0 or (np.diff(frequencies) < 0).any() or frequencies[1] == 0:
            raise InputError("the frequencies of psd must rise, from 0 or above")
        if (is_from_zero := frequencies[0] == 0) and (values[0] or len(values) == 2):
            # On logarithmic axes 0 is infinitely far away, so the line to it is level.
            frequencies[0], values[0] = _NEAR_ZERO * frequencies[1], np.sign(values[0]) * values[1]
        elif is_from_zero:
            frequencies, values, is_from_zero = frequencies[1:], values[1:], False
        for at, value in zip(frequencies[values <= 0], values[values <= 0], strict=True):
            raise InputError(
                f"psd is {value:g} at frequency {at:.6g}, but on log–log axes a density must be "
                "positive; it is zero outside its first and last frequency"
            )
        for index in np.flatnonzero(np.diff(frequencies) == 0):  # A step in the density.
            frequencies[index + 1] = frequencies[index] * (1 + _STEP)
        return cls(frequencies, values, bool(is_from_zero))

    def __call__(self, frequencies: Array) -> Array:
        return np.exp(np.interp(np.log(frequencies), np.log(self.frequencies), np.log(self.values)))

    def rows(self) -> list[list[float]]:
        """As a case would state it."""
        rows = np.transpose([self.frequencies, self.values]).tolist()
        rows[0][0] *= not self.is_from_zero
        return rows

    def is_step(self, frequencies: Array) -> Array:
        """Whether each lies between two points that stand for a jump."""
        after = np.searchsorted(self.frequencies, frequencies).clip(1, len(self.frequencies) - 1)
        return self.frequencies[after] < self.frequencies[after - 1] * (1 + 2 * _STEP)

    def spread(self, per_decade: int) -> Array:
        """Frequencies in equal ratios over its band."""
        lowest, highest = self.frequencies[[0, -1]]
        return np.geomspace(lowest, highest, max(int(per_decade * np.log10(highest / lowest)), 12))
