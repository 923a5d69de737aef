"""Growing a space until it answers its training, and cutting it down to the modes that matter.

It is a POD-greedy search in the manner of Haasdonk and Ohlberger (2008).
"""

from bisect import bisect_left
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np

from ...model.numbers import Array
from ...runtime.progress import progress
from ...runtime.timing import phase
from ...system.terms import Quantity
from ..estimator.hierarchical import ReferenceModel, estimate, leading_rows, reference_error
from ..estimator.solutions import Answer, ReducedSolution
from ..pod.decomposition import pod_of_coordinates
from ..training import Query, Training
from .krylov import KrylovEnrichment, leading_directions

HEADROOM = 0.7
"""The share of a tolerance that a basis aims at, so that a query nearby still meets it."""
_SPARE_ROUNDS = 2
"""How often a space that meets its tolerance grows again for that room."""
_GROWTH = 0.17
_FIRST_SIZE = 10
_REFERENCE_SHARE = 0.5
"""The part of the tolerance that is left to the reference model's own error."""
_NEIGHBOUR_SHARE = 0.5
"""The vectors for the training's neighbours, over those for the training."""
_MOST_NEIGHBOURS = 64
"""A larger space is already far richer than its modes, and each run of it costs its size cubed."""


def trained_size(modes: int) -> int:
    """The vectors for the training that a basis of this size is chosen from."""
    return modes * 3 // 2 + 12


