"""A system with its material constants multiplied in, which is what the solvers work on.

Its state is one array whose rows are u, w = u̇, and then each group's internal variables z_q.
"""

from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..linalg.algebra import Algebra, Matrix, Solver
from ..model.numbers import Array
from ..model.relaxation import Branches, Rheology, Series
from ..runtime.timing import phase
from .band import Band
from .grid import TimeGrid
from .memory import initial_weights
from .schemes import Scheme
from .system import System
from .terms import Coefficient, Source, Term

DISPLACEMENT, VELOCITY = 0, 1


@dataclass(frozen=True, eq=False)
class Group:
    """The sum of the parts that share a relaxation function, and so their internal variables."""

    terms: list[tuple[float, Matrix]]
    algebra: Algebra
    relaxation: Rheology
    rows: slice

    @cached_property
    def stiffness(self) -> Matrix:
        """Only steps need it, and a large model that is being reduced has no room to spare."""
        return self.algebra.combine(self.terms)

    @cached_property
    def series(self) -> Series:
        """Whoever steps must first take the equations `over` a time grid."""
        series = self.relaxation.series
        assert series is not None
        return series

    @cached_property
    def weights(self) -> Array:
        return np.array(self.series.weights)

    @cached_property
    def times(self) -> Array:
        return np.array(self.series.times)

    def effective_displacement(self, state: Array) -> Array:
        """φ₀ u + Σ z_q + β w: the displacement that the instantaneous stiffness acts on."""
        effective = self.series.long_term * state[DISPLACEMENT] + state[self.rows].sum(axis=0)
        if self.series.viscosity:
            effective += self.series.viscosity * state[VELOCITY]
        return effective


