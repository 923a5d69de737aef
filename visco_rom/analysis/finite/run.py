"""One run at large strain. Its probes read what is added to the preloaded state."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...linalg.newton import INVERTED
from ...model.numbers import Array
from ...runtime.checkpointer import Checkpointer, Saved
from ...runtime.errors import InputError
from ...runtime.progress import progress
from ...runtime.timing import phase
from ...system.equations import DISPLACEMENT, VELOCITY, Equations
from ...system.finite.bonds import Reactions
from ...system.finite.memory import Fading
from ...system.finite.solid import Solid
from ...system.finite.stress import Strained
from ...system.forcing import Forcing
from ...system.grid import TimeGrid
from ...system.readout import Readout, direct_mixing
from ...system.system import System
from ..automatic import planned_at_large_strain
from ..creep import VISCOUS_JUMP, sudden_rate
from ..simulate import OTHER_SERIES
from .steps import Breakdown, State, Step, Steps

Watcher = Callable[[int, State], object]
"""Called with the number and the state at each of the grid's own times, from 0."""


class Run:
    """Making one finds the preloaded state. Without a grid, that is all that it can do."""

    def __init__(
        self,
        frame: Equations,
        solid: Solid,
        grid: TimeGrid | None,
        watch: Callable[[Array], None] | None = None,
        near: Array | None = None,
    ) -> None:
        """`watch` is given the displacement after every stage or increment. The preloaded state is
        sought from rest, unless it is known to be `near` some displacement."""
        system = frame.system
        self._grid = grid and planned_at_large_strain(grid, system)
        self.frame = frame.over(self._grid) if self._grid else frame
        self.fading = Fading(system, solid.cells.regions, self._grid)
        self.solid, self.steps = solid, Steps(self.frame, solid, self.fading)
        self.steps.watch = watch or self.steps.watch
        # Crank–Nicolson balances only means, and reads its reactions off the bonds.
        is_balanced = self._grid is None or self._grid.method.damps
        is_needed = is_balanced and Reactions.are_needed(system)
        self._reactions = Reactions(self.frame) if is_needed else None
        system = self._reactions.rest if self._reactions else self.frame.system
        self._readout = Readout(Equations(system))
        if self.steps.held.any() and system.has_rigid_modes:
            raise InputError(
                "a preload has no static state unless supports hold every rigid motion of the body"
            )
        with phase("preload"):
            self.preloaded = self.steps.preloaded(near)
        direct = Forcing(system, [one.load for one in system.feedthroughs]).factors * [
            system.sources[one.load.source].preload and not one.derivative
            for one in system.feedthroughs
        ]
        self._offset = self._sample(self.preloaded)
        self.static = frame.algebra.sum(self._offset) + direct @ direct_mixing(system)
        """The columns in the preloaded state."""
        self.breakdown: Breakdown | None = None

    @property
    def grid(self) -> TimeGrid:
        """As it was planned. After a breakdown it ends at the last time that was reached."""
        assert self._grid is not None
        return self._grid

    def _sample(self, state: State) -> Array:
        sample, gauges = self._readout.sample(state.motion), self.solid.gauges
        if self._reactions and state.amplitudes is not None:
            resistance = self.steps.resistance(state)
            sample = sample + self._reactions.sample(state.u, resistance, state.amplitudes)
        if len(gauges.cells):
            totals = self.fading.totals(state.memory, gauges.cells)
            sample = sample + gauges.read(Strained(state.gradient[..., gauges.cells]), totals)
        return sample

    def _start(self, loads: Array) -> State:
        system, steps, state = self.frame.system, self.steps, self.preloaded
        if not self.grid.has_inertia:
            if self.fading.viscosities:
                _require_no_jump(system, loads)
            s = sudden_rate(system, self.grid, self.fading.viscosities)
            return steps.suddenly(state, s, loads) if loads.any() else state
        if system.starts_displaced:
            if self.solid.most_squeezed(system.initial[DISPLACEMENT])[0] <= 0:
                u = system.initial[DISPLACEMENT]
                raise InputError(str(steps.breakdown(INVERTED, u, u, "in initial.displacement")))
            state = steps.at_rest(system.initial[DISPLACEMENT], system.starts_relaxed)
            state = replace(state, amplitudes=steps.held)
        return replace(state, motion=np.array([state.u, system.initial[VELOCITY]]))

    def march(
        self,
        watchers: Sequence[Watcher] = (),
        label: str = "steps",
        keeper: "Keeper | None" = None,
    ) -> tuple[Array, State]:
        """The columns at the `stepped` times, and the state at the last of the grid's own."""
        grid, steps, algebra = self.grid, self.steps, self.frame.algebra
        stepped, forcing = grid.stepped, Forcing(self.frame.system)
        loads, nodal = forcing.per_stage(stepped), forcing.at_nodes(stepped)
        samples, done = np.zeros((stepped.steps + 1, self._readout.count)), 0

        def save() -> Saved:
            assert keeper is not None
            facts = {"step": done, "scale": steps.scale, "series": self.fading.term_times}
            so_far = algebra.sum(samples[: grid.reported[done] + 1])
            return Saved(facts, {"state": keeper.packed(state)}, {"samples": so_far})

        checkpointer = keeper.checkpointer if keeper else Checkpointer()
        if (saved := checkpointer.track("steps", save)) and keeper:
            if saved.facts["series"] != self.fading.term_times:
                raise InputError(OTHER_SERIES)
            done, steps.scale = saved.facts["step"], saved.facts["scale"]
            motion, memory = keeper.unpacked(saved.vectors["state"], self.preloaded)
            state = State(motion, memory, self.solid.gradient(motion[DISPLACEMENT]))
            if algebra.comm.rank == 0:  # The ranks' samples are shares of one sum.
                samples[: len(saved.shared["samples"])] = saved.shared["samples"]
        else:
            state = self._start(nodal[0])
            samples[0] = self._sample(state) - self._offset
            for watch in watchers:
                watch(0, state)
        with progress(label, grid.steps) as report:
            while done < grid.steps:
                try:
                    new = state
                    for taken in range(*grid.reported[done : done + 2]):
                        start, end = stepped.times[taken : taken + 2]
                        step = Step(start, end, loads[taken], (nodal[taken], nodal[taken + 1]))
                        new = steps.advance(new, grid, step)
                        samples[taken + 1] = self._sample(new) - self._offset
                except Breakdown as breakdown:
                    if not done:
                        raise
                    self.breakdown, self._grid = breakdown, _until(grid, done)
                    break
                state, done = new, done + 1
                for watch in watchers:
                    watch(done, state)
                report(done)
                checkpointer.advanced(done - 1, done)
        so_far = algebra.sum(samples[: grid.reported[done] + 1]).copy()
        return self._readout.complete(so_far, self.grid), state


