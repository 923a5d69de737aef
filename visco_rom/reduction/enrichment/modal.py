"""The full model's damped modes, by a nonlinear Arnoldi method (Voss, 2004).

SLEPc finds undamped modes for the storage moduli at one frequency. The small system on them has
roots, and each root's residual, solved with SLEPc's factor, extends the space until none is left.
"""

from functools import partial
from typing import Any, cast

import numpy as np
from scipy.linalg import orth

from ...analysis.modes import lowest_modes, shift_below_zero
from ...analysis.roots import SPARE, Pencil, Roots
from ...linalg.borrowing import VecPair
from ...model.numbers import Array
from ...runtime.errors import SolverError
from ...runtime.ranks import on_root
from ...runtime.threads import blas_threads
from ...system.equations import Equations
from ...system.parameters import Parameters
from ...system.system import System
from ..training import Training
from .subspace import Subspace

TOLERANCE = 1e-9
_ROUND_OFF_FLOOR = 1e-5
"""Below this, an error that has stopped falling is as small as the factor allows."""
_MOST_ROUNDS = 60
_MOST_SPREAD = 30.0
_MOST_DOUBLINGS = 2
_SHARE = 0.1
"""Of a reduced model's tolerance, for the points of its training."""


class ModalSpace:
    """It may serve several sets of materials, each of which then starts from all the earlier."""

    def __init__(self, equations: Equations, rigid: Array) -> None:
        self.space, self._rigid = Subspace(equations), rigid
        self._equations, self._algebra = equations, cast(Any, equations.algebra)
        self.eps: Any = None
        self._solve: Any = None
        self._factored = np.zeros(0)
        self._moduli, self._reach, self._undamped, self._noise = np.zeros(0), 0.0, 0, 0.0

    def _storage(self, system: System, omega: float) -> Array:
        return system.factors_at(np.array([1j * omega]))[-len(system.parts) :, 0].real

    def _stiffness(self, moduli: Array) -> Any:
        """The earlier factor goes first, for two may not fit in memory together."""
        self.eps = self._solve = None
        self._algebra.release()
        matrices = (one.matrix for one in self._equations.system.parts)
        self._factored = moduli
        return self._algebra.combine([*zip(moduli, matrices, strict=True)])

    def _add_undamped(self, system: System, omega: float, count: int) -> None:
        """All the lowest modes for the storage moduli at ω, and the factor that found them."""
        self._moduli, self._undamped = self._storage(system, omega), min(count, self._algebra.size)
        stiffness = self._stiffness(self._moduli)
        frequencies, shapes, self.eps = lowest_modes(
            self._equations, self._rigid, self._undamped, stiffness, may_stop_short=True
        )
        self._solve = partial(VecPair(stiffness).call, self.eps.getST().getKSP().solve)
        self._reach = (2 * np.pi * frequencies[-1]) ** 2 if count < self._algebra.size else np.inf
        self._noise = 1e-15 * self._algebra.sum(shapes[0] ** 2 @ stiffness.getDiagonal().array_r)
        self.space.extend(shapes)

    def _factor_near(self, moduli: Array) -> None:
        """A factor for moduli in far other proportions would give poor corrections."""
        ratios = moduli / self._factored
        if self._solve is None or ratios.max() > _MOST_SPREAD * ratios.min():
            terms = [(1.0, self._stiffness(moduli))]
            terms += [(-shift_below_zero(self._equations.system), self._equations.mass)]
            solver = self._algebra.indefinite_solver(self._algebra.combine(terms))
            self._solve = partial(VecPair(terms[0][1]).call, solver.ksp.solve)

    def small(self, parameters: Parameters) -> System:
        return parameters.applied_to(self.space.system())

    def pencil(self, small: System) -> Pencil:
        return Pencil(Equations(small), self._noise)

    def roots(
        self, parameters: Parameters, count: int, tolerance: float = TOLERANCE
    ) -> tuple[Roots, float]:
        """In the space's coordinates, with their largest relative error. Fewer may oscillate."""
        system, wanted = (
            parameters.applied_to(self._equations.system),
            len(self._rigid) + count + 2 * SPARE,
        )
        if not self._undamped:
            self._add_undamped(system, 2 * np.pi / system.crossing_time, wanted)
        errors: list[float] = []
        is_settled, last = False, np.zeros(0)
        for _ in range(_MOST_ROUNDS):
            with blas_threads(dense=False):
                pencil = self.pencil(self.small(parameters))
                roots = on_root(self._algebra.comm, partial(pencil.roots, count, is_settled))
            values = roots.lowest(count).values
            if (
                is_settled
                and len(values) == len(last)
                and np.allclose(values, last, 1e-5 + tolerance, 0)
            ):
                return roots.lowest(count), errors[-1]
            if self._may_miss(system, roots, count, wanted):
                is_settled = False
                continue
            last, (error, new) = values, self._corrections(system, roots, count, tolerance)
            errors.append(error)
            is_stuck = len(errors) > 2 and errors[-3] / 2 < error < _ROUND_OFF_FLOOR
            is_settled = error <= tolerance or is_stuck or not len(self.space.add(new))
        raise SolverError(f"the damped modes did not converge in {_MOST_ROUNDS} rounds")

    def _may_miss(self, system: System, roots: Roots, count: int, wanted: int) -> bool:
        """Add undamped modes, unless every motion outside the space is too fast to matter.

        Such a motion is orthogonal to those that SLEPc found, so its Rayleigh quotient is at least
        the highest of theirs, times the least ratio of the moduli and of the densities.
        """
        own, sizes = self._equations.system, np.abs(roots.lowest(count).values)
        pairs = ((own.value(one.coefficient), system.value(one.coefficient)) for one in own.masses)
        lighter = min(before / now for before, now in pairs if before > 0 and now > 0)
        omega = (
            sizes.max() if len(sizes) else min(self._reach**0.5, 2 * np.pi / system.crossing_time)
        )
        ratios = self._storage(system, omega) / self._moduli
        has_all = len(sizes) == count or self._undamped >= min(
            wanted << _MOST_DOUBLINGS, self._algebra.size
        )
        is_reached = lighter * ratios.min() * self._reach > 1.1 * omega**2
        if has_all and is_reached:
            self._factor_near(self._storage(system, omega))
            return False
        needs_more = ratios.max() < 1.2 * ratios.min() or not has_all
        self._add_undamped(system, omega, self._undamped * 2 if needs_more else self._undamped)
        return True

    def _corrections(
        self, system: System, roots: Roots, count: int, tolerance: float
    ) -> tuple[float, Array]:
        """The largest error of the wanted roots, and the corrections of those that are too far off.

        The error of s² is the energy of the residual, rᴴK⁻¹r, to first order.
        """
        algebra = self._algebra
        sizes = np.abs(roots.values)
        # A spare root that lies well above the wanted ones will not come down among them.
        near = sizes <= 1.2 * np.abs(roots.lowest(count).values).max(initial=0)
        values, vectors = roots.values[near], roots.vectors[near]
        factors = system.factors_at(values)
        residuals = np.zeros((2 * len(values), algebra.local_size))
        for term, own in zip(system.terms, factors, strict=True):
            scaled = own[:, None] * vectors
            residuals += algebra.multiply(
                term.matrix, self.space.vectors.combinations(np.vstack([scaled.real, scaled.imag]))
            )
        corrections = np.zeros(residuals.shape)
        self._solve(residuals, corrections)
        algebra.solves += len(residuals)
        energies = np.abs(algebra.sum(np.einsum("ij,ij->i", residuals, corrections))).reshape(2, -1)
        softer = (np.abs(factors[-len(system.parts) :]) / self._factored[:, None]).min(axis=0)
        shares = energies / (2 * softer * sizes[near] ** 2)
        return float(shares.sum(axis=0).max(initial=0)), corrections[shares.ravel() > tolerance / 4]

    def trained(self, training: Training) -> Array:
        """Orthonormal coordinates that hold the natural modes of every point of a training."""
        count, tolerance = training.natural_modes, _SHARE * (training.tolerance or 0)
        rows = np.zeros((0, 0))
        # The undamped modes of the softest materials serve all the others.
        for parameters in sorted(training.parameter_sets(), key=self._firmness):
            roots = self.roots(parameters, count, tolerance / 3)[0]
            small = self.small(parameters)
            rows = np.pad(rows, ((0, 0), (0, len(self.space) - rows.shape[1])))
            rows = on_root(
                self._algebra.comm, partial(self._holding, rows, small, roots, tolerance)
            )
        self.eps = self._solve = None
        return rows

    def _firmness(self, parameters: Parameters) -> float:
        own = self._equations.system
        return float(np.log(self._storage(parameters.applied_to(own), 1 / own.crossing_time)).sum())

    def _holding(self, rows: Array, small: System, roots: Roots, tolerance: float) -> Array:
        """The rows as they are if they give these roots, and otherwise with the roots' shapes."""
        if len(rows):
            own = self.pencil(small.restricted(rows)).roots(len(roots.values), False)
            values = own.lowest(len(roots.values)).values
            if len(values) == len(roots.values) and np.allclose(values, roots.values, tolerance, 0):
                return rows
        undamped = self.pencil(small).instantaneous
        rigid = undamped.vectors[undamped.values == 0]
        new = np.vstack([rigid, roots.vectors.real, roots.vectors.imag])
        return orth(np.vstack([rows, new]).T, 1e-9).T
