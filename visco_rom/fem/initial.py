"""The initial state in the DG space."""

from typing import cast

import firedrake as fd
import numpy as np

from ..linalg.petsc_algebra import PetscAlgebra
from ..model.conditions import Field
from ..model.kinematics import PARTS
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
    moduli = {part: body.field(system, part) for part in PARTS}
    form = space.sipg.stiffness(given, space.test, moduli, supports.projector())
    if system.has_rigid_modes:
        shift = fd.Constant(system.crossing_time**-2)
        form += space.sipg.mass(given, space.test, shift * body.field(system, DENSITY))
    projection = np.zeros(space.local_size)
    # A hand-chosen penalty may leave the stiffness slightly indefinite.
    factor = algebra.indefinite_solver if space.settings.penalty else algebra.solver
    factor(equations.energy_weight).solve(space.vector(form, "the displacement"), projection)
    return projection


def initial_velocity(field: Field, body: Body, equations: Equations) -> Array:
    """The L2 projection, which keeps the momentum."""
    space, density = body.space, body.field(equations.system, DENSITY)
    momentum = space.sipg.mass(_sampled(field, space), space.test, density)
    return equations.inverse_mass(space.vector(momentum, "the velocity"))


def _sampled(field: Field, space: Space) -> fd.Function:
    """A finer interpolant stands in for the user's field, so one kernel serves them all."""
    finer = space.of_degree(space.settings.degree + 2)
    return fd.Function(finer).interpolate(values.vector(field, space.mesh))
