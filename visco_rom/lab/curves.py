"""A measured curve in SI, and the functions of time or frequency that a series makes of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..model.numbers import Array
from ..runtime.errors import InputError

KINDS = ("relaxation", "creep", "dynamic", "shift")


@dataclass(frozen=True)
class Curve:
    """`x` is the time or the frequency. A dynamic curve has two rows of values."""

    kind: str
    x: Array
    values: Array
    modulus: str
    """Which one was measured: "young", "shear" or "bulk"; or "" if the table does not say."""
    unit: str
    temperatures: Array | None = None
    """At each point, if they are known."""
    temperature_unit: str = ""
    """That of the file, "C", "K" or "F", which the temperatures are in."""

    def at(self, points: Array) -> "Curve":
        temperatures = None if self.temperatures is None else self.temperatures[points]
        return replace(
            self, x=self.x[points], values=self.values[:, points], temperatures=temperatures
        )

    def rising(self) -> "Curve":
        return self.at(np.argsort(self.x, kind="stable"))


@dataclass(frozen=True)
class LawFit:
    modulus: float
    """The instantaneous one."""
    relaxation: Any
    curve: Curve
    fitted: Array

    @property
    def errors(self) -> Array:
        return np.abs(self.fitted / self.curve.values - 1)


def converted(temperatures: Array, unit: str, to: str) -> Array:
    if unit == to:
        return temperatures
    zero, degree = {"K": 273.15, "C": 0.0, "F": 32.0}, {"K": 1.0, "C": 1.0, "F": 1.8}
    return (temperatures - zero[unit]) / degree[unit] * degree[to] + zero[to]


def pooled(curves: Sequence[Curve]) -> Curve:
    first = curves[0]
    for what in ("kind", "modulus", "unit"):
        if len(found := {getattr(one, what) or "none stated" for one in curves}) > 1:
            raise InputError(f"the curves differ in their {what}: {', '.join(sorted(found))}")
    known = [
        converted(one.temperatures, one.temperature_unit, first.temperature_unit)
        for one in curves
        if one.temperatures is not None and first.temperatures is not None
    ]
    return replace(
        first,
        x=np.concatenate([one.x for one in curves]),
        values=np.hstack([one.values for one in curves]),
        temperatures=np.concatenate(known) if len(known) == len(curves) else None,
    )


def kernel(kind: str, x: Array, times: Array) -> Array:
    """What a term of weight 1 adds at each point, with a column for each of the times."""
    if kind == "dynamic":
        s_tau = 2j * np.pi * np.outer(x, times)
        share = s_tau / (1 + s_tau)
        return np.vstack([share.real, share.imag])
    elapsed = np.divide.outer(x, times)
    return np.exp(-elapsed) if kind == "relaxation" else -np.expm1(-elapsed)


def thinned(x: Array, most: int) -> Array:
    """The points to keep of a rising `x`. A logger's late samples would outweigh its early ones."""
    if len(x) <= most:
        return np.arange(len(x))
    spread = np.geomspace(x[x > 0][0], x[-1], most)
    return np.unique(np.append(0, np.searchsorted(x, spread).clip(max=len(x) - 1)))
