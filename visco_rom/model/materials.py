"""Isotropic viscoelastic materials."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

from ..runtime.errors import InputError
from .elasticity import shear_and_bulk_moduli
from .encoding import Stored
from .inputs import Input, Number, Positive, any_of, one_of
from .places import Place
from .relaxation import Modulus, Prony, Relaxation
from .shifts import Shift

Law = Annotated[Relaxation, any_of(Relaxation)]


@dataclass(frozen=True, kw_only=True)
class Material(Input, Stored, stored_as="Material"):
    """An isotropic solid: a density, any two elastic constants, and how the moduli relax.

    Parameters
    ----------
    density
        Mass per volume.
    young_modulus, poisson_ratio, shear_modulus, bulk_modulus
        Give exactly two.
    relaxation
        The law for shear and bulk alike. Without any law the material is elastic.
    shear_relaxation, bulk_relaxation
        A law for one modulus each, in place of `relaxation`.
    moduli
        Whether the constants are the "instantaneous" or the "long-term" ones. A material that
        relaxes must say so.
    shift
        How the relaxation times, which hold at its reference, change with temperature.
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
    relaxation: Law | None = None
    shear_relaxation: Law | None = None
    bulk_relaxation: Law | None = None
    moduli: Annotated[str, one_of(["instantaneous", "long-term"])] | None = None
    shift: Annotated[Shift, any_of(Shift)] | None = None
    temperature: Number | None = None
    on: Place | None = None

    def _check(self) -> None:
        if self.relaxation and (self.shear_relaxation or self.bulk_relaxation):
            raise InputError(
                "give either relaxation, for shear and bulk alike, "
                "or shear_relaxation and bulk_relaxation"
            )
        if not self.moduli and (self.relaxation or self.shear_relaxation or self.bulk_relaxation):
            raise InputError(
                'a material that relaxes must say moduli = "instantaneous" or "long-term"'
            )
        if (self.shift is None) != (self.temperature is None):
            raise InputError("shift and temperature go together: give both or neither")
        _ = self.shear, self.bulk  # Refuse bad constants now rather than at assembly.

    @cached_property
    def shear(self) -> Modulus:
        """G, with its `instantaneous` and `long_term` values and its `dynamic(s)`."""
        return self._modulus(self._stated_moduli[0], self.shear_relaxation)

    @cached_property
    def bulk(self) -> Modulus:
        """K, in the same form."""
        return self._modulus(self._stated_moduli[1], self.bulk_relaxation)

    @cached_property
    def _stated_moduli(self) -> tuple[float, float]:
        return shear_and_bulk_moduli(
            self.young_modulus, self.poisson_ratio, self.shear_modulus, self.bulk_modulus
        )

    def _modulus(self, stated: float, own_law: Relaxation | None) -> Modulus:
        law = (own_law or self.relaxation or Prony()).scaled(
            self.shift.factor(self.temperature)
            if self.shift and self.temperature is not None
            else 1
        )
        if self.moduli != "long-term":
            return Modulus(stated, law)
        if law.series.long_term == 0:
            raise InputError(
                "weights that sum to 1 leave no long-term modulus; give the instantaneous moduli"
            )
        return Modulus(stated / law.series.long_term, law)
