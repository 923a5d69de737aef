"""The size of the full-order residual, from small matrices.

For a few random forces f whose covariance is the energy, and z = K(s)⁻¹ f, the mean of (z · r)²
estimates rᵀK(s)⁻¹r: the energy of the displacement that the residual r would cause. The numbers
z · r are linear in the reduced state, so they are just more outputs.

Random dual problems of this kind are those of Smetana, Zahm and Patera (2019).
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...linalg.rows import Rows
from ...model.numbers import Array
from ...system.equations import Equations
from ...system.system import System
from ...system.terms import OutputTerm, Quantity, Source


@dataclass(frozen=True)
class Sketch:
    """Every array but `loads` and `diagonals` ends in the axis of the basis Φ."""

    terms: Array
    """zᵀXΦ for each matrix X of the system."""
    size: Array
    """fᵀΦ, which measures the displacement in the same way."""
    loads: Array
    """zᵀb, a row per load term."""
    field: Array
    """The `field_rows`, if there are no probes."""
    diagonals: Array
    """For each part, vᵀdiag(A)v for the first vector v, which sets the size of its round-off."""

    def restricted(self, rows: Array) -> "Sketch":
        terms, size, field = (one @ rows.T for one in (self.terms, self.size, self.field))
        return replace(self, terms=terms, size=size, field=field)

    def without_inertia(self, system: System) -> "Sketch":
        """The same for a solution of this small system, with no term for its acceleration.

        A Galerkin residual is orthogonal to Φ, so any combination of Φ may be taken from z. One
        makes zᵀMΦ zero. The residual is then a function of the state, whatever scheme found it.
        """
        values = [system.value(term.coefficient) for term in system.masses]
        matrices = np.array([term.matrix for term in system.terms])
        mass, products = (
            np.tensordot(values, one[: len(values)], 1) for one in (matrices, self.terms)
        )
        along = np.linalg.solve(mass, products.T).T
        loads = self.loads - system.load_vectors.dot(along).T
        return replace(self, terms=self.terms - along @ matrices, loads=loads)

    def attached_to(self, system: System) -> System:
        """A small system with two more probes: zᵀ(the internal force), and the size."""
        system = probed(system, self.field)
        probes, outputs = list(system.probes.values()), list(system.outputs)
        vectors = [system.output_vectors.dense(system.algebra.local_size)]
        first, count = sum(map(len, probes)), len(self.size)
        parts = enumerate(system.parts, start=len(system.masses) + len(system.dampers))
        forces = [(index, one, Quantity.VELOCITY) for index, one in system.dashpots]
        forces += [
            (index, one.coefficient, Quantity.EFFECTIVE_DISPLACEMENT) for index, one in parts
        ]
        for index, coefficient, quantity in forces:
            outputs += [OutputTerm(first + at, quantity, coefficient) for at in range(count)]
            vectors.append(self.terms[index])
        outputs += [OutputTerm(first + count + at, Quantity.DISPLACEMENT) for at in range(count)]
        vectors.append(self.size)
        return replace(
            system,
            probes={str(index): one for index, one in enumerate(probes + [("z",) * count] * 2)},
            outputs=tuple(outputs),
            output_vectors=Rows.whole(np.vstack(vectors)),
        )


def field_rows(small: System) -> Array:
    """Rows whose products with the coordinates have the displacement's L2 norm."""
    return np.linalg.cholesky(np.add.reduce(small.unit_masses)).T


def probed(small: System, field: Array) -> System:
    """A small system that has no probe gets these rows of its field as one."""
    if small.probes:
        return small
    outputs = tuple(OutputTerm(column, Quantity.DISPLACEMENT) for column in range(len(field)))
    probes = {"field": ("u",) * len(field)}
    return replace(small, probes=probes, outputs=outputs, output_vectors=Rows.whole(field))


@dataclass(frozen=True, eq=False)
class SketchedModel:
    """A small system that also gives its full-order residual."""

    equations: Equations
    loads: Array
    """zᵀb, a row per load term."""

    @classmethod
    def of(cls, system: System, sketch: Sketch) -> "SketchedModel":
        own = sketch.without_inertia(system)
        return cls(Equations(own.attached_to(system).runnable("estimator_")), own.loads)

    def driven_by(self, sources: Mapping[str, Source]) -> "SketchedModel":
        return replace(self, equations=self.equations.driven_by(sources))
