"""Proper orthogonal decomposition: of snapshots as they are, or of their coordinates in a space."""

from typing import Any

import numpy as np

from ...linalg.petsc_algebra import PetscAlgebra
from ...model.numbers import Array, require_count, require_positive
from ...model.settings import require_enough_snapshots
from ...runtime.errors import InputError, warn
from ...runtime.threads import blas_threads
from ...runtime.timing import phase
from ..basis import Basis
from .correlation import solve_correlation
from .snapshots import Snapshots, TrainingRun
from .streaming import streamed
from .weights import displacement_weight, state_weight

_NOISE = 8 * np.finfo(float).eps
"""K squares the condition number: eigenvalues below this share of the first are round-off."""
_WELL_RESOLVED = 1e-9
"""Above this share, an eigenvector is good to about seven digits."""


def pod(
    snapshots: Snapshots | TrainingRun,
    *,
    modes: int | None = None,
    tail: float | None = None,
    inner_product: str = "mass",
) -> Basis:
    """Compute a POD basis by the method of snapshots (Sirovich, 1987).

    SLEPc solves the weighted correlation eigenproblem YᵀWY = VΣ²Vᵀ, and Φ = YVΣ⁻¹.

    Parameters
    ----------
    snapshots
        The states Y of a training run, from `FullModel.snapshots`.
    modes
        The size of the basis. If the snapshots hold fewer above round-off, a warning says so.
    tail
        In place of `modes`, the largest share of the snapshots that the basis may miss,
        (Σ_{j>ℓ} σ_j² / Σ σ_j²)^½.
    inner_product
        The weight W, in whose norm the basis fits best: "euclidean", "mass" or "energy".

    Returns
    -------
    Basis
        The modes, for `FullModel.project`.

    Examples
    --------
    >>> vr.pod(full.snapshots(end=0.5, count=100), modes=10).size
    10
    """
    wanted = _wanted_pairs(modes, tail, len(snapshots))
    if isinstance(snapshots, TrainingRun):
        snapshots = streamed(snapshots, inner_product, modes, tail)
    equations: Any = snapshots.equations
    weight = (state_weight if snapshots.whole_state else displacement_weight)(
        equations, inner_product
    )
    with phase("pod"), blas_threads(dense=True):
        correlation = snapshots.vectors.projection(weight)
        if not np.trace(correlation) > 0:
            raise InputError("the snapshots are all zero: no load or initial state moves the body")
        pairs = solve_correlation(correlation, min(wanted, len(snapshots)), equations.algebra)
        tails = _tails(pairs.values, correlation, snapshots.lost)
        count = _count(pairs.values, tails, modes, tail)
        singular_values = np.sqrt(pairs.values[:count])
        vectors = snapshots.vectors.combined(pairs.vectors[:count] / singular_values[:, None])
        vectors.reorthonormalize(weight)
    return Basis(
        vectors=vectors,
        space=snapshots.space,
        grid=snapshots.grid,
        whole_state=snapshots.whole_state,
        weight=weight,
        inner_product=inner_product,
        singular_values=singular_values,
        tails=tails,
        eps=pairs.eps,
    )


def pod_of_coordinates(samples: Array, within: Array, algebra: PetscAlgebra) -> tuple[Array, Any]:
    """The POD of snapshots Y = QS that lie in a space whose vectors Q are orthonormal in W.

    Their correlation YᵀWY = SᵀS has the eigenvalues of the smaller SSᵀ, whose eigenvectors are the
    modes in the same coordinates. The snapshots are the rows of `samples`. Returns a whole basis of
    the span of the rows `within`, the most important first; and the EPS that found the first.
    """
    modes, first_eps = np.zeros((0, within.shape[1])), None
    while len(within):
        coordinates = samples @ within.T
        eps, squares, vectors = solve_correlation(coordinates.T @ coordinates, len(within), algebra)
        # The weak modes are lost in the round-off of the strong, so they are solved for again.
        count = int(np.sum(squares > _WELL_RESOLVED * squares[0])) or len(squares)
        found, within = np.split(vectors @ within, [count])
        modes, first_eps = np.vstack([modes, found]), first_eps or eps
    return modes, first_eps


def _wanted_pairs(modes: int | None, tail: float | None, snapshot_count: int) -> int:
    if (modes is None) == (tail is None):
        raise InputError("give either modes or tail")
    if modes is None:
        require_positive("tail", tail)
        return snapshot_count
    require_count("modes", modes)
    require_enough_snapshots(modes, snapshot_count)
    return modes


def _tails(eigenvalues: Array, correlation: Array, lost: float) -> Array:
    total = np.trace(correlation)
    # Summing from the small end avoids cancellation, where the whole spectrum is known.
    not_computed = 0.0 if len(eigenvalues) == len(correlation) else total - eigenvalues.sum()
    left = np.append(np.cumsum(eigenvalues[::-1])[::-1], 0.0) + not_computed
    return np.sqrt((np.maximum(left, 0) + lost) / (total + lost))


def _count(eigenvalues: Array, tails: Array, modes: int | None, tail: float | None) -> int:
    rank = int(np.sum(eigenvalues > _NOISE * eigenvalues[0]))
    count = modes or max(1, int(np.argmax(tails <= tail)))
    if count > rank:
        warn(
            f"the snapshots hold only {rank} modes above round-off, "
            f"so the basis has {rank} and not {count}"
        )
    return min(count, rank)