@dataclass(frozen=True)
class Keeper:
    """A checkpoint holds vectors on the nodes and then on the points, as many as the dimension."""

    checkpointer: Checkpointer
    dimension: int

    def packed(self, state: State) -> Array:
        d, (nodal, memory) = self.dimension, (state.motion, state.memory)
        count, points = memory.shape[0] * memory.shape[1], memory[0, 0].size
        rows = np.pad(memory.reshape(count, points), ((0, -count % d), (0, 0)))
        rows = rows.reshape(len(rows) // d, d, points).swapaxes(1, 2).reshape(len(rows) // d, -1)
        return np.hstack([np.pad(nodal, ((0, len(rows) - len(nodal)), (0, 0))), rows])

    def unpacked(self, rows: Array, like: State) -> tuple[Array, Array]:
        nodal, rest = np.hsplit(rows, [like.motion.shape[1]])
        memory = rest.reshape(len(rows), like.memory[0, 0].size, self.dimension).swapaxes(1, 2)
        return nodal[:2].copy(), memory.ravel()[: like.memory.size].reshape(like.memory.shape)


def _until(grid: TimeGrid, steps: int) -> TimeGrid:
    split = tuple(one for one in grid.split if one < steps * grid.substeps)
    return replace(grid, times=grid.times[: steps + 1], split=split)


def _require_no_jump(system: System, loads: Array) -> None:
    for load, amplitude in zip(system.loads, loads, strict=True):
        if load.relaxes and amplitude:
            raise InputError(f"{load.source} {VISCOUS_JUMP}")
