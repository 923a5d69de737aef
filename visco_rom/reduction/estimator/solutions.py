"""A small system's solution, on a time grid or at frequencies, with its full-order residual.

Tables have a row per sample, weighted so that a sum of squares is an L2 norm. A complex sample is
two rows, so both kinds look alike to whoever estimates an error or enriches a basis.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np

from ...analysis.harmonic import DERIVATIVES, columns_at, dynamic_stiffness, motions
from ...analysis.norms import by_probe, trapezoid_weights
from ...analysis.propagator import propagate
from ...analysis.random import Quadrature
from ...model.histories import weighted_average
from ...model.numbers import Array
from ...system.equations import DISPLACEMENT, VELOCITY, Equations
from ...system.forcing import Forcing
from ...system.grid import TimeGrid, clock
from ...system.terms import Quantity
from .sketch import SketchedModel

Grid = TimeGrid | Array
"""A time grid, or the points s = iω of a harmonic response."""


@dataclass(frozen=True)
class ResidualTerms:
    """At some samples, the residual is Σ_l loads[l] b_l − Σ_t X_t Φ coordinates[t]."""

    loads: Array
    coordinates: Array


@dataclass(frozen=True)
class Answer:
    """All that an estimate needs of a solution, with a table for each probe."""

    probes: list[Array]
    residuals: list[Array]
    """Differentiated in time as often as the probe is."""


class ReducedSolution:
    """`equations` are those of a system with the sketch attached."""

    residual: Array
    stiffnesses: Mapping[str, Array] = MappingProxyType({})

    def __init__(self, equations: Equations, outputs: Array, rows: Any, weights: Array) -> None:
        self.equations, self._weights, probes = equations, weights, equations.system.probes
        *_, self._force, _ = by_probe(probes, outputs).values()
        *self._probes, _, self.size = by_probe(probes, _rows(outputs[rows] * weights)).values()

    @cached_property
    def answer(self) -> Answer:
        system = self.equations.system
        orders = np.zeros((1, len(system.columns)), dtype=int)
        for output in system.outputs:
            orders[0, output.column] = DERIVATIVES.get(output.quantity, 0)
        # A reaction's columns hold a velocity too, if the jumps are damped.
        orders[0, system.columns_reading(Quantity.EFFECTIVE_DISPLACEMENT)] = 0
        own = [int(one.max()) for one in by_probe(system.probes, orders).values()][:-2]
        rates = {order: self._residual_rate(order) for order in set(own)}
        return Answer(self._probes, [rates[order] for order in own])

    def answer_with(self, outputs: Array) -> Answer:
        """With the columns of another solve of the same query, whose round-off is its own."""
        tables = by_probe(self.equations.system.probes, _rows(outputs * self._weights))
        return replace(self.answer, probes=list(tables.values())[:-2])

    def _residual_rate(self, order: int) -> Array:
        raise NotImplementedError

    def residual_terms(self, samples: Array) -> ResidualTerms:
        """For those rows of `residual`."""
        raise NotImplementedError

    def snapshots(self, count: int) -> tuple[Array, Array]:
        """Weighted displacements and velocities that stand for the whole answer."""
        raise NotImplementedError

    def residual_frequency(self) -> float:
        """The ω that has half of the residual below it."""
        raise NotImplementedError


class TimeSolution(ReducedSolution):
    def __init__(self, model: SketchedModel, grid: TimeGrid) -> None:
        equations = model.equations.over(grid)
        solution, self._states_at = propagate(equations, grid)
        weights = np.sqrt(trapezoid_weights(grid.times))[:, None]
        super().__init__(equations, solution.stepped_outputs, grid.reported, weights)
        self._grid, self._starts, self._is_logarithmic = grid.stepped, grid.starts, bool(grid.first)
        # That of each step's last stage. A scheme that damps has ended what earlier ones began.
        self._loads = Forcing(equations.system).per_stage(self._grid)[:, -1]
        self._omega = grid.method.stages[-1].omega
        self._clock = np.interp(self._grid.times, grid.times, clock(grid.times))
        self._dt = np.diff(self._clock)[:, None]
        force = weighted_average(self._force, self._omega)
        self.residual = (self._loads @ model.loads - force) * np.sqrt(self._dt)

    def _residual_rate(self, order: int) -> Array:
        """Of its mean over each whole step, for no probe sees the parts of a split one."""
        dt = np.diff(self._clock[self._starts])[:, None]
        rate = np.add.reduceat(self.residual * np.sqrt(self._dt), self._starts[:-1]) / dt
        for _ in range(min(order, len(rate) - 1)):
            dt = weighted_average(dt, 0.5)
            rate = np.diff(rate, axis=0) / dt
        return rate * np.sqrt(dt)

    def residual_terms(self, samples: Array) -> ResidualTerms:
        equations, system, omega = self.equations, self.equations.system, self._omega
        before, after = np.split(self._states_at(np.concatenate([samples, samples + 1])), 2)
        mean, loads = (omega * after + (1 - omega) * before).swapaxes(0, 1), self._loads[samples]
        accelerations = np.empty(mean.shape[1:])
        force = -equations.internal_force(mean)
        system.load_vectors.add_to(force, loads)
        equations.mass_solver.solve(force, accelerations)
        motion = [accelerations] * len(system.masses) + [0 * accelerations] * len(system.dampers)
        motion += [
            equations.group_of(part.coefficient).effective_displacement(mean)
            for part in system.parts
        ]
        values = np.array([system.value(term.coefficient) for term in system.terms])
        weights = np.sqrt(self._dt[samples])
        coordinates = motion * values[:, None, None]
        for index, coefficient in system.dashpots:
            coordinates[index] += system.value(coefficient) * mean[VELOCITY]
        return ResidualTerms(weights * loads, weights * coordinates)

    def snapshots(self, count: int) -> tuple[Array, Array]:
        steps = self._grid.steps
        # Unevenly spaced, so that no frequency hides between them, and dense where waves are young.
        scattered = steps * (np.arange(count) * (5**0.5 - 1) / 2 % 1)
        early = np.geomspace(1, steps, count // 4)
        chosen = np.unique(np.concatenate([scattered, early, [0, steps]]).round().astype(int))
        states = self._states_at(chosen)
        states *= np.sqrt(trapezoid_weights(self._clock[chosen]))[:, None, None]
        return states[:, DISPLACEMENT], states[:, VELOCITY]

    def residual_frequency(self) -> float:
        if not self._grid.has_inertia or self._is_logarithmic:
            # In creep, and on a logarithmic grid, a time is its own scale.
            power = (self.residual**2).sum(axis=1).cumsum()
            return 1 / float(self._grid.times[1 + np.searchsorted(power, power[-1] / 2)])
        power = (np.abs(np.fft.rfft(self._residual_rate(0), axis=0)) ** 2).sum(axis=1).cumsum()
        return 2 * np.pi * float(np.searchsorted(power, power[-1] / 2)) / self._grid.end


class HarmonicSolution(ReducedSolution):
    def __init__(self, model: SketchedModel, points: Array, weights: Array) -> None:
        equations = model.equations
        self._points, found = points, motions(equations, points)
        outputs = columns_at(equations.system, points, found)
        super().__init__(equations, outputs, slice(None), weights)
        self._motions = weights * found
        if weights.ndim == 1:  # A random response gives none.
            self.stiffnesses = dynamic_stiffness(equations.system, points, found)
        self._loads = weights * Forcing(equations.system).harmonic(points)
        self.residual = _rows(self._loads @ model.loads - weights * self._force)

    def _residual_rate(self, order: int) -> Array:
        return self.residual * np.tile(np.abs(self._points), 2)[:, None] ** order

    def residual_terms(self, samples: Array) -> ResidualTerms:
        gains = self.equations.system.factors_at(self._points)
        coordinates = [_rows(gain[:, None] * self._motions)[samples] for gain in gains]
        return ResidualTerms(_rows(self._loads)[samples], np.array(coordinates))

    def snapshots(self, count: int) -> tuple[Array, Array]:
        return _rows(self._motions), _rows(self._points[:, None] * self._motions)

    def residual_frequency(self) -> float:
        power = (self.residual**2).reshape(2, len(self._points), -1).sum(axis=(0, 2)).cumsum()
        return float(abs(self._points[np.searchsorted(power, power[-1] / 2)]))


def relative(part: Array, whole: Array) -> float:
    """The quotient of two tables' norms. It is held to 1, past which it says nothing more."""
    size = float(np.linalg.norm(part))
    return size / max(float(np.linalg.norm(whole)), size) if size else 0.0


def _rows(samples: Array) -> Array:
    return np.vstack([samples.real, samples.imag]) if np.iscomplexobj(samples) else samples


def solve_reduced(model: SketchedModel, grid: Grid | Quadrature) -> ReducedSolution:
    """A time grid must be planned already, because the sketch's probes would change the plan."""
    if isinstance(grid, TimeGrid):
        return TimeSolution(model, grid)
    if isinstance(grid, Quadrature):
        return HarmonicSolution(model, grid.points, np.sqrt(grid.weights)[:, None])
    return HarmonicSolution(model, grid, np.ones(1))
