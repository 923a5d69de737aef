"""The degree, the mesh, the steps and the modes that meet one tolerance on the whole error."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from ...fem.assembly import Assembly
from ...fem.indicator import Indicator
from ...fem.space import size_of
from ...io.model_file import StoredCase
from ...linalg.options import Options
from ...model.large_strain import NOT_MEASURED
from ...model.numbers import Array
from ...model.problem import Problem, has_large_strain
from ...model.settings import (
    CONTINUOUS,
    DG,
    AccuracySettings,
    DGSettings,
    Elements,
    ReductionSettings,
)
from ...reduction.training import Query
from ...runtime.errors import InputError, note, warn
from ...runtime.timing import phase
from ...system.grid import TimeGrid
from ...system.parameters import Parameters
from ..full import FullModel
from ..reduced import ReducedModel
from ..result import Response, Result
from .convergence import distances
from .ladder import MOST_STEPS, Ladder
from .verification import budget_of

# Shares of the tolerance.
_MESH, _STEP, _REDUCTION, _NOISE = 0.6, 0.2, 0.15, 0.08
_HIGHEST_DEGREE = 5
"""One less for DG in 3D. Past it the mesh is refined, or else the degree goes two higher."""
_LOCAL_PASSES = 3


class Refiner(Protocol):
    """A mesh that can be refined."""

    def refine(self, marked: Array | None) -> Problem:
        """Halve the cells that have these centres, or all. Gives the problem on the new mesh."""

    def undo(self) -> None:
        """Forget the last refinement."""


@dataclass(frozen=True)
class AccurateRun:
    """What `solve_to_accuracy` found.

    Attributes
    ----------
    result
        The `Result` or the `Response`. Its `tolerance_met` speaks of `error_budget.total`.
    full
        The `FullModel` of the chosen degree.
    reduced
        The `ReducedModel` that gave the result, with the chosen steps. A response has none.
    degree, substeps
        The degree, and the steps that were taken from each time of the result to the next.

    Examples
    --------
    >>> vr.solve_to_accuracy(problem, 0.02, end=0.5, steps=50).degree > 2
    True
    """

    result: Result | Response
    full: FullModel
    reduced: ReducedModel | None
    degree: int
    substeps: int


def solve_to_accuracy(
    problem: Problem,
    tolerance: float,
    end: float | None = None,
    steps: int | None = None,
    *,
    first: float | None = None,
    inertia: bool = True,
    frequencies: Sequence[float] | Array | None = None,
    family: str | None = None,
    max_dofs: int = AccuracySettings.max_dofs,
    options: Mapping[str, Any] | None = None,
) -> AccurateRun:
    """Choose the degree, the steps and the modes so that the whole error meets a tolerance.

    A problem's expressions belong to its mesh, so that stays as it is. A case file's `[accuracy]`
    refines the mesh too.

    Parameters
    ----------
    problem
        The body, with at least one probe.
    tolerance
        The largest `error_budget.total`. If it cannot be met, a warning says why.
    end, steps, first, inertia
        The times of the result, and whether it is one of creep, as in `FullModel.solve`.
    frequencies
        In their place, those of a harmonic response.
    family
        "dg" or "continuous". By default it is chosen too.
    max_dofs
        The most unknowns of any model that is tried.
    options
        For PETSc and SLEPc.

    Returns
    -------
    AccurateRun
        The result, and the models that gave it.

    Examples
    --------
    >>> result = vr.solve_to_accuracy(problem, 0.02, end=0.5, steps=50).result
    >>> result.tolerance_met, result.error_budget.total < 0.02
    (True, True)
    """
    if not problem.probes:
        raise InputError("the accuracy is that of the probes, so the problem needs one")
    if frequencies is not None and (end, steps) != (None, None):
        raise InputError("give either end and steps, or frequencies")
    grid = (
        TimeGrid.of(end, steps, None, None, first, inertia)
        if frequencies is None
        else np.array(frequencies, float, ndmin=1)
    )
    if has_large_strain(problem):
        raise InputError(f"solve_to_accuracy {NOT_MEASURED}")
    own = first_elements(problem, DGSettings(), family)
    search = Search(problem, own, Options(options), AccuracySettings(tolerance, max_dofs))
    search.options.report_at_exit()
    search.choose(grid)
    full = search.full_model()
    reduced = search.reduce(full) if frequencies is None else None
    result = search.judged(reduced.solve() if reduced else full.response(frequencies))
    return AccurateRun(result, full, reduced, search.degree, search.substeps)


def first_elements(problem: Problem, dg: DGSettings, family: str | None) -> Elements:
    """Where a search starts. Continuous elements reach an accuracy sooner, so they are the choice.

    DG is for those who tune it, and for pieces that may touch at a point or an edge: continuous
    elements would join them there, with a force that vanishes only slowly as the cells shrink.
    """
    family = family or (DG if dg.is_tuned or getattr(problem.mesh, "pieces", 1) > 1 else CONTINUOUS)
    degree = max(dg.degree, 2) if family == CONTINUOUS else dg.degree
    return Elements(degree, dg.penalty, dg.jump_damping, family)


class Search:
    """Each mesh climbs the degrees until the top ones show that one of them is good enough."""

    def __init__(
        self,
        problem: Problem,
        own: Elements,
        options: Options,
        settings: AccuracySettings,
        refiner: Refiner | None = None,
    ) -> None:
        self._problem, self._own, self.options = problem, own, options
        self._settings, self._refiner = settings, refiner
        self.degree, self.substeps, self._earlier_solves = own.degree, 1, 0
        self._top: int | None = None
        self._obstacle = ""

    @property
    def solves(self) -> int:
        return self._earlier_solves + self._ladder.solves

    def choose(self, grid: TimeGrid | Array) -> None:
        """For a time grid, or for frequencies in cycles."""
        self._asked = grid if isinstance(grid, TimeGrid) else 2j * np.pi * grid
        self._ladder, before = self._ladder_on(self._problem), math.inf
        while (error := self._climb()) > _MESH * self._settings.tolerance:
            # A local refinement that gained little was not where the probes' error comes from.
            if self._obstacle or not self._refine(may_be_local=error < 0.7 * before):
                break
            before = error
        self._ladder.release()

    def _ladder_on(self, problem: Problem) -> Ladder:
        query = Query(Parameters.of(problem), self._asked)
        return Ladder(problem, self._own, self.options, query, _NOISE * self._settings.tolerance)

    @property
    def grid(self) -> TimeGrid | Array:
        grid = self._asked
        return replace(grid, substeps=self.substeps) if isinstance(grid, TimeGrid) else grid

    def _degrees(self, ladder: Ladder) -> range:
        """Those that can be the highest of three on its mesh."""
        size = size_of(ladder.problem.mesh, self._own)
        most = _HIGHEST_DEGREE - (size.dimension == 3 and not size.is_continuous)
        most = max(most + 2 * (self._refiner is None), self._own.degree + 2)
        while most > 2 and replace(size, degree=most).unknowns > self._settings.max_dofs:
            most -= 1
        return range(max(min(max(self._own.degree, 2) + 2, most), 3), most + 1)

    def _climb(self) -> float:
        """Choose the degree and the steps on the present mesh, and give the error of that mesh."""
        ladder, target = self._ladder, _MESH * self._settings.tolerance
        if not (tops := self._degrees(ladder)):
            self._obstacle = "max_dofs leaves no room for the higher degrees that measure the error"
            self._choose_steps(self.degree)
            return math.inf
        self._choose_steps(tops[0] - 2)
        for top in tops:
            while True:
                rest, is_settled = ladder.rest(top, self.grid)
                best, self._top, self._rest = ladder.answer(top, self.grid), top, rest
                errors = {
                    degree: float((distances(ladder.answer(degree, self.grid), best) + rest).max())
                    for degree in range(top - 2, top + 1)
                }
                self.degree = next((degree for degree in errors if errors[degree] <= target), top)
                cells = size_of(ladder.problem.mesh, self._own).cells
                note(f"degree {top} on {cells:,} cells is off by about {errors[top]:.2g}")
                is_last = errors[top] <= target or top == tops[-1]
                # A higher degree has faster motions, which may need shorter steps.
                if not is_last or not self._choose_steps(self.degree):
                    break
            if errors[top] <= target or (is_settled and errors[top] == math.inf):
                break
        if is_settled and errors[top] == math.inf:
            self._obstacle = "a probe does not converge"
        return errors[self.degree]

    def _choose_steps(self, degree: int) -> bool:
        """Returns whether they changed."""
        target, before = _STEP * self._settings.tolerance, self.substeps
        while True:
            grid = self.grid
            self._step = self._ladder.step_errors(degree, grid)[0]
            if (error := self._step.max()) <= target or not isinstance(grid, TimeGrid):
                return self.substeps > before
            wanted = math.ceil(self.substeps * max(1.1 * (error / target) ** 0.5, 1.5))
            if (possible := min(wanted, MOST_STEPS // (4 * grid.steps))) < 1.2 * self.substeps:
                self._obstacle = f"the steps stopped at {self.substeps * grid.steps:,}"
                return self.substeps > before
            self.substeps = possible

    def _refine(self, may_be_local: bool) -> bool:
        if self._refiner is None:
            self._obstacle = "the degree alone cannot meet it on this mesh, so refine the mesh"
            return False
        ladder, cheap = self._ladder, max(self.degree - 1, 2)
        for done in range(_LOCAL_PASSES):
            marked = self._marked(ladder, cheap) if may_be_local else None
            if marked is None and done:
                break
            ladder.release()
            finer = self._ladder_on(self._refiner.refine(marked))
            if not self._degrees(finer) or self._is_poorer(finer):
                self._refiner.undo()
                break
            self._earlier_solves, ladder = self._earlier_solves + ladder.solves, finer
            if marked is None:
                break
        if ladder is self._ladder:
            self._obstacle = f"a finer mesh would pass max_dofs = {self._settings.max_dofs:,}"
            return False
        self._ladder = ladder
        return True

    def _is_poorer(self, finer: Ladder) -> bool:
        """Whether max_dofs would cost a finer mesh more than one degree."""
        return self._degrees(finer)[-1] < (self._top or 0) - 1

    def _marked(self, ladder: Ladder, degree: int) -> Array | None:
        """The centres of the few cells that hold most of the error, if it is in few."""
        rung = ladder.rung(degree, self.grid)
        indicator = Indicator(rung.body, rung.equations.system)
        for displacement in rung.displacements(self.grid, ladder.noise):
            indicator.add(displacement)
        return indicator.marked()

    def full_model(self, case: StoredCase | None = None) -> FullModel:
        ladder = self._ladder
        if self.degree != self._own.degree and self._own.is_tuned:
            warn(
                f"degree {self.degree} was chosen, and takes neither dg.penalty nor dg.jump_damping"
            )
        with phase("assembly"):
            elements, load_times = ladder.settings(self.degree), ladder.load_times(self.grid)
            assembly = Assembly(ladder.problem, elements, load_times)
        return FullModel(assembly, self.options, None, case)

    def reduce(
        self, full: FullModel, given: ReductionSettings | None = None, *steady: Any
    ) -> ReducedModel:
        grid = self.grid
        assert isinstance(grid, TimeGrid)
        tolerance = min(_REDUCTION * self._settings.tolerance, (given and given.tolerance) or 1)
        settings = (
            replace(given, tolerance=tolerance) if given else ReductionSettings(tolerance=tolerance)
        )
        return full._reduce(settings, grid, *steady)

    def judged(self, result: Any) -> Any:
        """The result of the chosen model, with its whole budget and the verdict on that."""
        budget, tolerance = (
            replace(result.error_budget, step=float(self._step.max())),
            self._settings.tolerance,
        )
        if self._top is not None:
            degrees, step = (self.degree, self._top), self._step
            budget = budget_of(self._ladder, result, degrees, self.grid, self._rest, step, step)
        is_met = budget.total is not None and budget.total <= tolerance
        if not is_met:
            reason = self._obstacle or "the reduced model does not reach its share of it"
            warn(f"the accuracy {tolerance:g} is not met ({budget}): {reason}")
        return replace(result, error_budget=budget, tolerance_met=is_met)
