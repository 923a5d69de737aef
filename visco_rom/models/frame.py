"""A model's state at one time, as fields."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from ..model.numbers import Array
from ..runtime.errors import InputError
from ..system.equations import DISPLACEMENT, VELOCITY, Equations

if TYPE_CHECKING:
    from ..fem.body import Body
    from ..fem.fields import Sampler


def is_due(step: int, every: int, last: int) -> bool:
    """Whether a receiver gets this step's frame. It always gets the last."""
    return step % every == 0 or step == last


class Expanded(NamedTuple):
    """A full-size state, with what gives it meaning."""

    state: Array
    body: "Body"
    equations: Equations
    stress_at: Callable[[Array], Array] | None = None
    """At large strain the state does not hold the memory, and this gives the stress at points."""

    def stress(self, sampler: "Sampler") -> Array:
        if self.stress_at:
            return self.stress_at(sampler.points)
        return sampler.stress(self.state, self.equations)


@dataclass(frozen=True)
class Frame:
    """The state at one time. Its fields are Firedrake Functions, built when first asked for.

    Attributes
    ----------
    step, time
        When it is. In a harmonic response they are the number of a frequency, and that frequency.
    state
        This rank's unknowns, or a reduced model's coordinates: rows u, w and each z.
    imaginary
        In a harmonic response this frame holds the real parts, and that one the imaginary parts.

    Examples
    --------
    >>> frame = full.solve(end=0.5, steps=100).final
    >>> frame.time, frame.stress.ufl_shape
    (0.5, (3, 3))
    """

    step: int
    time: float
    state: Array = field(repr=False)
    _expand: Callable[[Array], Expanded] = field(repr=False)
    imaginary: "Frame | None" = field(default=None, repr=False)

    @cached_property
    def _full(self) -> Expanded:
        return self._expand(self.state)

    def _row(self, row: int, name: str) -> Any:
        return self._full.body.space.function(self._full.state[row], name)

    def _from_stress(self, name: str) -> Any:
        full = self._full
        from ..fem.fields import stress_function

        return stress_function(full.body, full.stress, name)

    @cached_property
    def displacement(self) -> Any:
        """The displacement u."""
        return self._row(DISPLACEMENT, "displacement")

    @cached_property
    def velocity(self) -> Any:
        """The velocity w."""
        return self._row(VELOCITY, "velocity")

    @cached_property
    def internal_variables(self) -> list[Any]:
        """One per Prony term: by material, shear before bulk, and each distinct series once."""
        if self._full.stress_at:
            raise InputError("at large strain the memory is of stresses, and has no displacements")
        rows = range(VELOCITY + 1, len(self._full.state))
        return [self._row(row, f"z{row - VELOCITY}") for row in rows]

    @cached_property
    def stress(self) -> Any:
        """The stress with its memory, which is 3 × 3 in 2D too."""
        return self._from_stress("stress")

    @cached_property
    def von_mises(self) -> Any:
        """The von Mises stress."""
        return self._from_stress("von_mises")
