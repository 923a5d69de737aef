"""From a full system to a basis, a reduced system and its reference model."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ..model.numbers import Array
from ..model.settings import ReductionSettings
from ..runtime.checkpointer import Checkpointer
from ..runtime.errors import InputError, warn
from ..runtime.threads import blas_threads
from ..runtime.timing import phase
from ..system.equations import Equations
from ..system.system import System
from .basis import Basis, initial_coordinates
from .enrichment.greedy import Greedy, reference_size
from .enrichment.krylov import KrylovEnrichment
from .estimator.hierarchical import ReferenceModel
from .pod.snapshots import Snapshots, TrainingRun
from .pod.training_run import compressed, pod_basis, snapshot_grid, uses_pod
from .training import Training

if TYPE_CHECKING:
    from ..fem.space import Space

_MARGIN_FOR_RANGES = 0.7
"""Points between those of the training may be a little worse."""


@dataclass(frozen=True)
class Reduction:
    basis: Basis
    system: System
    reference: ReferenceModel | None


def build(
    equations: Equations,
    space: "Space",
    settings: ReductionSettings,
    training: Training,
    checkpointer: Checkpointer,
) -> Reduction:
    snapshots = None
    if uses_pod(equations.system, settings, training.grid):
        grid = snapshot_grid(equations.system, settings, training.grid)
        run = TrainingRun(equations, space, grid, checkpointer)
        if not settings.tolerance and not settings.ranges:
            return with_reference(equations, pod_basis(run, settings), training, checkpointer)
        snapshots = compressed(run, settings)
    with phase("enrichment"), blas_threads(dense=True):
        enrichment = KrylovEnrichment(equations, space.keys, training.grid)
        kept = enrichment.seed()
        if not len(enrichment):
            raise InputError("no load or initial state moves the body")
        if snapshots:
            enrichment.space.extend(snapshots.vectors.rows)
        enrichment.record(checkpointer)
        greedy = Greedy(enrichment, training.queries(), equations.algebra.comm)
        if settings.tolerance:
            margin = _MARGIN_FOR_RANGES if settings.ranges else 1
            modes = greedy.build_to_tolerance(margin * settings.tolerance, settings.max_modes, kept)
        else:
            assert settings.modes is not None
            greedy.grow_to_size(max(reference_size(settings.modes), len(enrichment) + 16))
            modes = greedy.ordered_modes(kept[: settings.modes // 2])[: settings.modes]
            if len(modes) < settings.modes:
                warn(f"the motion holds only {len(modes)} modes, so the basis has no more")
        basis = Basis(
            vectors=enrichment.space.vectors.combined(modes),
            space=space,
            grid=training.grid,
            weight=equations.mass,
            tails=_tails(snapshots, enrichment, modes) if snapshots else None,
            eps=greedy.eps,
        )
        reference = greedy.reference_model(modes)
        return Reduction(basis, reference.system.restricted(modes), reference)


def with_reference(
    equations: Equations, basis: Basis, training: Training, checkpointer: Checkpointer
) -> Reduction:
    """The model on a given basis. Its reference model adds directions from the residual."""
    with phase("enrichment"), blas_threads(dense=True):
        enrichment = KrylovEnrichment(equations, basis.space.keys, training.grid)
        enrichment.space.extend(basis.vectors.rows)
        greedy = Greedy(enrichment, training.queries(), equations.algebra.comm)
        enrichment.seed()
        enrichment.record(checkpointer)
        greedy.grow_to_size(len(enrichment) + min(max(len(basis) // 2, 24), 48))
        modes = enrichment.space.coordinates(basis.vectors.rows)
        reference = greedy.reference_model(modes)
        initial = initial_coordinates(equations.system, basis)
        return Reduction(
            basis, replace(reference.system.restricted(modes), initial=initial), reference
        )


def _tails(snapshots: Snapshots, enrichment: KrylovEnrichment, modes: Array) -> Array:
    """The share of the snapshots that the first 0, 1, 2, … of the final modes miss."""
    inside = enrichment.space.coordinates(snapshots.vectors.rows)
    total = (inside**2).sum() + snapshots.lost
    caught = np.append(0, ((inside @ modes.T) ** 2).sum(axis=0).cumsum())
    return np.sqrt(np.maximum(1 - caught / (total or 1), 0))
