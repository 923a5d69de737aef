"""Laws of relaxation, and the one that time stepping needs: the generalized Maxwell solid."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..runtime.errors import InputError
from .encoding import Stored
from .inputs import Input, NotNegatives, Positives
from .numbers import Array

_ROUND_OFF = 1e-12


class Relaxation(Input, Stored):
    """A material law: how a modulus depends on the rate of a motion, as a fraction of its
    instantaneous value.

    A new law is a frozen dataclass with these three members. Its fields become keys of
    `relaxation` in case files and in saved models, and every analysis takes it.
    """

    def dynamic(self, s: Any) -> Any:
        """The fraction that a motion exp(st) feels. Analyses in frequency use it as it is."""
        raise NotImplementedError

    @property
    def series(self) -> "Prony":
        """The Prony series that stands for the law in time."""
        raise NotImplementedError

    def scaled(self, factor: float) -> "Relaxation":
        """The same law with its times multiplied by `factor`, as a change of temperature does."""
        raise NotImplementedError


@dataclass(frozen=True)
class Prony(Relaxation, stored_as="Prony"):
    """The relaxation function φ(t) = φ₀ + Σ φ_q exp(−t/τ_q), with φ(0) = 1.

    With no terms the material is elastic. Calling the series gives φ(t).

    Parameters
    ----------
    weights
        The fractions φ_q of the instantaneous modulus. What is left of 1 is the long-term
        fraction φ₀.
    times
        The relaxation times τ_q.

    Examples
    --------
    >>> series = vr.Prony(weights=[0.5, 0.25], times=[0.01, 1.0])
    >>> series.long_term
    0.25
    >>> float(series(0.0))
    1.0
    """

    weights: NotNegatives = ()
    times: Positives = ()

    def _check(self) -> None:
        if len(self.weights) != len(self.times):
            raise InputError(
                f"a Prony series needs one time per weight, but has {len(self.weights)} "
                f"weight(s) and {len(self.times)} time(s)"
            )
        if (total := math.fsum(self.weights)) > 1 + _ROUND_OFF:
            raise InputError(
                f"the Prony weights sum to {total:.12g}, which is more than 1; "
                "they are fractions of the instantaneous modulus"
            )

    @cached_property
    def long_term(self) -> float:
        """φ₀, which is exactly zero for a fluid."""
        rest = 1 - math.fsum(self.weights)
        return rest if rest > _ROUND_OFF else 0.0

    def __call__(self, time: Any) -> Array:
        """φ(t)."""
        decay = np.exp(-np.divide.outer(time, np.array(self.times)))
        return self.long_term + decay @ np.array(self.weights)

    def dynamic(self, s: Any) -> Any:
        """Give the modulus that a motion exp(st) feels, φ₀ + Σ φ_q sτ_q/(1 + sτ_q).

        Parameters
        ----------
        s
            The Laplace variable, a number or an array.

        Returns
        -------
        complex or numpy.ndarray
            At s = iω, its real and imaginary parts are the storage and loss fractions.
        """
        s_tau = np.multiply.outer(s, np.array(self.times))
        return self.long_term + (s_tau / (1 + s_tau)) @ np.array(self.weights)

    @property
    def series(self) -> "Prony":
        """The series that steps this law in time, which is the law itself."""
        return self

    def scaled(self, factor: float) -> "Prony":
        """Multiply every time, and drop the terms that have no weight.

        Parameters
        ----------
        factor
            The shift factor a_T.

        Returns
        -------
        Prony
            The shifted series.
        """
        terms = [(w, factor * t) for w, t in zip(self.weights, self.times, strict=True) if w > 0]
        return Prony([weight for weight, _ in terms], [time for _, time in terms])


class Modulus(NamedTuple):
    """A modulus that relaxes: instantaneous × relaxation(t)."""

    instantaneous: float
    relaxation: Relaxation

    @property
    def series(self) -> Prony:
        return self.relaxation.series

    @property
    def long_term(self) -> float:
        return self.instantaneous * self.series.long_term

    def dynamic(self, s: Any) -> Any:
        return self.instantaneous * self.relaxation.dynamic(s)
