"""A small system advanced many steps at a time, so that no step pays for Python.

A step is linear: xₙ₊₁ = xₙ T + fₙ B, with the whole state as a row. T and B are read off the
ordinary stepper. Every L-th state follows from T^L, and all that lies between them from a few
matrix products, which the system's algebra makes.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import cast

import numpy as np

from ..linalg.algebra import DenseAlgebra
from ..model.numbers import Array
from ..runtime.threads import blas_threads
from ..system.equations import Equations
from ..system.forcing import Forcing
from ..system.grid import TimeGrid
from ..system.readout import Readout
from ..system.schemes import Scheme
from .automatic import planned
from .creep import starting_state
from .simulate import Solution, require_finite
from .stepper import Stepper

_DOUBLINGS = 5
_BLOCK = 2**_DOUBLINGS
_FLOPS_PER_PYTHON_STEP = 1e6
_MOST_ECHOES = 10_000
"""Pairs of a load and a column, each of which takes 8 kB."""
_MOST_KEPT = 4
_THREADED_FROM = 400
"""States, whose squares are then large enough for a product to gain from threads."""

StatesAt = Callable[[Array], Array]
"""From the numbers of some steps to their states."""


def propagate(equations: Equations, grid: TimeGrid) -> tuple[Solution, StatesAt]:
    """Run a small system in the quickest way. Also gives the states of the steps that it takes."""
    grid = planned(grid, equations.system)
    equations = equations.over(grid)
    loads, state = (
        Forcing(equations.system).per_stage(grid.stepped),
        starting_state(equations, grid),
    )
    readout = Readout(equations)
    tables, parts = [readout.sample(state)[None]], []
    # Threads slow products of this size down.
    with blas_threads(dense=False), np.errstate(all="ignore"):
        for dt, steps in grid.stepped.stretches():
            propagator = _propagator(equations, readout, dt, grid.method, len(steps))
            samples, states_at = propagator.run(state, loads[steps.start : steps.stop])
            (state,) = states_at(np.array([len(steps)]))
            tables.append(samples[1:])
            parts.append((steps, states_at))
    require_finite(equations, state, grid.end)

    def all_states_at(wanted: Array) -> Array:
        states = np.empty((len(wanted), *state.shape))
        for steps, states_at in parts:
            if (within := (steps.start <= wanted) & (wanted <= steps.stop)).any():
                states[within] = states_at(wanted[within] - steps.start)
        return states

    outputs = readout.complete(np.vstack(tables), grid)
    return Solution(grid, outputs, state, propagator.ksp), all_states_at


def _propagator(
    equations: Equations, readout: Readout, dt: float, scheme: Scheme, steps: int
) -> "BlockPropagator | _SingleSteps":
    kept, key = equations.propagators, (dt, scheme)
    if (propagator := kept.get(key)) is None:
        if not _pays_off(equations, scheme, steps):
            return _SingleSteps(equations, readout, dt, scheme)
        if len(kept) >= _MOST_KEPT:
            kept.clear()
        with blas_threads(dense=math.prod(equations.state_shape) > _THREADED_FROM):
            propagator = kept[key] = BlockPropagator(equations, readout, dt, scheme)
    return propagator


def _pays_off(equations: Equations, scheme: Scheme, steps: int) -> bool:
    (rows, size), stages = equations.state_shape, len(scheme.stages)
    columns, loads = len(equations.system.columns), stages * len(equations.system.loads)
    squarings = 2 * (rows * size) ** 2 * (_DOUBLINGS * rows * size + _BLOCK * (columns + loads))
    one_step = stages * (_FLOPS_PER_PYTHON_STEP + 40 * size**2 * (len(equations.groups) + 2))
    return columns * loads < _MOST_ECHOES and squarings < (steps - _BLOCK / 2) * one_step


class _SingleSteps:
    def __init__(self, equations: Equations, readout: Readout, dt: float, scheme: Scheme) -> None:
        self._stepper, self._readout = partial(Stepper, equations, dt, scheme), readout

    def run(self, start: Array, loads: Array) -> tuple[Array, StatesAt]:
        """Every 32nd state is kept. Those between are found again, which saves their memory."""
        stepper, state, kept = self._stepper(), start.copy(), []
        samples = [self._readout.sample(state)]
        for step, amplitudes in enumerate(loads):
            if step % _BLOCK == 0:
                kept.append(state.copy())
            stepper.advance(state, amplitudes)
            samples.append(self._readout.sample(state))
        self.ksp = stepper.solver.ksp

        def states_at(steps: Array) -> Array:
            stepper, states = self._stepper(), np.empty((len(steps), *state.shape))
            now, current = len(loads), state.copy()
            for index in np.argsort(steps):
                if not 0 <= steps[index] - now <= steps[index] % _BLOCK:
                    block = min(steps[index] // _BLOCK, len(kept) - 1)
                    now, current = block * _BLOCK, kept[block].copy()
                for step in range(now, steps[index]):
                    stepper.advance(current, loads[step])
                now, states[index] = steps[index], current
            return states

        return np.array(samples), states_at


class BlockPropagator:
    """Depends on the materials and the step, and serves any loads and initial state."""

    def __init__(self, equations: Equations, reader: Readout, dt: float, scheme: Scheme) -> None:
        self._algebra = algebra = cast(DenseAlgebra, equations.algebra)
        self._shape = rows, modes = equations.state_shape
        size, stages, loads = rows * modes, len(scheme.stages), len(equations.system.loads)
        count = stages * loads
        # One step from each unit state and under each unit load.
        stepper = Stepper(equations, dt, scheme, batch=size + count)
        states = np.eye(size + count, size).reshape(-1, rows, modes).swapaxes(0, 1).copy()
        units = np.eye(size + count, count, -size).reshape(size + count, stages, loads)
        stepper.advance(states.reshape(rows, -1), units.swapaxes(0, 1))
        power, pushes = np.split(states.swapaxes(0, 1).reshape(-1, size), [size])
        self.ksp = stepper.solver.ksp

        readout = readings = reader.matrix()  # C, TC, T²C, … side by side.
        self._powers = []  # T, T², T⁴, …
        for _ in range(_DOUBLINGS):
            self._powers.append(algebra.matrix(power))
            pushes = np.vstack([pushes, algebra.multiply(self._powers[-1], pushes)])
            readings = np.hstack([readings, algebra.multiply(algebra.matrix(readings), power)])
            power = _flushed(algebra.multiply(self._powers[-1], power))
        self._accumulate = algebra.accumulator(power)
        self._columns = readout.shape[1]
        self._pushes = algebra.matrix(pushes)  # B, BT, BT², … above each other.
        # What the load of step j within a block adds to the sample of each later step k.
        echoes = algebra.multiply(algebra.matrix(readout), pushes).reshape(
            _BLOCK, count, self._columns
        )
        lags = np.arange(_BLOCK) - np.arange(_BLOCK)[:, None] - 1
        toeplitz = (echoes[lags] * (lags >= 0)[..., None, None]).swapaxes(1, 2)
        toeplitz = toeplitz.reshape(_BLOCK * count, _BLOCK * self._columns)
        self._readings = algebra.matrix(np.vstack([readings, toeplitz]))

    def run(self, state: Array, loads: Array) -> tuple[Array, StatesAt]:
        """What `Readout.sample` gives for every state, and a function from steps to states."""
        loads = loads.reshape(len(loads), loads[0].size)
        count, multiply = len(loads) // _BLOCK + 1, self._algebra.multiply
        blocks = np.pad(loads, ((0, count * _BLOCK - len(loads)), (0, 0)))
        blocks = blocks.reshape(count, _BLOCK, loads.shape[1])
        starts = np.vstack([state.ravel(), self._pushed(blocks[:-1])])
        self._accumulate(starts)
        samples = multiply(self._readings, np.hstack([starts, blocks.reshape(count, -1)]))

        def states_at(steps: Array) -> Array:
            numbers, offsets = np.divmod(steps, _BLOCK)
            states = starts[numbers]
            for bit, power in enumerate(self._powers):
                further = offsets >> bit & 1 == 1
                states[further] = multiply(power, states[further])
            # The loads of each block so far, moved up to its end.
            places = offsets[:, None] + np.arange(-_BLOCK, 0)
            states += self._pushed(blocks[numbers[:, None], places] * (places >= 0)[..., None])
            return states.reshape(len(steps), *self._shape)

        return samples.reshape(count * _BLOCK, self._columns)[: len(loads) + 1], states_at

    def _pushed(self, blocks: Array) -> Array:
        """For each block of loads, the state that they alone leave at its end."""
        latest_first = blocks[:, ::-1].reshape(len(blocks), _BLOCK * blocks.shape[2])
        return self._algebra.multiply(self._pushes, latest_first)


def _flushed(matrix: Array) -> Array:
    """Subnormal numbers, which a fast decay leaves, make every product a hundred times slower."""
    matrix[np.abs(matrix) < 1e-140] = 0
    return matrix
