"""Where a mesh is too coarse for a motion."""

import numpy as np
from FIAT import create_quadrature

from ..model.kinematics import SHEAR
from ..model.numbers import Array
from ..system.system import System
from ..system.terms import Coefficient
from .body import Body
from .geometry import tabulate

_MARKED_SHARE = 0.8
"""Of the error, which the marked cells hold together (Dörfler, 1996)."""
_MOST_MARKED = 0.25
"""Of the cells. If it takes more, a uniform mesh wastes little."""


class Indicator:
    """For each cell, the energy of the part of the displacement that one degree less would miss."""

    def __init__(self, body: Body, system: System) -> None:
        self._space = space = body.space
        geometry, degree = space.geometry, space.settings.degree
        rule = create_quadrature(geometry.reference_cell, 2 * degree)
        points, weights = np.array(rule.get_points()), np.array(rule.get_weights())
        values, self._gradients = tabulate(space.functions, points)
        lower, roots = tabulate(space.broken(degree - 1), points)[0], np.sqrt(weights)
        # The L2 projection onto that degree, as nodal values of this one.
        kept = np.linalg.lstsq((lower * roots).T, (values * roots).T)[0].T @ lower
        self._missed = np.eye(len(values)) - np.linalg.lstsq(values.T, kept.T)[0]
        jacobians = geometry.jacobians(points)
        moduli = [system.value(Coefficient(SHEAR, index)) for index in range(len(body.regions))]
        volumes = (
            weights * abs(np.linalg.det(jacobians)) * space.sipg.widths(geometry.positions(points))
        )
        self._weights = np.dot(moduli, body.regions)[:, None] * volumes
        self._inverse_jacobians, self._energies = np.linalg.inv(jacobians), np.zeros(len(jacobians))

    def add(self, displacement: Array) -> None:
        nodal = self._missed @ self._space.by_cell(displacement)
        local = np.einsum("cni,npj->cpij", nodal, self._gradients, optimize=True)
        gradients = local @ self._inverse_jacobians
        strains = gradients + gradients.swapaxes(-1, -2)
        self._energies += ((strains**2).sum(axis=(-1, -2)) * self._weights).sum(axis=1)

    def marked(self) -> Array | None:
        """The centres of the cells to refine, on every rank; or None to refine them all."""
        geometry = self._space.geometry
        energies = np.concatenate(geometry.comm.allgather(self._energies))
        largest_first = np.sort(energies)[::-1]
        count = np.searchsorted(largest_first.cumsum(), _MARKED_SHARE * energies.sum()) + 1
        if not geometry.is_simplex or count > _MOST_MARKED * len(energies):
            return None
        centres = np.vstack(geometry.comm.allgather(geometry.cell_centres))
        return centres[energies >= 0.99 * largest_first[count - 1]]  # Mirror images go together.
