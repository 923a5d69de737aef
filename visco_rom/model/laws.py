"""The laws of relaxation that are not a Prony series."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..runtime.errors import InputError
from .inputs import NotNegative, NotNegatives, Positive, Positives
from .relaxation import Prony, Relaxation


@dataclass(frozen=True)
class FractionalZener(Relaxation, stored_as="FractionalZener"):
    """The fractional Zener solid of Bagley and Torvik (1983): 1 − w / (1 + (sτ)^a).

    It is exact in frequency. A run in time takes a Prony series that follows it over its band.

    Parameters
    ----------
    weight
        The fraction w of the instantaneous modulus that relaxes.
    time
        The relaxation time τ.
    order
        The order a of the derivative, up to 1. The lower it is, the broader the peak of the loss.

    Examples
    --------
    >>> law = vr.FractionalZener(weight=0.9, time=0.01, order=0.5)
    >>> float(law.dynamic(100.0))
    0.55
    """

    weight: NotNegative
    time: Positive
    order: Positive

    def _check(self) -> None:
        if self.weight > 1:
            raise InputError(
                f"weight is a fraction of the instantaneous modulus, and cannot be {self.weight:g}"
            )
        if self.order > 1:
            raise InputError(
                f"order must be at most 1, but is {self.order:g}; above 1 the solid gives energy"
            )

    def dynamic(self, s: Any) -> Any:
        """Give the fraction of the instantaneous modulus that a motion exp(st) feels.

        Parameters
        ----------
        s
            The Laplace variable, a number or an array.

        Returns
        -------
        complex or numpy.ndarray
            At s = iω, its real and imaginary parts are the storage and loss fractions.
        """
        power = (self.time * np.asarray(s)) ** self.order
        return 1 - self.weight + self.weight * power / (1 + power)

    def scaled(self, factor: float) -> Relaxation:
        """Multiply the time.

        Parameters
        ----------
        factor
            The shift factor a_T.

        Returns
        -------
        FractionalZener or Prony
            The second if it has the order 1 or no weight, for then it is one.
        """
        if self.order == 1 or self.weight == 0:
            return Prony([self.weight], [self.time]).scaled(factor)
        return replace(self, time=factor * self.time)


@dataclass(frozen=True)
class MeasuredCurve(Relaxation, stored_as="MeasuredCurve"):
    """The series that was fitted to a dynamic test, and what brings it onto the measured points.

    No series passes through data that are slightly at odds with causality, as most tables are. So
    in frequency its storage and its loss are multiplied by factors, which are straight on log–log
    axes between the `frequencies` and fade within a decade beyond them.
    """

    weights: NotNegatives
    times: Positives
    frequencies: Positives
    storage_factors: Positives
    loss_factors: Positives

    def _check(self) -> None:
        counts = {len(one) for one in (self.frequencies, self.storage_factors, self.loss_factors)}
        if len(counts) > 1 or not self.frequencies or (np.diff(self.frequencies) <= 0).any():
            raise InputError("frequencies must rise, with a storage and a loss factor for each")
        _ = self.series

    @cached_property
    def series(self) -> Prony:
        return Prony(self.weights, self.times)

    def dynamic(self, s: Any) -> Any:
        own = self.series.dynamic(s)
        if not np.iscomplexobj(s):
            return own
        # A decaying motion takes the correction of its natural frequency |s|.
        omega, knots = np.maximum(np.abs(s), 1e-100), np.log10(self.frequencies)
        knots = np.concatenate([knots[:1] - 1, knots, knots[-1:] + 1])
        storage, loss = (
            np.exp(np.interp(np.log10(omega / (2 * np.pi)), knots, np.log([1, *factors, 1])))
            for factors in (self.storage_factors, self.loss_factors)
        )
        steady = self.series.dynamic(1j * omega)
        return own * (storage * steady.real + 1j * loss * steady.imag) / steady

    def scaled(self, factor: float) -> "MeasuredCurve":
        times, frequencies = np.multiply(self.times, factor), np.divide(self.frequencies, factor)
        return replace(self, times=times.tolist(), frequencies=frequencies.tolist())
