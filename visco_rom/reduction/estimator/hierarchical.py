"""The error of a reduced model, from a richer one and its residual.

A *reference model*, whose space holds the reduced one's, solves the same query. The *hierarchical
difference* of their answers is most of the error (Hain, Ohlberger, Radic and Urban, 2019). What the
reference model itself misses, the *reference error*, shows in its full-order residual. The pair
also says what a residual is worth: the difference of their residuals is exactly what drives the
difference of their answers, and the quotient of the two is the *residual-to-error ratio*.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...model.numbers import Array
from ...system.equations import Equations
from ...system.parameters import Parameters
from ...system.system import System
from ...system.terms import Source
from .sketch import Sketch
from .solutions import Grid, ReducedSolution, solve_reduced

_SAFETY = 1.1
_REFERENCE_SAFETY = 1.5
_UNTRAINED_SAFETY = 3.0
"""For a residual well above any of the training, whose ratio is less certain."""


class Calibration(NamedTuple):
    """What the training saw: each probe's typical residual-to-error ratio; the largest residual."""

    ratio: Array
    residual: float


@dataclass(frozen=True)
class HierarchicalDifference:
    """Between two nested models, relative to the richer: per probe, or for the whole body."""

    difference: Array
    ratio: Array
    residual: float

    @classmethod
    def between(cls, coarse: ReducedSolution, rich: ReducedSolution) -> "HierarchicalDifference":
        pairs = zip(coarse.probes, rich.probes, strict=True)
        difference = np.array([_relative(_norm(a - b), _norm(b)) for a, b in pairs])
        drive = _relative(_norm(coarse.residual - rich.residual), rich.size)
        ratio = difference / drive if drive > 0 else 0 * difference
        return cls(difference, ratio, _relative(_norm(rich.residual), rich.size))

    def reference_error(self, least_ratio: Array | float = 0.0) -> Array:
        """The error of the richer model."""
        return np.maximum(self.ratio, least_ratio) * self.residual

    def error(self, calibration: Calibration, cautious: bool = True) -> float:
        """The error of the coarser model at its worst probe: a best guess, or a `cautious` one."""
        if self.residual > 2 * calibration.residual:
            # The training's ratio says less about this query, so it only pulls the query's own up.
            rest = _UNTRAINED_SAFETY * self.reference_error(np.sqrt(self.ratio * calibration.ratio))
        else:
            rest = (_REFERENCE_SAFETY if cautious else 1) * self.reference_error(calibration.ratio)
        combine = np.hypot if cautious else np.maximum
        return _SAFETY * float(combine(self.difference, np.minimum(rest, 1)).max())


def _norm(values: Array) -> float:
    return float(np.linalg.norm(values))


def _relative(part: float, whole: float) -> float:
    """Held to 1, past which a relative error says nothing more."""
    return part / max(whole, part) if part else 0.0


@dataclass(frozen=True, eq=False)
class ReferenceModel:
    """What a reduced model needs to know its error. `modes` are its own, in these coordinates."""

    system: System
    sketch: Sketch
    modes: Array
    calibration: Calibration


@dataclass(frozen=True, eq=False)
class Estimator:
    """The reduced and the reference model, each with its sketch, ready for any query."""

    models: tuple[tuple[Equations, Sketch], ...]
    calibration: Calibration

    @classmethod
    def of(cls, reduced: System, reference: ReferenceModel) -> "Estimator":
        rich = Parameters.of(reduced).applied_to(reference.system)
        pairs = (reduced, reference.sketch.restricted(reference.modes)), (rich, reference.sketch)
        models = tuple((sketch.equations(system), sketch) for system, sketch in pairs)
        return cls(models, reference.calibration)

    def driven_by(self, sources: Mapping[str, Source]) -> "Estimator":
        models = tuple((equations.driven_by(sources), sketch) for equations, sketch in self.models)
        return replace(self, models=models)

    def estimate(self, grid: Grid, cautious: bool) -> float:
        """It is `cautious` where a tolerance hangs on it."""
        solutions = (solve_reduced(*model, grid) for model in self.models)
        return HierarchicalDifference.between(*solutions).error(self.calibration, cautious)
