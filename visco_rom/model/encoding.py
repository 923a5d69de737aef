"""Frozen dataclasses as plain data that JSON can hold, and back."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np

from ..runtime.errors import InputError, require_choice

_TYPES: dict[str, Any] = {}
_NAMED: dict[str, "Named"] = {}


class Stored:
    """A dataclass that a model file can hold, and the only kind that a file may build.

    Files know it by the name in `class Prony(Stored, stored_as="Prony")`, and its fields by
    theirs. The class may be renamed, but those names never change.
    """

    stored_as: ClassVar[str | None] = None

    def __init_subclass__(cls, stored_as: str | None = None) -> None:
        cls.stored_as = stored_as
        if stored_as:
            _TYPES[stored_as] = cls

    def _stored_entries(self: Any) -> dict[str, Any]:
        """A material loses its place, which means nothing without the mesh."""
        return {one.name: getattr(self, one.name) for one in fields(self) if one.name != "on"}

    @classmethod
    def _from_stored(cls, **entries: Any) -> Any:
        return cls(**entries)


@dataclass(frozen=True, eq=False)
class Named:
    """One of a few fixed objects, which files and pickles know by its name alone."""

    name: str

    def __post_init__(self) -> None:
        _NAMED[self.name] = self

    def __reduce__(self) -> tuple[Any, ...]:
        return named, (self.name,)


def named(name: str) -> Any:
    require_choice("name", name, _NAMED)
    return _NAMED[name]


def encode(value: Any) -> Any:
    if isinstance(value, Stored):
        entries = value._stored_entries()
        return {"type": value.stored_as} | {key: encode(item) for key, item in entries.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [encode(item) for item in value]
    return value


def decode(data: Any) -> Any:
    if isinstance(data, list):
        return tuple(map(decode, data))
    if not isinstance(data, Mapping):
        return data
    require_choice("kind of object", data.get("type"), _TYPES)
    entries = {key: decode(item) for key, item in data.items() if key != "type"}
    try:
        return _TYPES[data["type"]]._from_stored(**entries)
    except TypeError as error:
        raise InputError(str(error)) from None
