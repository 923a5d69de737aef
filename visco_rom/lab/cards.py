"""Prony series on material cards. Both programs state weights as we do, relative to t = 0.

Abaqus: each line under *VISCOELASTIC, TIME=PRONY is a shear weight, a bulk weight and a time.
ANSYS: TB,PRONY,material,temperatures,pairs,SHEAR or BULK; then TBDATA fills in weight, time,
weight, time, … from a given position, or from where it left off.
"""

import re
from collections.abc import Iterator
from os import PathLike
from pathlib import Path

from ..model.relaxation import Prony
from ..runtime.errors import InputError, blamed_on, require_choice
from .cells import number

Parts = dict[str, Prony]
"""The "shear" and the "bulk" series, where a material has them."""

_ABAQUS = re.compile(r"^[ \t]*\*\s*viscoelastic", re.IGNORECASE | re.MULTILINE)
_ANSYS = re.compile(r"(^|\$)[ \t]*tb\s*,\s*pron", re.IGNORECASE | re.MULTILINE)
_MOST_CONSTANTS = 2000
_ABAQUS_WIDTH = 20


def read_card(text: str) -> dict[str, Parts] | None:
    """The series of each material, by its name; or None if this is no card."""
    if _ABAQUS.search(text):
        return _read_abaqus(text)
    return _read_ansys(text) if _ANSYS.search(text) else None


def _value(word: str, line: int) -> float:
    value = number(word) if word else 0.0
    if value is None:
        raise InputError(f"line {line}: {word!r:.40} is not a number")
    return value


def _series(terms: list[tuple[float, float]], line: int) -> Prony:
    with blamed_on(f"line {line}"):
        return Prony(
            [weight for weight, _ in terms if weight], [time for weight, time in terms if weight]
        )


def _read_abaqus(text: str) -> dict[str, Parts]:
    blocks: dict[tuple[str, int], list[list[float]]] = {}
    name, rows = "", None
    for line, content in enumerate(text.split("\n"), 1):
        words = ["".join(word.split()).upper() for word in content.split(",")]
        if not any(words) or words[0].startswith("**"):
            continue
        if words[0].startswith("*"):
            rows, keys = None, dict(word.partition("=")[::2] for word in words[1:])
            if words[0] == "*MATERIAL":
                name = keys.get("NAME", "").strip('"')
            elif words[0] == "*VISCOELASTIC" and _is_prony(keys):
                rows = blocks.setdefault((name, line), [])
        elif rows is not None:
            if len(words) < 3 or any(words[3:]):
                raise InputError(f"line {line}: expected a shear weight, a bulk weight and a time")
            rows.append([_value(word, line) for word in words[:3]])
    materials = {
        name: {
            part: _series([(row[i], row[2]) for row in rows], line)
            for i, part in enumerate(("shear", "bulk"))
        }
        for (name, line), rows in blocks.items()
        if rows
    }
    if not materials:
        raise InputError(
            "no *VISCOELASTIC here has TIME=PRONY with isotropic terms; fit its test data"
        )
    return materials


def _is_prony(keys: dict[str, str]) -> bool:
    isotropic = keys.get("TYPE", "ISOTROPIC").startswith("ISO")
    return isotropic and "PRONY" in (keys.get("TIME"), keys.get("FREQUENCY"))


def _commands(text: str) -> Iterator[tuple[int, list[str]]]:
    for line, content in enumerate(text.split("\n"), 1):
        for command in content.partition("!")[0].split("$"):
            yield line, [word.strip().upper() for word in command.split(",")]


def _read_ansys(text: str) -> dict[str, Parts]:
    tables: dict[tuple[str, str], tuple[int, float, dict[int, float]]] = {}
    constants: dict[int, float] | None = None
    position = 1
    for line, (command, *words) in _commands(text):
        if command == "TB":
            label, material, _, pairs, option = [*words, "", "", "", "", ""][:5]
            constants, position = {} if label.startswith("PRON") else None, 1
            if constants is not None and not option.startswith(("INTE", "EXPE")):
                part = {"SHEA": "shear", "BULK": "bulk"}.get(option[:4])
                if part is None:
                    raise InputError(f"line {line}: TB,PRONY must end in SHEAR or BULK")
                tables[material or "1", part] = line, _value(pairs, line), constants
        elif command.startswith(("TBTE", "TBFI")) and constants:
            raise InputError(
                f"line {line}: a second temperature's series; keep one, and use a shift"
            )
        elif command.startswith("TBDA") and constants is not None and words:
            position = _position(words[0], line) if words[0] else position
            given = {position + i: _value(word, line) for i, word in enumerate(words[1:]) if word}
            constants |= given
            position = max(given, default=position - 1) + 1
    materials: dict[str, Parts] = {}
    for (material, part), (line, count, table) in tables.items():
        values = [table.get(place, 0.0) for place in range(1, max(table, default=0) + 1)]
        if not values or len(values) % 2 or (count and len(values) != 2 * count):
            wanted = f"{count:g} " if count else ""
            raise InputError(
                f"line {line}: expected {wanted}pairs of weight and time, "
                f"but found {len(values)} numbers"
            )
        materials.setdefault(material, {})[part] = _series(
            list(zip(values[::2], values[1::2], strict=True)), line
        )
    return materials


def _position(word: str, line: int) -> int:
    if _value(word, line) not in range(1, _MOST_CONSTANTS):
        raise InputError(f"line {line}: {word!r:.40} is not a position in the table")
    return int(_value(word, line))


def write_card(
    path: str | PathLike[str],
    program: str,
    *,
    shear: Prony | None = None,
    bulk: Prony | None = None,
) -> None:
    """Write Prony series as a material card, to go with the instantaneous moduli.

    Parameters
    ----------
    path
        The file.
    program
        "abaqus" or "ansys".
    shear, bulk
        The series of each modulus. One that is left out is elastic.

    Examples
    --------
    >>> vr.write_card("rubber.inp", "abaqus", shear=vr.Prony([0.5], [0.01]))
    """
    require_choice("program", program, ("abaqus", "ansys"))
    lines = (_abaqus if program == "abaqus" else _ansys)(shear or Prony(), bulk or Prony())
    Path(path).write_text("".join(f"{line}\n" for line in lines), encoding="ascii")


def _abaqus(shear: Prony, bulk: Prony) -> Iterator[str]:
    def field(value: float) -> str:
        return repr(value) if len(repr(value)) <= _ABAQUS_WIDTH else f"{value:.13e}"

    yield "** These go with *ELASTIC, MODULI=INSTANTANEOUS."
    yield "*VISCOELASTIC, TIME=PRONY"
    if shear.times == bulk.times:
        rows = list(zip(shear.weights, bulk.weights, shear.times, strict=True))
    else:
        rows = [
            (weight, 0.0, time) for weight, time in zip(shear.weights, shear.times, strict=True)
        ]
        rows += [(0.0, weight, time) for weight, time in zip(bulk.weights, bulk.times, strict=True)]
    yield from (", ".join(map(field, row)) for row in rows)


def _ansys(shear: Prony, bulk: Prony) -> Iterator[str]:
    yield "! For material 1, whose elastic constants are the instantaneous ones."
    for part, series in ("SHEAR", shear), ("BULK", bulk):
        if series.times:
            yield f"TB,PRONY,1,1,{len(series.times)},{part}"
        for index, (weight, time) in enumerate(zip(series.weights, series.times, strict=True)):
            yield f"TBDATA,{2 * index + 1},{weight!r},{time!r}"
