"""The linear system of small motions about a preload.

The memory of the preload has faded, so the geometric stiffness does not relax. The material's own
tangent relaxes as it does at small strain. Each is one more `Term` beside those of the frame.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np
from petsc4py import PETSc

from ...analysis.finite.run import Run
from ...analysis.finite.steps import Breakdown
from ...analysis.readings import reported
from ...linalg.algebra import NotPositiveDefinite
from ...linalg.options import Options
from ...linalg.petsc_algebra import PetscAlgebra
from ...linalg.rows import Rows
from ...linalg.sparse import add, product, upper_blocks
from ...model.kinematics import PRESTRESS, PROJECTED_BULK, REMAINING_BULK, SHEAR, SOFT_BOND
from ...model.numbers import Array
from ...model.places import OnBody
from ...runtime.errors import InputError, SolverError, warn
from ...system.equations import Equations
from ...system.finite.bonds import softened
from ...system.finite.stress import REMAINING, Strained, derivative
from ...system.system import System
from ...system.terms import DENSITY, Coefficient, OutputTerm, Quantity, Term
from .body import TANGENT_PARTS, PreloadedBody
from .frame import FrameAssembly
from .solid import FullSolid
from .turning import pendulums

_MOST_SKEW = 0.01


def tangent_parts(solid: FullSolid, body: PreloadedBody) -> Iterator[Term]:
    """One kernel gives them all, for the tangent is linear in what `Energy.set` takes."""
    energy, measures = solid.energy, body.measures
    dilations = solid.quadrature.dilations(body.strained.cofactor)
    stress, change = measures[:REMAINING], measures[REMAINING:].sum(axis=0)
    prestress = body.prestress[:REMAINING], body.prestress[REMAINING:].sum(axis=0)
    energy.move(body.displacement)
    for region, cells in enumerate(body.regions):
        for part, given, bulk in (
            (SHEAR, (1, 0, -stress, 0 * change), 0),
            (REMAINING_BULK, (0, 1, 0 * stress, -change), -1),
            (PROJECTED_BULK, (0, 0, 0 * stress, 0 * change), 1),
            (PRESTRESS, (0, 0, *prestress), 0),
        ):
            energy.set(*(one * cells for one in given))
            matrix = energy.tangent()
            solid.add_bulk(matrix, dilations, 1.0 * bulk * cells)
            yield Term(Coefficient(part, region), _upper(matrix))


def _upper(matrix: PETSc.Mat) -> PETSc.Mat:
    """Firedrake's matrix is used again, and must not be marked as symmetric."""
    return upper_blocks(matrix.copy())


