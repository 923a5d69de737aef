"""From a full solid to a hyper-reduced one that meets a tolerance over its ranges.

Each round takes models of growing size until two in a row agree on the runs so far. It then asks
them at the corners of the ranges and within, and the full model runs where they do worst. That run
checks the estimate, and if either falls short its snapshots join the others.
"""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np

from ...analysis.automatic import planned_at_large_strain
from ...analysis.finite.steps import Breakdown
from ...fem.finite.body import PreloadedBody
from ...fem.finite.solid import FullSolid
from ...fem.finite.tangent import tangent_parts
from ...linalg.petsc_algebra import PetscAlgebra
from ...linalg.vectors import VectorSet
from ...model.kinematics import PROJECTED_BULK, REMAINING_BULK
from ...model.numbers import Array
from ...model.settings import ReductionSettings
from ...runtime.checkpointer import Checkpointer
from ...runtime.errors import InputError, warn
from ...runtime.ranks import on_all
from ...runtime.threads import blas_threads
from ...runtime.timing import phase
from ...system.equations import Equations
from ...system.finite.bonds import reaction_rows, softened
from ...system.finite.sampled import Cubature, HyperReduction
from ...system.system import System
from ..basis import Basis
from ..enrichment.ranges import Check
from ..training import Training, first_shift, listed
from .cubature import Sampling
from .judge import MOST_EXCESS, answer, difference, estimate
from .library import Library

_MOST_RUNS = 12
_GROWTH, _MOST_MODES = 1.4, 120
_STUCK = 10
"""An error is a floor if it is so many times what the latest modes changed."""
_HEADROOM = 0.6
"""The share of the tolerance that the training may use, since other points may be worse."""
_BULK, _SOFTER = (REMAINING_BULK, PROJECTED_BULK), 0.1
_SPARES = 6
"""Krylov vectors of each load, for queries that are sharper than the snapshots."""


@dataclass(frozen=True)
class HyperReduced:
    basis: Basis
    system: System
    hyper: HyperReduction
    checks: tuple[dict[str, Any], ...]


class _Rung(NamedTuple):
    """A model on the leading modes, with its answers to the runs of the training."""

    system: System
    cubature: Cubature
    strains: Array
    answers: tuple[Array | None, ...]
    error: float


