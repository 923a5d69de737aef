"""One discretization of a problem, which answers a query for as few solves as can be."""

import warnings

import numpy as np

from ...analysis.harmonic import columns_at, laplace_points, motions
from ...analysis.norms import by_probe, trapezoid_weights
from ...analysis.simulate import simulate
from ...fem.assembly import Assembly
from ...linalg.options import Options
from ...model.numbers import Array
from ...model.problem import Problem
from ...model.settings import Elements
from ...reduction.enrichment.greedy import Greedy
from ...reduction.enrichment.krylov import KrylovEnrichment
from ...reduction.enrichment.sweep import Sweep
from ...reduction.estimator.solutions import Grid
from ...reduction.training import Query, Training
from ...runtime.errors import ViscoWarning
from ...runtime.threads import blas_threads
from ...runtime.timing import phase
from ...system.equations import Equations
from ...system.grid import TimeGrid
from ...system.parameters import Parameters
from .convergence import Tables

_FEWEST_VECTORS, _MOST_VECTORS = 60, 500
_ENTRIES_PER_PYTHON_STEP = 1e5
_DENSE_SPEED = 1.0
"""Growing to n states takes about n³ times as long as a step does for each entry that it reads."""
_SWEEP_ERROR = 1e-7
_SAMPLES = 24


class Rung:
    """In time it answers on a Krylov space, so it costs a few dozen solves and its steps none.

    Waves on a small mesh may need so many vectors that a full run is quicker.
    """

    def __init__(
        self,
        problem: Problem,
        elements: Elements,
        load_times: Array,
        parameters: Parameters,
        options: Options,
    ) -> None:
        # The problem's own model has warned of its places already.
        with phase("assembly"), warnings.catch_warnings(action="ignore", category=ViscoWarning):
            assembly = Assembly(problem, elements, load_times)
            system = parameters.applied_to(assembly.equations(options).system)
        self.body, self.equations, self._parameters = assembly.body, Equations(system), parameters
        self._greedy: Greedy | None = None
        self._answers: dict[object, tuple[Tables, float, float]] = {}

    @property
    def solves(self) -> int:
        return self.equations.algebra.solves  # type: ignore[attr-defined]

    def release(self) -> None:
        """Free its factor. What it has learnt stays."""
        self.equations.release()
        if self._greedy:
            self._greedy.forget()

    def answer(self, grid: Grid, noise: float) -> tuple[Tables, float]:
        """The probes, within `noise` of the full model's if it can; and how far off they may be."""
        key = (grid.scheme, grid.substeps, grid.split) if isinstance(grid, TimeGrid) else None
        if key not in self._answers or (key and noise < min(self._answers[key][1:])):
            # Round-off may differ between the ranks, and their decisions must not.
            self._answers[key] = self.equations.algebra.comm.bcast(
                (*self._solve(grid, noise), noise)
            )
        return self._answers[key][:2]

    def _solve(self, grid: Grid, noise: float) -> tuple[Tables, float]:
        if not isinstance(grid, TimeGrid):
            laplace_points(self.equations.system, grid.imag / (2 * np.pi))
            with phase("response"):
                small = Sweep(self.equations).covering(grid)
                amplitudes = columns_at(small.system, grid, motions(small, grid))
            return list(by_probe(self.equations.system.probes, amplitudes).values()), _SWEEP_ERROR
        most = self._affordable_vectors(grid)
        with phase("enrichment"), blas_threads(dense=True):
            if self._greedy is None:
                enrichment = KrylovEnrichment(self.equations, self.body, grid)
                enrichment.seed()
                training = Training(self._parameters, grid)
                self._greedy = Greedy(enrichment, training, self.equations.algebra.comm, hasty=True)
            answer, error = self._greedy.answer(Query(self._parameters, grid), noise, most)
        if error <= noise or most == _MOST_VECTORS:
            return answer.probes, error
        with phase("full"):
            outputs = simulate(self.equations, grid, label="full model").outputs
        weights = np.sqrt(trapezoid_weights(grid.times))[:, None]
        return list(by_probe(self.equations.system.probes, weights * outputs).values()), 0.0

    def _affordable_vectors(self, grid: TimeGrid) -> int:
        """With more, the dense work of growing the space would take longer than a full run."""
        size, rows = self.body.space.size, self.equations.state_shape[0]
        per_step = size.factor_entries + size.matrix_entries + _ENTRIES_PER_PYTHON_STEP
        states = (_DENSE_SPEED * grid.steps * grid.substeps * per_step) ** (1 / 3)
        return int(np.clip(states / rows, _FEWEST_VECTORS, _MOST_VECTORS))

    def displacements(self, grid: Grid, noise: float) -> Array:
        """A few that stand for the whole answer."""
        if not isinstance(grid, TimeGrid):
            sweep = Sweep(self.equations)
            found = motions(sweep.covering(grid), grid[:: len(grid) // _SAMPLES + 1])
            lifted = np.array([sweep.lifted(one) for one in found])
            return np.vstack([lifted.real, lifted.imag])
        self.answer(grid, noise)
        assert self._greedy
        coordinates = self._greedy.rich(Query(self._parameters, grid)).snapshots(_SAMPLES)[0]
        return self._greedy.enrichment.space.vectors.combinations(coordinates)
