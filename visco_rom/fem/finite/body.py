"""A body in its preloaded state, and the stress that a small motion adds to it."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import cast

import numpy as np
from ufl import Form, Identity, cofac, inner
from ufl.classes import Expr

from ...model.kinematics import PRESTRESS, PROJECTED_PARTS, Part
from ...model.materials import Material
from ...model.numbers import Array
from ...system.equations import Equations
from ...system.finite.stress import PART_OF_ROW, Strained, derivative
from ...system.terms import Coefficient
from ..body import Body
from ..dilation import Dilation
from ..space import Space
from .quadrature import Quadrature

TANGENT_PARTS = *PROJECTED_PARTS, PRESTRESS
_ALL = slice(None)


class _Dilation(Dilation):
    """The change of volume about a deformed state."""

    def __init__(self, space: Space, displacement: Array) -> None:
        super().__init__(space)
        self._displacement = space.function(displacement)

    def _in_cells(self, u: Expr) -> Form:
        sipg = self._space.sipg
        cofactor = cofac(Identity(3) + sipg.gradient(self._displacement))
        return self._q * inner(cofactor, sipg.gradient(u)) * sipg.measure("dx")


class PreloadedBody(Body):
    """Its tangent has the `TANGENT_PARTS`. Those of a plain `Body` serve the error estimate."""

    def __init__(self, space: Space, materials: Sequence[Material], displacement: Array) -> None:
        super().__init__(space, materials)
        self.displacement, self.quadrature = displacement, Quadrature(self)
        self.dilation = self.dilation and _Dilation(space, displacement)
        cells = self.quadrature.cells
        self.gradient = self.quadrature.gradient(space.by_cell(displacement))
        self._shapes, self.strained = cells.shapes(materials), Strained(self.gradient)
        self.measures = self.strained.measures(cells, self._shapes)
        lasting = np.array(
            [
                [part.modulus(one, space.kinematics).long_term for one in materials]
                for part in PROJECTED_PARTS
            ]
        )
        shares = lasting / np.where(lasting[0], lasting[0], 1)  # A fluid bears no preload.
        self.prestress = shares[PART_OF_ROW][:, None, cells.regions] * self.measures
        """The totals over the long-term shear modulus."""

    def unit_change(self, part: Part, gradient: Array, cells: Array | slice = _ALL) -> Array:
        """What a small gradient adds to the true stress, for a unit modulus of one part."""
        about, own = self.gradient[..., cells], self.quadrature.cells.chosen(cast(Array, cells))
        of: Callable[[Strained], Array]
        if part is PRESTRESS:
            of = partial(Strained.cauchy, totals=self.prestress[..., cells])
            return derivative(of, about, gradient)
        of = partial(Strained.measures, cells=own, shapes=self._shapes[:, cells])
        rows = np.equal(PART_OF_ROW, PROJECTED_PARTS.index(part))
        return Strained(about).cauchy(derivative(of, about, gradient) * rows[:, None, None])

    def added_stress(self, state: Array, equations: Equations, points: Array) -> Array:
        stress, system = np.zeros(self.gradient.shape), equations.system
        for region, cells in enumerate(self.regions):
            for part in TANGENT_PARTS:
                of = Coefficient(part, region)
                nodal = self.space.by_cell(equations.group_of(of).effective_displacement(state))
                gradient = self.quadrature.gradient(nodal[cells], cells)
                stress[..., cells] += system.value(of) * self.unit_change(part, gradient, cells)
        return self.quadrature.shown(stress, points)