class PreloadedAssembly(FrameAssembly):
    """Its `equations` solve the static state, after which its `body` is the preloaded one."""

    def equations(self, options: Options) -> Equations:
        frame = super().equations(options)
        solid, system = FullSolid(self, frame), softened(frame.system)
        run, swing = Run(frame, solid, None), None
        if self.turning:
            run, swing = self._with_turning(frame.system, solid, run)
        lumps, materials = self.body.lumps, self.problem.materials
        self.body = body = PreloadedBody(self.space, materials, run.preloaded.u)
        body.lumps = lumps
        self.warn_of_plain_solids(body.gradient)
        outputs = [
            *zip(system.outputs, system.output_vectors.dense(len(body.displacement)), strict=True)
        ]
        outputs += self._gauged(solid, body)
        loads = system.load_vectors.dense(self.space.local_size)
        solid.energy.move(body.displacement)
        for index, pressure in solid.pressures.items():  # Each acts on the deformed surface.
            loads[index] -= pressure.force()
        system = replace(system, load_vectors=Rows.pack(list(loads), self.space.local_size))
        parts = list(tangent_parts(solid, body))
        if swing:
            add(
                next(x.matrix for x in parts if x.coefficient == swing.coefficient), 1, swing.matrix
            )
        system = _without_preloads(replace(system, parts=(*parts, *system.parts)))
        if solid.pressures:
            outputs += self._with_pressures(system, solid, run.steps.held, outputs)
        cast(PetscAlgebra, system.algebra).solves += solid.newton.solves
        static = reported(system.probes, run.static[None])
        return Equations(
            replace(
                system,
                outputs=tuple(term for term, _ in outputs),
                output_vectors=Rows.pack([one for _, one in outputs], self.space.local_size),
                preload={name: float(one[0]) for name, one in static.items()},
            )
        )

    def _with_turning(self, frame: System, solid: FullSolid, first: Run) -> tuple[Run, Term]:
        """The balance is found again with the pendulums' stiffness, which tilts a body further."""
        for probe in self.problem.probes.values():
            if probe.quantity == "moment" and probe.on in [*map(OnBody, self.turning)]:
                raise InputError("about a preload, a body whose moment is probed may not turn")
        about = partial(pendulums, frame, self.supports, self.problem)
        solid.use(own := Equations(replace(frame, parts=(*frame.parts, about(first.preloaded.u)))))
        try:
            run = Run(own, solid, None, near=first.preloaded.u)
        except Breakdown:
            raise SolverError("a rigid body topples under the preload") from None
        return run, about(run.preloaded.u)

    def _gauged(self, solid: FullSolid, body: PreloadedBody) -> Iterator[tuple[OutputTerm, Array]]:
        """The derivatives of the probes of stress and strain, by each unknown of their cells."""
        space, (cells, weights) = self.space, (solid.gauges.cells, solid.gauges.weights)
        shape = len(cells), space.cell_nodes.shape[1], space.geometry.dimension
        units = np.eye(space.size.per_cell).reshape(-1, 1, *shape[1:])
        gradients = [solid.quadrature.gradient(np.broadcast_to(x, shape), cells) for x in units]
        changes = {
            part: np.array([body.unit_change(part, one, cells) for one in gradients])
            for part in TANGENT_PARTS
        }
        about = body.gradient[..., cells]
        strains = np.array([derivative(Strained.green, about, one) for one in gradients])
        for column, (of_stress, of_strain) in enumerate(weights):
            terms = [(OutputTerm(column, Quantity.STRAIN), of_strain, strains)]
            terms += [
                (
                    OutputTerm(column, Quantity.EFFECTIVE_DISPLACEMENT, Coefficient(part, region)),
                    of_stress * inside[cells],
                    change,
                )
                for region, inside in enumerate(body.regions)
                for part, change in changes.items()
            ]
            for term, own, change in terms:
                if space.geometry.total(own.any()):
                    nodal = np.einsum("ijpc,nijpc->cn", own, change).reshape(shape)
                    yield term, space.summed(nodal, cells)

    def _with_pressures(
        self, system: System, solid: FullSolid, held: Array, outputs: list[tuple[OutputTerm, Array]]
    ) -> list[tuple[OutputTerm, Array]]:
        """Add the symmetric part of the pressures' stiffness. Returns what reactions lack then.

        The other part lies on the rim of a loaded surface. Where supports hold that rim, it only
        adds to their reactions.
        """
        whole, algebra = solid.energy.tangent().duplicate(), cast(PetscAlgebra, system.algebra)
        for index, pressure in solid.pressures.items():
            whole.axpy(held[index] / 2, pressure.tangent())
        skew, mirrored = whole.copy(), whole.transpose(PETSc.Mat())
        whole.axpy(1, mirrored), skew.axpy(-1, mirrored)
        prestress = next(one for one in system.parts if one.coefficient.of is PRESTRESS)
        add(prestress.matrix, 1 / system.value(prestress.coefficient), upper_blocks(whole))
        lasting = algebra.combine(
            [(system.modulus(one.coefficient).long_term, one.matrix) for one in system.parts]
        )
        try:
            solver = algebra.solver(lasting)
        except NotPositiveDefinite:
            raise SolverError("the body buckles under its preload; lessen the pressure") from None

        def solved(forces: Array) -> Array:
            solver.solve(forces, solutions := np.zeros(forces.shape))
            return solutions

        # The power method finds the most that the skew part does to any motion.
        motion, share = np.sin(1e3 * self.space.sites).ravel(), 0.0
        for _ in range(12):
            force = product(skew, motion)
            share = abs(float(algebra.sum(force @ (motion := solved(force))))) ** 0.5
            motion /= share or 1
        if share > _MOST_SKEW:
            warn(
                "the preloading pressure ends at a free rim, so its stiffness is unsymmetric; "
                f"small motions leave that part out, which is up to {100 * share:.2g} % of all"
            )
        return [
            (term, product(skew, -solved(vector), transposed=True))
            for term, vector in outputs
            if term.coefficient.of is SOFT_BOND
        ]


def _without_preloads(system: System) -> System:
    """Their sources stay, as parameters that a model is bound to."""
    held = {key for key, source in system.sources.items() if source.preload}
    kept = np.array([one.source not in held for one in system.loads], dtype=bool)
    return replace(
        system,
        bears_weight=any(x.source in held and x.coefficient.of is DENSITY for x in system.loads),
        loads=tuple(one for one in system.loads if one.source not in held),
        load_vectors=system.load_vectors.mixed(np.eye(len(kept))[kept]),
        support_stiffness=system.support_stiffness[np.ix_(kept, kept)],
        feedthroughs=tuple(one for one in system.feedthroughs if one.load.source not in held),
        carried=tuple(one for one in system.carried if one.load.source not in held),
    )
