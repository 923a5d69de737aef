"""What a column's title says: its name, its unit, and whether it is a logarithm or a reciprocal."""

import math
import re
from dataclasses import dataclass

from .cells import number
from .units import TEMPERATURES, Unit, is_usual, unit_named

_LOG = re.compile(
    r"(?i)(?<![a-z])(log|lg|ln)(?:[_ ]?(10)|_?((?-i:e))(?=\())?"
    r"(?:(?![a-z])|(?=[a-z]{1,4}(?![a-z])))"
)
_RECIPROCAL = re.compile(r"(?i)^(?:1(?:000)? ?/ ?|inv(?:erse)?[_ ]|reciprocal )")
_BRACKETS = re.compile(r"\(((?:[^()]|\([^()]*\))*)\)|\[([^\]]*)\]|\{([^}]*)\}")
# What brackets hold other than units: an argument, as in G(t), a symbol or a remark.
_NO_UNIT = re.compile(
    r"(?i)[tfwωτδ]|tau|omega|delta|[egkjd]('{1,2}|\"|\*|\(t\))|[ej]|step|cmd|sample|fit|"
    r"exp|data|mean|avg|measured|shifted|reduced|master|rel(ative)?|abs(olute)?|shear|tensile|bulk|"
    r"storage|loss|true|eng(ineering)?|nominal|[xyz]|[ne]-?[sw]|u-?d"
)
_VALUE = r"(?:(?<![\w.])-|\+)?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"
_CONDITION = re.compile(
    rf"(?i)(?:\b(?:at|bei) |@ ?|\b[tf] ?= ?)?(?<![\d.])((?:(?<=_)-)?{_VALUE})[ _]?"
    r"((?:° ?|deg ?)?[CF]|K|[mk]?Hz|rad/s)(?![a-z])"
)
_FACTOR = re.compile(r"(?<![a-z])[x×*] ?1(0|e)\S*")
_AMBIGUOUS = ("min", "in", "a", "tag", "std", "gs", "gn", "us", "strain", "ratio", "fraction")


@dataclass(frozen=True)
class Condition:
    """A temperature or a frequency that holds for a whole column or table."""

    value: float
    unit: Unit


@dataclass(frozen=True)
class Column:
    index: int
    title: str
    name: str
    """The title without its unit, in lower case and without spaces or punctuation but primes."""
    unit: str = ""
    suffix: str = ""
    """An ending such as the h of time_h, which is a unit only if it suits the column."""
    base: float = 0.0
    """Of the logarithm that the numbers are, if they are one."""
    is_reciprocal: bool = False
    condition: Condition | None = None


def conditions_in(text: str) -> list[Condition]:
    """No test is colder than 100 K, so such a figure is something else, like a molar mass."""
    every = map(_condition, _CONDITION.finditer(text))
    return [one for one in every if one.unit.si != "K" or one.value > 100]


def _condition(found: re.Match[str]) -> Condition:
    value = number(found[1].replace(",", "."))
    return Condition(value or 0.0, unit_named(found[2]) or Unit("other", 1.0))


def column(index: int, title: str, unit: str = "", condition: Condition | None = None) -> Column:
    """`unit` and `condition` come from other rows of the heading."""
    name, base = title[:200].replace('"', "''"), 0.0
    if (found := _CONDITION.search(name)) and conditions_in(name):
        condition = _condition(found)
        name = re.sub(r"\(\s*\)|\[\s*\]", "", name[: found.start()] + name[found.end() :])
        name = name.strip(" _,")
    unit = re.sub(r"^[(\[{](.*)[)\]}]$", r"\1", unit.strip())
    for text in name, unit:
        if found := _LOG.search(text):
            is_natural = found[1].lower() == "ln" or bool(found[3])
            base = math.e if is_natural else 10.0
    if base:
        name, unit = (_unwrapped(_LOG.sub("", text)) for text in (name, unit))
    name, is_reciprocal = _RECIPROCAL.subn("", name)
    if found := re.search(r"(?i)(?<=tau)(\^-1|_inv)|(?<=τ)\^-1", name):
        name, is_reciprocal = name.replace(found[0], ""), True
    name, own, suffix = _parted(name)
    name = re.sub(r"[^\w'*]|_", "", name.lower())
    title = title or f"column {index + 1}"
    unit = own if unit in ("", "-") and own else unit
    return Column(index, title, name, unit.strip(), suffix, base, bool(is_reciprocal), condition)


