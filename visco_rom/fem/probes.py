"""Probes as linear functionals."""

import numpy as np

from ..model.conditions import BaseAcceleration
from ..model.kinematics import PARTS
from ..model.numbers import Array
from ..model.probes import STRESS_COMPONENTS, Probe
from ..model.problem import Problem, drivers
from ..runtime.errors import InputError
from ..system.terms import Coefficient, Feedthrough, LoadTerm, OutputTerm, Quantity
from . import values
from .body import Body
from .constitutive import unit_stress
from .points import CellSample, evaluation, sample_at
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
        if probe.quantity == "stress":
            self._stress(samples, first)
            return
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

    def _stress(self, samples: list[CellSample], first: int) -> None:
        space, d = self._space, self._dimension
        pairs = [["xyz".index(axis) for axis in pair] for pair in STRESS_COMPONENTS[d]]
        for region, cells in enumerate(self._body.regions):
            inside = [sample for sample in samples if cells[sample.cell]]
            for part in PARTS if space.geometry.total(len(inside)) else ():
                vectors = np.zeros((len(pairs), space.local_size // d, d))
                for sample in inside:
                    # The gradient of each shape function, which is one node's along one axis.
                    gradients = np.einsum("ai,nj->naij", np.eye(d), sample.gradients)
                    stresses = unit_stress(gradients, part, self._problem.kinematics)
                    vectors[:, sample.nodes] = [stresses[..., i, j] for i, j in pairs]
                for column, vector in enumerate(vectors, start=first):
                    term = OutputTerm(
                        column, Quantity.EFFECTIVE_DISPLACEMENT, Coefficient(part, region)
                    )
                    self._append(term, vector.ravel())

    def _reaction(self, probe: Probe, first: int) -> None:
        """The method's own flux, ∫ σ(u) n − γ (u − g), which balances the loads exactly."""
        space, supports = self._space, self._supports
        assert probe.on is not None
        facets = space.places.facets(probe.on)
        held = supports.holds & facets[..., None]
        if not space.geometry.total(held.any()):
            raise InputError(f"no support holds {probe.on!r}, so it has no reaction")
        translations = space.rigid_motions()[: self._dimension]
        for part, moduli in self._body.parts(touching=held):
            for column, shift in enumerate(translations, start=first):
                flux = -supports.load(shift, held, moduli)
                self._append(OutputTerm(column, Quantity.EFFECTIVE_DISPLACEMENT, part), flux)
                if eta := space.settings.jump_damping:
                    damped = supports.penalty(shift, held, moduli, supports.still)
                    self._append(OutputTerm(column, Quantity.VELOCITY, part), -eta * damped)
                for motion in supports.motions:
                    penalty = supports.penalty(shift, held, moduli, motion.holds)
                    if factor := space.geometry.total(penalty @ motion.displacement):
                        load = LoadTerm(motion.source, part)
                        self.feedthroughs.append(Feedthrough(column, load, factor))
