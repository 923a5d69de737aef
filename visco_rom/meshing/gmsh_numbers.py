"""The numbers in a section of a Gmsh file, taken in order, from text or from binary."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ..model.numbers import Array
from ..runtime.errors import InputError

_TOO_FEW = "it holds less than it announces; the file is cut short or damaged"
_TOO_MANY = "it holds more than it announces; the file is damaged"


class _Numbers:
    """`sizes` are counts and node numbers, which binary files store wider than other integers.
    `count_line` is the count that opens a section of format 2.2, which is always text."""

    def size(self: Any) -> int:
        return int(self.sizes(1)[0])


class TextNumbers(_Numbers):
    def __init__(self, section: bytes) -> None:
        try:
            self._values = np.array(section.split(), dtype=float)
        except ValueError as error:
            raise InputError(f"it should hold only numbers ({str(error)[:80]})") from None
        self._is_whole = (np.abs(self._values) < 2**53) & (self._values == np.rint(self._values))
        self._position = 0

    def reals(self, count: int) -> Array:
        if not 0 <= count <= len(self._values) - self._position:
            raise InputError(_TOO_FEW)
        self._position += count
        return self._values[self._position - count : self._position]

    def integers(self, count: int) -> Array:
        values = self.reals(count)
        is_whole = self._is_whole[self._position - count : self._position]
        if not is_whole.all():
            raise InputError(f"{values[~is_whole][0]} stands where a whole number belongs")
        return values.astype(int)

    sizes, count_line = integers, _Numbers.size

    def numbered_points(self, count: int) -> tuple[Array, Array]:
        rows = self.reals(4 * count).reshape(count, 4)
        if not self._is_whole[self._position - 4 * count : self._position : 4].all():
            raise InputError("each line should hold a node's number and three coordinates")
        return rows[:, 0].astype(int), rows[:, 1:]

    def require_end(self) -> None:
        if self._position < len(self._values):
            raise InputError(_TOO_MANY)


class BinaryNumbers(_Numbers):
    def __init__(self, section: bytes, byte_order: str, size_width: int) -> None:
        if size_width not in (4, 8):
            raise InputError(f"a data size of {size_width} bytes is not supported")
        self._section, self._position = section, 0
        self._real, self._integer = f"{byte_order}f8", f"{byte_order}i4"
        self._size = f"{byte_order}i{size_width}"

    def _take(self, kind: DTypeLike, count: int) -> Array:
        start, length = self._position, np.dtype(kind).itemsize * count
        if not 0 <= length <= len(self._section) - start:
            raise InputError(_TOO_FEW)
        self._position += length
        return np.frombuffer(self._section, kind, count, start)

    def reals(self, count: int) -> Array:
        return self._take(self._real, count).astype(float)

    def integers(self, count: int) -> Array:
        return self._take(self._integer, count).astype(int)

    def sizes(self, count: int) -> Array:
        return self._take(self._size, count).astype(int)

    def count_line(self) -> int:
        self._position = self._section.find(b"\n") + 1
        return TextNumbers(self._section[: self._position]).size()

    def numbered_points(self, count: int) -> tuple[Array, Array]:
        rows = self._take([("number", self._integer), ("point", self._real, 3)], count)
        return rows["number"].astype(int), rows["point"].astype(float)

    def require_end(self) -> None:
        if self._section[self._position :].strip():
            raise InputError(_TOO_MANY)


Numbers = TextNumbers | BinaryNumbers
