"""A vector that depends on time, as a few fixed vectors times scalar profiles."""

from collections.abc import Callable

import numpy as np

from ..model.numbers import Array
from ..runtime.progress import progress
from ..runtime.ranks import Communicator
from .vectors import VectorSet

_TOLERANCE = 1e-6
_BATCH = 64


def separate(
    vector_at: Callable[[float], Array], times: Array, comm: Communicator
) -> tuple[Array, Array]:
    """Orthonormal vectors and their profiles, as rows. They match every sample to the tolerance,
    relative to the largest, and only one batch of samples is ever held."""
    vectors, batches, largest = VectorSet(comm, len(vector_at(times[0]))), [], 0.0
    with progress("moving load", len(times)) as report:
        for start in range(0, len(times), _BATCH):
            samples = np.array([vector_at(time) for time in times[start : start + _BATCH]])
            largest = max(largest, comm.allreduce((samples**2).sum(axis=1)).max())
            with vectors.beside(samples) as rest:
                for _ in range(2):
                    vectors.remove_from(rest, None)
                squares, mixing = np.linalg.eigh(rest.dot(rest.rows))
                rest.transform(mixing.T[squares > _TOLERANCE**2 * largest])
                rest.orthonormalize(None, floor=0)
                vectors.append(rest.rows)
            batches.append(vectors.dot(samples).T)
            report(start)
    padded = [np.pad(batch, ((0, len(vectors) - len(batch)), (0, 0))) for batch in batches]
    return vectors.rows, np.hstack(padded)
