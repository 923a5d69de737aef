"""WLF and Arrhenius constants from a table of shift factors."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from ..model.numbers import Array
from ..model.shifts import GAS_CONSTANT, WLF, ZERO_CELSIUS, Arrhenius, ShiftFactors
from ..runtime.errors import InputError, blamed_on, note
from .blocks import read_table
from .curves import converted
from .measurement import Choices, Measurement


def read_shift_factors(
    path: str | PathLike[str],
    *,
    columns: Sequence[str | int] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> ShiftFactors:
    """Read a table of temperature and a_T or log₁₀ a_T, to be used as it is.

    Parameters
    ----------
    path
        The file.
    columns
        Which to use, by name or by number from 1, if their names do not say.
    decimal
        The decimal mark, "." or ",", if the table does not show it.
    sheet
        The sheet of a workbook, or the block of a file that has several.

    Returns
    -------
    ShiftFactors
        For the `shift` of a material.

    Examples
    --------
    >>> rows = [[0, 3], [20, 0], [40, -2]]
    >>> np.savetxt("shifts.csv", rows, delimiter=",", header="T (C),log_aT", comments="")
    >>> vr.read_shift_factors("shifts.csv").log_factor(10)
    1.5
    """
    with blamed_on(path):
        table = read_table(Path(path), decimal, sheet)
        temperatures, factors, unit = Measurement(table, Choices(columns=columns)).shifts()
        temperatures, unit = without_fahrenheit(temperatures, unit)
        note(f"{path}: temperatures that go with this table are in {'°C' if unit == 'C' else 'K'}")
        _require_falling(factors)
        return ShiftFactors(temperatures.tolist(), factors.tolist())


def without_fahrenheit(temperatures: Array, unit: str) -> tuple[Array, str]:
    """The laws take Celsius or kelvin."""
    own = "C" if unit == "F" else unit
    return converted(temperatures, unit, own), own


def _require_falling(factors: Array) -> None:
    if factors[0] <= factors[-1]:
        raise InputError(
            "the shift factors must fall as the temperature rises, since a_T multiplies the "
            "relaxation times; if these are 1/a_T, invert them"
        )


def fit_shifts(
    temperatures: Array, factors: Array, unit: str, reference: float | None = None
) -> tuple[WLF, Arrhenius]:
    """Both laws, about a reference. By default that is where the table's factor is 1."""
    from scipy.optimize import minimize_scalar

    _require_falling(factors)
    if reference is None:
        if not factors.min() <= 0 <= factors.max():
            raise InputError("the table must reach its reference temperature, where a_T = 1")
        order = np.argsort(factors)
        reference = float(np.interp(0, factors[order], temperatures[order]))
    above = temperatures - reference
    coldest = min(above[0], 0)

    def slope(shape: Array) -> float:
        return float(shape @ factors / (shape @ shape))

    def wlf_shape(log_margin: float) -> Array:
        return -above / (np.exp(log_margin) + above - coldest)

    def miss(log_margin: float) -> float:
        shape = wlf_shape(log_margin)
        return float(np.linalg.norm(slope(shape) * shape - factors))

    # c1 enters linearly, which leaves a search for c2 alone, above the pole at the coldest sample.
    best = minimize_scalar(miss, bounds=(-2, 10), method="bounded", options={"xatol": 1e-10}).x
    wlf = WLF(slope(wlf_shape(best)), float(np.exp(best) - coldest), reference)
    zero = ZERO_CELSIUS if unit == "C" else 0
    colder = (1 / (temperatures + zero) - 1 / (reference + zero)) / (GAS_CONSTANT * np.log(10))
    return wlf, Arrhenius(slope(colder), reference, unit)
