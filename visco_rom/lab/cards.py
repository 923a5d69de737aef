"""Prony series on material cards. Both programs state weights as we do, relative to t = 0.

Abaqus: each line under *VISCOELASTIC, TIME=PRONY is a shear weight, a bulk weight and a time.
ANSYS: TB,PRONY,material,temperatures,pairs,SHEAR or BULK; then TBDATA fills in weight, time,
weight, time, … from a given position, or from where it left off.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

import numpy as np

from ..model.elasticity import shear_and_bulk_moduli
from ..model.expressions import Expression
from ..model.materials import Material
from ..model.relaxation import Prony
from ..runtime.errors import InputError, blamed_on, note, require_choice
from .cells import number

Parts = dict[str, Prony]
"""The "shear" and the "bulk" series, where a material has them."""

_ABAQUS = re.compile(r"^[ \t]*\*\s*viscoelastic", re.IGNORECASE | re.MULTILINE)
_ANSYS = re.compile(r"(^|\$)[ \t]*tb\s*,\s*pron", re.IGNORECASE | re.MULTILINE)
_MOST_CONSTANTS = 2000
_ABAQUS_WIDTH = 20


@dataclass
class Card:
    """One material."""

    parts: Parts = field(default_factory=dict)
    moduli: str | None = None
    """Whether its elastic constants, if it has any, are "instantaneous" or "long-term"."""
    young_modulus: float | None = None
    poisson_ratio: float | None = None

    def require_agreement(self, material: Material) -> None:
        """A case may state the other kind of moduli than its card, but only converted."""
        if self.moduli is None:
            return
        if self.young_modulus is None or self.poisson_ratio is None:
            ratio = None
        else:
            shear = shear_and_bulk_moduli(self.young_modulus, self.poisson_ratio, None, None)[0]
            is_lasting = self.moduli == "long-term"
            own = material.shear.long_term if is_lasting else material.shear.instantaneous
            ratio = own / shear
        if material.moduli == self.moduli:
            if ratio and not _is_change_of_unit(ratio):
                note(f"the card's Young's modulus, {self.young_modulus:g}, is not the case's")
            return
        lasting = material.shear.series.long_term
        is_converted = ratio and _is_change_of_unit(ratio)
        if not is_converted or (ratio != 1 and lasting < 0.01 and _is_change_of_unit(lasting)):
            raise InputError(
                f"the card's elastic constants are {self.moduli}, but the case says moduli = "
                f'"{material.moduli}"; write moduli = "{self.moduli}" with the card\'s constants'
            )


def _is_change_of_unit(ratio: float) -> bool:
    thousands = np.log10(ratio) / 3 if ratio > 0 else 0.5
    return bool(abs(thousands - round(thousands)) < 1e-3)


def read_cards(text: str) -> dict[str, Card] | None:
    """Each viscoelastic material, by its name; or None if this is no card."""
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


def _read_abaqus(text: str) -> dict[str, Card]:
    cards: dict[str, Card] = {}
    name, card = "", Card()
    for line, keyword, options, rows in _abaqus_blocks(text):
        if keyword == "*MATERIAL":
            name, card = _option(options, "NAME", "").strip('"'), Card()
        elif keyword in ("*ELASTIC", "*HYPERELASTIC"):
            is_glassy = _option(options, "MODULI", "LONGTERM").startswith("I")
            card.moduli = "instantaneous" if is_glassy else "long-term"
            if keyword == "*ELASTIC" and len(rows) == 1 and _is_isotropic(options):
                card.young_modulus, card.poisson_ratio = map(number, [*rows[0][1], ""][:2])
        elif keyword == "*VISCOELASTIC":
            if name in cards:
                raise InputError(
                    f"line {line}: a second *VISCOELASTIC for the material {name!r}; give each "
                    "its own *MATERIAL, NAME=, and choose one with `material`"
                )
            cards[name] = card
            domains = _option(options, "TIME", ""), _option(options, "FREQUENCY", "")
            if _is_isotropic(options) and "PRONY" in domains and rows:
                terms = [_abaqus_term(*row) for row in rows]
                for index, part in enumerate(("shear", "bulk")):
                    card.parts[part] = _series([(one[index], one[2]) for one in terms], line)
    return cards


def _abaqus_blocks(text: str) -> list[tuple[int, str, list[str], list[tuple[int, list[str]]]]]:
    """Each keyword of a material with its line, its options and its numbered rows."""
    blocks: list[tuple[int, str, list[str], list[tuple[int, list[str]]]]] = []
    is_wanted = False
    for line, content in enumerate(text.split("\n"), 1):
        if not is_wanted and "*" not in content:
            continue
        words = ["".join(word.split()).upper() for word in content.split(",")]
        if not any(words) or words[0].startswith("**"):
            continue
        if words[0].startswith("*"):
            if is_wanted := words[0] in ("*MATERIAL", "*ELASTIC", "*HYPERELASTIC", "*VISCOELASTIC"):
                blocks.append((line, words[0], words[1:], []))
        elif is_wanted and "=" in content and not blocks[-1][3]:
            blocks[-1][2].extend(words)
        elif is_wanted:
            blocks[-1][3].append((line, words))
    return blocks


def _option(options: list[str], name: str, default: str) -> str:
    """Abaqus takes any beginning of a parameter's name that is not ambiguous."""
    for key, _, value in (one.partition("=") for one in options):
        if len(key) > 1 and name.startswith(key):
            return value
    return default


