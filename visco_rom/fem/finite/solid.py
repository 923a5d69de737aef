"""The full model's solid at large strain."""

from functools import cached_property
from typing import cast

import numpy as np
from petsc4py import PETSc

from ...linalg.petsc_algebra import PetscAlgebra
from ...linalg.snes import Snes
from ...linalg.sparse import stored_as
from ...model.conditions import Pressure
from ...model.numbers import Array
from ...model.problem import drivers
from ...system.equations import Equations
from ...system.finite.solid import LEAST_VOLUME, ROUND_OFF, Balance, frame_terms
from ...system.finite.stress import PROJECTED, REMAINING, Strained
from .. import values
from ..space import only_where
from .energy import Derived, Energy, following
from .frame import FrameAssembly

_ENTRIES_AT_ONCE = 2_000_000


class FullSolid:
    """A `Solid` on a whole mesh."""

    def __init__(self, assembly: FrameAssembly, frame: Equations) -> None:
        self.quadrature, self.space, self._frame = assembly.quadrature, assembly.space, frame
        self.cells, self.gauges = self.quadrature.cells, assembly.gauges()
        self.shapes = self.cells.shapes(frame.system.materials)
        self.energy, space = Energy(self.quadrature, self.shapes), self.space
        self.pressures: dict[int, Derived] = {}
        """What each pressure adds to f, under the number of its load term."""
        for index, term in enumerate(frame.system.loads):
            if isinstance(load := drivers(assembly.problem)[term.source], Pressure):
                facets = space.geometry.on_facets(space.places.facets(load.on))
                size = only_where(facets, values.scalar(load.value, space.mesh))
                held = assembly.supports.projector()
                self.pressures[index] = following(self.energy, space.sipg, size, held, space.test)
        self._linear: tuple[tuple[float, bool], PETSc.Mat] | None = None

    def use(self, frame: Equations) -> None:
        """Take a frame with the same matrices, and other parameters."""
        self._frame, self._linear = frame, None
        self.shapes[:] = self.cells.shapes(frame.system.materials)

    @cached_property
    def _matrix(self) -> PETSc.Mat:
        """Attachments may reach beyond the pattern of the cells."""
        matrix = self.energy.tangent().duplicate()
        for term in self._frame.system.terms:
            matrix.axpy(
                1, stored_as(term.matrix, "aij"), PETSc.Mat.Structure.UNKNOWN_NONZERO_PATTERN
            )
        return matrix

    @cached_property
    def newton(self) -> Snes:
        system, size = self._frame.system, self.space.size
        options = cast(PetscAlgebra, system.algebra).options
        floor = ROUND_OFF * system.diameter * size.unknowns**0.5
        return Snes(self._matrix, options, size, not self.pressures, floor)

    def gradient(self, u: Array) -> Array:
        return self.quadrature.gradient(self.space.by_cell(u))

    def force(self, u: Array, totals: Array, amplitudes: Array) -> Array:
        self.energy.move(u)
        self.energy.set(0, 0, totals[:REMAINING], totals[REMAINING:].sum(axis=0))
        return self._force(amplitudes)

    def _force(self, amplitudes: Array) -> Array:
        force = self.energy.force()
        for index, pressure in self.pressures.items():
            force += amplitudes[index] * pressure.force()
        return force

    def add_bulk(self, matrix: PETSc.Mat, dilations: Array, moduli: Array) -> None:
        """Add Dᵀ diag(moduli) D, the tangent of the projected change of volume."""
        d, cells = self.space.geometry.dimension, np.flatnonzero(moduli)
        nodes = (self.space.cell_unknowns[:, ::d] // d).astype(PETSc.IntType)
        batches = 1 + len(cells) * dilations.shape[2] ** 2 // _ENTRIES_AT_ONCE
        for some in np.array_split(cells, batches) if len(cells) else ():
            blocks = (dilations[some].swapaxes(1, 2) * moduli[some, None, None]) @ dilations[some]
            matrix.setValuesBlockedRCV(
                nodes[some], nodes[some], blocks.reshape(len(some), -1), True
            )
        matrix.assemble()

    def _frame_matrix(self, s: float, has_inertia: bool) -> PETSc.Mat:
        key = float(f"{s:.12g}"), has_inertia
        if self._linear is None or self._linear[0] != key:
            matrix = self._linear[1] if self._linear else self._matrix.duplicate()
            matrix.zeroEntries()
            own = stored_as(self._frame.algebra.combine(frame_terms(self._frame, *key)), "aij")
            matrix.axpy(1, own, PETSc.Mat.Structure.SUBSET_NONZERO_PATTERN)
            self._frame.algebra.release()
            self._linear = key, matrix
            self.newton.outdate()
        return self._linear[1]

    def balanced(self, balance: Balance, guess: Array, moments: Array, scale: float) -> Array:
        """The tangent takes its pressure from the linearised change of volume, as a mixed method
        would. That keeps Newton's method from stumbling in rubber (Magisano and others, 2017)."""
        (moduli, past), cells, energy = balance.law, self.cells, self.energy
        shear, capped, bulk = moduli[[0, REMAINING, PROJECTED], 0]
        linear, algebra = self._frame_matrix(balance.s, balance.has_inertia), self._frame.algebra
        visited: list[tuple[Array, Strained, Array]] = []

        def with_pressure(moments: Array) -> None:
            pressure = (bulk - capped) * cells.at_points(moments) + past[REMAINING:].sum(axis=0)
            energy.set(shear, capped, past[:REMAINING], pressure)

        def residual(u: Array) -> Array | None:
            strained = Strained(gradient := self.gradient(u))
            if algebra.sum(int(not (strained.volume_ratio > LEAST_VOLUME).all())):
                return None
            visited[:-1] = []
            visited.append((gradient, strained, cells.moments(strained.volume_ratio - 1)))
            energy.move(u)
            with_pressure(visited[-1][2])
            inertial = algebra.multiply(linear, u - balance.start)
            return inertial + self._force(balance.amplitudes) - balance.force

        def tangent() -> None:
            (gradient, strained, _), expected = visited[-1], moments
            if len(visited) > 1 and self.newton.was_fresh:  # An old tangent predicts no pressure.
                earlier, before, expected = visited[0]
                change = np.einsum("ij...,ij...->...", before.cofactor, gradient - earlier)
                expected = expected + cells.moments(change)
            with_pressure(expected)
            solid = energy.tangent()
            self.add_bulk(solid, self.quadrature.dilations(strained.cofactor), bulk - capped)
            linear.copy(self._matrix, PETSc.Mat.Structure.SAME_NONZERO_PATTERN)
            self._add(1, solid)
            for index, pressure in self.pressures.items():
                self._add(balance.amplitudes[index], pressure.tangent())

        return self.newton.solve(residual, tangent, guess, scale, balance.is_exact)

    def _add(self, factor: float, matrix: PETSc.Mat) -> None:
        is_alike = matrix.getInfo()["nz_used"] == self._matrix.getInfo()["nz_used"]
        kinds = PETSc.Mat.Structure
        is_alike &= self.space.geometry.comm.size == 1
        kind = kinds.SAME_NONZERO_PATTERN if is_alike else kinds.SUBSET_NONZERO_PATTERN
        self._matrix.axpy(factor, matrix, kind)

    def most_squeezed(self, u: Array) -> tuple[float, Array]:
        ratios, own = np.nan_to_num(Strained(self.gradient(u)).volume_ratio.T, nan=np.inf), []
        if ratios.size:
            at = np.unravel_index(ratios.argmin(), ratios.shape)
            own = [(float(ratios[at]), self.quadrature.positions[at])]
        everyone = self.space.geometry.comm.allgather(own)
        return min((one for some in everyone for one in some), key=lambda one: one[0])
