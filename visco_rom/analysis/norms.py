"""The one definition of a reduced model's error."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..model.numbers import Array
from ..system.grid import clock


def trapezoid_weights(times: Array) -> Array:
    steps = np.diff(clock(times))
    return (np.append(steps, 0) + np.insert(steps, 0, 0)) / 2


def relative_norm(times: Array, squared_difference: Array, squared_reference: Array) -> float:
    """‖difference‖ / ‖reference‖ in L2 over time, from their squares at each time."""
    weights = trapezoid_weights(times)
    difference, reference = weights @ squared_difference, weights @ squared_reference
    if difference <= 0:
        return 0.0
    return float(np.sqrt(difference / reference)) if reference > 0 else np.inf


def by_probe(probes: Mapping[str, Sequence[str]], outputs: Array) -> dict[str, Array]:
    """The columns of each probe."""
    bounds = np.cumsum([len(components) for components in probes.values()], dtype=int)
    return dict(zip(probes, np.split(outputs, bounds, axis=1), strict=False))


def probe_error(
    times: Array, probes: Mapping[str, Sequence[str]], outputs: Array, reference: Array
) -> float:
    """The relative error of the worst probe, with each probe's components taken together."""
    differences = by_probe(probes, (outputs - reference) ** 2).values()
    references = by_probe(probes, reference**2).values()
    return max(
        relative_norm(times, difference.sum(axis=1), size.sum(axis=1))
        for difference, size in zip(differences, references, strict=True)
    )
