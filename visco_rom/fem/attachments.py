"""The matrices of masses, springs and dashpots, each beside its constant."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..model.attachments import INERTIA, Rigid, patterns
from ..model.numbers import Array
from ..model.places import OnBody, Site
from ..model.problem import Problem, attachments
from ..runtime.errors import InputError, blamed_on
from ..system.terms import Coefficient, Feedthrough, LoadTerm, Term
from .body import Body
from .rigid import RigidBody
from .spread import OverBoundary, OverPoints, spread_over
from .supports import Supports


class Lump(NamedTuple):
    """A constant times the matrix `pattern` between the freedoms of a place."""

    coefficient: Coefficient
    order: int
    pattern: Array
    spread: OverBoundary | OverPoints
    body: RigidBody | None


class Attachments:
    def __init__(self, body: Body, supports: Supports, problem: Problem) -> None:
        self._space, self._supports = body.space, supports
        self.lumps: list[Lump] = []
        for key, attachment in attachments(problem).items():
            with blamed_on(key):
                on = OnBody(attachment.name) if isinstance(attachment, Rigid) else attachment.on
                spread, rigid = self.spread(on), supports.body_at(on)
                own = patterns(attachment, body.space.geometry.dimension, len(spread.mean))
                self.lumps += [
                    Lump(Coefficient(of, owner=key, entry=entry), of.order, pattern, spread, rigid)
                    for of, entry, pattern in own
                ]
                if rigid and any(one[len(rigid.centre) :].any() for one in rigid.driven.values()):
                    self.require_uncoupled(rigid)
        body.lumps = [
            (lump.coefficient, lump.spread.mean[row])
            for lump in self.lumps
            for row in np.flatnonzero(lump.pattern.diagonal())
        ]

    def spread(self, on: Site) -> OverBoundary | OverPoints:
        if isinstance(on, OnBody):
            return OverPoints(self._space, [self._supports.body(on).reading], np.ones(1))
        return spread_over(self._space, on)

    def require_uncoupled(self, body: RigidBody) -> None:
        """A product of inertia between a held and a free rotation makes one load the other."""
        for lump in self.on(body):
            if (
                lump.coefficient.of is INERTIA
                and lump.pattern[body.is_held][:, ~body.is_held].any()
            ):
                raise InputError(
                    "a body with products of inertia must have all its rotations held or none, if "
                    "one is driven or its moment is probed; or give only [xx, yy, zz]"
                )

    def on(self, body: RigidBody) -> list[Lump]:
        return [lump for lump in self.lumps if lump.body is body]

    def terms(self, order: int) -> tuple[Term, ...]:
        """Those that multiply this derivative of the displacement."""
        own = (lump for lump in self.lumps if lump.order == order)
        return tuple(Term(lump.coefficient, lump.spread.matrix(lump.pattern)) for lump in own)

    def driven(self, body: RigidBody) -> Iterator[tuple[LoadTerm, Array, int]]:
        """The forces that its moving supports need for what it carries, with their derivatives."""
        for source, motion in body.driven.items():
            for lump in self.on(body):
                if (force := lump.pattern @ motion).any():
                    yield LoadTerm(source, lump.coefficient), force, lump.order

    def carried(self) -> Iterator[Feedthrough]:
        for body in self._supports.bodies.values():
            for load, force, order in self.driven(body):
                yield Feedthrough(0, load, float(force @ body.driven[load.source]), order)

    def weights(self, acceleration: Array) -> Iterator[tuple[Lump, Array]]:
        """The force on each freedom that a unit of each mass needs to follow the base."""
        for lump in self.lumps:
            force = lump.pattern[:, : len(acceleration)] @ acceleration
            if lump.order == 2 and force.any():
                yield lump, force
