"""A case as TOML that a person can read and edit."""

import json
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

_WIDTH = 100
_ORDER = """mesh elements material rigid tie mass spring support load initial probe time
    frequency""".split()  # noqa: SIM905


def case_text(heading: Iterable[str], tables: Mapping[str, Any]) -> str:
    """Each line of the `heading` becomes a comment."""
    lines = []
    for line in heading:
        plain = "".join(c if c.isprintable() else "?" for c in line)
        lines += [
            f"# {one}" for one in textwrap.wrap(plain, _WIDTH - 2, subsequent_indent="  ")
        ] or ["#"]
    for name in (one for one in _ORDER if one in tables):
        is_list = isinstance(tables[name], list)
        for entry in tables[name] if is_list else [tables[name]]:
            lines += ["", f"[[{name}]]" if is_list else f"[{name}]"]
            lines += [line for key, value in entry.items() for line in _lines(key, value)]
    return "\n".join(lines) + "\n"


def _lines(key: str, value: Any) -> list[str]:
    line = f"{key} = {_value(value)}"
    if len(line) <= _WIDTH or not isinstance(value, Mapping | list):
        return [line]
    if isinstance(value, Mapping):
        return [one for name, item in value.items() for one in _lines(f"{key}.{name}", item)]
    rows = [""]
    for item in map(_value, value):
        rows += [""] * (len(rows[-1]) + len(item) > _WIDTH - 6 and bool(rows[-1]))
        rows[-1] += f" {item},"
    return [f"{key} = [", *(f"   {row}" for row in rows), "]"]


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_value(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple | np.ndarray):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, float):
        return f"{value + 0.0:.12g}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
