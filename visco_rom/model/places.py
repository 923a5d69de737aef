"""How a material, support or load says where it applies."""

from collections.abc import Callable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from ..runtime.errors import InputError, suggest
from .expressions import Expression
from .numbers import Array, require_count, require_positive

Groups = str | int | Sequence[str | int]
SIDES = ("left", "right", "bottom", "top", "back", "front")
"""A box's boundaries, which also have the tags from 1."""
BOX_SHAPES = ("simplex", "tensor")


def require_box(size: Sequence[float], cells: Sequence[int]) -> None:
    if len(size) not in (2, 3) or len(cells) != len(size):
        raise InputError("size and cells must both have two entries, or both three")
    for length, count in zip(size, cells, strict=True):
        require_positive("size", length)
        require_count("cells", count)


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


def require_groups(groups: Groups, kind: str, known: Mapping[str, Any]) -> list[str | int]:
    """`known` has the names of each kind of group, which are "region" and "boundary"."""
    other = "region" if kind == "boundary" else "boundary"
    for group in (one for one in group_list(groups) if one not in known[kind]):
        hint = f"{group!r} is a {other}; " if group in known[other] else ""
        raise InputError(f"the mesh has no {kind} {group!r}; {hint}{suggest(group, known[kind])}")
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
