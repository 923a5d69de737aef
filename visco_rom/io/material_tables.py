"""The tables of a case file that describe a material. Only what files add is declared here."""

from pydantic import StrictInt, StrictStr

from ..lab.cards import Card
from ..lab.series import series_and_card
from ..lab.shift_fit import read_shift_factors
from ..model.inputs import Number, Positive, from_entries
from ..model.materials import Material
from ..model.relaxation import Relaxation
from ..model.shifts import Shift
from ..runtime.errors import blamed_on
from .entries import Filed, Placed, with_keys_of

_SERIES_CHOICES = ("material", "instantaneous", "long_term")
_PARTS = {"relaxation": "both", "shear_relaxation": "shear", "bulk_relaxation": "bulk"}


@with_keys_of(*Relaxation.__subclasses__())
class RelaxationTable(Filed):
    material: StrictStr | StrictInt | None = None
    instantaneous: Positive | None = None
    long_term: Number | None = None

    def build(self) -> None:
        """A file is read later, once it is known which modulus it is for."""
        if not self.file:
            self.law("both")

    def law(self, part: str) -> tuple[Relaxation, Card | None]:
        choices = self.file_choices(*_SERIES_CHOICES)
        if self.file:
            return series_and_card(self.file, part, **choices)
        return from_entries(Relaxation.__subclasses__(), self.given()), None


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

    def build(self) -> Material:
        laws, cards = {}, {}
        for key, part in _PARTS.items():
            if table := getattr(self, key):
                with blamed_on(key):
                    laws[key], cards[key] = table.law(part)
        material = self.make(Material, shift=self.shift and self.shift.build(), **laws)
        for key, card in cards.items():
            if card:
                with blamed_on(f"{key}: {getattr(self, key).file}"):
                    card.require_agreement(material)
        return material
