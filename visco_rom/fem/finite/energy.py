"""The energy of a solid within one stage, in UFL. Firedrake derives its force and its tangent.

    Ψ(u) = ∫ G W(Ī₁, Ī₂) + κ/2 (J − 1)² + S : E + p (J − 1)

S and p are given at the quadrature points. They hold the memory, and p also the pressure of the
projected change of volume, whose own tangent `FullSolid` adds.
"""

from functools import cached_property
from typing import Any

import firedrake as fd
import numpy as np
from firedrake.assemble import get_assembler
from petsc4py import PETSc
from ufl import Identity, as_matrix, cofac, det, dot, inner, tr
from ufl.classes import Expr

from ...model.hyperelastic import isochoric_energy
from ...model.numbers import Array
from ...system.finite.stress import SYMMETRIC
from ..constitutive import leading
from .quadrature import Quadrature


class Energy:
    """`u` is the displacement. The other coefficients are `set` from arrays."""

    def __init__(self, quadrature: Quadrature, shapes: Array) -> None:
        self._space = space = quadrature.space
        self.u = fd.Function(space.functions)
        self._constants = fd.Function(fd.VectorFunctionSpace(space.mesh, "DG", 0, dim=6))
        self._given, self._shapes = fd.Function(quadrature.functions(7)), shapes
        shear, capped, *shape = (self._constants[i] for i in range(6))
        stress = as_matrix([[self._given[int(i)] for i in row] for row in SYMMETRIC])

        F = Identity(3) + space.sipg.gradient(self.u)
        C, J = F.T * F, det(F)
        first, second = J ** (-2 / 3) * tr(C), J ** (-4 / 3) * (tr(C) ** 2 - inner(C, C)) / 2
        elastic = shear * isochoric_energy(first, second, shape) + capped / 2 * (J - 1) ** 2
        given = inner(stress, C - Identity(3)) / 2 + self._given[6] * (J - 1)
        self._forms = Derived(fd.derivative((elastic + given) * quadrature.measure, self.u), self.u)
        self.force, self.tangent = self._forms.force, self._forms.tangent

    def move(self, u: Array) -> None:
        self.u.dat.data_wo[:] = u.reshape(-1, self._space.geometry.dimension)

    def set(self, shear: Any, capped: Any, stress: Array, pressure: Array) -> None:
        count = self._space.geometry.cell_count
        moduli = [np.broadcast_to(one, count) for one in (shear, capped)]
        cells = self._constants.function_space().cell_node_list[:count, 0]
        self._constants.dat.data_wo[cells] = np.vstack([moduli, self._shapes]).T
        points = self._given.function_space().cell_node_list[:count]
        self._given.dat.data_wo[points] = np.concatenate([stress, pressure[None]]).T


class Derived:
    """A force, and its derivative. Each is assembled into the same object again and again."""

    def __init__(self, force: Any, u: fd.Function) -> None:
        self._form, self._u = force, u
        self._vector = fd.Cofunction(u.function_space().dual())
        self._assembler = get_assembler(force)

    def force(self) -> Array:
        self._assembler.assemble(tensor=self._vector)
        return self._vector.dat.data_ro.ravel().copy()

    @cached_property
    def _matrix(self) -> tuple[Any, Any]:
        form = fd.derivative(self._form, self._u)
        assembler = get_assembler(form, mat_type="aij", allocation_integral_types=("cell",))
        return assembler, assembler.allocate()

    def tangent(self) -> PETSc.Mat:
        assembler, matrix = self._matrix
        return assembler.assemble(tensor=matrix).petscmat


def following(energy: Energy, sipg: Any, pressure: Expr, held: Expr, test: Expr) -> Derived:
    """What a pressure gains as its surface turns and stretches, by Nanson's n da = cof F N dA."""
    turned = cofac(Identity(3) + sipg.gradient(energy.u)) - Identity(3)
    force = pressure * dot(leading(turned, len(test)), sipg.normal)
    return Derived(inner(force - held * force, test) * sipg.measure("ds", 3), energy.u)
