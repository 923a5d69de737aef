"""The error of a hyper-reduced run, and whether it keeps to the strains of its training.

A coarser model, with fewer modes and other cells, solves the same query. While the finer one has at
most half its error, their difference bounds that of the finer. Neither knows a larger strain than
the snapshots held, so that is trusted only within the strains that those reached.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...analysis.finite.run import Run
from ...analysis.finite.steps import Breakdown, State
from ...analysis.norms import probe_error
from ...model.numbers import Array
from ...runtime.ranks import Communicator, on_all
from ...runtime.threads import blas_threads
from ...system.equations import Equations
from ...system.finite.sampled import Cubature, HyperReduction, SampledSolid
from ...system.finite.stress import Cells, Strained
from ...system.grid import TimeGrid
from ...system.system import System
from ..training import Training

MOST_EXCESS = 0.1
"""By how much a strain may pass those of the training, as a share of their largest."""


def mean_strains(cells: Cells, gradient: Array) -> Array:
    """The six Green strains of each cell's mean gradient."""
    stretch = Strained(cells.means(gradient)).stretch[:, 0]
    stretch[:3] -= 1
    return stretch / 2


class Envelope:
    """A watcher of the least and the most of each of the `mean_strains`."""

    def __init__(self, cells: Cells) -> None:
        self._cells, self.strains = cells, np.zeros((2, 6, len(cells.regions)))

    def __call__(self, _: int, state: State) -> None:
        own = mean_strains(self._cells, state.gradient)
        np.minimum(self.strains[0], own, out=self.strains[0])
        np.maximum(self.strains[1], own, out=self.strains[1])

    def excess(self, trained: Array) -> float:
        beyond = np.max([trained[0] - self.strains[0], self.strains[1] - trained[1]])
        return max(float(beyond / (np.abs(trained).max() or 1)), 0.0)


def at(training: Training, values: dict[str, float], system: System) -> System:
    """With the parameters of one point of the ranges."""
    return training.parameters.changed(values).applied_to(system)


def shared(comm: Communicator, tasks: Sequence[Callable[[], Any]]) -> list[Any]:
    """Small runs send no messages, so each rank takes some."""
    own = on_all(comm, lambda: [task() for task in tasks[comm.rank :: comm.size]])
    everyone = comm.allgather(own)
    return [everyone[i % comm.size][i // comm.size] for i in range(len(tasks))]


def answer(system: System, cubature: Cubature, grid: TimeGrid) -> tuple[Array | None, Envelope]:
    """The columns of the model on a system's leading modes, or None if it breaks down."""
    frame = Equations(system.restricted(np.eye(system.algebra.size)[: len(cubature.gradients)]))
    envelope = Envelope(cubature.cells)
    try:
        with blas_threads(dense=False):
            run = Run(frame, SampledSolid(cubature, frame), grid)
            outputs = run.march([envelope])[0]
    except Breakdown:
        return None, envelope
    return None if run.breakdown else outputs[run.grid.reported], envelope


def difference(system: System, grid: TimeGrid, own: Array | None, better: Array | None) -> float:
    if own is None or better is None:
        return np.inf
    return probe_error(grid.times, system.probes, own, better)


def estimate(system: System, hyper: HyperReduction, grid: TimeGrid, outputs: Array | None) -> float:
    coarse = answer(system, hyper.coarse, grid)[0]
    return difference(system, grid, coarse, outputs) + hyper.trained_error
