"""A run on PETSc TS, where options choose the method."""

import math
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from petsc4py import PETSc

from ..linalg.ksp import reason_name
from ..linalg.petsc_algebra import PetscAlgebra
from ..model.numbers import Array
from ..model.settings import MOST_STEPS
from ..runtime.errors import InputError, SolverError, note, require_choice
from ..system.equations import DISPLACEMENT, VELOCITY, Equations
from ..system.forcing import Forcing
from ..system.grid import TimeGrid
from .stability import fastest_rate
from .stepper import Observer
from .ts_problem import TSProblem

_INTERPOLATING = ("cn", "beuler", "theta", "bdf", "alpha")
_LANDING = ("arkimex", "dirk", "rosw", "rk")
"""Not all their tableaus can interpolate, so their steps are cut to end on the output times."""
_LONGEST_STEP = 8  # In output intervals, so that an adaptive step cannot jump over a whole pulse.
_FIRST_STEP = 1e-6
"""Of an output interval. A method that judges a step by the ones before cannot judge its first."""

_STABLE_RK = ("3", "3bs", "4")
"""These are stable for every Δt λ in the left half-disc of radius √3. The others need control."""
_STABLE_RADIUS = 1.5


def integrate(
    equations: Equations, grid: TimeGrid, state: Array, observe: Observer, steps: range
) -> PETSc.TS:
    """Advance `state` over some steps of the grid."""
    algebra, forcing = cast(PetscAlgebra, equations.algebra), Forcing(equations.system)
    amplitudes = forcing.between_nodes(grid)
    peak_loads = np.abs(amplitudes(grid.times)).max(axis=0)
    if steps.start == 0:
        state[VELOCITY] += equations.rate(np.zeros_like(state), forcing.impulses())[VELOCITY]

    chosen = algebra.options.chosen(algebra.prefix, ("ts_",))
    options = {
        "ts_type": "cn",
        "ts_adapt_type": "basic" if chosen.keys() & {"ts_rtol", "ts_atol"} else "none",
        "ts_adapt_dt_max": _LONGEST_STEP * np.diff(grid.times).max(),
        "ts_adapt_dt_min": 1e-14 * grid.end,
        "ts_max_step_rejections": 50,
    } | chosen
    require_choice("ts_type", options["ts_type"], _INTERPOLATING + _LANDING)
    is_explicit, adapts = options["ts_type"] == "rk", options["ts_adapt_type"] != "none"

    problem = TSProblem(equations, amplitudes)
    solution = PETSc.Vec().createWithArray(state.ravel(), comm=algebra.comm)
    ts = PETSc.TS().create(algebra.comm)
    ts.setTime(grid.times[steps.start])
    (problem.attach_explicit if is_explicit else problem.attach_implicit)(ts, solution)
    ts.setExactFinalTime(PETSc.TS.ExactFinalTime.MATCHSTEP)
    ts.setErrorIfStepFails(False)
    ts.setMaxTime(grid.times[steps.stop])
    ts.setTimeStep(grid.times[steps.start + 1] - grid.times[steps.start])
    ts.setOptionsPrefix(algebra.prefix)
    # The step matrix's KSP has the model's own prefix, and its options must not reach these.
    ts.getSNES().setOptionsPrefix(algebra.prefix + "stage_")
    monitors = algebra.options.chosen(algebra.prefix, ("snes_monitor", "snes_converged_reason"))
    with (
        algebra.options.configured(ts.getSNES(), algebra.prefix + "stage_", monitors),
        algebra.options.configured(ts, algebra.prefix, options),
    ):
        fixed = ts.getTimeStep() if chosen.keys() & {"ts_dt", "ts_time_step"} else None
        interpolates = options["ts_type"] in _INTERPOLATING and bool(adapts or fixed)
        if interpolates and not fixed:
            ts.setTimeStep(_FIRST_STEP * ts.getTimeStep())
        if not is_explicit:
            problem.solve_stages_exactly(ts.getSNES(), interpolates)
        if adapts and "ts_atol" not in chosen:
            _scale_tolerance(ts, equations, state, peak_loads, solution)
        longest = _explicit_limit(ts, equations, grid, adapts, fixed) if is_explicit else np.inf
        monitor = _Monitor(problem, grid, observe, steps, adapts, fixed, longest)
        monitor.set_next_step(ts)
        ts.setPostStep(monitor.after_step)
        ts.solve(solution)
    if problem.failure:
        raise problem.failure
    if monitor.next_output <= steps.stop:
        reason = reason_name(PETSc.TS, ts.getConvergedReason())
        raise SolverError(f"TS stopped at t = {ts.getTime():g} of {grid.end:g} with {reason}")
    return ts