def _unwrapped(text: str) -> str:
    """What is left of log(t/s) or log(t) [s]."""
    text = re.sub(r"\(\s*\)|\[\s*\]", "", text).strip(" _")
    found = _BRACKETS.match(text)
    return f"{found[found.lastindex or 0]} {text[found.end() :]}".strip() if found else text


def _parted(title: str) -> tuple[str, str, str]:
    """The name, the unit, and the suffix that may be one."""
    for pair in reversed(list(_BRACKETS.finditer(title))):
        inside = re.sub(r"^\s*in\s+(?=\S)", "", pair[pair.lastindex or 0]).strip()
        if not _NO_UNIT.fullmatch(inside) and pair.start():
            rest = title[: pair.start()] + title[pair.end() :]
            if factor := _FACTOR.search(rest):  # It could multiply the numbers or the unit.
                return rest.replace(factor[0], ""), f"{inside} {factor[0]}", ""
            is_remark = unit_named(inside) is None and _parted(rest)[1]
            if not is_remark:
                return rest.rstrip(" /"), inside, ""
            return _parted(rest)
    if found := re.fullmatch(r"(.+?)[\s_]in[\s_]+(\S.*)", title):
        return found[1], found[2], ""
    # A slash before a single unknown letter is a ratio, as in G/G0.
    if (found := re.fullmatch(r"([^/]+?)\s*/\s*(\S.*)", title)) and not _ends_in_unit(found[1]):
        if not re.fullmatch(r"[EGKJD](_?(0|inf)|'+|\*)|sin.*|tan.*", found[2]):
            return found[1], found[2], ""
        return title.replace("/", "over"), "", ""
    if found := re.fullmatch(r"(.+?)[\s_,]+([x×*]? ?(?:1e|10\^)[-+]?\d+(?:[\s_].*)?)", title):
        return found[1], found[2], ""
    last = re.search(r"(?<=[\s_,])[^\W\d_]{2,}\d?$|(?<=[\s_,])d$", title)
    return _ends_in_unit(title) or _starts_with_unit(title) or (title, "", last[0] if last else "")


def _ends_in_unit(title: str) -> tuple[str, str, str] | None:
    """The longest ending that is one, after a separator or as in timeMin."""
    for found in re.finditer(r"[\s_,]+|(?<=[a-z'])(?=[A-Z%])|(?<=\w)(?=[%°])", title):
        name, ending = title[: found.start()], title[found.end() :]
        words = [word for word in re.split(r"[\s_/^.·*]+|(?=-\d)", ending) if word]
        if not name or not words or ending[0].isdigit() > ending.startswith(("1/", "1_")):
            continue
        is_temperature = ending != "k" and re.fullmatch(r"[A-Z°].*|deg.*|c|celsius|kelvin", ending)
        if not all(map(is_usual, words)) and not is_temperature:
            continue
        ending = re.sub(r"^(1|inv)_", "1/", ending)
        unit = unit_named(ending)
        if unit is None or unit.si == "other":
            continue
        if all(map(is_usual, words)) or unit.si in TEMPERATURES:
            if unit == unit_named("") or ending.lower() in ("a", "tag", "std"):
                continue
            is_doubtful = len(ending.strip("%°")) == 1 and ending[0] != "°"
            if is_doubtful or ending.lower() in _AMBIGUOUS:
                return name, "", ending
            return name, ending, ""
    return None


def _starts_with_unit(title: str) -> tuple[str, str, str] | None:
    """A unit elsewhere in a title, as in "hours", "% strain" or "E_MPa_mean"."""
    words = re.split(r"[\s_,]+", title)
    for index, word in enumerate(words):
        is_inner = 0 < index < len(words) - 1
        if is_usual(word) and (len(word) > 1 or word == "%" or is_inner):
            unit = unit_named(word)
            if unit and unit != unit_named("") and word.lower() not in ("a", "tag", "std"):
                rest = " ".join(words[:index] + words[index + 1 :])
                is_doubtful = word.lower() in _AMBIGUOUS or len(word.strip("%")) == 1
                return (rest, "", word) if is_doubtful else (rest, word, "")
    return None
