"""All of a case that its solution depends on, as plain data that a checkpoint can be held to."""

import hashlib
import json
from pathlib import Path
from typing import Any

from ..model.density import Density
from ..model.encoding import encode
from ..model.histories import History
from ..model.inputs import Input
from ..model.keys import leaves
from ..model.records import Record
from ..runtime.errors import warn
from .case import Case
from .entries import Table
from .stored_case import companion_digest, digest

_COMPANIONS = "what mesh.file reads"


def fingerprint(case: Case, reduced: bool) -> dict[str, Any]:
    """By dotted key. Defaults are left out, so that a key of a later version changes nothing."""
    data = _plain(case.tables)
    data.pop("output", None)
    data["petsc"] = {key: value for key, value in case.tables.petsc.items() if "ts_" in key}
    if not reduced:
        for table in ("reduction", "frequency", "random"):
            data.pop(table, None)
        # A full run of equal steps may go on to a later end.
        if "first" not in (time := data["time"]):
            time["step"] = float(f"{time.pop('end') / time.pop('steps'):.12g}")
    if others := companion_digest(case.tables.mesh.files):
        data[_COMPANIONS] = f"files with SHA-256 {others[:16]}"
    return {"the model": "reduced" if reduced else "full"} | leaves(data)


def _plain(value: Any) -> Any:
    if isinstance(value, Table | Input) and not isinstance(value, History):
        keys: Any = (
            type(value).model_fields if isinstance(value, Table) else value.__dataclass_fields__
        )
        given = {key: getattr(value, key) for key in keys}
        return {key: _plain(item) for key, item in given.items() if item != keys[key].default}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Path):
        return f"a file with SHA-256 {digest(value)[:16]}"
    if isinstance(value, Density):
        return (
            f"a density with SHA-256 {hashlib.sha256(str(value.rows()).encode()).hexdigest()[:16]}"
        )
    if isinstance(value, Record):
        content = json.dumps(encode(value)).encode()
        return f"a record with SHA-256 {hashlib.sha256(content).hexdigest()[:16]}"
    return encode(value)


def changes(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    def shown(data: dict[str, Any], key: str) -> str:
        return f"{data[key]!r:.60}" if key in data else "not given"

    keys = [key for key in old | new if old.get(key) != new.get(key)]
    if keys == [_COMPANIONS] and _COMPANIONS not in old:
        warn("this checkpoint is too old to tell whether the files that mesh.file reads changed")
        return []
    return [f"{key} was {shown(old, key)} and is {shown(new, key)}" for key in keys]
