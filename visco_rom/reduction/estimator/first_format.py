"""The estimate of a model from a file of format 1, whose sketch suits no other.

That sketch measures the residual by the L2 norm of the displacement that it would cause. It cannot
see that a slender part is too stiff, so this estimate can be far too small.
"""

from typing import NamedTuple

import numpy as np

from ...model.numbers import Array
from .solutions import ReducedSolution, relative


class Calibration(NamedTuple):
    """What the training saw: each probe's typical residual-to-error ratio; the largest residual."""

    ratio: Array
    residual: float


def first_estimate(
    reduced: ReducedSolution, rich: ReducedSolution, calibration: Calibration, cautious: bool
) -> float:
    """From the reduced and the reference solution, with the factors that the format came with."""
    pairs = zip(reduced.answer.probes, rich.answer.probes, strict=True)
    difference = np.array([relative(a - b, b) for a, b in pairs])
    drive = relative(reduced.residual - rich.residual, rich.size)
    ratio = difference / drive if drive > 0 else 0 * difference
    residual = relative(rich.residual, rich.size)
    if residual > 2 * calibration.residual:
        rest = 3 * np.maximum(ratio, np.sqrt(ratio * calibration.ratio)) * residual
    else:
        rest = (1.5 if cautious else 1) * np.maximum(ratio, calibration.ratio) * residual
    combine = np.hypot if cautious else np.maximum
    return 1.1 * float(combine(difference, np.minimum(rest, 1)).max())
