"""The tables of a case file that describe a material. Only what files add is declared here."""

import math
from typing import Annotated, Any

from pydantic import StrictInt, StrictStr, model_validator

from ..lab.cards import Card
from ..lab.measured_law import DEFAULT_TOLERANCE, MeasuredLaw, holds_curve, measured_law
from ..lab.series import series_and_card
from ..lab.shift_fit import read_shift_factors
from ..model.inputs import Number, Positive, from_entries, one_of
from ..model.materials import Material
from ..model.relaxation import Relaxation
from ..model.settings import Fraction
from ..model.shifts import Shift
from ..runtime.errors import InputError, blamed_on, warn
from .entries import Filed, Placed, with_keys_of

_SERIES_CHOICES = ("material", "instantaneous", "long_term")
_CURVE_CHOICES = ("kind", "tolerance", "scale")
_CONSTANTS = {"young_modulus", "poisson_ratio", "shear_modulus", "bulk_modulus"}
_LEAST_SI_DENSITY = 0.5
_NOTICEABLE = 0.05
_PARTS = {"relaxation": "both", "shear_relaxation": "shear", "bulk_relaxation": "bulk"}


@with_keys_of(*Relaxation.__subclasses__())
class RelaxationTable(Filed):
    material: StrictStr | StrictInt | None = None
    instantaneous: Positive | None = None
    long_term: Number | None = None
    kind: Annotated[str, one_of(["relaxation", "creep", "dynamic"])] | None = None
    tolerance: Fraction | None = None
    scale: Positive | None = None

    def build(self) -> None:
        """A file is read later, once it is known which modulus it is for."""
        if not self.file:
            self.law("both")

    def law(self, part: str) -> tuple[Relaxation, Card | MeasuredLaw | None]:
        """With what else its file says of the material."""
        choices = self.file_choices(*_SERIES_CHOICES, *_CURVE_CHOICES)
        if not self.file:
            return from_entries(Relaxation.__subclasses__(), self.given()), None
        reading = tuple(self.columns or ()) or None, self.decimal, self.sheet
        of_series = [key for key in _SERIES_CHOICES if key in choices]
        if of_curve := [key for key in _CURVE_CHOICES if key in choices]:
            for key in of_series:
                raise InputError(f"{key} is for a series, and {of_curve[0]} for a measured curve")
            if not self.kind and not holds_curve(self.file, *reading):
                raise InputError(
                    f"{of_curve[0]} is for a measured curve; if this is one, give its kind"
                )
        else:
            try:
                return series_and_card(self.file, part, **choices)
            except InputError:
                if of_series or not holds_curve(self.file, *reading):
                    raise
        found = measured_law(self.file, self.kind, self.tolerance or DEFAULT_TOLERANCE, *reading)
        return found.law, found


@with_keys_of(*Shift.__subclasses__())
class ShiftTable(Filed):
    unit: str = "K"

    def build(self) -> Shift:
        choices, entries = self.file_choices(), self.given()
        if self.file:
            return read_shift_factors(self.file, **choices)
        if "c1" in entries:  # WLF takes differences of temperature, so it holds in either unit.
            entries.pop("unit", None)
        return from_entries(Shift.__subclasses__(), entries)


@with_keys_of(Material)
class MaterialTable(Placed):
    relaxation: RelaxationTable | None = None
    shear_relaxation: RelaxationTable | None = None
    bulk_relaxation: RelaxationTable | None = None
    shift: ShiftTable | None = None

    @model_validator(mode="before")
    @classmethod
    def _axes_within(cls, entries: Any) -> Any:
        """`axes` may stand beside `orthotropic` as well as within it."""
        if not isinstance(entries, dict) or "axes" not in entries:
            return entries
        if not isinstance(solid := entries.get("orthotropic"), dict) or "axes" in solid:
            raise InputError("axes go with orthotropic, and are given once")
        rest = {key: value for key, value in entries.items() if key != "axes"}
        return rest | {"orthotropic": solid | {"axes": entries["axes"]}}

    def build(self) -> Material:
        built: dict[str, Any] = {"shift": self.shift and self.shift.build()}
        sources, is_orthotropic = {}, "orthotropic" in self.given()
        for key, part in _PARTS.items():
            if table := getattr(self, key):
                with blamed_on(key):
                    built[key], sources[key] = table.law(part)
        for key, source in sources.items():
            is_open = len(_CONSTANTS & {*self.given(), *built}) < 2 and not is_orthotropic
            if isinstance(source, MeasuredLaw) and is_open:
                with blamed_on(key):
                    built |= self._measured_modulus(key, source)
        material = self.make(Material, **built)
        for key, source in sources.items():
            with blamed_on(f"{key}: {getattr(self, key).file}"):
                if isinstance(source, Card):
                    source.require_agreement(material)
                elif source and not is_orthotropic:
                    _compare(source, _measured(key, source), material, getattr(self, key))
        return material

    def _measured_modulus(self, key: str, found: MeasuredLaw) -> dict[str, Any]:
        """The elastic constant that the case leaves to its curve."""
        given, which, scale = self.given(), _measured(key, found), getattr(self, key).scale
        if _PARTS[key] not in ("both", which) or f"{which}_modulus" in given:
            raise InputError(f"its curve is of the {which} modulus; give two elastic constants")
        if found.is_normalized and not scale:
            raise InputError("its curve holds fractions of a modulus; give two elastic constants")
        if found.has_unit and not scale and given["density"] < _LEAST_SI_DENSITY:
            raise InputError(
                f"its moduli are converted to Pa, but the density {given['density']:g} is not in "
                "kg/m³; give scale beside the file, such as 1e-6 for a case in MPa"
            )
        # A Poisson's ratio that relaxes with neither modulus is the same for both kinds.
        is_moot = key == "relaxation" and "poisson_ratio" in given
        moduli = "instantaneous" if is_moot else given.get("moduli")
        share = found.law.long_term if moduli == "long-term" else 1
        return {f"{which}_modulus": (scale or 1) * found.modulus * (share or 1), "moduli": moduli}


def _measured(key: str, found: MeasuredLaw) -> str:
    return found.which or _PARTS[key].replace("both", "young")


def _compare(found: MeasuredLaw, which: str, material: Material, table: RelaxationTable) -> None:
    """A case that states both its constants takes only the shape of the curve."""
    shear, bulk = material.shear.instantaneous, material.bulk.instantaneous
    own = {"shear": shear, "bulk": bulk, "young": 9 * bulk * shear / (3 * bulk + shear)}[which]
    ratio = own / found.modulus / (table.scale or 1)
    if not table.scale:  # The two may be in other units.
        ratio /= 1000 ** round(math.log(ratio, 1000))
    if abs(ratio - 1) > _NOTICEABLE and (table.scale or not found.is_normalized):
        warn(
            f"the elastic constants of the case make its {which} modulus {ratio:.3g} times that "
            f"of {table.file}, which then gives only the shape; leave one out to take the curve's"
        )
