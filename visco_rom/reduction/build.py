"""From a full system to a basis, a reduced system and its reference model."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..analysis.random import Quadrature, resolved
from ..fem.body import Body
from ..model.numbers import Array
from ..model.settings import ReductionSettings
from ..runtime.checkpointer import Checkpointer
from ..runtime.errors import InputError, warn
from ..runtime.ranks import on_root
from ..runtime.threads import blas_threads
from ..runtime.timing import phase
from ..system.equations import Equations
from ..system.grid import TimeGrid
from ..system.system import System
from .basis import Basis, initial_coordinates
from .enrichment.greedy import HEADROOM, Greedy, trained_size
from .enrichment.krylov import KrylovEnrichment
from .enrichment.modal import ModalSpace
from .enrichment.ranges import Check, RangeSearch
from .estimator.hierarchical import ReferenceModel
from .estimator.modal import pencil_of, root_error, roots_of
from .estimator.sketcher import Sketcher
from .pod.snapshots import Snapshots, TrainingRun
from .pod.training_run import compressed, pod_basis, snapshot_grid, uses_pod
from .training import Query, Training, first_shift, listed

_MOST_SEARCHES = 5

_SHARPER = 1e-3, 1e-5, 0
"""Shares of the tolerance, to which a reference's roots are taken until the estimate is met."""


@dataclass(frozen=True)
class Reduction:
    basis: Basis
    system: System
    reference: ReferenceModel | None
    checks: tuple[Check, ...] = ()


def build(
    equations: Equations,
    body: Body,
    settings: ReductionSettings,
    training: Training,
    checkpointer: Checkpointer,
    modal: ModalSpace,
) -> Reduction:
    snapshots, shapes = None, np.zeros((0, equations.algebra.local_size))
    if training.natural_modes:
        with phase("modes"):
            coordinates = modal.trained(training)
            shapes = modal.space.vectors.combinations(coordinates)
    if uses_pod(equations.system, settings, training.grid):
        grid = snapshot_grid(equations.system, settings, training.grid)
        run = TrainingRun(equations, body.space, grid, checkpointer)
        if not settings.tolerance and not settings.ranges:
            return with_reference(equations, body, pod_basis(run, settings), training, checkpointer)
        snapshots = compressed(run, settings)
    with phase("enrichment"), blas_threads(dense=True):
        enrichment = KrylovEnrichment(equations, body, training.grid)
        kept = np.vstack([enrichment.seed(), shapes])
        enrichment.space.extend(shapes)
        if snapshots:
            enrichment.space.extend(snapshots.vectors.rows)
        enrichment.record(checkpointer)
        greedy = Greedy(enrichment, training, equations.algebra.comm)
        _resolve_peaks(greedy, training, settings)
        modes, checks = _searched(greedy, settings, training, kept)
        if settings.modes and len(modes) < settings.modes:
            warn(f"the motion holds only {len(modes)} modes, so the basis has no more")
        basis = Basis(
            vectors=enrichment.space.vectors.combined(modes),
            space=body.space,
            grid=training.grid,
            weight=equations.mass,
            tails=_tails(snapshots, enrichment, modes) if snapshots else None,
            eps=greedy.eps,
        )
        reference = greedy.reference_model(modes)
        return Reduction(basis, reference.system.restricted(modes), reference, checks)


def modal_reduction(
    equations: Equations, body: Body, training: Training, modal: ModalSpace
) -> tuple[Reduction, Training]:
    """A model for its natural modes alone. Its default run is ten periods of the lowest."""
    with phase("modes"):
        modes = modal.trained(training)
        small = modal.space.system()
        omegas = np.abs(modal.pencil(small).roots(training.natural_modes, False).values)
        if not len(omegas):
            raise InputError("no mode of this body oscillates: all are overdamped")
        end, steps = equations.algebra.comm.bcast(
            (20 * np.pi / omegas[0], 200 * omegas[-1] / omegas[0])
        )
        training = replace(training, grid=TimeGrid.of(float(end), int(min(steps, 10_000))))
    with phase("enrichment"):
        sketcher = Sketcher(equations, body, first_shift(equations.system, training.grid))
        for sharper in _SHARPER:
            small = modal.space.system()
            modes = np.pad(modes, ((0, 0), (0, small.algebra.size - modes.shape[1])))
            sketch = sketcher.sketch(modal.space.vectors.rows, small)
            reference = ReferenceModel(small, sketch, modes)
            doubted = on_root(equations.algebra.comm, partial(_doubted, reference, training))
            if not doubted or not sharper:
                break
            equations.release()
            for parameters in (training.parameter_sets()[index] for index in doubted):
                modal.roots(parameters, training.natural_modes, sharper * (training.tolerance or 0))
        vectors = modal.space.vectors.combined(modes)
    basis = Basis(vectors=vectors, space=body.space, grid=training.grid, weight=equations.mass)
    return Reduction(basis, small.restricted(modes), reference), training


