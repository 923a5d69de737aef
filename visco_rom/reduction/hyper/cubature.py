"""Empirical cubature: a few cells with positive weights, which give the modes their forces.

It is the method of Hernández, Caicedo and Ferrer (2017), on whole cells as in Farhat, Avery,
Chapman and Cortial (2014), because a cell's pressure needs all its points. Shear and pressure are
fitted apart, so that the weights hold for other moduli, and so is the stiffness, so that no mode is
left without any.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import solve_triangular

from ...fem.finite.solid import FullSolid
from ...linalg.nonnegative import sparse_weights
from ...linalg.sparse import product
from ...linalg.vectors import VectorSet
from ...model.numbers import Array
from ...system.finite.memory import Fading
from ...system.finite.sampled import Cubature
from ...system.finite.solid import Gauges
from ...system.finite.stress import PROJECTED, REMAINING, Cells, Strained, times
from ...system.system import System

_STIFFNESS_SHARE = 0.1
"""An error in the stiffness counts so much, beside one in the forces of the training."""
_STIFF_STATES, _ROWS_PER_MODE = 3, 80
_UNWEIGHTED = 1e-30
"""The weight of a cell that is there only for its probe."""


class Sampling:
    """The cubature of some modes. `inertia` is s² ΦᵀMΦ, for an s within the loads' band."""

    def __init__(self, solid: FullSolid, system: System, modes: Array, inertia: Array) -> None:
        self._solid, self._modes, self._inertia = solid, modes, inertia
        self._comm, self._quadrature = solid.space.geometry.comm, solid.quadrature
        self._moduli = Fading(system, solid.cells.regions, None).moduli
        self._nodal = np.array([solid.space.by_cell(one) for one in modes])
        self._rows = (
            self._nodal.reshape(len(modes), -1, solid.space.size.per_cell).transpose(1, 2, 0).copy()
        )
        gradients = map(self._quadrature.gradient, self._nodal)
        self._means = np.array([solid.cells.means(one)[:, :, 0] for one in gradients])
        self._random = np.random.default_rng(0)

    def _forces(self, strained: Strained) -> Array:
        """Those of shear and of pressure: 2 × cells × modes."""
        totals = self._moduli * strained.measures(self._solid.cells, self._solid.shapes)
        is_shear = (np.arange(len(totals)) < REMAINING)[:, None, None]
        stresses = (strained.piola(totals * own) for own in (is_shear, ~is_shear))
        nodal = [self._quadrature.nodal(one * self._solid.cells.volumes) for one in stresses]
        return (np.reshape(nodal, (2, -1, 1, self._rows.shape[1])) @ self._rows)[:, :, 0]

    def _whitening(self, strained: Strained) -> tuple[Array, Array]:
        """T, for which T K Tᵀ is about I in this state; and the root of each cell's bulk."""
        cells, count = self._solid.cells, len(self._modes)
        bulk = self._quadrature.dilations(strained.cofactor) @ self._rows
        bulk *= np.sqrt(self._moduli[PROJECTED, 0])[:, None, None]
        mean = cells.means(strained.deformation)[:, :, 0]
        strains = np.einsum("kic,mkjc->mijc", mean, self._means)
        strains = (strains + strains.swapaxes(1, 2)) * np.sqrt(
            self._moduli[0, 0] * cells.volumes.sum(axis=0) / 2
        )
        roots = np.hstack([strains.reshape(count, -1), bulk.reshape(-1, count).T])
        stiffness = self._comm.allreduce(roots @ roots.T) + self._inertia
        stiffness += 1e-10 * np.trace(stiffness) / count * np.eye(count)
        return solve_triangular(np.linalg.cholesky(stiffness), np.eye(count), lower=True), bulk

    def _stiffnesses(self, strained: Strained, whitening: Array, bulk: Array) -> Iterator[Array]:
        """Each cell's share of xᵀK y, for random motions of unit energy."""
        count, volumes = len(whitening), self._solid.cells.volumes
        mixes = np.linalg.qr(self._random.normal(size=(count, count)))[0] @ whitening
        transposed, earlier = strained.deformation.swapaxes(0, 1), list[tuple[Array, Array]]()
        for mix in mixes:
            strain = times(transposed, self._quadrature.gradient(np.tensordot(mix, self._nodal, 1)))
            own = (
                (strain + strain.swapaxes(0, 1)) * np.sqrt(self._moduli[0] * volumes / 2),
                bulk @ mix,
            )
            earlier = [own, *earlier[:2]]
            for other in earlier:
                yield np.einsum("ijpc,ijpc->c", own[0], other[0]) / count**0.5
                yield np.einsum("ca,ca->c", own[1], other[1]) / count**0.5

    def _blocks(self, states: Array) -> Iterator[Array]:
        """Cells × conditions. An error of 1 in all of them together is one of 100 %."""
        stiff = set(np.linspace(0, len(states) - 1, _STIFF_STATES).astype(int).tolist())
        for number, (u, origin) in enumerate(states):
            strained, before = (Strained(self._solid.gradient(one)) for one in (u, origin))
            whitening, bulk = self._whitening(strained)
            forces = np.hstack(list((self._forces(strained) - self._forces(before)) @ whitening.T))
            size = np.linalg.norm(self._comm.allreduce(forces.sum(axis=0)))
            yield forces / ((size or 1) * len(states) ** 0.5)
            if number in stiff:
                own = np.transpose(list(self._stiffnesses(strained, whitening, bulk)))
                yield _STIFFNESS_SHARE * own / len(stiff) ** 0.5

    def conditions(self, states: Array) -> Array:
        """A row for each of this rank's cells. A random projection keeps the columns few."""
        most, columns = _ROWS_PER_MODE * len(self._modes), np.zeros((len(self._rows), 0))
        for block in self._blocks(states):
            if columns.shape[1] < most:
                columns = np.hstack([columns, block])
            else:
                places = self._random.choice(most, block.shape[1], replace=False)
                columns[:, places] += block * self._random.choice([-1, 1], len(places))
        return columns

    def cubature(self, conditions: Array, tolerance: float) -> Cubature:
        """It is whole on every rank."""
        solid, gauges = self._solid, self._solid.gauges
        weights = sparse_weights(conditions, tolerance, self._comm)
        chosen = np.union1d(np.flatnonzero(weights), gauges.cells).astype(int)
        cells, own = solid.cells.chosen(chosen), np.maximum(weights[chosen], _UNWEIGHTED)
        is_gauged = self._joined(np.isin(chosen, gauges.cells))
        gradients = [self._quadrature.gradient(one[chosen], chosen) for one in self._nodal]
        parts = cells.volumes * own, cells.pressures / np.sqrt(own), cells.regions
        return Cubature(
            Cells(*map(self._joined, parts)),
            self._joined(np.array(gradients)),
            Gauges(np.flatnonzero(is_gauged), self._joined(gauges.weights)),
            self._joined(solid.space.geometry.cell_centres[chosen].T).T,
            np.array(list(solid.pressures), dtype=int),
            self._pressures(),
        )

    def _joined(self, values: Array) -> Array:
        return np.ascontiguousarray(np.concatenate(self._comm.allgather(values), axis=-1))

    def _pressures(self) -> Array:
        """A pressure's tangent is linear in the displacement, so the modes give it exactly."""
        solid, count = self._solid, len(self._modes)
        tangents = np.zeros((len(solid.pressures), count + 1, count, count))
        modes, size = VectorSet.holding(self._comm, self._modes), np.abs(self._means).max(initial=0)
        step = 1 / max(self._comm.allgather(size))  # A strain of about 1 keeps the most digits.
        for own, pressure in zip(tangents, solid.pressures.values(), strict=True):
            for tangent, u in zip(own, [0 * self._modes[0], *self._modes], strict=True):
                solid.energy.move(step * u)
                matrix = pressure.tangent()
                tangent[:] = modes.dot(np.array([product(matrix, x) for x in self._modes])).T
            own[1:] = (own[1:] - own[0]) / step
        return tangents
