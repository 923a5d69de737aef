"""The frequencies that a history holds."""

from collections.abc import Iterable

import numpy as np

from .histories import History
from .numbers import Array


def bandwidth(history: History, end: float, samples: int, share: float = 0.99) -> float:
    """The frequency below which a history has `share` of its variation's energy; 0 if constant."""
    return frequency_below(history(np.linspace(0, end, samples + 1)), end, share)


def middle_frequency(histories: Iterable[History], end: float, samples: int) -> float | None:
    """The geometric middle of the band that holds nine tenths of their energy, if any varies."""
    values = [history(np.linspace(0, end, samples + 1)) for history in histories]
    ends = [frequency_below(one, end, share) for one in values for share in (0.05, 0.95)]
    ends = [one for one in ends if one]
    return (min(ends) * max(ends)) ** 0.5 if ends else None


def frequency_below(values: Array, end: float, share: float) -> float:
    # Mirrored, so that a history which ends away from its start shows no jump.
    power = np.abs(np.fft.rfft(np.concatenate([values, values[-2:0:-1]]))) ** 2
    varying = np.cumsum(power[1:])
    if varying[-1] <= 1e-20 * power[0]:
        return 0.0
    return float(np.searchsorted(varying, share * varying[-1]) + 1) / (2 * end)
