"""The choices that define the elements and a reduced model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any

import numpy as np

from ..runtime.errors import InputError
from .inputs import (
    Count,
    Flag,
    Input,
    NotNegative,
    Positive,
    Rule,
    count_up_to,
    exactly_one,
    one_of,
)
from .kinematics import (
    BULK,
    ORTHOTROPIC,
    PROJECTED_PARTS,
    SHEAR,
    Kinematics,
    Part,
    bulk_ratio,
)
from .materials import Material
from .numbers import Array, require_finite, require_positive

MOST_STEPS = 100_000_000
MOST_DEGREE = 12
_MOST_LOAD_SAMPLES = 10_000
_LOCKS_FROM = 25
DG, CONTINUOUS = "dg", "continuous"


class _Unnamed(str):
    pass


USUAL_FAMILY: str = _Unnamed(DG)
"""The default of a `family` argument. Large strain takes continuous elements in its place."""
INNER_PRODUCTS = ("euclidean", "mass", "energy")


def family_for(given: str | None, has_large_strain: bool) -> str:
    if given is None or given is USUAL_FAMILY:
        return CONTINUOUS if has_large_strain else DG
    return given


def load_times_of(end: float, steps: int, first: float | None = None) -> Array:
    """When a moving load is sampled: at each step, unless they are very many."""
    count = min(steps, _MOST_LOAD_SAMPLES)
    return (
        np.append(0, np.geomspace(first, end, count)) if first else np.linspace(0, end, count + 1)
    )


def _fraction(name: str, value: Any) -> float:
    if require_positive(name, value) >= 1:
        raise InputError(f"{name} is a fraction, such as 0.01 for 1 %, not {value:g}")
    return value


def _ranges(name: str, table: Any, prefix: str = "") -> dict[str, tuple[float, ...]]:
    """Dotted keys mean the same in quotes and without, where TOML makes nested tables of them."""
    if not isinstance(table, Mapping):
        raise InputError('ranges is a table, such as { "material.0.density" = [900, 1200] }')
    flat: dict[str, tuple[float, ...]] = {}
    for word, ends in table.items():
        key = prefix + word
        if isinstance(ends, Mapping):
            flat |= _ranges(name, ends, f"{key}.")
            continue
        if not isinstance(ends, list | tuple) or len(ends) != 2:
            raise InputError(f"the range of {key} must be [lowest, highest], not {ends!r:.60}")
        flat[key] = tuple(require_finite(f"each end of the range of {key}", end) for end in ends)
        if ends[0] > ends[1]:
            raise InputError(f"the range of {key} must start with its lower end")
    return flat


Steps = Annotated[int, count_up_to(MOST_STEPS)]
ModeCount = Annotated[int, count_up_to(10_000)]
Fraction = Annotated[float, Rule(_fraction)]
Degree = Annotated[int, count_up_to(MOST_DEGREE)]
Family = Annotated[str, one_of([DG, CONTINUOUS])]


@dataclass(frozen=True)
class Penalty(Input):
    """The penalty of Shin and Jang, α (λ + 2μ) / h^β, with h the cell diameter.

    Parameters
    ----------
    alpha
        Its size. One that is too small for a stable run is refused.
    beta
        The power of h.

    Examples
    --------
    >>> as_in_the_paper = dict(penalty=vr.Penalty(alpha=10, beta=1), jump_damping=1.0)
    """

    alpha: Positive
    beta: Positive = 1.0


@dataclass(frozen=True)
class DGSettings(Input):
    """The [dg] table. Without a penalty, one is derived from each cell's shape."""

    degree: Degree = 2
    penalty: Penalty | None = None
    jump_damping: NotNegative = 0.0

    @property
    def is_tuned(self) -> bool:
        return bool(self.penalty or self.jump_damping)


@dataclass(frozen=True)
class ElementSettings(Input):
    """The [elements] table."""

    family: Family | None = None
    degree: Degree | None = None


@dataclass(frozen=True)
class Elements(DGSettings):
    """All that defines the discretization in space."""

    family: Family = DG

    def _check(self) -> None:
        if self.is_continuous and self.is_tuned:
            raise InputError("continuous elements have no jumps, and so no penalty or jump_damping")

    @property
    def is_continuous(self) -> bool:
        return self.family == CONTINUOUS

    @property
    def parts(self) -> tuple[Part, ...]:
        """Degree 1 has no lower degree to project the change of volume onto."""
        if self.is_continuous and self.degree > 1:
            return PROJECTED_PARTS
        return SHEAR, BULK

    def parts_of(self, material: Material) -> tuple[Part, ...]:
        """The first is the one that resists shear."""
        return (ORTHOTROPIC,) if material.orthotropic else self.parts

    def require_suitable(self, materials: Sequence[Material], kinematics: Kinematics) -> None:
        if self.degree > 1 or not (self.is_continuous or kinematics.is_ring):
            return
        kind = "axisymmetric" if kinematics.is_ring else "continuous"
        cure = "" if kinematics.is_ring else ', or the family "dg"'
        for index, material in enumerate(materials):
            if not material.orthotropic and bulk_ratio(material, kinematics) > _LOCKS_FROM:
                raise InputError(
                    f"{kind} elements of degree 1 lock in material.{index}, whose K/G is "
                    f"above {_LOCKS_FROM}; take degree 2 or more{cure}"
                )


@dataclass(frozen=True, kw_only=True)
class ReductionSettings(Input):
    """The [reduction] table, and the keywords of `FullModel.reduce`."""

    tolerance: Fraction | None = None
    modes: ModeCount | None = None
    tail: Fraction | None = None
    method: Annotated[str, one_of(["auto", "pod", "krylov"])] = "auto"
    max_modes: ModeCount = 400
    snapshots: Steps | None = None
    inner_product: Annotated[str, one_of(INNER_PRODUCTS)] | None = None
    streaming: Flag | None = None
    natural_modes: ModeCount | None = None
    ranges: Annotated[Mapping[str, Sequence[float]], Rule(_ranges)] = field(default_factory=dict)

    def _check(self) -> None:
        exactly_one(self, "modes", "tolerance", "tail")
        if self.method == "krylov" and self.tail:
            raise InputError("only POD has a tail; give modes or tolerance")
        if self.natural_modes and not self.tolerance:
            raise InputError("natural_modes needs a tolerance, and not modes or tail")
        if self.ranges and self.tail:
            raise InputError("ranges need modes or tolerance, and not tail")
        if self.modes and self.snapshots and self.method != "krylov":
            require_enough_snapshots(self.modes, self.snapshots + 1)


@dataclass(frozen=True)
class AccuracySettings(Input):
    """The [accuracy] table, and the keywords of `solve_to_accuracy`."""

    tolerance: Fraction
    max_dofs: Count = 300_000


def require_enough_snapshots(modes: int, count: int) -> None:
    if modes > count:
        raise InputError(
            f"{modes} modes were asked of {count} snapshots; take more snapshots or fewer modes"
        )
