"""Fitting y(x) = c + Σ w_q kernel(x, τ_q) with c, w ≥ 0 and as few terms as will do.

Non-negative least squares (Lawson and Hanson, 1974) on a dense grid of times shows the best that
any such series can do. Neighbouring terms of it are merged down to a given number, whose times and
weights are then optimised together. Errors are relative, because the data may span many decades.
"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import least_squares, nnls

from ..model.numbers import Array

_TIMES_PER_DECADE = 6
_NEAR_THE_BEST = 1.05


@dataclass(frozen=True)
class Terms:
    constant: float
    weights: Array
    times: Array


class SpectrumFit:
    """`kernel` gives a column per time; `constant` is the column that c multiplies.

    Each error is divided by its point's `allowance`.
    """

    def __init__(
        self,
        kernel: Callable[[Array], Array],
        constant: Array,
        data: Array,
        span: tuple[float, float],
        allowance: Array | float = 1.0,
    ) -> None:
        self._kernel, self._constant, self._data, self._span = kernel, constant, data, span
        self._scale = data * allowance
        times = np.geomspace(
            *span, min(600, 2 + int(_TIMES_PER_DECADE * np.log10(span[1] / span[0])))
        )
        design = np.column_stack([constant, kernel(times)]) / self._scale[:, None]
        sizes = np.linalg.norm(design, axis=0) + 1e-300
        weights = nnls(design / sizes, data / self._scale, maxiter=100 * len(times))[0] / sizes
        active = weights[1:] > 0
        self.best = Terms(weights[0], weights[1:][active], times[active])

    def values(self, terms: Terms) -> Array:
        return terms.constant * self._constant + self._kernel(terms.times) @ terms.weights

    def errors(self, terms: Terms) -> Array:
        return (self.values(terms) - self._data) / self._scale

    def fewest(self, tolerance: float) -> Terms:
        """The fewest terms within the tolerance; or, if noise forbids that, near the best fit."""
        floor = _NEAR_THE_BEST * np.linalg.norm(self.errors(self.best))
        fit = cache(lambda count: self.with_count(count, tolerance))

        def suffices(count: int) -> bool:
            errors = self.errors(fit(count))
            return bool(np.abs(errors).max() <= tolerance or np.linalg.norm(errors) <= floor)

        most = len(self.best.times)
        return fit(bisect_left(range(most), True, min(1, most), key=suffices))

    def with_count(self, count: int, tolerance: float) -> Terms:
        """Least squares; or least worst error, if that is what it takes to reach the tolerance."""
        fitted = self._optimised(self._merged(count), power=1)
        errors = np.abs(self.errors(fitted))
        if errors.max() > tolerance > np.sqrt(np.mean(errors**2)):
            evened = self._optimised(self._optimised(fitted, power=3), power=10)
            if np.abs(self.errors(evened)).max() <= tolerance:
                return evened
        return fitted

    def _merged(self, count: int) -> Terms:
        weights, logs = self.best.weights, np.log(self.best.times)
        while len(weights) > count:
            joint = weights[1:] + weights[:-1]
            middles = (weights[1:] * logs[1:] + weights[:-1] * logs[:-1]) / joint
            apart = self._kernel(np.exp(logs)) * weights
            change = self._kernel(np.exp(middles)) * joint - apart[:, 1:] - apart[:, :-1]
            pair = int(np.linalg.norm(change / self._scale[:, None], axis=0).argmin())
            weights, logs = np.delete(weights, pair), np.delete(logs, pair)
            weights[pair], logs[pair] = joint[pair], middles[pair]
        return Terms(self.best.constant, weights, np.exp(logs))

    def _optimised(self, start: Terms, power: int) -> Terms:
        """Minimise Σ |error|^(2 power), in the logarithms of the weights and the times."""
        count, smallest = len(start.times), 1e-9 * self._data.min()
        size = np.abs(self.errors(start)).max() or 1.0

        def terms(x: Array) -> Terms:
            return Terms(np.exp(x[0]), np.exp(x[1 : count + 1]), np.exp(x[count + 1 :]))

        def residuals(x: Array) -> Array:
            errors = self.errors(terms(x)) / size
            return errors * np.minimum(np.abs(errors), 1e6) ** (power - 1)

        def jacobian(x: Array) -> Array:
            now = terms(x)
            slope = (
                self._kernel(now.times * np.exp(1e-5)) - self._kernel(now.times / np.exp(1e-5))
            ) / 2e-5
            columns = [
                now.constant * self._constant,
                self._kernel(now.times) * now.weights,
                slope * now.weights,
            ]
            outer = power * np.abs(self.errors(now) / size) ** (power - 1) / size / self._scale
            return np.column_stack(columns) * outer[:, None]

        lowest = np.log([smallest] * (count + 1) + [self._span[0]] * count)
        highest = np.log([1e6 * self._data.max()] * (count + 1) + [self._span[1]] * count)
        guess = np.log(
            np.concatenate([[max(start.constant, 1e5 * smallest)], start.weights, start.times])
        )
        guess = np.clip(guess, lowest + 1e-6, highest - 1e-6)
        found = least_squares(
            residuals, guess, jacobian, (lowest, highest), max_nfev=80, gtol=1e-12
        )
        return terms(found.x)
