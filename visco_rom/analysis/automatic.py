"""The steps of a run that names no scheme.

Crank–Nicolson takes one solve per step and keeps the energy, but a motion that is too fast for its
step flips its sign for ever. So it is left for TR-BDF2 wherever the data can start such a motion.
The choice reads the data alone, so that a reduced model makes the same one as its full model.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..model.histories import History
from ..model.kinematics import Part
from ..model.numbers import Array
from ..runtime.errors import InputError, blamed_on
from ..system.grid import TimeGrid
from ..system.schemes import AUTO, CRANK_NICOLSON, TR_BDF2, TS
from ..system.system import System
from ..system.terms import Quantity
from .creep import require_balance
from .ringing import FEWEST_TIMES, ringing

_STEPS_PER_CROSSING = 8
_MOST_RINGING = 0.01
_STEPS_PER_RELAXATION = 4
_STEPS_PER_DECADE = 60
_JUMP = 0.5
"""A fourth difference of this share of the peak marks a jump. No resolved wave or kink has it."""
_MOST_JUMPS = 4
"""Each takes two more factorizations."""


def planned(grid: TimeGrid, system: System, is_linear: bool = True) -> TimeGrid:
    """The grid with its scheme chosen. One that names a scheme stays as it is."""
    if not grid.has_inertia:
        require_balance(system)
    if grid.scheme != AUTO:
        return grid
    if not grid.has_inertia:
        return _without_inertia(grid, system)
    steps = grid.subdivided(grid.substeps)
    moving = {load.source for load in system.loads if load.relaxes}
    # About a preload the supports are stiff springs, whose round-off would ring.
    if is_linear and system.preload is None and _is_calm(system, steps, moving):
        return replace(grid, scheme=CRANK_NICOLSON.name)
    return replace(grid, scheme=TR_BDF2.name, split=_split(system, steps, moving))


def planned_at_large_strain(grid: TimeGrid, system: System) -> TimeGrid:
    """Here Crank–Nicolson does not keep the energy, and so is never chosen."""
    if grid.scheme == TS.name:
        raise InputError('the scheme "ts" is not offered at large strain; take "tr-bdf2"')
    return planned(grid, system, is_linear=False)


def _is_calm(system: System, steps: TimeGrid, moving: set[str]) -> bool:
    return (not moving and _is_harmless(system, steps)) or not _is_sudden(system, steps, moving)


def _without_inertia(grid: TimeGrid, system: System) -> TimeGrid:
    """The memory may fade within the first step, and within any that follows a jump."""
    if grid.first:
        decades = np.log10(grid.times[2] / grid.times[1])
        grid = grid.finer(math.ceil(_STEPS_PER_DECADE * decades - 1e-9))
    split = _split(system, grid.subdivided(grid.substeps), set(system.sources))
    return replace(grid, scheme=TR_BDF2.name, split=tuple(sorted({0, *split})))


def resumed(grid: TimeGrid, system: System, facts: Mapping[str, Any]) -> TimeGrid:
    """The plan of a run that goes on from a checkpoint, perhaps to a later end."""
    if grid.scheme != AUTO:
        return grid
    if not grid.has_inertia:
        return planned(grid, system)
    done, scheme = facts["step"] * grid.substeps, facts["scheme"]
    later = planned(grid, system).split if scheme == TR_BDF2.name else ()
    split = [step for step in facts["split"] if step < done] + [one for one in later if one >= done]
    return replace(grid, scheme=scheme, split=tuple(split))


def _is_harmless(system: System, grid: TimeGrid) -> bool:
    """Whether what a sudden force or start sets ringing stays too small to matter."""
    slowness = min(one.density / one.shear.instantaneous for one in system.materials) ** 0.5
    dt, crossing = np.diff(grid.times).max(), system.thickness * slowness
    # Jump damping marks the paper's own cases, which keep the paper's scheme for as long as can be.
    if any(isinstance(term.coefficient.of, Part) for term in system.dampers):
        return bool(dt <= crossing)
    if any(output.quantity is not Quantity.DISPLACEMENT for output in system.outputs):
        return False
    if _STEPS_PER_CROSSING * dt <= crossing:
        return not _forgets_start(system, dt)
    # With longer steps a displacement still bears a kink, unless the memory rings.
    for key, source in system.sources.items():
        with blamed_on(key):
            if source.history.impulse or _jumps(source.history, grid).any():
                return False
    return dt <= 2 * _shortest_memory(system) and not _starts_moving(system)


def _starts_moving(system: System) -> bool:
    return bool(system.algebra.sum(int(system.initial.any())))


def _shortest_memory(system: System) -> float:
    """A series that is fitted to the run has terms shorter than its step."""
    series = [law.series for law in system.laws]
    return min((time for one in series for time in (one.times if one else [0])), default=np.inf)


def _is_sudden(system: System, grid: TimeGrid, moving: set[str]) -> bool:
    """Whether the body starts out of balance, or a history would make a stiff body ring.

    A stiff body follows a force, so its velocity shows that. It follows a support too, and then its
    acceleration is the reaction. Both are found here as Crank–Nicolson would find them.
    """
    if _starts_moving(system) or len(system.profiles):
        return True
    signs = (-1.0) ** np.arange(grid.steps)
    for key, source in system.sources.items():
        with blamed_on(key):
            start, rate = source.history(0.0), source.history(grid.times[1:])
        if source.history.impulse or abs(start) > _MOST_RINGING * np.abs(rate).max():
            return True
        for _ in range(2 if key in moving else 1):
            rate = signs * np.cumsum(2 * signs * np.diff(rate, prepend=0) / np.diff(grid.times))
        if ringing(np.append(0, rate)[:, None]) > _MOST_RINGING:
            return True
    return grid.steps < FEWEST_TIMES


def _forgets_start(system: System, dt: float) -> bool:
    """Whether much of the memory of an initial displacement fades within a step."""
    is_short = _STEPS_PER_RELAXATION * dt > _shortest_memory(system)
    return is_short and system.starts_displaced and not system.starts_relaxed


def _split(system: System, grid: TimeGrid, moving: set[str]) -> tuple[int, ...]:
    """The steps in which the strain or the velocity jumps, which a whole step would delay."""
    sizes, split = np.diff(grid.times), np.zeros(grid.steps, dtype=bool)
    for key, source in system.sources.items():
        with blamed_on(key):
            # A force makes the strain jump only if inertia is over within the step.
            split |= _jumps(source.history, grid) & (
                (sizes > system.crossing_time) | (key in moving)
            )
        split[0] |= bool(source.history.impulse)
    if (np.diff(split, prepend=False) & split).sum() > _MOST_JUMPS or split.sum() > 3 * _MOST_JUMPS:
        split[1:] = False
    split[0] |= _forgets_start(system, sizes[0])
    return tuple(np.flatnonzero(split).tolist())


def _jumps(history: History, grid: TimeGrid) -> Array:
    values = np.append(np.zeros(2), history(grid.subdivided(3).times))
    marked = np.append(np.abs(np.diff(values, 4)) > _JUMP * np.abs(values).max(), False)
    return marked[0::3] | marked[1::3] | marked[2::3]
