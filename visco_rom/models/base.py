"""What full and reduced models have in common."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..analysis.automatic import planned
from ..analysis.budget import ErrorBudget
from ..analysis.harmonic import harmonic_state, laplace_points
from ..analysis.norms import by_probe
from ..analysis.ringing import ringing
from ..analysis.simulate import Solution
from ..analysis.stepper import Observer
from ..linalg.options import Options
from ..model.numbers import Array, require_count
from ..reduction.estimator.solutions import Grid
from ..reduction.training import Query
from ..runtime.errors import InputError, warn
from ..runtime.ranks import Communicator
from ..runtime.timing import phase
from ..system.energy import EnergyMeter
from ..system.equations import Equations
from ..system.grid import TimeGrid
from ..system.parameters import Parameters
from ..system.system import System
from .frame import Expanded, Frame
from .result import Response, Result

Receiver = Callable[[Frame], object]

_MOST_RINGING = 0.02


class Model:
    _name: str
    _is_reduced = False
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
        return _whole(self._on_petsc.mass)

    @property
    def stiffness(self) -> Any:
        """A for the instantaneous moduli, as a PETSc Mat."""
        return _whole(self._on_petsc.stiffness)

    @property
    def damping(self) -> Any:
        """C as a PETSc Mat, or None."""
        return _whole(self._on_petsc.damping)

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
            "crank-nicolson", "tr-bdf2", "backward-euler", or "ts" for PETSc TS. The default is
            "auto", which is Crank–Nicolson unless that could ring, and otherwise TR-BDF2.
        energy
            Whether the result has the energy balance.
        keep_every
            The steps between the frames that the result keeps. By default it keeps the last alone.
        callback
            A function that is called with frames as they are computed, such as a `FieldWriter`.
        callback_every
            The steps between those calls. The last step has one too.
        estimate
            Whether a reduced model estimates its error, and that of its step.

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
        return self._solve(grid, energy, keep_every, callback, callback_every, estimate)

    def _solve(
        self,
        grid: TimeGrid,
        energy: bool = False,
        keep_every: int | None = None,
        callback: Receiver | None = None,
        callback_every: int = 1,
        estimate: bool = True,
    ) -> Result:
        frames: list[Frame] = []
        system = self._equations.system
        meters = [EnergyMeter(self._equations, planned(grid, system))] if energy else []
        observers: list[Observer] = [*meters]
        if keep_every is not None:
            observers.append(self._watch(grid, frames.append, keep_every, "keep_every"))
        if callback is not None:
            observers.append(self._watch(grid, callback, callback_every, "callback_every"))
        self._prepare(grid)
        for key, source in system.sources.items():
            if source.history.outruns(grid.stepped.times):
                warn(
                    f"the time step is too coarse for the record of {key}: its impulse is kept, "
                    "but its peaks are not; take more steps"
                )
        with phase(self._name):
            solution = self._simulate(grid, observers)
        _warn_of_ringing(system, solution)
        return Result(
            times=grid.times,
            scheme=solution.grid.scheme,
            final=Frame(grid.steps, grid.end, solution.final_state, self._expand),
            frames=frames,
            energy=meters[0].result() if meters else None,
            ksp=solution.ksp,
            ts=solution.ts,
            **self._answer(
                solution.outputs,
                solution.grid,
                self._step_error(solution) if estimate else None,
                estimate,
            ),
        )

    def response(
        self,
        frequencies: Sequence[float] | Array | None = None,
        *,
        callback: Receiver | None = None,
        callback_every: int = 1,
    ) -> Response:
        """Find the steady motion when every history is a cosine.

        Parameters
        ----------
        frequencies
            In cycles per unit time. Given none, a reduced model takes those of its training.
        callback
            A function that is called with a frame for each frequency, such as a `FieldWriter`.
        callback_every
            The frequencies between those calls. The last one has one too.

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
        require_count("callback_every", callback_every)
        with phase("response"):
            amplitudes, motion_at = self._harmonic(points)
        values, last = np.array(values, dtype=float, ndmin=1), len(points) - 1
        for index in [*range(0, last, callback_every), last]:
            if callback is not None:
                state = harmonic_state(self._equations, points[index], motion_at(index))
                frame = partial(Frame, index, float(values[index]), _expand=self._expand)
                callback(frame(state.real, imaginary=frame(state.imag)))
        return Response(frequencies=values, **self._answer(amplitudes, points, 0.0))

    def _answer(
        self, outputs: Array, grid: Grid, step: float | None, is_judged: bool = True
    ) -> dict[str, Any]:
        """What results in time and in frequency have in common."""
        system = self._equations.system
        estimate, met = self._judge(grid, outputs) if is_judged else (None, None)
        self._options.report_unread()
        reduction = estimate if self._is_reduced else 0.0
        return {
            "probes": dict(zip(system.columns, outputs.T, strict=True)),
            "error_estimate": estimate,
            "tolerance_met": met,
            "error_budget": ErrorBudget(step=step, reduction=reduction),
            "comm": self.comm,
            "_query": Query(Parameters.of(system), grid),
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
        return TimeGrid.of(end, steps, times, scheme)

    def _frequencies(self, given: Any) -> Any:
        if given is None:
            raise InputError("this needs frequencies, or frequency.start, .stop and .count")
        return given

    def _simulate(self, grid: TimeGrid, observers: Sequence[Observer]) -> Solution:
        raise NotImplementedError

    def _judge(self, grid: Grid, outputs: Array) -> tuple[float | None, bool | None]:
        """The error estimate, and whether it meets the tolerance."""
        return None, None

    def _prepare(self, grid: TimeGrid) -> None:
        """Refuse, or warn of, a grid that does not suit this model."""

    def _expand(self, state: Array) -> Expanded:
        raise NotImplementedError

    def _step_error(self, solution: Solution) -> float | None:
        return None

    def _harmonic(self, points: Array) -> tuple[Array, Callable[[int], Array]]:
        """The probes' amplitudes, and a function from the number of a point to its motion."""
        raise NotImplementedError


def _whole(matrix: Any) -> Any:
    """Continuous elements store half of each matrix, and few of PETSc's operations take that."""
    from ..linalg.sparse import stored_as

    return matrix and stored_as(matrix, "aij")


def solve_on(model: Model, grid: TimeGrid, **keywords: Any) -> Result:
    return model._solve(grid, **keywords)


def _warn_of_ringing(system: System, solution: Solution) -> None:
    if solution.grid.method.damps:
        return
    probes = by_probe(system.probes, solution.stepped_outputs)
    if names := [repr(name) for name, one in probes.items() if ringing(one) > _MOST_RINGING]:
        warn(
            f'the scheme "{solution.grid.scheme}" rings: the history of {", ".join(names[:4])} '
            'flips from step to step; choose "tr-bdf2", or take more steps'
        )
