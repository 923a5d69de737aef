"""How a load varies in time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from ..runtime.errors import InputError
from .encoding import Stored
from .expressions import Expression
from .numbers import Array


class History(Stored):
    """A scalar function h(t), for t ≥ 0."""

    impulse: float = 0.0
    """The strength of a Dirac delta at t = 0, which the values leave out."""

    def values(self, times: Array) -> Array:
        raise NotImplementedError

    def __call__(self, times: Any) -> Array:
        times = np.asarray(times, dtype=float)
        values = self.values(times)
        if not np.isfinite(values).all():
            first = times[~np.isfinite(values)].flat[0]
            raise InputError(f"the history {self!r} is not finite at t = {first:g}")
        return values

    def per_step(self, times: Array, omega: float) -> Array:
        """The load of each step: ω h(tₙ₊₁) + (1 − ω) h(tₙ), and the impulse within the first."""
        loads = weighted_average(self(times), omega)
        loads[0] += self.impulse / (times[1] - times[0])
        return loads

    def outruns(self, times: Array) -> bool:
        """Whether it is known to vary too fast for these times."""
        return False

    def smoothed_for(self, times: Array) -> "History":
        """For an integrator that only samples it: the same, or one with the same impulse."""
        return self


def weighted_average(values: Array, omega: float) -> Array:
    """ω xₙ₊₁ + (1 − ω) xₙ along the first axis."""
    return omega * values[1:] + (1 - omega) * values[:-1]


@dataclass(frozen=True)
class Impulse(History, stored_as="Impulse"):
    """A unit impulse at t = 0. The load's value is then a force times a time.

    Examples
    --------
    >>> strike = vr.Traction("left", [1000, 0], vr.Impulse())
    """

    impulse = 1.0

    def values(self, times: Array) -> Array:
        return np.zeros_like(times)


@dataclass(frozen=True)
class Formula(History, stored_as="Formula"):
    """A history typed as an expression in t."""

    text: str

    def __post_init__(self) -> None:
        _ = self.expression

    def __repr__(self) -> str:
        return repr(self.text)

    @cached_property
    def expression(self) -> Expression:
        return Expression(self.text, "t")

    def values(self, times: Array) -> Array:
        return self.expression.evaluate(t=times)


@dataclass(frozen=True)
class _Function(History):
    function: Callable[[float], float]

    def values(self, times: Array) -> Array:
        return np.vectorize(self.function, otypes=[float])(times)


@dataclass(frozen=True)
class Scaled(History, stored_as="Scaled"):
    history: History
    factor: float

    def values(self, times: Array) -> Array:
        return self.factor * self.history.values(times)

    def per_step(self, times: Array, omega: float) -> Array:
        return self.factor * self.history.per_step(times, omega)


@dataclass(frozen=True, eq=False, repr=False)
class Sampled(History, stored_as="Sampled"):
    """What a saved model keeps of a Python function. It is undefined after the last sample."""

    times: Array
    samples: Array

    def __repr__(self) -> str:
        return f"saved as samples up to t = {self.times[-1]:g}"

    def values(self, times: Array) -> Array:
        known = times <= self.times[-1] * (1 + 1e-9)
        return np.where(known, np.interp(times, self.times, self.samples), np.nan)


HistoryLike = History | str | float | Callable[[float], float] | None


def as_history(history: HistoryLike) -> History:
    """Accept a History, "impulse", an expression in t, a number or a function. None is 1."""
    if isinstance(history, History):
        return history
    if history is None or (isinstance(history, Real) and not isinstance(history, bool)):
        return Formula("1" if history is None else repr(float(history)))
    if isinstance(history, str):
        return Impulse() if history.strip().lower() == "impulse" else Formula(history)
    if callable(history):
        return _Function(history)
    raise InputError(f"a history is a History, an expression in t or a function, not {history!r}")
