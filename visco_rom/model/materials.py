"""Viscoelastic materials."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated

from ..runtime.errors import InputError
from . import laws  # noqa: F401 (Their fields are keys of `relaxation`.)
from .damping import Hysteretic, Rayleigh, Viscosity, Viscous
from .elasticity import shear_and_bulk_moduli
from .encoding import Stored
from .hyperelastic import Hyperelastic, scaled, stated_shear
from .inputs import Input, NotNegative, Number, Positive, any_of, one_of
from .orthotropy import Orthotropic, wave_bounds
from .places import Place
from .relaxation import Modulus, Prony, Relaxation, Rheology
from .shifts import Shift

Law = Annotated[Relaxation, any_of(Relaxation)]
_ISOTROPIC = ("young_modulus", "poisson_ratio", "shear_modulus", "bulk_modulus",
              "shear_relaxation", "bulk_relaxation", "viscosity", "hyperelastic")  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Material(Input, Stored, stored_as="Material"):
    """A solid: its density, its elastic constants, and how it is damped.

    Parameters
    ----------
    density
        Mass per volume.
    young_modulus, poisson_ratio, shear_modulus, bulk_modulus
        For an isotropic solid, give exactly two.
    orthotropic
        In their place, an `Orthotropic` solid. Its damping then acts on all its moduli alike.
    hyperelastic
        A `Hyperelastic` law, for large strain. If it has coefficients, give only one of the four
        constants.
    relaxation
        A `Prony` or a `FractionalZener` law, for shear and bulk alike.
    shear_relaxation, bulk_relaxation
        A law for one modulus each, in place of `relaxation`.
    moduli
        Whether the constants are the "instantaneous" or the "long-term" ones. A material that
        relaxes must say so.
    loss_factor
        The η of E (1 + iη), in place of a law of relaxation. It is exact in frequency.
    loss_frequency
        In time, a constant loss factor makes the modulus grow with the frequency. It is the stated
        one here. By default that is the geometric middle of the loads' band.
    rayleigh, viscosity
        A `Rayleigh` damping and a `Viscosity`, which add to any other.
    shift
        How the relaxation times and the viscosity change with temperature, from its reference.
    temperature
        That of the body. It goes with `shift`.
    on
        The regions that it fills. A lone material needs no place.

    Examples
    --------
    >>> rubber = vr.Material(
    ...     density=1100, shear_modulus=1e6, bulk_modulus=1e9, moduli="long-term",
    ...     shear_relaxation=vr.Prony([0.5], [0.01]),
    ... )
    >>> rubber.shear.instantaneous
    2000000.0
    """

    density: Positive
    young_modulus: Positive | None = None
    poisson_ratio: Number | None = None
    shear_modulus: Positive | None = None
    bulk_modulus: Positive | None = None
    orthotropic: Annotated[Orthotropic, any_of(Orthotropic)] | None = None
    hyperelastic: Annotated[Hyperelastic, any_of(Hyperelastic)] | None = None
    relaxation: Law | None = None
    shear_relaxation: Law | None = None
    bulk_relaxation: Law | None = None
    moduli: Annotated[str, one_of(["instantaneous", "long-term"])] | None = None
    loss_factor: NotNegative | None = None
    loss_frequency: Positive | None = None
    rayleigh: Annotated[Rayleigh, any_of(Rayleigh)] | None = None
    viscosity: Annotated[Viscosity, any_of(Viscosity)] | None = None
    shift: Annotated[Shift, any_of(Shift)] | None = None
    temperature: Number | None = None
    on: Place | None = None

    def _check(self) -> None:
        for key in _ISOTROPIC if self.orthotropic else ():
            if getattr(self, key) is not None:
                raise InputError(
                    f"{key} is for an isotropic solid, and does not go with orthotropic"
                )
        if self.relaxation and (self.shear_relaxation or self.bulk_relaxation):
            raise InputError(
                "give either relaxation, for shear and bulk alike, "
                "or shear_relaxation and bulk_relaxation"
            )
        relaxes = self.relaxation or self.shear_relaxation or self.bulk_relaxation
        if relaxes and self.loss_factor:
            raise InputError("a law of relaxation has its own loss, so it takes no loss_factor")
        if self.loss_frequency and self.loss_factor is None:
            raise InputError("loss_frequency goes with loss_factor")
        if self.shift and (self.loss_factor or self.rayleigh) and not (relaxes or self.viscosity):
            raise InputError(
                "shift acts on a relaxation or a viscosity, and not on loss_factor or rayleigh"
            )
        if relaxes and not self.moduli:
            raise InputError(
                'a material that relaxes must say moduli = "instantaneous" or "long-term"'
            )
        if (self.shift is None) != (self.temperature is None):
            raise InputError("shift and temperature go together: give both or neither")
        _ = self.shear, self.bulk  # Refuse bad constants now rather than at assembly.

    @cached_property
    def shear(self) -> Modulus:
        """G, with its `instantaneous` and `long_term` values and its `dynamic(s)`.

        That of an orthotropic solid is the least of its three.
        """
        return self._modulus(self._stated_moduli[0], self.shear_relaxation, self._dashpots.shear)

    @cached_property
    def bulk(self) -> Modulus:
        """K, in the same form."""
        return self._modulus(self._stated_moduli[1], self.bulk_relaxation, self._dashpots.bulk)

    @cached_property
    def _stated_moduli(self) -> tuple[float, float]:
        if self.orthotropic:
            return wave_bounds(self.orthotropic)
        shear, others = self.shear_modulus, (self.young_modulus, self.poisson_ratio)
        if own := stated_shear(self.hyperelastic):
            if shear and not math.isclose(shear, own, rel_tol=1e-9):
                raise InputError(
                    f"hyperelastic makes the shear modulus {own:g}, so leave shear_modulus out"
                )
            if (*others, self.bulk_modulus).count(None) != 2:
                raise InputError(
                    "hyperelastic gives the shear modulus; beside it give either bulk_modulus or "
                    "poisson_ratio"
                )
            shear = own
        return shear_and_bulk_moduli(*others, shear, self.bulk_modulus)

    @property
    def _dashpots(self) -> Viscosity:
        return self.viscosity or Viscosity()

    def _modulus(self, stated: float, own_law: Relaxation | None, viscosity: float) -> Modulus:
        factor = 1.0
        if self.shift and self.temperature is not None:
            factor = self.shift.factor(self.temperature)
        law: Rheology = (own_law or self.relaxation or Prony()).scaled(factor)
        if self.loss_factor:
            law = Hysteretic(self.loss_factor, self.loss_frequency)
        share = law.long_term if self.moduli == "long-term" else 1
        if share == 0:
            raise InputError(
                "weights that sum to 1 leave no long-term modulus; give the instantaneous moduli"
            )
        time = factor * viscosity / stated + (self.rayleigh.stiffness if self.rayleigh else 0)
        return Modulus(stated / share, Viscous(law, time * share) if time else law)


def stiffened(material: Material, shear: float, bulk: float, density: float) -> Material:
    """With its two moduli and its density multiplied by these. Orthotropic ones take the first."""
    if solid := material.orthotropic:
        young, shears = ([shear * one for one in own] for own in (solid.young, solid.shear))
        solid = replace(solid, young=young, shear=shears)
        return replace(material, density=density * material.density, orthotropic=solid)
    own_shear, own_bulk = material._stated_moduli  # noqa: SLF001
    return replace(
        material,
        density=density * material.density,
        young_modulus=None,
        poisson_ratio=None,
        shear_modulus=shear * own_shear,
        bulk_modulus=bulk * own_bulk,
        hyperelastic=scaled(material.hyperelastic, shear),
    )
