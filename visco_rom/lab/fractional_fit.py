"""The fractional Zener solid from a relaxation, creep or dynamic test."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares

from ..model.laws import FractionalZener
from ..model.numbers import Array, require_positive
from ..runtime.errors import InputError, warn
from .curves import Curve, LawFit, thinned
from .prony_fit import DEFAULT_TOLERANCE

_MOST_POINTS = 400
_TALBOT_POINTS = 20
_REACH = 1e6
"""How far the time may lie outside the data's, and the two moduli outside their values."""


def _inverse(transform: Callable[[Array], Array], times: Array) -> Array:
    """Of transform(s)/s, by the fixed Talbot rule (Abate and Valkó, 2004)."""
    angles = np.pi * np.arange(1, _TALBOT_POINTS) / _TALBOT_POINTS
    cotangents = 1 / np.tan(angles)
    path = 0.4 * _TALBOT_POINTS * np.append(1, angles * (cotangents + 1j))
    slopes = np.append(0.5, 1 + 1j * (angles + (angles * cotangents - 1) * cotangents))
    s = path / np.maximum(times, 1e-200)[:, None]
    return 0.4 * (transform(s) @ (np.exp(path) * slopes / path)).real


def _values(curve: Curve, modulus: float, law: FractionalZener) -> Array:
    if curve.kind == "dynamic":
        moduli = modulus * law.dynamic(2j * np.pi * curve.x)
        return np.array([moduli.real, moduli.imag])
    power = 1 if curve.kind == "relaxation" else -1
    return _inverse(lambda s: (modulus * law.dynamic(s)) ** power, curve.x)[None]


def _law(x: Array) -> tuple[float, FractionalZener]:
    """From the logarithms of the modulus that lasts, of that which fades, of τ, and the order."""
    lasting, fading, time = np.exp(x[:3]).tolist()
    return lasting + fading, FractionalZener(fading / (lasting + fading), time, float(x[3]))


def fit_fractional(curve: Curve, tolerance: float | None) -> LawFit:
    """Least squares in the logarithms of the values, from several starts."""
    tolerance = require_positive(
        "the tolerance", DEFAULT_TOLERANCE if tolerance is None else tolerance
    )
    if len(np.unique(curve.x)) * len(curve.values) < 5:
        raise InputError("the fractional law has four constants, so its fit needs five values")
    some = curve.at(thinned(curve.x, _MOST_POINTS))
    moduli = 1 / some.values if curve.kind == "creep" else some.values[0]
    times = some.x[some.x > 0]
    times = 1 / (2 * np.pi * times) if curve.kind == "dynamic" else times
    least, most = np.log([moduli.min(), moduli.max()])
    shortest, longest, reach = np.log([times.min(), times.max(), _REACH])
    bounds = (
        [least - reach, least - reach, shortest - reach, 0.01],
        [most + reach, most + reach, longest + reach, 1.0],
    )

    def misfit(x: Array) -> Array:
        return np.log(np.maximum(_values(some, *_law(x)), 1e-300) / some.values).ravel()

    starts = [[least, most, time, 0.5] for time in np.linspace(shortest - 2, longest + 2, 6)]
    fits = [least_squares(misfit, one, bounds=bounds, xtol=1e-12, gtol=1e-12) for one in starts]
    best = min(fits, key=lambda one: one.cost)
    modulus, law = _law(best.x)
    found = LawFit(modulus, law, curve, _values(curve, modulus, law))
    if (worst := found.errors.max()) > tolerance:
        warn(
            f"the best fractional law is {100 * worst:.3g} % off these data; a Prony series has "
            "more freedom, and a case can also use the curve itself"
        )
    if modulus > 10 * moduli.max():
        warn("the data end far below the glassy modulus, so they do not settle the one at t = 0")
    return found
