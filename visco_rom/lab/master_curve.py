"""Time–temperature superposition: the shifts that put all sweeps on one curve.

Neighbouring sweeps are first laid over each other by least squares. All shifts are then refined
together, by the marginal likelihood of a Gaussian process in the logarithms, after Lennon, McKinley
and Swan (2023). That weighs storage and loss by their own scatter. Each point is shifted at its own
temperature, between those of the sweeps.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize

from ..model.numbers import Array
from ..runtime.errors import InputError, warn
from .curves import Curve, thinned
from .sweeps import ONE_TEMPERATURE, is_shifted

_MOST_POINTS = 500
_MOST_SWEEPS = 60
_WIDEST_STEP = 8.0
"""In decades, between neighbouring sweeps."""
_BOUNDS = np.log([(1e-2, 1e2), (1.0, 1e2), (3e-4, 1.0)])
"""Of the amplitude, the length and the noise, in decades. No modulus turns within less than one."""
_LEAST_OVERLAP = 0.75
_LEAST_MISFIT = 0.001
"""In decades. Closer agreement than this says nothing more."""
_BEND = 0.5
"""By how many decades a shift is expected to leave the line through its neighbours'."""
_POOR_SCATTER = 0.03
_MOST_ALLOWANCE = 10


@dataclass(frozen=True)
class MasterCurve:
    raw: Curve
    shifted: Curve
    """The same points in the same order, at their reduced times or frequencies."""
    sweeps: Array
    """For each point, its place in `temperatures`."""
    reference: float
    temperatures: Array
    log_factors: Array
    scatter: Array
    """Of each row of values about one smooth curve, relative."""
    superposes: bool

    @property
    def allowances(self) -> Array:
        """How many times larger an error each row is forgiven, if it scatters badly."""
        ratios = np.minimum(self.scatter / self.scatter.min(), _MOST_ALLOWANCE)
        return np.where(self.scatter > _POOR_SCATTER, ratios, 1)


