"""Natural modes as users get them, from the roots of a small system."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..analysis.roots import Pencil, Roots
from ..model.numbers import Array
from ..runtime.errors import InputError, warn
from ..system.system import System


class _Unnamed(int):
    pass


USUAL_MODES: int = _Unnamed(10)
"""The default of a `count` argument, which `reduction.natural_modes` takes the place of."""
_NOTICEABLE = 0.01


@dataclass(frozen=True)
class Modes:
    """Natural vibrations, from `modes`. A mode moves as Re(shape × exp(st)).

    Attributes
    ----------
    frequencies
        Im s / 2π, in cycles per unit time.
    shapes, imaginary_shapes
        The two parts of each, as Firedrake Functions of unit modal mass together. Only damped modes
        have the second, and a model without its basis has neither.
    eps
        The SLEPc EPS that found the full model's undamped modes.
    roots
        The complex s.
    effective_masses
        A row for each mode and a column for each axis: the mass that takes part when the supports
        are shaken along it. A model that was saved before it kept them has None.
    energy_shares
        A row for each mode: each material's share of its strain energy. Springs hold the rest.
    error_estimate, tolerance_met
        The largest relative error of a root that the reduction or the iteration leaves, and for a
        reduced model whether that is within its tolerance.

    Examples
    --------
    >>> modes = full.modes(3, damped=True)
    >>> len(modes.shapes), modes.loss_factors.round(2).tolist()
    (3, [0.17, 0.09, 0.06])
    """

    frequencies: Array
    shapes: list[Any]
    eps: Any
    roots: Array = field(default_factory=lambda: np.zeros(0, dtype=complex))
    imaginary_shapes: list[Any] = field(default_factory=list)
    effective_masses: Array | None = None
    energy_shares: Array | None = None
    error_estimate: float | None = None
    tolerance_met: bool | None = None

    @property
    def damping_ratios(self) -> Array:
        """−Re s over the magnitude of s."""
        return np.maximum(-self.roots.real, 0) / np.where(self.roots == 0, 1, np.abs(self.roots))

    @property
    def loss_factors(self) -> Array:
        """Im s² / Re s², which is η for a body whose materials all have that loss factor."""
        zeta = self.damping_ratios
        return 2 * zeta * np.sqrt(1 - zeta**2) / (1 - 2 * zeta**2)


def described(
    small: System,
    roots: Roots,
    damped: bool,
    momenta: Array | None,
    functions: Callable[[Array], list[Any]],
    **known: Any,
) -> Modes:
    """`functions` makes fields of real coordinates."""
    values, vectors = roots
    shares = np.zeros((len(values), len(small.materials) + 1))  # The last is the springs'.
    for part in small.parts:
        modulus = small.modulus(part.coefficient)
        storage = modulus.dynamic(1j * values.imag).real if damped else modulus.instantaneous
        forms = np.einsum("mi,mi->m", vectors.conj() @ part.matrix, vectors).real
        shares[:, -1 if part.coefficient.owner else part.coefficient.region] += storage * forms
    shares[values == 0] = 0
    masses = None
    if momenta is not None:
        densities = [small.value(term.coefficient) for term in small.masses]
        masses = np.abs(vectors @ np.tensordot(densities, momenta, 1).T) ** 2
    return Modes(
        values.imag / (2 * np.pi),
        functions(vectors.real),
        roots=values,
        imaginary_shapes=functions(vectors.imag) if damped else [],
        effective_masses=masses,
        energy_shares=shares[:, :-1] / np.where(values == 0, 1, shares.sum(axis=1))[:, None],
        **known,
    )


def require_oscillating(roots: Roots, count: int, holder: str) -> None:
    if not len(roots.values):
        raise InputError(
            f"none of the lowest modes of this {holder} oscillates: all are overdamped"
        )
    if len(roots.values) < count:
        warn(
            f"this {holder} has only {len(roots.values)} low modes that oscillate, of {count} asked"
        )


def warn_of_damping(pencil: Pencil, undamped: Roots) -> None:
    """Each shape's Rayleigh functional says about where its damped root is."""
    for number, (s, shape) in enumerate(zip(*undamped, strict=True), start=1):
        root = pencil.rayleigh_root(s, shape) if s else s
        if root is None or abs(root.imag - s.imag) > _NOTICEABLE * s.imag:
            fate = (
                "overdamp it" if root is None else f"move it to about {root.imag / (2 * np.pi):.3g}"
            )
            warn(
                f"mode {number} is at {s.imag / (2 * np.pi):.3g} for the instantaneous moduli, and "
                f"damping and relaxation {fate}; ask for the damped modes (--damped)"
            )
            return
