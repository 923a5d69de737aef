"""The full model at large strain."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, NoReturn

from ..analysis.finite.run import Keeper, Run, Watcher
from ..analysis.finite.steps import State
from ..fem.assembly import Assembly
from ..fem.finite.choice import assembly_for
from ..fem.finite.frame import FrameAssembly
from ..fem.finite.solid import FullSolid
from ..io.model_file import Defaults, ModelContent
from ..model.density import Density
from ..model.numbers import Array
from ..model.settings import ReductionSettings
from ..reduction.hyper.build import HyperBuilder
from ..reduction.training import Training
from ..runtime.errors import InputError
from ..system.equations import Equations
from ..system.finite.stress import Strained
from ..system.grid import TimeGrid
from ..system.parameters import Parameters
from .frame import Expanded
from .full import FullModel
from .hyper import HyperModel
from .large_strain import Expansion, LargeStrain
from .modes import Modes
from .reduced import ReducedModel
from .result import Result

_SMALL_MOTION = "a model of small motions, from discretize(small_motion=True)"


class FiniteModel(LargeStrain, FullModel):
    """It runs in time at large strain. For all else it makes a model of its small motions."""

    _solid: FullSolid

    def _assemble(self, assembly: Assembly) -> None:
        assert isinstance(assembly, FrameAssembly)
        self._assembly, self._frame = assembly, assembly.equations(self._options)
        self._solid, self._body = FullSolid(assembly, self._frame), assembly.body
        self._keeper = Keeper(self._checkpointer, self._space.geometry.dimension)

    @cached_property
    def _small(self) -> FullModel:
        times = self._frame.system.load_times
        return FullModel(
            assembly_for(self.problem, self._space.settings, times, True), self._options
        )

    @cached_property
    def _equations(self) -> Equations:  # type: ignore[override]
        return self._small._equations

    @property
    def preload(self) -> dict[str, float] | None:
        return self._small.preload if self._assembly.turning else super().preload

    def _solve(self, grid: TimeGrid, *arguments: Any, **keywords: Any) -> Result:
        self._assembly.require_level()
        return super()._solve(grid, *arguments, **keywords)

    def _modes(self, count: int, damped: bool) -> Modes:
        return self._small._modes(count, damped)

    def _expand(self, state: Array, equations: Equations) -> Expanded:
        return self._small._expand(state, equations)

    @property
    def solves(self) -> int:
        return self._solid.newton.solves + self._frame.algebra.solves  # type: ignore[attr-defined]

    @property
    def solver(self) -> str:
        return self._solid.newton.name

    def snapshots(self, *_: Any, **__: Any) -> NoReturn:
        raise InputError(
            f"at large strain reduce takes its own snapshots; this is for {_SMALL_MOTION}"
        )

    project = snapshots

    def _expansion_of(self, run: Run, watchers: list[Watcher]) -> Expansion:
        def cauchy(gradient: Array, totals: Array) -> Array:
            return Strained(gradient).cauchy(totals)

        before = cauchy(run.preloaded.gradient, run.fading.totals(run.preloaded.memory))

        def stress_at(u: Array, totals: Array, points: Array) -> Array:
            added = cauchy(self._solid.gradient(u), totals) - before
            return self._solid.quadrature.shown(added, points)

        def expansion(_: int, state: State) -> Callable[[Array], Expanded]:
            own = partial(stress_at, state.u, run.fading.totals(state.memory))
            return partial(Expanded, body=self._body, equations=run.frame, stress_at=own)

        return expansion

    def _judge_of(
        self, run: Run, watchers: list[Watcher], estimate: bool
    ) -> Callable[[Array, Array], dict[str, Any]]:
        def judge(_: Array, gradient: Array) -> dict[str, Any]:
            self._assembly.warn_of_plain_solids(gradient)
            snes = self._solid.newton.snes
            return {"snes": snes, "ksp": snes.getKSP(), "_facts": {"cut_steps": run.steps.cuts}}

        return judge

    def _reduce(
        self,
        chosen: ReductionSettings,
        grid: TimeGrid | None,
        frequencies: Sequence[float] | Array = (),
        density: Density | None = None,
    ) -> ReducedModel:
        if grid is None:
            return self._small._reduce(chosen, None)
        self._assembly.require_level()
        if len(frequencies) or density or chosen.natural_modes:
            raise InputError(f"frequencies, psd and natural_modes are for {_SMALL_MOTION}")
        training = Training(
            Parameters.of(self._frame.system), grid, chosen.tolerance, chosen.ranges
        )
        made = HyperBuilder(self._frame, self._solid, chosen, training, self._checkpointer).build()
        content = ModelContent(
            system=made.system,
            reference=None,
            training=training,
            defaults=Defaults.of(training, self._case, is_linear=False),
            dofs=self.size,
            volume=self._space.volume,
            case=self._case,
            pod_tail=made.basis.tail,
            checks=made.checks,
            hyper=made.hyper,
        )
        return HyperModel(content, self._options, made.basis, self._body)