def master_curve(curve: Curve, reference: float) -> MasterCurve:
    if is_shifted(curve):
        raise InputError("these sweeps are shifted already, so leave out --reference")
    curve = curve.at(np.flatnonzero(curve.x > 0))
    assert curve.temperatures is not None
    sweeps = _sweeps(curve.temperatures, curve.x)
    count = sweeps.max() + 1
    if count < 2:
        raise InputError("a master curve needs sweeps at two temperatures or more")
    knots = np.bincount(sweeps, curve.temperatures) / np.bincount(sweeps)
    if not knots[0] - 2 <= reference <= knots[-1] + 2:
        raise InputError(
            f"the reference {reference:g} is outside the sweeps, which run from {knots[0]:.4g} to "
            f"{knots[-1]:.4g} {curve.temperature_unit}"
        )
    members = [np.flatnonzero(sweeps == one) for one in range(count)]
    members = [own[np.argsort(curve.x[own], kind="stable")] for own in members]
    if curve.kind != "dynamic" and any(
        curve.x[a[-1]] < curve.x[b[0]] or curve.x[b[-1]] < curve.x[a[0]]
        for a, b in pairwise(members)
    ):
        raise InputError("the time runs on between temperatures; count it from each loading")
    used = np.concatenate([own[thinned(curve.x[own], _MOST_POINTS // count)] for own in members])
    sign = 1 if curve.kind == "dynamic" else -1
    shares = _interpolation(knots, curve.temperatures)
    x, rows = sign * np.log10(curve.x), np.log10(curve.values)
    steps = _steps(x, rows, members)
    process = _Process(x[used], rows[:, used])
    own_noise = process.noise_within(sweeps[used])
    shifts, noise = process.superposed(shares[used], knots, -np.cumsum([0, *steps]))
    shifts = shifts - PchipInterpolator(knots, shifts)(reference)
    shifted = replace(curve, x=curve.x * 10 ** (sign * (shares @ shifts)))

    scatter, own_scatter = 10**noise - 1, 10**own_noise - 1
    faults = [
        f"the {name} scatters by {100 * joint:.2g} % between sweeps "
        f"and {100 * own:.2g} % within them"
        for name, joint, own in zip(_names(curve), scatter, own_scatter, strict=True)
        if joint > max(_POOR_SCATTER, 2 * own)
    ]
    steps = -np.diff(shifts)
    for index in np.flatnonzero(steps < -0.1)[:1]:
        faults.append(f"the shift rises from {knots[index]:.4g} to {knots[index + 1]:.4g}")
    reduced = [sign * np.log10(shifted.x[own]) for own in members]
    gaps = [cold.min() - warm.max() for cold, warm in pairwise(reduced)]
    if max(gaps) > 0.5:
        index = int(np.argmax(gaps))
        faults.append(
            f"those at {knots[index]:.4g} and {knots[index + 1]:.4g} leave a gap of "
            f"{gaps[index]:.2g} decades"
        )
    if faults:
        warn(
            f"the sweeps do not superpose: {'; '.join(faults)}. Trust the series only near the "
            "measured frequencies and temperatures, and look at fit.png"
        )
    return MasterCurve(curve, shifted, sweeps, reference, knots, shifts, scatter, not faults)


def _names(curve: Curve) -> list[str]:
    dynamic = ["storage modulus", "loss modulus"]
    return {"relaxation": ["modulus"], "creep": ["compliance"]}.get(curve.kind, dynamic)


def _sweeps(temperatures: Array, x: Array) -> Array:
    """A number for each point. A steady ramp of temperature is cut into sweeps too."""
    order = np.argsort(temperatures, kind="stable")
    ranked = temperatures[order]
    width = max(ONE_TEMPERATURE, np.ptp(ranked) / _MOST_SWEEPS)
    groups: list[Array] = []
    for run in np.split(order, np.flatnonzero(np.diff(ranked) > 1) + 1):
        groups += np.array_split(run, max(1, int(np.ptp(temperatures[run]) / width + 0.5)))
    groups = [one for one in groups if len(one)]

    def is_short(points: Array) -> bool:
        return len(np.unique(np.log10(x[points]).round(2))) < min(3, len(np.unique(x)))

    while len(groups) > 1:
        means = np.array([temperatures[one].mean() for one in groups])
        short = np.array([is_short(one) for one in groups])
        joinable = short[1:] | short[:-1] | (len(groups) > _MOST_SWEEPS)
        if not joinable.any():
            break
        pair = int(np.where(joinable, np.diff(means), np.inf).argmin())
        groups[pair : pair + 2] = [np.concatenate(groups[pair : pair + 2])]
    numbers = np.empty(len(x), dtype=int)
    for index, points in enumerate(groups):
        numbers[points] = index
    return numbers


def _interpolation(knots: Array, temperatures: Array) -> Array:
    """The matrix from the sweeps' shifts to those of the points, linear beyond the ends too."""
    left = (np.searchsorted(knots, temperatures) - 1).clip(0, len(knots) - 2)
    share = (temperatures - knots[left]) / np.diff(knots)[left]
    matrix, points = np.zeros((len(temperatures), len(knots))), np.arange(len(temperatures))
    matrix[points, left], matrix[points, left + 1] = 1 - share, share
    return matrix


def _steps(x: Array, rows: Array, members: list[Array]) -> Array:
    """How far each sweep lies above its warmer neighbour, where their mean misfit is least."""
    steps = np.arange(-1, _WIDEST_STEP, 0.02)
    misfits = np.array([_misfits(x, rows, *pair, steps[:, None]) for pair in pairwise(members)])
    misfits += _LEAST_MISFIT**2
    # Each row counts by how well it superposes as a rule, so one pair's accident cannot mislead.
    best = np.log(misfits).sum(axis=1).argmin(axis=1)
    usual = np.median(misfits[np.arange(len(best)), :, best], axis=0)
    return steps[((misfits / usual[:, None]).sum(axis=1) + 0.01 * steps**2).argmin(axis=1)]


def _misfits(x: Array, rows: Array, cold: Array, warm: Array, steps: Array) -> Array:
    """The mean square of each row, at each step."""
    start = np.maximum(x[cold].min() + steps, x[warm].min())
    stop = np.minimum(x[cold].max() + steps, x[warm].max())
    # Over a short overlap any two curves may cross, so it is widened along their tangents.
    reach = np.maximum(np.abs(stop - start), _LEAST_OVERLAP) / 2
    window = (start + stop) / 2 + reach * np.linspace(-1, 1, 25)
    differences = [
        _extended(x[cold], row[cold], window - steps) - _extended(x[warm], row[warm], window)
        for row in rows
    ]
    return np.mean(np.square(differences), axis=2)


def _extended(x: Array, y: Array, at: Array) -> Array:
    """Interpolated, and beyond each end along the line through its last decade."""
    x, places = np.unique(x, return_inverse=True)
    y = np.bincount(places, y) / np.bincount(places)
    values = np.interp(at, x, y)
    for end, beyond in (0, at < x[0]), (-1, at > x[-1]):
        near = np.argsort(np.abs(x - x[end]))[: max(2, np.sum(np.abs(x - x[end]) <= 1))]
        slope = np.polyfit(x[near], y[near], 1)[0] if len(near) > 1 else 0.0
        values += beyond * slope * (at - x[end])
    return values


class _Process:
    """Rows of values over x. `scales` are the logarithms of their amplitude, length and noise."""

    def __init__(self, x: Array, rows: Array) -> None:
        self._x, self._rows = x, rows - rows.mean(axis=1, keepdims=True)

    def noise_within(self, sweeps: Array) -> Array:
        """That of each row, about a curve for each sweep alone."""
        return np.exp(self._scales(1e4 * sweeps)[:, 2])

    def superposed(self, shares: Array, knots: Array, shifts: Array) -> tuple[Array, Array]:
        """The sweeps' shifts, and each row's noise about the master curve.

        The scales are held while the shifts move. Otherwise sweeps that disagree would drift
        apart, until each had a stretch of the curve to itself.
        """
        # Where a sweep lies on a plateau, only its neighbours can place it.
        slopes = np.diff(np.eye(len(knots)), axis=0) / np.diff(knots)[:, None]
        bends = np.diff(slopes, axis=0) * np.diff(knots).mean() / (2 * _BEND)
        prior = bends.T @ bends

        scales = self._scales(shares @ shifts)
        # A loss modulus that cannot superpose, as an instrument's resonance makes it, has no say.
        noise = np.exp(scales[:, 2])
        heard = (10**noise - 1 <= _POOR_SCATTER) | (noise < 3 * noise.min())
        trusted = _Process(self._x, self._rows[heard])

        def cost(own: Array, scales: Array) -> tuple[float, Array]:
            value, by_x, _ = trusted.cost(shares @ own, scales[heard])
            return value + own @ prior @ own / 2, shares.T @ by_x + prior @ own

        for _ in range(2):
            shifts = minimize(cost, shifts, (scales,), "BFGS", True, options={"gtol": 0.05}).x
            scales = self._scales(shares @ shifts, scales)
        return shifts, np.exp(scales[:, 2])

    def _scales(self, shifts: Array, start: Array | None = None) -> Array:
        def cost(scales: Array) -> tuple[float, Array]:
            value, _, slopes = self.cost(shifts, scales.reshape(-1, 3))
            return value, slopes.ravel()

        count = len(self._rows)
        start = np.tile(np.log([0.5, 5.0, 0.01]), count) if start is None else start.ravel()
        found = minimize(cost, start, jac=True, bounds=[*_BOUNDS] * count, options={"ftol": 1e-5})
        return found.x.reshape(-1, 3)

    def cost(self, shifts: Array, scales: Array) -> tuple[float, Array, Array]:
        """−log likelihood under the Matérn kernel 5/2, and its slopes in x and in the scales."""
        distances = np.subtract.outer(self._x + shifts, self._x + shifts)
        identity = np.eye(len(distances))
        total, by_x, by_scale = 0.0, np.zeros(len(distances)), []
        for values, (amplitude, length, noise) in zip(self._rows, np.exp(scales), strict=True):
            r = np.minimum(np.sqrt(5) * np.abs(distances) / length, 60)
            decay = amplitude**2 * np.exp(-r)
            smooth, slope = (1 + r + r**2 / 3) * decay, (1 + r) * decay / 3
            factor = cho_factor(smooth + noise**2 * identity, check_finite=False)
            inverse = cho_solve(factor, identity, check_finite=False)
            weights = inverse @ values
            total += values @ weights / 2 + np.log(np.diag(factor[0])).sum()
            by_kernel = (inverse - np.outer(weights, weights)) / 2
            by_x -= 10 / length**2 * (by_kernel * slope * distances).sum(axis=1)
            by_scale.append(
                [
                    2 * (by_kernel * smooth).sum(),
                    (by_kernel * slope * r**2).sum(),
                    2 * noise**2 * np.trace(by_kernel),
                ]
            )
        return total, by_x, np.array(by_scale)
