"""Loads as fixed vectors times scalar histories, so that no time step assembles anything."""

from collections.abc import Callable
from typing import cast

import firedrake as fd
import numpy as np
from scipy.linalg import block_diag
from ufl import inner
from ufl.classes import Expr

from ..linalg.separation import separate
from ..model.conditions import (
    BaseAcceleration,
    BodyForce,
    Force,
    Load,
    Moment,
    PointForce,
    Traction,
    moves,
)
from ..model.numbers import Array
from ..model.places import Place
from ..runtime.errors import InputError
from ..system.terms import DENSITY, Coefficient, LoadTerm
from . import values
from .attachments import Attachments
from .body import Body
from .held import NORMAL
from .points import OutsideMesh, evaluation, sample_at
from .space import only_where
from .spread import OverBoundary
from .supports import Supports

_EXTRA_DEGREE = 3  # Loads are not polynomials, and their quadrature error must stay the smaller.

Shape = Callable[[float], Array]
"""A load's vector at a time."""


class Loads:
    """Collects the load terms of a system. Moving loads are sampled at `times`."""

    def __init__(
        self, body: Body, supports: Supports, attachments: Attachments, times: Array
    ) -> None:
        self._attachments = attachments
        self._body, self._supports, self._space = body, supports, body.space
        self.times = times
        self.terms: list[LoadTerm] = []
        self.vectors: list[Array] = []
        self.profiles: list[Array] = []
        self.support_stiffness = np.zeros((0, 0))

    def add(self, source: str, load: Load) -> None:
        if isinstance(load, BaseAcceleration):
            if moves(load):
                raise InputError("a base acceleration is a vector of numbers; put t in its history")
            inertia = -values.numbers(load.value, self._space.geometry.dimension)(0.0)
            if self._space.kinematics.is_ring and inertia[0]:
                raise InputError("the base of an axisymmetric body moves only along y")
            for lump, force in self._attachments.weights(inertia):
                self._append(LoadTerm(source, lump.coefficient), force @ lump.spread.mean)
            for region, cells in enumerate(self._body.regions):
                vector = self._on_cells(cells, inertia)(0.0)
                self._append(LoadTerm(source, Coefficient(DENSITY, region)), vector)
        elif moves(load):
            self._add_moving(source, self._shape(load))
        else:
            self._append(LoadTerm(source), self._shape(load)(0.0))

    def add_moving_supports(self) -> None:
        supports, total = self._supports, self._space.geometry.comm.allreduce
        blocks = [np.zeros((len(self.terms),) * 2)]
        for part, _, cells in self._body.parts():
            motions = [one for one in supports.motions if total(one.holds[cells].any())]
            block = np.zeros((len(motions),) * 2)
            for row, motion in zip(block, motions, strict=True):
                vector = supports.load(motion.displacement, motion.holds, part)
                self._append(LoadTerm(motion.source, part), vector)
                for column, other in enumerate(motions):
                    penalty = supports.penalty(motion.displacement, motion.holds, part, other.holds)
                    row[column] = total(penalty @ other.displacement)
            blocks.append(block)
            for pins in supports.pins_in(part):
                if pins.displacement is not None:
                    self._append(LoadTerm(pins.source, part), pins.force(pins.displacement))
                    blocks.append(np.array([[total(self.vectors[-1] @ pins.displacement)]]))
        self.support_stiffness = block_diag(*blocks)

    def _append(self, term: LoadTerm, vector: Array) -> None:
        self.terms.append(term)
        self.vectors.append(vector)

    def _add_moving(self, source: str, shape: Shape) -> None:
        if not len(self.times):
            raise InputError("it moves, so it needs a [time] table, or discretize(load_times=…)")
        vectors, profiles = separate(shape, self.times, self._space.geometry.comm)
        if not len(vectors):
            raise InputError("it moves, and at no time of the run does it act on the body")
        for vector, profile in zip(vectors, profiles, strict=True):
            self._append(LoadTerm(source, profile=len(self.profiles)), vector)
            self.profiles.append(profile)

    def _shape(self, load: Load) -> Shape:
        space, clock = self._space, fd.Constant(0)
        assert not isinstance(load, BaseAcceleration)
        if isinstance(load, PointForce):
            return self._point_force(load)
        if isinstance(load, Force | Moment):
            return self._total(load)
        if isinstance(load, BodyForce):
            return self._on_cells(space.places.cells(load.on), load.value)
        facets = space.places.facets(load.on)
        if isinstance(load, Traction):
            force = values.vector(load.value, space.mesh, clock)
        else:
            force = -values.scalar(load.value, space.mesh, clock) * space.sipg.normal
        self._supports.require_free(load, facets)
        if space.geometry.total(self._supports.holds[facets].any()):
            force -= self._supports.projector() * force
        return self._integral(only_where(space.geometry.on_facets(facets), force), "ds", clock)

    def _total(self, load: Force | Moment) -> Shape:
        d, spread = self._space.geometry.dimension, self._attachments.spread(load.on)
        rows = slice(d, None) if isinstance(load, Moment) else slice(d)
        force, vectors = values.numbers(load.value, len(spread.mean[rows])), spread.mean[rows]
        if isinstance(spread, OverBoundary):
            own = Traction(cast(Place, load.on), list(load.value))
            self._supports.require_free(own, spread.facets)
            if self._space.geometry.total(self._supports.holds[spread.facets, NORMAL].any()):
                raise InputError("its boundary slides on a support; give it a traction instead")
        if body := self._supports.body_at(load.on):
            pushed = zip(body.names[rows], body.is_held[rows], load.value, strict=True)
            for name in (name for name, is_held, entry in pushed if is_held and entry != 0):
                raise InputError(f"it acts along {name}, in which its body is held")
        return lambda time: force(time) @ vectors

    def _on_cells(self, cells: Array, value: object) -> Shape:
        space, clock = self._space, fd.Constant(0)
        force = only_where(space.geometry.on_cells(cells), values.vector(value, space.mesh, clock))
        return self._integral(force, "dx", clock)

    def _integral(self, force: Expr, kind: str, clock: fd.Constant) -> Shape:
        space = self._space
        form = inner(force, space.test) * space.sipg.measure(kind, _EXTRA_DEGREE)

        def shape(time: float) -> Array:
            clock.assign(time)
            return space.vector(form, "its value")

        return shape

    def _point_force(self, load: PointForce) -> Shape:
        space, dimension = self._space, self._space.geometry.dimension
        position, force = values.numbers(load.at, dimension), values.numbers(load.value, dimension)
        may_leave = moves(load)

        def shape(time: float) -> Array:
            try:
                samples = sample_at(space, position(time).tolist(), "its point")
            except OutsideMesh:
                if not may_leave:
                    raise
                samples = []
            return evaluation(space, samples, force(time))

        return shape
