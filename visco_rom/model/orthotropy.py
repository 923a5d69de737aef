"""Solids with three planes of symmetry, such as laminates, wood and fibrous tissue."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any

import numpy as np

from ..runtime.errors import InputError
from .encoding import Stored
from .expressions import Expression
from .inputs import Input, Numbers, Positives, Rule
from .numbers import Array, require_finite

PAIRS = (0, 1), (0, 2), (1, 2)
"""The axes of each shear modulus and Poisson's ratio."""
_PARALLEL = 1e-6


def _axes(name: str, value: Any) -> tuple[tuple[float | str, ...], ...]:
    if np.shape(np.array(value, dtype=object)) != (2, 3):
        raise InputError("axes are two vectors of three entries, as in [[1, 1, 0], [-1, 1, 0]]")
    return tuple(
        tuple(
            Expression(one, "xyz").text if isinstance(one, str) else require_finite(name, one)
            for one in axis
        )
        for axis in value
    )


@dataclass(frozen=True)
class Orthotropic(Input, Stored, stored_as="Orthotropic"):
    """The engineering constants of an orthotropic solid, in the convention of Abaqus.

    Parameters
    ----------
    young
        E₁, E₂ and E₃.
    shear
        G₁₂, G₁₃ and G₂₃.
    poisson
        ν₁₂, ν₁₃ and ν₂₃. A tension along i gives ε_j = −ν_ij ε_i.
    axes
        Directions 1 and 2, which by default are x and y. Each is three numbers or texts in x, y and
        z, of any length. The second is made square to the first.

    Examples
    --------
    >>> wound = vr.Orthotropic(
    ...     young=[140e9, 10e9, 10e9], shear=[5e9, 5e9, 3.5e9], poisson=[0.3, 0.3, 0.4],
    ...     axes=[["-y", "x", 0], [0, 0, 1]],
    ... )
    """

    young: Positives
    shear: Positives
    poisson: Numbers
    axes: Annotated[Sequence[Sequence[float | str]], Rule(_axes)] | None = None

    def _check(self) -> None:
        for name in ("young", "shear", "poisson"):
            if len(getattr(self, name)) != 3:
                raise InputError(f"{name} has three entries, not {len(getattr(self, name))}")
        roots = np.sqrt(self.young)
        for (i, j), poisson in zip(PAIRS, self.poisson, strict=True):
            if abs(poisson) >= roots[i] / roots[j]:
                raise InputError(
                    f"the orthotropic constants are unstable: |ν{i + 1}{j + 1}| must be below "
                    f"√(E{i + 1}/E{j + 1}) = {roots[i] / roots[j]:.4g}"
                )
        if np.linalg.eigvalsh(self._compliance * np.outer(roots, roots))[0] < 1e-9:
            raise InputError(
                "the orthotropic constants are unstable: with these Poisson's ratios together, "
                "some strain would store no energy"
            )
        if not varies(self):
            frames(self, np.zeros((1, 3)))

    @cached_property
    def _compliance(self) -> Array:
        """From the normal stresses to the normal strains."""
        matrix = np.diag(1 / np.array(self.young))
        for (i, j), poisson in zip(PAIRS, self.poisson, strict=True):
            matrix[i, j] = matrix[j, i] = -poisson / self.young[i]
        return matrix


def normal_stiffness(solid: Orthotropic, unstressed: int | None = None) -> Array:
    """From the normal strains to the normal stresses. A sheet has none along one axis."""
    kept = np.ix_(*[np.flatnonzero(np.arange(3) != unstressed)] * 2)
    matrix = np.zeros((3, 3))
    matrix[kept] = np.linalg.inv(solid._compliance[kept])  # noqa: SLF001
    return matrix


def wave_bounds(solid: Orthotropic) -> tuple[float, float]:
    """The G and K of an isotropic solid that has about its slowest and its fastest wave."""
    shear = min(solid.shear)
    return shear, max(normal_stiffness(solid).diagonal().max() - 4 / 3 * shear, shear / 3)


def is_multiple(first: Orthotropic, second: Orthotropic) -> bool:
    """Whether they differ only by a factor on all their moduli."""
    a, b = (
        np.append(np.divide([*one.young, *one.shear], one.young[0]), one.poisson)
        for one in (first, second)
    )
    return first.axes == second.axes and np.allclose(a, b, rtol=1e-9, atol=0)


def varies(solid: Orthotropic) -> bool:
    entries = (one for axis in solid.axes or () for one in axis if isinstance(one, str))
    return any(Expression(one, "xyz").variables for one in entries)


def frames(solid: Orthotropic, positions: Array) -> Array:
    """The three unit axes at each position, as the rows of a matrix."""
    coordinates = dict(zip("xyz", np.moveaxis(positions, -1, 0), strict=False))
    given = np.zeros((2, *positions.shape[:-1], 3))
    for vector, axis in zip(given, solid.axes or np.eye(2, 3).tolist(), strict=True):
        for component, entry in enumerate(axis):
            vector[..., component] = Expression(str(entry), "xyz").evaluate(**coordinates)
    with np.errstate(all="ignore"):
        first, second = given / np.linalg.norm(given, axis=-1, keepdims=True)
    third = np.cross(first, second)
    sines = np.linalg.norm(third, axis=-1, keepdims=True)
    if not (sines > _PARALLEL).all():
        where = positions[~(sines[..., 0] > _PARALLEL)][0]
        place = f" at ({', '.join(f'{x:.4g}' for x in where)})" if varies(solid) else ""
        raise InputError(f"the two axes are parallel, zero or not finite{place}")
    return np.stack([first, np.cross(third / sines, first), third / sines], axis=-2)
