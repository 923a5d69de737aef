"""Steps of a scheme, with the internal variables eliminated.

Each stage is the θ-method over a time Δt: backward Euler for ω = 1, Crank–Nicolson for ω = ½. With
δ = uⁿ⁺¹ − uⁿ, s = 1/(ωΔt) and d_q = 1 + ωΔt/τ_q, it is one solve,

    ω K(s) δ = b̄ + s M wⁿ − Σ_p A_p (φ_p0 uⁿ + Σ_q z_pqⁿ/d_pq),

after which w and z follow entry by entry. All the stages of a scheme have the same s.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..linalg.algebra import Solver
from ..linalg.recycling import RecyclingSolver
from ..model.numbers import Array
from ..system.equations import DISPLACEMENT, VELOCITY, Equations
from ..system.forcing import Forcing
from ..system.grid import TimeGrid
from ..system.memory import MemoryUpdate
from ..system.schemes import Scheme

_FEW_SIZES = 16
"""With more sizes of step, or in creep, a size that few steps have gets no factor of its own."""
_FEW_STEPS = 64

Observer = Callable[[int, Array], None]
"""Called with the number and the state of each step, from 0. The array is reused."""


class Stepper:
    """Steps of one size. It owns its work arrays, so a step allocates no full-size vector.

    A small system can step a `batch` of states at once. Each row of `state` then holds that row of
    all of them, one after the other.
    """

    def __init__(
        self,
        equations: Equations,
        dt: float,
        scheme: Scheme,
        batch: int = 0,
        recycling: RecyclingSolver | None = None,
    ) -> None:
        self._equations, self._stages, groups = equations, scheme.stages, equations.groups
        self._shift = 1 / (scheme.omega * scheme.stages[0].share * dt)
        self._memories = [
            [MemoryUpdate(group.series, scheme, stage, dt) for group in groups]
            for stage in scheme.stages
        ]
        pairs = zip(groups, self._memories[0], strict=True)
        fractions = [
            group.series.long_term + memory.gain.sum() + group.series.viscosity * self._shift
            for group, memory in pairs
        ]
        self.solver = solver_for(equations, self._shift, fractions, recycling)
        # A small system solves by its inverse. For unit states, which are far out of balance, that
        # leaves errors in the stiff modes, and a pressure magnifies them. One refinement ends them.
        self._matrix = equations.dynamic_stiffness(self._shift, fractions) if batch else None
        rows, size = equations.state_shape
        self._shape = (batch, size) if batch else (size,)
        self._work = tuple(np.zeros((5, *self._shape)))
        self._start = np.zeros((rows, max(batch, 1) * size)) if len(scheme.stages) > 1 else None

    def advance(self, state: Array, amplitudes: Array) -> None:
        """Overwrite `state` with the next one, under the load amplitudes of each stage."""
        if self._start is not None:
            self._start[:] = state
        for index, stage in enumerate(self._stages):
            if index:
                state -= self._start
                state *= stage.lead
                state += self._start
            self._advance_stage(state, amplitudes[index], stage.omega, self._memories[index])

    def _advance_stage(
        self, state: Array, amplitudes: Array, omega: float, memories: list[MemoryUpdate]
    ) -> None:
        equations = self._equations
        multiply, pairs = (
            equations.algebra.multiply,
            [*zip(equations.groups, memories, strict=True)],
        )
        u, w = state[DISPLACEMENT].reshape(self._shape), state[VELOCITY].reshape(self._shape)
        rhs, effective, scratch, solution, delta = self._work

        multiply(equations.mass, w, rhs)
        rhs *= self._shift * equations.system.has_inertia
        equations.system.load_vectors.add_to(rhs, amplitudes)
        for group, memory in pairs:
            np.dot(memory.retained, state[group.rows], out=effective.ravel())
            effective += np.multiply(u, group.series.long_term, out=scratch)
            multiply(group.stiffness, effective, scratch)
            rhs -= scratch
        self.solver.solve(rhs, solution)
        if self._matrix is not None:
            rhs -= multiply(self._matrix, solution, scratch)
            self.solver.solve(rhs, scratch)
            solution += scratch

        u += np.divide(solution, omega, out=delta)
        w *= 1 - 1 / omega
        w += np.multiply(delta, self._shift, out=scratch)
        for group, memory in pairs:
            memory.advance(state[group.rows], delta.ravel())


def solver_for(
    equations: Equations, s: float, fractions: list[float], recycling: RecyclingSolver | None
) -> Solver:
    factor = partial(equations.solver, s, fractions)
    return recycling.at(equations.step_terms(s, fractions), factor) if recycling else factor()


def recycling_for(equations: Equations, grid: TimeGrid) -> RecyclingSolver | None:
    """A small system is quicker to factor."""
    varies = not grid.has_inertia or len(grid.stretches()) > _FEW_SIZES
    is_large = getattr(equations.algebra, "layout", None) is not None
    return RecyclingSolver(equations.algebra) if varies and is_large else None


def march(
    equations: Equations,
    grid: TimeGrid,
    state: Array,
    observe: Observer,
    first: int = 0,
    recycling: RecyclingSolver | None = None,
) -> Any:
    """Advance `state` from the step `first` to the end. Returns the last KSP."""
    loads, ksp = Forcing(equations.system).per_stage(grid), None
    for dt, steps in grid.stretches():
        if steps.stop > first:
            ksp = stepper = None  # Two factors may not fit in memory together.
            if recycling and len(steps) > _FEW_STEPS:
                recycling.release()
            shared = recycling if len(steps) <= _FEW_STEPS else None
            stepper = Stepper(equations, dt, grid.method, recycling=shared)
            for step in range(max(steps.start, first), steps.stop):
                stepper.advance(state, loads[step])
                observe(step + 1, state)
            ksp = stepper.solver.ksp
    return ksp
