"""What is attached to a mesh without being meshed: rigid bodies, masses, springs and ties."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from ..runtime.errors import InputError
from .encoding import Named, Stored
from .inputs import Input, NotNegative, NotNegatives, Rule, checked_by
from .numbers import Array, require_finite
from .places import Place, Site, Where, group_list

ROTATIONS = {2: ("rz",), 3: ("rx", "ry", "rz")}
_TENSOR = (0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2)


def freedoms(dimension: int) -> tuple[str, ...]:
    """The ways in which a rigid body moves."""
    return *"xyz"[:dimension], *ROTATIONS[dimension]


def padded(vector: Sequence[float] | Array, dimension: int, count: int) -> Array:
    """A number for each of `count` freedoms. On a body, those of the rotations may be left out."""
    if len(vector) not in (dimension, count):
        also = f", or {count} with the rotations" if count > dimension else ""
        raise InputError(
            f"on this {dimension}D mesh it has {dimension} components{also}, not {len(vector)}"
        )
    return np.pad(np.array(vector, dtype=float), (0, count - len(vector)))


@dataclass(frozen=True, eq=False)
class Lumped(Named):
    """A constant of an attachment. `name` is its key there."""

    order: int
    """The derivative of the displacement that it multiplies."""

    def value(self, owner: "Attachment", entry: int) -> float:
        values = np.atleast_1d(getattr(owner, self.name) or 0.0)
        return float(values[entry]) if entry < len(values) else 0.0


MASS, INERTIA = Lumped("mass", 2), Lumped("inertia", 2)
DAMPING, STIFFNESS = Lumped("damping", 1), Lumped("stiffness", 0)
Pattern = tuple[Lumped, int, Array]
"""An entry of a constant, and the matrix between the freedoms that it multiplies."""


class Attachment(Input, Stored):
    """Its constants are parameters of a model, as a material's are."""

    on: Any

    def _patterns(self, dimension: int, count: int) -> Iterator[Pattern]:
        yield MASS, 0, np.diag(1.0 * (np.arange(count) < dimension))

    def _form(self) -> dict[str, object]:
        """What a model is bound to, under the words for a change of it."""
        return {}

    @classmethod
    def _from_stored(cls, **entries: Any) -> Any:
        return cls(**entries | {"on": None})


def patterns(attachment: Attachment, dimension: int, count: int) -> list[Pattern]:
    return list(attachment._patterns(dimension, count))  # noqa: SLF001


def form_of(attachment: Attachment) -> dict[str, object]:
    return attachment._form()  # noqa: SLF001


def _inertia(name: str, value: Any) -> Any:
    is_list = isinstance(value, list | tuple | np.ndarray)
    entries = tuple(float(require_finite(name, one)) for one in (value if is_list else [value]))
    if len(entries) not in (1, 3, 6):
        raise InputError(
            "inertia is a number in 2D. In 3D it is [xx, yy, zz], or [xx, yy, zz, xy, yz, xz]"
        )
    tensor = np.zeros((3, 3))
    for entry, (i, j) in zip(entries, _TENSOR, strict=False):
        tensor[i, j] = tensor[j, i] = entry
    if (least := np.linalg.eigvalsh(tensor)[0]) < -1e-12 * abs(tensor).max():
        raise InputError(f"the inertia is not positive: it has the principal moment {least:g}")
    return entries if is_list else value


def _name(name: Any) -> None:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"the name of a body is a text, not {name!r}")


BodyName = Annotated[str, checked_by(_name)]


@dataclass(frozen=True)
class Rigid(Attachment, stored_as="Rigid"):
    """A rigid body, to which a boundary is bonded. `OnBody` holds, loads and probes it.

    Parameters
    ----------
    name
        What `OnBody` calls it.
    on
        The boundary, which may lie on several pieces of the mesh.
    mass
        That of the body.
    centre
        Its centre of mass, where its loads act and its motion is read. By default it is the
        centroid of the boundary.
    inertia
        About the centre. It is a number in 2D. In 3D it is the tensor's xx, yy and zz, which xy, yz
        and xz may follow.

    Examples
    --------
    >>> payload = vr.Rigid("payload", "right", mass=20, centre=[1.1, 0.1], inertia=0.05)
    """

    name: BodyName
    on: Place
    mass: NotNegative = 0.0
    centre: Annotated[Sequence[float], Rule(require_finite, True, in_space=True)] | None = None
    inertia: Annotated[float | Sequence[float], Rule(_inertia)] | None = None

    def _patterns(self, dimension: int, count: int) -> Iterator[Pattern]:
        yield from super()._patterns(dimension, count)
        given = count - dimension if self.inertia in (None, 0) else np.size(self.inertia)
        if (given == 1) != (dimension == 2):
            wanted = "one number" if dimension == 2 else "3 or 6 numbers"
            raise InputError(f"on this {dimension}D mesh its inertia is {wanted}")
        for entry, (i, j) in enumerate(_TENSOR[:given]):
            pattern = np.zeros((count, count))
            pattern[dimension + i, dimension + j] = pattern[dimension + j, dimension + i] = 1
            yield INERTIA, entry, pattern

    def _form(self) -> dict[str, object]:
        return {"its name": self.name, "its centre": self.centre}


@dataclass(frozen=True)
class Mass(Attachment, stored_as="Mass"):
    """A mass that adds no stiffness.

    Parameters
    ----------
    on
        `At` points, or a boundary, over which it is spread evenly.
    mass
        The total.

    Examples
    --------
    >>> sensor = vr.Mass(vr.At([1, 0.1]), 0.02)
    """

    on: Site
    mass: NotNegative


@dataclass(frozen=True)
class Spring(Attachment, stored_as="Spring"):
    """Springs and dashpots to the ground, along the axes.

    Parameters
    ----------
    on
        `At` points, `OnBody`, or a boundary, over which it is spread evenly.
    stiffness, damping
        The totals, with an entry for each axis. On a body those of its rotations may follow.

    Examples
    --------
    >>> bed = vr.Spring("bottom", stiffness=[0, 1e5], damping=[0, 30])
    """

    on: Site
    stiffness: NotNegatives | None = None
    damping: NotNegatives | None = None

    def _check(self) -> None:
        if self.stiffness is None and self.damping is None:
            raise InputError("a spring needs a stiffness or a damping")

    def _patterns(self, dimension: int, count: int) -> Iterator[Pattern]:
        """A stiffness of zero has no term, for it may leave the body free."""
        stiffness, _ = (
            padded([0] * count if one is None else one, dimension, count)
            for one in (self.stiffness, self.damping)
        )
        for entry, row in enumerate(np.eye(count)):
            yield DAMPING, entry, np.diag(row)
            if stiffness[entry]:
                yield STIFFNESS, entry, np.diag(row)

    def _form(self) -> dict[str, object]:
        return {"which of its stiffnesses are zero": np.flatnonzero(self.stiffness or ()).tolist()}


def _two_places(places: Any) -> None:
    if not isinstance(places, list | tuple) or len(places) != 2:
        raise InputError(f'a tie is between two boundaries, as in ["a", "b"], not {places!r:.60}')
    for place in places:
        if not isinstance(place, Where):
            group_list(place)


@dataclass(frozen=True)
class Tie(Input):
    """A bond between two boundaries, wherever they touch. Their meshes need not match.

    Parameters
    ----------
    between
        The two boundaries, in either order.

    Examples
    --------
    >>> bond = vr.Tie(["rubber top", "plate bottom"])
    """

    between: Annotated[Sequence[Place], checked_by(_two_places)]
