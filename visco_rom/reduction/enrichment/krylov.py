"""A rational Krylov space that grows where its residual points.

Each round runs the reduced model, takes the leading directions of its full-order residual, and
solves them with K(s). Lanczos steps with K(s)⁻¹M from those fill the round. One matrix cannot show
where parts that relax differently push, but the residual does.

Rational Krylov spaces are Ruhe's (1984).
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ...analysis.automatic import planned
from ...fem.body import Body
from ...linalg.algebra import Solver
from ...model.numbers import Array
from ...runtime.checkpointer import Checkpointer, Saved
from ...runtime.errors import InputError
from ...system.equations import Equations
from ...system.forcing import Forcing
from ...system.grid import TimeGrid
from ...system.parameters import Parameters
from ...system.system import System
from ...system.terms import Quantity
from ..estimator.sketch import Sketch, SketchedModel
from ..estimator.sketcher import Sketcher
from ..estimator.solutions import ReducedSolution, solve_reduced
from ..training import Query, first_shift
from .subspace import Subspace

_MOST_SEEDS, _MIXED_SEEDS = 12, 4
"""With more loads than the first, the second many mixtures of them start the space."""
_MOST_DIRECTIONS = 8
_WEAKEST_DIRECTION = 0.02
_RESIDUAL_SAMPLES = 96
_MOST_SHIFTS = 4
_MOST_SPREAD = 8


class KrylovEnrichment:
    def __init__(self, equations: Equations, body: Body, grid: TimeGrid) -> None:
        self.space = Subspace(equations)
        self._equations, self._grid = equations, grid
        self._solving = self._for_grid(equations)
        self._shifts = [first_shift(equations.system, grid)]
        self._sketcher = Sketcher(self._solving, body, self._shifts[0])
        self._projected: tuple[System, Sketch] | None = None
        self._checkpointer = Checkpointer()
        self._rounds: list[tuple[int, list[float]]] = []
        self._earlier = Saved({"rounds": []})

    def _for_grid(self, equations: Equations) -> Equations:
        """A basis for creep comes from solves without inertia."""
        grid = self._grid
        return equations if grid.has_inertia else equations.over(planned(grid, equations.system))

    def record(self, checkpointer: Checkpointer) -> None:
        """Make the rounds resumable. A resumed run goes through them again with the vectors that
        they gave before, which rebuilds every decision without a full-order solve."""
        self._checkpointer, self._rounds = checkpointer, [(len(self), list(self._shifts))]

        def save() -> Saved:
            return Saved({"rounds": self._rounds}, {"rows": self.space.vectors.rows})

        if saved := checkpointer.track("growth", save):
            self._earlier, self._rounds, self.space = saved, [], Subspace(self._equations)
            self._repeat_round()

    def _repeat_round(self) -> None:
        size, shifts = self._earlier.facts["rounds"][len(self._rounds)]
        self.space.vectors.append(self._earlier.vectors["rows"][len(self) : size])
        self._shifts = list(shifts)
        self._rounds.append((size, shifts))
        if len(self._rounds) == len(self._earlier.facts["rounds"]):
            self._earlier = Saved({"rounds": []})

    def __len__(self) -> int:
        return len(self.space)

    def solver(self) -> Solver:
        """That of the latest vectors."""
        return self._solving.solver(self._shifts[-1], for_sets=True)

    def _solve(self, forces: Array) -> Array:
        return self._solving.solve_rows(self._shifts[-1], forces)

    def seed(self) -> Array:
        """Add the initial state and the static answers to the loads and to the probes.

        Returns those that every reduced model should keep, as full-size vectors. A stress or a
        reaction magnifies small errors, unless the space holds its own adjoint.
        """
        system, size = self._equations.system, self._equations.algebra.local_size
        mixing = np.eye(len(system.loads))
        if len(mixing) > _MOST_SEEDS:
            amplitudes = Forcing(system).per_step(planned(self._grid, system).stepped)
            mixing = leading_directions(amplitudes)[1][:_MIXED_SEEDS]
        kept = [system.initial, self._solve(system.load_vectors.mixed(mixing).dense(size))]
        self.space.add(np.vstack(kept))
        if not len(self):
            raise InputError("no load or initial state moves the body")

        mixing = np.zeros((len(system.columns), len(system.outputs)))
        for index, output in enumerate(system.outputs):
            mixing[output.column, index] = system.value(output.coefficient)
        stresses = system.columns_reading(Quantity.EFFECTIVE_DISPLACEMENT, Quantity.STRAIN)
        if len(stresses) <= 2 * _MOST_SEEDS:
            kept.append(self._solve(system.output_vectors.mixed(mixing[stresses]).dense(size)))
            self.space.add(kept[-1])
        return np.vstack(kept)

    def projected(self) -> tuple[System, Sketch]:
        if self._projected is None or self._projected[0].algebra.size != len(self):
            small = self.space.system()
            self._projected = small, self._sketcher.sketch(self.space.vectors.rows, small)
        return self._projected

    def solve_reduced(self, query: Query, rows: Array | None = None) -> ReducedSolution:
        """Answer on the whole space, or on some orthonormal combinations of its vectors."""
        system, sketch = self.projected()
        system, grid = query.parameters.applied_to(system), query.grid
        if isinstance(grid, TimeGrid):
            grid = planned(grid, system)
        if rows is not None:
            system, sketch = system.restricted(rows), sketch.restricted(rows)
        return solve_reduced(SketchedModel.of(system, sketch), grid)

    def enrich(self, solution: ReducedSolution, count: int, may_shift: bool = True) -> bool:
        """Add about `count` vectors. False if the solution needs none that the space lacks."""
        start, agreed = len(self), self._equations.algebra.comm.bcast
        if self._earlier.facts["rounds"]:
            self._repeat_round()
            return len(self) > start
        if not agreed(solution.residual.any()):
            return False
        if may_shift:
            self._follow(agreed(solution.residual_frequency()))
            self._follow_materials(solution.equations.system)
        new = self.space.add(self._solve(self._residual_directions(solution)[:count]))
        while len(new) and len(self) - start < count and solution.equations.system.has_inertia:
            new = self.space.add(self._solve(self.space.weigh(new[: start + count - len(self)])))
        self._end_round(start)
        return len(self) > start

    def include(self, vectors: Array) -> None:
        """Add vectors that were solved for elsewhere."""
        if self._earlier.facts["rounds"]:
            self._repeat_round()
            return
        start = len(self)
        self.space.add(vectors)
        self._end_round(start)

    def _end_round(self, start: int) -> None:
        self._rounds.append((len(self), list(self._shifts)))
        self._checkpointer.advanced(start, len(self))

    def _follow(self, frequency: float) -> None:
        """A shift far below the residual's frequencies is slow to reach them; a new one costs a
        factorization."""
        if not self._grid.has_inertia:
            now, wanted = (
                np.array([one.series.dynamic(s) for one in self._solving.groups])
                for s in (self._shifts[-1], frequency)
            )
            self._shifts += [frequency] * _is_spread(wanted / now)
            return
        far = frequency > 8 * self._shifts[-1]
        if far and len(self._shifts) < _MOST_SHIFTS and len(self) > 12 * len(self._shifts):
            self._shifts.append(frequency)

    def _follow_materials(self, asked: System) -> None:
        """A matrix whose parts are far from the query's proportions is slow too, as rubber's is
        for a compressible solid."""
        used = self._solving.system
        ratios = [asked.value(one.coefficient) / used.value(one.coefficient) for one in used.parts]
        if _is_spread(ratios):
            self._solving.release()
            self._solving = self._for_grid(
                Equations(replace(Parameters.of(asked), sources=used.sources).applied_to(used))
            )

    def _residual_directions(self, solution: ReducedSolution) -> Array:
        system, algebra = self._equations.system, self._equations.algebra
        # Each sample is drawn as often as its share of the residual.
        power = (solution.residual**2).sum(axis=1)
        quantiles = (np.arange(_RESIDUAL_SAMPLES) + 0.5) / _RESIDUAL_SAMPLES * power.sum()
        samples, draws = np.unique(np.searchsorted(power.cumsum(), quantiles), return_counts=True)
        strengths, directions = leading_directions(solution.residual)
        count = min(_MOST_DIRECTIONS, np.sum(strengths > _WEAKEST_DIRECTION * strengths[0]))
        mixing = directions[:count] @ solution.residual[samples].T * draws / power[samples]

        parts = solution.residual_terms(samples)
        loads, coordinates = algebra.comm.bcast((mixing @ parts.loads, mixing @ parts.coordinates))
        residuals = system.load_vectors.mixed(loads).dense(algebra.local_size)
        for term, own in zip(system.terms, coordinates, strict=True):
            residuals -= algebra.multiply(term.matrix, self.space.vectors.combinations(own))
        return residuals


def _is_spread(ratios: Any) -> bool:
    return bool(max(ratios) > _MOST_SPREAD * min(ratios))


def leading_directions(samples: Array) -> tuple[Array, Array]:
    """Singular values and all right singular vectors, with signs that round-off cannot flip."""
    square = np.linalg.qr(samples, mode="r") if len(samples) > samples.shape[1] else samples
    _, strengths, directions = np.linalg.svd(square)
    peaks = np.take_along_axis(directions, np.abs(directions).argmax(axis=1)[:, None], axis=1)
    return strengths, directions * np.sign(peaks)
