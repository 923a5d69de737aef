"""The files of a deck that includes others, with the limits on them."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..runtime.errors import InputError
from ..runtime.text import decode, read_bytes
from .data import FILE_LIMIT_MEGABYTES

_INCLUDE_LIMIT = 1000
_DEPTH_LIMIT = 20


class Includes:
    def __init__(self) -> None:
        self.files: list[Path] = []
        self._open: list[Path] = []
        self._bytes = 0

    @contextmanager
    def reading(self, path: Path) -> Iterator[str]:
        """Its text. Files that are read meanwhile count as included by it."""
        content = read_bytes(path, FILE_LIMIT_MEGABYTES)
        self.files.append(path)
        self._bytes += len(content)
        if path.resolve() in map(Path.resolve, self._open):
            raise InputError("the file includes itself")
        if len(self.files) > _INCLUDE_LIMIT or len(self._open) > _DEPTH_LIMIT:
            raise InputError(f"the limit is {_INCLUDE_LIMIT} included files, {_DEPTH_LIMIT} deep")
        if self._bytes > FILE_LIMIT_MEGABYTES * 2**20:
            raise InputError(f"the files together exceed the limit of {FILE_LIMIT_MEGABYTES} MB")
        self._open.append(path)
        yield decode(content)
        self._open.pop()

    def place(self, line: int) -> str:
        return f"line {line}" + f" of {self._open[-1].name}" * (len(self._open) > 1)

    def find(self, name: str) -> Path:
        """Beside the file that names it, or else beside the first."""
        near, far = (
            one.parent / name.replace("\\", "/") for one in (self._open[-1], self.files[0])
        )
        return near if near.exists() else far
