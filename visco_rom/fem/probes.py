"""Probes as linear functionals."""

import numpy as np

from ..model.conditions import BaseAcceleration
from ..model.kinematics import Part
from ..model.numbers import Array
from ..model.probes import MISES, STRESS_COMPONENTS, Probe, deviator_rows
from ..model.problem import Problem, drivers
from ..runtime.errors import InputError
from ..system.terms import Coefficient, Feedthrough, LoadTerm, OutputTerm, Quantity
from . import values
from .body import Body
from .constitutive import identity, unit_stress
from .points import CellSample, evaluation, gathered, sample_at
from .supports import Supports


class Probes:
    """Collects the output terms of a system."""

    def __init__(self, body: Body, supports: Supports, problem: Problem) -> None:
        self._body, self._supports, self._space = body, supports, body.space
        self._problem, self._dimension = problem, body.space.geometry.dimension
        self.components: dict[str, tuple[str, ...]] = {}
        self.terms: list[OutputTerm] = []
        self.vectors: list[Array] = []
        self.feedthroughs: list[Feedthrough] = []

    def add(self, name: str, probe: Probe) -> None:
        first = sum(map(len, self.components.values()))
        self.components[name] = probe.components(self._dimension)
        if probe.at is None:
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
            self._strain(samples, first, self.components[name])
        else:
            self._motion(probe, samples, first)

    def _strain(self, samples: list[CellSample], first: int, components: tuple[str, ...]) -> None:
        axes = np.eye(self._dimension)
        for column, component in enumerate(components, start=first):
            i, j = map("xyz".index, component[1:])
            halves = np.outer(axes[i], axes[j]) / 2
            nodal = [one.gradients @ (halves + halves.T) for one in samples]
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

    def _base_acceleration(self, first: int) -> None:
        for source, load in drivers(self._problem).items():
            if isinstance(load, BaseAcceleration):
                for axis, size in enumerate(values.numbers(load.value, self._dimension)(0.0)):
                    self.feedthroughs.append(Feedthrough(first + axis, LoadTerm(source), size))

    def _stress(self, samples: list[CellSample], first: int, mixing: Array) -> None:
        for region, cells in enumerate(self._body.regions):
            inside = [sample for sample in samples if cells[sample.cell]]
            for part in (
                self._space.settings.parts if self._space.geometry.total(len(inside)) else ()
            ):
                modulus = Coefficient(part, region)
                for column, vector in enumerate(mixing @ self._unit_stresses(inside, part), first):
                    self._append(
                        OutputTerm(column, Quantity.EFFECTIVE_DISPLACEMENT, modulus), vector
                    )

    def _unit_stresses(self, samples: list[CellSample], part: Part) -> Array:
        """A vector for each component."""
        space, d, kinematics = self._space, self._dimension, self._problem.kinematics
        pairs = [["xyz".index(axis) for axis in pair] for pair in STRESS_COMPONENTS[d]]
        vectors = np.zeros((len(pairs), space.local_size))
        if part.law:
            # The gradient of each shape function, which is one node's along one axis.
            gradients = [np.einsum("ai,nj->naij", np.eye(d), one.gradients) for one in samples]
            stresses = [unit_stress(one, part.law, kinematics) for one in gradients]
            vectors += [
                gathered(space, samples, [x[..., i, j] for x in stresses]) for i, j in pairs
            ]
        if part.projected and self._body.dilation:
            normal = [part.projected * identity(kinematics)[i, j] for i, j in pairs]
            vectors += np.outer(normal, self._body.dilation.functional(samples))
        return vectors

    def _reaction(self, probe: Probe, first: int) -> None:
        """The method's own flux, ∫ σ(u) n − γ (u − g), which balances the loads exactly."""
        space, supports = self._space, self._supports
        assert probe.on is not None
        facets = space.places.facets(probe.on)
        held = supports.holds & facets[..., None]
        if not space.geometry.total(held.any()):
            raise InputError(f"no support holds {probe.on!r}, so it has no reaction")
        translations = space.rigid_motions()[: self._dimension]
        for coefficient, part, cells in self._body.parts(touching=held):
            for column, shift in enumerate(translations, start=first):
                flux = -supports.load(shift, held, part, cells)
                self._append(OutputTerm(column, Quantity.EFFECTIVE_DISPLACEMENT, coefficient), flux)
                if eta := space.settings.jump_damping:
                    damped = supports.penalty(shift, held, part, cells, supports.still)
                    self._append(OutputTerm(column, Quantity.VELOCITY, coefficient), -eta * damped)
                for motion in supports.motions:
                    penalty = supports.penalty(shift, held, part, cells, motion.holds)
                    if factor := space.geometry.total(penalty @ motion.displacement):
                        load = LoadTerm(motion.source, coefficient)
                        self.feedthroughs.append(Feedthrough(column, load, factor))
