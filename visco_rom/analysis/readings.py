"""What is read off a system's columns: von Mises stresses, and peaks."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from ..model.numbers import Array
from ..model.probes import MISES
from ..runtime.ranks import on_root
from ..system.equations import Equations
from .harmonic import Steady, columns_of
from .norms import by_probe
from .roots import Pencil

Probes = Mapping[str, Sequence[str]]
Peaks = dict[str, dict[str, float]]

_CANDIDATES = 3
_MOST_ROUNDS = 4
_GOLDEN = (3 - 5**0.5) / 2
_FINEST = 1e-11
_UNDAMPED = 1e-8
"""A peak that has lost a tenth at this relative distance belongs to a mode with no damping."""


def _named(probes: Probes, table: Array, join: Callable[[Array], Array]) -> dict[str, Array]:
    columns = {}
    for name, own in by_probe(probes, table).items():
        if probes[name][0].startswith(MISES):
            columns[f"{name}.{MISES}"] = join(own)
        else:
            columns |= {
                f"{name}.{part}": one for part, one in zip(probes[name], own.T, strict=True)
            }
    return columns


def reported(probes: Probes, outputs: Array) -> dict[str, Array]:
    """The columns of a result, from those of its system."""
    return _named(probes, outputs, _von_mises)


def _von_mises(deviator: Array) -> Array:
    """In a harmonic motion it is the peak over a cycle, with the phase at which that comes."""
    if not np.iscomplexobj(deviator):
        return np.linalg.norm(deviator, axis=1)
    wave = (deviator**2).sum(axis=1)
    square = ((np.abs(deviator) ** 2).sum(axis=1) + np.abs(wave)) / 2
    return np.sqrt(square) * np.exp(0.5j * np.angle(wave))


def powers(probes: Probes, amplitudes: Array) -> dict[str, Array]:
    """|H|² of each column. That of a von Mises stress is the sum of Segalman and others (2000)."""
    return _named(probes, np.abs(amplitudes) ** 2, partial(np.sum, axis=1))


def largest(axis: str, places: Array, columns: Mapping[str, Array]) -> Peaks:
    """The row of each column that is furthest from zero."""
    rows = {name: int(np.abs(values).argmax()) for name, values in columns.items()}
    return {
        name: {"value": float(columns[name][row]), axis: float(places[row])}
        for name, row in rows.items()
    }


def resonances(small: Equations, frequencies: Array) -> Peaks:
    """The highest amplitude of each column, anywhere from the lowest frequency to the highest."""
    known: dict[float, dict[str, Array]] = {}

    def amplitude(name: str, frequency: float) -> float:
        if frequency not in known:
            known[frequency] = reported(
                small.system.probes, columns_of(small, np.array([frequency]))
            )
        return float(abs(known[frequency][name][0]))

    samples = np.union1d(frequencies, near_modes(small, frequencies.min(), frequencies.max()))
    peaks = {}
    for name, values in reported(small.system.probes, columns_of(small, samples)).items():
        heights = np.abs(values)
        tops = local_maxima(heights)
        found = [
            _summit(
                partial(amplitude, name),
                *samples[np.clip([at - 1, at, at + 1], 0, len(samples) - 1)],
            )
            for at in tops[heights[tops] >= heights.max() / 10][:_CANDIDATES]
        ]
        peaks[name] = dict(zip(("value", "frequency"), max(found), strict=True))
    return peaks


def settled_resonances(steady: Steady, small: Equations, frequencies: Array) -> Peaks:
    """A full model is solved where its small system shows peaks, until they stay where they are."""
    peaks = on_root(steady.comm, partial(resonances, small, frequencies))
    for _ in range(_MOST_ROUNDS):
        # Just beside an undamped resonance the factor is still regular.
        at = {one["frequency"] * (1 + 1e-4 * (one["value"] == np.inf)) for one in peaks.values()}
        if not (between := sorted(at - set(frequencies))):
            break
        before, small = small, steady.covering(2j * np.pi * np.array(between))
        if small is before:
            break
        earlier, peaks = peaks, on_root(steady.comm, partial(resonances, small, frequencies))
        if all(
            np.isclose(one["value"], earlier[name]["value"], 1e-5, 0) for name, one in peaks.items()
        ):
            break
    return peaks


def local_maxima(heights: Array) -> Array:
    """Their places, the highest first. An end may be one."""
    padded = np.pad(heights, 1, constant_values=-1)
    tops = np.flatnonzero((heights > padded[:-2]) & (heights >= padded[2:]))
    return tops[np.argsort(-heights[tops], kind="stable")]


def near_modes(small: Equations, lowest: float, highest: float) -> Array:
    """Frequencies beside those where a sharp peak could hide between any others."""
    near = Pencil(small).storage_frequencies(2 * np.pi * highest) / (2 * np.pi) * (1 + 1e-7)
    return near[(lowest < near) & (near < highest)]


def _summit(
    height: Callable[[float], float], low: float, middle: float, high: float
) -> tuple[float, float]:
    """By golden sections, until the top is flat. It is infinite if it never is."""
    best, ends = height(middle), [height(low), height(high)]
    while high - low > _FINEST * high and best - min(ends) > 1e-8 * best:
        side = int(high - middle > middle - low)
        trial = middle + _GOLDEN * ((low, high)[side] - middle)
        if (value := height(trial)) > best:
            (middle, trial), (best, value), side = (trial, middle), (value, best), 1 - side
        low, high = (low, trial) if side else (trial, high)
        ends[side] = value
    is_pole = best - min(ends) > 1e-8 * best and height(middle * (1 + _UNDAMPED)) < 0.9 * best
    return (np.inf if is_pole else best), float(middle)
