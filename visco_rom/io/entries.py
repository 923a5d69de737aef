"""The tables of a case file. They take their keys from the inputs that they stand for."""

from collections.abc import Callable
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainValidator,
    StrictInt,
    StrictStr,
    ValidationInfo,
    create_model,
    model_validator,
)

from ..model.attachments import BodyName
from ..model.inputs import Rule, checked_by, keys_of
from ..model.places import At, OnBody, Site, Where, group_list
from ..runtime.errors import InputError

T = TypeVar("T")


def _condition(_: str, value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f'a condition is a text such as "x < 0.5", not {value!r}')
    Where(value)
    return value


def _file(value: Any, info: ValidationInfo) -> Path:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"a file's name is a text, not {value!r}")
    assert info.context is not None
    return info.context["locate"](value)


def _as_list(value: Any) -> Any:
    """[material] for [[material]] is a common mistake with one possible meaning."""
    return [value] if isinstance(value, dict) else value


File = Annotated[Path, PlainValidator(_file)]
Tables = Annotated[list[T], BeforeValidator(_as_list)]


class Table(BaseModel):
    """A TOML table. One that stands for a model object builds it while being read, so that the
    object's own checks are reported together with every other input error."""

    model_config: ClassVar[ConfigDict] = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    def build(self) -> Any:
        return None

    @model_validator(mode="after")
    def _builds(self) -> Self:
        self.build()
        return self

    def given(self) -> dict[str, Any]:
        return {k: v for k, v in self if k in self.model_fields_set and v is not None}


def with_keys_of(*kinds: Any, **by_value_key: Any) -> Callable[[type[T]], type[T]]:
    """Give a table each field of these inputs as a key, unless it declares that key itself.

    An input that is passed by keyword has its `value` under that keyword. With several inputs no
    key is required, for the keys that are given choose among them.
    """
    inputs = [("value", kind) for kind in kinds] + list(by_value_key.items())

    def extend(table: Any) -> Any:
        keys: dict[str, Any] = {}
        for value_key, kind in inputs:
            for field in fields(kind):
                key = value_key if field.name == "value" else field.name
                if field.default is not MISSING:
                    keys[key] = field.type, field.default
                else:
                    keys[key] = field.type, ... if len(inputs) == 1 else None
        new = {key: one for key, one in keys.items() if key not in table.model_fields}
        return create_model(table.__name__, __base__=table, __module__=table.__module__, **new)

    return extend


class Filed(Table):
    """A table that may name a file of data, with the choices that an ambiguous one needs."""

    file: File | None = None
    columns: list[StrictStr | StrictInt] | None = None
    decimal: str | None = None
    sheet: str | None = None

    def file_choices(self, *others: str) -> dict[str, Any]:
        """The keys for the file's reader. They go only with a file, and no others do."""
        given, keys = self.given(), {*Filed.model_fields, *others}
        for key in sorted(given.keys() - keys if self.file else given.keys() & keys):
            raise InputError(f"{key} {'does not go' if self.file else 'goes only'} with file")
        return {key: value for key, value in given.items() if key in keys - {"file"}}


class Placed(Table):
    on: Annotated[Any, checked_by(group_list)] = None
    where: Annotated[str | None, Rule(_condition, in_space=True)] = None

    @property
    def place(self) -> Site | None:
        return Where(self.where, within=self.on) if self.where else self.on

    def _place_keys(self) -> list[str]:
        """Those that `place` stands for."""
        return ["where"]

    def make(self, kind: Any, value_key: str = "value", **built: Any) -> Any:
        """An input from the keys that were given. Those in `built` are replaced, or left out."""
        entries = self.given() | dict.fromkeys(self._place_keys()) | {"on": self.place} | built
        entries = {"value" if k == value_key else k: v for k, v in entries.items() if v is not None}
        keys = keys_of(kind)
        for key in entries.keys() - keys.keys():
            place = "body" if isinstance(self.place, OnBody) else "on or where"
            raise InputError(f"{value_key} does not go with {place if key == 'on' else key}")
        for key in (key for key, required in keys.items() if required and key not in entries):
            if key == "on":
                raise InputError("say which boundary is meant, with on or where")
            raise InputError(f"{value_key} needs {key}")
        return kind(**entries)


def listed(at: Any) -> list[Any]:
    """The points of an `at`, which is one point or a list of them."""
    return at if isinstance(at, list) and at and isinstance(at[0], list) else [at]


class Sited(Placed):
    """A table whose place may also be points, or a rigid body."""

    at: Annotated[Any, checked_by(lambda at: At(*listed(at)), in_space=True)] = None
    body: BodyName | None = None

    @property
    def _has_points(self) -> bool:
        """Whether `at` is its place, and not an argument of its input."""
        return self.at is not None

    @property
    def place(self) -> Site | None:
        places = [super().place, self.body and OnBody(self.body)]
        places += [At(*listed(self.at))] if self._has_points else []
        given = [one for one in places if one is not None]
        if len(given) > 1:
            raise InputError("give one place: on or where, at, or body")
        return next(iter(given), None)

    def _place_keys(self) -> list[str]:
        return ["where", "body", *["at"] * self._has_points]
