"""What full and reduced models have in common."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..analysis.harmonic import laplace_points
from ..analysis.simulate import Solution
from ..analysis.stepper import Observer
from ..linalg.options import Options
from ..model.numbers import Array, require_count
from ..reduction.estimator.solutions import Grid
from ..runtime.errors import InputError, warn
from ..runtime.ranks import Communicator
from ..runtime.timing import phase
from ..system.energy import EnergyMeter
from ..system.equations import Equations
from ..system.grid import TimeGrid
from .frame import Expanded, Frame
from .result import Response, Result

Receiver = Callable[[Frame], object]


class Model:
    _name: str
    _equations: Equations

    def __init__(self, comm: Communicator, options: Options) -> None:
        self.comm, self._options = comm, options

    @property
    def _on_petsc(self) -> Equations:
        return self._equations

    @property
    def size(self) -> int:
        """The number of unknowns in the displacement."""
        return self._equations.algebra.size

    @property
    def mass(self) -> Any:
        """M, with its density, as a PETSc Mat."""
        return self._on_petsc.mass

    @property
    def stiffness(self) -> Any:
        """A for the instantaneous moduli, as a PETSc Mat."""
        return self._on_petsc.stiffness

    @property
    def damping(self) -> Any:
        """C as a PETSc Mat, or None."""
        return self._on_petsc.damping

    def solve(
        self,
        end: float | None = None,
        steps: int | None = None,
        *,
        times: Sequence[float] | None = None,
        scheme: str | None = None,
        energy: bool = False,
        keep_every: int | None = None,
        callback: Receiver | None = None,
        callback_every: int = 1,
        estimate: bool = True,
    ) -> Result:
        """Run in time from t = 0.

        Parameters
        ----------
        end, steps
            Equal steps up to a time. Given no grid, a reduced model runs on that of its training.
        times
            In their place, any increasing times from 0.
        scheme
            "crank-nicolson" (the default), "backward-euler", or "ts" for PETSc TS.
        energy
            Whether the result has the energy balance.
        keep_every
            The steps between the frames that the result keeps. By default it keeps the last alone.
        callback
            A function that is called with frames as they are computed, such as a `FieldWriter`.
        callback_every
            The steps between those calls. The last step has one too.
        estimate
            Whether a reduced model estimates its error.

        Returns
        -------
        Result
            The probes' histories, and the frames.

        Examples
        --------
        >>> result = full.solve(end=0.5, steps=100, keep_every=50)
        >>> result["tip.uy"].shape, [frame.time for frame in result.frames]
        ((101,), [0.0, 0.25, 0.5])
        """
        grid = self._grid(end, steps, times, scheme)
        frames: list[Frame] = []
        meters = [EnergyMeter(self._equations, grid)] if energy else []
        observers: list[Observer] = [*meters]
        if keep_every is not None:
            observers.append(self._watch(grid, frames.append, keep_every, "keep_every"))
        if callback is not None:
            observers.append(self._watch(grid, callback, callback_every, "callback_every"))
        self._prepare(grid)
        for key, source in self._equations.system.sources.items():
            if source.history.outruns(grid.times):
                warn(
                    f"the time step is too coarse for the record of {key}: its impulse is kept, "
                    "but its peaks are not; take more steps"
                )
        with phase(self._name):
            solution = self._simulate(grid, observers)
        return Result(
            times=grid.times,
            final=Frame(grid.steps, grid.end, solution.final_state, self._expand),
            frames=frames,
            energy=meters[0].result() if meters else None,
            ksp=solution.ksp,
            ts=solution.ts,
            **self._answer(solution.outputs, grid if estimate else None),
        )

    def response(self, frequencies: Sequence[float] | Array | None = None) -> Response:
        """Find the steady motion when every history is a cosine.

        Parameters
        ----------
        frequencies
            In cycles per unit time. Given none, a reduced model takes those of its training.

        Returns
        -------
        Response
            The probes' complex amplitudes.

        Examples
        --------
        >>> sweep = full.response(np.linspace(0.5, 4, 36))
        >>> round(float(sweep.frequencies[abs(sweep["tip.uy"]).argmax()]), 1)
        1.6
        """
        system, values = self._equations.system, self._frequencies(frequencies)
        points = laplace_points(system, values)
        with phase("response"):
            amplitudes = self._amplitudes(points)
        values = np.array(values, dtype=float, ndmin=1)
        return Response(frequencies=values, **self._answer(amplitudes, points))

    def _answer(self, outputs: Array, judged_on: Grid | None) -> dict[str, Any]:
        """What results in time and in frequency have in common."""
        estimate, met = (None, None) if judged_on is None else self._judge(judged_on)
        self._options.report_unread()
        probes = dict(zip(self._equations.system.columns, outputs.T, strict=True))
        return {
            "probes": probes,
            "error_estimate": estimate,
            "tolerance_met": met,
            "comm": self.comm,
        }

    def _watch(self, grid: TimeGrid, receive: Receiver, every: int, name: str = "") -> Observer:
        require_count(name, every)

        def observe(step: int, state: Array) -> None:
            if step % every == 0 or step == grid.steps:
                receive(Frame(step, float(grid.times[step]), state.copy(), self._expand))

        return observe

    def _grid(
        self, end: float | None, steps: int | None, times: Any, scheme: str | None
    ) -> TimeGrid:
        return TimeGrid.of(end, steps, times, scheme or "crank-nicolson")

    def _frequencies(self, given: Any) -> Any:
        if given is None:
            raise InputError("this needs frequencies, or frequency.start, .stop and .count")
        return given

    def _simulate(self, grid: TimeGrid, observers: Sequence[Observer]) -> Solution:
        raise NotImplementedError

    def _judge(self, grid: Grid) -> tuple[float | None, bool | None]:
        """The error estimate, and whether it meets the tolerance."""
        return None, None

    def _prepare(self, grid: TimeGrid) -> None:
        """Refuse, or warn of, a grid that does not suit this model."""

    def _expand(self, state: Array) -> Expanded:
        raise NotImplementedError

    def _amplitudes(self, points: Array) -> Array:
        raise NotImplementedError
