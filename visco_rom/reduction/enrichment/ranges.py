"""A model over ranges: the search for its worst point, and its check against the full model."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from ...analysis.automatic import planned
from ...analysis.harmonic import columns_at
from ...analysis.norms import by_probe, trapezoid_weights
from ...linalg.complex_systems import iterated
from ...linalg.petsc_algebra import PetscAlgebra
from ...linalg.solver_choice import Layout
from ...model.numbers import Array
from ...runtime.timing import phase
from ...system.equations import Equations
from ...system.forcing import Forcing
from ...system.grid import TimeGrid
from ..training import Query, Training
from .greedy import Greedy

_CHECKS = 2
_STRIDES = 0.25, 0.1
_QUICKLY_FACTORED = 5e6
"""Entries of a real factor, up to which a complex one is quicker than iterations."""
_DECAY = 2.0
"""Re s times the end of the run, so that what follows the end hardly counts."""


@dataclass(frozen=True)
class Check:
    """One true full-order solve at a point that the model was not trained on."""

    values: dict[str, float]
    error: float
    """What the reduced model's error there is at least."""
    estimate: float


class RangeSearch:
    def __init__(self, greedy: Greedy, training: Training) -> None:
        self._greedy, self._training, self._random = greedy, training, np.random.default_rng(1)

    def _estimate(self, point: Array, modes: Array) -> float:
        return max(self._greedy.estimate(one, modes) for one in self._training.queries_at(point))

    def worst_point(self, modes: Array, climb: bool) -> tuple[Array, float]:
        """The worst of some new points, and its estimate. A compass search may `climb` from it."""
        points = self._training.scattered(self._random, scramble=True)
        estimates = [self._estimate(point, modes) for point in points]
        worst, highest = points[np.argmax(estimates)], max(estimates)
        for stride in _STRIDES if climb else ():
            for axis in np.eye(len(worst)):
                for point in (np.clip(worst + sign * stride * axis, 0, 1) for sign in (1, -1)):
                    if (point != worst).any() and (own := self._estimate(point, modes)) > highest:
                        worst, highest = point, own
                        break
        return worst, highest

    def checks(self, modes: Array, worst: Array) -> list[tuple[Check, Query, Array]]:
        """Near the worst point and at others. Each comes with its query and its true solution."""
        points = self._random.random((_CHECKS, len(worst)))
        points[0] = 0.9 * worst + 0.1 * points[0]
        found = []
        for point in points:
            query = self._training.queries_at(point)[0]
            with phase("check"):
                error, solution = self._least_error(query, modes)
            estimate = self._greedy.estimate(query, modes)
            found.append((Check(self._training.values_at(point), error, estimate), query, solution))
        return found

    def _least_error(self, query: Query, modes: Array) -> tuple[float, Array]:
        """A true run would take a solve per step, and its Laplace transform at one s takes one.

        For any error e(t), |ê(s)| √(2 Re s) ≤ ‖e‖. The two are close if e is mostly of the
        frequency Im s, as it is where a resonance is slightly out of tune.
        """
        space, probes = self._greedy.enrichment.space, self._greedy.rich(query).answer.probes
        full = Equations(query.parameters.applied_to(space.equations.system))
        rich = Equations(query.parameters.applied_to(self._greedy.enrichment.projected()[0]))
        small = Equations(rich.system.restricted(modes))
        grid, algebra = planned(self._training.grid, full.system), full.algebra
        full, rich, small = (one.over(grid) for one in (full, rich, small))
        s = algebra.comm.bcast(_dominant_point(probes, grid))
        s, exact = self._exact(full, rich, grid, s)
        reduced = _factored(small, grid, s)
        solution = np.array([exact.real, exact.imag])
        if full.system.probes:
            pairs = (full.system, exact), (small.system, reduced)
            first, second = (columns_at(one, np.array([s]), motion[None]) for one, motion in pairs)
            errors = [
                np.linalg.norm(x) for x in by_probe(full.system.probes, first - second).values()
            ]
        else:
            missed = solution - space.vectors.combinations([reduced.real, reduced.imag] @ modes)
            unit_mass = algebra.combine([(1.0, matrix) for matrix in full.system.unit_masses])
            errors = [algebra.sum(np.vdot(missed, algebra.multiply(unit_mass, missed))) ** 0.5]
        sizes = np.array([np.linalg.norm(probe) or np.inf for probe in probes])
        return algebra.comm.bcast(
            float(np.divide(errors, sizes).max() * (2 * s.real) ** 0.5)
        ), solution

    def _exact(
        self, full: Equations, rich: Equations, grid: TimeGrid, s: complex
    ) -> tuple[complex, Array]:
        """The full model's transform at s; or at |s|, if it is too large for a complex solve."""
        enrichment, algebra = self._greedy.enrichment, cast(PetscAlgebra, full.algebra)
        size = cast(Layout, algebra.layout).size
        if size.factor_entries > _QUICKLY_FACTORED and enrichment.solver().ksp.type == "preonly":
            known = _factored(rich, grid, s)
            guess = (1, 1j) @ enrichment.space.vectors.combinations(
                np.array([known.real, known.imag])
            )
            terms, force = full.dynamic_terms(s), _force(full, grid, s)
            if (exact := iterated(algebra, terms, force, guess, enrichment.solver())) is not None:
                return s, exact
        if size.is_direct(algebra.comm.size, copies=4):
            return s, _factored(full, grid, s)
        exact = np.zeros(algebra.local_size)
        full.solver(abs(s)).solve(_force(full, grid, complex(abs(s))).real.copy(), exact)
        return complex(abs(s)), exact


def _factored(equations: Equations, grid: TimeGrid, s: complex) -> Array:
    return equations.algebra.complex_solver(equations.dynamic_terms(s))(_force(equations, grid, s))


def _dominant_point(probes: list[Array], grid: TimeGrid) -> complex:
    """The s at the frequency in which the probes would most feel a change of phase."""
    if not grid.has_inertia or grid.first:
        return complex(_DECAY / grid.end)
    histories = np.hstack([one / (np.linalg.norm(one) or 1) for one in probes])
    histories /= np.sqrt(trapezoid_weights(grid.times))[:, None]
    count = 4 * len(histories)
    rates = np.diff(histories, axis=0) * np.hanning(len(histories) + 1)[1:-1, None]
    power = (np.abs(np.fft.rfft(rates, count, axis=0)) ** 2).sum(axis=1)
    # A scheme bends the frequencies that have few steps to a period.
    peak = np.argmax(power[: count // 8 + 1])
    return complex(_DECAY, 2 * np.pi * peak * grid.steps / count) / grid.end


def _force(equations: Equations, grid: TimeGrid, s: complex) -> Array:
    """The Laplace transform of the loads, with the momentum of the initial state."""
    system = equations.system
    u, w = equations.algebra.multiply(equations.mass, system.initial)
    force = s * u + w
    system.load_vectors.add_to(force, Forcing(system).transformed(grid.stepped, s))
    return force
