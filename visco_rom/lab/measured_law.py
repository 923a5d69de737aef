"""A measured curve as a material's law, fitted while the case is read."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ..model.laws import MeasuredCurve
from ..model.relaxation import Relaxation
from ..runtime.errors import InputError, blamed_on, note, warn
from .curves import Curve, LawFit
from .measurement import Choices
from .quantities import quantity_of
from .sweeps import Source, at_one_temperature, gathered, read_source

DEFAULT_TOLERANCE = 1e-3
_SMOOTH = 5e-3
"""Data that a series follows this well have no noise to average out."""
_SPACINGS = 0.02, 0.09
"""The decades between the knots of a dynamic curve's correction, for smooth data and for noisy."""
_WIDEST_GAP = 0.4
"""In decades. Within a wider one, a series would be free to ripple."""
_POOR = 0.05
_OF_A_SERIES = re.compile(
    r"(?i)prony|tau|τ|λ|lambda|rho|weight|(relax|retard)\w*.?time|^[a-z]_?[iqk]\b"
)


@dataclass(frozen=True)
class MeasuredLaw:
    law: Relaxation
    modulus: float
    """The instantaneous one, in Pa if the file has units."""
    which: str
    has_unit: bool

    @property
    def is_normalized(self) -> bool:
        """Whether it gives only fractions of a modulus."""
        return not self.has_unit and 0.5 < self.modulus < 2


def holds_curve(
    path: Path, columns: tuple[str | int, ...] | None, decimal: str | None, sheet: str | None
) -> bool:
    """Whether a table is a test, and not the terms of a series, which can look like one."""
    try:
        source = _source(path, _stamp(path), None, columns, decimal, sheet)
    except InputError:
        return False
    table = source.measurements[0].table
    texts = [path.stem, table.caption, *(one.title for one in table.columns)]
    is_sweep = "frequency" in map(quantity_of, table.columns)
    is_series = not is_sweep and any(map(_OF_A_SERIES.search, texts))
    return source.kind in ("dynamic", "relaxation", "creep") and not is_series


def measured_law(
    path: Path,
    kind: str | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    columns: tuple[str | int, ...] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> MeasuredLaw:
    try:
        return _fitted(path, _stamp(path), tolerance, kind, columns, decimal, sheet)
    except InputError as error:
        hint = "\n`visco-rom fit` takes such flags, and writes the entries for a case"
        raise InputError(f"{error}{hint * ('--' in str(error))}") from None


def _stamp(path: Path) -> int:
    """A case builds its materials many times, and a fit can take a second."""
    return hash(path.read_bytes()) if path.is_file() else 0


@lru_cache(maxsize=8)
def _source(
    path: Path,
    _: int,
    kind: str | None,
    columns: tuple[str | int, ...] | None,
    *reading: str | None,
) -> Source:
    with blamed_on(path):
        return read_source(path, Choices(kind, columns=columns), *reading)


@lru_cache(maxsize=32)
def _fitted(path: Path, stamp: int, tolerance: float, *choices: Any) -> MeasuredLaw:
    from .prony_fit import fit_prony

    curves = gathered([_source(path, stamp, *choices)], None, False)
    with blamed_on(path):
        curve = at_one_temperature(curves)
        points = _filled(curve) if curve.kind == "dynamic" else curve
        found = fit_prony(points, tolerance, None, warns=False)
    series, worst = found.relaxation, found.errors.max()
    said = (
        f"{path} is taken as a {curve.kind} test, which a series of {len(series.times)} terms "
        f"follows within {100 * worst:.2g} %"
    )
    if curve.kind == "dynamic":
        note(f"{said}; in frequency the curve itself is used")
    else:
        (warn if worst > _POOR else note)(said)
    law = _through_points(found) if curve.kind == "dynamic" else series
    return MeasuredLaw(law, found.modulus, curve.modulus, bool(curve.unit))


def _filled(curve: Curve) -> Curve:
    """With points on the straight lines across its wide gaps, on log–log axes."""
    places = np.log10(curve.x)
    wide = [(a, b) for a, b in pairwise(places) if b - a > _WIDEST_GAP]
    added = np.array([x for a, b in wide for x in np.linspace(a, b, int((b - a) / 0.1))[1:-1]])
    values = np.exp([np.interp(added, places, row) for row in np.log(curve.values)])
    x, values = np.append(curve.x, 10**added), np.hstack([curve.values, values])
    return replace(curve, x=x, values=values, temperatures=None).rising()


def _through_points(found: LawFit) -> MeasuredCurve:
    """A noisy curve is averaged, for the slopes between its points would be those of the noise."""
    curve, spacing = found.curve, _SPACINGS[bool(found.errors.max() > _SMOOTH)]
    logarithms = np.log([curve.x, *(curve.values / found.fitted)])
    starts = [0]
    for index, place in enumerate(logarithms[0]):
        if place - logarithms[0, starts[-1]] > spacing * np.log(10):
            starts.append(index)
    knots = np.exp([one.mean(axis=1) for one in np.split(logarithms, starts[1:], axis=1)])
    return MeasuredCurve(found.relaxation.weights, found.relaxation.times, *knots.T.tolist())
