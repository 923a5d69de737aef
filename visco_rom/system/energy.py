"""The energy balance, step by step.

    E = ½ wᵀM w + Σ_p [½ φ_p0 uᵀA_p u + Σ_q z_pqᵀA_p z_pq / (2 φ_pq)]

With Crank–Nicolson, E + dissipation − work is constant to round-off. The other schemes lose more
than the material dissipates. TR-BDF2 and TS are audited by the midpoint rule on the output grid.
"""

from dataclasses import dataclass

import numpy as np

from ..model.numbers import Array
from .equations import DISPLACEMENT, VELOCITY, Equations, Group
from .forcing import Forcing
from .grid import TimeGrid
from .system import System


@dataclass(frozen=True)
class Energy:
    """The energy balance of a run, with one value per time. `Result.energy` holds it.

    Attributes
    ----------
    kinetic, stored
        The energy of the motion, and that in the springs of the material.
    dissipation, work
        What the dashpots have taken, and what the loads and supports have given, since t = 0.
        At large strain only the long-term springs store, and the memory counts as a dashpot.

    Examples
    --------
    >>> energy = full.solve(end=0.5, steps=100, energy=True).energy
    >>> bool(np.ptp(energy.balance) < 1e-10 * energy.total.max())
    True
    """

    kinetic: Array
    stored: Array
    dissipation: Array
    work: Array

    @property
    def total(self) -> Array:
        """The kinetic and the stored energy together."""
        return self.kinetic + self.stored

    @property
    def balance(self) -> Array:
        """total + dissipation − work, which Crank–Nicolson keeps constant."""
        return self.total + self.dissipation - self.work


class _Springs:
    """One group's stiffness, with the motion of the supports appended to the unknowns."""

    def __init__(self, equations: Equations, group: Group, grid: TimeGrid) -> None:
        self.group, self._algebra = group, equations.algebra
        system, comm = equations.system, equations.algebra.comm
        terms = [
            index
            for index, load in enumerate(system.loads)
            if load.relaxes and equations.group_of(load.coefficient) is group
        ]
        loads = [system.loads[index] for index in terms]
        forcing = Forcing(system, loads)
        self._motions = np.reshape(
            [forcing.support_motion(load, grid.stepped)[grid.reported, :-1].T for load in loads],
            (len(loads), 1 + len(group.times), grid.steps + 1),
        ).T
        self._coupling = system.load_vectors.mixed(
            np.eye(len(system.loads))[terms] * forcing.factors[:, None]
        )
        scales = [system.sources[load.source].amplitude for load in loads]
        own = system.support_stiffness[np.ix_(terms, terms)] * np.outer(forcing.factors, scales)
        # Every rank knows the supports' motion, and only one may count it.
        self._own = own if comm is None or comm.rank == 0 else 0 * own

    def stretch(self, step: int, state: Array) -> tuple[Array, Array]:
        """The rows u, z₁, z₂, … and the force of each."""
        body, supports = (
            np.vstack([state[DISPLACEMENT], state[self.group.rows]]),
            self._motions[step],
        )
        on_body = self._algebra.multiply(self.group.stiffness, body)
        self._coupling.add_to(on_body, -supports)
        on_supports = supports @ self._own - self._coupling.dot(body)
        return np.hstack([body, supports]), np.hstack([on_body, on_supports])


def mean_loads(system: System, grid: TimeGrid) -> Array:
    """The amplitudes from each of the grid's own times to the next."""
    pushes = Forcing(system).per_step(grid.stepped).T * np.diff(grid.stepped.times)
    return (np.add.reduceat(pushes, grid.reported[:-1], axis=1) / np.diff(grid.times)).T


class EnergyMeter:
    """An observer. It costs one product with a matrix per row of the state."""

    def __init__(self, equations: Equations, grid: TimeGrid) -> None:
        self._equations, self._grid = equations, grid
        forces = [not load.relaxes for load in equations.system.loads]
        self._loads = mean_loads(equations.system, grid) * forces
        self._springs = [_Springs(equations, group, grid) for group in equations.groups]
        self._kinetic, self._stored, self._dissipated, self._work = np.zeros((4, grid.steps + 1))
        self._before: list[tuple[Array, Array]] = []

    def __call__(self, step: int, state: Array) -> None:
        equations, w = self._equations, state[VELOCITY]
        if self._grid.has_inertia:
            self._kinetic[step] = w @ equations.algebra.multiply(equations.mass, w) / 2
        now = [springs.stretch(step, state) for springs in self._springs]
        for group, (rows, forces) in zip(equations.groups, now, strict=True):
            shares = np.append(group.series.long_term, 1 / group.weights)
            self._stored[step] += shares @ _dots(rows, forces) / 2
        if self._before:
            self._audit_step(step, now)
        self._before = now

    def _audit_step(self, step: int, now: list[tuple[Array, Array]]) -> None:
        equations, omega = self._equations, self._grid.omega
        dt, size = self._grid.times[step] - self._grid.times[step - 1], equations.algebra.local_size
        for group, new, old in zip(equations.groups, now, self._before, strict=True):
            forces = omega * new[1] + (1 - omega) * old[1]
            moved = new[0] - old[0]
            # A dashpot takes the part of the motion that its spring does not.
            slid = moved[0] - moved[1:] / group.weights[:, None]
            self._dissipated[step] += _dots(slid, forces[1:]).sum()
            delta, support_delta = np.split(moved[0], [size])
            viscous = group.series.viscosity * (new[1][0] - old[1][0]) / dt
            self._dissipated[step] += moved[0] @ viscous
            force = group.series.long_term * forces[0] + forces[1:].sum(axis=0) + viscous
            self._work[step] += support_delta @ force[size:]
        self._work[step] += equations.system.load_vectors.dot(delta) @ self._loads[step - 1]
        if equations.damping is not None:
            self._dissipated[step] += (
                delta @ equations.algebra.multiply(equations.damping, delta) / dt
            )

    def result(self) -> Energy:
        shares = [self._kinetic, self._stored, self._dissipated.cumsum(), self._work.cumsum()]
        return Energy(*self._equations.algebra.sum(np.array(shares)))


def _dots(first: Array, second: Array) -> Array:
    return np.einsum("ij,ij->i", first, second)
