"""Probes as linear functionals."""

from collections.abc import Iterator
from typing import cast

import numpy as np

from ..model.conditions import BaseAcceleration
from ..model.kinematics import Part
from ..model.numbers import Array
from ..model.places import At, OnBody
from ..model.probes import MISES, STRESS_COMPONENTS, Probe, deviator_rows
from ..model.problem import Problem, drivers
from ..runtime.errors import InputError
from ..system.terms import DERIVATIVES, Coefficient, Feedthrough, LoadTerm, OutputTerm, Quantity
from . import values
from .attachments import Attachments
from .body import Body
from .constitutive import identity
from .points import CellSample, evaluation, gathered, sample_at
from .ridges import Pins
from .rigid import RigidBody
from .supports import Supports


class Probes:
    """Collects the output terms of a system."""

    def __init__(
        self, body: Body, supports: Supports, attachments: Attachments, problem: Problem
    ) -> None:
        self._attachments = attachments
        self._body, self._supports, self._space = body, supports, body.space
        self._problem, self._dimension = problem, body.space.geometry.dimension
        self.components: dict[str, tuple[str, ...]] = {}
        self.terms: list[OutputTerm] = []
        self.vectors: list[Array] = []
        self.feedthroughs: list[Feedthrough] = []

    def add(self, name: str, probe: Probe) -> None:
        first = sum(map(len, self.components.values()))
        self.components[name] = probe.components(self._dimension)
        if body := self._supports.body_at(probe.on):
            self._on_body(probe, body, first)
            return
        if probe.at is None or probe.quantity == "reaction":
            self._reaction(probe, first)
            return
        samples = sample_at(self._space, probe.at, "its point")
        if probe.quantity == "von_mises":
            mixing = deviator_rows(self._dimension)
            self.components[name] = tuple(f"{MISES}{row + 1}" for row in range(len(mixing)))
            self._stress(samples, first, mixing)
        elif probe.quantity == "stress":
            self._stress(samples, first, np.eye(len(self.components[name])))
        elif probe.quantity == "strain":
            self.components[name] += ("ezz",) * self._space.kinematics.is_ring
            self._strain(samples, first, self.components[name])
        else:
            self._motion(probe, samples, first)

    def _strain(self, samples: list[CellSample], first: int, components: tuple[str, ...]) -> None:
        for column, component in enumerate(components, start=first):
            i, j = map("xyz".index, component[1:])
            nodal = [one.strains[:, i, j] for one in samples]
            self._append(OutputTerm(column, Quantity.STRAIN), gathered(self._space, samples, nodal))

    def _motion(self, probe: Probe, samples: list[CellSample], first: int) -> None:
        for column, axis in enumerate(np.eye(self._dimension), start=first):
            self._append(
                OutputTerm(column, Quantity(probe.quantity)), evaluation(self._space, samples, axis)
            )
        if probe.absolute:
            self._base_acceleration(first)

    def _append(self, term: OutputTerm, vector: Array) -> None:
        self.terms.append(term)
        self.vectors.append(vector)

    def _base_accelerations(self) -> Iterator[tuple[str, Array]]:
        for source, load in drivers(self._problem).items():
            if isinstance(load, BaseAcceleration):
                yield source, values.numbers(load.value, self._dimension)(0.0)

    def _base_acceleration(self, first: int) -> None:
        for source, acceleration in self._base_accelerations():
            for axis, size in enumerate(acceleration):
                self.feedthroughs.append(Feedthrough(first + axis, LoadTerm(source), size))

    def _stress(self, samples: list[CellSample], first: int, mixing: Array) -> None:
        for region, cells in enumerate(self._body.regions):
            inside = [sample for sample in samples if cells[sample.cell]]
            for part in (
                self._body.parts_in(region) if self._space.geometry.total(len(inside)) else ()
            ):
                for column, vector in enumerate(mixing @ self._unit_stresses(inside, part), first):
                    self._append(OutputTerm(column, Quantity.EFFECTIVE_DISPLACEMENT, part), vector)

    def _unit_stresses(self, samples: list[CellSample], part: Coefficient) -> Array:
        """A vector for each component."""
        space, body, d = self._space, self._body, self._dimension
        pairs = [["xyz".index(axis) for axis in pair] for pair in STRESS_COMPONENTS[d]]
        stresses = [
            body.unit_stress(part, one.strains[:, None, None], [one.cell], one.point[None])
            for one in samples
        ]
        vectors = np.array(
            [gathered(space, samples, [x[..., i, j] for x in stresses]) for i, j in pairs]
        )
        if (projected := cast(Part, part.of).projected) and body.dilation:
            normal = [projected * identity(space.kinematics)[i, j] for i, j in pairs]
            vectors += np.outer(normal, body.dilation.functional(samples))
        return vectors

    def _on_body(self, probe: Probe, body: RigidBody, first: int) -> None:
        d, turns = self._dimension, probe.quantity in ("rotation", "moment")
        rows = np.arange(len(body.names))[slice(d, None) if turns else slice(d)]
        if turns and self._space.kinematics.is_ring:
            raise InputError(f"an axisymmetric body has no {probe.quantity}")
        if probe.quantity in ("reaction", "moment"):
            self._on_held_body(body, rows, first)
            return
        quantity = Quantity.DISPLACEMENT if turns else Quantity(probe.quantity)
        vectors = body.reading.vectors(self._space)
        for column, row in enumerate(rows, start=first):
            self._append(OutputTerm(column, quantity), vectors[row])
            self.feedthroughs += [
                Feedthrough(column, LoadTerm(source), motion[row], DERIVATIVES.get(quantity, 0))
                for source, motion in body.driven.items()
                if motion[row]
            ]
        if probe.absolute:
            self._base_acceleration(first)

    def _on_held_body(self, body: RigidBody, rows: Array, first: int) -> None:
        """Its supports strain the solid, and move whatever the body carries."""
        is_held = body.is_held[rows] & ((rows == 1) | (not self._space.kinematics.is_ring))
        if not is_held.any():
            raise InputError("no support holds its body in these directions, so it has no reaction")
        if rows[0]:
            self._attachments.require_uncoupled(body)
        self._flux(body.holds, body.motions[rows] * is_held[:, None], first)
        needed = list(self._attachments.driven(body))
        for source, acceleration in self._base_accelerations():
            needed += [
                (LoadTerm(source, lump.coefficient), force, 0)
                for lump, force in self._attachments.weights(acceleration)
                if lump.body is body
            ]
        for load, force, order in needed:
            for column, factor in enumerate(force[rows] * is_held, start=first):
                self.feedthroughs += [Feedthrough(column, load, factor, order)] * bool(factor)

    def _reaction(self, probe: Probe, first: int) -> None:
        space, supports, place = self._space, self._supports, probe.on or At(probe.at or ())
        assert not isinstance(place, OnBody)
        (facets, curves), count = supports.parted(place), len(self.terms)
        translations = space.rigid_motions()[: self._dimension]
        if facets is not None:
            self._flux(
                supports.holds & (facets & ~space.places.axis)[..., None], translations, first
            )
        if len(curves):
            self._pin_forces(Pins.on(space, curves, np.ones(self._dimension)), translations, first)
        if len(self.terms) == count:
            raise InputError(f"no support holds {place!r}, so it has no reaction")

    def _flux(self, held: Array, shifts: Array, first: int) -> None:
        """The method's own, ∫ σ(u) n − γ (u − g), which balances the loads exactly."""
        space, supports = self._space, self._supports
        for part, _, _ in self._body.parts(touching=held):
            for column, shift in enumerate(shifts, start=first):
                flux = -supports.load(shift, held, part)
                self._append(OutputTerm(column, Quantity.EFFECTIVE_DISPLACEMENT, part), flux)
                if eta := space.settings.jump_damping:
                    damped = supports.penalty(shift, held, part, supports.still)
                    self._append(OutputTerm(column, Quantity.VELOCITY, part), -eta * damped)
                for motion in supports.motions:
                    penalty = supports.penalty(shift, held, part, motion.holds)
                    self._pulled(
                        column, LoadTerm(motion.source, part), penalty, motion.displacement
                    )

    def _pin_forces(self, place: Pins, shifts: Array, first: int) -> None:
        for part, _, _ in self._body.parts():
            for pins in self._supports.pins_in(part):
                own = pins.where(pins.shared_with(place))
                for column, shift in (
                    enumerate(shifts, first) if self._space.geometry.total(len(own.cells)) else ()
                ):
                    force = own.force(shift)
                    self._append(OutputTerm(column, Quantity.EFFECTIVE_DISPLACEMENT, part), -force)
                    if own.displacement is not None:
                        self._pulled(column, LoadTerm(own.source, part), force, own.displacement)

    def _pulled(self, column: int, load: LoadTerm, penalty: Array, displacement: Array) -> None:
        if factor := self._space.geometry.total(penalty @ displacement):
            self.feedthroughs.append(Feedthrough(column, load, factor))
