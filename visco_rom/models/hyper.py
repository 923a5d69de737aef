"""The reduced model at large strain. It runs on NumPy alone."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NoReturn

from ..analysis.finite.run import Run, Watcher
from ..model.numbers import Array
from ..reduction.hyper import judge
from ..runtime.errors import InputError, warn
from ..runtime.threads import blas_threads
from ..runtime.timing import phase
from ..system.equations import Equations
from ..system.finite.sampled import HyperReduction, SampledSolid
from ..system.grid import TimeGrid
from ..system.parameters import Parameters
from .base import Receiver
from .frame import Expanded
from .large_strain import Expansion, LargeStrain
from .reduced import ReducedModel
from .result import Result

if TYPE_CHECKING:
    from ..fem.finite.recall import Recall


class HyperModel(LargeStrain, ReducedModel):
    @property
    def _hyper(self) -> HyperReduction:
        assert self._content.hyper is not None
        return self._content.hyper

    @cached_property
    def _frame(self) -> Equations:  # type: ignore[override]
        return Equations(self._content.system)

    @property
    def _solid(self) -> SampledSolid:  # type: ignore[override]
        """Each run has its own, so that threads may share the model."""
        return SampledSolid(self._hyper.fine, self._frame)

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise InputError(
            "this model is for large motions in time, and is not linear; for modes, frequencies "
            "and matrices build one with [time] small_motion = true"
        )

    modes = response = random = state_space = _refuse
    _on_petsc = property(_refuse)  # type: ignore[assignment]

    def _solve(self, grid: TimeGrid, *arguments: Any, **keywords: Any) -> Result:
        with blas_threads(dense=False):
            return super()._solve(grid, *arguments, **keywords)

    def _trace(self, grid: TimeGrid, receive: Receiver) -> None:
        run, watchers = Run(self._frame, self._solid, grid), list[Watcher]()
        frame = self._framing(run, watchers)
        run.march([*watchers, lambda step, state: receive(frame(step, state))])

    def _expansion_of(self, run: Run, watchers: list[Watcher]) -> Expansion:
        path, recalls = list[Array](), list["Recall"]()
        watchers.append(lambda _, state: path.append(state.u))

        def expand(step: int, added: Array) -> Expanded:
            whole = self._expand(added, run.frame)
            from ..fem.finite.recall import Recall

            assert self.basis is not None
            recalls[:] = recalls or [Recall(self._body, self.basis.vectors.rows, run, path)]
            return whole._replace(stress_at=partial(recalls[0].stress, step))

        return lambda step, _: partial(expand, step)

    def _judge_of(
        self, run: Run, watchers: list[Watcher], estimate: bool
    ) -> Callable[[Array, Array], dict[str, Any]]:
        watchers.append(envelope := judge.Envelope(run.solid.cells))
        system, tolerance = self._content.system, self.tolerance

        def verdict(outputs: Array, _: Array) -> dict[str, Any]:
            excess = envelope.excess(self._hyper.strains)
            is_within = excess <= judge.MOST_EXCESS
            found: dict[str, Any] = {"_facts": {"within_trained_strains": is_within}}
            if not is_within:
                warn(
                    "this query leaves the strains that the model was trained on, by "
                    f"{100 * excess:.0f} % of their largest, so neither its answer nor its "
                    "estimate can be trusted; widen reduction.ranges"
                )
            if not estimate or run.breakdown:
                return found
            with phase("estimate"):
                error = judge.estimate(system, self._hyper, run.grid, outputs)
            if outside := self._content.training.outside(Parameters.of(system)):
                warn(self._untrained(outside))
            if tolerance and error > tolerance:
                warn(
                    f"the error estimate {error:.2g} is above the tolerance {tolerance:g}; build a "
                    "model whose ranges cover this query, or raise the tolerance"
                )
            met = tolerance and bool(error <= tolerance and is_within)
            return found | {"error_estimate": error, "tolerance_met": met}

        return verdict
