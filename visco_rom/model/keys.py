"""Dotted keys into nested tables, as in `--set material.0.density=1200`."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from ..runtime.errors import InputError, blamed_on
from .histories import Formula, History, Scaled
from .inputs import Input
from .pulses import Pulse

Overrides = Mapping[str, Any] | Sequence[str | tuple[str, Any]]
"""Keys with their values, or texts of the form key=value. They take effect in order."""


def as_pairs(overrides: Overrides) -> list[tuple[str, Any]]:
    if isinstance(overrides, Mapping):
        return list(overrides.items())
    return [_parse(one) if isinstance(one, str) else one for one in overrides]


def apply_overrides(entries: dict[str, Any], overrides: Overrides) -> None:
    for key, value in as_pairs(overrides):
        with blamed_on(f"cannot set {key}"):
            container, last = _locate(entries, key)
            container[last] = as_entries(value)


def _parse(assignment: str) -> tuple[str, Any]:
    key, equals, text = assignment.partition("=")
    if not equals or not key.strip():
        raise InputError(f"--set takes key=value, not {assignment!r}")
    try:
        return key.strip(), tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        if text.lstrip().startswith(("[", "{")):
            raise InputError(f"--set {key}: {text!r:.80} is not a TOML value") from None
        return key.strip(), text.strip()  # The shell has eaten the quotes around a text.


def as_entries(value: Any) -> Any:
    """A copy as a case file would state it. What no file can state, such as a function, stays."""
    if isinstance(value, Scaled) and isinstance(value.history, Pulse):
        return as_entries(value.history) | {"scale": value.factor}
    if isinstance(value, History) and not isinstance(value, Pulse):
        return value.text if isinstance(value, Formula) else value
    if isinstance(value, Input):
        name = {"pulse": value.name} if isinstance(value, Pulse) else {}
        given = {one.name: getattr(value, one.name) for one in fields(value) if one.name != "on"}
        value = name | {key: item for key, item in given.items() if item is not None}
    if isinstance(value, Mapping):
        return {key: as_entries(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return list(map(as_entries, value)) if isinstance(value, list | tuple) else value


def leaves(data: Any, key: str = "") -> dict[str, Any]:
    """Nested plain data by dotted keys, such as "material.0.relaxation.times.1"."""
    if not isinstance(data, Mapping | list | tuple):
        return {key.removeprefix("."): data}
    items = data.items() if isinstance(data, Mapping) else enumerate(data)
    return {k: v for name, item in items for k, v in leaves(item, f"{key}.{name}").items()}


def _locate(entries: dict[str, Any], key: str) -> tuple[Any, str | int]:
    """The table or list that holds a dotted key, made if need be, and the key's place in it."""
    *parents, last = key.split(".")
    container: Any = entries
    for depth, word in enumerate(parents, start=1):
        parent, place = _step(container, word)
        container = parent.setdefault(place, {}) if isinstance(place, str) else parent[place]
        if depth == len(parents) and last == "0" and isinstance(container, dict):
            container = parent[place] = [container]
    return _step(container, last)


def _step(container: Any, word: str) -> tuple[Any, str | int]:
    is_index = word.isascii() and word.isdigit()
    if isinstance(container, dict):
        # A lone [material] is material.0 as well.
        return ([container], 0) if word == "0" else (container, word)
    if not isinstance(container, list):
        raise InputError(f"{container!r:.60} is a value, and has no {word!r} inside it")
    if not is_index and len(container) == 1:
        return _step(container[0], word)
    if not is_index or int(word) > len(container):
        raise InputError(f"choose one of the {len(container)} entries by its number, from 0")
    if int(word) == len(container):
        container.append({})
    return container, int(word)
