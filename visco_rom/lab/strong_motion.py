"""The formats of earthquake records: PEER, ESM, K-NET, CSMIP's volume 2, COSMOS and SMC."""

import re
from array import array
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..model.numbers import Array
from ..runtime.errors import InputError
from .cells import lines_of, number

_REAL = r"(\d*\.?\d+(?:E[-+]?\d+)?)"
_HEAD = 20_000


class Channel(NamedTuple):
    step: float
    values: Array
    unit: str
    name: str = ""


def read_channels(text: str) -> list[Channel]:
    """None if the text is in none of these formats."""
    for reader in _peer, _esm, _knet, _volume_2, _cosmos, _smc:
        if channels := list(reader(text)):
            if not all(0 < one.step < np.inf for one in channels):
                raise InputError("the header gives no time step")
            return channels
    return []


def _search(pattern: str, text: str) -> re.Match[str] | None:
    return re.search(pattern, text[:_HEAD], re.IGNORECASE | re.MULTILINE)


def _samples(text: str, header_end: int, count: int | None, width: int = 0) -> Array:
    """Those on the lines after a header's. With a `width`, other data may follow them."""
    title = text.count("\n", 0, header_end) + 1
    values = array("d")
    for line, content in lines_of(text[text.find("\n", header_end) % (len(text) + 1) + 1 :]):
        if width and count and len(values) >= count:
            break
        if width:
            words = [content[i : i + width].strip() for i in range(0, len(content.rstrip()), width)]
        else:  # In fixed columns a minus sign may be all that parts two numbers.
            words = re.sub(r"(?<=\d)-", " -", content).split()
        for word in words:
            if (value := number(word)) is None:
                raise InputError(f"line {title + line}: {word!r:.40} is not a number")
            values.append(value)
    if count is not None and (len(values) < count or any(values[count:])):
        raise InputError(f"the header promises {count} samples, but there are {len(values)}")
    return np.frombuffer(values)[:count]


def _peer(text: str) -> Iterator[Channel]:
    header = _search(rf"NPTS\s*=\s*(\d+)\s*,?\s*DT\s*=\s*{_REAL}", text[:2000])
    header = header or _search(rf"^\s*(\d+)\s+{_REAL}\s+NPTS\s*,\s*DT", text[:2000])
    if header:
        unit = _search(r"UNITS\s+OF\s+([\w/^]+)", text[: header.end()])
        values = _samples(text, header.end(), int(header[1]))
        yield Channel(float(header[2]), values, unit[1].lower() if unit else "g")


def _esm(text: str) -> Iterator[Channel]:
    """The DYNA format of the European and Italian databases."""
    if step := _search(rf"^SAMPLING_INTERVAL_S:[ \t]*{_REAL}", text):
        count, unit = _search(r"^NDATA:[ \t]*(\d+)", text), _search(r"^UNITS:[ \t]*(\S+)", text)
        if _search(r"^DATA_TYPE:.*(SPECTRUM|RESPONSE)", text):
            raise InputError("this is a response spectrum and not a record in time")
        if unit is None:
            raise InputError("the header has no UNITS")
        *_, last = re.finditer(r"(?m)^[A-Z][^\n:]*:", text[:_HEAD])
        yield Channel(float(step[1]), _samples(text, last.end(), count and int(count[1])), unit[1])


def _knet(text: str) -> Iterator[Channel]:
    """K-NET and KiK-net. Their counts carry the digitizer's offset, which is their mean."""
    scale = _search(rf"^Scale Factor\s+{_REAL}\s*\((\w+)\)\s*/\s*{_REAL}", text)
    rate, memo = _search(rf"^Sampling Freq\(Hz\)\s+{_REAL}", text), _search(r"^Memo\.", text)
    if scale and rate and memo and float(scale[3]) and float(rate[1]):
        counts = _samples(text, memo.end(), None)
        duration = _search(rf"^Duration Time\(s\)\s+{_REAL}", text)
        if len(counts) < max(2, (float(duration[1]) - 1) * float(rate[1]) if duration else 0):
            raise InputError(f"there are only {len(counts)} samples; is the file cut short?")
        values = (counts - counts.mean()) * float(scale[1]) / float(scale[3])
        yield Channel(1 / float(rate[1]), values, scale[2])


def _width(line: str, usual: int) -> int:
    """Of the fields in a Fortran format such as (8F10.5)."""
    found = _search(r"\(\s*\d*\s*[FEGI](\d+)", line)
    return int(found[1]) if found else usual


def _volume_2(text: str) -> Iterator[Channel]:
    """Corrected accelerograms of the California Geological Survey."""
    pattern = rf"(?im)^ *(\d+) +points of accel data equally spaced at *{_REAL}(.*)"
    if not _search("points of accel data", text):
        return
    start = 0
    for header in re.finditer(pattern, text):
        unit = _search(r"(?:\bin|units:)\s+([a-z][\w/^]*)", header[3])
        name = re.search(r"(?i)chan +\d+: *(.{1,12}?)(?: {2}|\n)", text[start : header.start()])
        values = _samples(text, header.end(), int(header[1]), _width(header[3], 10))
        yield Channel(
            float(header[2]), values, unit[1] if unit else "cm/s2", name[1] if name else ""
        )
        start = header.end()


def _cosmos(text: str) -> Iterator[Channel]:
    reals = r"(?im)^ *(\d+) +Real-header values follow(.*)"
    data = re.compile(r"(?im)^ *(\d+) +[a-z. ]+ pts,.*?units *= *([^\s(,]+)(.*)")
    for header in re.finditer(reals, text) if _search(reals[5:], text) else ():
        constants = _samples(text, header.end(), int(header[1]), _width(header[2], 15))
        if (found := data.search(text, header.end())) is None or len(constants) < 62:
            raise InputError("a header has no data after it; is the file cut short?")
        # The series' own interval is in ms, and the recorder's in s.
        step = constants[61] / 1000 if constants[61] > 0 else constants[33]
        width = _width(found[3].rpartition("=")[2], 10)
        yield Channel(step, _samples(text, found.end(), int(found[1]), width), found[2])


def _smc(text: str) -> Iterator[Channel]:
    """The USGS's format: 11 lines of text, 48 integers, 50 reals, comments, and the samples."""
    kind = re.match(r"(?i)([1-4]) ((UN)?CORRECTED ACCELEROGRAM|VELOCITY|DISPLACEMENT)", text)
    ends = [found.start() for found in re.finditer("(?m)$", text[: 5 * _HEAD])]
    if kind and len(ends) >= 27:
        comments, count = (int(one) for one in _samples(text, ends[10], 48, 10)[15:17])
        rate = _samples(text, ends[16], 50, 15)[1]
        if not 0 < rate < 1e30 or not 0 <= comments < len(ends) - 26:
            raise InputError("its samples are unevenly spaced, or its header is damaged")
        unit = {"3": "cm/s", "4": "cm"}.get(kind[1], "cm/s2")
        yield Channel(1 / rate, _samples(text, ends[26 + comments], count, 10), unit)
