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
from ..analysis.norms import by_probe
from ..analysis.random import Quadrature, random_response, require_response
from ..analysis.readings import powers, reported, settled_resonances
from ..analysis.ringing import ringing
from ..analysis.simulate import Largest, Solution
from ..analysis.stepper import Observer
from ..linalg.options import Options
from ..model.density import Density
from ..model.numbers import Array, require_count
from ..reduction.estimator.solutions import Grid
from ..reduction.training import Query
from ..runtime.errors import InputError, note, warn
from ..runtime.ranks import Communicator
from ..runtime.timing import phase
from ..system.band import Band, series_error
from ..system.energy import EnergyMeter
from ..system.equations import Equations
from ..system.grid import TimeGrid
from ..system.parameters import Parameters
from ..system.system import System
from ..system.terms import DENSITY, Quantity
from .frame import Expanded, Frame
from .modes import Modes
from .result import RandomResponse, Response, Result

Receiver = Callable[[Frame], object]

_MOST_RINGING = 0.02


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
        observers: list[Observer] = [*meters, *largest]
        if keep_every is not None:
            observers.append(watch(frames.append, keep_every, "keep_every"))
        if callback is not None:
            observers.append(watch(callback, callback_every, "callback_every"))
        _warn_before(system, plan)
        with phase(self._name):
            solution = self._simulate(grid, observers)
        _warn_of_ringing(system, solution)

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
            _relative=_relative_accelerations(system),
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

    def _watch(
        self, equations: Equations, grid: TimeGrid, receive: Receiver, every: int, name: str = ""
    ) -> Observer:
        require_count(name, every)
        expand = self._expansion(equations)

        def observe(step: int, state: Array) -> None:
            if step % every == 0 or step == grid.steps:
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


def _relative_accelerations(system: System) -> list[str]:
    if all(load.coefficient.of is not DENSITY for load in system.loads):
        return []
    absolute = {term.column for term in system.feedthroughs}
    own = system.columns_reading(Quantity.ACCELERATION)
    return [system.columns[column] for column in own if column not in absolute]


def _warn_before(system: System, grid: TimeGrid) -> None:
    for key, source in system.sources.items():
        if source.history.outruns(grid.stepped.times):
            warn(
                f"the time step is too coarse for the record of {key}: its impulse is kept, "
                "but its peaks are not; take more steps"
            )
    for index, material in enumerate(system.materials):
        if material.loss_factor and not material.loss_frequency:
            band = Band.of(system, grid)
            said = (
                f"in time, material.{index} has its stated modulus at frequency "
                f"{band.loss_frequency:.3g}, the middle of the "
            )
            if band.is_of_loads:
                note(said + "loads' band; loss_frequency would set another")
            else:
                warn(said + "run's band, for no load has one; set loss_frequency to its resonance")


def _warn_of_ringing(system: System, solution: Solution) -> None:
    if solution.grid.method.damps:
        return
    probes = by_probe(system.probes, solution.stepped_outputs)
    if names := [repr(name) for name, one in probes.items() if ringing(one) > _MOST_RINGING]:
        warn(
            f'the scheme "{solution.grid.scheme}" rings: the history of {", ".join(names[:4])} '
            'flips from step to step; choose "tr-bdf2", or take more steps'
        )