class Equations:
    def __init__(self, system: System, factor: list[tuple[Array, Solver]] | None = None) -> None:
        self.system = system
        self.algebra = system.algebra
        self._factor = [] if factor is None else factor
        """At most one, which it shares with all its variants."""
        self._variants: dict[object, Equations] = {}
        self.propagators: dict[tuple[float, Scheme], Any] = {}

    def driven_by(self, sources: Mapping[str, Source]) -> "Equations":
        """The same equations under other histories and scales. They share every factor."""
        twin = copy(self)
        twin.system = replace(self.system, sources=sources)
        return twin

    def over(self, grid: TimeGrid) -> "Equations":
        """As a run on a planned grid takes them: each law as a series, and perhaps no inertia.

        Equations that were made so already stay as they are.
        """
        system = self.system
        laws = [group.relaxation for group in self.groups if not group.relaxation.series]
        if system.series or not system.has_inertia or (not laws and grid.has_inertia):
            return self
        series = list(map(Band.of(system, grid).series, laws)) if laws else []
        return self._variant(dict(zip(laws, series, strict=True)), grid.has_inertia)

    def steady(self) -> "Equations":
        """For the fields of a harmonic motion. Each law that is no series has one row of memory."""
        laws = [one.relaxation for one in self.groups if not isinstance(one.relaxation, Series)]
        series = {law: Branches(0.0, (1.0,), (index,)) for index, law in enumerate(laws, start=1)}
        return self._variant(series, True) if series else self

    def _variant(self, series: Mapping[Rheology, Series], has_inertia: bool) -> "Equations":
        if (variant := self._variants.get(key := (*series.values(), has_inertia))) is None:
            self._variants.clear()  # Each holds sums of the matrices.
            system = replace(self.system, series=series, has_inertia=has_inertia)
            variant = Equations(system, self._factor)
            variant.mass = self.mass
            self._variants[key] = variant
        is_current = variant.system.sources is self.system.sources
        return variant if is_current else variant.driven_by(self.system.sources)

    def _sum(self, terms: Iterable[Term]) -> Matrix:
        value = self.system.value
        return self.algebra.combine([(value(term.coefficient), term.matrix) for term in terms])

    @cached_property
    def mass(self) -> Matrix:
        return self._sum(self.system.masses)

    @cached_property
    def damping(self) -> Matrix | None:
        terms, dashpots = self.system.terms, self.system.dashpots
        own = [Term(coefficient, terms[index].matrix) for index, coefficient in dashpots]
        return self._sum(own) if own else None

    @cached_property
    def stiffness(self) -> Matrix:
        """The instantaneous stiffness."""
        return self.groups[0].stiffness if len(self.groups) == 1 else self._sum(self.system.parts)

    @cached_property
    def energy_weight(self) -> Matrix:
        """The stiffness, made definite by a little mass if the body floats."""
        if not self.system.has_rigid_modes:
            return self.stiffness
        shift = self.system.crossing_time**-2
        return self.algebra.combine([(1.0, self.stiffness), (shift, self.mass)])

    @cached_property
    def groups(self) -> list[Group]:
        by_relaxation: dict[Rheology, list[Term]] = {}
        for part in self.system.parts:
            relaxation = self.system.modulus(part.coefficient).relaxation
            by_relaxation.setdefault(relaxation, []).append(part)
        groups, first_row = [], VELOCITY + 1
        for relaxation, parts in by_relaxation.items():
            series = relaxation.series
            rows = slice(first_row, first_row + (len(series.times) if series else 0))
            terms = [(self.system.value(one.coefficient), one.matrix) for one in parts]
            groups.append(Group(terms, self.algebra, relaxation, rows))
            first_row = rows.stop
        return groups

    def group_of(self, part: Coefficient) -> Group:
        relaxation = self.system.modulus(part).relaxation
        return next(group for group in self.groups if group.relaxation == relaxation)

    @property
    def state_shape(self) -> tuple[int, int]:
        return self.groups[-1].rows.stop, self.algebra.local_size

    def initial_state(self, grid: TimeGrid | None = None) -> Array:
        """A displacement applied at t = 0 is all still remembered: z_q = φ_q u₀."""
        state = np.zeros(self.state_shape)
        state[: VELOCITY + 1] = self.system.initial
        if not self.system.starts_relaxed:
            for group in self.groups:
                state[group.rows] = np.outer(
                    initial_weights(group.series, grid), state[DISPLACEMENT]
                )
        return state

    def dynamic_terms(self, s: complex) -> list[tuple[complex, Matrix]]:
        """The terms of K(s) = s² M + s C + Σ_p φ̂_p(s) A_p, which resists a motion exp(st)."""
        terms = [(group.relaxation.dynamic(s), group.stiffness) for group in self.groups]
        return terms + self._inertial_terms(s)

    def _inertial_terms(self, s: Any) -> list[tuple[Any, Matrix]]:
        damping = [] if self.damping is None else [(s, self.damping)]
        return [*damping, (s * s, self.mass)] if self.system.has_inertia else damping

    def _series_at(self, s: float) -> list[float]:
        laws = (group.relaxation for group in self.groups)
        return [float((law.series or law).dynamic(s)) for law in laws]

    def dynamic_stiffness(self, s: float, fractions: Any = None) -> Matrix:
        """K(s) for stepping, in which each law is its Prony series or the given fraction."""
        pairs = zip(
            self._series_at(s) if fractions is None else fractions, self.groups, strict=True
        )
        terms = [(phi * value, matrix) for phi, group in pairs for value, matrix in group.terms]
        return self.algebra.combine(terms + self._inertial_terms(s))

    def step_terms(self, s: float, fractions: Any) -> list[tuple[float, Matrix]]:
        """The same as a sum that is not carried out."""
        stiffnesses = (group.stiffness for group in self.groups)
        return [*zip(fractions, stiffnesses, strict=True), *self._inertial_terms(s)]

    def factors(self, s: float, fractions: Any) -> dict[Coefficient, float]:
        """The multiple of each mass and each part in K(s)."""
        value, shares = self.system.value, dict(zip(self.groups, fractions, strict=True))
        masses, parts = (
            [one.coefficient for one in x] for x in (self.system.masses, self.system.parts)
        )
        inertia = s * s * self.system.has_inertia
        return {one: inertia * value(one) for one in masses} | {
            one: shares[self.group_of(one)] * value(one) for one in parts
        }

    def solver(self, s: float, fractions: Any = None, for_sets: bool = False) -> Solver:
        """A solver for K(s). Only the latest is kept, because a factor is the largest object."""
        fractions = self._series_at(s) if fractions is None else fractions
        key = np.array([s, self.system.has_inertia, *fractions])
        # Threads may share a small model, so what is kept is read once and never read back.
        known, solver = next(iter(self._factor), (np.zeros(0), None))
        if solver is None or known.shape != key.shape or (abs(known - key) > 1e-11 * key).any():
            del solver
            self.release()
            with phase("factor"):
                matrix, factors = (
                    self.dynamic_stiffness(s, fractions),
                    partial(self.factors, s, fractions),
                )
                solver = self.algebra.solver(matrix, factors, for_sets)
            self._factor[:] = [(key, solver)]
        return solver

    def release(self) -> None:
        """Free the factor."""
        self._factor.clear()
        self.algebra.release()

    def solve_rows(self, s: float, forces: Array) -> Array:
        """K(s)⁻¹ on each of a set of vectors, to a few digits."""
        solutions: Array = np.zeros(forces.shape)
        if len(forces):
            self.solver(s, for_sets=True).solve_roughly(np.ascontiguousarray(forces), solutions)
        return solutions

    @cached_property
    def mass_solver(self) -> Solver:
        return self.algebra.mass_solver(self.mass)

    def inverse_mass(self, force: Array) -> Array:
        out = np.zeros(len(force))
        self.mass_solver.solve(force, out)
        return out

    def internal_force(self, state: Array) -> Array:
        """C w + Σ_p A_p (φ_p0 u + Σ_q z_pq + β_p w)."""
        force = np.zeros(state.shape[1:])
        if self.damping is not None:
            force += self.algebra.multiply(self.damping, state[VELOCITY])
        for group in self.groups:
            force += self.algebra.multiply(group.stiffness, group.effective_displacement(state))
        return force

    def rate(self, state: Array, amplitudes: Array | None = None) -> Array:
        """The time derivative of a state, under loads of these amplitudes or under none."""
        rate, force = np.empty_like(state), -self.internal_force(state)
        if amplitudes is not None:
            self.system.load_vectors.add_to(force, amplitudes)
        rate[DISPLACEMENT], rate[VELOCITY] = state[VELOCITY], self.inverse_mass(force)
        for group in self.groups:
            fading = state[group.rows] / group.times[:, None]
            rate[group.rows] = np.outer(group.weights, state[VELOCITY]) - fading
        return rate
