"""What a sequence of ever better answers says of its limit.

An answer is a table for each probe, weighted so that its norm is the L2 one. Errors are arrays with
an entry for each probe.
"""

from collections.abc import Sequence

import numpy as np

from ...model.numbers import Array

Tables = list[Array]

_FASTEST_POWER = 2.5
"""A corner's error falls with about this power of the degree, and may be hiding behind the rest."""
_SLOWEST_POWER = 1.0
_DIVERGING_POWER = 0.5
_SLOWEST_HALVING = 0.75
_LARGEST_REST = 0.5


def distances(answer: Tables, better: Tables) -> Array:
    """Relative to the better one."""
    gaps = _norms([one - other for one, other in zip(answer, better, strict=True)])
    return gaps / np.where(gaps > 0, np.maximum(_norms(better), gaps / 1e6), 1)


def _norms(answer: Tables) -> Array:
    return np.array([np.linalg.norm(table) for table in answer])


def rest_in_time(answers: Sequence[Tables]) -> Array:
    """The error of the last of three, each with half the step of the one before."""
    first, second = distances(answers[0], answers[1]), distances(answers[1], answers[2])
    ratio = np.clip(second / np.where(first > 0, first, 1), 0.25, _SLOWEST_HALVING)
    return np.minimum(second * ratio / (1 - ratio), _LARGEST_REST)


def rest_in_degree(answers: Sequence[Tables], degree: int, noise: float) -> tuple[Array, Array]:
    """The error of the last of three successive degrees, and whether each probe has settled.

    The error is taken to fall as a power of the degree.
    """
    first, second = distances(answers[0], answers[1]), distances(answers[1], answers[2])
    power = np.where(second > noise, _power(first, second, degree), np.inf)
    gain = (degree / (degree - 1)) ** np.clip(power, _SLOWEST_POWER, _FASTEST_POWER)
    return np.minimum(second / (gain - 1), _LARGEST_REST), power > _SLOWEST_POWER


def keeps_growing(answers: Sequence[Tables], degree: int, noise: float) -> Array:
    """Whether each probe grows over three degrees, by steps that shrink too slowly to end."""
    sizes = np.array([_norms(one) for one in answers])
    before, last = np.diff(sizes, axis=0) / np.where(sizes[-1] > 0, sizes[-1], 1)
    grows = (before > 0) & (last > np.maximum(distances(*answers[1:]) / 2, noise))
    return grows & (_power(before, last, degree) < _DIVERGING_POWER)


def _power(first: Array, second: Array, degree: int) -> Array:
    """The α for which errors in proportion to p^−α have these differences, up to p = `degree`."""
    powers = np.linspace(8, 0.01, 200)
    errors = np.array([[degree - 2], [degree - 1], [degree]], dtype=float) ** -powers
    ratios = (errors[1] - errors[2]) / (errors[0] - errors[1])
    return np.interp(second / np.where(first > 0, first, 1e-300), ratios, powers)
