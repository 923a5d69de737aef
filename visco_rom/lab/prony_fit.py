"""A Prony series from a relaxation, creep or dynamic test."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from ..model.numbers import Array, require_count, require_positive
from ..model.relaxation import Prony
from ..runtime.errors import InputError, warn
from .curves import Curve, LawFit, kernel, thinned
from .spectrum_fit import SpectrumFit, Terms

DEFAULT_TOLERANCE = 0.02
_MOST_POINTS = 1000
_HOPELESS = 0.5
_LEAST_GLASSY = 0.01
_DIGITS = 12
"""Few enough for the fields of any material card."""


def fit_prony(
    curve: Curve,
    tolerance: float | None,
    terms: int | None,
    allowances: Array | None = None,
    warns: bool = True,
) -> LawFit:
    """The fewest terms whose worst relative error is within `tolerance`, or so many `terms`.

    Unless a tolerance is given, the errors of each row of values are divided by its allowance.
    """
    if tolerance is not None or allowances is None:
        allowances = np.ones(len(curve.values))
    tolerance = DEFAULT_TOLERANCE if tolerance is None else tolerance
    require_positive("the tolerance", tolerance)
    if len(np.unique(curve.x)) < 3:
        raise InputError("a fit needs positive values at three different times or frequencies")
    chosen = thinned(curve.x, _MOST_POINTS)
    fit = SpectrumFit(
        lambda times: kernel(curve.kind, curve.x[chosen], times),
        _constant(curve)[:, chosen].ravel(),
        curve.values[:, chosen].ravel(),
        _span(curve),
        allowance := np.repeat(allowances, len(chosen)),
    )
    if terms is None:
        found = fit.fewest(tolerance)
    else:
        require_count("terms", terms)
        found = fit.with_count(terms, tolerance)
        if len(found.times) < terms:
            warn(f"the data hold only {len(found.times)} terms, so the series has no more")
    fitted = (kernel(curve.kind, curve.x, found.times) @ found.weights).reshape(curve.values.shape)
    fitted += found.constant * _constant(curve)
    errors = np.abs(fitted / curve.values - 1)
    if terms is None and np.median(errors, axis=1).min() > _HOPELESS:
        raise InputError(
            f"no series comes near these data, whose median error would be "
            f"{100 * np.median(errors):.0f} %; check the columns, and what they were taken for"
        )
    if warns and errors.max() > tolerance:
        _warn_of_misfit(curve, chosen, allowance * fit.errors(fit.best), tolerance)

    if curve.kind == "creep":
        found = _from_compliance(_with_glassy_part(found, curve))
    modulus, order = found.constant + found.weights.sum(), np.argsort(found.times)
    weights = found.weights[order] / modulus * (1 - 10.0**-_DIGITS * len(order))
    rounded = ([float(f"{x:.{_DIGITS}g}") for x in row] for row in (weights, found.times[order]))
    return LawFit(float(modulus), Prony(*rounded), curve, fitted)


def _constant(curve: Curve) -> Array:
    """It adds to the storage modulus, and not to the loss."""
    return np.eye(len(curve.values))[:, :1] * np.ones(len(curve.x))


def _span(curve: Curve) -> tuple[float, float]:
    """A time far below the data's would add a stiffness that nothing measured."""
    x = curve.x[curve.x > 0]
    if curve.kind == "dynamic":
        return 0.3 / (2 * np.pi * x[-1]), 10 / (2 * np.pi * x[0])
    return x[0], 100 * x[-1]


def _with_glassy_part(creep: Terms, curve: Curve) -> Terms:
    """Without a compliance at t = 0 the modulus there would be infinite."""
    if creep.constant >= (least := _LEAST_GLASSY * curve.values.min()):
        return creep
    warn(
        "the compliance starts from zero, so the data do not show the modulus at t = 0; it was "
        f"set to {1 / _LEAST_GLASSY:g} times the stiffest reading. Is the load's ramp in the data?"
    )
    return replace(creep, constant=least)


def _from_compliance(creep: Terms) -> Terms:
    """The modulus is 1/Ĵ(s), which has one pole s = −x above each retardation rate."""
    rates = 1 / creep.times
    glassy = creep.constant

    def compliance(x: float) -> float:
        return float(glassy + creep.weights @ (rates / (rates - x)))

    beyond = 2 * rates.max(initial=0) * (1 + creep.weights.sum() / glassy)
    brackets = [(a * (1 + 1e-14), b * (1 - 1e-14)) for a, b in pairwise([*np.sort(rates), beyond])]
    poles = np.array(
        [
            brentq(compliance, a, b, xtol=1e-300, maxiter=2000)
            for a, b in brackets
            if compliance(a) < 0 < compliance(b)
        ]
    )
    slopes = (rates / np.subtract.outer(poles, rates) ** 2) @ creep.weights
    return Terms(1 / (glassy + creep.weights.sum()), 1 / (poles * slopes), 1 / poles)


def _warn_of_misfit(curve: Curve, chosen: Array, best: Array, tolerance: float) -> None:
    errors = np.abs(best).reshape(len(curve.values), -1).max(axis=0)
    x = curve.x[chosen]
    if (missed := errors > tolerance).any():
        causes = {
            "relaxation": "a modulus that rises, or falls faster than an exponential",
            "creep": "a compliance that falls, or grows faster and faster",
            "dynamic": "a loss that does not match the slope of the storage modulus",
        }
        warn(
            f"no Prony series with non-negative weights follows these data: the best is over "
            f"{100 * tolerance:.3g} % off at {missed.sum()} points between {x[missed][0]:.3g} and "
            f"{x[missed][-1]:.3g}, and {100 * errors.max():.3g} % at {x[errors.argmax()]:.3g}. "
            f"The cause is noise, or {causes[curve.kind]}"
        )
