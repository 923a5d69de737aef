"""Runs without inertia: what they cannot have, and the instantaneous answer at their start."""

import numpy as np

from ..linalg.recycling import RecyclingSolver
from ..model.damping import Viscous
from ..model.numbers import Array
from ..runtime.errors import InputError
from ..system.equations import DISPLACEMENT, VELOCITY, Equations
from ..system.forcing import Forcing
from ..system.grid import TimeGrid
from ..system.system import System
from .stepper import solver_for

VISCOUS_JUMP = (
    "jumps at t = 0, which takes an infinite force in a solid with viscosity or rayleigh damping; "
    "give it a ramp"
)
_RIGID = 1e7
"""How much stiffer than its spring a dashpot is at t = 0, where it is in truth rigid."""


def require_balance(system: System) -> None:
    """Refuse what has no answer without inertia."""
    if system.has_rigid_modes:
        raise InputError(
            "creep of a free body has no answer: without inertia, supports must hold every rigid "
            "motion of every piece"
        )
    if any(not term.coefficient.owner for term in system.dampers):
        raise InputError("absorbers and jump_damping are for waves, and need inertia")
    if system.starts_displaced or system.algebra.sum(int(system.initial.any())):
        raise InputError("without inertia the loads set the state at t = 0, so leave [initial] out")
    for key, source in system.sources.items():
        if source.history.impulse:
            raise InputError(f"{key} is an impulse, which needs inertia")
    for load in (load for load in system.loads if load.relaxes):
        is_viscous = isinstance(system.modulus(load.coefficient).relaxation, Viscous)
        if is_viscous and system.sources[load.source].history(0.0):
            raise InputError(f"{load.source} {VISCOUS_JUMP}")


def sudden_rate(system: System, grid: TimeGrid, viscosities: list[float]) -> float:
    """The s at which every dashpot is as good as rigid. It is 0 if there is none."""
    if any(system.value(term.coefficient) for term in system.dampers):
        # A dashpot need not have a time of its own.
        viscosities = [*viscosities, grid.stepped.times[1]]
    return _RIGID / min(filter(None, viscosities), default=np.inf)


def starting_state(
    equations: Equations, grid: TimeGrid, recycling: RecyclingSolver | None = None
) -> Array:
    """That at t = 0, with inertia or without."""
    if grid.has_inertia:
        return equations.initial_state(grid)
    state, groups = np.zeros(equations.state_shape), equations.groups
    s = sudden_rate(equations.system, grid, [group.series.viscosity for group in groups])
    fractions = [
        one.series.long_term + one.weights.sum() + s * one.series.viscosity for one in groups
    ]
    force = np.zeros(state.shape[1])
    equations.system.load_vectors.add_to(force, Forcing(equations.system).at_nodes(grid.stepped)[0])
    solver_for(equations, s, fractions, recycling).solve(force, state[DISPLACEMENT])
    state[VELOCITY] = s * state[DISPLACEMENT]
    for group in groups:
        state[group.rows] = np.outer(group.weights, state[DISPLACEMENT])
    return state
