"""Whether a model starts from a training run, how long that is, and what is kept of it."""

import math

import numpy as np

from ...linalg.vectors import VectorSet
from ...model.settings import ReductionSettings
from ...model.spectrum import bandwidth
from ...runtime.checkpointer import Saved
from ...system.grid import TimeGrid
from ...system.system import System
from ..basis import Basis
from .decomposition import pod
from .snapshots import Snapshots, TrainingRun
from .streaming import streamed
from .weights import displacement_weight

_MOST_SNAPSHOTS = 1000
_SNAPSHOTS_PER_PERIOD = 4
_STREAM_ABOVE_COUNT, _STREAM_ABOVE_BYTES = 2001, 2e9


def pod_basis(run: TrainingRun, settings: ReductionSettings) -> Basis:
    name, saved = settings.inner_product or "mass", run.checkpointer.track("pod", Saved)
    if saved and saved.vectors:
        basis = Basis(
            vectors=VectorSet.holding(run.equations.algebra.comm, saved.vectors["rows"]),
            space=run.space,
            grid=run.grid,
            weight=displacement_weight(run.equations, name),
            inner_product=name,
            tails=saved.shared["tails"],
        )
    else:
        snapshots = run if _streams(run, settings) else run.stored()
        basis = pod(snapshots, modes=settings.modes, tail=settings.tail, inner_product=name)
    done = Saved({}, {"rows": basis.vectors.rows}, {"tails": np.array(basis.tails)})
    run.checkpointer.track("pod", lambda: done)
    return basis


def compressed(run: TrainingRun, settings: ReductionSettings) -> Snapshots:
    saved = run.checkpointer.track("compressed", Saved)
    if saved and saved.vectors:
        vectors = VectorSet.holding(run.equations.algebra.comm, saved.vectors["rows"])
        kept = run.snapshots(vectors, lost=saved.facts["lost"])
    else:
        tail = settings.tolerance and settings.tolerance / 2
        kept = streamed(run, "mass", settings.modes or settings.max_modes // 2, tail)
    done = Saved({"lost": kept.lost}, {"rows": kept.vectors.rows})
    run.checkpointer.track("compressed", lambda: done)
    return kept


def uses_pod(system: System, settings: ReductionSettings, grid: TimeGrid) -> bool:
    """Krylov takes a solve per mode and POD one per step, so POD wins on the shortest runs only."""
    if settings.method != "auto":
        return settings.method == "pod"
    if settings.tail or settings.snapshots or settings.inner_product or settings.streaming:
        return True
    return settings.tolerance is not None and grid.steps <= 20 + len(system.loads)


def snapshot_grid(system: System, settings: ReductionSettings, grid: TimeGrid) -> TimeGrid:
    """With a tolerance, the run need only see the loads: enrichment repairs the rest."""
    steps = min(grid.steps, _MOST_SNAPSHOTS)
    if settings.tolerance:
        histories = [source.history for source in system.sources.values()]
        periods = grid.end * max(
            (bandwidth(one, grid.end, 4 * steps) for one in histories), default=0
        )
        steps = min(steps, max(100, math.ceil(_SNAPSHOTS_PER_PERIOD * periods)))
    steps = settings.snapshots or max(steps, settings.modes or 0)
    if steps == grid.steps:
        return grid
    return TimeGrid.of(grid.end, steps, None, grid.scheme, grid.first, grid.has_inertia)


def _streams(run: TrainingRun, settings: ReductionSettings) -> bool:
    if settings.streaming is not None:
        return settings.streaming
    stored = 8 * len(run) * run.equations.algebra.size
    return len(run) > _STREAM_ABOVE_COUNT or stored > _STREAM_ABOVE_BYTES
