"""The scalar that multiplies each load vector: over each step, at an instant, or at a frequency."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..model.histories import weighted_average
from ..model.numbers import Array
from ..runtime.errors import InputError, blamed_on
from .grid import TimeGrid
from .memory import remembered, speeds
from .schemes import GAMMA, TR_BDF2
from .system import System
from .terms import LoadTerm

_SUBSTEPS_FOR_TS = 8
_AT_GAMMA = np.linalg.solve(
    np.vander(np.arange(4) / 3, increasing=True).T,
    [1, GAMMA, GAMMA**2, GAMMA * (1.5 * GAMMA**2 + 3 * GAMMA - 2)],
)
"""Where a support is after the first stage of TR-BDF2, from its history at each third of the step.

For t³ that is not γ³, but what the scheme would reach by integrating the support's acceleration.
The exact value would leave reactions and accelerations an error of first order.
"""


class Forcing:
    """Tables have a column per load term, which are the system's unless others are given.

    The grids here are `stepped` ones.
    """

    def __init__(self, system: System, loads: Sequence[LoadTerm] | None = None) -> None:
        self._system = system
        self._loads = system.loads if loads is None else loads
        self.factors = np.array(
            [
                system.value(one.coefficient) * system.sources[one.source].amplitude
                for one in self._loads
            ]
        )
        self._relaxing = [(index, one) for index, one in enumerate(self._loads) if one.relaxes]

    def per_stage(self, grid: TimeGrid) -> Array:
        """What a step is given: steps × stages × loads."""
        if grid.method is not TR_BDF2:
            return self.per_step(grid)[:, None]
        thirds = grid.subdivided(3).times
        means = self._by_source(3 * grid.steps, lambda one: one.per_step(thirds, 0.5))
        means *= weighted_average(self._profiles(thirds), 0.5)
        last = self._by_source(grid.steps, lambda one: one(grid.times[1:]))
        last *= self._profiles(grid.times[1:])
        # BDF2 takes the load at the end. The first stage makes up the rest of the step's impulse.
        first = (sum(means[third::3] for third in range(3)) / 3 - GAMMA / 2 * last) / (
            1 - GAMMA / 2
        )
        for index, load in self._relaxing:
            start, middle, last[:, index] = self._lasting(load, self._support_stages(load, grid))
            first[:, index] = (start + middle) / 2
        return np.stack([first, last], axis=1) * self.factors

    def per_step(self, grid: TimeGrid) -> Array:
        """The mean over each step, as the θ-method takes it."""
        table = self._by_source(grid.steps, lambda one: one.per_step(grid.times, grid.omega))
        for index, load in self._relaxing:
            table[:, index] = weighted_average(self._relaxed(load, grid), grid.omega)
        return table * weighted_average(self._profiles(grid.times), grid.omega) * self.factors

    def at_nodes(self, grid: TimeGrid) -> Array:
        """A row per time, without the impulses."""
        if grid.scheme == "ts":
            return self.between_nodes(grid)(grid.times)
        table = self._by_source(len(grid.times), lambda history: history(grid.times))
        for index, load in self._relaxing:
            table[:, index] = self._relaxed(load, grid)
        return table * self._profiles(grid.times) * self.factors

    def between_nodes(self, grid: TimeGrid) -> Callable[[Array], Array]:
        """The same at any times. What a support's force has lost is smooth, and is interpolated."""
        fine = grid.subdivided(_SUBSTEPS_FOR_TS) if self._relaxing else grid
        fine = replace(fine, scheme=TR_BDF2.name)
        lost = {
            index: self.support_motion(load, fine)[:, 0] - self._relaxed(load, fine)
            for index, load in self._relaxing
        }

        smoothed = {
            id(one.history): one.history.smoothed_for(grid.times)
            for one in self._system.sources.values()
        }

        def amplitudes(times: Array) -> Array:
            table = self._by_source(len(times), lambda history: smoothed[id(history)](times))
            for index, values in lost.items():
                table[:, index] -= np.interp(times, fine.times, values)
            return table * self._profiles(times) * self.factors

        return amplitudes

    def impulses(self) -> Array:
        strengths = self._by_source(1, lambda history: history.impulse)
        return (strengths * self._profiles(np.zeros(1)) * self.factors)[0]

    def harmonic(self, points: Array) -> Array:
        """When every history is exp(st): a row for each s."""
        table = np.ones((len(points), len(self._loads)), dtype=complex)
        for index, load in self._relaxing:
            table[:, index] = self._system.modulus(load.coefficient).relaxation.dynamic(points)
        return table * self.factors

    def transformed(self, grid: TimeGrid, s: complex) -> Array:
        """The Laplace transform at s, when every history ends with the grid."""
        weights = weighted_average(np.exp(-s * grid.times), 0.5) * np.diff(grid.times)
        table = self._by_source(grid.steps, lambda one: one.per_step(grid.times, grid.omega))
        table *= weighted_average(self._profiles(grid.times), grid.omega)
        return weights @ table * self.harmonic(np.array([s]))[0]

    def support_motion(self, load: LoadTerm, grid: TimeGrid) -> Array:
        """A row per time: a moving support's history, its internal variables, and β × its speed."""
        stages = self._support_stages(load, grid)
        return np.vstack([stages[0, :1], stages[-1]])

    def _support_stages(self, load: LoadTerm, grid: TimeGrid) -> Array:
        """The same at the start of each step, and after each of its stages.

        They follow the body's own scheme, or the penalty would magnify the difference.
        """
        system, parts = self._system, 3 if grid.method is TR_BDF2 else 1
        values = system.sources[load.source].history(grid.subdivided(parts).times).copy()
        if not system.starts_displaced and grid.has_inertia:
            values[0] = 0  # The support starts where the body is, and jumps within the first step.
        within = sliding_window_view(values, parts + 1)[::parts].T
        motion = np.array([within[0], _AT_GAMMA @ within, within[-1]]) if parts > 1 else within
        series = system.modulus(load.coefficient).series
        memory = remembered(motion, series, grid, system.starts_relaxed and grid.has_inertia)
        viscous = series.viscosity * speeds(motion, grid) if series.viscosity else 0 * motion
        return np.dstack([motion, memory, viscous])

    def _relaxed(self, load: LoadTerm, grid: TimeGrid) -> Array:
        return self._lasting(load, self.support_motion(load, grid))

    def _lasting(self, load: LoadTerm, motion: Array) -> Array:
        long_term = self._system.modulus(load.coefficient).series.long_term
        return long_term * motion[..., 0] + motion[..., 1:].sum(axis=-1)

    def _by_source(self, count: int, evaluate: Callable[..., Array | float]) -> Array:
        table = np.empty((count, len(self._loads)))
        for name in dict.fromkeys(load.source for load in self._loads):
            with blamed_on(name):
                values = evaluate(self._system.sources[name].history)
            table[:, [load.source == name for load in self._loads]] = np.reshape(values, (-1, 1))
        return table

    def _profiles(self, times: Array) -> Array:
        system, table = self._system, np.ones((len(times), len(self._loads)))
        for index, load in enumerate(self._loads):
            if load.profile is not None:
                if times[-1] > system.load_times[-1] * (1 + 1e-9):
                    raise InputError(
                        f"{load.source} moves, and this model knows where it is only until "
                        f"t = {system.load_times[-1]:g}"
                    )
                table[:, index] = np.interp(times, system.load_times, system.profiles[load.profile])
        return table
