"""How an input is declared: once, as a field of a frozen dataclass whose annotation holds its rule.

A script's arguments, the keys of a case file, the dotted keys of a saved model and all their checks
follow from that field. So `density: Positive` in `Material` is the whole of that key.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import MISSING, dataclass, fields
from functools import cache, partial
from typing import Annotated, Any, cast, get_args, get_origin

import numpy as np

from ..runtime.errors import InputError, require_choice
from .expressions import Expression
from .numbers import require_count, require_finite, require_positive


@dataclass(frozen=True)
class Rule:
    """`read(name, value)` gives the value in its usual form, or raises an InputError."""

    read: Callable[[str, Any], Any]
    is_list: bool = False
    in_scripts: bool = True
    """False where a script may give more than a file can, such as a UFL expression."""
    in_space: bool = False
    """Whether the value must suit the dimension of the mesh."""

    def apply(self, name: str, value: Any) -> Any:
        if not self.is_list:
            return self.read(name, value)
        if not np.iterable(value) or isinstance(value, Mapping | str):
            raise InputError(f"{name} must be a list, not {value!r:.60}")
        # Tuples make equal objects hash alike, which is how parts that relax together are found.
        return tuple(float(self.read(f"each of {name}", item)) for item in value)

    def __get_pydantic_core_schema__(self, *_: Any) -> Any:
        from pydantic_core import core_schema

        one = core_schema.no_info_plain_validator_function(partial(self.read, "this"))
        return core_schema.list_schema(one) if self.is_list else one


def rule_of(annotation: Any) -> Rule | None:
    if get_origin(annotation) is Annotated:
        return next((one for one in get_args(annotation) if isinstance(one, Rule)), None)
    return next(filter(None, map(rule_of, get_args(annotation))), None)


@dataclass(frozen=True)
class Input:
    """Applies the rule of each field. A subclass adds the checks that join several."""

    def __post_init__(self) -> None:
        for name, rule, is_optional in _rules(cast(Any, type(self))):
            if (value := getattr(self, name)) is not None or not is_optional:
                object.__setattr__(self, name, rule.apply(name, value))
        self._check()

    def _check(self) -> None:
        pass


@cache
def _rules(kind: Any) -> list[tuple[str, Rule, bool]]:
    rules = ((one.name, rule_of(one.type), one.default is None) for one in fields(kind))
    return [(name, rule, optional) for name, rule, optional in rules if rule and rule.in_scripts]


def keys_of(kind: Any) -> dict[str, bool]:
    """Each key of an input, and whether it is required."""
    return {one.name: one.default is one.default_factory is MISSING for one in fields(kind)}


def from_entries(kinds: Sequence[Any], entries: Mapping[str, Any]) -> Any:
    """An object of the first kind that takes all these keys and needs no other."""
    for key in entries:
        require_choice("key", key, {name: None for kind in kinds for name in keys_of(kind)})
    for kind in kinds:
        keys = keys_of(kind)
        if entries and set(filter(keys.get, keys)) <= entries.keys() <= keys.keys():
            return kind(**entries)
    forms = (filter(keys.get, keys) if any(keys.values()) else keys for keys in map(keys_of, kinds))
    raise InputError("give " + "; or ".join(map(", ".join, forms)))


def exactly_one(owner: object, *keys: str) -> str:
    given = [key for key in keys if getattr(owner, key) is not None]
    if len(given) != 1:
        found = " and ".join(given) or "none"
        raise InputError(f"give exactly one of {', '.join(keys)}; found {found}")
    return given[0]


def spelled(value: Any) -> str:
    """A choice in its one spelling: "Crank_Nicolson" is "crank-nicolson"."""
    return str(value).strip().lower().replace("_", "-").replace("–", "-").replace(" ", "-")


def one_of(choices: Iterable[str]) -> Rule:
    by_spelling = {spelled(choice): choice for choice in choices}

    def read(name: str, value: Any) -> str:
        choice = by_spelling.get(spelled(value), str(value))
        require_choice("value" if name == "this" else name, choice, by_spelling.values())
        return choice

    return Rule(read)


def any_of(family: type) -> Rule:
    """An object of `family`, or the entries of one. If it has subclasses, the keys choose one."""

    def read(name: str, value: Any) -> Any:
        if isinstance(value, Mapping):
            return from_entries(family.__subclasses__() or [family], value)
        if not isinstance(value, family):
            raise InputError(f"{name} must be a table or a {family.__name__}, not {value!r:.60}")
        return value

    return Rule(read)


def checked_by(check: Callable[[Any], object], **how: bool) -> Rule:
    """Keep the value if `check` does not raise."""
    return Rule(lambda _, value: (check(value), value)[1], **how)


def formulas_in(variables: str, is_list: bool = True) -> Rule:
    """In a case file, numbers or texts in these variables."""

    def read(name: str, value: Any) -> Any:
        if isinstance(value, str) and variables:
            return Expression(value, variables).text
        return require_finite("an entry that is not an expression" if variables else name, value)

    return Rule(read, is_list, in_scripts=False, in_space=True)


def count_up_to(limit: float) -> Rule:
    def read(name: str, value: Any) -> int:
        if isinstance(value, float) and value.is_integer():  # As in steps = 8e3.
            value = int(value)
        if require_count(name, value) > limit:
            raise InputError(f"{name} is above the limit of {limit:,}")
        return value

    return Rule(read)


def _not_negative(name: str, value: Any) -> Any:
    if require_finite(name, value) < 0:
        raise InputError(f"{name} must not be negative, but is {value:g}")
    return value


def _flag(_: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"expected true or false, not {value!r:.60}")
    return value


Number = Annotated[float, Rule(require_finite)]
Positive = Annotated[float, Rule(require_positive)]
NotNegative = Annotated[float, Rule(_not_negative)]
Count = Annotated[int, count_up_to(np.inf)]
Flag = Annotated[bool, Rule(_flag, in_scripts=False)]
Numbers = Annotated[Sequence[float], Rule(require_finite, is_list=True)]
Positives = Annotated[Sequence[float], Rule(require_positive, is_list=True)]
NotNegatives = Annotated[Sequence[float], Rule(_not_negative, is_list=True)]
