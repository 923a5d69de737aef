"""The initial state in the space of the elements."""

from collections.abc import Callable
from functools import partial
from typing import cast

import firedrake as fd
import numpy as np
from ufl.classes import Expr

from ..linalg.algebra import Matrix
from ..linalg.petsc_algebra import PetscAlgebra
from ..model.conditions import Field
from ..model.kinematics import LAWS, ORTHOTROPIC
from ..model.numbers import Array
from ..system.equations import Equations
from ..system.terms import DENSITY
from . import values
from .body import Body
from .space import Space
from .supports import Supports


def initial_displacement(
    field: Field, body: Body, supports: Supports, equations: Equations
) -> Array:
    """The elliptic projection, a(u, v) = a(u₀, v), which adds no spurious strain energy."""
    space, system, algebra = body.space, equations.system, cast(PetscAlgebra, equations.algebra)
    given = _sampled(field, space)
    on_cells, held = space.geometry.on_cells, supports.projector()
    parts = {part: body.values(system, part) for part in space.settings.parts}
    moduli: dict[object, Expr] = {
        part.law: on_cells(parts[part]) for law in LAWS for part in parts if part.law is law
    }
    s = system.has_rigid_modes / system.crossing_time

    def force_of(u: fd.Function) -> Array:
        form = space.sipg.stiffness(u, space.test, moduli, held)
        for region, hooke in body.hookes.items():
            own = on_cells(body.values(system, ORTHOTROPIC) * body.regions[region])
            form += space.sipg.stiffness(u, space.test, {hooke: own}, held)
        if s:
            density = fd.Constant(s * s) * on_cells(body.values(system, DENSITY))
            form += space.sipg.mass(u, space.test, density)
        force = space.vector(form, "the displacement")
        if body.dilation:
            projected = sum(part.projected * modulus for part, modulus in parts.items())
            force += body.dilation.force(u, held, supports.outflow(), np.array(projected))
        return force

    force = force_of(given)
    if supports.ties or supports.pins or system.attachments:
        force += _beyond_forms(given, space, equations, equations.energy_weight, force_of)
    projection = np.zeros(space.local_size)
    # A hand-chosen penalty may leave the stiffness slightly indefinite.
    if space.settings.penalty:
        solver = algebra.indefinite_solver(equations.energy_weight)
    else:
        factors = partial(equations.factors, s, [1] * len(equations.groups))
        solver = algebra.solver(algebra.combine([(1.0, equations.energy_weight)]), factors)
    solver.solve(force, projection)
    return projection


def initial_velocity(field: Field, body: Body, equations: Equations) -> Array:
    """The L2 projection, which keeps the momentum."""
    space, density = body.space, body.values(equations.system, DENSITY)
    given, weight = _sampled(field, space), space.geometry.on_cells(density)

    def momentum_of(w: fd.Function) -> Array:
        return space.vector(space.sipg.mass(w, space.test, weight), "the velocity")

    momentum = momentum_of(given)
    if equations.system.attachments:
        momentum += _beyond_forms(given, space, equations, equations.mass, momentum_of)
    return equations.inverse_mass(momentum)


def _beyond_forms(
    given: fd.Function,
    space: Space,
    equations: Equations,
    matrix: Matrix,
    by_forms: Callable[[fd.Function], Array],
) -> Array:
    """Joints and attachments have matrices but no forms, so they act on the field's interpolant."""
    nodal = fd.Function(space.functions).interpolate(given)
    product = equations.algebra.multiply(matrix, nodal.dat.data_ro.ravel().copy())
    return product - by_forms(nodal)


def _sampled(field: Field, space: Space) -> fd.Function:
    """A finer interpolant stands in for the user's field, so one kernel serves them all."""
    finer = space.broken(space.settings.degree + 2)
    return fd.Function(finer).interpolate(values.vector(field, space.mesh))
