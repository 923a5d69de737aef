"""What the steps at large strain ask of a solid, whether it is the full one or a reduced one.

    M ü + C u̇ + A u + f(u, z) = Σ_l h_l(t) b_l

The linear terms are a `System`, the *frame*: inertia, attachments, the supports' bonds and the
loads. The `Solid` adds its internal force f, and the change of each pressure as its surface moves.
"""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ...linalg.algebra import Matrix
from ...model.numbers import Array
from ..equations import Equations
from .memory import Law
from .stress import Cells, Strained

ROUND_OFF = 1e-14
"""A displacement of this share of the body's size is lost in F = I + H."""
LEAST_VOLUME = 0.01
"""A point with a smaller J counts as inside out. Its stress would soon stretch the bonds."""


def frame_terms(frame: Equations, s: float, has_inertia: bool) -> list[tuple[float, Matrix]]:
    """Those of the frame's K(s). The mass is first, for it has the whole pattern."""
    terms = [(s * s * has_inertia, frame.mass), (1.0, frame.stiffness)]
    return terms if frame.damping is None else [*terms, (s, frame.damping)]


class Balance(NamedTuple):
    """The equation K(s) (u − start) + f(u) = force, in which K(s) is the frame's."""

    s: float
    has_inertia: bool
    start: Array
    force: Array
    law: Law
    amplitudes: Array
    """Those of the frame's loads, of which the pressures are needed."""
    is_exact: bool = True
    """Whether each iteration takes a new tangent, and not just those that the old one fails."""


@dataclass(frozen=True)
class Gauges:
    """The probes of stress and strain, as weights on the points of a few cells."""

    cells: Array
    weights: Array
    """Columns × 2 × 3 × 3 × points × cells. The true stress is first, and then the strain."""

    def read(self, strained: Strained, totals: Array) -> Array:
        tensors = np.array([strained.cauchy(totals), strained.green()])
        return self.weights.reshape(len(self.weights), tensors.size) @ tensors.ravel()


class Solid(Protocol):
    cells: Cells
    shapes: Array
    gauges: Gauges

    def gradient(self, u: Array) -> Array:
        """H at every point. Collective."""

    def force(self, u: Array, totals: Array, amplitudes: Array) -> Array:
        """f, for given totals."""

    def balanced(self, balance: Balance, guess: Array, moments: Array, scale: float) -> Array:
        """Solve by Newton's method, to a share of the norm `scale`.

        `moments` are those of the change of volume, as far as they are known beforehand.
        """

    def most_squeezed(self, u: Array) -> tuple[float, Array]:
        """The least J, and where that point is in the undeformed body. Collective."""
