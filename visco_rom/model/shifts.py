"""Time–temperature superposition: at a temperature T, all relaxation times grow by a_T."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ..runtime.errors import InputError
from .encoding import Stored
from .inputs import Input, Number, Numbers, Positive, one_of
from .numbers import require_finite, require_positive

GAS_CONSTANT = 8.314462618
ZERO_CELSIUS = 273.15
_MOST_DECADES = 100


class Shift(Input, Stored):
    def log_factor(self, temperature: float) -> float:
        """Give log₁₀ a_T.

        Parameters
        ----------
        temperature
            In the unit of the law's constants.

        Returns
        -------
        float
            The shift in decades, which is positive below the reference.
        """
        raise NotImplementedError

    def factor(self, temperature: float) -> float:
        """Give a_T, by which the relaxation times grow.

        Parameters
        ----------
        temperature
            In the unit of the law's constants.

        Returns
        -------
        float
            The shift factor.
        """
        require_finite("temperature", temperature)
        decades = self.log_factor(temperature)
        if abs(decades) > _MOST_DECADES:
            raise InputError(
                f"at temperature {temperature:g} the shift is {decades:.3g} decades; "
                "check its constants and the unit of temperature"
            )
        return float(10.0**decades)


@dataclass(frozen=True)
class WLF(Shift, stored_as="WLF"):
    """The shift of Williams, Landel and Ferry (1955): log₁₀ a_T = −c1 ΔT / (c2 + ΔT).

    Parameters
    ----------
    c1, c2
        Its constants.
    reference
        The temperature from which ΔT is counted, in kelvin or in Celsius.

    Examples
    --------
    >>> vr.WLF(c1=10, c2=100, reference=20).log_factor(45)
    -2.0
    """

    c1: Positive
    c2: Positive
    reference: Number

    def log_factor(self, temperature: float) -> float:
        above = temperature - self.reference
        if self.c2 + above <= 0:
            raise InputError(
                f"the WLF shift holds only above reference − c2 = {self.reference - self.c2:g}, "
                f"and the temperature is {temperature:g}"
            )
        return -self.c1 * above / (self.c2 + above)


@dataclass(frozen=True)
class Arrhenius(Shift, stored_as="Arrhenius"):
    """The shift ln a_T = E/R (1/T − 1/reference).

    Parameters
    ----------
    activation_energy
        E, in J/mol.
    reference
        The temperature at which a_T = 1.
    unit
        That of all temperatures, "K" or "C".

    Examples
    --------
    >>> round(vr.Arrhenius(80e3, reference=20, unit="C").factor(10), 2)
    3.19
    """

    activation_energy: Positive
    reference: Number
    unit: Annotated[str, one_of("KC")] = "K"

    def _check(self) -> None:
        self._kelvin(self.reference)

    def _kelvin(self, temperature: float) -> float:
        # Celsius taken for kelvin would be silently wrong, and no polymer is tested this cold.
        if self.unit == "K" and temperature < 150:
            raise InputError(f'{temperature:g} is read as kelvin; for Celsius add unit = "C"')
        kelvin = temperature + (ZERO_CELSIUS if self.unit == "C" else 0.0)
        require_positive("an absolute temperature", kelvin)
        return kelvin

    def log_factor(self, temperature: float) -> float:
        colder = 1 / self._kelvin(temperature) - 1 / self._kelvin(self.reference)
        return self.activation_energy / GAS_CONSTANT * colder / math.log(10)


@dataclass(frozen=True)
class ShiftFactors(Shift, stored_as="ShiftFactors"):
    """Measured shift factors, with log₁₀ a_T linear between them.

    Parameters
    ----------
    temperatures
        In rising order.
    log_factors
        log₁₀ a_T at each.

    Examples
    --------
    >>> vr.ShiftFactors([0, 20, 40], [3, 0, -2]).log_factor(30)
    -1.0
    """

    temperatures: Numbers
    log_factors: Numbers

    def _check(self) -> None:
        if len(self.temperatures) != len(self.log_factors) or len(self.temperatures) < 2:
            raise InputError("a table of shifts needs a factor per temperature, and at least two")
        if (np.diff(self.temperatures) <= 0).any():
            raise InputError("the temperatures of a table of shifts must rise")

    def log_factor(self, temperature: float) -> float:
        lowest, highest = self.temperatures[0], self.temperatures[-1]
        if not lowest <= temperature <= highest:
            raise InputError(
                f"the temperature {temperature:g} is outside the table of shifts, which runs from "
                f"{lowest:g} to {highest:g}; give it in the table's unit"
            )
        return float(np.interp(temperature, self.temperatures, self.log_factors))
