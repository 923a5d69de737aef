"""The picture of a part, as plain arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from .numbers import Array


@dataclass(frozen=True)
class Patch:
    """A material's surface, a boundary or a point. Its `role` is a table of a case, or "group"."""

    role: str
    name: str
    points: Array
    """In three dimensions, for a plane body too."""
    triangles: Array = field(default_factory=lambda: np.zeros((0, 3), dtype=int))
    segments: Array = field(default_factory=lambda: np.zeros((0, 2), dtype=int))
    """The edges of a material's cells, or a boundary of a plane body."""
    shapes: Sequence[Array] = ()
    """Displacements of a material's points, which may be complex."""


@dataclass(frozen=True)
class Scene:
    dimension: int
    patches: Sequence[Patch]
    titles: Sequence[str]
    """Those of the shapes."""
    remarks: Sequence[str]
