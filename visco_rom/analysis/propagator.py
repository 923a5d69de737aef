"""A small system advanced many steps at a time, so that no step pays for Python.

A step is linear: xₙ₊₁ = xₙ T + fₙ B, with the whole state as a row. T and B are read off the
ordinary stepper. Every L-th state follows from T^L, and all that lies between them from a few
matrix products, which the system's algebra makes.
"""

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
from .simulate import Solution, require_finite, simulate
from .stepper import Stepper

_DOUBLINGS = 5
_BLOCK = 2**_DOUBLINGS
_FLOPS_PER_PYTHON_STEP = 1e6
_MOST_ECHOES = 10_000
"""Pairs of a load and a column, each of which takes 8 kB."""


def propagate(equations: Equations, grid: TimeGrid) -> tuple[Solution, Callable[[Array], Array]]:
    """Run a small system in the quicker way. Also gives a function from steps to their states."""
    if not _pays_off(equations, grid):
        return simulate(equations, grid, label="reduced model"), partial(_rerun, equations, grid)
    key, loads = (grid.end / grid.steps, grid.omega), Forcing(equations.system).per_step(grid)
    with blas_threads(dense=False):  # Threads slow products of this size down.
        if (propagator := equations.propagators.get(key)) is None:
            equations.propagators.clear()
            propagator = equations.propagators[key] = BlockPropagator(equations, *key)
        samples, states_at = propagator.run(equations.initial_state(grid), loads)
        (final,) = states_at(np.array([grid.steps]))
    require_finite(equations, final, grid.end)
    return Solution(Readout(equations).complete(samples, grid), final, propagator.ksp), states_at


def _rerun(equations: Equations, grid: TimeGrid, steps: Array) -> Array:
    """Running again takes less than storing every state of a system with many Prony terms."""
    kept = dict.fromkeys(steps.tolist(), np.zeros(0))

    def keep(step: int, state: Array) -> None:
        if step in kept:
            kept[step] = state.copy()

    simulate(equations, grid, [keep], label="reduced model")
    return np.array([kept[step] for step in steps])


def _pays_off(equations: Equations, grid: TimeGrid) -> bool:
    rows, size = equations.state_shape
    columns, loads = len(equations.system.columns), len(equations.system.loads)
    squarings = 2 * (rows * size) ** 2 * (_DOUBLINGS * rows * size + _BLOCK * (columns + loads))
    one_step = _FLOPS_PER_PYTHON_STEP + 40 * size**2 * (len(equations.groups) + 2)
    uniform = grid.scheme != "ts" and len(grid.stretches()) == 1
    return (
        uniform and columns * loads < _MOST_ECHOES and squarings < (grid.steps - _BLOCK) * one_step
    )


class BlockPropagator:
    """Depends on the materials and the step, and serves any loads and initial state."""

    def __init__(self, equations: Equations, dt: float, omega: float) -> None:
        self._algebra = algebra = cast(DenseAlgebra, equations.algebra)
        self._shape = rows, modes = equations.state_shape
        size, count = rows * modes, len(equations.system.loads)
        # One step from each unit state and under each unit load.
        stepper = Stepper(equations, dt, omega, batch=size + count)
        states = np.eye(size + count, size).reshape(-1, rows, modes).swapaxes(0, 1).copy()
        stepper.advance(states.reshape(rows, -1), np.eye(size + count, count, -size))
        power, pushes = np.split(states.swapaxes(0, 1).reshape(-1, size), [size])
        self.ksp = stepper.solver.ksp

        readout = readings = Readout(equations).matrix()  # C, TC, T²C, … side by side.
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

    def run(self, state: Array, loads: Array) -> tuple[Array, Callable[[Array], Array]]:
        """What `Readout.sample` gives for every state, and a function from steps to states."""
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
