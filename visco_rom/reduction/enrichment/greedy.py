"""Growing a space until it answers its training, and cutting it down to the modes that matter.

It is a POD-greedy search in the manner of Haasdonk and Ohlberger (2008).
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np

from ...model.numbers import Array
from ...runtime.progress import progress
from ...runtime.timing import phase
from ...system.grid import TimeGrid
from ...system.terms import Quantity
from ..estimator.hierarchical import Calibration, HierarchicalDifference, ReferenceModel
from ..estimator.solutions import ReducedSolution
from ..pod.decomposition import pod_of_coordinates
from ..training import Query
from .krylov import KrylovEnrichment, leading_directions

_GROWTH = 0.17
_FIRST_SIZE = 10
_COARSE_SHARE = 0.7
"""The part of the space that the whole of it is compared with."""
_LEAST_REFERENCE_ERROR = 0.4
"""However small its residual, the whole space may still miss this much of that difference."""
_REFERENCE_SHARE = 0.45
"""The part of the tolerance that is left to the reference model's own error."""


def reference_size(modes: int) -> int:
    return modes * 3 // 2 + 12


class Greedy:
    """Every rank runs the small models, and rank 0's verdicts count."""

    def __init__(self, enrichment: KrylovEnrichment, queries: Sequence[Query], comm: Any) -> None:
        self._enrichment, self._queries, self._agreed = enrichment, queries, comm.bcast
        self._solutions: dict[Query, ReducedSolution] = {}
        self._differences: dict[Query, HierarchicalDifference] = {}
        self._exhausted = False
        self.eps: Any = None
        """That of the latest POD."""

    def _rich(self, query: Query) -> ReducedSolution:
        solution = self._solutions.get(query)
        if solution is None or solution.equations.algebra.size != len(self._enrichment):
            if len(self._enrichment) > 100:
                self._solutions.clear()  # Each holds several squares of its state's size.
            solution = self._solutions[query] = self._enrichment.solve_reduced(query)
        return solution

    def _reference_error(self, query: Query) -> float:
        """The error of the whole space."""
        size = len(self._enrichment)
        coarse = self._enrichment.solve_reduced(
            query, np.eye(size)[: max(1, int(_COARSE_SHARE * size))]
        )
        pair = HierarchicalDifference.between(coarse, self._rich(query))
        # A spurious resonance of either model swells its residual and hides the true ratio, and
        # nothing errs the other way. So the largest ratio that this query has shown stands.
        if query in self._differences:
            pair = replace(pair, ratio=np.maximum(pair.ratio, self._differences[query].ratio))
        self._differences[query] = pair
        return self._agreed(float(pair.reference_error(_least_ratio(pair)).max()))

    def _enrich(self, query: Query, limit: int) -> bool:
        count = min(max(4, int(_GROWTH * len(self._enrichment))), limit - len(self._enrichment))
        self._exhausted = count > 0 and not self._enrichment.enrich(self._rich(query), count)
        return count > 0 and not self._exhausted

    def grow_to_size(self, size: int) -> None:
        """The queries take turns."""
        with progress("basis", size) as report:
            growing = list(self._queries)
            while growing:
                if 2 * len(self._enrichment) > size:
                    self._reference_error(self._queries[0])
                growing = [query for query in growing if self._enrich(query, size)]
                report(len(self._enrichment))
        self._reference_error(self._queries[0])

    def _grow_to_error(self, target: float, limit: int) -> None:
        with progress("basis", limit) as report:
            for query in self._queries:
                while len(self._enrichment) < _FIRST_SIZE or self._reference_error(query) > target:
                    if not self._enrich(query, limit):
                        break
                    report(len(self._enrichment))

    def build_to_tolerance(self, tolerance: float, most_modes: int, kept: Array) -> Array:
        """The fewest modes whose estimate meets the tolerance on every query, or else the most."""
        limit, target = reference_size(most_modes), _REFERENCE_SHARE * tolerance
        while True:
            self._grow_to_error(target, limit)
            size = len(self._enrichment)
            # The reference model must stay the richer, unless there is nothing left to add.
            modes = self.ordered_modes(kept)[
                : min(most_modes, size if self._exhausted else size - 2)
            ]
            count = self._fewest(modes, tolerance)
            if count <= len(modes) or size >= limit or self._exhausted:
                return modes[:count]
            self._enrich(self._queries[0], limit)
            target /= 2

    def _fewest(self, modes: Array, tolerance: float) -> int:
        """More than there are, if they do not suffice."""

        def meets(query: Query, count: int) -> bool:
            pair = HierarchicalDifference.between(
                self._enrichment.solve_reduced(query, modes[:count]), self._rich(query)
            )
            return self._agreed(pair.error(self._calibration()) <= tolerance)

        count, passed = 1, 0
        # More modes are not always better, so the queries go round until all agree on one count.
        for query in cycle(self._queries):
            if passed == len(self._queries) or count > len(modes):
                break
            passed += 1
            if not meets(query, count):
                counts = range(len(modes) + 1)
                count, passed = bisect_left(counts, True, count + 1, key=partial(meets, query)), 1
        return count

    def ordered_modes(self, kept: Array) -> Array:
        """A new orthonormal basis of the space: `kept`, then the POD of the queries' answers."""
        size = len(self._enrichment)
        strengths, directions = leading_directions(
            _unit_rows(self._enrichment.space.coordinates(kept))
        )
        first, rest = np.split(directions, [int(np.sum(strengths > 1e-9))])
        reduced: Any = np.zeros((0, size))
        equations: Any = self._enrichment.space.equations
        rates = equations.system.columns_reading(Quantity.VELOCITY, Quantity.ACCELERATION)
        for query in self._queries:
            displacements, velocities = self._rich(query).snapshots(2 * size + 100)
            samples = np.vstack([_unit(displacements), _unit(velocities) * (1 if rates else 0.1)])
            # A triangle with the same correlation stands for all the samples so far.
            reduced = np.linalg.qr(np.vstack([reduced, samples]), mode="r")
        with phase("pod"):
            first, rest, reduced = self._agreed((first, rest, reduced))
            rest, self.eps = pod_of_coordinates(reduced, rest, equations.algebra)
        return np.vstack([first, rest])

    def _calibration(self) -> Calibration:
        found = [
            pair for query, pair in self._differences.items() if isinstance(query.grid, TimeGrid)
        ]
        if not found:  # The space ran out before it could be compared with a part of itself.
            return Calibration(np.zeros(1), 0.0)
        residual = max(pair.residual for pair in self._differences.values())
        return Calibration(
            np.median([np.maximum(pair.ratio, _least_ratio(pair)) for pair in found], axis=0),
            residual,
        )

    def reference_model(self, modes: Array) -> ReferenceModel:
        return ReferenceModel(
            *self._enrichment.projected(), modes, self._agreed(self._calibration())
        )


def _least_ratio(pair: HierarchicalDifference) -> Array:
    return _LEAST_REFERENCE_ERROR * pair.difference / (pair.residual or np.inf)


def _unit(samples: Array) -> Array:
    return samples / (np.linalg.norm(samples) or 1)


def _unit_rows(rows: Array) -> Array:
    sizes = np.linalg.norm(rows, axis=1)
    return rows[sizes > 0] / sizes[sizes > 0, None]
