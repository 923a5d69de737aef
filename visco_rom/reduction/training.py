"""What a reduced model is built to answer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import numpy as np
import scipy

from ..analysis.random import Quadrature
from ..model.density import Density
from ..model.materials import Material, stiffened
from ..model.numbers import Array
from ..model.spectrum import bandwidth
from ..system.grid import TimeGrid
from ..system.parameters import Parameters
from ..system.system import System
from .estimator.solutions import Grid

_MOST_CORNERS = 16
_INNER_POINTS_PER_RANGE = 4


@dataclass(frozen=True, eq=False)
class Query:
    parameters: Parameters
    grid: Any
    """A `Grid`, or the `Quadrature` of a random load."""


@dataclass(frozen=True, eq=False)
class Training:
    parameters: Parameters
    grid: TimeGrid
    tolerance: float | None = None
    ranges: Mapping[str, Sequence[float]] = field(default_factory=dict)
    frequencies: Array = field(default_factory=lambda: np.zeros(0))
    density: Density | None = None
    natural_modes: int = 0
    """How many of the lowest damped modes it holds for certain."""

    def parameter_sets(self) -> list[Parameters]:
        """The corners of its ranges, the points within them, and the case itself."""
        return [*map(self.parameters.changed, self.all_values()), self.parameters]

    def all_values(self) -> list[dict[str, float]]:
        """Those at the corners of its ranges, and at points within them."""
        return [self.values_at(point) for point in self._points()]

    def queries(self) -> list[Query]:
        """The case itself first; then the corners of its ranges, and points within them."""
        own = [Query(self.parameters, grid) for grid in self._grids()]
        return own + [query for point in self._points() for query in self.queries_at(point)]

    def _grids(self) -> list[Grid | Quadrature]:
        grids: list[Grid | Quadrature] = [self.grid]
        grids += [2j * np.pi * self.frequencies] if len(self.frequencies) else []
        return grids + ([Quadrature.rough(self.density)] if self.density else [])

    def values_at(self, point: Array) -> dict[str, float]:
        """A point has a share from 0 to 1 of each range."""
        shares = zip(self.ranges.items(), point.tolist(), strict=True)
        return {key: _between(key, ends, share) for (key, ends), share in shares}

    def queries_at(self, point: Array) -> list[Query]:
        parameters = self.parameters.changed(self.values_at(point))
        return [Query(parameters, grid) for grid in self._grids()]

    def _points(self) -> Array:
        count, random = len(self.ranges), np.random.default_rng(0)
        if not count:
            return np.zeros((0, 0))
        if 2**count <= _MOST_CORNERS:
            corners = np.array(list(product((0, 1), repeat=count)))
        else:
            corners = np.vstack([[0] * count, [1] * count, random.integers(2, size=(14, count))])
        return np.vstack([corners, self.scattered(random)])

    def scattered(self, random: np.random.Generator, scramble: bool = False) -> Array:
        """A Latin hypercube within the ranges."""
        sampler = scipy.stats.qmc.LatinHypercube(len(self.ranges), scramble=scramble)
        sampler.rng = random  # Its argument means another stream in each version of SciPy.
        return sampler.random(min(_INNER_POINTS_PER_RANGE * len(self.ranges), 24))

    def neighbours(self) -> list[Query]:
        """Queries beyond the training, which its reference model must be able to judge.

        One is less compressible, one heavier so that the loads reach higher modes, and one more
        compressible. The first and the last also change the materials against each other.
        """
        sets = [
            [
                _neighbour(material, 2 ** (sign * np.sin(2 * index)), bulk, density)
                for index, material in enumerate(self.parameters.materials)
            ]
            for sign, bulk, density in ((-1, 4, 1), (0, 1, 4), (1, 0.4, 1))
        ]
        return [Query(replace(self.parameters, materials=tuple(one)), self.grid) for one in sets]

    def outside(self, parameters: Parameters) -> list[str]:
        """The material entries that are neither as trained nor within a range."""
        trained, asked = self.parameters.material_data(), parameters.material_data()

        def covered(key: str) -> bool:
            value, (low, high) = asked.get(key), self.ranges.get(key, (1, 0))
            return value == trained.get(key) or (
                isinstance(value, int | float) and low <= value <= high
            )

        return [key for key in trained | asked if not covered(key)]


def listed(values: Mapping[str, float]) -> str:
    return ", ".join(f"{key} = {value:.4g}" for key, value in values.items())


def first_shift(system: System, grid: TimeGrid) -> float:
    """Within the loads' spectrum, but never far above the lowest resonances."""
    if not grid.has_inertia:
        return float(grid.times[1] * grid.end) ** -0.5
    crossing, samples = 1 / system.crossing_time, min(4 * grid.steps, 2**16)
    middles = [
        np.inf if source.history.impulse else bandwidth(source.history, grid.end, samples, 0.75)
        for source in system.sources.values()
    ]
    shift = 2 * np.pi * max(middles, default=0) or (crossing * np.pi / grid.end) ** 0.5
    shift = min(shift, 10 * crossing, 2 * grid.steps * grid.substeps / grid.end)
    return float(max(shift, 1 / grid.end, 0.01 * crossing * system.has_rigid_modes))


def _neighbour(material: Material, stiffness: float, bulk: float, density: float) -> Material:
    """With these factors. A smaller bulk modulus is at most twice the shear one, even in rubber."""
    shear, own = material.shear.instantaneous, material.bulk.instantaneous
    if bulk < 1:
        bulk = min(bulk, 2 * shear / own)
    return stiffened(material, stiffness, stiffness * bulk, density)


def _between(key: str, ends: Sequence[float], share: float) -> float:
    """Moduli and times are spread by ratio, and temperatures and weights by difference."""
    low, high = ends
    if low > 0 and not any(word in key for word in ("temperature", "weights", "poisson")):
        return low ** (1 - share) * high**share
    return low * (1 - share) + high * share
