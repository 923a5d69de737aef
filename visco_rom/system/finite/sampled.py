"""A reduced solid: a few weighted cells, with the gradients of the modes at their points."""

from dataclasses import dataclass

import numpy as np

from ...linalg.newton import DIVERGED, INVERTED, MOST_ITERATIONS, NoBalance, Progress
from ...model.numbers import Array
from ..equations import Equations
from .solid import LEAST_VOLUME, ROUND_OFF, Balance, Gauges, frame_terms
from .stress import PROJECTED, REMAINING, Cells, Strained, derivative

_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Cubature:
    """All that stands for the mesh. The weights are in the volumes of its cells."""

    cells: Cells
    gradients: Array
    """Modes × 3 × 3 × points × cells."""
    gauges: Gauges
    centres: Array
    """Cells × dimension."""
    pressed: Array
    """The numbers of the load terms that are pressures."""
    pressures: Array
    """For each, its tangent at rest and then what each mode adds to it. Its force is quadratic."""


@dataclass(frozen=True)
class HyperReduction:
    """A model's own cubature, and that of the leading modes, against which it is judged."""

    fine: Cubature
    coarse: Cubature
    strains: Array
    """The least and the most of each mean Green strain in the fine cells, over the training."""
    trained_error: float
    """The largest true error on the runs of the training."""


class SampledSolid:
    """A `Solid` whose frame holds NumPy arrays, in coordinates whose norm is an energy."""

    def __init__(self, cubature: Cubature, frame: Equations) -> None:
        self._cubature, self._frame, system = cubature, frame, frame.system
        self.cells, self.gauges = cubature.cells, cubature.gauges
        self.shapes = self.cells.shapes(system.materials)
        self._rows = cubature.gradients.reshape(len(cubature.gradients), -1)
        stiffest = max(one.bulk.instantaneous for one in system.materials)
        self._progress = Progress(_TOLERANCE, 100 * ROUND_OFF * (stiffest * system.volume) ** 0.5)
        self._pointwise, self._s = np.zeros(0), -1.0

    def gradient(self, u: Array) -> Array:
        return (u @ self._rows).reshape(self._cubature.gradients.shape[1:])

    def force(self, u: Array, totals: Array, amplitudes: Array) -> Array:
        return self._force(u, Strained(self.gradient(u)), totals, amplitudes)

    def _force(self, u: Array, strained: Strained, totals: Array, amplitudes: Array) -> Array:
        force = self._rows @ (strained.piola(totals) * self.cells.volumes).ravel()
        if len(self._cubature.pressed):
            force += self._following(u / 2, amplitudes) @ u
        return force

    def _following(self, u: Array, amplitudes: Array) -> Array:
        own = self._cubature
        return np.einsum("l,k,lkij->ij", amplitudes[own.pressed], np.append(1, u), own.pressures)

    def _pointwise_tangent(self, gradient: Array, balance: Balance, moments: Array) -> Array:
        """All but Dᵀ(K − κ)D, from the derivative of the stress along each of nine entries."""
        (moduli, past), points = balance.law, gradient.shape[2]
        given = np.tile(past, (9, 1))
        projected = (moduli[PROJECTED] - moduli[REMAINING]) * self.cells.at_points(moments)
        given[PROJECTED] += np.tile(projected, (9, 1))

        def piola(strained: Strained) -> Array:
            change = strained.volume_ratio[None] - 1
            own = np.concatenate([strained.isochoric(self.shapes), change, 0 * change])
            return strained.piola(moduli * own + given)

        along = np.eye(9).repeat(points, axis=1).reshape(3, 3, -1, 1)
        slopes = derivative(piola, np.tile(gradient, (9, 1)), along).reshape(9, 9, points, -1)
        hooke = (slopes * self.cells.volumes).reshape(9, 9, -1).transpose(2, 0, 1)
        rows = self._rows.reshape(len(self._rows), 9, -1).T
        return np.tensordot(rows, hooke @ rows, ((0, 1), (0, 1)))

    def balanced(self, balance: Balance, guess: Array, moments: Array, scale: float) -> Array:
        """As in the full model. But the stiff part of the tangent is cheap here, so only the rest
        is kept from step to step."""
        cells, progress, u, (moduli, _) = self.cells, self._progress, guess, balance.law
        linear = sum(x * matrix for x, matrix in frame_terms(self._frame, *balance[:2]))
        excess = np.tile(moduli[PROJECTED, 0] - moduli[REMAINING, 0], len(cells.pressures))
        progress.wants_matrix |= abs(balance.s - self._s) > 1e-9 * balance.s
        progress.start(scale, balance.is_exact)
        self._s = balance.s
        for iteration in range(MOST_ITERATIONS):
            strained = Strained(gradient := self.gradient(u))
            if not strained.volume_ratio.min() > LEAST_VOLUME:
                progress.wants_matrix = True
                raise NoBalance(INVERTED, u)
            totals = balance.law.totals(strained.measures(cells, self.shapes))
            residual = self._force(u, strained, totals, balance.amplitudes) - balance.force
            if is_fresh := progress.wants_matrix:
                self._pointwise = self._pointwise_tangent(gradient, balance, moments)
                self._pointwise += self._following(u, balance.amplitudes)
            if is_fresh or not iteration:
                changes = np.einsum("mijpc,ijpc->mpc", self._cubature.gradients, strained.cofactor)
                dilations = np.einsum("mpc,apc->mac", changes, cells.pressures * cells.volumes)
                dilations = dilations.reshape(len(u), -1)
                tangent = linear + self._pointwise + (dilations * excess) @ dilations.T
            change = -np.linalg.solve(tangent, residual + linear @ (u - balance.start))
            moments = cells.moments(strained.volume_ratio - 1)
            moments += (change @ dilations).reshape(moments.shape)
            u = u + change
            if progress.has_converged(float(change @ change) ** 0.5, float(u @ u) ** 0.5, is_fresh):
                return u
            if progress.is_diverging:
                break
        progress.wants_matrix = True
        raise NoBalance(DIVERGED, u)

    def most_squeezed(self, u: Array) -> tuple[float, Array]:
        ratios = np.nan_to_num(Strained(self.gradient(u)).volume_ratio, nan=np.inf).min(axis=0)
        return float(ratios.min()), self._cubature.centres[ratios.argmin()]
