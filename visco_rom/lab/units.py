"""The units that files state, and their values in SI.

Pint defines them. What is written here is only how labs spell them.
"""

import re
import unicodedata
from functools import cache
from typing import Any, NamedTuple


class Unit(NamedTuple):
    si: str
    """A key of `KINDS`; "C", "K" or "F"; or "other" for a dimension that no column can use."""
    factor: float


NO_UNIT = Unit("1", 1.0)
TEMPERATURES = ("C", "K", "F")
KINDS = {
    "s": "second",
    "1/s": "1/second",
    "Hz": "cycle/second",
    "Pa": "pascal",
    "1/Pa": "1/pascal",
    "m/s²": "meter/second**2",
    "m/s": "meter/second",
    "m": "meter",
    "N": "newton",
    "rad": "radian",
    "1": "dimensionless",
}
_USUAL = (
    "s ms μs ns sec msec min h hr Hz kHz rad rpm Pa kPa MPa GPa bar psi ksi N kN kgf lbf dyn "
    "m cm mm μm in ft deg"
)
_OTHER_WORDS = {
    "standard_gravity": "g gs gn",
    "Gal": "gal",
    "second": "secs sek sekunde sekunden seconde secondes segundos",
    "minute": "mins minuten minutos",
    "hour": "hrs std stunde stunden heure heures horas",
    "day": "tag tage jour jours",
    "year": "a yr yrs",
    "Hz": "cps",
    "percent": "pct",
    "degree": "grad",
    "μs": "us usec",
    "μm": "um",
    "1e-6": "microstrain με ue",
    "1": "strain ratio fraction none unitless",
    "1e6*psi": "msi",
}
# In capitals or in lower case, M before Hz or N could be mega or milli. Moduli are never in mPa.
_IN_ANY_CASE = {word.lower(): word for word in _USUAL.split()} | {
    word: meaning for meaning, words in _OTHER_WORDS.items() for word in words.split()
}
_AS_WRITTEN = ("mPa", "Mm", "nM")
_UNCLEAR = ("mhz", "MHZ", "mn")
_TEMPERATURE = re.compile(
    r"(?:deg(?:rees?)?|grad|[°o�]|â°)?[ _.]*(c|k|f|celsius|kelvin|fahrenheit)", re.IGNORECASE
)
_FACTOR = re.compile(r"([^\W\d_]+|[%°‰])(?:(?:\^|\*\*)?\(?(-?\d)\)?(?!\d))?")
_MULTIPLE = re.compile(r"[x×*]?\s*(?:10\s*(?:\^|\*\*)\s*|1[eE]|10(?=-))([-+]?\d{1,2})\s*[x×*·]?")
_SUPERSCRIPTS = re.compile("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")


def with_carets(text: str) -> str:
    """Unicode's normal form would turn 10⁶ into 106."""
    return _SUPERSCRIPTS.sub(lambda found: "^" + found[0], text)


def is_usual(word: str) -> bool:
    """Whether a word that nothing marks as a unit may be taken for one. Pint knows too many."""
    return word.lower().rstrip("0123456789") in _IN_ANY_CASE or bool(
        re.fullmatch(
            r"(milli|micro|kilo|mega|giga)?(second|minute|hour|day|week|month|year|hertz|pascal|"
            r"newton|meter|metre|degree|percent)s?|%|per|inv|-?\d|mhz|mn|rads|nmm2|c?mps2?",
            word.lower(),
        )
    )


@cache
def unit_named(text: str) -> Unit | None:
    plain = unicodedata.normalize("NFKC", with_carets(text)).replace("−", "-").strip()
    if plain[:1] + plain[-1:] in ("()", "[]", "{}"):
        plain = plain[1:-1].strip()
    if plain in ("", "-", "–", "--", "1", "/"):
        return NO_UNIT
    if found := _TEMPERATURE.fullmatch(plain):
        return Unit(found[1][0].upper(), 1.0)
    multiple = 1.0
    if found := _MULTIPLE.match(plain):
        multiple, plain = 10.0 ** int(found[1]), plain[found.end() :].strip()
    unit = _reduced(plain) if len(plain) < 40 else None
    return unit and Unit(unit.si, unit.factor * multiple)


def _reduced(text: str) -> Unit | None:
    """Every factor after a slash divides, as in cm/sec/sec."""
    text = re.sub(r"(?i)^m ?s(?=\^?-[12]$)", "m s", text).replace("g's", "g")
    text = re.sub(r"(?i)(?<![a-z])per(?![a-z])", "/", text.replace("_", " "))
    text = re.sub(r"(?i)^(rad|[cm]?m|N|dyn|kgf) (?=(s|sec|[cm]?m)\^?2?$)", r"\1/", text)
    text = re.sub(r"(?i)^(rad|N)(?=s$|mm2$)", r"\1/", text)
    text = re.sub(r"(?i)^([cm]?m)ps(?=2?$)", r"\1/s", text)
    product = _registry().Quantity(1.0)
    for index, stretch in enumerate(text.split("/")):
        if _FACTOR.sub("", stretch).strip(" .·*()") not in ("", "1"):
            return None
        for word, power in _FACTOR.findall(stretch):
            if (quantity := _quantity(word)) is None:
                return None
            product = product * quantity ** (int(power or 1) * (-1 if index else 1))
    size, base = _in_base_units(product)
    for si, name in KINDS.items():
        own_size, own_base = _in_base_units(_registry().Quantity(1.0, name))
        if base == own_base:
            return Unit(si, float(f"{size / own_size:.15g}"))
    return Unit("other", 1.0)


def _in_base_units(quantity: Any) -> tuple[float, Any]:
    """Pint keeps the radian among these, which tells an angular frequency from a rate."""
    base = quantity.to_root_units()
    return base.magnitude, base.units


def _quantity(word: str) -> Any:
    import pint

    if word in _UNCLEAR:
        return None
    spelt = {"%": "percent", "°": "degree", "‰": "permille"}.get(word, word)
    if word not in _AS_WRITTEN:
        spelt = _IN_ANY_CASE.get(word.lower(), spelt.lower() if len(word) > 4 else spelt)
    registry = _registry()
    try:
        quantity = 1.0 * registry.Quantity(registry.parse_expression(spelt))
        # To Pint a hertz is 1/s, and so one radian per second.
        return quantity * registry.cycle if "hertz" in str(quantity.units) else quantity * 1.0
    except (pint.PintError, ValueError, TypeError, AttributeError):
        return None


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
