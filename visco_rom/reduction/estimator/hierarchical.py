"""The error of a reduced model, from a richer one and its residual. docs/theory.md derives it.

A *reference model*, whose space holds the reduced one's, solves the same query. The *hierarchical
difference* of their answers is most of the error (Hain, Ohlberger, Radic and Urban, 2019). What the
reference model itself misses, the *reference error*, shows in its full-order residual. Any model
within the reference one says what a residual is worth: the difference of their residuals is exactly
what drives the difference of their answers, and the quotient is the *residual-to-error ratio*.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import eigvalsh

from ...analysis.random import Quadrature
from ...model.numbers import Array
from ...system.parameters import Parameters
from ...system.system import System
from ...system.terms import Source, Term
from .first_format import Calibration, first_estimate
from .sketch import Sketch, SketchedModel
from .solutions import Answer, Grid, ReducedSolution, relative, solve_reduced

_SAFETY = 2.5
"""On the reference error, whose ratio is measured on other residuals than its own."""
_MARGIN = 1.05
"""On the whole, because its two parts are only nearly orthogonal."""
_LEAST_DRIVE = 0.25
"""A reduced model may copy the reference one, and then their quotient is one of noise."""
_LEADING_SHARE = 0.8
_ROUND_OFF = float(np.finfo(float).eps)
_NEGLIGIBLE = 1e-10
"""A change of the lowest eigenvalue by this share is not worth a run."""


def leading_rows(size: int) -> Array:
    """A reference model without its latest vectors, whose residual is the most like its own."""
    return np.eye(size)[: max(1, int(_LEADING_SHARE * size))]


def hierarchical_difference(coarse: Answer, rich: Answer) -> Array:
    """Relative to the richer answer, for each probe."""
    pairs = zip(coarse.probes, rich.probes, strict=True)
    return np.array([relative(a - b, b) for a, b in pairs])


def reference_error(rich: Answer, coarse: Answer, least_drive: float = 0.0) -> Array:
    """A cautious figure for each probe, by the residual-to-error ratio of a coarser answer."""
    errors = hierarchical_difference(coarse, rich)
    for probe, (own, other) in enumerate(zip(rich.residuals, coarse.residuals, strict=True)):
        size, drive = (float(np.linalg.norm(one)) for one in (own, other - own))
        errors[probe] *= size / (max(drive, least_drive * size) or np.inf)
    return np.minimum(_SAFETY * errors, 1)


def estimate(
    reduced: Answer, leading: Answer, rich: Answer, rounded: Answer | None = None
) -> float:
    """At the worst probe."""
    rest = np.maximum(reference_error(rich, leading), reference_error(rich, reduced, _LEAST_DRIVE))
    errors = np.hypot(hierarchical_difference(reduced, rich), rest)
    if rounded:
        errors += hierarchical_difference(rounded, reduced)
    return _MARGIN * float(errors.max())


@dataclass(frozen=True, eq=False)
class ReferenceModel:
    """What a reduced model needs to know its error. `modes` are its own, in these coordinates."""

    system: System
    sketch: Sketch
    modes: Array
    calibration: Calibration | None = None
    """Only a model from a file of format 1 has it, and so keeps that format's estimate."""


def _rounded(system: System, diagonals: Array) -> System | None:
    """A small system with about the round-off of its full one's stiffness, if that could matter.

    A slender or nearly incompressible body bends with an energy far below that of each entry.
    """
    mass = sum(system.value(term.coefficient) * term.matrix for term in system.masses)
    errors = _ROUND_OFF * diagonals
    values = [system.value(part.coefficient) for part in system.parts]
    stiffness = np.tensordot(values, [part.matrix for part in system.parts], 1)
    if errors @ values < _NEGLIGIBLE * eigvalsh(stiffness, mass, subset_by_index=(0, 0))[0]:
        return None
    pairs = zip(system.parts, errors, strict=True)
    parts = tuple(Term(part.coefficient, part.matrix + error * mass) for part, error in pairs)
    return replace(system, parts=parts)


@dataclass(frozen=True, eq=False)
class Estimator:
    """The small models that an estimate compares, ready for any query."""

    models: Mapping[str, SketchedModel]
    calibration: Calibration | None

    @classmethod
    def of(cls, reduced: System, reference: ReferenceModel) -> "Estimator":
        rich, sketch = Parameters.of(reduced).applied_to(reference.system), reference.sketch
        own, rows = sketch.restricted(reference.modes), leading_rows(rich.algebra.size)
        pairs = {"reduced": (reduced, own), "rich": (rich, sketch)}
        if reference.calibration is None:
            pairs["leading"] = rich.restricted(rows), sketch.restricted(rows)
            if rounded := _rounded(reduced, sketch.diagonals):
                pairs["rounded"] = rounded, own
        models = {name: SketchedModel.of(*pair) for name, pair in pairs.items()}
        return cls(models, reference.calibration)

    def driven_by(self, sources: Mapping[str, Source]) -> "Estimator":
        models = {name: model.driven_by(sources) for name, model in self.models.items()}
        return replace(self, models=models)

    def estimate(
        self, grid: Grid | Quadrature, has_tolerance: bool, outputs: Array | None
    ) -> float:
        """Of the reduced model's `outputs`, if those can be compared with a solve here."""
        solutions = {name: solve_reduced(model, grid) for name, model in self.models.items()}
        if self.calibration is not None:
            return first_estimate(**solutions, calibration=self.calibration, cautious=has_tolerance)
        answers = {name: solution.answer for name, solution in solutions.items()}
        if outputs is not None:
            answers["reduced"] = solutions["reduced"].answer_with(outputs)
        return max(estimate(**answers), _stiffness_error(solutions["reduced"], solutions["rich"]))


def _stiffness_error(reduced: ReducedSolution, rich: ReducedSolution) -> float:
    """No probe reads a dynamic stiffness, and Galerkin's method gets it right to second order."""
    pairs = zip(reduced.stiffnesses.values(), rich.stiffnesses.values(), strict=True)
    return _MARGIN * max((relative(own - better, better) for own, better in pairs), default=0)
