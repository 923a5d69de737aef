"""What holds each boundary facet, point and rigid body."""

from dataclasses import dataclass, replace
from numbers import Real

import firedrake as fd
import numpy as np

from ..model.attachments import Rigid, padded
from ..model.conditions import Absorber, Moved, Pressure, Support, Traction, held_axes
from ..model.numbers import Array
from ..model.places import At, OnBody, Place, Site
from ..model.problem import Problem
from ..runtime.errors import InputError, blamed_on, require_choice, warn
from . import values
from .body import Body
from .geometry import tabulate
from .resolution import check_sliding
from .ridges import Pins, as_curves
from .rigid import RigidBody, rivals_of

NORMAL = -1

Holds = Array
"""Booleans, cells × facets × (dimension + 1): each axis that is held, and last the normal."""


@dataclass(frozen=True)
class Motion:
    """A moving support: its key, what it holds, and its displacement at the nodes."""

    source: str
    holds: Holds
    displacement: Array


class Held:
    """The boundary of a rigid body counts as held, and so does the axis of a ring along x."""

    def __init__(self, body: Body, problem: Problem) -> None:
        self._body, self.space, geometry = body, body.space, body.space.geometry
        self._refuse = self.space.places.refuse_facets
        shape = geometry.cell_count, geometry.facets_per_cell, geometry.dimension + 1
        self.holds: Holds = np.zeros(shape, dtype=bool)
        self.holds[..., 0] = self.space.places.axis
        self._moving: Holds = np.zeros(shape, dtype=bool)
        self._driven = np.zeros((2, *shape), dtype=bool)
        self._bonded = np.zeros(shape[:2], dtype=bool)
        self.motions: list[Motion] = []
        self.pins: list[Pins] = []
        self.bodies: dict[str, RigidBody] = {}
        self.absorbers: list[tuple[Absorber, Array]] = []
        for index, rigid in enumerate(problem.rigid):
            with blamed_on(f"rigid.{index}"):
                self._add_body(rigid)
        for index, support in enumerate(problem.supports):
            with blamed_on(f"support.{index}"):
                self._add_support(support, f"support.{index}")
        for pins in self.pins:
            with blamed_on(pins.source):
                self._require_agreement(pins)
        for index, absorber in enumerate(problem.absorbers):
            with blamed_on(f"absorber.{index}"):
                self._add_absorber(absorber)

    def _add_body(self, rigid: Rigid) -> None:
        self.bodies[rigid.name] = body = RigidBody(self.space, rigid)
        self._refuse(body.facets & self._bonded, "belong to two rigid bodies")
        self._bonded |= body.facets
        self.holds |= body.holds
        self._moving |= body.holds

    def body(self, on: OnBody) -> RigidBody:
        require_choice("rigid body", on.name, self.bodies)
        return self.bodies[on.name]

    def body_at(self, on: Site | None) -> RigidBody | None:
        return self.body(on) if isinstance(on, OnBody) else None

    def parted(self, on: Place | At) -> tuple[Array | None, Array]:
        """The facets of a place, if it has any, and the curves of its points and edges."""
        places = self.space.places
        if isinstance(on, At):
            d = self.space.geometry.dimension
            return None, as_curves(np.array([padded(point, d, d) for point in on.points]))
        boundary, curves = places.parted(on)
        return None if boundary is None else places.facets_with_axis(boundary), curves

    def _add_support(self, support: Support, source: str) -> None:
        if isinstance(support.on, OnBody):
            self._hold_body(self.body(support.on), support, source)
            return
        dimension = self.space.geometry.dimension
        axes = held_axes(support.fix, dimension)
        directions = [axis in axes or axes == ["all"] for axis in "xyz"[:dimension]]
        facets, curves = self.parted(support.on)
        if facets is not None:
            if directions[1] or isinstance(support, Moved):
                self.space.places.require_off_axis(facets, support.on)
            holds = (facets & ~self.space.places.axis)[..., None]
            self._hold_facets(holds & np.array([*directions, axes == ["normal"]]), support, source)
        if len(curves) and axes == ["normal"]:
            if facets is None:
                raise InputError("a point or an edge has no normal; fix its axes")
            warn(f"the points and edges of {support.on!r} have no normal, so only its facets slide")
        elif len(curves):
            pins = Pins.on(self.space, curves, np.array(directions, dtype=float))
            cells = np.isin(np.arange(self.space.geometry.cell_count), pins.cells)
            motion = self._at_nodes(support, cells) if isinstance(support, Moved) else None
            self.pins.append(replace(pins, source=source, displacement=motion))

    def _hold_body(self, body: RigidBody, support: Support, source: str) -> None:
        body.hold(support, source)
        if source in body.driven:
            self.motions.append(Motion(source, body.holds, body.driven[source] @ body.motions))

    def _hold_facets(self, holds: Holds, support: Support, source: str) -> None:
        facets = holds.sum(axis=-1) > 0
        self._refuse(facets & self._bonded, "belong to a rigid body; hold that, with body")
        if held_axes(support.fix) == ["normal"]:
            check_sliding(self.space.geometry, facets)

        # Supports that stay put may overlap; one that moves must have its directions to itself.
        rivals = self._moving
        if isinstance(support, Moved):
            rivals = rivals_of(support, self.holds, self._driven)
        self._refuse(_overlap(holds, rivals), "are both moved and held by another support")
        self.holds |= holds
        self.holds[self.holds[..., :NORMAL].all(axis=-1), NORMAL] = False
        self._refuse(
            self.holds[..., NORMAL] & self.holds[..., :NORMAL].any(axis=-1),
            "are held along their normal by one support and along an axis by another",
        )
        if isinstance(support, Moved):
            self._moving |= holds
            self._driven[int(support.preload)] |= holds
            self.motions.append(
                Motion(source, holds, self._at_nodes(support, facets.sum(axis=1) > 0))
            )

    def _require_agreement(self, pins: Pins) -> None:
        """As on a facet, a point that is moved must have its directions to itself."""
        moves, geometry = pins.displacement is not None, self.space.geometry
        rivals = (self.holds if moves else self._moving).copy()
        for motion in (one for one in self.motions if one.source == pins.source):
            rivals &= ~motion.holds
        along = rivals[pins.cells, :, :NORMAL] @ pins.axes > 0
        across = np.abs(geometry.facet_normals[pins.cells]) @ pins.axes > 1e-6
        clash = (pins.on_facets() & (along | (across & rivals[pins.cells, :, NORMAL]))).any(axis=1)
        for other in self.pins:
            if moves and other is not pins and other.axes @ pins.axes:
                clash |= pins.shared_with(other)
        self.space.places.refuse(
            pins.positions[clash],
            "point(s) are also held by another support or a rigid body, and one of the two moves",
        )

    def _at_nodes(self, support: Moved, cells: Array) -> Array:
        space = self.space
        field = values.vector(support.displacement, space.mesh)
        nodal = fd.Function(space.functions).interpolate(field).dat.data_ro.copy()
        along = space.averaged(np.asarray(cells, dtype=float)[:, None, None])
        nodal[along == 0] = 0  # Elsewhere it may be undefined.
        if space.geometry.total(not np.isfinite(nodal).all()):
            raise InputError("its displacement is not finite in the cells along it")
        return nodal.ravel()

    def strokes(self) -> dict[str, float]:
        """The furthest that each moving support goes. For a body that only turns, its angle."""
        strokes, d = {}, self.space.geometry.dimension
        for pins in (one for one in self.pins if one.displacement is not None):
            strokes[pins.source] = pins.stroke()
        strokes |= {motion.source: self._stroke(motion) for motion in self.motions}
        for source, one in (pair for body in self.bodies.values() for pair in body.driven.items()):
            strokes[source] = float(np.linalg.norm(one[:d]) or np.linalg.norm(one))
        return strokes

    def _stroke(self, motion: Motion) -> float:
        """At the centre of a facet, in the directions that it holds."""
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
        for region in self._body.hookes:
            own = facets & self._body.regions[region][:, None]
            self._refuse(own, "are of an orthotropic solid, whose waves an absorber does not match")
        self._refuse(facets & self.holds.any(axis=-1), "have both a support and an absorber")
        for _, earlier in self.absorbers:
            self._refuse(facets & earlier, "have two absorbers")
        self.absorbers.append((absorber, facets))

    def require_free(self, load: Traction | Pressure, facets: Array) -> None:
        """Refuse a surface load that a support would swallow."""
        self._refuse(facets & self._bonded, "belong to a rigid body; load that, with body")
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


def _overlap(first: Holds, second: Holds) -> Array:
    def normal_meets(one: Holds, other: Holds) -> Array:
        return one[..., NORMAL] & other.any(axis=-1)

    return (first & second).any(axis=-1) | normal_meets(first, second) | normal_meets(second, first)
