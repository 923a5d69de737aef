"""The vectors and matrices through which supports, rigid bodies and ties act."""

from typing import cast

import numpy as np
import ufl
from petsc4py import PETSc
from ufl.classes import Expr

from ..linalg.sparse import product
from ..model.kinematics import Part
from ..model.numbers import Array
from ..model.problem import Problem
from ..system.terms import Coefficient
from .body import Body
from .entries import Entries
from .held import Held, Holds
from .ridges import Pins
from .rigid import RigidBody
from .ties import Ties


class Supports(Held):
    def __init__(self, body: Body, problem: Problem) -> None:
        super().__init__(body, problem)
        self._outflows: list[tuple[Holds, PETSc.Mat]] = []
        taken = self.holds.sum(axis=-1) + sum(facets for _, facets in self.absorbers) > 0
        self.ties = Ties(body, problem, taken) if problem.ties else None
        if self.ties:
            self.ties.assemble(self.outflow() if body.dilation else None)

    def projector(self, holds: Holds | None = None) -> Expr:
        """The matrix that keeps the held components of a vector."""
        holds = self.holds if holds is None else holds
        *axes, normal = (self.space.geometry.on_facets(one) for one in np.moveaxis(holds, -1, 0))
        n = self.space.sipg.normal
        return ufl.diag(ufl.as_vector(axes)) + normal * ufl.outer(n, n)

    def outflow(self, holds: Holds | None = None) -> PETSc.Mat:
        """The matrix B of the projected dilation, for the components in `holds`."""
        holds, dilation = self.holds if holds is None else holds, self._body.dilation
        for known, matrix in self._outflows:
            if not self.space.geometry.total((known != holds).any()):
                return matrix
        assert dilation is not None
        self._outflows.append((holds, dilation.outflow(self.projector(holds))))
        return self._outflows[-1][1]

    def load(self, displacement: Array, holds: Holds, part: Coefficient) -> Array:
        """ℓ(g, ·) of one part, for the components of g in `holds`."""
        vector = self.penalty(displacement, holds, part, self.holds, flux=1)
        for body in self._bodies_in(part.region):
            forces = self._against(body, displacement, holds, part)
            vector -= forces @ body.reading.vectors(self.space)
        return vector

    def penalty(
        self, displacement: Array, holds: Holds, part: Coefficient, tested: Holds, flux: float = 0
    ) -> Array:
        """Its penalty term against the `tested` components, and a multiple of its other term."""
        space, dilation, vector = self.space, self._body.dilation, np.zeros(len(displacement))
        if self._body.has_law(part):
            g = self.projector(holds) * space.function(displacement)
            moduli = self._body.unit_moduli(part)
            form = space.sipg.support_load(g, space.test, moduli, self.projector(tested), flux)
            vector += space.vector(form, "a support's force")
        if (projected := cast(Part, part.of).projected) and dilation:
            cells = self._body.regions[part.region]
            moved = product(self.outflow(holds), displacement)
            vector += projected * dilation.support_load(moved, self.outflow(tested), cells, flux)
            if self.ties and flux:
                vector += 2 * projected * self.ties.pushed(dilation.on_rows(cells) * moved)
        return vector

    def _bodies_in(self, region: int) -> list[RigidBody]:
        """Those that are free to move, and touch it."""
        cells, total = self._body.regions[region], self.space.geometry.total
        bodies = self.bodies.values()
        return [one for one in bodies if not one.is_held.all() and total(one.facets[cells].any())]

    def _against(self, body: RigidBody, g: Array, holds: Holds, part: Coefficient) -> Array:
        """The penalty between a motion of some facets and each of a body's."""
        own = body.motions @ self.penalty(g, holds, part, body.holds)
        return self.space.geometry.comm.allreduce(own)

    def pins_in(self, part: Coefficient) -> list[Pins]:
        """They belong to the part that resists shear, and so relax as their solid does."""
        cells = self._body.regions[part.region]
        own = [one.where(cells[one.cells]) for one in self.pins]
        is_shear = part == self._body.parts_in(part.region)[0]
        return [one for one in own if is_shear and self.space.geometry.total(len(one.cells))]

    def joints(self, part: Coefficient) -> PETSc.Mat | None:
        """What the pins, the ties and the rigid bodies add to a part's matrix."""
        entries = self.ties.entries[part].copy() if self.ties else Entries(self.space)
        for pins in self.pins_in(part):
            pins.add_to(entries)
        bodies, own = self._bodies_in(part.region), np.array(self.space.own_unknowns)
        # With g = R P u the load ℓ(g, v) joins the matrix, and so do its twin and g's own penalty.
        for body in bodies:
            for motion, row in zip(body.motions, np.eye(len(body.names)), strict=True):
                if (reading := body.reading.mixed(row[None])).values.any():
                    load = self.penalty(motion, body.holds, part, self.holds, flux=1)
                    used = np.flatnonzero(load)
                    block = -load[used, None] * reading.values
                    entries.add(own[used], reading.columns, block, mirrored=True)
                    for other in bodies:
                        forces = self._against(other, motion, body.holds, part)
                        entries.add_once(other.reading, forces[:, None], reading)
        return None if entries.is_empty() else entries.matrix()
