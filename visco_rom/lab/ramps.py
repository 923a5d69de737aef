"""Tests in time whose load did not rise at once."""

import numpy as np

from ..model.numbers import Array
from .curves import kernel, thinned

_LOADED = 0.2
"""Below this share of the held load, the readings are mostly noise and slack."""
_MOST_SAMPLES = 4000
_MOST_POINTS = 400
_TIMES_PER_DECADE = 16


def unsteadiness(times: Array, signal: Array) -> float:
    """How much a signal varies once it has risen, or infinity if it is not held."""
    level = signal[np.abs(signal).argmax()]
    if not level:
        return np.inf
    high, loaded = np.flatnonzero(signal / level > 0.9), np.flatnonzero(signal / level > _LOADED)
    if times[high[-1]] - times[high[0]] <= 0.3 * (times[loaded[-1]] - times[loaded[0]]):
        return np.inf
    held = signal[high[0] : high[-1] + 1]
    early, late = np.array_split(held[len(held) // 5 :], 2)
    return float(abs(np.median(late) - np.median(early)) / abs(level)) if len(late) else np.inf


def after_a_step(kind: str, times: Array, load: Array, response: Array) -> tuple[Array, Array]:
    """The modulus or the compliance at the times since the load began.

    By Boltzmann's principle the response is the convolution of the load's rate with that function.
    A series is fitted through the convolution, and each reading is corrected by the ratio of that
    series to its convolution. So the curve keeps the scatter of the readings.
    """
    # Reading a case must not load SciPy.
    from scipy.interpolate import CubicSpline

    from .spectrum_fit import SpectrumFit

    level = load[np.abs(load).argmax()]
    load, response = load / level, response / level
    rise = int(np.argmax(load > _LOADED))
    if len(resting := np.flatnonzero(load[:rise] < 0.02)):
        # The rise is traced back to where it stops falling, which is the sensors' zero.
        start = resting[-1]
        while start and load[start] > 0 and load[start - 1] < load[start]:
            start -= 1
        times = times[start:] - times[start]
        load, response = (one[start:] - np.median(one[: start + 1]) for one in (load, response))
    kept = thinned(times, _MOST_SAMPLES)
    times, load, response = times[kept], load[kept], response[kept]
    last = np.flatnonzero(load > 0.9 * load.max())[-1]
    points = np.flatnonzero((load > _LOADED) & (response > 0) & (times > 0))
    points = points[points <= last]
    if len(np.unique(times[points])) < 3:
        return times[points], response[points]
    points = points[thinned(times[points], _MOST_POINTS)]
    span = times[points[0]], 100 * times[points[-1]]
    grid = np.geomspace(*span, 2 + int(_TIMES_PER_DECADE * np.log10(span[1] / span[0])))
    fading = _convolved(times, load, grid)[points]
    table = fading if kind == "relaxation" else load[points, None] - fading
    spline = CubicSpline(np.log(grid), table, axis=1)
    fit = SpectrumFit(lambda tau: spline(np.log(tau)), load[points], response[points], span)
    terms = fit.fewest(1e-3)
    ideal = terms.constant + kernel(kind, times[points], terms.times) @ terms.weights
    return times[points], ideal * response[points] / fit.values(terms)


def _convolved(times: Array, load: Array, grid: Array) -> Array:
    """∫ exp(−(t − s)/τ) dload(s), for a load that is linear between samples."""
    result = np.empty((len(times), len(grid)))
    result[0] = load[0] * np.exp(-times[0] / grid)  # A load that is there at once came at t = 0.
    for index, (step, rise) in enumerate(zip(np.diff(times), np.diff(load), strict=True), 1):
        z = np.maximum(step / grid, 1e-30)
        result[index] = result[index - 1] * np.exp(-z) - rise * np.expm1(-z) / z
    return result


def rising_points(kind: str, times: Array, values: Array) -> int:
    """How many of the first points were taken while the load still rose.

    There a modulus grows, and a compliance grows in proportion to the time.
    """
    if kind == "relaxation":
        peak = int(values.argmax())
        return peak if values[0] < 0.9 * values[peak] and peak < len(values) - 3 else 0
    later = np.searchsorted(times, 1.3 * times, side="right")
    known = np.flatnonzero((later < len(times)) & (times > 0))
    slopes = np.log(values[later[known]] / values[known]) / np.log(
        times[later[known]] / times[known]
    )
    if not len(known) or slopes[:3].max() < 0.7 or slopes.min() > 0.3:
        return 0
    steep = int(np.argmax(slopes >= 0.7))
    flat = np.flatnonzero(slopes[steep:] < 0.3)
    count = int(later[known[steep + flat[0]]]) if len(flat) else 0
    # A ramp ends in a kink. A solid with little glassy compliance levels off over a decade.
    last_steep = known[np.flatnonzero(slopes[: steep + flat[0]] >= 0.7)[-1]] if count else 0
    is_kink = count and times[known[steep + flat[0]]] < 2.5 * times[later[last_steep]]
    return count if is_kink and count < len(times) - 3 else 0