def _is_isotropic(options: list[str]) -> bool:
    return _option(options, "TYPE", "ISOTROPIC").startswith("ISO")


def _abaqus_term(line: int, words: list[str]) -> list[float]:
    if len(words) < 3 or any(words[3:]):
        raise InputError(f"line {line}: expected a shear weight, a bulk weight and a time")
    return [_value(word, line) for word in words[:3]]


def _commands(text: str) -> Iterator[tuple[int, list[str]]]:
    """With the value of each parameter that is known in place of its name."""
    known: dict[str, str] = {}

    def evaluated(word: str) -> str:
        if not word or number(word) is not None:
            return word
        formula = re.sub(r"(?<![\w.])[A-Z_]\w*", lambda name: known.get(name[0], name[0]), word)
        try:
            return repr(float(Expression(formula, "").evaluate())).removesuffix(".0")
        except InputError:
            return word

    for line, content in enumerate(text.split("\n"), 1):
        for command in content.partition("!")[0].split("$"):
            words = [word.strip().upper() for word in command.split(",")]
            if "=" in words[0]:
                words = ["*SET", *map(str.strip, words[0].split("=", 1))]
            if words[0] in ("*SET", "*GET") and len(words) > 2:
                value = evaluated(words[2]) if words[0] == "*SET" else ""
                known.pop(words[1], None)
                if number(value) is not None:
                    known[words[1]] = f"({value})"
            elif words[0].startswith(("TB", "MP")):
                start = 1 if words[0].startswith("TBDA") else 2
                yield line, words[:start] + [evaluated(word) for word in words[start:]]


def _read_ansys(text: str) -> dict[str, Card]:
    tables: dict[tuple[str, str], tuple[int, float, dict[int, float]]] = {}
    elastic: dict[tuple[str, str], float | None] = {}
    constants: dict[int, float] | None = None
    position = 1
    for line, (command, *words) in _commands(text):
        label, material, first, pairs, option = [*words, "", "", "", "", ""][:5]
        material = material or "1"
        if command in ("MP", "MPDATA"):
            elastic[material, label] = number(first if command == "MP" else pairs)
        elif command == "TB":
            constants, position = {} if label.startswith("PRON") else None, 1
            if constants is not None and not option.startswith(("INTE", "EXPE")):
                part = {"SHEA": "shear", "BULK": "bulk"}.get(option[:4])
                if part is None:
                    raise InputError(f"line {line}: TB,PRONY must end in SHEAR or BULK")
                if (material, part) in tables:
                    raise InputError(
                        f"line {line}: a second {part} series for the material {material}; number "
                        "the materials apart, and choose one with `material`"
                    )
                tables[material, part] = line, _value(pairs, line), constants
        elif command.startswith("TBDE"):
            tables = {key: table for key, table in tables.items() if key[0] != material}
        elif command.startswith(("TBTE", "TBFI")) and constants:
            raise InputError(
                f"line {line}: a second temperature's series; keep one, and use a shift"
            )
        elif command.startswith("TBDA") and constants is not None and words:
            position = _position(words[0], line) if words[0] else position
            given = {position + i: _value(word, line) for i, word in enumerate(words[1:]) if word}
            constants |= given
            position = max(given, default=position - 1) + 1
    cards: dict[str, Card] = {}
    for (material, part), (line, count, table) in tables.items():
        values = [table.get(place, 0.0) for place in range(1, max(table, default=0) + 1)]
        if not values or len(values) % 2 or (count and len(values) != 2 * count):
            wanted = f"{count:g} " if count else ""
            raise InputError(
                f"line {line}: expected {wanted}pairs of weight and time, "
                f"but found {len(values)} numbers"
            )
        card = cards.setdefault(material, Card())
        card.parts[part] = _series(list(zip(values[::2], values[1::2], strict=True)), line)
        if (material, "EX") in elastic:
            card.moduli, card.young_modulus = "instantaneous", elastic[material, "EX"]
            card.poisson_ratio = elastic.get((material, "PRXY"), elastic.get((material, "NUXY")))
    return cards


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
