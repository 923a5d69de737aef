"""The one kind of object that both a full and a reduced model are:

    M ü + C u̇ + Σ_p A_p (φ_p0 u + Σ_q z_pq + β_p u̇) = Σ_l h_l(t) b_l
    τ_pq ż_pq + z_pq = τ_pq φ_pq u̇                    outputs y = O u

Every matrix and vector is stored for a unit material constant, beside its `Coefficient`.
New material data therefore changes scalars alone, and needs no new assembly or projection.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..linalg.algebra import Algebra, Matrix
from ..linalg.numpy_algebra import NumpyAlgebra
from ..linalg.options import Options
from ..linalg.rows import Rows
from ..model.attachments import MASS, Attachment, Lumped
from ..model.kinematics import Kinematics, Part
from ..model.materials import Material
from ..model.numbers import Array
from ..model.relaxation import Modulus, Prony, Rheology, Series
from ..runtime.petsc import running_petsc
from .terms import (
    DENSITY,
    MASS_DAMPING,
    Coefficient,
    Feedthrough,
    LoadTerm,
    OutputTerm,
    Quantity,
    Source,
    Term,
)


@dataclass(frozen=True, eq=False, kw_only=True)
class System:
    algebra: Algebra
    materials: tuple[Material, ...]
    kinematics: Kinematics
    sources: Mapping[str, Source]
    masses: tuple[Term, ...]
    dampers: tuple[Term, ...]
    parts: tuple[Term, ...]
    loads: tuple[LoadTerm, ...]
    load_vectors: Rows
    load_times: Array
    profiles: Array
    """A row of values at the `load_times` for each term of a moving load."""
    support_stiffness: Array
    """Between the load terms of moving supports: the block that A_p would have for their motion."""
    probes: Mapping[str, tuple[str, ...]]
    """The components of each probe. In order, they are the output columns."""
    outputs: tuple[OutputTerm, ...]
    output_vectors: Rows
    feedthroughs: tuple[Feedthrough, ...]
    initial: Array
    """Two rows: the displacement and the velocity at t = 0."""
    starts_displaced: bool
    starts_relaxed: bool
    diameter: float
    thickness: float
    """From the volume over the surface: the side of a cube, and two or three times a plate's."""
    has_rigid_modes: bool
    """Whether the supports leave a rigid motion free, which makes the stiffness singular."""
    strokes: Mapping[str, float] = field(default_factory=dict)
    """The largest displacement of each moving support, as it was assembled."""
    attachments: Mapping[str, Attachment] = field(default_factory=dict)
    carried: tuple[Feedthrough, ...] = ()
    """The work of a moving support on its rigid body's mass and springs, in no column."""
    volume: float = 0.0
    preload: Mapping[str, float] | None = None
    """If it is for small motions about a preload, each probe's reading in that state."""
    bears_weight: bool = False
    """Whether that preload is a base acceleration, and so depends on the masses."""
    series: Mapping[Rheology, Series] = field(default_factory=dict)
    """What stands for each law that has no series. `Equations.over` sets it, and the next."""
    has_inertia: bool = True

    @property
    def columns(self) -> list[str]:
        return [f"{name}.{part}" for name, parts in self.probes.items() for part in parts]

    @property
    def terms(self) -> tuple[Term, ...]:
        return self.masses + self.dampers + self.parts

    @property
    def unit_masses(self) -> list[Matrix]:
        """Their sum is the matrix of the L2 norm."""
        return [term.matrix for term in self.masses if term.coefficient.of is DENSITY]

    @property
    def dashpots(self) -> list[tuple[int, Coefficient]]:
        """C, as multiples of some of the `terms`. Rayleigh's α M goes with the inertia."""
        found = [
            (index, Coefficient(MASS_DAMPING, term.coefficient.region))
            for index, term in enumerate(self.masses if self.has_inertia else ())
            if term.coefficient.of is DENSITY
        ]
        own = enumerate((term.coefficient for term in self.dampers), start=len(self.masses))
        return [*own, *(one for one in found if self.value(one[1]))]

    @property
    def laws(self) -> list[Rheology]:
        """Those of its parts, each once, as the materials state them."""
        return list(dict.fromkeys(self._stated(one.coefficient).relaxation for one in self.parts))

    def factors_at(self, s: Array) -> Array:
        """The multiple of each of the `terms` in K(s): a row for each term, and a column per s."""
        factors = [s**2 * self.value(term.coefficient) for term in self.masses]
        factors += [0 * s for _ in self.dampers]
        factors += [self.modulus(term.coefficient).dynamic(s) for term in self.parts]
        for index, coefficient in self.dashpots:
            factors[index] += s * self.value(coefficient)
        return np.array(factors)

    def columns_reading(self, *quantities: Quantity) -> list[int]:
        return sorted({one.column for one in self.outputs if one.quantity in quantities})

    @property
    def crossing_time(self) -> float:
        """How long the slowest shear wave takes to cross the body: the problem's own time scale.

        Attached masses slow it, as if they were spread through the body.
        """
        slowness = max(one.density / one.shear.instantaneous for one in self.materials) ** 0.5
        if attached := sum(MASS.value(one, 0) for one in self._with(MASS)):
            own = self.volume * max(one.density for one in self.materials)
            slowness *= (1 + attached / own) ** 0.5
        return float(self.diameter * slowness)

    def _with(self, constant: Lumped) -> list[Attachment]:
        return [one for one in self.attachments.values() if hasattr(one, constant.name)]

    def _with_matrices(self, algebra: Algebra, matrices: Iterable[Matrix]) -> "System":
        remaining = iter(matrices)
        masses, dampers, parts = (
            tuple(Term(term.coefficient, next(remaining)) for term in terms)
            for terms in (self.masses, self.dampers, self.parts)
        )
        return replace(self, algebra=algebra, masses=masses, dampers=dampers, parts=parts)

    def galerkin(self, modes: Array, matrices: Iterable[Array], initial: Array) -> "System":
        """The small system on some modes, given ΦᵀXΦ for each of the `terms`. It holds arrays."""
        return replace(
            self._with_matrices(NumpyAlgebra(len(modes)), matrices),
            load_vectors=Rows.whole(self.algebra.sum(self.load_vectors.dot(modes)).T),
            output_vectors=Rows.whole(self.algebra.sum(self.output_vectors.dot(modes)).T),
            initial=initial,
        )

    def restricted(self, rows: Array) -> "System":
        """The Galerkin system of a small one, on rows that are orthonormal as it is."""
        matrices = (rows @ term.matrix @ rows.T for term in self.terms)
        return self.galerkin(rows, matrices, self.initial @ rows.T)

    def runnable(self, prefix: str, options: Options | None = None) -> "System":
        """A small system on PETSc's dense matrices, if PETSc is running; or else as it is."""
        if not running_petsc():
            return self
        from ..linalg.petsc_dense import PetscDenseAlgebra

        algebra = PetscDenseAlgebra(self.algebra.size, prefix, options or Options())
        return self._with_matrices(algebra, (algebra.matrix(term.matrix) for term in self.terms))

    def modulus(self, coefficient: Coefficient) -> Modulus:
        own = self._stated(coefficient)
        series = self.series and self.series.get(own.relaxation)
        return Modulus(own.instantaneous, series) if series else own

    def _stated(self, coefficient: Coefficient) -> Modulus:
        if isinstance(coefficient.of, Lumped):
            return Modulus(self.value(coefficient), Prony())
        assert isinstance(coefficient.of, Part)
        return coefficient.of.modulus(self.materials[coefficient.region], self.kinematics)

    def value(self, coefficient: Coefficient) -> float:
        """That of a modulus is the instantaneous one."""
        if isinstance(coefficient.of, Part):
            return self.modulus(coefficient).instantaneous
        if isinstance(coefficient.of, Lumped):
            return coefficient.of.value(self.attachments[coefficient.owner], coefficient.entry)
        material = self.materials[coefficient.region]
        return coefficient.of.value(material, self.kinematics, coefficient.frequency)
