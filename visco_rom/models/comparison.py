"""A reduced run beside the full one: the true error."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..analysis.norms import probe_error, relative_norm
from ..linalg.vectors import VectorSet
from ..model.numbers import Array
from ..runtime.errors import InputError
from ..runtime.timing import phase
from ..system.equations import DISPLACEMENT
from ..system.grid import TimeGrid
from ..system.schemes import UNNAMED
from .frame import Frame, is_due
from .full import FullModel
from .reduced import ReducedModel
from .result import Result

_BATCH = 64


@dataclass(frozen=True)
class Comparison:
    """A reduced run beside the full one, from `compare`.

    Attributes
    ----------
    full, reduced
        The `Result` of each.
    probe_error
        The relative L2 error over time of the worst probe. Without probes it is the field's.
    field_error
        The same for the displacement over the whole body.

    Examples
    --------
    >>> comparison = vr.compare(full, reduced, end=0.5, steps=100)
    >>> comparison.probe_error <= comparison.reduced.error_estimate
    True
    """

    full: Result
    reduced: Result
    probe_error: float
    field_error: float


def compare(
    full: FullModel,
    reduced: ReducedModel,
    end: float,
    steps: int,
    *,
    scheme: str = UNNAMED,
    first: float | None = None,
    inertia: bool = True,
) -> Comparison:
    """Run a full and a reduced model on one grid, for the true error.

    Parameters
    ----------
    full, reduced
        The two models. The reduced one needs its basis.
    end, steps, scheme, first, inertia
        The run, as in `FullModel.solve`.

    Returns
    -------
    Comparison
        Both results, and their differences.

    Examples
    --------
    >>> vr.compare(full, reduced, end=0.5, steps=100).probe_error < reduced.tolerance
    True
    """
    return compare_on(full, reduced, TimeGrid.of(end, steps, None, scheme, first, inertia))


def compare_on(
    full: FullModel,
    reduced: ReducedModel,
    grid: TimeGrid,
    callback: Callable[[Frame], object] | None = None,
    callback_every: int = 1,
) -> Comparison:
    if reduced.basis is None:
        raise InputError("comparing fields needs the model's basis; attach it with with_basis")
    meter = _FieldError(full, reduced.basis.vectors, grid)
    reduced_result = reduced._solve(grid, keeps_largest=True)

    def record(frame: Frame) -> None:
        meter.record_reduced(frame.step, frame.state)
        if callback and is_due(frame.step, callback_every, grid.steps):
            callback(frame)

    with phase("comparison"):
        reduced._trace(grid, record)
    full_result = full._solve(grid, callback=meter.record_full)
    field = at_probes = meter.result()
    if probes := full._system.probes:
        outputs = [one._readings[1] for one in (reduced_result, full_result) if one._readings]
        at_probes = probe_error(grid.times, probes, *outputs)
    return Comparison(full_result, reduced_result, at_probes, field)


class _FieldError:
    """‖Φa − u‖ in L2(Ω), taken a batch of steps at a time so that no run has to be stored."""

    def __init__(self, full: FullModel, modes: VectorSet, grid: TimeGrid) -> None:
        system = full._system
        self._algebra, self._modes, self._grid = system.algebra, modes, grid
        self._unit_mass = self._algebra.combine([(1.0, matrix) for matrix in system.unit_masses])
        self._coordinates = np.empty((grid.steps + 1, len(modes)))
        self._batch = np.empty((_BATCH, self._algebra.local_size))
        self._squares = np.zeros((2, grid.steps + 1))

    def record_reduced(self, step: int, state: Array) -> None:
        self._coordinates[step] = state[DISPLACEMENT]

    def record_full(self, frame: Frame) -> None:
        step, position = frame.step, frame.step % _BATCH
        self._batch[position] = frame.state[DISPLACEMENT]
        if position == _BATCH - 1 or step == self._grid.steps:
            steps, exact = slice(step - position, step + 1), self._batch[: position + 1]
            with phase("comparison"):
                difference = self._modes.combinations(self._coordinates[steps]) - exact
                for squares, fields in zip(self._squares, (difference, exact), strict=True):
                    weighted = self._algebra.multiply(self._unit_mass, fields)
                    squares[steps] = np.einsum("ij,ij->i", fields, weighted)

    def result(self) -> float:
        return relative_norm(self._grid.times, *self._algebra.sum(self._squares))
