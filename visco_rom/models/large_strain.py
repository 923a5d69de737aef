"""What the full and the reduced model have in common at large strain."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..analysis.budget import ErrorBudget
from ..analysis.finite.energy import FiniteMeter
from ..analysis.finite.run import Keeper, Run, Watcher
from ..analysis.finite.steps import Breakdown, State
from ..analysis.readings import reported
from ..analysis.simulate import Largest, Solution, sampled_steps
from ..model.kinematics import PROJECTED_PARTS
from ..model.numbers import Array, require_count
from ..reduction.training import Query
from ..runtime.checkpointer import Saved
from ..runtime.errors import warn
from ..runtime.timing import phase
from ..system.band import series_error
from ..system.deformation import Deformation, large_deformation
from ..system.energy import Energy
from ..system.equations import DISPLACEMENT, Equations
from ..system.finite.solid import Solid
from ..system.grid import TimeGrid
from ..system.parameters import Parameters
from ..system.system import System
from ..system.terms import Coefficient, Term
from .base import Model, Receiver
from .frame import Expanded, Frame, is_due
from .notices import relative_accelerations, warn_before, warn_of_ringing
from .result import Result

_MOST_GAIN = 0.02
Expansion = Callable[[int, State], Callable[[Array], Expanded]]
"""For a step and its state, what makes fields of the added motion."""


class LargeStrain(Model):
    _frame: Equations
    _solid: Solid
    _keeper: Keeper | None = None

    @cached_property
    def _system(self) -> System:  # type: ignore[override]
        """The solid has no matrices, but whoever asks for the laws finds them among the parts."""
        system = self._frame.system
        regions = range(len(system.materials))
        solid = (Term(Coefficient(part, one), None) for one in regions for part in PROJECTED_PARTS)
        return replace(system, parts=(*solid, *system.parts))

    @property
    def preload(self) -> dict[str, float] | None:
        if not any(one.preload for one in self._system.sources.values()):
            return None
        static = reported(self._system.probes, self._static[None])
        return {name: float(one[0]) for name, one in static.items()}

    @cached_property
    def _static(self) -> Array:
        return Run(self._frame, self._solid, None).static

    def _solve(
        self,
        grid: TimeGrid,
        energy: bool = False,
        keep_every: int | None = None,
        callback: Receiver | None = None,
        callback_every: int = 1,
        estimate: bool = True,
        keeps_largest: bool = False,
    ) -> Result:
        system, frames = self._system, list[Frame]()
        receivers: list[tuple[Receiver, int]] = []
        if keep_every is not None:
            require_count("keep_every", keep_every)
            receivers.append((frames.append, keep_every))
        if callback is not None:
            require_count("callback_every", callback_every)
            receivers.append((callback, callback_every))
        with phase(self._name):
            run = Run(self._frame, self._solid, grid)
            self._static, watchers = run.static, list[Watcher]()
            frame, last = self._framing(run, watchers), grid.steps

            def send(step: int, state: State) -> None:
                for receive, every in receivers:
                    if is_due(step, every, last):
                        receive(frame(step, state))

            peaks = _Peaks(run, self._keeper)
            may_gain = grid.has_inertia and not run.grid.method.damps
            meters = [FiniteMeter(run)] if energy or may_gain else []
            warn_before(system, run.grid)
            judge = self._judge_of(run, watchers, estimate)
            watchers += [send, peaks, *meters]
            outputs, state = run.march(watchers, f"{self._name} model", self._keeper)
        solution = Solution(run.grid, outputs, state.motion)
        warn_of_ringing(system, solution)
        if may_gain:
            _warn_of_gain(meters[0].result())
        found, verdict = self._over_ranks(peaks.found), judge(solution.outputs, peaks.gradient)
        self._options.report_unread()
        reduction = verdict.get("error_estimate") if self._is_reduced else 0.0
        result = Result(
            times=run.grid.times,
            probes=reported(system.probes, solution.outputs),
            scheme=run.grid.scheme,
            final=frame(run.grid.steps, state),
            frames=frames,
            energy=meters[0].result() if energy else None,
            largest_strain=found.strain,
            largest_rotation=found.rotation,
            error_budget=ErrorBudget(reduction=reduction, law=series_error(system, run.grid)),
            comm=self.comm,
            _readings=(system.probes, solution.outputs),
            _query=Query(Parameters.of(system), run.grid),
            _relative=relative_accelerations(system),
            _largest=frame(*peaks.largest) if keeps_largest and peaks.largest else None,
            **verdict,
        )
        if run.breakdown:
            raise Unfinished(run.breakdown, result)
        return result

    def _framing(self, run: Run, watchers: list[Watcher]) -> Callable[[int, State], Frame]:
        expansion, times = self._expansion_of(run, watchers), run.grid.times

        def frame(step: int, state: State) -> Frame:
            added = state.motion - run.preloaded.motion
            return Frame(step, float(times[step]), added, expansion(step, state))

        return frame

    def _expansion_of(self, run: Run, watchers: list[Watcher]) -> Expansion:
        """This and the next may add to the `watchers`."""
        raise NotImplementedError

    def _judge_of(
        self, run: Run, watchers: list[Watcher], estimate: bool
    ) -> Callable[[Array, Array], dict[str, Any]]:
        """What gives the model's own entries of a result, from its columns and its largest H."""
        raise NotImplementedError


class Unfinished(Breakdown):
    """Its `result` reaches the last time that was solved."""

    def __init__(self, cause: Breakdown, result: Result) -> None:
        super().__init__(f"{cause}. The results up to t = {result.times[-1]:.6g} are kept")
        self.result = result


class _Peaks:
    """A watcher of the largest deformation, and of the state with the largest displacement."""

    def __init__(self, run: Run, keeper: Keeper | None) -> None:
        self._run, self._steps = run, sampled_steps(run.grid.steps)
        self._largest, self.gradient = (
            Largest(run.frame.algebra, run.grid.steps),
            run.preloaded.gradient,
        )
        self.largest: tuple[int, State] | None = None
        self.found = Deformation()
        if keeper and (saved := keeper.checkpointer.track("strain", self._saved)):
            self.found = Deformation(*saved.facts["found"])

    def _saved(self) -> Saved:
        comm = self._run.frame.algebra.comm
        return Saved({"found": self.found.joined(*comm.allgather(self.found))})

    def __call__(self, step: int, state: State) -> None:
        if step in self._steps:
            self._largest(step, state.motion[DISPLACEMENT, None] - self._run.preloaded.u)
            if self._largest.found and self._largest.found[0] == step:
                self.largest, self.gradient = (step, state), state.gradient
            means = self._run.solid.cells.means(state.gradient)[:, :, 0].transpose(2, 0, 1)
            self.found = large_deformation(means, self.found)


def _warn_of_gain(energy: Energy) -> None:
    gain, most = (energy.balance - energy.balance[0]).max(), np.ptp([*energy.total, 0])
    if gain > _MOST_GAIN * most:
        warn(
            f"at large strain Crank–Nicolson does not keep the energy, and here it made "
            f'{100 * gain / most:.2g} % of the largest; choose "tr-bdf2", or take more steps'
        )