def _doubted(reference: ReferenceModel, training: Training) -> list[int]:
    """The points of the training at which the estimate of the roots is above the tolerance.

    Far from the case's own materials it is cautious, and needs a finer reference than the roots.
    """
    reduced, doubted = reference.system.restricted(reference.modes), []
    for index, parameters in enumerate(training.parameter_sets()):
        own = parameters.applied_to(reduced)
        roots = roots_of(pencil_of(own, reference), training.natural_modes, True).values
        if root_error(roots, True, own, reference, training) > (training.tolerance or 1):
            doubted.append(index)
    return doubted


def _resolve_peaks(greedy: Greedy, training: Training, settings: ReductionSettings) -> None:
    """A random load starts on rough frequencies, which give way to those that resolve its peaks."""
    for index, query in enumerate(greedy.queries):
        if isinstance(query.grid, Quadrature) and training.density and settings.tolerance:
            greedy.answer(query, settings.tolerance, trained_size(settings.max_modes) // 2)
            small = Equations(query.parameters.applied_to(greedy.enrichment.projected()[0]))
            with suppress(InputError):  # A body with no damping still runs in time.
                comm = greedy.enrichment.space.equations.algebra.comm
                rule = on_root(comm, partial(resolved, small, training.density))[0]
                greedy.queries[index] = Query(query.parameters, rule)


def _modes(greedy: Greedy, settings: ReductionSettings, kept: Array) -> tuple[Array, bool]:
    """For the queries so far; and whether a tolerance was met."""
    if settings.tolerance:
        # Points between those of the training may be a little worse.
        margin = HEADROOM if settings.ranges else 1
        return greedy.build_to_tolerance(margin * settings.tolerance, settings.max_modes, kept)
    assert settings.modes is not None
    if not greedy.eps:
        greedy.grow_to_size(max(trained_size(settings.modes), len(greedy.enrichment) + 16))
        greedy.cover_neighbours()
    return greedy.ordered_modes(kept[: settings.modes // 2])[: settings.modes], False


def _searched(
    greedy: Greedy, settings: ReductionSettings, training: Training, kept: Array
) -> tuple[Array, tuple[Check, ...]]:
    """The modes, once neither a search of the ranges nor the full model finds fault with them."""
    if not settings.ranges:
        return _modes(greedy, settings, kept)[0], ()
    search, tolerance, left = RangeSearch(greedy, training), settings.tolerance or 0, _MOST_SEARCHES
    while True:
        (modes, is_met), left = _modes(greedy, settings, kept), left - 1
        worst, highest = search.worst_point(modes, climb=is_met)
        if is_met and left and highest > (1 + HEADROOM) / 2 * tolerance:
            greedy.queries += training.queries_at(worst)
            continue
        found = search.checks(modes, worst)
        failed = [one for one in found if one[0].error > max(one[0].estimate, tolerance, 1e-6)]
        if not failed or not left:
            break
        for _, query, solution in failed:
            greedy.enrichment.include(solution)
            greedy.queries.append(query)
    if tolerance and highest > tolerance:
        warn(
            f"within the ranges the estimate reaches {highest:.2g}, at "
            f"{listed(training.values_at(worst))}; raise reduction.max_modes or the tolerance, "
            "or narrow the ranges"
        )
    for check, *_ in failed:
        warn(
            f"a full-order solve shows an error of at least {check.error:.2g} at "
            f"{listed(check.values)}; do not rely on the estimate of {check.estimate:.2g} there"
        )
    return modes, tuple(check for check, *_ in found)


def with_reference(
    equations: Equations, body: Body, basis: Basis, training: Training, checkpointer: Checkpointer
) -> Reduction:
    """The model on a given basis. Its reference model adds directions from the residual."""
    with phase("enrichment"), blas_threads(dense=True):
        enrichment = KrylovEnrichment(equations, body, training.grid)
        enrichment.space.extend(basis.vectors.rows)
        greedy = Greedy(enrichment, training, equations.algebra.comm)
        enrichment.seed()
        enrichment.record(checkpointer)
        greedy.grow_to_size(len(enrichment) + min(max(len(basis) // 2, 24), 48))
        greedy.cover_neighbours(given=len(basis))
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
