"""The in-plane bulk modulus of a thin sheet, with its exact relaxation.

In plane stress σ = 2G (ε − ½ tr ε I) + K₂ tr ε I, where 1/K₂ = 1/(3G) + 4/(9K). That is two
generalized Maxwell solids in series, which is again one, with new relaxation times.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from .relaxation import Modulus, Prony, Rheology


@dataclass(frozen=True)
class _InSeries(Rheology):
    """The exact law of two moduli in series, where they are not both Prony series."""

    moduli: tuple[Modulus, Modulus]

    def dynamic(self, s: Any) -> Any:
        (a, b), scale = (one.dynamic(s) for one in self.moduli), self._instantaneous
        return a * b / np.where(a + b == 0, 1, a + b) / scale

    @property
    def _instantaneous(self) -> float:
        return _in_series(*(one.instantaneous for one in self.moduli))

    @cached_property
    def series(self) -> Prony | None:
        own = [one.relaxation.series for one in self.moduli]
        if not all(isinstance(one, Prony) for one in own):
            return None
        return _joined(*(Modulus(one.instantaneous, one.series) for one in self.moduli))

    def causal(self, frequency: float) -> Rheology:
        a, b = (Modulus(one.instantaneous, one.relaxation.causal(frequency)) for one in self.moduli)
        return _InSeries((a, b))


@lru_cache
def in_plane_bulk(shear: Modulus, bulk: Modulus) -> Modulus:
    a = Modulus(3 * shear.instantaneous, shear.relaxation)
    b = Modulus(9 / 4 * bulk.instantaneous, bulk.relaxation)
    instantaneous = _in_series(a.instantaneous, b.instantaneous)
    if a.relaxation == b.relaxation:
        return Modulus(instantaneous, a.relaxation)
    is_exact = isinstance(a.relaxation, Prony) and isinstance(b.relaxation, Prony)
    return Modulus(instantaneous, _joined(a, b) if is_exact else _InSeries((a, b)))


def _joined(a: Modulus, b: Modulus) -> Prony:
    instantaneous = _in_series(a.instantaneous, b.instantaneous)
    springs_a, springs_b = _springs(a), _springs(b)
    shared = springs_a.keys() & springs_b.keys()
    springs = {rate: _in_series(springs_a[rate], springs_b[rate]) for rate in shared}
    springs |= _new_springs(a, b)
    rates = np.array(sorted(springs, reverse=True))
    weights = np.array([springs[rate] for rate in rates])
    # The limits are known exactly, so they absorb the round-off of the roots.
    fading = 1 - _in_series(a.long_term, b.long_term) / instantaneous
    return Prony(list(weights * fading / weights.sum()), list(1 / rates))


def _in_series(first: float, second: float) -> float:
    return first * second / (first + second) if first and second else 0.0


def _springs(*moduli: Modulus) -> dict[float, float]:
    """The stiffness that relaxes at each rate 1/τ."""
    springs: dict[float, float] = defaultdict(float)
    for one in moduli:
        for weight, time in zip(one.series.weights, one.series.times, strict=True):
            springs[1 / time] += one.instantaneous * weight
    return springs


def _new_springs(a: Modulus, b: Modulus) -> dict[float, float]:
    """ab/(a + b) has a pole s = −x where a + b vanishes: once below each of their own rates."""
    from scipy.optimize import brentq

    rates, sizes = np.array(sorted(_springs(a, b).items())).T
    lasting = a.long_term + b.long_term

    def total(x: float) -> float:
        return lasting + sizes @ (x / (x - rates))

    lowest = [rates[0] * lasting / (lasting + sizes.sum()) / 2] if lasting else []
    springs = {}
    for below, above in pairwise([*lowest, *rates]):
        below, above = below * (1 + 1e-15), above * (1 - 1e-15)
        if total(below) > 0 > total(above):
            x = brentq(total, below, above, xtol=1e-300, rtol=1e-15, maxiter=2000)
            slope = sizes @ (rates / (x - rates) / (x - rates))
            springs[x] = a.dynamic(-x) ** 2 / (x * slope)
    return springs
