"""The full model's harmonic response at many frequencies, from a few factorizations.

Each factorization gives the exact motion at one frequency and some of its neighbours' directions.
The Galerkin model on all of them answers every frequency. The next factorization is made where its
residual is largest, and the sweep ends when the exact motion there was already predicted.
"""

import numpy as np

from ...analysis.harmonic import columns_at, loads_at, motions
from ...model.numbers import Array
from ...runtime.progress import progress
from ...system.equations import Equations
from .subspace import Subspace

_TOLERANCE = 1e-7
_ROUND_OFF_FLOOR = 1e-5
"""Below this, a prediction that has stopped improving is as good as the factorization is."""
_SOLVES_PER_FACTOR = 10


def sweep(equations: Equations, points: Array) -> Array:
    """The complex amplitudes of the probes, a row for each s."""
    space, unsolved = Subspace(equations), np.ones(len(points), dtype=bool)
    index, predicted, last_miss = len(points) // 2, np.zeros(0), np.inf
    with progress("frequencies", len(points)) as report:
        while True:
            miss = _solve_and_extend(space, points[index], predicted)
            unsolved[index] = False
            if not len(space):
                no_motion = np.zeros((len(points), equations.algebra.local_size))
                return columns_at(equations.system, points, no_motion)
            small = Equations(space.system().runnable("estimator_"))
            coordinates = motions(small, points)
            if miss < _TOLERANCE or last_miss / 2 < miss < _ROUND_OFF_FLOOR or not unsolved.any():
                return columns_at(small.system, points, coordinates)
            index = int(np.argmax(np.where(unsolved, _residuals(space, points, coordinates), -1)))
            predicted, last_miss = coordinates[index], miss
            report(int((~unsolved).sum()))


def _parts(vector: Array) -> Array:
    return np.array([vector.real, vector.imag])


def _solve_and_extend(space: Subspace, s: complex, predicted: Array) -> float:
    """Returns how far the predicted coordinates were from the exact motion, relative to it."""
    equations = space.equations
    solve = equations.algebra.complex_solver(equations.dynamic_terms(s))
    motion = _parts(solve(loads_at(equations.system, np.array([s]))[0]))
    size = np.linalg.norm(space.norms(motion))
    miss = np.linalg.norm(space.norms(motion - space.vectors.combinations(_parts(predicted))))
    miss /= size or 1
    new = space.add(motion)
    for _ in range(_SOLVES_PER_FACTOR - 1 if miss > _TOLERANCE else 0):
        if len(new):
            new = space.add(_parts(solve(space.weigh(new)[0].astype(complex))))
    return float(miss)


def _residuals(space: Subspace, points: Array, coordinates: Array) -> Array:
    """‖b̂ − K(s) Φa‖² / ‖b̂‖² at each s."""
    equations, algebra = space.equations, space.equations.algebra
    matrices = [matrix for _, matrix in equations.dynamic_terms(0)]
    images = np.vstack([algebra.multiply(matrix, space.vectors.rows) for matrix in matrices])
    squares = []
    for batch in np.array_split(np.arange(len(points)), len(points) // 32 + 1):
        loads = loads_at(equations.system, points[batch])
        factors = [[factor for factor, _ in equations.dynamic_terms(s)] for s in points[batch]]
        mixing = np.einsum("sm,sr->smr", factors, coordinates[batch]).reshape(len(batch), -1)
        rest = _parts(loads) - _parts(mixing) @ images
        squares.append([(rest**2).sum(axis=(0, 2)), (np.abs(loads) ** 2).sum(axis=1)])
    residual, load = algebra.sum(np.hstack(squares))
    return residual / np.maximum(load, np.finfo(float).tiny)
