"""How a body of two or three dimensions strains, and the parts that its stress is split into."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from ..runtime.errors import InputError, warn
from .encoding import Named
from .inputs import one_of
from .materials import Material
from .numbers import Array
from .plane_stress import in_plane_bulk
from .relaxation import Modulus, Prony

AXIS_TOLERANCE = 1e-9
"""A radius below this share of the mesh's size is on the axis."""


@dataclass(frozen=True, eq=False)
class Kinematics(Named):
    """`name` is the value of `mesh.plane`."""

    stressed_axes: int
    """How many normal stresses the body carries. A sheet in plane stress has only two."""
    bulk_modulus: Callable[[Material], Modulus]
    """The modulus that resists a change of volume, or of area in a sheet."""
    is_ring: bool = False
    """Whether the mesh is a section through a body of revolution, with x as its radius."""

    @property
    def mean_strain_share(self) -> float:
        """The c in the deviator ε − c tr ε I."""
        return 1 / self.stressed_axes

    def require_dimension(self, dimension: int) -> None:
        if dimension > (2 if self.is_ring else self.stressed_axes):
            raise InputError(f"plane {self.name} needs a 2D mesh")

    def require_mesh(self, bounds: Array, thickness: float | None, plane: str | None) -> None:
        """`plane` is what the element types of a mesh file stand for."""
        self.require_dimension(len(bounds[0]))
        if thickness is not None and (self.is_ring or len(bounds[0]) == 3):
            raise InputError("thickness is for a 2D body in plane strain or plane stress")
        if self.is_ring and bounds[0, 0] < -AXIS_TOLERANCE * np.ptp(bounds, axis=0).max():
            raise InputError(
                f"the mesh has a negative radius, down to x = {bounds[0, 0]:g}; an axisymmetric "
                "section lies on one side of the y axis, where x ≥ 0"
            )
        if plane == RING.name and not self.is_ring:
            raise InputError(
                f'the mesh file has axisymmetric elements, so it needs plane = "{RING.name}"'
            )

    def compare_with_file(self, plane: str | None) -> None:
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
RING = Kinematics("axisymmetric", 3, SOLID.bulk_modulus, is_ring=True)
KINEMATICS = {one.name: one for one in (SOLID, SHEET, RING)}
Plane = Annotated[str, one_of(KINEMATICS)]


@dataclass(frozen=True, eq=False)
class Law:
    """The stress of a unit modulus. Its formulas serve UFL and NumPy alike.

    In them c is the `mean_strain_share`.
    """

    stress: Callable[[Any, Any, Any], Any]
    """From the strain ε, the dilation tr ε I, and c."""
    traction_bound: Callable[[Any], Any]
    """From c, the factor in |σn|² ≤ factor × σ:ε, which sizes the DG penalty."""
    is_pressure: bool = False
    """Whether its traction is always along the normal."""


DEVIATORIC = Law(lambda strain, dilation, c: 2 * (strain - c * dilation), lambda c: 2 * (1 - c))
VOLUMETRIC = Law(lambda strain, dilation, c: dilation, lambda c: 1, is_pressure=True)
LAWS = DEVIATORIC, VOLUMETRIC


@dataclass(frozen=True, eq=False)
class Part(Named):
    """A share of the stress that has one modulus, and so relaxes in its own way."""

    modulus: Callable[[Material, Kinematics], Modulus]
    law: Law | None
    projected: int = 0
    """The multiple of the projected dilation, Π div u I, that it adds to the stress of its law."""


def _bulk(material: Material, kinematics: Kinematics) -> Modulus:
    return kinematics.bulk_modulus(material)


def bulk_ratio(material: Material, kinematics: Kinematics) -> float:
    """K/G, at once or in the long term, whichever is larger."""
    bulk, shear = _bulk(material, kinematics), material.shear
    lasting = bulk.long_term / shear.long_term if shear.long_term else math.inf * bulk.long_term
    # A solid that keeps neither modulus has no lasting ratio, and max passes over its NaN.
    return max(bulk.instantaneous / shear.instantaneous, lasting)


def _capped_bulk(material: Material, kinematics: Kinematics) -> Modulus:
    """K while that cannot lock. Beyond, it falls to G, for more than that spoils the pressure."""
    if (ratio := bulk_ratio(material, kinematics)) <= _PLAIN_UP_TO:
        return _bulk(material, kinematics)
    factor = max(_PLAIN_UP_TO**2 / ratio, 1)
    return Modulus(factor * material.shear.instantaneous, material.shear.relaxation)


_PLAIN_UP_TO = 10.0
"""Up to this K/G continuous elements are the plain ones, whose rates are optimal."""

SHEAR = Part("shear", lambda material, _: material.shear, DEVIATORIC)
ORTHOTROPIC = Part("orthotropic", SHEAR.modulus, None)
"""The whole stress of such a solid. Its law is the material's own, over its least shear modulus."""
BULK = Part("bulk", _bulk, VOLUMETRIC)
PROJECTED_BULK = Part("projected bulk", _bulk, None, projected=1)
REMAINING_BULK = Part("remaining bulk", _capped_bulk, VOLUMETRIC, projected=-1)
"""The dilation that the projection misses. With the whole of a large K it would lock."""
PROJECTED_PARTS = SHEAR, REMAINING_BULK, PROJECTED_BULK
"""Those of continuous elements, and of any solid at large strain."""


def _lasting(part: Part) -> Callable[[Material, Kinematics], Modulus]:
    return lambda material, kinematics: Modulus(
        part.modulus(material, kinematics).long_term, Prony()
    )


PRESTRESS = Part("prestress", _lasting(SHEAR), None)
"""The geometric stiffness of a preloaded solid. The preload has relaxed, so this does not."""

PENALTY = Law(lambda strain, dilation, c: 0 * strain, lambda c: 1)


def _bond(factor: float) -> Callable[[Material, Kinematics], Modulus]:
    return lambda one, _: Modulus(
        factor * (one.shear.instantaneous + one.bulk.instantaneous / 30), Prony()
    )


BOND = Part("bond", _bond(20), PENALTY)
"""The stiff springs by which supports hold a solid at large strain. It has no stress."""
SOFT_BOND = Part("soft bond", _bond(0.1), PENALTY)
"""The same for systems that read reactions off those springs, and so feel their round-off."""
