"""The two ways in which a run can grow without bound: too small a penalty, and too long a step."""

from typing import Any

import numpy as np

from ..linalg.algebra import Matrix, NotPositiveDefinite
from ..runtime.errors import InputError
from ..system.equations import Equations


class StabilityCheck:
    """Whether the hand-chosen penalty of a full model is large enough.

    If it is not, the stiffness is indefinite and some motion grows as exp(st). A short step hides
    that from the step matrix. Every such rate lies below any s at which K(s) is positive definite.
    """

    def __init__(self, equations: Equations, jump_damping: float) -> None:
        self._equations = equations
        self._checked_until = 0.0
        # The paper's own pulse is indefinite by a hair, in a cell with two clamped edges, where
        # jump damping slows the growth to 0.002/η. So a slight shortfall passes for short runs.
        self.require_until(max(100 * jump_damping, 1e3 * equations.system.crossing_time))

    def require_until(self, end: float) -> None:
        """Refuse unless nothing can grow by more than a factor e up to that time."""
        if end <= self._checked_until:
            return
        algebra: Any = self._equations.algebra
        try:
            algebra.require_definite(self._equations.dynamic_stiffness(1 / end))
        except NotPositiveDefinite:
            over = f" for a run to t = {end:g}" if self._checked_until else ""
            raise InputError(str(NotPositiveDefinite("stiffness", over))) from None
        self._checked_until = end


def fastest_rate(equations: Equations) -> float:
    """About the largest |λ| of any motion exp(λt), which limits an explicit step.

    Oscillations are no faster than the highest instantaneous mode, and decays no faster than the
    dampers and the shortest relaxation time together.
    """
    decay = max((1 / time for group in equations.groups for time in group.times), default=0.0)
    if equations.damping is not None:
        decay += _largest_eigenvalue(equations, equations.damping)
    square, series = (
        _largest_eigenvalue(equations, equations.stiffness),
        [one.series for one in equations.groups],
    )
    decay += square * max(one.viscosity for one in series)
    stiffest = max(1, *(round(one.long_term + sum(one.weights), 9) for one in series))
    return max((stiffest * square) ** 0.5, decay)


def _largest_eigenvalue(equations: Equations, matrix: Matrix) -> float:
    """Of M⁻¹ × matrix, by the power method, rounded up to a quarter of an octave.

    The rounding hides the start vector, so that the step seldom depends on the number of ranks.
    """
    algebra = equations.algebra
    vector = np.random.default_rng(algebra.comm.rank).normal(size=algebra.local_size)
    for _ in range(100):
        vector = equations.inverse_mass(algebra.multiply(matrix, vector))
        size = float(algebra.sum(vector @ vector)) ** 0.5
        if size == 0:
            return 0.0
        vector /= size
    return 2 ** (np.ceil(4 * np.log2(size)) / 4)
