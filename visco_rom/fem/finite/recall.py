"""The stress field of a hyper-reduced run, which kept its memory in only a few cells."""

from ...analysis.finite.run import Run
from ...model.numbers import Array
from ...system.finite.memory import MEASURES, Fading
from ...system.finite.stress import Strained
from ...system.schemes import TR_BDF2
from ..body import Body
from .quadrature import Quadrature


class Recall:
    """It takes every cell along the `path` of the coordinates, as far as a stress is asked for."""

    def __init__(self, body: Body, modes: Array, run: Run, path: list[Array]) -> None:
        self._space, self._modes, self._run, self._path = body.space, modes, run, path
        self._quadrature, system = Quadrature(body), run.frame.system
        cells = self._quadrature.cells
        self._fading, self._shapes = (
            Fading(system, cells.regions, run.grid),
            cells.shapes(system.materials),
        )
        strained, measures = self._at(run.preloaded.u)
        self._relaxed = self._fading.memory(measures, True)
        self._before = strained.cauchy(self._fading.totals(self._relaxed))
        self._step, self._memory = len(run.grid.times), self._relaxed

    def _at(self, coordinates: Array) -> tuple[Strained, Array]:
        nodal = self._space.by_cell(coordinates @ self._modes)
        strained = Strained(self._quadrature.gradient(nodal))
        return strained, strained.measures(self._quadrature.cells, self._shapes)

    def stress(self, step: int, points: Array) -> Array:
        """Between the times of the run, the elastic stress is taken to be linear."""
        fading, times, (early, late) = self._fading, self._run.grid.times, TR_BDF2.stages
        if step < self._step:
            jump = self._at(self._path[0])[1] - self._relaxed[MEASURES]
            is_relaxed = self._run.frame.system.starts_relaxed and self._run.grid.has_inertia
            self._step, self._memory = 0, self._relaxed + fading.memory(jump, is_relaxed)
        for number in range(self._step + 1, step + 1):
            first, last = self._memory, self._at(self._path[number])[1]
            dt, between = times[number] - times[number - 1], first[MEASURES]
            middle = fading.begin(first, TR_BDF2, early, dt).end(
                between + early.share * (last - between)
            )
            self._memory = fading.begin(
                first + late.lead * (middle - first), TR_BDF2, late, dt
            ).end(last)
        self._step, strained = step, self._at(self._path[step])[0]
        added = strained.cauchy(fading.totals(self._memory)) - self._before
        return self._quadrature.shown(added, points)
