"""The modes of a reduced model, and how far their roots are from the full model's."""

import numpy as np

from ...analysis.roots import Pencil, Roots
from ...model.numbers import Array
from ...system.equations import Equations
from ...system.parameters import Parameters
from ...system.system import System
from ..training import Training, first_shift
from .hierarchical import ReferenceModel

_SAFETY = 3.0
"""On the energy of a residual, which eight random forces give to about a half."""


def pencil_of(small: System, reference: ReferenceModel | None) -> Pencil:
    noise = 0.0
    if reference and len(diagonals := reference.sketch.diagonals):
        noise = 1e-15 * float(diagonals @ [small.value(one.coefficient) for one in small.parts])
    return Pencil(Equations(small), noise)


def roots_of(pencil: Pencil, count: int, damped: bool) -> Roots:
    return (pencil.roots(count) if damped else pencil.instantaneous).lowest(count)


def root_error(
    own: Array, damped: bool, system: System, reference: ReferenceModel, training: Training
) -> float:
    """The largest |δs|/|s|: the distance to the reference model's root, and that one's own error.

    The second is half the energy of its residual over that of its mode. The sketch gives the first
    for the training's moduli, and softer ones raise it by their ratio at most.
    """
    rich = Parameters.of(system).applied_to(reference.system)
    values, vectors = roots_of(pencil_of(rich, reference), len(own), damped)
    if len(values) < len(own) or ((values == 0) != (own == 0)).any():
        return 1.0
    own, values, vectors = (one[values != 0] for one in (own, values, vectors))
    errors = np.abs(own / values - 1)
    if reference.calibration is None:  # The sketch of format 1 does not measure an energy.
        factors, count = rich.factors_at(values), len(rich.parts)
        if not damped:
            instantaneous = [[rich.value(one.coefficient)] for one in rich.terms]
            factors = np.array(instantaneous) * np.ones(len(values))
            factors[: len(rich.masses)] *= (values**2).real
            factors[len(rich.masses) : -count] = 0
        residuals = np.einsum(
            "tr,tzn,rn->rz", factors, reference.sketch.terms, vectors, optimize=True
        )
        trained = training.parameters.applied_to(rich)
        moduli = trained.factors_at(np.array([first_shift(trained, training.grid)]))[-count:]
        softer = np.minimum((np.abs(factors[-count:]) / moduli).min(axis=0), 1)
        errors += (
            _SAFETY * (np.abs(residuals) ** 2).mean(axis=1) / (2 * softer * np.abs(values) ** 2)
        )
    return min(1.05 * float(errors.max(initial=0)), 1.0)
