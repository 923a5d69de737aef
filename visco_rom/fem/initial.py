"""The initial state in the space of the elements."""

from functools import partial
from typing import cast

import firedrake as fd
import numpy as np

from ..linalg.petsc_algebra import PetscAlgebra
from ..model.conditions import Field
from ..model.kinematics import LAWS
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
    moduli = {part.law: on_cells(parts[part]) for law in LAWS for part in parts if part.law is law}
    form = space.sipg.stiffness(given, space.test, moduli, held)
    if s := system.has_rigid_modes / system.crossing_time:
        shift = fd.Constant(s * s)
        form += space.sipg.mass(given, space.test, shift * on_cells(body.values(system, DENSITY)))
    force = space.vector(form, "the displacement")
    if body.dilation:
        projected = sum(part.projected * modulus for part, modulus in parts.items())
        force += body.dilation.force(given, held, supports.outflow(), np.array(projected))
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
    momentum = space.sipg.mass(_sampled(field, space), space.test, space.geometry.on_cells(density))
    return equations.inverse_mass(space.vector(momentum, "the velocity"))


def _sampled(field: Field, space: Space) -> fd.Function:
    """A finer interpolant stands in for the user's field, so one kernel serves them all."""
    finer = space.broken(space.settings.degree + 2)
    return fd.Function(finer).interpolate(values.vector(field, space.mesh))
