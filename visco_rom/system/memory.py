"""The internal variables' own equation, τ ż + z = τ φ u̇, in steps."""

import numpy as np
from scipy.linalg.blas import daxpy, dger, dscal
from scipy.linalg.lapack import dtbtrs

from ..model.numbers import Array
from ..model.relaxation import Prony
from .grid import TimeGrid

_ROW_BY_ROW = 20_000
"""Longer rows are updated one at a time, so that each passes through the cache only once."""


class MemoryUpdate:
    """One step for all the terms of a series: zⁿ⁺¹ = decay zⁿ + gain δ."""

    def __init__(self, series: Prony, dt: float | Array, omega: float) -> None:
        steps_per_time = np.divide.outer(dt, np.array(series.times))
        self.retained = 1 / (1 + omega * steps_per_time)
        self.decay = (1 - (1 - omega) * steps_per_time) * self.retained
        self.gain = np.array(series.weights) * self.retained

    def advance(self, internal: Array, delta: Array) -> None:
        if len(delta) > _ROW_BY_ROW:
            for row, decay, gain in zip(internal, self.decay, self.gain, strict=True):
                daxpy(delta, dscal(decay, row), a=gain)
        elif internal.size:
            internal *= self.decay[:, None]
            dger(1.0, delta, self.gain, a=internal.T, overwrite_a=True)


def initial_weights(series: Prony, grid: TimeGrid | None = None) -> Array:
    """z_q/u₀ just after a sudden displacement, which is φ_q.

    A term that fades well within the first step starts empty: Crank–Nicolson would flip its sign
    at every step instead of forgetting it.
    """
    weights = np.array(series.weights)
    if grid is not None:
        weights[np.array(series.times) < grid.times[1] / 20] = 0
    return weights


def remembered(motion: Array, series: Prony, grid: TimeGrid, starts_relaxed: bool) -> Array:
    """The internal variables of a scalar motion: a row per term and a column per time."""
    update = MemoryUpdate(series, np.diff(grid.times), grid.omega)
    start = initial_weights(series, grid) * (0.0 if starts_relaxed else motion[0])
    memory = np.vstack([start, update.gain * np.diff(motion)[:, None]]).T.copy()
    bidiagonal = np.ones((2, len(motion)), order="F")
    for row, decay in zip(memory, update.decay.T, strict=True):
        bidiagonal[1, :-1] = -decay
        row[:] = dtbtrs(bidiagonal, row[:, None], uplo="L")[0][:, 0]
    return memory
