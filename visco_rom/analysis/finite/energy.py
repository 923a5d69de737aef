"""The energy balance at large strain, by the trapezoidal rule between the times of a run.

The law of memory has no free energy of its own. So what is stored is that of the long-term springs,
and all the work on the memory counts as dissipation.
"""

import numpy as np

from ...model.numbers import Array
from ...system.energy import Energy, mean_loads
from ...system.equations import VELOCITY
from ...system.finite.memory import MEASURES
from ...system.finite.stress import PROJECTED, REMAINING, Strained
from ...system.forcing import Forcing
from .run import Run
from .steps import State


class FiniteMeter:
    """A watcher."""

    def __init__(self, run: Run) -> None:
        self._run, self._times, system = run, run.grid.times, run.frame.system
        self._nodal = Forcing(system).at_nodes(run.grid.stepped)[run.grid.reported] + run.steps.held
        self._means = mean_loads(system, run.grid) + run.steps.held
        moved = [load.relaxes for load in system.loads]
        self._means[:, moved] = ((self._nodal[1:] + self._nodal[:-1]) / 2)[:, moved]
        self._rows: list[Array] = []
        self._before: tuple[Array, Array] | None = None

    def __call__(self, step: int, state: State) -> None:
        run, u, w = self._run, state.u, state.motion[VELOCITY]
        frame, solid, lasting = run.frame, run.solid, run.fading.moduli * run.fading.long_term
        system, multiply = frame.system, frame.algebra.multiply
        springs, bonds = np.zeros((2, len(u)))
        for part in system.parts:
            own = springs if part.coefficient.owner else bonds
            own += system.value(part.coefficient) * multiply(part.matrix, u)
        energies = Strained(state.gradient).energies(solid.cells, solid.shapes)
        stored = (lasting[[0, REMAINING, PROJECTED]] * energies * solid.cells.volumes).sum()
        fading = run.fading.totals(state.memory) - lasting * state.memory[MEASURES]
        amplitudes = self._nodal[step]
        forces = np.array(
            [
                solid.force(u, fading, 0 * amplitudes),
                -bonds - solid.force(u, 0 * fading, amplitudes),
            ]
        )
        kinetic = run.grid.has_inertia * w @ multiply(frame.mass, w) / 2
        row = np.array([kinetic, stored + u @ springs / 2, 0, 0])
        if self._before:
            delta = u - self._before[0]
            row[2:] = (forces + self._before[1]) @ delta / 2
            row[3] += system.load_vectors.dot(delta) @ self._means[step - 1]
            if frame.damping is not None:
                dt = self._times[step] - self._times[step - 1]
                row[2] += delta @ multiply(frame.damping, delta) / dt
        self._rows.append(row)
        self._before = u, forces

    def result(self) -> Energy:
        kinetic, stored, *rest = self._run.frame.algebra.sum(np.array(self._rows)).T
        return Energy(kinetic, stored, *np.cumsum(rest, axis=1))
