"""What full and reduced models have in common."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..analysis.automatic import planned
from ..analysis.budget import ErrorBudget
from ..analysis.harmonic import (
    Steady,
    columns_at,
    dynamic_stiffness,
    harmonic_state,
    laplace_points,
    motions,
)
from ..analysis.random import Quadrature, random_response, require_response
from ..analysis.readings import powers, reported, settled_resonances
from ..analysis.simulate import Extremes, Largest, Solution
from ..analysis.stepper import Observer
from ..linalg.options import Options
from ..model.density import Density
from ..model.numbers import Array, require_count
from ..reduction.estimator.solutions import Grid
from ..reduction.training import Query
from ..runtime.errors import InputError
from ..runtime.ranks import Communicator
from ..runtime.timing import phase
from ..system.band import series_error
from ..system.deformation import Deformation
from ..system.energy import EnergyMeter
from ..system.equations import Equations
from ..system.grid import TimeGrid
from ..system.parameters import Parameters
from ..system.system import System
from .frame import Expanded, Frame, is_due
from .modes import Modes
from .notices import relative_accelerations, warn_before, warn_of_ringing
from .result import RandomResponse, Response, Result

Receiver = Callable[[Frame], object]


class Model:
    _name: str
    _is_reduced = False
    _equations: Equations
    _body: Any

    def __init__(self, comm: Communicator, options: Options) -> None:
        self.comm, self._options = comm, options

    @property
    def _on_petsc(self) -> Equations:
        return self._equations

    @property
    def _system(self) -> System:
        """That of a run in time."""
        return self._equations.system

    @property
    def preload(self) -> dict[str, float] | None:
        """Each probe's column in the preloaded state, to which results add; or None."""
        static = self._system.preload
        return None if static is None else dict(static)

    @property
    def size(self) -> int:
        """The number of unknowns in the displacement."""
        return self._system.algebra.size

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
        first: float | None = None,
        inertia: bool | None = None,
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
        first
            With it, the times are 0 and then `steps` from `first` to `end` in equal ratios.
        inertia
            False for creep and relaxation, whose first row is the instantaneous answer.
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
        grid = self._grid(end, steps, times, scheme, first, inertia)
        return self._solve(grid, energy, keep_every, callback, callback_every, estimate)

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
        self._prepare(grid)
        frames: list[Frame] = []
        system = self._equations.system
        plan = planned(grid, system)
        equations = self._equations.over(plan)
        meters = [EnergyMeter(equations, plan)] if energy else []
        watch = partial(self._watch, equations, grid)
        largest = [Largest(equations.algebra, grid.steps)] if keeps_largest else []
        extremes = self._extremes(grid, estimate)
        observers: list[Observer] = [*meters, *largest, *extremes]
        if keep_every is not None:
            observers.append(watch(frames.append, keep_every, "keep_every"))
        if callback is not None:
            observers.append(watch(callback, callback_every, "callback_every"))
        warn_before(system, plan)
        with phase(self._name):
            solution = self._simulate(grid, observers)
        warn_of_ringing(system, solution)
        for one in extremes:
            (found := self._over_ranks(one.found)).warn_if_large()

        def frame(step: int, state: Array) -> Frame:
            return Frame(step, float(grid.times[step]), state, self._expansion(equations))

        step = self._step_error(solution) if estimate else None
        return Result(
            times=grid.times,
            scheme=solution.grid.scheme,
            final=frame(grid.steps, solution.final_state),
            frames=frames,
            energy=meters[0].result() if meters else None,
            ksp=solution.ksp,
            ts=solution.ts,
            largest_strain=found.strain if extremes else None,
            largest_rotation=found.rotation if extremes else None,
            _relative=relative_accelerations(system),
            _largest=next((frame(*one.found) for one in largest if one.found), None),
            **self._answer(solution.outputs, solution.grid, step, estimate),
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
            steady = self._steady()
            small = steady.covering(points)
            found = motions(small, points)
        values, last = np.array(values, dtype=float, ndmin=1), len(points) - 1
        for index in [*range(0, last, callback_every), last]:
            if callback is not None:
                callback(self._harmonic_frame(index, values[index], steady.lifted(found[index])))
        return Response(
            frequencies=values,
            dynamic_stiffness=dynamic_stiffness(small.system, points, found),
            _resonances=partial(settled_resonances, steady, small, values),
            _frame_at=partial(self._frame_at, steady, small),
            **self._answer(columns_at(small.system, points, found), points, 0.0),
        )

    def random(self, psd: Sequence[Sequence[float]] | Array | None = None) -> RandomResponse:
        """Find the stationary response when every history is one random signal.

        Parameters
        ----------
        psd
            Rows of a frequency and the signal's one-sided density per cycle. It is straight on
            log–log axes between them, and zero outside. Given none, a reduced model takes its own.

        Returns
        -------
        RandomResponse
            The probes' densities and RMS values.

        Examples
        --------
        >>> shaken = reduced.random([[0.5, 1.0], [5, 1.0]])
        >>> round(shaken.peaks()["tip.uy"]["frequency"], 1)
        1.6
        """
        density = self._density(psd)
        require_response(self._equations, density)
        with phase("response"):
            rule, amplitudes, small = random_response(steady := self._steady(), density)
        squares = powers(small.system.probes, amplitudes)
        densities = {name: one * density(rule.frequencies) for name, one in squares.items()}
        return RandomResponse(
            frequencies=rule.frequencies,
            rms={name: float(rule.weights @ one) ** 0.5 for name, one in squares.items()},
            _frame_at=partial(self._frame_at, steady, small),
            **self._answer(amplitudes, rule, 0.0) | {"probes": densities},
        )

    def modes(self, count: int, *, damped: bool = False) -> Modes:
        """Find the lowest natural modes.

        Parameters
        ----------
        count
            How many.
        damped
            Whether they are the oscillating roots of det K(s) = 0, with every law as it is.
            Otherwise they are for the instantaneous moduli, and rigid motions come first as zeros.

        Returns
        -------
        Modes
            Their frequencies, damping, shapes, effective masses and shares of the energy.

        Examples
        --------
        >>> full.modes(2).frequencies.round(1).tolist()
        [1.9, 10.0]
        >>> full.modes(2, damped=True).frequencies.round(1).tolist()
        [1.6, 9.8]
        """
        require_count("the number of modes", count)
        with phase("modes"):
            found = self._modes(count, damped)
        self._options.report_unread()
        return found

    def _frame_at(self, steady: Steady, small: Equations, frequency: float) -> Frame:
        motion = motions(small, np.array([2j * np.pi * frequency]))[0]
        return self._harmonic_frame(0, frequency, steady.lifted(motion))

    def _harmonic_frame(self, index: int, frequency: float, motion: Array) -> Frame:
        state = harmonic_state(self._equations, 2j * np.pi * frequency, motion)
        expand = self._expansion(self._equations.steady())
        frame = partial(Frame, index, float(frequency), _expand=expand)
        return frame(state.real, imaginary=frame(state.imag))

    def _answer(
        self, outputs: Array, grid: Grid | Quadrature, step: float | None, is_judged: bool = True
    ) -> dict[str, Any]:
        """What results in time and in frequency have in common."""
        system = self._equations.system
        estimate, met = self._judge(grid, outputs) if is_judged else (None, None)
        self._options.report_unread()
        law = series_error(system, grid) if isinstance(grid, TimeGrid) else None
        reduction = estimate if self._is_reduced else 0.0
        return {
            "probes": reported(system.probes, outputs),
            "_readings": (system.probes, outputs),
            "error_estimate": estimate,
            "tolerance_met": met,
            "error_budget": ErrorBudget(step=step, reduction=reduction, law=law),
            "comm": self.comm,
            "_query": Query(Parameters.of(system), grid),
        }

    def _trace(self, grid: TimeGrid, receive: Receiver) -> None:
        """Send the frame of every step, and nothing else."""
        equations = self._equations.over(planned(grid, self._system))
        self._simulate(grid, [self._watch(equations, grid, receive, 1)])

    def _watch(
        self, equations: Equations, grid: TimeGrid, receive: Receiver, every: int, name: str = ""
    ) -> Observer:
        require_count(name, every)
        expand = self._expansion(equations)

        def observe(step: int, state: Array) -> None:
            if is_due(step, every, grid.steps):
                receive(Frame(step, float(grid.times[step]), state.copy(), expand))

        return observe

    def _grid(
        self,
        end: float | None,
        steps: int | None,
        times: Any,
        scheme: str | None,
        first: float | None,
        inertia: bool | None,
    ) -> TimeGrid:
        return TimeGrid.of(end, steps, times, scheme, first, inertia is None or bool(inertia))

    def _density(self, given: Any) -> Density:
        if given is None:
            raise InputError("this needs the density of the load, as random.psd")
        return Density.of(given)

    def _frequencies(self, given: Any) -> Any:
        if given is None:
            raise InputError("this needs frequencies, or frequency.start, .stop and .count")
        return given

    def _simulate(self, grid: TimeGrid, observers: Sequence[Observer]) -> Solution:
        raise NotImplementedError

    def _judge(self, grid: Grid | Quadrature, outputs: Array) -> tuple[float | None, bool | None]:
        """The error estimate, and whether it meets the tolerance."""
        return None, None

    def _prepare(self, grid: TimeGrid) -> None:
        """Refuse, or warn of, a grid that does not suit this model."""

    def _expansion(self, equations: Equations) -> Callable[[Array], Expanded]:
        """A state has the rows of the equations that it belongs to."""
        return partial(self._expand, equations=equations)

    def _expand(self, state: Array, equations: Equations) -> Expanded:
        raise NotImplementedError

    def _extremes(self, grid: TimeGrid, is_judged: bool) -> list[Extremes]:
        """The observer of its strain, if it has one."""
        return []

    def _over_ranks(self, found: Deformation) -> Deformation:
        return found

    def _step_error(self, solution: Solution) -> float | None:
        return None

    def _steady(self) -> Steady:
        raise NotImplementedError

    def _modes(self, count: int, damped: bool) -> Modes:
        raise NotImplementedError


def _whole(matrix: Any) -> Any:
    """Continuous elements store half of each matrix, and few of PETSc's operations take that."""
    from ..linalg.sparse import stored_as

    return matrix and stored_as(matrix, "aij")


def solve_on(model: Model, grid: TimeGrid, **keywords: Any) -> Result:
    return model._solve(grid, **keywords)
