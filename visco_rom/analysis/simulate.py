"""One run over a time grid, by whichever integrator the grid names."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ..linalg.algebra import NOT_FINITE
from ..model.numbers import Array
from ..runtime.checkpointer import Checkpointer, Saved
from ..runtime.errors import SolverError
from ..runtime.progress import progress
from ..runtime.threads import blas_threads
from ..system.equations import Equations
from ..system.grid import TimeGrid
from ..system.readout import Readout
from .stepper import Observer, march

_STEPS_BETWEEN_CHECKS = 64


@dataclass(frozen=True)
class Solution:
    outputs: Array
    """A row per time and a column per probe component, the same on every rank."""
    final_state: Array
    ksp: Any = None
    ts: Any = None


def simulate(
    equations: Equations,
    grid: TimeGrid,
    observers: Sequence[Observer] = (),
    label: str = "steps",
    checkpointer: Checkpointer | None = None,
) -> Solution:
    checkpointer, algebra, readout = (
        checkpointer or Checkpointer(),
        equations.algebra,
        Readout(equations),
    )
    samples = np.zeros((grid.steps + 1, readout.count))
    state = equations.initial_state(grid)
    latest = 0, state

    def save() -> Saved:
        step, state = latest
        require_finite(equations, state, grid.times[step])
        return Saved(
            {"step": step}, {"state": state}, {"samples": algebra.sum(samples[: step + 1])}
        )

    if saved := checkpointer.track("steps", save):
        latest, state[:] = (saved.facts["step"], state), saved.vectors["state"]
        if algebra.comm.rank == 0:  # The ranks' samples are shares of one sum.
            samples[: latest[0] + 1] = saved.shared["samples"]

    with (
        progress(label, grid.steps) as report,
        blas_threads(dense=False),
        np.errstate(all="ignore"),
    ):

        def observe(step: int, state: Array) -> None:
            nonlocal latest
            if step % _STEPS_BETWEEN_CHECKS == 1 or step == grid.steps:
                require_finite(equations, state, grid.times[step])
            samples[step], latest = readout.sample(state), (step, state)
            for observer in observers:
                observer(step, state)
            report(step)
            if step:
                checkpointer.advanced(step - 1, step)

        if not saved:
            observe(0, state)
        solvers = _advance(equations, grid, state, observe, latest[0], checkpointer.every)
    return Solution(readout.complete(algebra.sum(samples).copy(), grid), state, **solvers)


def _advance(
    equations: Equations,
    grid: TimeGrid,
    state: Array,
    observe: Observer,
    first: int,
    every: int | None,
) -> dict[str, Any]:
    if grid.scheme != "ts":
        return {"ksp": march(equations, grid, state, observe, first)}
    from .ts import integrate

    # TS cannot save a multistep method's past or an adaptive step. So it starts afresh at every
    # regular checkpoint, and a resumed run equals an unbroken one.
    restarts = range(first - first % every + every, grid.steps, every) if every else []
    ts = None
    for start, stop in pairwise([first, *restarts, grid.steps] if first < grid.steps else []):
        ts = None  # The last one's vectors go before the next one's are made.
        equations.algebra.release()
        ts = integrate(equations, grid, state, observe, range(start, stop))
    return {"ts": ts}


def require_finite(equations: Equations, state: Array, time: float) -> None:
    if equations.algebra.sum(int(not np.isfinite(state).all())):
        raise SolverError(f"the solution is no longer finite at t = {time:g}; {NOT_FINITE}")
