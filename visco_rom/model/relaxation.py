"""Laws of relaxation, and the one that time stepping needs: the generalized Maxwell solid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..runtime.errors import InputError
from .encoding import Stored
from .inputs import Input, NotNegatives, Positives
from .numbers import Array

_ROUND_OFF = 1e-12


class Rheology:
    """How a modulus depends on the rate of a motion, as a fraction of its instantaneous value."""

    def dynamic(self, s: Any) -> Any:
        """The fraction that a motion exp(st) feels. Analyses in frequency use it as it is."""
        raise NotImplementedError

    @property
    def series(self) -> "Series | None":
        """What stands for it in time. If it has none, one is fitted over the band of each run."""
        return None

    @cached_property
    def long_term(self) -> float:
        """The fraction that is left at rest."""
        return float(np.real(self.dynamic(0.0)))

    def causal(self, frequency: float) -> "Rheology":
        """The law that a run in time follows, if its loads lie about this frequency."""
        return self


class Relaxation(Rheology, Input, Stored):
    """A law that a material can be given.

    A new one is a frozen dataclass with `dynamic` and `scaled`. Its fields become keys of
    `relaxation` in case files and in saved models, and every analysis takes it.
    """

    def scaled(self, factor: float) -> "Relaxation":
        """The same law with its times multiplied by `factor`, as a change of temperature does."""
        raise NotImplementedError


class Series(Rheology):
    """What can be stepped: a spring, Maxwell elements and a dashpot, side by side."""

    weights: Sequence[float]
    times: Sequence[float]
    viscosity: float = 0.0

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
        fading = (s_tau / (1 + s_tau)) @ np.array(self.weights)
        return self.long_term + fading + self.viscosity * np.asarray(s)

    @property
    def series(self) -> "Series":
        """The series that steps this law in time, which is the law itself."""
        return self


@dataclass(frozen=True)
class Branches(Series):
    """A series that stands for another law, and so need not start from 1."""

    spring: float
    weights: Sequence[float]
    times: Sequence[float]
    viscosity: float = 0.0

    @cached_property
    def long_term(self) -> float:
        return self.spring


@dataclass(frozen=True)
class Prony(Series, Relaxation, stored_as="Prony"):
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
    relaxation: Rheology

    @property
    def series(self) -> Series:
        """Only for a law that has its own, or in a system that was made `over` a time grid."""
        series = self.relaxation.series
        assert series is not None
        return series

    @property
    def long_term(self) -> float:
        return self.instantaneous * self.relaxation.long_term

    def dynamic(self, s: Any) -> Any:
        return self.instantaneous * self.relaxation.dynamic(s)
