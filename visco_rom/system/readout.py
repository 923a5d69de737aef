"""From states to the probes' columns."""

from typing import Literal

import numpy as np

from ..model.numbers import Array
from .equations import DISPLACEMENT, VELOCITY, Equations
from .forcing import Forcing
from .grid import TimeGrid
from .system import System
from .terms import Coefficient, Quantity

_RATES = Quantity.VELOCITY, Quantity.ACCELERATION


class Readout:
    def __init__(self, equations: Equations) -> None:
        self._system = system = equations.system
        self.count = len(system.columns)
        self._columns = np.array([output.column for output in system.outputs], dtype=int)
        # Output i is Σ_r weights[r, i] × (output vector i · state row r).
        kinds = [(output.quantity, output.coefficient) for output in system.outputs]
        known, rows = (
            {kind: _weights(equations, *kind) for kind in set(kinds)},
            equations.state_shape[0],
        )
        self._weights = np.reshape([known[kind] for kind in kinds], (len(kinds), rows)).T.copy()
        self._ones = np.ones(rows)  # A product with it is quicker than a sum.

    def sample(self, state: Array) -> Array:
        """This rank's share of the columns. Shares are added up once, after the last step."""
        terms = np.dot(self._ones, self._weights * self._system.output_vectors.dot(state))
        return np.bincount(self._columns, terms, self.count)

    def matrix(self) -> Array:
        """The same as a matrix that multiplies a flattened state from the right."""
        vectors = self._system.output_vectors.dense(self._system.algebra.local_size)
        matrix = np.zeros((self.count, len(self._weights), vectors.shape[1]))
        np.add.at(matrix, self._columns, self._weights.T[:, :, None] * vectors[:, None])
        return matrix.reshape(self.count, len(self._weights) * vectors.shape[1]).T.copy()

    def complete(self, samples: Array, grid: TimeGrid) -> Array:
        """The columns at the `stepped` times, from the summed samples of a whole run.

        An acceleration is the central difference of the sampled velocity. That is the scheme's own
        acceleration, averaged over two steps, and needs no solve with the mass.
        """
        system = self._system
        if not grid.has_inertia:  # The first row is a jump, which has no velocity.
            samples[0, system.columns_reading(*_RATES)] = samples[
                1, system.columns_reading(*_RATES)
            ]
        if rates := system.columns_reading(Quantity.ACCELERATION):
            samples[:, rates] = _rates(samples[:, rates], grid)
        if system.feedthroughs:
            forcing = Forcing(system, [term.load for term in system.feedthroughs])
            scalars = forcing.at_nodes(grid.stepped)
            for order in 1, 2:
                if own := [i for i, x in enumerate(system.feedthroughs) if x.derivative == order]:
                    scalars[:, own] = _rates(scalars[:, own], grid, twice=order == 2)
            if not grid.has_inertia:
                scalars[:, [one.is_inertial for one in system.feedthroughs]] = 0
            samples += scalars @ direct_mixing(system)
        return samples


def _weights(equations: Equations, quantity: Quantity, coefficient: Coefficient) -> Array:
    weights = np.zeros(equations.state_shape[0])
    if quantity is Quantity.EFFECTIVE_DISPLACEMENT:
        group = equations.group_of(coefficient)
        weights[DISPLACEMENT], weights[group.rows] = group.series.long_term, 1
        weights[VELOCITY] = group.series.viscosity
    else:
        weights[VELOCITY if quantity in _RATES else DISPLACEMENT] = 1
    return weights * equations.system.value(coefficient)


def _rates(values: Array, grid: TimeGrid, twice: bool = False) -> Array:
    """Over whole steps. No difference reaches across the jump that a split step holds."""
    times, rates = grid.stepped.times, np.full_like(values, np.nan)
    runs = np.split(grid.starts, [step + 1 for step in grid.split])
    for rows in [run for run in runs if len(run) > 1] or [grid.starts]:
        order: Literal[1, 2] = 2 if len(rows) > 2 else 1
        rates[rows] = np.gradient(values[rows], times[rows], axis=0, edge_order=order)
        if twice:
            rates[rows] = _second_rates(values[rows], times[rows])
    if grid.split:
        known = ~np.isnan(rates[:, 0])
        return np.transpose([np.interp(times, times[known], one) for one in rates[known].T])
    return rates


def _second_rates(values: Array, times: Array) -> Array:
    """Central differences, which go on straight to the two ends."""
    if len(times) < 4:
        return np.gradient(np.gradient(values, times, axis=0), times, axis=0)
    slopes = np.diff(values, axis=0) / np.diff(times)[:, None]
    inner = 2 * np.diff(slopes, axis=0) / (times[2:] - times[:-2])[:, None]
    return np.vstack([2 * inner[0] - inner[1], inner, 2 * inner[-1] - inner[-2]])


def direct_mixing(system: System) -> Array:
    """The matrix that takes the scalars of the feedthroughs to the columns."""
    mixing = np.zeros((len(system.feedthroughs), len(system.columns)))
    for row, term in zip(mixing, system.feedthroughs, strict=True):
        row[term.column] = term.factor
    return mixing
