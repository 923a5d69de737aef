"""What holds each boundary facet, and the vectors through which a support acts."""

from dataclasses import dataclass
from numbers import Real

import firedrake as fd
import numpy as np
import ufl
from petsc4py import PETSc
from ufl.classes import Expr

from ..linalg.sparse import product
from ..model.conditions import Absorber, Moved, Pressure, Support, Traction, held_axes
from ..model.kinematics import Part
from ..model.numbers import Array
from ..model.problem import Problem
from ..runtime.errors import InputError, blamed_on
from . import values
from .body import Body
from .geometry import tabulate
from .resolution import check_sliding

NORMAL = -1

Holds = Array
"""Booleans, cells × facets × (dimension + 1): each axis that is held, and last the normal."""


@dataclass(frozen=True)
class Motion:
    """A moving support: its key, what it holds, and its displacement at the nodes."""

    source: str
    holds: Holds
    displacement: Array


class Supports:
    def __init__(self, body: Body, problem: Problem) -> None:
        self._body, self.space, geometry = body, body.space, body.space.geometry
        self._outflows: list[tuple[Holds, PETSc.Mat]] = []
        shape = geometry.cell_count, geometry.facets_per_cell, geometry.dimension + 1
        self.holds: Holds = np.zeros(shape, dtype=bool)
        self._moving: Holds = np.zeros(shape, dtype=bool)
        self.motions: list[Motion] = []
        self.absorbers: list[tuple[Absorber, Array]] = []
        for index, support in enumerate(problem.supports):
            with blamed_on(f"support.{index}"):
                self._add_support(support, f"support.{index}")
        for index, absorber in enumerate(problem.absorbers):
            with blamed_on(f"absorber.{index}"):
                self._add_absorber(absorber)

    def _refuse(self, facets: Array, complaint: str) -> None:
        self.space.places.refuse(self.space.geometry.facet_centres[facets], f"facet(s) {complaint}")

    def _add_support(self, support: Support, source: str) -> None:
        dimension = self.space.geometry.dimension
        axes = held_axes(support.fix, dimension)
        directions = [axis in axes or axes == ["all"] for axis in "xyz"[:dimension]]
        facets = self.space.places.facets(support.on)
        holds = facets[..., None] & np.array([*directions, axes == ["normal"]])
        if axes == ["normal"]:
            check_sliding(self.space.geometry, facets)

        # Supports that stay put may overlap; one that moves must have its directions to itself.
        rivals = self.holds if isinstance(support, Moved) else self._moving
        self._refuse(_overlap(holds, rivals), "are both moved and held by another support")
        self.holds |= holds
        self.holds[self.holds[..., :NORMAL].all(axis=-1), NORMAL] = False
        self._refuse(
            self.holds[..., NORMAL] & self.holds[..., :NORMAL].any(axis=-1),
            "are held along their normal by one support and along an axis by another",
        )
        if isinstance(support, Moved):
            self._moving |= holds
            self.motions.append(Motion(source, holds, self._at_nodes(support, facets)))

    def _at_nodes(self, support: Moved, facets: Array) -> Array:
        space = self.space
        field = values.vector(support.displacement, space.mesh)
        nodal = fd.Function(space.functions).interpolate(field).dat.data_ro.copy()
        along = space.averaged(np.asarray(facets.any(axis=1), dtype=float)[:, None, None])
        nodal[along == 0] = 0  # Elsewhere it may be undefined.
        if space.geometry.total(not np.isfinite(nodal).all()):
            raise InputError("its displacement is not finite in the cells along it")
        return nodal.ravel()

    def stroke(self, motion: Motion) -> float:
        """The furthest that it moves the centre of a facet, in the directions that it holds."""
        geometry, d = self.space.geometry, self.space.geometry.dimension
        cells, centres = (
            np.flatnonzero(motion.holds.any(axis=(1, 2))),
            geometry.reference_centres(d - 1),
        )
        moved = (
            tabulate(self.space.functions, centres)[0].T
            @ self.space.by_cell(motion.displacement)[cells]
        )
        own = [
            geometry.reference_cell.compute_reference_normal(d - 1, one)
            for one in range(len(centres))
        ]
        normals = np.einsum("cfji,fj->cfi", np.linalg.inv(geometry.jacobians(centres, cells)), own)
        across = (moved * normals).sum(axis=-1) / np.linalg.norm(normals, axis=-1)
        sizes = np.linalg.norm(np.dstack([moved, across]) * motion.holds[cells], axis=-1)
        return max(geometry.comm.allgather(float(sizes.max(initial=0))))

    def _add_absorber(self, absorber: Absorber) -> None:
        facets = self.space.places.facets(absorber.on)
        self._refuse(facets & self.holds.any(axis=-1), "have both a support and an absorber")
        for _, earlier in self.absorbers:
            self._refuse(facets & earlier, "have two absorbers")
        self.absorbers.append((absorber, facets))

    def require_free(self, load: Traction | Pressure, facets: Array) -> None:
        """Refuse a surface load that a support would swallow."""
        blocked = self.holds[..., :NORMAL].all(axis=-1)
        if isinstance(load, Pressure):
            blocked |= self.holds[..., NORMAL]
        elif isinstance(load.value, list | tuple):
            pushes = [not isinstance(entry, Real) or entry != 0 for entry in load.value]
            blocked |= (self.holds[..., :NORMAL] & np.array(pushes)).any(axis=-1)
        self._refuse(facets & blocked, "are loaded in a direction that a support holds")

    @property
    def still(self) -> Holds:
        """What is held on the facets that no support moves."""
        return self.holds & ~self._moving.any(axis=-1, keepdims=True)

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

    def load(self, displacement: Array, holds: Holds, part: Part, cells: Array) -> Array:
        """ℓ(g, ·) of one part in some cells, for the components of g in `holds`."""
        return self.penalty(displacement, holds, part, cells, self.holds, flux=1)

    def penalty(
        self,
        displacement: Array,
        holds: Holds,
        part: Part,
        cells: Array,
        tested: Holds,
        flux: float = 0,
    ) -> Array:
        """Its penalty term against the `tested` components, and a multiple of its other term."""
        space, dilation, vector = self.space, self._body.dilation, np.zeros(len(displacement))
        if part.law:
            g = self.projector(holds) * space.function(displacement)
            moduli = self._body.unit_moduli(part, cells)
            form = space.sipg.support_load(g, space.test, moduli, self.projector(tested), flux)
            vector += space.vector(form, "a support's force")
        if part.projected and dilation:
            moved = product(self.outflow(holds), displacement)
            vector += part.projected * dilation.support_load(
                moved, self.outflow(tested), cells, flux
            )
        return vector


def _overlap(first: Holds, second: Holds) -> Array:
    def normal_meets(one: Holds, other: Holds) -> Array:
        return one[..., NORMAL] & other.any(axis=-1)

    return (first & second).any(axis=-1) | normal_meets(first, second) | normal_meets(second, first)
