"""What the tasks need of models and results beyond their public names."""

from collections.abc import Mapping
from typing import Any

from ..model.numbers import Array
from ..system.band import series_facts
from ..system.equations import DISPLACEMENT
from .base import Model
from .frame import Frame
from .modes import Modes
from .result import RandomResponse, Response, Result

_MOST_RESONANCES = 4


def body_of(model: Model) -> Any:
    """It is None for a model without its basis."""
    return model._body


def has_moving_support(model: Model) -> bool:
    return any(load.relaxes for load in model._equations.system.loads)


def series_of(model: Model, result: Result) -> dict[str, Any]:
    assert result._query is not None
    return series_facts(model._system, result._query.grid)


def run_facts(result: Result) -> dict[str, Any]:
    found = {"largest_strain": result.largest_strain, "largest_rotation": result.largest_rotation}
    return {key: one for key, one in found.items() if one is not None} | result._facts


def largest_motion(result: Result) -> dict[str, Array]:
    """Here and below: displacements to draw, under their titles."""
    frame = result._largest
    return {f"largest motion, at t = {frame.time:.4g}": _displacement(frame)} if frame else {}


def resonant_motions(
    response: Response | RandomResponse, peaks: Mapping[str, Mapping[str, float]]
) -> dict[str, Array]:
    assert response._frame_at is not None
    return {
        f"motion at frequency {one:.4g}": _displacement(response._frame_at(one))
        for one in _resonances(peaks)
    }


def mode_shapes(modes: Modes) -> dict[str, Array]:
    vectors = [shape.dat.data_ro.ravel() for shape in modes.shapes]
    for index, shape in enumerate(modes.imaginary_shapes):
        vectors[index] = vectors[index] + 1j * shape.dat.data_ro.ravel()
    return {
        f"mode {index + 1}, at frequency {modes.frequencies[index]:.4g}": vector
        for index, vector in enumerate(vectors)
    }


def _displacement(frame: Frame) -> Array:
    real = frame._full.state[DISPLACEMENT]
    return real + 1j * _displacement(frame.imaginary) if frame.imaginary else real


def _resonances(peaks: Mapping[str, Mapping[str, float]]) -> list[float]:
    """That of each probe's highest column, without those that are nearly the same."""
    highest = sorted(peaks, key=lambda column: peaks[column]["value"])
    by_probe = {column.rpartition(".")[0]: peaks[column]["frequency"] for column in highest}
    distinct = {f"{frequency:.2g}": frequency for frequency in by_probe.values()}
    return sorted(distinct.values())[:_MOST_RESONANCES]
