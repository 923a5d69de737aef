"""The oscillating roots of det K(s) = 0, for a small system. docs/theory.md has the method.

Each undamped mode of the storage moduli starts a Rayleigh functional iteration (Ruhe, 1973). The
argument principle then counts the roots, and a count that differs sends for those that are missing.
"""

from contextlib import suppress
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import eigh

from ..model.numbers import Array
from ..runtime.errors import SolverError
from ..system.equations import Equations

SPARE = 3
"""Roots beyond those that are wanted, for damping may change their order."""
MOST_DAMPING = 0.99
"""A root with a higher damping ratio is not taken to oscillate."""
_SAME = 1e-6
_ANGLES = np.pi / 3, np.arccos(-MOST_DAMPING)
"""Of the sector in which roots are counted. A passive solid has none to the right of π/2."""


class Roots(NamedTuple):
    values: Array
    vectors: Array
    """As rows, each of unit modal mass."""

    def lowest(self, count: int) -> "Roots":
        order = np.argsort(self.values.imag, kind="stable")[:count]
        return Roots(self.values[order], self.vectors[order])


class Pencil:
    """K(s) = Σ_g e_g(s) A_g + s C + s² M. An eigenvalue below `noise` is that of a rigid motion."""

    def __init__(self, small: Equations, noise: float = 0.0) -> None:
        self._laws, self._noise = [group.relaxation for group in small.groups], noise
        self._is_free, identity = small.system.has_rigid_modes, np.eye(small.algebra.size)
        *stiffnesses, self.mass = (
            small.algebra.multiply(one, identity)
            for one in (*(group.stiffness for group in small.groups), small.mass)
        )
        has_dashpots = small.damping is not None
        damping = small.algebra.multiply(small.damping, identity) if has_dashpots else 0 * identity
        self._matrices = np.array([*stiffnesses, damping, self.mass])
        self._known: list[tuple[Array, Array, Array]] = []

    def _factors(self, s: Any) -> Array:
        return np.array([*(law.dynamic(s) for law in self._laws), s, s * s])

    def _with_slopes(self, s: complex) -> tuple[Array, Array]:
        here, below, above = self._factors(s * np.array([1, 1 - 1e-6, 1 + 1e-6])).T
        return here, (above - below) / (2e-6 * s)

    def _sum(self, factors: Array) -> Array:
        return np.tensordot(factors, self._matrices[: len(factors)], (0, 0))

    def storage(self, omega: float) -> Array:
        """The storage fraction of each law at an angular frequency."""
        return self._factors(1j * omega)[:-2].real

    def _undamped(self, fractions: Array, slack: float = 1.0) -> tuple[Array, Array]:
        """Angular frequencies and shapes. Those of fractions within a factor `slack` will do."""
        for known, *modes in self._known:
            if (np.abs(np.log(known / fractions)) <= np.log(slack)).all():
                return modes[0], modes[1]
        squares, shapes = eigh(self._sum(fractions), self.mass)
        if self._is_free:
            squares[squares < max(self._noise, 1e-14 * squares[-1])] = 0
        self._known.append((fractions, np.sqrt(np.maximum(squares, 0)), shapes.T))
        return self._known[-1][1:]

    @cached_property
    def instantaneous(self) -> Roots:
        """All the undamped modes, with zeros for the rigid ones."""
        omegas, shapes = self._undamped(np.ones(len(self._laws)))
        return Roots(1j * omegas, shapes)

    def _storage_mode(self, index: int, omega: float) -> tuple[float, Array]:
        """The mode of this number, for the storage moduli at about its own frequency."""
        for _ in range(8):
            omegas, shapes = self._undamped(self.storage(omega), slack=1.1)
            before, omega = omega, omegas[index] or omega
            if omega == before:
                break
        return omega, shapes[index]

    @cached_property
    def _flexible(self) -> Array:
        return np.flatnonzero(self.instantaneous.values)

    def storage_frequencies(self, highest: float) -> Array:
        """Those modes' angular frequencies, up to the first above `highest`."""
        found: list[float] = []
        for index in self._flexible:
            start = found[-1] if found else abs(self.instantaneous.values[index])
            found.append(self._storage_mode(index, start)[0])
            if found[-1] > highest:
                break
        return np.array(found)

    def rayleigh_root(self, s: complex, shape: Array) -> complex | None:
        """The root near s of xᵀK(s)x = 0, by Newton's method in log s; or None if it is real."""
        forms = self._matrices @ shape @ shape
        for _ in range(50):
            value, slope = (one @ forms for one in self._with_slopes(s))
            step = -value / (s * slope)
            s *= np.exp(step * min(1, 0.3 / (abs(step) or 1)))
            if not s.imag > 1e-3 * abs(s):
                return None
            if abs(step) < 1e-12:
                break
        return s if abs(step) < 1e-6 else None

    def _polished(self, s: Any, shape: Array, found: list[tuple[complex, Array]]) -> None:
        """Add to `found` the root that this start leads to, if it is a new one."""
        change = np.inf
        for iteration in range(25):
            before, last_change, s = s, change, self.rayleigh_root(s, shape)
            if s is None:
                return
            shape = self._unit(shape)
            for twin in (other for root, other in found if abs(root - s) < _SAME * abs(s)):
                shape = shape - twin * (twin.conj() @ self.mass @ shape)
            if (shape.conj() @ self.mass @ shape).real < 1e-4:
                return
            change = abs(s - before) / abs(s)
            # Round-off sets a floor, which in a slender part is well above the machine's.
            if iteration and (change < 1e-11 or last_change / 2 < change < _SAME):
                if -s.real < MOST_DAMPING * abs(s):
                    found.append((s, self._unit(shape)))
                return
            factors, slopes = self._with_slopes(s * (1 + 1e-13))
            with suppress(np.linalg.LinAlgError):
                shape = np.linalg.solve(self._sum(factors), self._sum(slopes) @ shape)

    def _unit(self, shape: Array) -> Array:
        """Of unit modal mass, and as nearly real as it can be."""
        momentum = self.mass @ shape
        return (
            shape * np.exp(-0.5j * np.angle(shape @ momentum)) / abs(shape.conj() @ momentum) ** 0.5
        )

    def roots(self, count: int, is_counted: bool = True) -> Roots:
        """The `count` of least |s| and some more, or all that it has.

        If it `is_counted`, none is missing up to the `count` lowest frequencies among them.
        """
        found: list[tuple[complex, Array]] = []
        omegas: list[float] = []
        for index in self._flexible:
            start = omegas[-1] if omegas else abs(self.instantaneous.values[index])
            omega, shape = self._storage_mode(index, start)
            omegas.append(omega)
            self._polished(1j * omega, shape.astype(complex), found)
            if len(found) >= count + SPARE:
                break
        if found and is_counted:
            self._complete(found, count, omegas[0])
        found = sorted(found, key=lambda one: abs(one[0]))[: count + SPARE]
        vectors = np.reshape([shape for _, shape in found], (len(found), len(self.mass)))
        return Roots(np.array([s for s, _ in found], dtype=complex), vectors)

    def _complete(self, found: list[tuple[complex, Array]], count: int, lowest: float) -> None:
        values = np.array([s for s, _ in found])
        sizes = np.sort(np.abs(values))
        needed = np.abs(values[np.argsort(values.imag)[:count]]).max()
        # The outer arc passes through the widest gap above the wanted roots.
        above = np.append(sizes[sizes >= needed], sizes[-1] * 1.01)
        gap = int(np.argmax(above[1:] / above[:-1]))
        inner = 0.05 * min(sizes[0], lowest)
        outer = above[gap] * min(above[gap + 1] / above[gap], 1.2) ** 0.5
        total = self._count(inner, outer, sizes[0] ** 2)

        def missing() -> int:
            return total - sum(inner < abs(s) < outer for s, _ in found)

        for ratio in 3, 1.3:
            radii = np.geomspace(outer, inner, int(np.log(outer / inner) / np.log(ratio)) + 2)
            for s in np.outer(radii, np.exp(1j * np.pi * np.array([0.55, 0.75, 0.9]))).ravel():
                if missing() <= 0:
                    return
                for start, shape in self._linearized(s):
                    if start.imag > 0 and abs(np.log(start / s)) < np.log(ratio) + 0.3:
                        self._polished(start, shape, found)
        if missing() > 0:
            raise SolverError(
                f"{missing()} of the {total} roots below frequency {outer / (2 * np.pi):.6g} "
                "could not be found; ask for fewer modes"
            )

    def _linearized(self, s: complex) -> Any:
        """All the roots and shapes that there would be if each law kept its slope at s."""
        (factors, slopes), size = self._with_slopes(s), len(self.mass)
        blocks = [self._sum(factors[:-2] - s * slopes[:-2]) / s**2, self._sum(slopes[:-1]) / s]
        companion = np.vstack(
            [np.eye(size, 2 * size, size), -np.linalg.solve(self.mass, np.hstack(blocks))]
        )
        values, vectors = np.linalg.eig(companion)
        return zip(s * values, vectors[:size].T, strict=True)

    def _count(self, inner: float, outer: float, spring: float) -> int:
        """The roots in the sector between two radii, from the phase of det K(s) around it.

        The determinant of the stiffness alone has no root there, and dividing by it cancels most
        of what the poles of the laws would do to the phase.
        """

        def logarithms(places: Array) -> Array:
            values = []
            for batch in np.array_split(places, 1 + len(places) * self.mass.size // 2**22):
                factors = self._factors(np.exp(batch))
                sign, size = np.linalg.slogdet(self._sum(factors))
                factors[-2], factors[-1] = 0, spring
                own_sign, own_size = np.linalg.slogdet(self._sum(factors))
                values.append(size - own_size + 1j * np.angle(sign / own_sign))
            return np.concatenate(values)

        (low, high), (right, left) = np.log([inner, outer]), _ANGLES
        corners = [low + 1j * right, high + 1j * right, high + 0.5j * np.pi, high + 1j * left]
        corners += [low + 1j * left, low + 1j * right]
        sides = [np.linspace(a, b, int(abs(b - a) / 0.3) + 2)[:-1] for a, b in pairwise(corners)]
        places = np.concatenate([*sides, corners[-1:]])
        values, is_checked = logarithms(places), np.zeros(len(places) - 1, dtype=bool)
        # A step is trusted once its middle agrees with it, for a whole turn would not show.
        while not is_checked.all():
            steps = np.flatnonzero(~is_checked)
            middles = (places[steps] + places[steps + 1]) / 2
            own = logarithms(middles)
            first, second = _wrapped(own - values[steps]), _wrapped(values[steps + 1] - own)
            is_smooth = (np.abs(first - second) < 0.5) & (np.abs(first) < 1.5)
            is_checked[steps] = is_smooth | (np.abs(middles - places[steps]) < 1e-9)
            is_checked = np.insert(is_checked, steps + 1, is_checked[steps])
            places, values = (
                np.insert(places, steps + 1, middles),
                np.insert(values, steps + 1, own),
            )
        return round(_wrapped(np.diff(values)).imag.sum() / (2 * np.pi))


def _wrapped(logarithms: Array) -> Array:
    return logarithms.real + 1j * np.angle(np.exp(1j * logarithms.imag))
