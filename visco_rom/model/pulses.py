"""Named histories. Each has a peak of 1 and is zero until its `delay`."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..runtime.errors import InputError, require_choice
from .histories import History, Scaled, as_history
from .inputs import Input, NotNegative, Positive, keys_of, spelled
from .numbers import Array, require_finite


@dataclass(frozen=True, kw_only=True)
class Pulse(History, Input):
    name: ClassVar[str]
    """What a case file calls it."""
    delay: NotNegative = 0.0

    def values(self, times: Array) -> Array:
        return np.where(times >= self.delay, self._shape(times - self.delay), 0.0)

    def _shape(self, t: Array) -> Array:
        raise NotImplementedError


@dataclass(frozen=True)
class Ricker(Pulse, stored_as="Ricker"):
    """The wavelet (1 − 2a²) exp(−a²), with a = π (f t − 1.5).

    Parameters
    ----------
    frequency
        The f at which its spectrum peaks.
    delay
        When it starts.

    Examples
    --------
    >>> float(vr.Ricker(10)(0.15))
    1.0
    """

    name = "ricker"
    frequency: Positive

    def _shape(self, t: Array) -> Array:
        a = np.pi * (self.frequency * t - 1.5)
        return (1 - 2 * a**2) * np.exp(-(a**2))


@dataclass(frozen=True)
class ToneBurst(Pulse, stored_as="ToneBurst"):
    """A sine under a Hann window.

    Parameters
    ----------
    frequency
        That of the sine.
    cycles
        How many periods the window holds.
    delay
        When it starts.

    Examples
    --------
    >>> float(vr.ToneBurst(1, cycles=2.5)(1.25))
    1.0
    """

    name = "tone-burst"
    frequency: Positive
    cycles: Positive = 5.0

    def _shape(self, t: Array) -> Array:
        turns = self.frequency * t
        window = np.sin(np.pi * turns / self.cycles) ** 2 * (turns < self.cycles)
        return window * np.sin(2 * np.pi * turns)


@dataclass(frozen=True)
class HalfSine(Pulse, stored_as="HalfSine"):
    """The usual shock: sin(π t / duration), and then zero.

    Parameters
    ----------
    duration
        How long it lasts.
    delay
        When it starts.

    Examples
    --------
    >>> vr.HalfSine(2)([0, 1]).tolist()
    [0.0, 1.0]
    """

    name = "half-sine"
    duration: Positive

    def _shape(self, t: Array) -> Array:
        return np.sin(np.pi * t / self.duration) * (t < self.duration)


@dataclass(frozen=True)
class Ramp(Pulse, stored_as="Ramp"):
    """A linear rise to 1, where it stays.

    Parameters
    ----------
    duration
        How long it rises.
    delay
        When it starts.

    Examples
    --------
    >>> vr.Ramp(2, delay=1)([0, 2, 9]).tolist()
    [0.0, 0.5, 1.0]
    """

    name = "ramp"
    duration: Positive

    def _shape(self, t: Array) -> Array:
        return np.minimum(t / self.duration, 1.0)


@dataclass(frozen=True)
class Chirp(Pulse, stored_as="Chirp"):
    """A sine whose frequency changes linearly, and then zero.

    Parameters
    ----------
    start, stop
        Its first and its last frequency.
    duration
        How long it lasts.
    delay
        When it starts.

    Examples
    --------
    >>> sweep = vr.BaseAcceleration([0, 9.81], vr.Chirp(5, 500, duration=2))
    """

    name = "chirp"
    start: NotNegative
    stop: Positive
    duration: Positive

    def _shape(self, t: Array) -> Array:
        turns = self.start * t + (self.stop - self.start) * t**2 / (2 * self.duration)
        return np.sin(2 * np.pi * turns) * (t <= self.duration)


PULSES = {kind.name: kind for kind in Pulse.__subclasses__()}


def history_from(entry: Any) -> History:
    """The history that an entry states, which may be { pulse = "ricker", frequency = 5 }."""
    if isinstance(entry, str) and spelled(entry) in PULSES:
        entry = {"pulse": entry}
    if not isinstance(entry, dict):
        return as_history(entry)
    entries = dict(entry)
    scale = require_finite("scale", entries.pop("scale", 1.0))
    if "pulse" not in entries:
        raise InputError(
            'a history in braces needs a file or a pulse, as in { pulse = "ricker", frequency = 5 }'
        )
    require_choice("pulse", name := spelled(entries.pop("pulse")), PULSES)
    keys = keys_of(PULSES[name])
    for key in entries:
        require_choice(f"key of a {name} pulse,", key, keys)
    if missing := [key for key, required in keys.items() if required and key not in entries]:
        wanted = ", ".join(f"{key} = …" for key in missing)
        raise InputError(f'this pulse needs more: {{ pulse = "{name}", {wanted} }}')
    pulse = PULSES[name](**entries)
    return pulse if scale == 1 else Scaled(pulse, scale)
