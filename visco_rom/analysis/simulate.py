"""One run over a time grid, by whichever integrator the grid names."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ..linalg.algebra import NOT_FINITE, Algebra
from ..model.numbers import Array
from ..runtime.checkpointer import Checkpointer, Saved
from ..runtime.errors import InputError, SolverError
from ..runtime.progress import progress
from ..runtime.threads import blas_threads
from ..system.deformation import Deformation, small_deformation
from ..system.equations import DISPLACEMENT, VELOCITY, Equations
from ..system.grid import TimeGrid
from ..system.readout import Readout
from .automatic import planned, resumed
from .creep import starting_state
from .stepper import Observer, march, recycling_for

_STEPS_BETWEEN_CHECKS = 64
OTHER_SERIES = (
    "the series that stand for the damping laws were fitted to the run of this checkpoint, so it "
    "cannot go on to another end"
)


@dataclass(frozen=True)
class Solution:
    grid: TimeGrid
    """As it was planned."""
    stepped_outputs: Array
    """A row per `stepped` time and a column per probe component, the same on every rank."""
    final_state: Array
    ksp: Any = None
    ts: Any = None

    @property
    def outputs(self) -> Array:
        """The rows of the grid's own times."""
        return self.stepped_outputs[self.grid.reported]


class Largest:
    """An observer that keeps the state with the largest displacement, of about 200 steps."""

    def __init__(self, algebra: Algebra, steps: int) -> None:
        self._algebra, self.steps, self._size = algebra, sampled_steps(steps), -1.0
        self.found: tuple[int, Array] | None = None

    def __call__(self, step: int, state: Array) -> None:
        u = state[DISPLACEMENT]
        if step in self.steps and (size := self._algebra.sum(u @ u)) > self._size:
            self._size, self.found = size, (step, state[: VELOCITY + 1].copy())


class Extremes:
    """An observer of the strain and the rotation in the cells' centres, at about 200 steps.

    `gradients` gives those of one displacement, or of a small system's several.
    """

    def __init__(self, gradients: Callable[[Array], Array], steps: int) -> None:
        self._gradients, self.steps, self.found = gradients, sampled_steps(steps), Deformation()

    def __call__(self, step: int, state: Array) -> None:
        if step in self.steps:
            self.add(state[DISPLACEMENT])

    def add(self, displacements: Array) -> None:
        self.found = small_deformation(self._gradients(displacements), self.found)


def sampled_steps(steps: int) -> range:
    """They end with the last one."""
    every = steps // 200 + 1
    return range(steps % every, steps + 1, every)


def simulate(
    equations: Equations,
    grid: TimeGrid,
    observers: Sequence[Observer] = (),
    label: str = "steps",
    checkpointer: Checkpointer | None = None,
) -> Solution:
    """The observers and the checkpointer see only the grid's own times."""
    checkpointer, algebra = checkpointer or Checkpointer(), equations.algebra

    def save() -> Saved:
        step, state = latest
        require_finite(equations, state, grid.times[step])
        facts = {"step": step, "scheme": grid.scheme, "split": grid.split} | _fitted(equations)
        so_far = algebra.sum(samples[: grid.reported[step] + 1])
        return Saved(facts, {"state": state}, {"samples": so_far})

    saved = checkpointer.track("steps", save)
    grid = (
        resumed(grid, equations.system, saved.facts) if saved else planned(grid, equations.system)
    )
    equations = equations.over(grid)
    if saved and saved.facts.get("series") != _fitted(equations).get("series"):
        raise InputError(OTHER_SERIES)
    readout, recycling = Readout(equations), recycling_for(equations, grid.stepped)
    state = np.empty(equations.state_shape) if saved else starting_state(equations, grid, recycling)
    samples, latest = np.zeros((grid.stepped.steps + 1, readout.count)), (0, state)
    numbers = np.full(len(samples), -1)
    numbers[grid.reported] = np.arange(grid.steps + 1)
    if saved:
        latest, state[:] = (saved.facts["step"], state), saved.vectors["state"]
        if algebra.comm.rank == 0:  # The ranks' samples are shares of one sum.
            samples[: len(saved.shared["samples"])] = saved.shared["samples"]

    with (
        progress(label, grid.steps) as report,
        blas_threads(dense=False),
        np.errstate(all="ignore"),
    ):

        def observe(taken: int, state: Array) -> None:
            nonlocal latest
            if taken % _STEPS_BETWEEN_CHECKS == 1 or taken == grid.stepped.steps:
                require_finite(equations, state, grid.stepped.times[taken])
            samples[taken] = readout.sample(state)
            if (step := int(numbers[taken])) < 0:
                return
            latest = step, state
            for observer in observers:
                observer(step, state)
            report(step)
            if step:
                checkpointer.advanced(step - 1, step)

        if not saved:
            observe(0, state)
        first = int(grid.reported[latest[0]])
        if grid.scheme == "ts":
            solvers = {
                "ts": _by_ts(equations, grid.stepped, state, observe, first, checkpointer.every)
            }
        else:
            solvers = {"ksp": march(equations, grid.stepped, state, observe, first, recycling)}
    return Solution(grid, readout.complete(algebra.sum(samples).copy(), grid), state, **solvers)


def _fitted(equations: Equations) -> dict[str, Any]:
    """What a checkpoint keeps of the series, whose internal variables are in its state."""
    times = [[f"{time:.3g}" for time in one.times] for one in equations.system.series.values()]
    return {"series": times} if times else {}


def _by_ts(
    equations: Equations,
    grid: TimeGrid,
    state: Array,
    observe: Observer,
    first: int,
    every: int | None,
) -> Any:
    from .ts import integrate

    # TS cannot save a multistep method's past or an adaptive step. So it starts afresh at every
    # regular checkpoint, and a resumed run equals an unbroken one.
    restarts = range(first - first % every + every, grid.steps, every) if every else []
    ts = None
    for start, stop in pairwise([first, *restarts, grid.steps] if first < grid.steps else []):
        ts = None  # The last one's vectors go before the next one's are made.
        equations.algebra.release()
        ts = integrate(equations, grid, state, observe, range(start, stop))
    return ts


def require_finite(equations: Equations, state: Array, time: float) -> None:
    if equations.algebra.sum(int(not np.isfinite(state).all())):
        raise SolverError(f"the solution is no longer finite at t = {time:g}; {NOT_FINITE}")