class HyperBuilder:
    def __init__(
        self,
        frame: Equations,
        solid: FullSolid,
        settings: ReductionSettings,
        training: Training,
        checkpointer: Checkpointer,
    ) -> None:
        _require_suitable(settings, frame.system)
        for one in training.parameter_sets():
            solid.space.settings.require_suitable(one.materials, frame.system.kinematics)
            one.applied_to(frame.system)
        planned_at_large_strain(training.grid, frame.system)
        self._frame, self._solid, self._settings, self._training = frame, solid, settings, training
        self._algebra, self._checkpointer = cast(PetscAlgebra, frame.algebra), checkpointer
        self._goal = (_HEADROOM if settings.ranges else 1) * (settings.tolerance or 1e-3)
        system = frame.system
        self._shift = first_shift(system, training.grid) * training.grid.has_inertia
        # The energy at rest sees the small strains of stiff parts, on which the forces depend.
        at_rest = PreloadedBody(solid.space, system.materials, 0 * system.initial[0])
        parts = list(tangent_parts(solid, at_rest))
        self._inertia = max(self._shift, 0.1 / system.crossing_time) ** 2
        self._weight, self._compressible = (
            self._algebra.combine(
                [
                    (
                        system.value(x.coefficient) * (share if x.coefficient.of in _BULK else 1),
                        x.matrix,
                    )
                    for x in parts
                ]
                + [(self._inertia, frame.mass)]
            )
            for share in (1, _SOFTER)
        )
        self._library = Library(frame, solid, training, self._weight, checkpointer)

    def build(self) -> HyperReduced:
        library, checks, tolerance = self._library, list[Check](), self._settings.tolerance
        adjoints, spares = self._directions()
        if not library.points:
            self._run({})
        while True:
            with phase("cubature"), blas_threads(dense=True):
                modes, small, hyper = self._model(adjoints, spares)
            if not self._settings.ranges:
                break
            with phase("estimate"):
                values, highest, is_covered = self._worst(small, hyper)
            is_met = is_covered and (highest <= self._goal or not tolerance)
            if values is None or len(library.points) == _MOST_RUNS:
                if tolerance and values and (highest > tolerance or not is_covered):
                    warn(
                        f"within the ranges the estimate reaches {highest:.2g}, at "
                        f"{listed(values)}; raise the tolerance, or narrow the ranges"
                    )
                break
            self._run(values)
            own = answer(self._at(values, small), hyper.fine, self._training.grid)[0]
            error = difference(small, self._training.grid, own, library.outputs[-1])
            checks.append(Check(values, error, highest))
            if self._algebra.comm.bcast(is_met and error <= max(highest, self._goal / 10)):
                break
        self._checkpointer.forget("training")
        tails = np.sqrt(np.append(library.squares[::-1].cumsum()[::-1], 0) / library.squares.sum())
        basis = Basis(
            vectors=VectorSet.holding(self._algebra.comm, modes),
            space=self._solid.space,
            grid=self._training.grid,
            weight=self._weight,
            inner_product="energy",
            tails=tails[np.minimum(self._counts, len(tails) - 1)],
            eps=library.eps,
        )
        return HyperReduced(basis, small, hyper, tuple(map(asdict, checks)))

    def _run(self, values: dict[str, float]) -> None:
        try:
            self._library.add(values)
        except Breakdown as error:
            where = f" at {listed(values)}" if values else ""
            raise Breakdown(f"in the training{where}, {error}") from None

    def _directions(self) -> tuple[Array, Array]:
        """What each reaction's support does if it moves, and the spares.

        With the first among the modes, a reaction follows from the balance of the whole body. The
        spares are the loads' answers in a more compressible solid, and their Krylov sequence.
        """
        system, algebra = self._frame.system, self._algebra

        def solver_of(terms: list[tuple[float, Any]]) -> Callable[[Array], Array]:
            solver = algebra.solver(algebra.combine([*terms, (1.0, self._frame.stiffness)]))

            def solved(forces: Array) -> Array:
                solutions = np.zeros(forces.shape)
                for index, force in enumerate(forces):
                    solver.solve(force, solutions[index])
                return solutions

            return solved

        values = np.array([system.value(one.coefficient) for one in system.loads])
        mixing = [values * [x.source == key for x in system.loads] for key in system.sources]
        mixed = system.load_vectors.mixed(np.reshape(mixing, (len(mixing), len(values))))
        spares, block = VectorSet(algebra.comm, algebra.local_size), mixed.dense(algebra.local_size)
        softer, solved = (
            solver_of([(1.0, self._compressible)])(block),
            solver_of([(1.0, self._weight)]),
        )
        for turn in range(_SPARES if self._shift else 1):
            first = len(spares)
            self._extend(spares, solved(block))
            block = algebra.multiply(self._frame.mass, spares.rows[first:])
            if not turn:
                self._extend(spares, softer)
        return solved(reaction_rows(system)), spares.rows.copy()

    def _extend(self, vectors: VectorSet, rows: Array) -> None:
        for row in rows:
            size = self._algebra.sum(row @ self._algebra.multiply(self._weight, row))
            with vectors.beside(row[None] / (size**0.5 if size > 0 else 1)) as new:
                for _ in range(2):
                    vectors.remove_from(new, self._weight)
                new.orthonormalize(self._weight, 1e-6)
                vectors.append(new.rows)

    def _model(self, adjoints: Array, spares: Array) -> tuple[Array, System, HyperReduction]:
        """Only the fine model has the spares, so the two differ when a query needs those."""
        settings, vectors = self._settings, VectorSet(self._algebra.comm, self._algebra.local_size)
        most = settings.modes or min(settings.max_modes, _MOST_MODES)
        spares, self._counts = spares[: most // 3], [0]
        self._grow(vectors, iter(adjoints), most, are_snapshots=False)
        modes, rungs = iter(self._library.modes.rows), list[_Rung]()
        for size in self._sizes(most - len(spares)):
            self._grow(vectors, modes, size, are_snapshots=True)
            rungs = [*rungs[-1:], self._rung(vectors)]
            if rungs[1:] and not settings.modes and (len(vectors) < size or self._suffice(*rungs)):
                break
        self._grow(vectors, iter(spares), most, are_snapshots=False)
        if settings.modes:
            self._grow(vectors, modes, most, are_snapshots=True)
            if len(vectors) < most:
                warn(f"the motion holds only {len(vectors)} modes, so the basis has no more")
        fine = self._rung(vectors)
        hyper = HyperReduction(fine.cubature, rungs[0].cubature, fine.strains, fine.error)
        return vectors.rows.copy(), fine.system, hyper

    def _grow(
        self, vectors: VectorSet, directions: Iterator[Array], size: int, are_snapshots: bool
    ) -> None:
        """`_counts` has the number of the POD's modes that each size has used up."""
        while len(vectors) < size and (new := next(directions, None)) is not None:
            self._extend(vectors, new[None])
            self._counts[len(vectors) :] = [self._counts[-1] + are_snapshots]

    def _suffice(self, coarse: _Rung, fine: _Rung) -> bool:
        pairs = zip(coarse.answers, fine.answers, strict=True)
        apart = max(difference(fine.system, self._training.grid, *pair) for pair in pairs)
        apart, error = self._algebra.comm.bcast((apart, fine.error))
        # Steps that the full model cut leave an error that no further mode lessens.
        if self._library.cuts and apart < error / _STUCK < np.inf:
            if error + apart > self._goal:
                self._goal = 2 * error
                warn(
                    f"the full model had to cut {self._library.cuts} steps, which leaves the "
                    f"reduced one {error:.2g} from it; take more steps"
                )
            return True
        return error + apart <= self._goal and error <= max(apart, self._goal / 10)

    def _sizes(self, most: int) -> list[int]:
        """There are always two, so that one can judge the other."""
        sizes = [most]
        while len(sizes) < 2 or (not self._settings.modes and sizes[0] > 6):
            sizes.insert(0, max(int(sizes[0] / _GROWTH), 1))
        return sizes

    def _rung(self, vectors: VectorSet) -> _Rung:
        library, grid, system = self._library, self._training.grid, softened(self._frame.system)
        matrices = [vectors.projection(term.matrix) for term in system.terms]
        small = system.galerkin(vectors.rows, matrices, vectors.dot(system.initial, self._weight))
        inertia = self._inertia * Equations(small).mass
        sampling = Sampling(self._solid, self._frame.system, vectors.rows, inertia)
        tail = (library.squares[self._counts[-1] :].sum() / library.squares.sum()) ** 0.5
        tolerance = np.clip(tail, self._goal / 50, 0.02)
        cubature = sampling.cubature(sampling.weights(library.states, tolerance))
        tasks = [partial(answer, self._at(x, small), cubature, grid) for x in library.points]
        answers, reached = zip(*self._shared(tasks), strict=True)
        least, most = np.swapaxes([one.strains for one in reached], 0, 1)
        pairs = zip(answers, library.outputs, strict=True)
        error = max(difference(small, grid, *pair) for pair in pairs)
        return _Rung(small, cubature, np.array([least.min(0), most.max(0)]), answers, error)

    def _at(self, values: dict[str, float], small: System) -> System:
        return self._training.parameters.changed(values).applied_to(small)

    def _shared(self, tasks: list[Any]) -> list[Any]:
        """Small runs send no messages, so each rank takes some."""
        comm = self._algebra.comm
        own = on_all(comm, lambda: [task() for task in tasks[comm.rank :: comm.size]])
        everyone = comm.allgather(own)
        return [everyone[i % comm.size][i // comm.size] for i in range(len(tasks))]

    def _worst(
        self, small: System, hyper: HyperReduction
    ) -> tuple[dict[str, float] | None, float, bool]:
        """The new point that the model is worst at, its estimate, and whether all are covered."""
        training = self._training

        def judged(values: dict[str, float]) -> tuple[float, float]:
            own = self._at(values, small)
            outputs, envelope = answer(own, hyper.fine, training.grid)
            return estimate(own, hyper, training.grid, outputs), envelope.excess(hyper.strains)

        points = [one for one in training.all_values() if one not in self._library.points]
        if not points:
            return None, 0.0, True
        estimates, excesses = np.transpose(self._shared([partial(judged, one) for one in points]))
        is_covered = bool(excesses.max() <= MOST_EXCESS / 2)
        worst = int((estimates if is_covered else excesses).argmax())
        return points[worst], float(estimates[worst]), is_covered


def _require_suitable(settings: ReductionSettings, system: System) -> None:
    why = "at large strain"
    if not system.probes:
        raise InputError(
            f"{why} the error of a reduced model is that of the probes, so it needs one"
        )
    given = {key: getattr(settings, key) for key in ("tail", "snapshots", "streaming")}
    given["method = krylov"] = settings.method == "krylov" or None
    given["inner_product"] = settings.inner_product not in (None, "energy") or None
    for key in (key for key, value in given.items() if value is not None):
        raise InputError(
            f"{key} is not offered {why}, where the basis is the energy's POD of whole runs, to a "
            "tolerance or a number of modes"
        )
