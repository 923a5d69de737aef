"""What all binary files share: a name and a version, checksums, and being whole or absent."""

import io
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from .. import __version__
from ..model.numbers import Array
from ..runtime.errors import InputError, blamed_on
from .folder import whole_file

VERSIONS = {"model": 3, "basis": 2, "checkpoint": 2}
_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def is_hdf5(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(_SIGNATURE)) == _SIGNATURE
    except OSError:
        return False


class _Forgiving(io.FileIO):
    """Keeps a failed write from HDF5, which could not close the file and would crash at exit."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        left = view = memoryview(data).cast("B")
        with self._remembering():
            while left and not self.failure:
                left = left[super().write(left) :]
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        with self._remembering():
            super().truncate(size)
        return size or 0

    @contextmanager
    def _remembering(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = OSError(error.errno, error.strerror)


@contextmanager
def writing(path: Path, kind: str, description: Mapping[str, Any]) -> Iterator[h5py.File]:
    with whole_file(path) as partial, _Forgiving(partial, "w+") as stream:
        try:
            # This layout has checksums on its own structure.
            with h5py.File(stream, "w", libver=("v110", "v110")) as file:
                file.attrs["format"] = np.bytes_(f"visco-rom {kind}")
                file.attrs["version"] = VERSIONS[kind]
                file.attrs["written_by"] = np.bytes_(__version__)
                put_bytes(file, "description", json.dumps(description).encode())
                yield file
        finally:
            if stream.failure:
                raise stream.failure


@contextmanager
def reading(path: Path, kind: str) -> Iterator[tuple[h5py.File, dict[str, Any]]]:
    """The file and its description. Whatever fails while it is read is blamed on it."""
    with blamed_on(path):
        if not path.is_file():
            raise InputError("there is no such file")
        if not is_hdf5(path):
            raise InputError(f"this is not a visco-rom {kind}: it is not an HDF5 file")
        try:
            with path.open("rb") as stream, h5py.File(stream, "r") as file:
                _require_format(file, kind)
                yield file, json.loads(get_bytes(file, "description"))
        except (InputError, MemoryError):
            raise
        except Exception as error:
            raise InputError(f"this {kind} is truncated or damaged ({error!s:.120})") from None


def _require_format(file: h5py.File, kind: str) -> None:
    found = file.attrs.get("format")
    found = found.decode(errors="replace") if isinstance(found, bytes) else str(found)
    if found != f"visco-rom {kind}":
        what = f"a {found}" if found.startswith("visco-rom") else "an HDF5 file of another program"
        raise InputError(f"this is not a visco-rom {kind}, but {what}")
    if (version := int(file.attrs["version"])) > VERSIONS[kind]:
        raise InputError(
            f"this {kind} has format version {version}, which is newer than the {VERSIONS[kind]} "
            f"that visco-rom {__version__} reads; upgrade visco-rom"
        )


def put(file: h5py.Group, name: str, values: Array) -> None:
    file.create_dataset(name, data=values, fletcher32=values.size > 0, track_times=False)


def put_bytes(file: h5py.Group, name: str, content: bytes) -> None:
    put(file, name, np.frombuffer(content, dtype=np.uint8))


def get(file: h5py.Group, name: str) -> Array:
    dataset = file[name]
    if dataset.nbytes > 2 * dataset.id.get_storage_size():  # Nothing that we write is compressed.
        raise ValueError(f"{name} is larger than its data")
    return dataset[()]


def get_bytes(file: h5py.Group, name: str) -> bytes:
    return get(file, name).tobytes()
