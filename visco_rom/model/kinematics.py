"""How a body of two or three dimensions strains, and the parts that its stress is split into."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

from ..runtime.errors import InputError, warn
from .encoding import Named
from .inputs import one_of
from .materials import Material
from .plane_stress import in_plane_bulk
from .relaxation import Modulus


@dataclass(frozen=True, eq=False)
class Kinematics(Named):
    """`name` is the value of `mesh.plane`."""

    stressed_axes: int
    """How many normal stresses the body carries. A sheet in plane stress has only two."""
    bulk_modulus: Callable[[Material], Modulus]
    """The modulus that resists a change of volume, or of area in a sheet."""

    @property
    def mean_strain_share(self) -> float:
        """The c in the deviator ε − c tr ε I."""
        return 1 / self.stressed_axes

    def require_dimension(self, dimension: int) -> None:
        if dimension > self.stressed_axes:
            raise InputError(f"plane {self.name} needs a 2D mesh")

    def compare_with_file(self, plane: str | None) -> None:
        """`plane` is what the element types of a mesh file stand for."""
        if plane not in (None, self.name):
            warn(
                f"the mesh file has elements for plane {plane}, but the body is solved in plane "
                f'{self.name}; to follow the file, set plane = "{plane}"'
            )

    def wave_moduli(self, material: Material, frequency: float | None) -> tuple[complex, complex]:
        """What pressure and shear waves feel at a frequency, or else instantaneously."""
        shear, bulk = (
            one.instantaneous if frequency is None else one.dynamic(2j * math.pi * frequency)
            for one in (material.shear, self.bulk_modulus(material))
        )
        return bulk + 2 * (1 - self.mean_strain_share) * shear, shear


SOLID = Kinematics("strain", 3, lambda material: material.bulk)
"""A 3D body, or a 2D one in plane strain."""
SHEET = Kinematics("stress", 2, lambda material: in_plane_bulk(material.shear, material.bulk))
KINEMATICS = {one.name: one for one in (SOLID, SHEET)}
Plane = Annotated[str, one_of(KINEMATICS)]


@dataclass(frozen=True, eq=False)
class Part(Named):
    """A share of the stress that has one modulus, and so relaxes in its own way.

    Its formulas serve UFL and NumPy alike. In them c is the `mean_strain_share`.
    """

    modulus: Callable[[Material, Kinematics], Modulus]
    stress: Callable[[Any, Any, Any], Any]
    """For a unit modulus, from the strain ε, the dilation tr ε I, and c."""
    traction_bound: Callable[[Any], Any]
    """From c, the factor in |σn|² ≤ factor × σ:ε, which sizes the DG penalty."""
    is_pressure: bool = False
    """Whether its traction is always along the normal."""


SHEAR = Part(
    "shear",
    modulus=lambda material, _: material.shear,
    stress=lambda strain, dilation, c: 2 * (strain - c * dilation),
    traction_bound=lambda c: 2 * (1 - c),
)
BULK = Part(
    "bulk",
    modulus=lambda material, kinematics: kinematics.bulk_modulus(material),
    stress=lambda strain, dilation, c: dilation,
    traction_bound=lambda c: 1,
    is_pressure=True,
)
PARTS = SHEAR, BULK
