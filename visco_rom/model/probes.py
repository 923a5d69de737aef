"""Quantities that are recorded at every step."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Annotated

import numpy as np

from ..runtime.errors import InputError
from .inputs import Flag, Input, Rule, one_of
from .numbers import Array, require_finite
from .places import OnBody, Site

LETTERS = {
    "displacement": "u",
    "velocity": "v",
    "acceleration": "a",
    "stress": "s",
    "strain": "e",
    "von_mises": "m",
    "reaction": "f",
    "rotation": "r",
    "moment": "t",
}
_OF_BODIES = ("displacement", "velocity", "acceleration", "reaction", "rotation", "moment")
FIELDS = ("displacement", "velocity", "stress", "von_mises")
STRESS_COMPONENTS = {2: ("xx", "yy", "xy", "zz"), 3: ("xx", "yy", "zz", "xy", "yz", "xz")}
MISES = "mises"


def deviator_rows(dimension: int) -> Array:
    """They take the `STRESS_COMPONENTS` to numbers whose norm is the von Mises stress.

    A system is linear, so it gives those numbers, and their error bounds that of the norm.
    """
    unit = dict(zip(names := STRESS_COMPONENTS[dimension], np.eye(len(names)), strict=True))
    xx, yy, zz = unit.pop("xx"), unit.pop("yy"), unit.pop("zz")
    shears = [(xx - yy) / 2, *unit.values()]
    return np.array([(xx + yy) / 2 - zz, *(3**0.5 * one for one in shears)])


@dataclass(frozen=True)
class Probe(Input):
    """A quantity to record at every step or frequency.

    Parameters
    ----------
    at
        A point. On a facet or a vertex, the probe is the mean over the cells that meet there.
    quantity
        The "displacement", "velocity", "acceleration", "stress", "strain" or "von_mises" at the
        point; or the "reaction", which is the force that the supports exert on the body. A rigid
        body has a "rotation" too, and the "moment" that its supports exert about its centre.
    on
        In place of `at`: `OnBody`, or for a reaction the place that is held.
    absolute
        Whether an acceleration includes that of the base.

    Examples
    --------
    >>> vr.Probe((1.0, 0.5), "velocity").components(2)
    ('vx', 'vy')
    >>> wall = vr.Probe(quantity="reaction", on="left")
    """

    at: Annotated[Sequence[float], Rule(require_finite, is_list=True, in_space=True)] | None = None
    quantity: Annotated[str, one_of(LETTERS)] = "displacement"
    _: KW_ONLY
    on: Site | None = None
    absolute: Flag = False

    def _check(self) -> None:
        if self.absolute and self.quantity != "acceleration":
            raise InputError("only an acceleration can be absolute")
        if isinstance(self.on, OnBody):
            if self.quantity not in _OF_BODIES or self.at is not None:
                raise InputError(f"a rigid body has only its {', '.join(_OF_BODIES)}, and no at")
        elif self.quantity in ("rotation", "moment"):
            raise InputError(f"only a rigid body has a {self.quantity}: give body")
        elif self.quantity == "reaction":
            if (self.on is None) == (self.at is None):
                raise InputError("a reaction is taken on a support: give on, where, at or body")
        elif self.at is None or self.on is not None:
            raise InputError(f"the {self.quantity} is taken at a point: give at, and not on")

    def components(self, dimension: int) -> tuple[str, ...]:
        """Name what follows the probe's own name in its columns.

        Parameters
        ----------
        dimension
            That of the mesh.

        Returns
        -------
        tuple of str
            Such as "ux" and "uy".
        """
        if self.quantity == "von_mises":
            return (MISES,)
        axes: Sequence[str] = "xyz"[:dimension]
        if self.quantity in ("rotation", "moment") and dimension == 2:
            axes = "z"
        if self.quantity in ("stress", "strain"):
            axes = STRESS_COMPONENTS[dimension][
                : 3 if (self.quantity, dimension) == ("strain", 2) else 6
            ]
        return tuple(LETTERS[self.quantity] + axis for axis in axes)
