"""The full model's harmonic response at many frequencies, from a few factorizations.

Each factorization gives the exact motion at one frequency and some of its neighbours' directions.
The Galerkin model on all of them answers every frequency. The next factorization is made where its
residual is largest, and the sweep ends when the exact motion there was already predicted,
and the probes have stopped changing.
"""

from collections.abc import Callable

import numpy as np

from ...analysis.harmonic import columns_at, loads_at, motions
from ...analysis.norms import by_probe
from ...model.numbers import Array
from ...runtime.progress import progress
from ...system.equations import Equations
from ..estimator.solutions import relative
from .subspace import Subspace

_TOLERANCE = 1e-7
_ROUND_OFF_FLOOR = 1e-5
"""Below this, a prediction that has stopped improving is as good as the factorization is."""
_SOLVES_PER_FACTOR = 10


def sweep(equations: Equations, points: Array) -> tuple[Array, Callable[[int], Array]]:
    """The probes' complex amplitudes, a row for each s; and the motion at each, by its number."""
    space, unsolved = Subspace(equations), np.ones(len(points), dtype=bool)
    index, predicted, last_miss, last_change = len(points) // 2, np.zeros(0), np.inf, np.inf
    columns = np.zeros((len(points), len(equations.system.columns)), dtype=complex)
    with progress("frequencies", len(points)) as report:
        while True:
            miss = _solve_and_extend(space, points[index], predicted)
            unsolved[index] = False
            if not len(space):
                no_motion = np.zeros((len(points), equations.algebra.local_size))
                return columns_at(equations.system, points, no_motion), no_motion.__getitem__
            small = Equations(space.system().runnable("estimator_"))
            coordinates = motions(small, points)
            before, columns = columns, columns_at(small.system, points, coordinates)
            change = equations.algebra.comm.bcast(_change(small, before, columns))
            is_predicted = miss < _TOLERANCE or last_miss / 2 < miss < _ROUND_OFF_FLOOR
            # A pressure can still be moving when the displacement has settled.
            if (is_predicted and not _ROUND_OFF_FLOOR < change < last_change) or not unsolved.any():
                break
            index = int(np.argmax(np.where(unsolved, _residuals(space, points, coordinates), -1)))
            predicted, last_miss = coordinates[index], miss
            last_change = change if is_predicted else np.inf
            report(int((~unsolved).sum()))

    def motion_at(index: int) -> Array:
        return np.dot([1, 1j], space.vectors.combinations(_parts(coordinates[index])))

    return columns, motion_at


def _change(small: Equations, before: Array, now: Array) -> float:
    """Relative, at the probe that changed the most."""
    tables = (by_probe(small.system.probes, one).values() for one in (now - before, now))
    return max(map(relative, *tables))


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
