"""What a reduced model is built to answer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np
import scipy

from ..model.numbers import Array
from ..system.grid import TimeGrid
from ..system.parameters import Parameters
from .estimator.solutions import Grid

_MOST_CORNERS = 16
_INNER_POINTS_PER_RANGE = 4


@dataclass(frozen=True, eq=False)
class Query:
    parameters: Parameters
    grid: Grid


@dataclass(frozen=True, eq=False)
class Training:
    parameters: Parameters
    grid: TimeGrid
    tolerance: float | None = None
    ranges: Mapping[str, Sequence[float]] = field(default_factory=dict)
    frequencies: Array = field(default_factory=lambda: np.zeros(0))

    def queries(self) -> list[Query]:
        """The case itself first; then the corners of its ranges, and points within them."""
        grids: list[Grid] = [self.grid]
        if len(self.frequencies):
            grids.append(2j * np.pi * self.frequencies)
        changed = [self.parameters.changed(point) for point in self._points()]
        return [Query(one, grid) for one in [self.parameters, *changed] for grid in grids]

    def _points(self) -> list[dict[str, float]]:
        count, random = len(self.ranges), np.random.default_rng(0)
        if not count:
            return []
        if 2**count <= _MOST_CORNERS:
            corners = np.array(list(product((0, 1), repeat=count)))
        else:
            corners = np.vstack([[0] * count, [1] * count, random.integers(2, size=(14, count))])
        inner = min(_INNER_POINTS_PER_RANGE * count, 24)
        sampler = scipy.stats.qmc.LatinHypercube(count, scramble=False)
        sampler.rng = random  # Its argument means another stream in each version of SciPy.
        return [
            {
                key: _between(key, self.ranges[key], at)
                for key, at in zip(self.ranges, point, strict=True)
            }
            for point in np.vstack([corners, sampler.random(inner)]).tolist()
        ]

    def outside(self, parameters: Parameters) -> list[str]:
        """The material entries that are neither as trained nor within a range."""
        trained, asked = self.parameters.material_data(), parameters.material_data()

        def covered(key: str) -> bool:
            value, (low, high) = asked.get(key), self.ranges.get(key, (1, 0))
            return value == trained.get(key) or (
                isinstance(value, int | float) and low <= value <= high
            )

        return [key for key in trained | asked if not covered(key)]


def _between(key: str, ends: Sequence[float], share: float) -> float:
    """Moduli and times are spread by ratio, and temperatures and weights by difference."""
    low, high = ends
    if low > 0 and not any(word in key for word in ("temperature", "weights", "poisson")):
        return low ** (1 - share) * high**share
    return low * (1 - share) + high * share
