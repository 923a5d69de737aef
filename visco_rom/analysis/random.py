"""Stationary random vibration: a column's density is |H|² times that of the signal."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..model.density import Density
from ..model.numbers import Array
from ..runtime.errors import InputError
from ..runtime.ranks import on_root
from ..system.equations import Equations
from .harmonic import Steady, columns_of, laplace_points
from .norms import by_probe
from .readings import local_maxima, near_modes

_PER_DECADE = 30
_MOST_BEND = 4e-3
"""How far the response in the middle of an interval may be from the mean of its ends."""
_NEGLIGIBLE = 1e-4
"""Of the mean density. Below it a probe's shape is not followed."""
_NARROWEST = 1e-10
_SETTLED = 1e-5
_MOST_ROUNDS = 5


@dataclass(frozen=True, eq=False)
class Quadrature:
    """The variance of a column is Σ weights × |H|², and the weights hold the signal's density."""

    frequencies: Array
    weights: Array

    @property
    def points(self) -> Array:
        return 2j * np.pi * self.frequencies

    @classmethod
    def of(cls, density: Density, edges: Array) -> "Quadrature":
        """Simpson's rule between each edge and the next."""
        frequencies = np.interp(np.arange(2 * len(edges) - 1) / 2, np.arange(len(edges)), edges)
        weights, widths = np.zeros(len(frequencies)), np.diff(edges) / 6
        weights[:-1:2] += widths
        weights[1::2] += 4 * widths
        weights[2::2] += widths
        return cls(frequencies, weights * density(frequencies))

    @classmethod
    def rough(cls, density: Density) -> "Quadrature":
        return cls.of(density, density.spread(_PER_DECADE))


def require_response(equations: Equations, density: Density) -> None:
    laplace_points(equations.system, [0 if density.is_from_zero else density.frequencies[0]])


def random_response(steady: Steady, density: Density) -> tuple[Quadrature, Array, Equations]:
    """The frequencies that resolve it, the complex amplitudes there, and the system that gave them.

    A small system stands for a full model only where it was made to. So it is made to at each peak
    that it shows, until that changes nothing.
    """
    small = steady.covering(2j * np.pi * density.spread(_PER_DECADE))
    for _ in range(_MOST_ROUNDS):
        rule, columns = on_root(steady.comm, partial(resolved, small, density))
        tables = by_probe(small.system.probes, columns).values()
        tops = [local_maxima(np.linalg.norm(table, axis=1)) for table in tables]
        rows = np.unique(np.concatenate(tops))
        before, small = small, steady.covering(rule.points[rows])
        if small is before:
            break
        changes = by_probe(
            small.system.probes, columns_of(small, rule.frequencies[rows]) - columns[rows]
        )
        pairs = zip(changes.values(), tables, strict=True)
        is_settled = all(
            abs(change).max() <= _SETTLED * abs(table).max() for change, table in pairs
        )
        if steady.comm.bcast(is_settled):
            break
    return rule, columns, small


def resolved(small: Equations, density: Density) -> tuple[Quadrature, Array]:
    """Intervals are halved until the response is nearly straight across each.

    The test is on the complex amplitudes, for a resonance bends them from much further away than
    it bends their squares.
    """
    known: dict[float, Array] = {}

    def amplitudes(frequencies: Array) -> Array:
        if new := [one for one in frequencies.tolist() if one not in known]:
            known.update(zip(new, columns_of(small, np.array(new)), strict=True))
        return np.array([known[one] for one in frequencies.tolist()])

    edges = np.union1d(density.spread(_PER_DECADE), density.frequencies)
    edges = np.union1d(edges, near_modes(small, edges[0], edges[-1]))
    while True:
        rule = Quadrature.of(density, edges)
        columns, widths = amplitudes(rule.frequencies), np.diff(edges)
        is_bent = np.zeros(len(widths), dtype=bool)
        for table in by_probe(small.system.probes, columns).values():
            mean = rule.weights @ (np.abs(table) ** 2).sum(axis=1) / (edges[-1] - edges[0])
            scaled = table * np.sqrt(density(rule.frequencies))[:, None]
            bends = np.linalg.norm(scaled[1::2] - (scaled[:-1:2] + scaled[2::2]) / 2, axis=1)
            sizes = np.maximum(np.linalg.norm(scaled[1::2], axis=1), (_NEGLIGIBLE * mean) ** 0.5)
            is_bent |= bends > _MOST_BEND * sizes
        is_bent &= ~density.is_step(rule.frequencies[1::2])
        if not is_bent.any():
            return rule, columns
        for frequency in edges[1:][is_bent & (widths < _NARROWEST * edges[1:])]:
            raise InputError(
                f"the resonance at frequency {frequency:.6g} has no damping, so its random "
                "response is infinite; give the materials some, such as a loss_factor"
            )
        edges = np.union1d(edges, rule.frequencies[1::2][is_bent])
