"""The tables of a case file that describe the body's shape and what acts on it."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import PlainValidator, ValidationInfo, model_validator

from ..lab.records import record_and_unit
from ..model.attachments import BodyName, Mass, Rigid, Spring, Tie
from ..model.conditions import LOADS, Absorber, Fixed, Force, Load, Moved, Support
from ..model.histories import History
from ..model.inputs import Count, Positive, Rule, exactly_one, formulas_in, one_of
from ..model.kinematics import Plane
from ..model.numbers import require_finite
from ..model.places import BOX_SHAPES, At, OnBody, require_box
from ..model.probes import Probe
from ..model.pulses import history_from
from ..runtime.errors import InputError, require_choice
from .entries import File, Placed, Sited, Table, listed, with_keys_of

if TYPE_CHECKING:
    from ..meshing import MeshData

_MOST_REFINEMENTS = 12
_RECORD_KEYS: dict[str, Any] = {
    "file": str,
    "scale": int | float,
    "hold": bool,
    "columns": list,
    "decimal": str,
    "sheet": str,
    "dt": int | float,
    "channel": int,
}
_MOTIONS = {"m": "a displacement", "m/s": "a velocity", "m/s²": "an acceleration"}


def _refinements(name: str, value: Any) -> int:
    if isinstance(value, bool) or value not in range(_MOST_REFINEMENTS + 1):
        raise InputError(
            f"{name} must be a whole number from 0 to {_MOST_REFINEMENTS}, not {value!r}"
        )
    return int(value)


def _history(entry: Any, info: ValidationInfo) -> History:
    if not isinstance(entry, dict) or "file" not in entry:
        return history_from(entry)
    for key, value in entry.items():
        require_choice("key of a record,", key, _RECORD_KEYS)
        if not isinstance(value, _RECORD_KEYS[key]):
            raise InputError(f"{key} cannot be {value!r:.60}")
    choices = dict(entry)
    assert info.context is not None
    record, unit = record_and_unit(info.context["locate"](choices.pop("file")), **choices)
    info.context["record_unit"] = None if "scale" in entry else unit
    return record


HistoryEntry = Annotated[Any, PlainValidator(_history)]


class _Driven(Sited):
    history: HistoryEntry = None

    @model_validator(mode="after")
    def _suits_its_record(self, info: ValidationInfo) -> Self:
        unit = (info.context or {}).pop("record_unit", None)
        for key, wanted in ("displacement", "m"), ("base_acceleration", "m/s²"):
            if key in self.given() and unit in _MOTIONS and unit != wanted:
                raise InputError(f"its record holds {_MOTIONS[unit]}, which does not go with {key}")
        return self


class MeshTable(Table):
    file: File | None = None
    tags: File | None = None
    size: list[Positive] | None = None
    cells: list[Count] | None = None
    shape: Annotated[str, one_of(BOX_SHAPES)] = "simplex"
    scale: Positive = 1.0
    refine: Annotated[int, Rule(_refinements)] = 0
    plane: Plane = "strain"
    thickness: Positive | None = None

    def build(self) -> None:
        if exactly_one(self, "file", "size") == "size":
            require_box(self.size or (), self.cells or ())
            if self.tags:
                raise InputError("tags goes with file")
        elif {"cells", "shape"} & self.model_fields_set:
            raise InputError("cells and shape describe a box, and do not go with file")

    def box(self) -> tuple[list[float], list[int]]:
        assert self.size and self.cells
        return [self.scale * one for one in self.size], [one << self.refine for one in self.cells]

    @property
    def files(self) -> list[Path]:
        return [one for one in (self.file, self.tags) if one]

    def load(self, is_joined: bool = False) -> "MeshData | None":
        """The content of the file, if there is one. Pieces that are joined need no warning."""
        if self.file is None:
            return None
        from ..meshing import load

        return load(
            self.file, scale=self.scale, refine=self.refine, tags=self.tags, is_joined=is_joined
        )

    def data(self) -> "MeshData":
        """That once more, or the box in the same form."""
        from ..meshing.boxes import box_data

        return self.load(is_joined=True) or box_data(*self.box(), self.shape == "simplex")


@with_keys_of(Fixed, Moved)
class SupportTable(_Driven):
    def build(self) -> Support:
        moves = "displacement" in self.given()
        if not moves and {"history", "scale"} & self.model_fields_set:
            raise InputError("history and scale need a displacement to multiply")
        if not moves and self.given().get("preload"):
            raise InputError("preload needs a displacement to apply")
        return self.make(Moved) if moves else self.make(Fixed, preload=None)


@with_keys_of(Absorber)
class AbsorberTable(Placed):
    def build(self) -> Absorber:
        return self.make(Absorber)


def _load_points(name: str, at: Any) -> Any:
    """One point may move, and several may not."""
    if listed(at) is not at:
        return [formulas_in("t").read(name, one) for one in _as_list(at)]
    At(*at)
    return at


def _as_list(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"expected a list, in square brackets, not {value!r:.60}")
    return value


@with_keys_of(**LOADS)
class LoadTable(_Driven):
    at: Annotated[Any, Rule(_load_points, in_space=True)] = None

    @property
    def _has_points(self) -> bool:
        return listed(self.at) is self.at

    @property
    def kind(self) -> str:
        return exactly_one(self, *LOADS)

    def build(self) -> Load:
        if isinstance(self.place, At | OnBody) and self.kind not in ("force", "moment"):
            raise InputError(f"{self.kind} does not go with {'body' if self.body else 'at'}")
        is_spread = self.kind == "force" and self.place is not None
        return self.make(Force if is_spread else LOADS[self.kind], self.kind)


@with_keys_of(Rigid)
class RigidTable(Placed):
    name: BodyName

    def build(self) -> Rigid:
        return self.make(Rigid)


@with_keys_of(Mass)
class MassTable(Sited):
    def build(self) -> Mass:
        return self.make(Mass)


@with_keys_of(Spring)
class SpringTable(Sited):
    def build(self) -> Spring:
        return self.make(Spring)


@with_keys_of(Tie)
class TieTable(Table):
    def build(self) -> Tie:
        return Tie(**self.given())


@with_keys_of(Probe)
class ProbeTable(Sited):
    name: str
    at: Annotated[Sequence[float], Rule(require_finite, is_list=True, in_space=True)] | None = None

    @property
    def _has_points(self) -> bool:
        return False

    def build(self) -> Probe:
        if not self.name.strip():
            raise InputError("a probe needs a name")
        return self.make(Probe, name=None)
