"""The stages of `analysis.stepper` at large strain. With δ = uⁿ⁺¹ − uⁿ, each one solves

    K(s) δ + f(uⁿ⁺¹) = [b̄ + s M wⁿ − A uⁿ − (1 − ω) fⁿ] / ω.

A step that fails is halved, and so is an increment of a static load.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...linalg.newton import INVERTED, UNSTABLE, NoBalance
from ...model.numbers import Array
from ...runtime.errors import SolverError
from ...system.equations import DISPLACEMENT, VELOCITY, Equations
from ...system.finite.memory import MEASURES, RATES, Fading, Law
from ...system.finite.solid import Balance, Solid
from ...system.finite.stress import PROJECTED, Strained
from ...system.forcing import Forcing
from ...system.grid import TimeGrid
from ...system.schemes import Scheme

_MOST_HALVINGS = 10
_CRUSHED = 0.05
"""A point with no more of its volume left is taken for the cause of a failure."""


class Breakdown(SolverError):
    """No step is short enough to go on. The message has the place and the time."""


@dataclass(frozen=True)
class State:
    motion: Array
    """The rows u and w."""
    memory: Array
    gradient: Array
    amplitudes: Array | None = None
    """The loads that it is in balance with, unless it balances only their mean over a step."""
    acceleration: Array | None = None

    @property
    def u(self) -> Array:
        return self.motion[DISPLACEMENT]


class Step(NamedTuple):
    start: float
    end: float
    loads: Array
    """The amplitudes that each stage takes."""
    ends: tuple[Array, Array]
    """Those at the two times."""


class Steps:
    """`held` are the amplitudes of the preloads. A `watch` sees each state in balance."""

    def __init__(self, frame: Equations, solid: Solid, fading: Fading) -> None:
        self.frame, self.solid, self.fading = frame, solid, fading
        system = frame.system
        is_held = [system.sources[load.source].preload for load in system.loads]
        self.held = Forcing(system).factors * is_held
        self.origin = np.zeros(frame.algebra.local_size)
        """The displacement under the preloads. Tolerances are relative to what is added to it."""
        self.scale, self.cuts = 0.0, 0
        self._reasons: set[str] = set()
        """Why each try at the present step has failed."""
        self.watch: Callable[[Array], None] = lambda _: None

    def measures(self, gradient: Array) -> Array:
        return Strained(gradient).measures(self.solid.cells, self.solid.shapes)

    def at_rest(self, u: Array, is_relaxed: bool) -> State:
        gradient = self.solid.gradient(u)
        memory = self.fading.memory(self.measures(gradient), is_relaxed)
        return State(np.array([u, 0 * u]), memory, gradient)

    def preloaded(self, near: Array | None) -> State:
        """In balance with the preloads, when all memory has faded."""
        state = self.at_rest(self.origin if near is None else near, True)
        if self.held.any():
            law = self.fading.relaxed(state.memory[MEASURES])
            first = self.held * (near is not None)
            self.origin = self._loaded(state, law, 0.0, first, self.held, "the preload")
            state = self.at_rest(self.origin, True)
        return replace(state, amplitudes=self.held)

    def suddenly(self, state: State, s: float, amplitudes: Array) -> State:
        """The instantaneous answer of a relaxed body without inertia."""
        before = state.memory[MEASURES]
        sudden = self.fading.sudden(before, s)
        law = Law(sudden.moduli, self.fading.totals(state.memory) - sudden.moduli * before)
        u = self._loaded(state, law, s, self.held, self.held + amplitudes, "the load at t = 0")
        gradient = self.solid.gradient(u)
        change = self.measures(gradient) - before
        memory = state.memory + self.fading.memory(change, False)
        memory[RATES] = s * change
        return State(np.array([u, s * (u - state.u)]), memory, gradient, self.held + amplitudes)

    def _loaded(
        self, state: State, law: Law, s: float, first: Array, last: Array, what: str
    ) -> Array:
        u, done, share, slope = state.u, 0.0, 1.0, 0 * state.u
        moments = self.solid.cells.moments(state.memory[MEASURES, PROJECTED])
        while done < 1:
            share = min(share, 1 - done)
            amplitudes = first + (done + share) * (last - first)
            balance = Balance(s, False, state.u, self._pull(state.u, amplitudes), law, amplitudes)
            try:
                new = self.solid.balanced(balance, u + share * slope, moments, 0.0)
            except NoBalance as failure:
                share, self.cuts = share / 2, self.cuts + 1
                self._reasons.add(failure.reason)
                if share < 0.5**_MOST_HALVINGS:
                    when = f"at {100 * done:.3g} % of {what}"
                    raise self.breakdown(failure.reason, failure.u, u, when) from None
                continue
            u, slope, done, share = new, (new - u) / share, done + share, 1.5 * share
            moments = self.solid.cells.moments(Strained(self.solid.gradient(u)).volume_ratio - 1)
            self.watch(u)
        return u

    def resistance(self, state: State) -> Array:
        """M ü + C u̇ + f, of a state that has its `amplitudes`."""
        assert state.amplitudes is not None
        frame = self.frame
        force = self.solid.force(state.u, self.fading.totals(state.memory), state.amplitudes)
        for matrix, rate in (
            (frame.mass, state.acceleration),
            (frame.damping, state.motion[VELOCITY]),
        ):
            if matrix is not None and rate is not None:
                force += frame.algebra.multiply(matrix, rate)
        return force

    def _pull(self, u: Array, amplitudes: Array) -> Array:
        """b − A u, of the frame."""
        force = -self.frame.algebra.multiply(self.frame.stiffness, u)
        self.frame.system.load_vectors.add_to(force, amplitudes)
        return force

    def advance(self, state: State, grid: TimeGrid, step: Step, halvings: int = 0) -> State:
        if not halvings:
            self._reasons.clear()
        try:
            dt = step.end - step.start
            return self._step(state, grid, dt, step.loads + self.held, leaps=not halvings)
        except NoBalance as failure:
            self._reasons.add(failure.reason)
            if halvings == _MOST_HALVINGS:
                when = f"at t = {step.start:.6g}"
                raise self.breakdown(failure.reason, failure.u, state.u, when) from None
        self.cuts += 1
        for half in self._halves(grid, step):
            state = self.advance(state, grid, half, halvings + 1)
        return state

    def _halves(self, grid: TimeGrid, step: Step) -> list[Step]:
        times = np.linspace(step.start, step.end, 3)
        ends = list(pairwise(np.linspace(*step.ends, 3)))
        if grid.has_inertia:
            halves = TimeGrid(np.unique([0, *times]), grid.scheme)
            loads = list(Forcing(self.frame.system).per_stage(halves)[-2:])
        else:  # A load that jumps is spread over its step, or no cut would lessen it.
            loads = [_between(grid.method, *one) for one in ends]
        return [Step(times[i], times[i + 1], loads[i], ends[i]) for i in range(2)]

    def _step(self, first: State, grid: TimeGrid, dt: float, loads: Array, leaps: bool) -> State:
        """If it `leaps`, Newton's method starts from where the velocity leads."""
        scheme, solid, algebra, state = grid.method, self.solid, self.frame.algebra, first
        for stage, amplitudes in zip(scheme.stages, loads, strict=True):
            u, w = first.motion + stage.lead * (state.motion - first.motion)
            memory = first.memory
            if state is not first:
                memory = first.memory + stage.lead * (state.memory - first.memory)
            passage, omega = self.fading.begin(memory, scheme, stage, dt), stage.omega
            force, s = self._pull(u, amplitudes), passage.s
            if grid.has_inertia:
                force += s * algebra.multiply(self.frame.mass, w)
            if omega < 1:
                force -= (1 - omega) * solid.force(u, self.fading.totals(memory), amplitudes)
            balance = Balance(s, grid.has_inertia, u, force / omega, passage.law, amplitudes)
            new = self._solved(balance, state, u + stage.share * dt * w if leaps else None)
            gradient = solid.gradient(new)
            motion = np.array([new, s * (new - u) + (1 - 1 / omega) * w])
            state = State(motion, passage.end(self.measures(gradient)), gradient)
            self.watch(new)
        if omega == 1:
            rate = s * (state.motion[VELOCITY] - w) if grid.has_inertia else None
            state = replace(state, amplitudes=amplitudes, acceleration=rate)
        added = state.u - self.origin
        self.scale = max(self.scale, float(algebra.sum(added @ added)) ** 0.5)
        return state

    def _solved(self, balance: Balance, last: State, leap: Array | None) -> Array:
        """The quick way is tried first. A cut changes the result, so it is the last resort."""
        moments = self.solid.cells.moments(last.memory[MEASURES, PROJECTED])
        if leap is not None:
            for is_exact in (False, True) if balance.has_inertia else (True,):
                with suppress(NoBalance):
                    own = balance._replace(is_exact=is_exact)
                    return self.solid.balanced(own, leap, moments, self.scale)
        return self.solid.balanced(balance, last.u, moments, self.scale)

    def breakdown(self, reason: str, tried: Array, last: Array, when: str) -> Breakdown:
        left, place = self.solid.most_squeezed(tried if reason == INVERTED else last)
        where = f"({', '.join(f'{x:.6g}' for x in place)})"
        if left < _CRUSHED:
            return Breakdown(
                f"the cell at {where} is crushed or turns inside out {when}; lessen the load, "
                "or round the corners of the part there"
            )
        trouble = (
            "the body buckles or snaps through"
            if UNSTABLE in self._reasons  # Just short of that, the tangent is singular.
            else "Newton's method finds no balance"
        )
        return Breakdown(
            f"{trouble} {when}, however short the step; it is most squeezed at {where}, where "
            f"J = {left:.3g}"
        )


def _between(scheme: Scheme, first: Array, last: Array) -> Array:
    """The loads of the stages, if they are linear within the step."""
    stage = scheme.stages[0]
    return np.array(
        [first + stage.omega * stage.share * (last - first), last][: len(scheme.stages)]
    )
