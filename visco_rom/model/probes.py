"""Quantities that are recorded at every step."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Annotated

from ..runtime.errors import InputError
from .inputs import Flag, Input, Rule, one_of
from .numbers import require_finite
from .places import Place

LETTERS = {
    "displacement": "u",
    "velocity": "v",
    "acceleration": "a",
    "stress": "s",
    "reaction": "f",
}
FIELDS = ("displacement", "velocity", "stress", "von_mises")
STRESS_COMPONENTS = {2: ("xx", "yy", "xy", "zz"), 3: ("xx", "yy", "zz", "xy", "yz", "xz")}


@dataclass(frozen=True)
class Probe(Input):
    """A quantity to record at every step or frequency.

    Parameters
    ----------
    at
        A point. On a facet or a vertex, the probe is the mean over the cells that meet there.
    quantity
        The "displacement", "velocity", "acceleration" or "stress" at the point; or the
        "reaction", which is the force that the supports exert on the body.
    on
        For a reaction, the boundary, in place of `at`.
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
    on: Place | None = None
    absolute: Flag = False

    def _check(self) -> None:
        if self.absolute and self.quantity != "acceleration":
            raise InputError("only an acceleration can be absolute")
        if self.quantity == "reaction":
            if self.on is None or self.at is not None:
                raise InputError("a reaction is taken on a support: give on or where, and not at")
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
        axes = STRESS_COMPONENTS[dimension] if self.quantity == "stress" else "xyz"[:dimension]
        return tuple(LETTERS[self.quantity] + axis for axis in axes)