def _explicit_limit(
    ts: PETSc.TS, equations: Equations, grid: TimeGrid, adapts: bool, fixed: float | None
) -> float:
    """The longest step at which an explicit method is stable."""
    longest = _STABLE_RADIUS / fastest_rate(equations)
    if not adapts and ts.getRKType() not in _STABLE_RK:
        raise InputError(
            f"with fixed steps, ts_rk_type {ts.getRKType()} lets undamped waves grow; "
            f"choose one of {', '.join(_STABLE_RK)}, or give ts_rtol"
        )
    if not adapts and fixed and fixed > longest:
        raise InputError(f"ts_type rk is stable here only for steps up to {longest:.3g}")
    if grid.end / longest > MOST_STEPS:
        raise InputError(
            f"ts_type rk would need {grid.end / longest:.2g} steps, because the system is stiff; "
            "choose an implicit method such as arkimex"
        )
    note(f"ts_type rk takes steps of at most {longest:.3g}, where it is stable")
    return longest


def _scale_tolerance(
    ts: PETSc.TS, equations: Equations, state: Array, peak_loads: Array, solution: PETSc.Vec
) -> None:
    """PETSc's absolute tolerance has units. Replace it by rtol × the size of the motion."""
    system = equations.system
    rate = 1 / system.crossing_time
    force, deflection = np.zeros((2, equations.algebra.local_size))
    system.load_vectors.add_to(force, peak_loads)
    equations.solver(rate).solve(force, deflection)
    local = np.abs([deflection, state[DISPLACEMENT], state[VELOCITY] / rate]).max(initial=0)
    size = max(equations.algebra.comm.allgather(local)) or 1.0

    rtol = ts.getTolerances()[0]
    atol = solution.duplicate()
    atol.set(rtol * size)
    atol.getArray().reshape(state.shape)[VELOCITY] *= rate
    ts.setTolerances(rtol=rtol, atol=atol)


@dataclass
class _Monitor:
    """After each step it reports the output times that were passed, and sizes the next step.

    That is the one which TS `adapts` to, the user's `fixed` one, or else the grid's own.
    """

    problem: TSProblem
    grid: TimeGrid
    observe: Observer
    steps: range
    adapts: bool
    fixed: float | None
    longest: float

    def __post_init__(self) -> None:
        self.next_output = self.steps.start + 1
        self._times, self._slack = self.grid.times, 1e-6 * np.diff(self.grid.times).min()
        self._sizes = np.concatenate([np.full(len(run), dt) for dt, run in self.grid.stretches()])

    def after_step(self, ts: PETSc.TS) -> None:
        try:
            self._report(ts)
            if self.next_output <= self.steps.stop:
                self.set_next_step(ts)
            else:  # Where its sum of steps rounds below the last time, TS would take another.
                ts.setConvergedReason(PETSc.TS.ConvergedReason.CONVERGED_TIME)
        except Exception as error:
            self.problem.failure = self.problem.failure or error
        if self.problem.failure:
            ts.setConvergedReason(PETSc.TS.ConvergedReason.CONVERGED_USER)

    def _report(self, ts: PETSc.TS) -> None:
        now, times = ts.getTime(), self._times
        while self.next_output <= self.steps.stop and times[self.next_output] <= now + self._slack:
            vec: Any = ts.getSolution()
            if times[self.next_output] < now - self._slack:
                vec = vec.duplicate()
                ts.interpolate(times[self.next_output], vec)
            self.observe(self.next_output, self.problem.rows(vec))
            self.next_output += 1

    def set_next_step(self, ts: PETSc.TS) -> None:
        own = self._sizes[self.next_output - 1]
        if ts.getType() in _LANDING:
            wanted = min(ts.getTimeStep() if self.adapts else self.fixed or own, self.longest)
            left = self._times[self.next_output] - ts.getTime()
            count = math.ceil((left - self._slack) / wanted)
            # Round-off in `left` must not look like a new step size, which would be factored anew.
            even = own / round(own * count / left)
            ts.setTimeStep(even if abs(count * even - left) < self._slack else left / count)
        elif not self.adapts and not self.fixed:
            ts.setTimeStep(own)