class Greedy:
    """Every rank runs the small models, and rank 0's verdicts count.

    A `hasty` one grows in larger rounds, which costs some solves and saves runs of those models.
    """

    def __init__(
        self, enrichment: KrylovEnrichment, training: Training, comm: Any, hasty: bool = False
    ) -> None:
        self.enrichment, self.queries, self._agreed = enrichment, training.queries(), comm.bcast
        self._neighbours, self._for_neighbours = training.neighbours(), 0
        self._latest: tuple[Query, ReducedSolution] | None = None
        self._answers: dict[Query, tuple[int, Answer, Answer]] = {}
        self._exhausted, self._growth = False, _GROWTH * (2 if hasty else 1)
        self.eps: Any = None
        """That of the latest POD."""

    def rich(self, query: Query) -> ReducedSolution:
        """On the whole space. Only one is kept, for it holds several squares of its size."""
        known, solution = self._latest or (None, None)
        if (
            known is not query
            or not solution
            or solution.equations.algebra.size != len(self.enrichment)
        ):
            self._latest = query, (solution := self.enrichment.solve_reduced(query))
        return solution

    def forget(self) -> None:
        self._latest, self._answers = None, {}

    def _nested(self, query: Query) -> tuple[Answer, Answer]:
        """The answers of the leading part of the space, and of all of it."""
        size = len(self.enrichment)
        if query not in self._answers or self._answers[query][0] != size:
            leading = self.enrichment.solve_reduced(query, leading_rows(size))
            self._answers[query] = size, leading.answer, self.rich(query).answer
        return self._answers[query][1:]

    def estimate(self, query: Query, modes: Array) -> float:
        reduced = self.enrichment.solve_reduced(query, modes).answer
        return self._agreed(estimate(reduced, *self._nested(query)))

    def _reference_error(self, query: Query) -> float:
        leading, rich = self._nested(query)
        return self._agreed(float(reference_error(rich, leading).max()))

    @property
    def _trained(self) -> int:
        return len(self.enrichment) - self._for_neighbours

    def _enrich(self, query: Query, limit: int) -> bool:
        count = min(max(4, int(self._growth * self._trained)), limit - self._trained)
        self._exhausted = count > 0 and not self.enrichment.enrich(self.rich(query), count)
        return count > 0 and not self._exhausted

    def grow_to_size(self, size: int) -> None:
        """The queries take turns."""
        with progress("basis", size) as report:
            growing = list(self.queries)
            while growing:
                growing = [query for query in growing if self._enrich(query, size)]
                report(self._trained)

    def cover_neighbours(self, given: int = 0) -> None:
        """Give the reference model directions that the reduced one has no use for in training.

        Without them both would fail alike on a new query, and their difference would not show it.
        The count follows the vectors that were solved for, and not those that were `given`.
        """
        wanted = min(int(_NEIGHBOUR_SHARE * (self._trained - given)) + 3, _MOST_NEIGHBOURS)
        if (missing := wanted - self._for_neighbours) <= wanted // 4:
            return
        growing, count = self._neighbours, max(2, min(-(-missing // 3), self._trained // 8 + 2))

        def enrich(query: Query) -> bool:
            before, left = len(self.enrichment), wanted - self._for_neighbours
            if left > 0:
                self.enrichment.enrich(self.rich(query), min(count, left), may_shift=False)
            self._for_neighbours += len(self.enrichment) - before
            return len(self.enrichment) > before

        while growing:
            growing = list(filter(enrich, growing))

    def answer(self, query: Query, target: float, limit: int) -> tuple[Answer, float]:
        """Grow until the whole space answers within a target. Gives its answer and its error."""
        with progress("basis", limit) as report:
            while self._trained < _FIRST_SIZE or self._reference_error(query) > target:
                if not self._enrich(query, limit):
                    break
                report(self._trained)
        return self._nested(query)[1], self._reference_error(query)

    def build_to_tolerance(
        self, tolerance: float, most_modes: int, kept: Array
    ) -> tuple[Array, bool]:
        """The fewest modes that meet the tolerance with room on every query, or else the most."""
        limit, spare_rounds = trained_size(most_modes), _SPARE_ROUNDS
        # A hard query must leave room for the others, or the estimate is blind where they are.
        for query in self.queries if len(self.queries) > 1 else ():
            self.answer(query, _REFERENCE_SHARE * tolerance, (self._trained + limit) // 2)
        for query in self.queries:
            self.answer(query, _REFERENCE_SHARE * tolerance, limit)
        while True:
            self.cover_neighbours()
            # The reference model must stay the richer, unless there is nothing left to add.
            most = len(self.enrichment) if self._exhausted else self._trained
            modes = self.ordered_modes(kept)[: min(most_modes, most)]
            count, failing = self._fewest(modes, HEADROOM * tolerance)
            if not failing:
                return modes[:count], True
            # An estimate that only just meets the tolerance is the likeliest to be falsely met.
            is_met = not self._fewest(modes, tolerance)[1]
            spare_rounds -= is_met
            if spare_rounds < 0 or self._trained >= limit or self._exhausted:
                return modes, is_met
            self._enrich(failing, limit)

    def _fewest(self, modes: Array, tolerance: float) -> tuple[int, Query | None]:
        """How many suffice; or all of them, and a query for which they do not."""

        def meets(query: Query, count: int) -> bool:
            return self.estimate(query, modes[:count]) <= tolerance

        count, passed = 1, 0
        # More modes are not always better, so the queries go round until all agree on one count.
        for query in cycle(self.queries):
            if passed == len(self.queries):
                break
            passed += 1
            if not meets(query, count):
                if count == len(modes) or not meets(query, len(modes)):
                    return len(modes), query
                counts = range(len(modes))
                count, passed = bisect_left(counts, True, count + 1, key=partial(meets, query)), 1
        return count, None

    def ordered_modes(self, kept: Array) -> Array:
        """A new orthonormal basis of the space: `kept`, then the POD of the queries' answers."""
        size = len(self.enrichment)
        strengths, directions = leading_directions(
            _unit_rows(self.enrichment.space.coordinates(kept))
        )
        first, rest = np.split(directions, [int(np.sum(strengths > 1e-9))])
        reduced: Any = np.zeros((0, size))
        equations: Any = self.enrichment.space.equations
        rates = equations.system.columns_reading(Quantity.VELOCITY, Quantity.ACCELERATION)
        for query in self.queries:
            displacements, velocities = self.rich(query).snapshots(2 * size + 100)
            samples = np.vstack([_unit(displacements), _unit(velocities) * (1 if rates else 0.1)])
            # A triangle with the same correlation stands for all the samples so far.
            reduced = np.linalg.qr(np.vstack([reduced, samples]), mode="r")
        with phase("pod"):
            first, rest, reduced = self._agreed((first, rest, reduced))
            rest, self.eps = pod_of_coordinates(reduced, rest, equations.algebra)
        return np.vstack([first, rest])

    def reference_model(self, modes: Array) -> ReferenceModel:
        return ReferenceModel(*self.enrichment.projected(), modes)


def _unit(samples: Array) -> Array:
    return samples / (np.linalg.norm(samples) or 1)


def _unit_rows(rows: Array) -> Array:
    sizes = np.linalg.norm(rows, axis=1)
    return rows[sizes > 0] / sizes[sizes > 0, None]
