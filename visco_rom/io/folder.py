"""The folder that a run writes into. Results appear whole or not at all."""

import errno
import fcntl
import os
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ..runtime.errors import InputError, SolverError
from ..runtime.ranks import world_rank

STAGING, LOCK = ".partial", ".lock"
_DISK_TROUBLE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS, errno.EACCES, errno.EIO)


@contextmanager
def output_folder(path: Path, is_root: bool) -> Iterator[Path]:
    """Yield a staging folder, whose files replace those in `path` once all are written.

    Rank 0 claims `path` first, so that a folder that cannot be used is refused before the solve.
    """
    staging = path / STAGING
    if not is_root:
        yield staging
        return
    with _claimed(path):
        try:
            shutil.rmtree(staging, ignore_errors=True)
            staging.mkdir()
        except OSError as error:
            raise InputError(f"cannot write into {path}: {error.strerror}") from None
        try:
            yield staging
            _publish(staging, path)
        except OSError as error:
            if error.errno not in _DISK_TROUBLE:
                raise
            reason = os.strerror(error.errno or 0)
            raise SolverError(
                f"cannot write into {path}: {reason}; earlier results are kept"
            ) from None
        finally:
            shutil.rmtree(staging, ignore_errors=True)


def write_new(folder: Path, files: Mapping[str, bytes]) -> None:
    """For files that a user goes on to edit. None is written if one would replace another."""
    try:
        for name, content in files.items():
            if (path := folder / name).exists() and path.read_bytes() != content:
                raise InputError(f"{path} already exists; choose another folder with -o")
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (folder / name).write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write into {folder}: {error.strerror}") from None


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yield a place to write to, which takes the file's name once it is whole and on the disk."""
    # A loaded model has no communicator, so each rank may be saving its own copy at this moment.
    partial = path.with_name(f".{path.name}.partial{world_rank() or ''}")
    try:
        yield partial
        _flush(partial)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _flush(path: Path) -> None:
    with path.open("rb") as file:
        os.fsync(file.fileno())


def require_space(folder: Path, needed: float) -> None:
    free = shutil.disk_usage(folder).free
    if needed > free:
        raise InputError(
            f"the results need at least {needed / 1e6:,.1f} MB, and the disk of {folder} has "
            f"{free / 1e6:,.1f} MB free"
        )


@contextmanager
def _claimed(path: Path) -> Iterator[None]:
    """A lock on the folder holds on this machine, and one on a file in it holds across nodes."""
    with ExitStack() as held:
        try:
            path.mkdir(parents=True, exist_ok=True)
            held.callback(os.close, folder := os.open(path, os.O_RDONLY))
            _lock(fcntl.flock, folder, path)
            held.callback(os.close, file := os.open(path / LOCK, os.O_RDWR | os.O_CREAT, 0o666))
            _lock(fcntl.lockf, file, path)
        except OSError as error:
            raise InputError(f"cannot use {path} as the output folder: {error.strerror}") from None
        if not os.fstat(file).st_nlink:  # A run that was just ending has removed it.
            held.close()
            held.enter_context(_claimed(path))
        held.callback((path / LOCK).unlink, missing_ok=True)
        yield


def _lock(lock: Callable[[int, int], object], descriptor: int, path: Path) -> None:
    try:
        lock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise InputError(f"another run is writing into {path}") from None
    except OSError:
        pass  # Some cluster file systems have no locks, and must still take results.


def _publish(staging: Path, path: Path) -> None:
    for entry in staging.iterdir():
        if entry.is_file():
            _flush(entry)
        if (path / entry.name).exists() and (path / entry.name).is_dir() != entry.is_dir():
            raise InputError(f"{path / entry.name} is in the way of the result of that name")
    # The summary goes last: whoever sees it may rely on the rest.
    for entry in sorted(staging.iterdir(), key=lambda entry: entry.name == "summary.json"):
        if entry.is_dir() and (path / entry.name).is_dir():
            (path / entry.name).rename(staging / f".old-{entry.name}")
        entry.replace(path / entry.name)
