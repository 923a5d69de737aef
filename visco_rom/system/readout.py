"""From states to the probes' columns."""

from typing import Literal

import numpy as np

from ..model.numbers import Array
from .equations import DISPLACEMENT, VELOCITY, Equations
from .forcing import Forcing
from .grid import TimeGrid
from .system import System
from .terms import Quantity


class Readout:
    def __init__(self, equations: Equations) -> None:
        self._system = system = equations.system
        self.count = len(system.columns)
        self._columns = np.array([output.column for output in system.outputs], dtype=int)
        # Output i is Σ_r weights[r, i] × (output vector i · state row r).
        self._weights = np.zeros((equations.state_shape[0], len(system.outputs)))
        self._ones = np.ones(len(self._weights))  # A product with it is quicker than a sum.
        for weights, output in zip(self._weights.T, system.outputs, strict=True):
            if output.quantity is Quantity.EFFECTIVE_DISPLACEMENT:
                group = equations.group_of(output.coefficient)
                weights[DISPLACEMENT], weights[group.rows] = group.series.long_term, 1
            else:
                weights[DISPLACEMENT if output.quantity is Quantity.DISPLACEMENT else VELOCITY] = 1
            weights *= system.value(output.coefficient)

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
        """The columns, from the summed samples of a whole run.

        An acceleration is the central difference of the sampled velocity. That is the scheme's own
        acceleration, averaged over two steps, and needs no solve with the mass.
        """
        system = self._system
        if rates := system.columns_reading(Quantity.ACCELERATION):
            order: Literal[1, 2] = 2 if grid.steps > 1 else 1
            samples[:, rates] = np.gradient(samples[:, rates], grid.times, axis=0, edge_order=order)
        if system.feedthroughs:
            forcing, mixing = direct_terms(system)
            samples += forcing.at_nodes(grid) @ mixing
        return samples


def direct_terms(system: System) -> tuple[Forcing, Array]:
    """The scalars that feed through to the columns, and the matrix that takes them there."""
    mixing = np.zeros((len(system.feedthroughs), len(system.columns)))
    for row, term in zip(mixing, system.feedthroughs, strict=True):
        row[term.column] = term.factor
    return Forcing(system, [term.load for term in system.feedthroughs]), mixing
