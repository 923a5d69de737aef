"""Strain and stress from the displacement's gradient H = ∇u, where F = I + H.

The *measures* are the elastic stresses of unit moduli, in eight rows: the isochoric second
Piola–Kirchhoff stress S, and the change of volume θ = J − 1 as θ − Πθ and Πθ, where Π projects onto
each cell's pressures. The *totals* are the same rows with their moduli and their memory.

The full model has Firedrake differentiate the same energy. These formulas take complex numbers too,
which gives their derivatives to round-off (Squire and Trapp, 1998).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...model.hyperelastic import isochoric_energy, shape_of
from ...model.materials import Material
from ...model.numbers import Array

ROWS, COLUMNS = [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]
"""Of the six entries of a symmetric tensor."""
SYMMETRIC = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])
REMAINING, PROJECTED = 6, 7
PART_OF_ROW = np.array([0] * 6 + [1, 2])
"""Each measure's place among the `PROJECTED_PARTS`."""
IDENTITY = np.eye(3)[..., None, None]
_STEP = 1e-30
_NEXT, _LAST = np.array([1, 2, 0]), np.array([2, 0, 1])
_MINORS = [(3 * i[:, None] + j).ravel() for i in (_NEXT, _LAST) for j in (_NEXT, _LAST)]


@dataclass(frozen=True)
class Cells:
    """The quadrature of some cells."""

    volumes: Array
    """That of each point."""
    pressures: Array
    """The functions that Π projects onto. In each cell they are orthonormal."""
    regions: Array
    """Each cell's material."""

    def chosen(self, cells: Array) -> "Cells":
        return Cells(self.volumes[:, cells], self.pressures[..., cells], self.regions[cells])

    def moments(self, values: Array) -> Array:
        """Their products with each of the pressures: pressures × cells."""
        return np.einsum("apc,pc->ac", self.pressures, self.volumes * values)

    def means(self, values: Array) -> Array:
        """Over each cell, which keeps an axis for its one point."""
        return np.einsum("...pc,pc->...c", values, self.volumes / self.volumes.sum(axis=0))[
            ..., None, :
        ]

    def at_points(self, moments: Array) -> Array:
        return np.einsum("apc,ac->pc", self.pressures, moments)

    def shapes(self, materials: Sequence[Material]) -> Array:
        """The coefficients of each cell's energy: 4 × cells."""
        return np.array([shape_of(one.hyperelastic) for one in materials]).T[:, self.regions]


def times(first: Array, second: Array) -> Array:
    return np.einsum("ij...,jk...->ik...", first, second)


def cofactor(tensor: Array) -> Array:
    """det A · A⁻ᵀ, which for F is ∂J/∂F."""
    flat = tensor.reshape(9, *tensor.shape[2:])
    a, b, c, d = (flat[one] for one in _MINORS)
    return (a * d - b * c).reshape(tensor.shape)


class Strained:
    """What follows from H alone."""

    def __init__(self, gradient: Array) -> None:
        self.deformation = gradient + IDENTITY
        self.cofactor = cofactor(self.deformation)
        self.volume_ratio = np.einsum("j...,j...->...", self.deformation[0], self.cofactor[0])
        self.stretch = _gram(self.deformation)
        """The six entries of C = FᵀF."""

    def _invariants(self) -> tuple[Array, Array, Array, Array]:
        """J^−⅔, I₁, I₂, and the six entries of J² C⁻¹."""
        adjugate = _gram(self.cofactor)
        scale = self.volume_ratio ** (-2 / 3)
        return scale, self.stretch[:3].sum(axis=0), adjugate[:3].sum(axis=0), adjugate

    def isochoric(self, shapes: Array) -> Array:
        """The six entries of S = 2 ∂W/∂C."""
        (c10, c01, c20, c30), (scale, first, second, adjugate) = shapes, self._invariants()
        excess = scale * first - 3
        # These are multiples of ∂W/∂Ī₁ and ∂W/∂Ī₂.
        one, two = 2 * scale * (c10 + excess * (2 * c20 + 3 * c30 * excess)), 2 * scale**2 * c01
        inverse = (one * first + 2 * two * second) / (3 * self.volume_ratio**2)
        stress = -two * self.stretch - inverse * adjugate
        stress[:3] += one + two * first
        return stress

    def measures(self, cells: Cells, shapes: Array) -> Array:
        change = self.volume_ratio - 1
        projected = cells.at_points(cells.moments(change))
        return np.concatenate([self.isochoric(shapes), [change - projected, projected]])

    def energies(self, cells: Cells, shapes: Array) -> Array:
        """Per volume, for a unit modulus of each of the three parts."""
        (scale, first, second, _), measures = self._invariants(), self.measures(cells, shapes)
        isochoric = isochoric_energy(scale * first, scale**2 * second, shapes)
        return np.array([isochoric, *measures[REMAINING:] ** 2 / 2])

    def piola(self, totals: Array) -> Array:
        """The first Piola–Kirchhoff stress, P = F S + p ∂J/∂F."""
        pressure = totals[REMAINING] + totals[PROJECTED]
        return times(self.deformation, totals[SYMMETRIC]) + pressure * self.cofactor

    def cauchy(self, totals: Array) -> Array:
        """The true stress, σ = P Fᵀ / J."""
        return times(self.piola(totals), self.deformation.swapaxes(0, 1)) / self.volume_ratio

    def green(self) -> Array:
        """The Green–Lagrange strain, (C − I)/2."""
        return (self.stretch[SYMMETRIC] - IDENTITY) / 2


def _gram(tensor: Array) -> Array:
    return np.einsum("ki...,ki...->i...", tensor[:, ROWS], tensor[:, COLUMNS])


def derivative(function: Callable[[Strained], Array], gradient: Array, along: Array) -> Array:
    size = _STEP / (np.abs(along).max(initial=0) or 1)
    return function(Strained(gradient + 1j * size * along)).imag / size
