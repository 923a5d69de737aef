"""When Newton's method has converged, and when it needs a new matrix."""

from dataclasses import dataclass

from ..model.numbers import Array

_SLOW = 0.1
"""An older matrix serves while each change is below this share of the last."""
_NEAR, _NOISE = 1e-6, 1e5
"""Changes that no longer shrink are round-off within this share of the displacement, or within so
many floors. A slender part magnifies it."""
MOST_ITERATIONS = 25
INVERTED, UNSTABLE, DIVERGED = "inverted", "unstable", "diverged"


class NoBalance(Exception):
    """Newton's method failed, on all ranks. `u` is where it was last."""

    def __init__(self, reason: str, u: Array) -> None:
        super().__init__(reason)
        self.reason, self.u = reason, u


@dataclass
class Progress:
    """The residual of a nearly incompressible solid is no guide, so this watches the changes."""

    tolerance: float
    floor: float
    """A change that is round-off, whatever the displacement."""
    wants_matrix: bool = True

    def start(self, scale: float, is_exact: bool) -> None:
        """An exact method takes a new matrix for every change but the last."""
        self._scale, self._is_exact, self._last, self._rises = scale, is_exact, 0.0, 0
        self.wants_matrix |= is_exact
        self.is_diverging = False

    def has_converged(self, change: float, size: float, was_fresh: bool) -> bool:
        """After a change of this norm, which led to a displacement of that `size`."""
        size = max(size, self._scale)
        limit = max(self.tolerance * size, self.floor)
        is_near = change <= max(_NEAR * size, limit)
        ratio, is_first, self._last = change / (self._last or change or 1), not self._last, change
        if is_first:
            self.wants_matrix = self._is_exact and not is_near
            return change <= limit
        self.wants_matrix = self._is_exact and not is_near
        self.wants_matrix |= ratio > _SLOW and change > limit
        self._rises += ratio > 1
        self.is_diverging = self._rises > 2 or not change < float("inf")
        left = change * min(1, 2 * ratio)
        is_stalled = was_fresh and ratio > 0.5 and (is_near or change <= _NOISE * self.floor)
        return left <= limit or is_stalled
