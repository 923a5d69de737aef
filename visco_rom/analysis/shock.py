"""Shock response spectra: the peak absolute acceleration of oscillators on a moving base."""

import numpy as np

from ..model.numbers import Array, require_positive
from ..runtime.errors import InputError

_SAMPLES_PER_PERIOD = 100
"""A peak between two of them is then missed by 0.05 % at most."""
_MOST_SAMPLES = 2**23


def require_ringing(q: float) -> None:
    if require_positive("q", q) <= 0.5:
        raise InputError(f"q must be above 0.5, or the oscillators do not ring; it is {q:g}")


def shock_spectrum(times: Array, accelerations: Array, frequencies: Array, q: float) -> Array:
    """The maximax spectrum of each column, a row for each frequency.

    The filter is exact for a base whose acceleration is linear between the samples (Smallwood,
    1981). After the last time the base is still, and the oscillators' free motion counts too.
    """
    from scipy.signal import lfilter

    zeta, end, step = 1 / (2 * q), times[-1], np.diff(times).min()
    if end / step > _MOST_SAMPLES:
        raise InputError("the steps are too unequal for a shock spectrum; take equal ones")
    spectrum = np.empty((len(frequencies), accelerations.shape[1]))
    for row, frequency in zip(spectrum, frequencies, strict=True):
        parts = min(np.ceil(_SAMPLES_PER_PERIOD * frequency * step), _MOST_SAMPLES * step // end)
        samples = np.linspace(0, end, round(end / step) * max(int(parts), 1) + 1)
        # The absolute acceleration is Re(gain × y), where ẏ = pole × y + the base's acceleration.
        pole = 2 * np.pi * frequency * (-zeta + 1j * (1 - zeta**2) ** 0.5)
        gain, x = 1j * pole**2 / pole.imag, pole * samples[1]
        late = (np.expm1(x) - x) / x**2 if abs(x) > 1e-4 else 0.5 + x / 6
        early = np.expm1(x) / x - late
        free = np.exp(pole * np.linspace(0, 2 * np.pi / pole.imag, 2 * _SAMPLES_PER_PERIOD))
        for column, history in enumerate(accelerations.T):
            base = np.interp(samples, times, history)
            pushes = samples[1] * (early * base[:-1] + late * base[1:])
            y = lfilter([1], [1, -np.exp(x)], pushes)
            row[column] = np.abs((gain * np.append(y, y[-1] * free)).real).max()
    return spectrum
