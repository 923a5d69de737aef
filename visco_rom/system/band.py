"""The Prony series that stand for other laws over the band of one run. docs/theory.md has more.

A run of length T sees a law on the line s = 2/T + iω. At a resonance, an error in the modulus
changes the motion by its ratio to the damping, so that ratio is what the fit keeps small.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ..model.damping import Viscous
from ..model.numbers import Array
from ..model.relaxation import Branches, Rheology, Series
from ..model.spectrum import middle_frequency
from ..runtime.errors import InputError
from .grid import TimeGrid
from .system import System

_TOLERANCES = 1e-5, 1e-3
"""Between them the tolerance is 1 over the number of steps, so that a finer run converges."""
_POINTS_PER_DECADE = 10
_FOR_EVER = 1e9
_STEPS_PER_PERIOD = 20


@dataclass(frozen=True)
class Band:
    end: float
    step: float
    """The shortest one, but for those that are split."""
    tolerance: float
    has_inertia: bool
    starts_relaxed: bool
    loss_frequency: float
    is_of_loads: bool
    """Whether that frequency is the loads' own. If they do not vary, it is that of the times."""

    @classmethod
    def of(cls, system: System, grid: TimeGrid) -> "Band":
        histories = [source.history for source in system.sources.values()]
        middle = middle_frequency(histories, grid.end, int(np.clip(4 * grid.steps, 2**10, 2**16)))
        step = float(f"{np.diff(grid.times).min():.10g}")
        return cls(
            grid.end,
            step / grid.substeps,
            float(np.clip(1 / (grid.steps * grid.substeps), *_TOLERANCES)),
            grid.has_inertia,
            system.starts_relaxed and system.starts_displaced,
            middle or (_STEPS_PER_PERIOD * step * grid.end) ** -0.5,
            middle is not None,
        )

    @cached_property
    def points(self) -> Array:
        """Creep has no resonance to cut off, and its last decade counts as much as its first."""
        rate = (2 if self.has_inertia else 0.3) / self.end
        lowest, highest = rate / 4, 10 / self.step
        count = int(_POINTS_PER_DECADE * np.log10(highest / lowest))
        return rate + 1j * np.geomspace(lowest, highest, count)

    def scales(self, moduli: Array) -> Array:
        """What the error at each point is relative to.

        It is the loss, with what the run's end cuts off a resonance, and a tenth of the error that
        the step has anyway. It is never more than the modulus.
        """
        s, sizes = self.points, np.abs(moduli)
        if not self.has_inertia:
            return sizes / 2
        slack = 2 * s.real / np.abs(s) + np.abs(s * self.step) ** 2 / (120 * self.tolerance)
        return np.minimum(moduli.imag + slack * sizes, sizes)

    def series(self, law: Rheology) -> Series:
        if own := law.series:
            return own
        if isinstance(law, Viscous):  # A dashpot is stepped as it is.
            own = self.series(law.solid)
            return Branches(own.long_term, own.weights, own.times, law.time)
        if self.starts_relaxed and self.causal(law) != law:
            raise InputError(
                "a solid with a loss_factor never stops creeping, so it cannot start relaxed; "
                "leave initial.relaxed out"
            )
        # The loads are in the causal law, and one fit serves all that give the same.
        return _fitted(self.causal(law), replace(self, loss_frequency=0, is_of_loads=False))

    def causal(self, law: Rheology) -> Rheology:
        return law.causal(self.loss_frequency)

    def error(self, law: Rheology) -> float:
        """About the most by which its series changes a motion, relative to that motion."""
        exact = self.causal(law).dynamic(self.points)
        misfit = np.abs(self.series(law).dynamic(self.points) - exact)
        return float((misfit / self.scales(exact)).max())


@lru_cache(maxsize=256)
def _fitted(law: Rheology, band: Band) -> Series:
    from ..lab.spectrum_fit import SpectrumFit

    s, shortest = band.points, 1e-3 * band.step
    exact = law.dynamic(s)
    scales = band.scales(exact)
    # The first row of a creep test is the instantaneous answer, if the law has one.
    if not band.has_inertia and abs(law.dynamic(1e200) - 1) < band.tolerance:
        s, exact, scales = np.append(s, 1e100j), np.append(exact, 1), np.append(scales, 1)
        shortest *= band.tolerance

    def kernel(times: Array) -> Array:
        share = 1 - 1 / (1 + np.outer(s, times))
        return np.vstack([share.real, share.imag])

    data = np.maximum(np.concatenate([exact.real, exact.imag]), 1e-12 * np.tile(scales, 2))
    constant, span = np.repeat([1.0, 0.0], len(s)), (shortest, 100 * band.end)
    fit = SpectrumFit(kernel, constant, data, span, np.tile(scales, 2) / data)
    found = fit.fewest(band.tolerance / 2**0.5)
    spring, weights, times = float(found.constant), found.weights.tolist(), found.times.tolist()
    if band.starts_relaxed and spring > law.long_term:  # What is too slow for the run has faded.
        weights, times = [*weights, spring - law.long_term], [*times, _FOR_EVER * band.end]
        spring = law.long_term
    return Branches(spring, tuple(weights), tuple(times))


def series_error(system: System, grid: TimeGrid) -> float | None:
    """That of the worst law on a planned grid; or None if each is stepped as it is."""
    laws = [law for law in system.laws if not is_exact_in_time(law)]
    return max(map(Band.of(system, grid).error, laws)) if laws else None


def series_facts(system: System, grid: TimeGrid) -> dict[str, Any]:
    """What a summary says of those series."""
    if not (laws := [law for law in system.laws if not is_exact_in_time(law)]):
        return {}
    band = Band.of(system, grid)
    facts: dict[str, Any] = {
        "terms": [len(band.series(law).times) for law in laws],
        "band": (band.points[[0, -1]].imag / (2 * np.pi)).tolist(),
    }
    if any(one.loss_factor and not one.loss_frequency for one in system.materials):
        facts["loss_frequency"] = band.loss_frequency
    return {"series": facts}


def is_exact_in_time(law: Rheology) -> bool:
    return isinstance(law.solid if isinstance(law, Viscous) else law, Series)
