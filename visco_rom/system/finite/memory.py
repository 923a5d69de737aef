"""The law of memory: Fung's (1972) quasi-linear viscoelasticity, in the form of Holzapfel (1996).

Each measure e of the elastic stress fades as the displacement of a linear system does:

    total = modulus × (φ₀ e + Σ_q z_q + β ė),    τ_q ż_q + z_q = τ_q φ_q ė.

It acts on the second Piola–Kirchhoff stress, so no rotation changes it, and its tangent is
symmetric.
"""

from typing import NamedTuple

import numpy as np

from ...model.kinematics import PROJECTED_PARTS
from ...model.numbers import Array
from ...model.relaxation import Branches, Rheology, Series
from ..band import Band
from ..grid import TimeGrid
from ..memory import MemoryUpdate
from ..schemes import Scheme, Stage
from ..system import System
from .stress import PART_OF_ROW

MEASURES, RATES, LASTING, FIRST_TERM = range(4)
"""The rows of a memory. The third is what a fitted series misses of a relaxed stress."""
_ALL = slice(None)


class Law(NamedTuple):
    """The totals at the end of a stage, as moduli × measures + past."""

    moduli: Array
    past: Array

    def totals(self, measures: Array) -> Array:
        return self.moduli * measures + self.past


class Fading:
    """The materials of some cells, over one run. Its arrays fit a memory's rows."""

    def __init__(self, system: System, regions: Array, grid: TimeGrid | None) -> None:
        """Without a grid it is for a relaxed state alone."""
        self._regions = regions
        stated = [
            part.modulus(material, system.kinematics)
            for material in system.materials
            for part in PROJECTED_PARTS
        ]
        self.laws: list[Rheology] = [one.relaxation for one in stated]
        self._series = [_series(one, system, grid) for one in self.laws]
        self._count = max(len(one.times) for one in self._series)
        self.moduli = self._spread([one.instantaneous for one in stated])
        self.long_term = self._spread([one.long_term for one in self.laws])
        self._spring = self._spread([one.long_term for one in self._series])
        self._viscosity = self._spread([one.viscosity for one in self._series])
        self._weights = self._terms([one.weights for one in self._series])
        self.viscosities = [one.viscosity for one in self._series if one.viscosity]
        self._stages: dict[tuple[Stage, float], tuple[Array, Array]] = {}

    @property
    def term_times(self) -> list[list[str]]:
        """What a checkpoint keeps of the series, whose internal variables it holds."""
        return [[f"{time:.3g}" for time in one.times] for one in self._series]

    def _spread(self, values: object) -> Array:
        """From a value for each part of each material: measures × 1 × cells."""
        table = np.reshape(np.array(values, dtype=float), (-1, len(PROJECTED_PARTS)))
        return table.T[PART_OF_ROW][:, None, self._regions]

    def _terms(self, values: list) -> Array:
        padded = np.array([[*one, *[0] * (self._count - len(one))] for one in values])
        return np.array([self._spread(one) for one in padded.T]).reshape(
            self._count, *self.moduli.shape
        )

    def memory(self, measures: Array, is_relaxed: bool) -> Array:
        """That of a body at rest, which was strained either long ago or just now."""
        memory = np.zeros((FIRST_TERM + self._count, *measures.shape))
        memory[MEASURES] = measures
        if is_relaxed:
            memory[LASTING] = (self.long_term - self._spring) * measures
        else:
            memory[FIRST_TERM:] = self._weights * measures
        return memory

    def totals(self, memory: Array, cells: Array | slice = _ALL) -> Array:
        rows = memory[..., cells]
        total = self._spring[..., cells] * rows[MEASURES] + rows[LASTING:].sum(axis=0)
        if self.viscosities:
            total += self._viscosity[..., cells] * rows[RATES]
        return self.moduli[..., cells] * total

    def relaxed(self, like: Array) -> Law:
        return Law(self.moduli * self.long_term, np.zeros(like.shape))

    def sudden(self, like: Array, s: float) -> Law:
        """From rest, at so high a rate s that only the dashpots know of it."""
        fraction = self._spring + self._weights.sum(axis=0) + s * self._viscosity
        return Law(self.moduli * fraction, np.zeros(like.shape))

    def _update(self, scheme: Scheme, stage: Stage, dt: float) -> tuple[Array, Array]:
        if (key := (stage, float(f"{dt:.10g}"))) not in self._stages:
            if len(self._stages) > 8:
                self._stages.clear()
            updates = [MemoryUpdate(one, scheme, stage, dt) for one in self._series]
            decays, gains = [one.decay for one in updates], [one.gain for one in updates]
            self._stages[key] = self._terms(decays), self._terms(gains)
        return self._stages[key]

    def begin(self, memory: Array, scheme: Scheme, stage: Stage, dt: float) -> "Passage":
        decay, gain = self._update(scheme, stage, dt)
        s = 1 / (stage.omega * stage.share * dt)
        ahead = memory.copy()
        ahead[RATES] = (1 - 1 / stage.omega) * memory[RATES] - s * memory[MEASURES]
        ahead[FIRST_TERM:] *= decay
        ahead[FIRST_TERM:] -= gain * memory[MEASURES]
        ahead[MEASURES] = 0
        fraction = self._spring + gain.sum(axis=0) + s * self._viscosity
        return Passage(Law(self.moduli * fraction, self.totals(ahead)), ahead, gain, s)


class Passage(NamedTuple):
    """A stage that has begun. `ahead` is the memory that it would leave if it ended unstrained."""

    law: Law
    ahead: Array
    gain: Array
    s: float

    def end(self, measures: Array) -> Array:
        """The new memory, in the array `ahead`."""
        memory = self.ahead
        memory[MEASURES] = measures
        memory[RATES] += self.s * measures
        memory[FIRST_TERM:] += self.gain * measures
        return memory


def _series(law: Rheology, system: System, grid: TimeGrid | None) -> Series:
    if grid is None:
        return Branches(law.long_term, (), ())
    return law.series or Band.of(system, grid).series(law)
