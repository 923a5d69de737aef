"""Time schemes, each as a sequence of stages of the θ-method."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..model.numbers import Array
from ..model.relaxation import Series

GAMMA = 2 - 2**0.5
"""Where TR-BDF2 divides its step. With this share its two stages have the same matrix."""


class Stage(NamedTuple):
    """A θ-step of `share` × Δt, whose new state has the weight ω.

    A later stage starts from yⁿ + lead × (the last stage's state − yⁿ).
    """

    share: float
    omega: float
    lead: float = 1.0


@dataclass(frozen=True)
class Scheme:
    name: str
    stages: tuple[Stage, ...]

    @property
    def omega(self) -> float:
        """The weight of the new state in a mean over the whole step."""
        return self.stages[0].omega

    @property
    def damps(self) -> bool:
        """Whether it ends a motion that is too fast for its step. If not, that flips its sign."""
        return self.stages[-1].omega == 1

    def memory(self, series: Series, dt: float | Array) -> tuple[Array, Array]:
        """The weights and the times with which a series is stepped: a row for each Δt."""
        ones = np.ones((*np.shape(dt), 1))
        return ones * series.weights, ones * series.times


class _TrBdf2(Scheme):
    """The trapezoidal rule, then BDF2 (Bank and others, 1985; Bathe, 2007)."""

    def memory(self, series: Series, dt: float | Array) -> tuple[Array, Array]:
        """Each term is fitted to the step, so that it is exact for a strain that is linear in it.

        Its time τ̃ makes the scheme's decay R(−Δt/τ̃) equal exp(−Δt/τ), and its weight keeps the
        viscosity φτ. What is stepped is still a Maxwell solid, and so it is still stable.
        """
        weights, times = super().memory(series, dt)
        step = np.expand_dims(dt, -1)
        kept, lost, d = np.exp(-step / times), -np.expm1(-step / times), GAMMA / 2
        # R(−x) = (1 − (1 − γ) x) / (1 + d x)², which is a quadratic equation for x.
        linear = 2 * d * kept + 1 - GAMMA
        fitted = step * (linear + np.sqrt(linear**2 + 4 * d**2 * kept * lost)) / (2 * lost)
        return weights * times / fitted, fitted


CRANK_NICOLSON = Scheme("crank-nicolson", (Stage(1, 0.5),))
BACKWARD_EULER = Scheme("backward-euler", (Stage(1, 1),))
TR_BDF2 = _TrBdf2("tr-bdf2", (Stage(GAMMA, 0.5), Stage(GAMMA / 2, 1, 1 / (GAMMA * (2 - GAMMA)))))
TS = Scheme("ts", CRANK_NICOLSON.stages)
"""PETSc takes the steps. The stage only serves to audit and to estimate them."""

SCHEMES = {one.name: one for one in (CRANK_NICOLSON, BACKWARD_EULER, TR_BDF2, TS)}
AUTO = "auto"
"""Crank–Nicolson, unless it could ring. `analysis.automatic` chooses."""
SCHEME_NAMES = (AUTO, *SCHEMES)


class _Unnamed(str):
    pass


UNNAMED: str = _Unnamed(CRANK_NICOLSON.name)
"""The default of a `scheme` argument. It reads as programs have always found it, and means AUTO."""


def scheme_name(given: str | None) -> str:
    return AUTO if given is None or isinstance(given, _Unnamed) else given
