"""The norm of a hyper-reduced basis, and the vectors that it holds beside those of the POD."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from ...fem.finite.body import PreloadedBody
from ...fem.finite.solid import FullSolid
from ...fem.finite.tangent import tangent_parts
from ...linalg.petsc_algebra import PetscAlgebra
from ...linalg.vectors import VectorSet
from ...model.kinematics import PROJECTED_BULK, REMAINING_BULK
from ...model.numbers import Array
from ...system.equations import Equations
from ...system.finite.bonds import reaction_rows
from ...system.grid import TimeGrid
from ..training import first_shift

_BULK, _SOFTER = (REMAINING_BULK, PROJECTED_BULK), 0.1
_KRYLOV_VECTORS = 6


class Directions:
    """`weight` is the stiffness at rest plus `inertia` times the mass.

    The `adjoints` are what each reaction's support does if it moves. With them among the modes, a
    reaction follows from the balance of the whole body. The `spares` are for queries beyond the
    snapshots: the loads' Krylov sequence, and their answers in a more compressible solid.
    """

    def __init__(self, frame: Equations, solid: FullSolid, grid: TimeGrid) -> None:
        self._frame, system = frame, frame.system
        self._algebra = algebra = cast(PetscAlgebra, frame.algebra)
        shift = first_shift(system, grid) * grid.has_inertia
        self.inertia = max(shift, 0.1 / system.crossing_time) ** 2
        # The energy at rest sees the small strains of stiff parts, on which the forces depend.
        at_rest = PreloadedBody(solid.space, system.materials, 0 * system.initial[0])
        parts = list(tangent_parts(solid, at_rest))

        def energy(bulk: float) -> Any:
            terms = [(self.inertia, frame.mass)]
            for part in parts:
                share = bulk if part.coefficient.of in _BULK else 1
                terms.insert(-1, (share * system.value(part.coefficient), part.matrix))
            return algebra.combine(terms)

        self.weight, block = energy(1), self._loads()
        softer, solved = self._solver(energy(_SOFTER))(block), self._solver(self.weight)
        spares = VectorSet(algebra.comm, algebra.local_size)
        for turn in range(_KRYLOV_VECTORS if shift else 1):
            first = len(spares)
            self.extend(spares, solved(block))
            block = algebra.multiply(frame.mass, spares.rows[first:])
            if not turn:
                self.extend(spares, softer)
        self.adjoints, self.spares = solved(reaction_rows(system)), spares.rows.copy()

    def _loads(self) -> Array:
        """The whole force of each source."""
        system = self._frame.system
        values = np.array([system.value(one.coefficient) for one in system.loads])
        mixing = [values * [x.source == key for x in system.loads] for key in system.sources]
        mixed = system.load_vectors.mixed(np.reshape(mixing, (len(mixing), len(values))))
        return mixed.dense(self._algebra.local_size)

    def _solver(self, solid: Any) -> Callable[[Array], Array]:
        algebra = self._algebra
        solver = algebra.solver(algebra.combine([(1.0, solid), (1.0, self._frame.stiffness)]))

        def solved(forces: Array) -> Array:
            solutions = np.zeros(forces.shape)
            for index, force in enumerate(forces):
                solver.solve(force, solutions[index])
            return solutions

        return solved

    def extend(self, vectors: VectorSet, rows: Array) -> None:
        """Add what is new in each row, orthonormal in the weight."""
        for row in rows:
            size = self._algebra.sum(row @ self._algebra.multiply(self.weight, row))
            with vectors.beside(row[None] / (size**0.5 if size > 0 else 1)) as new:
                for _ in range(2):
                    vectors.remove_from(new, self.weight)
                new.orthonormalize(self.weight, 1e-6)
                vectors.append(new.rows)
