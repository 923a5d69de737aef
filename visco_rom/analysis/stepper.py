"""Backward Euler (ω = 1) and Crank–Nicolson (ω = ½), with the internal variables eliminated.

With δ = uⁿ⁺¹ − uⁿ, s = 1/(ωΔt) and d_q = 1 + ωΔt/τ_q, a step is one solve,

    ω K(s) δ = b̄ + s M wⁿ − Σ_p A_p (φ_p0 uⁿ + Σ_q z_pqⁿ/d_pq),

after which w and z follow entry by entry.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..model.numbers import Array
from ..system.equations import DISPLACEMENT, VELOCITY, Equations
from ..system.forcing import Forcing
from ..system.grid import TimeGrid
from ..system.memory import MemoryUpdate

Observer = Callable[[int, Array], None]
"""Called with the number and the state of each step, from 0. The array is reused."""


class Stepper:
    """Steps of one size. It owns its work arrays, so a step allocates no full-size vector.

    A small system can step a `batch` of states at once. Each row of `state` then holds that row of
    all of them, one after the other.
    """

    def __init__(self, equations: Equations, dt: float, omega: float, batch: int = 0) -> None:
        self._equations = equations
        self._omega = omega
        self._shift = 1 / (omega * dt)
        self.solver = equations.solver(self._shift)
        self._memories = [
            (group, MemoryUpdate(group.series, dt, omega)) for group in equations.groups
        ]
        size = equations.algebra.local_size
        self._shape = (batch, size) if batch else (size,)
        self._work = tuple(np.zeros((5, *self._shape)))

    def advance(self, state: Array, amplitudes: Array) -> None:
        """Overwrite `state` with the next one, under the step's averaged load amplitudes."""
        equations, omega = self._equations, self._omega
        multiply = equations.algebra.multiply
        u, w = state[DISPLACEMENT].reshape(self._shape), state[VELOCITY].reshape(self._shape)
        rhs, effective, scratch, solution, delta = self._work

        multiply(equations.mass, w, rhs)
        rhs *= self._shift
        equations.system.load_vectors.add_to(rhs, amplitudes)
        for group, memory in self._memories:
            np.dot(memory.retained, state[group.rows], out=effective.ravel())
            effective += np.multiply(u, group.series.long_term, out=scratch)
            multiply(group.stiffness, effective, scratch)
            rhs -= scratch
        self.solver.solve(rhs, solution)

        u += np.divide(solution, omega, out=delta)
        w *= 1 - 1 / omega
        w += np.multiply(delta, self._shift, out=scratch)
        for group, memory in self._memories:
            memory.advance(state[group.rows], delta.ravel())


def march(
    equations: Equations, grid: TimeGrid, state: Array, observe: Observer, first: int = 0
) -> Any:
    """Advance `state` from the step `first` to the end. Returns the last KSP."""
    loads, ksp = Forcing(equations.system).per_step(grid), None
    for dt, steps in grid.stretches():
        if steps.stop > first:
            ksp = stepper = None  # Two factors may not fit in memory together.
            stepper = Stepper(equations, dt, grid.omega)
            for step in range(max(steps.start, first), steps.stop):
                stepper.advance(state, loads[step])
                observe(step + 1, state)
            ksp = stepper.solver.ksp
    return ksp
