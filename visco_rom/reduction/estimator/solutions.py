"""A small system's solution, on a time grid or at frequencies, with its full-order residual.

Tables have a row per sample, weighted so that a sum of squares is an L2 norm. A complex sample is
two rows, so both kinds look alike to whoever estimates an error or enriches a basis.
"""

from dataclasses import dataclass

import numpy as np

from ...analysis.harmonic import columns_at, motions
from ...analysis.norms import trapezoid_weights
from ...analysis.propagator import propagate
from ...model.histories import weighted_average
from ...model.numbers import Array
from ...system.equations import DISPLACEMENT, VELOCITY, Equations
from ...system.forcing import Forcing
from ...system.grid import TimeGrid
from .sketch import Sketch

Grid = TimeGrid | Array
"""A time grid, or the points s = iω of a harmonic response."""


@dataclass(frozen=True)
class ResidualTerms:
    """At some samples, the residual is Σ_l loads[l] b_l − Σ_t X_t Φ coordinates[t]."""

    loads: Array
    coordinates: Array


class ReducedSolution:
    """`equations` are those of a system with the sketch attached."""

    residual: Array

    def __init__(self, equations: Equations, outputs: Array) -> None:
        self.equations = equations
        bounds = np.cumsum([len(one) for one in equations.system.probes.values()])[:-1]
        *self.probes, self._momentum, self._force, self._size = np.split(outputs, bounds, axis=1)

    def _weigh(self, weights: Array) -> None:
        self.probes = [_rows(probe * weights[:, None]) for probe in self.probes]
        self.size = float(np.linalg.norm(self._size * weights[:, None]))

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
    def __init__(self, equations: Equations, sketch: Sketch, grid: TimeGrid) -> None:
        self._grid = TimeGrid(grid.times) if grid.scheme == "ts" else grid
        solution, self._states_at = propagate(equations, self._grid)
        self._loads = Forcing(equations.system).per_step(self._grid)
        super().__init__(equations, solution.outputs)
        self._dt = np.diff(grid.times)[:, None]
        force = weighted_average(self._force, grid.omega)
        inertia = np.diff(self._momentum, axis=0) / self._dt
        self.residual = (self._loads @ sketch.loads - inertia - force) * np.sqrt(self._dt)
        self._weigh(np.sqrt(trapezoid_weights(grid.times)))

    def residual_terms(self, samples: Array) -> ResidualTerms:
        equations, system, omega = self.equations, self.equations.system, self._grid.omega
        states = self._states_at(np.concatenate([samples, samples + 1]))
        before, after = np.split(np.swapaxes(states, 0, 1), 2, axis=1)
        mean, rate = omega * after + (1 - omega) * before, (after - before) / self._dt[samples]
        motion = [rate[VELOCITY]] * len(system.masses) + [rate[DISPLACEMENT]] * len(system.dampers)
        motion += [
            equations.group_of(part.coefficient).effective_displacement(mean)
            for part in system.parts
        ]
        values = np.array([system.value(term.coefficient) for term in system.terms])
        weights = np.sqrt(self._dt[samples])
        return ResidualTerms(
            weights * self._loads[samples], weights * motion * values[:, None, None]
        )

    def snapshots(self, count: int) -> tuple[Array, Array]:
        steps = self._grid.steps
        # Unevenly spaced, so that no frequency hides between them, and dense where waves are young.
        scattered = steps * (np.arange(count) * (5**0.5 - 1) / 2 % 1)
        early = np.geomspace(1, steps, count // 4)
        chosen = np.unique(np.concatenate([scattered, early, [0, steps]]).round().astype(int))
        states = self._states_at(chosen)
        states *= np.sqrt(trapezoid_weights(self._grid.times[chosen]))[:, None, None]
        return states[:, DISPLACEMENT], states[:, VELOCITY]

    def residual_frequency(self) -> float:
        power = (np.abs(np.fft.rfft(self.residual, axis=0)) ** 2).sum(axis=1).cumsum()
        return 2 * np.pi * float(np.searchsorted(power, power[-1] / 2)) / self._grid.end


class HarmonicSolution(ReducedSolution):
    def __init__(self, equations: Equations, sketch: Sketch, points: Array) -> None:
        self._points, self._motions = points, motions(equations, points)
        super().__init__(equations, columns_at(equations.system, points, self._motions))
        self._loads = Forcing(equations.system).harmonic(points)
        inertia = points[:, None] * self._momentum
        self.residual = _rows(self._loads @ sketch.loads - inertia - self._force)
        self._weigh(np.ones(len(points)))

    def residual_terms(self, samples: Array) -> ResidualTerms:
        system, s = self.equations.system, self._points
        gains = [s**2 * system.value(term.coefficient) for term in system.masses]
        gains += [s * system.value(term.coefficient) for term in system.dampers]
        gains += [system.modulus(term.coefficient).dynamic(s) for term in system.parts]
        coordinates = [_rows(gain[:, None] * self._motions)[samples] for gain in gains]
        return ResidualTerms(_rows(self._loads)[samples], np.array(coordinates))

    def snapshots(self, count: int) -> tuple[Array, Array]:
        return _rows(self._motions), _rows(self._points[:, None] * self._motions)

    def residual_frequency(self) -> float:
        power = (self.residual**2).reshape(2, len(self._points), -1).sum(axis=(0, 2)).cumsum()
        return float(abs(self._points[np.searchsorted(power, power[-1] / 2)]))


def _rows(samples: Array) -> Array:
    return np.vstack([samples.real, samples.imag]) if np.iscomplexobj(samples) else samples


def solve_reduced(equations: Equations, sketch: Sketch, grid: Grid) -> ReducedSolution:
    if isinstance(grid, TimeGrid):
        return TimeSolution(equations, sketch, grid)
    return HarmonicSolution(equations, sketch, grid)
