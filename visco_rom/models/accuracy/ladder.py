"""One query on one mesh, answered at any degree and step."""

from dataclasses import replace

import numpy as np

from ...analysis.norms import by_probe, trapezoid_weights
from ...fem.singular import is_under_force, may_be_at_corner
from ...linalg.options import Options
from ...model.conditions import moves
from ...model.numbers import Array
from ...model.problem import Problem
from ...model.settings import Elements, load_times_of
from ...reduction.estimator.solutions import Grid
from ...reduction.training import Query
from ...system.grid import TimeGrid
from ...system.schemes import AUTO
from ..result import Response, Result
from .convergence import Tables, distances, keeps_growing, rest_in_degree, rest_in_time
from .rung import Rung

MOST_STEPS = 2**18
_FEWEST_LOAD_SAMPLES = 1000


class Ladder:
    """`noise` is the error that the reductions on its rungs may have."""

    def __init__(
        self, problem: Problem, own: Elements, options: Options, query: Query, noise: float
    ) -> None:
        self.problem, self._own, self._options, self._query = problem, own, options, query
        self.noise = noise
        self._rungs: dict[tuple[int, int], Rung] = {}
        self._growing: dict[int, Array] = {}

    @property
    def solves(self) -> int:
        return sum(rung.solves for rung in self._rungs.values())

    def settings(self, degree: int) -> Elements:
        """A hand-chosen penalty would be too small for another degree."""
        own = self._own
        return own if degree == own.degree else Elements(degree, family=own.family)

    def load_times(self, grid: Grid) -> Array:
        if isinstance(grid, TimeGrid) and any(map(moves, self.problem.loads)):
            return load_times_of(
                grid.end, max(grid.steps * grid.substeps, _FEWEST_LOAD_SAMPLES), grid.first
            )
        return np.zeros(0)

    def rung(self, degree: int, grid: Grid) -> Rung:
        """Only the one in use keeps its factor."""
        key = degree, len(times := self.load_times(grid))
        for other in sorted(self._rungs.keys() - {key}):
            self._rungs[other].release()
        if key not in self._rungs:
            elements, parameters = self.settings(degree), self._query.parameters
            self._rungs[key] = Rung(self.problem, elements, times, parameters, self._options)
        return self._rungs[key]

    def release(self) -> None:
        for rung in self._rungs.values():
            rung.release()

    def answer(self, degree: int, grid: Grid) -> Tables:
        return self.rung(degree, grid).answer(grid, self.noise)[0]

    def tables(self, result: Result | Response) -> Tables:
        """A result of the query, in the form of an answer."""
        weights = (
            np.sqrt(trapezoid_weights(result.times))[:, None] if isinstance(result, Result) else 1
        )
        assert result._readings is not None
        probes, outputs = result._readings
        return list(by_probe(probes, outputs * weights).values())

    def step_errors(self, degree: int, grid: Grid) -> tuple[Array, Grid, Array]:
        """The errors of a grid's step; a finer grid that nearly ends them; and those of that."""
        own = self.answer(degree, grid)
        if not isinstance(grid, TimeGrid):
            return np.zeros(len(own)), grid, np.zeros(len(own))
        finer = [replace(grid, scheme=AUTO, split=()).finer(2**halvings) for halvings in range(5)]
        for last in range(2, len(finer)):
            answers = [self.answer(degree, one) for one in finer[last - 2 : last + 1]]
            errors = distances(own, answers[-1]) + (rest := rest_in_time(answers))
            is_settled = rest.max() <= max(errors.max() / 4, self.noise)
            if is_settled or 2 * finer[last].substeps * grid.steps > MOST_STEPS:
                break
        return errors, finer[last], rest

    def rest(self, top: int, grid: Grid) -> tuple[Array, bool]:
        """The errors of the degree `top`, from the two below; and whether a higher is needless.

        They are infinite for a probe that diverges. Where only its growth says so, that is certain
        once it has held for a further degree.
        """
        measured = [self.rung(top + k, grid).answer(grid, self.noise) for k in (-2, -1, 0)]
        answers, noise = [one[0] for one in measured], measured[1][1] + measured[2][1]
        space, probes = self.rung(top, grid).body.space, self.problem.probes.values()
        at_corner = np.array([may_be_at_corner(probe, space) for probe in probes])
        under_force = np.array([is_under_force(probe, self.problem) for probe in probes])

        rest, settled = rest_in_degree(answers, top, noise)
        self._growing[top] = grows = at_corner & keeps_growing(answers, top, noise)
        grew = self._growing.get(top - 1)
        diverges = under_force | (grows if grew is None else grows & grew)
        is_certain = under_force | (settled & ~grows) | (diverges & (grew is not None))
        return np.where(diverges, np.inf, rest + measured[2][1]), bool(is_certain.all())
