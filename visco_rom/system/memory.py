"""The internal variables' own equation, τ ż + z = τ φ u̇, in steps."""

import numpy as np
from scipy.linalg.blas import daxpy, dger, dscal
from scipy.linalg.lapack import dtbtrs

from ..model.numbers import Array
from ..model.relaxation import Series
from .grid import TimeGrid
from .schemes import TR_BDF2, Scheme, Stage

_ROW_BY_ROW = 20_000
"""Longer rows are updated one at a time, so that each passes through the cache only once."""


class MemoryUpdate:
    """One stage for all the terms of a series: z ← decay z + gain δ. Arrays have a row per Δt."""

    def __init__(self, series: Series, scheme: Scheme, stage: Stage, dt: float | Array) -> None:
        weights, times = scheme.memory(series, dt)
        steps_per_time = stage.share * np.expand_dims(dt, -1) / times
        self.retained = 1 / (1 + stage.omega * steps_per_time)
        self.decay = (1 - (1 - stage.omega) * steps_per_time) * self.retained
        self.gain = weights * self.retained

    def advance(self, internal: Array, delta: Array) -> None:
        if len(delta) > _ROW_BY_ROW:
            for row, decay, gain in zip(internal, self.decay, self.gain, strict=True):
                daxpy(delta, dscal(decay, row), a=gain)
        elif internal.size:
            internal *= self.decay[:, None]
            dger(1.0, delta, self.gain, a=internal.T, overwrite_a=True)


def initial_weights(series: Series, grid: TimeGrid | None = None) -> Array:
    """z_q/u₀ just after a sudden displacement, which is φ_q.

    The θ-method cannot forget within one step, so there a term that would do so starts empty.
    """
    weights = np.array(series.weights)
    if grid is not None and grid.method is not TR_BDF2 and grid.has_inertia:
        weights[np.array(series.times) < grid.stepped.times[1] / 20] = 0
    return weights


def remembered(motion: Array, series: Series, grid: TimeGrid, starts_relaxed: bool) -> Array:
    """The internal variables of a scalar motion, stepped as those of the body are.

    `motion` has a row for the start of each step, and one for the end of each of its stages. The
    result has the same rows, and then an axis for the terms.
    """
    scheme, dt = grid.method, np.diff(grid.times)
    # After each stage, z = kept × zⁿ + gained.
    kept, gained = np.zeros((2, *motion.shape, len(series.times)))
    kept[0] = 1
    for index, stage in enumerate(scheme.stages):
        update = MemoryUpdate(series, scheme, stage, dt)
        delta = motion[index + 1] - motion[0] - stage.lead * (motion[index] - motion[0])
        kept[index + 1] = update.decay * (1 + stage.lead * (kept[index] - 1))
        gained[index + 1] = update.decay * stage.lead * gained[index] + update.gain * delta[:, None]
    start = initial_weights(series, grid) * (0.0 if starts_relaxed else motion[0, 0])
    memory = np.vstack([start, gained[-1]]).T.copy()
    for row, decay in zip(memory, kept[-1].T, strict=True):
        row[:] = _recurrence(row, decay)
    return kept * memory.T[:-1] + gained


def speeds(motion: Array, grid: TimeGrid) -> Array:
    """The velocity of such a motion, as the body's scheme finds it, in the same rows."""
    scheme, dt = grid.method, np.diff(grid.times)
    kept, gained = np.zeros((2, *motion.shape))
    kept[0] = 1
    for index, stage in enumerate(scheme.stages):
        delta = motion[index + 1] - motion[0] - stage.lead * (motion[index] - motion[0])
        decay = 1 - 1 / stage.omega
        kept[index + 1] = decay * (1 + stage.lead * (kept[index] - 1))
        gained[index + 1] = decay * stage.lead * gained[index] + delta / (
            stage.omega * stage.share * dt
        )
    return kept * _recurrence(np.append(0.0, gained[-1]), kept[-1])[:-1] + gained


def _recurrence(gained: Array, decay: Array) -> Array:
    """x₀ = gained₀, and xₙ₊₁ = decayₙ xₙ + gainedₙ₊₁."""
    bidiagonal = np.ones((2, len(gained)), order="F")
    bidiagonal[1, :-1] = -decay
    return dtbtrs(bidiagonal, gained[:, None], uplo="L")[0][:, 0]
