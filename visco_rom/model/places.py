"""How a material, support or load says where it applies."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, permutations
from numbers import Integral
from typing import Any

import numpy as np

from ..runtime.errors import InputError, suggest
from .expressions import Expression
from .numbers import Array, require_count, require_finite, require_positive

Groups = str | int | Sequence[str | int]
SIDES = ("left", "right", "bottom", "top", "back", "front")
"""A box's boundaries, which also have the tags from 1."""
BOX_SHAPES = ("simplex", "tensor")
RIDGE = "group of points or edges"


def require_box(size: Sequence[float], cells: Sequence[int]) -> None:
    if len(size) not in (2, 3) or len(cells) != len(size):
        raise InputError("size and cells must both have two entries, or both three")
    for length, count in zip(size, cells, strict=True):
        require_positive("size", length)
        require_count("cells", count)


def box_ridges(size: Sequence[float]) -> dict[str | int, Array]:
    """The edges of a box or the corners of a rectangle, by the sides that meet there."""
    ridges: dict[str | int, Array] = {}
    for pair in combinations(range(2 * len(size)), 2):
        if pair[0] // 2 != pair[1] // 2:
            curve = np.outer([0, 1, 0.5], size)
            for axis, is_far in (divmod(side, 2) for side in pair):
                curve[:, axis] = is_far * size[axis]
            ridges |= {f"{SIDES[a]}-{SIDES[b]}": curve[None] for a, b in permutations(pair)}
    return ridges


class Where:
    """The cells or boundary facets whose centre meets a condition.

    Parameters
    ----------
    condition
        A text such as "x < 0.5", or a function of the coordinate arrays x, y (and z).
    within
        Groups that narrow the choice.

    Examples
    --------
    >>> clamp = vr.Fixed(vr.Where("y < 0.25", within="left"))
    """

    def __init__(self, condition: str | Callable[..., Any], within: Groups | None = None) -> None:
        self.condition = Expression(condition, "xyz") if isinstance(condition, str) else condition
        self.within = within

    def __repr__(self) -> str:
        within = "" if self.within is None else f" within {self.within!r}"
        return f"where {self.condition!r}{within}"

    def holds_at(self, centres: Array) -> Array:
        """Test the condition.

        Parameters
        ----------
        centres
            Points, one per row.

        Returns
        -------
        numpy.ndarray
            A boolean for each point.
        """
        if isinstance(self.condition, Expression):
            return np.abs(self.condition.evaluate(**dict(zip("xyz", centres.T, strict=False)))) > 0
        return np.broadcast_to(self.condition(*centres.T), len(centres)).astype(bool)


Place = Groups | Where
"""Group names or tags, or a condition on position."""


@dataclass(frozen=True, init=False)
class At:
    """One point or several, as the place of a support, a `Force`, a `Mass` or a `Spring`.

    Parameters
    ----------
    *points
        Their coordinates. A total is shared equally among them.

    Examples
    --------
    >>> pin = vr.Fixed(vr.At([1, 0]), fix="y")
    """

    points: tuple[tuple[float, ...], ...]

    def __init__(self, *points: Sequence[float]) -> None:
        if not points or any(isinstance(one, str) or not np.iterable(one) for one in points):
            raise InputError(f"a point is a list of coordinates, not {points!r:.60}")
        read = [tuple(float(require_finite("a coordinate", x)) for x in one) for one in points]
        object.__setattr__(self, "points", tuple(read))

    def __repr__(self) -> str:
        more = f" and {len(self.points) - 1} more" if self.points[1:] else ""
        return f"the point {self.points[0]}{more}"


@dataclass(frozen=True)
class OnBody:
    """The centre of a `Rigid` body, as the place of a support, a load, a spring or a probe.

    Parameters
    ----------
    name
        That of the body.

    Examples
    --------
    >>> tilt = vr.Probe(on=vr.OnBody("payload"), quantity="rotation")
    """

    name: str

    def __repr__(self) -> str:
        return f"the body {self.name!r}"


Site = Place | At | OnBody
"""Where something acts that need not be spread over a boundary."""


def require_groups(groups: Groups, kind: str, known: Mapping[str, Any]) -> list[str | int]:
    """`known` has the names of each kind of group: "region", "boundary" and `RIDGE`.

    A "site" is either of the last two.
    """
    kinds = ["boundary", RIDGE] if kind == "site" else [kind]
    for group in group_list(groups):
        if not any(group in known[one] for one in kinds):
            hint = "".join([f"{group!r} is a {one}; " for one in known if group in known[one]][:1])
            choices = suggest(group, dict.fromkeys(name for one in kinds for name in known[one]))
            raise InputError(f"the mesh has no {kinds[0]} {group!r}; {hint}{choices}")
    return group_list(groups)


def outside_mesh(point: Sequence[float], bounds: Array) -> str:
    spans = " × ".join(f"[{low:g}, {high:g}]" for low, high in bounds.T)
    return f"{tuple(point)} is outside the mesh, which lies in {spans}"


def group_list(groups: Groups) -> list[str | int]:
    members: Any = [groups] if isinstance(groups, str | Integral) else groups
    if (
        not np.iterable(members)
        or isinstance(members, dict)
        or not all(isinstance(one, str | Integral) for one in members)
    ):
        raise InputError(f"a place is a group name or tag, a list of them or Where, not {groups!r}")
    return list(members)
