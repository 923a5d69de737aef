"""From a full solid to a hyper-reduced one that meets a tolerance over its ranges.

Each round sizes a model for the runs so far. It is then asked at the corners of the ranges and
within, and the full model runs where it does worst. That run checks the estimate, and if either
falls short its snapshots join the others.
"""

from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np

from ...analysis.automatic import planned_at_large_strain
from ...analysis.finite.steps import Breakdown
from ...fem.finite.solid import FullSolid
from ...linalg.vectors import VectorSet
from ...model.settings import ReductionSettings
from ...runtime.checkpointer import Checkpointer
from ...runtime.errors import InputError, warn
from ...runtime.threads import blas_threads
from ...runtime.timing import phase
from ...system.equations import Equations
from ...system.finite.sampled import HyperReduction
from ...system.system import System
from ..basis import Basis
from ..enrichment.ranges import Check
from ..training import Training, listed
from .directions import Directions
from .judge import MOST_EXCESS, answer, at, difference, estimate, shared
from .library import Library
from .sizing import Sizing

_MOST_RUNS = 12


@dataclass(frozen=True)
class HyperReduced:
    basis: Basis
    system: System
    hyper: HyperReduction
    checks: tuple[dict[str, Any], ...]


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
        self._solid, self._settings, self._training = solid, settings, training
        self._comm, self._checkpointer = frame.algebra.comm, checkpointer
        directions = Directions(frame, solid, training.grid)
        self._weight = directions.weight
        self._library = Library(frame, solid, training, self._weight, checkpointer)
        self._sizing = Sizing(frame, solid, settings, training, self._library, directions)

    def build(self) -> HyperReduced:
        library, checks, tolerance = self._library, list[Check](), self._settings.tolerance
        if not library.points:
            self._run({})
        while True:
            with phase("cubature"), blas_threads(dense=True):
                modes, small, hyper = self._sizing.model()
            if not self._settings.ranges:
                break
            with phase("estimate"):
                values, highest, is_covered = self._worst(small, hyper)
            is_met = is_covered and (highest <= self._sizing.goal or not tolerance)
            if values is None or len(library.points) == _MOST_RUNS:
                if tolerance and values and (highest > tolerance or not is_covered):
                    warn(
                        f"within the ranges the estimate reaches {highest:.2g}, at "
                        f"{listed(values)}; raise the tolerance, or narrow the ranges"
                    )
                break
            self._run(values)
            own = answer(at(self._training, values, small), hyper.fine, self._training.grid)[0]
            error = difference(small, self._training.grid, own, library.outputs[-1])
            checks.append(Check(values, error, highest))
            if self._comm.bcast(is_met and error <= max(highest, self._sizing.goal / 10)):
                break
        self._checkpointer.forget("training")
        basis = Basis(
            vectors=VectorSet.holding(self._comm, modes),
            space=self._solid.space,
            grid=self._training.grid,
            weight=self._weight,
            inner_product="energy",
            tails=library.tails(self._sizing.counts),
            eps=library.eps,
        )
        return HyperReduced(basis, small, hyper, tuple(map(asdict, checks)))

    def _run(self, values: dict[str, float]) -> None:
        try:
            self._library.add(values)
        except Breakdown as error:
            where = f" at {listed(values)}" if values else ""
            raise Breakdown(f"in the training{where}, {error}") from None

    def _worst(
        self, small: System, hyper: HyperReduction
    ) -> tuple[dict[str, float] | None, float, bool]:
        """The new point that the model is worst at, its estimate, and whether all are covered."""
        training = self._training

        def judged(values: dict[str, float]) -> tuple[float, float]:
            own = at(training, values, small)
            outputs, envelope = answer(own, hyper.fine, training.grid)
            return estimate(own, hyper, training.grid, outputs), envelope.excess(hyper.strains)

        points = [one for one in training.all_values() if one not in self._library.points]
        if not points:
            return None, 0.0, True
        tasks = [partial(judged, one) for one in points]
        estimates, excesses = np.transpose(shared(self._comm, tasks))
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
