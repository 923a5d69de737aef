"""Damping as engineers state it: a loss factor, Rayleigh's coefficients and viscosity."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .encoding import Stored
from .inputs import Input, NotNegative
from .relaxation import Branches, Rheology, Series


@dataclass(frozen=True)
class Rayleigh(Input, Stored, stored_as="Rayleigh"):
    """The damping C = α M + β K of one material. A mode has the damping ratio α/2ω + βω/2.

    Parameters
    ----------
    mass
        α. Under a base acceleration it acts on the relative motion.
    stiffness
        β, which multiplies the stiffness of the stated moduli.

    Examples
    --------
    >>> damping = vr.Rayleigh(mass=5.36, stiffness=7.46e-5)
    >>> steel = vr.Material(density=8000, young_modulus=2e11, poisson_ratio=0.3, rayleigh=damping)
    """

    mass: NotNegative = 0.0
    stiffness: NotNegative = 0.0


@dataclass(frozen=True)
class Viscosity(Input, Stored, stored_as="Viscosity"):
    """The dashpots of a Kelvin–Voigt solid: G* = G + μ s and K* = K + κ s.

    Parameters
    ----------
    shear, bulk
        μ and κ, each a modulus times a time.

    Examples
    --------
    >>> liver = vr.Material(
    ...     density=1000, shear_modulus=2e3, bulk_modulus=2e6, viscosity=vr.Viscosity(shear=2.0)
    ... )
    >>> complex(liver.shear.dynamic(100j))
    (2000+200j)
    """

    shear: NotNegative = 0.0
    bulk: NotNegative = 0.0


@dataclass(frozen=True)
class Viscous(Rheology):
    """A law with a dashpot beside it, whose viscosity is `time` × the instantaneous modulus."""

    solid: Rheology
    time: float

    def dynamic(self, s: Any) -> Any:
        return self.solid.dynamic(s) + self.time * np.asarray(s)

    @cached_property
    def series(self) -> Series | None:
        own = self.solid.series
        return own and Branches(own.long_term, own.weights, own.times, self.time)

    def causal(self, frequency: float) -> Rheology:
        return replace(self, solid=self.solid.causal(frequency))


@dataclass(frozen=True)
class Hysteretic(Rheology):
    """1 + iη for every motion that oscillates, which no causal solid has."""

    loss_factor: float
    frequency: float | None

    def dynamic(self, s: Any) -> Any:
        if np.iscomplexobj(s):
            return 1 + 1j * self.loss_factor * np.sign(np.imag(s))
        return 1 + 0 * np.asarray(s)

    def causal(self, frequency: float) -> Rheology:
        return _ConstantLoss(self.loss_factor, self.frequency or frequency)


@dataclass(frozen=True)
class _ConstantLoss(Rheology):
    """The causal law with one loss factor at all frequencies (Kjartansson, 1979).

    Its storage modulus is 1 at `frequency`, and grows as a small power of the frequency.
    """

    loss_factor: float
    frequency: float

    def dynamic(self, s: Any) -> Any:
        angle = math.atan(self.loss_factor)
        ratio = np.asarray(s) / (2 * math.pi * self.frequency)
        return ratio ** (2 * angle / math.pi) / math.cos(angle)
