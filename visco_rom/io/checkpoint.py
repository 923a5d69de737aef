"""`checkpoint.h5`: when it is written, and whether it may be resumed."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ..model.numbers import Array
from ..runtime.checkpointer import Checkpointer, Saved
from ..runtime.errors import InputError, note, warn
from ..runtime.ranks import Communicator, on_all, on_root
from ..runtime.signals import Stopped
from ..runtime.timing import phase
from ..system.schemes import CRANK_NICOLSON
from .case import Case
from .fingerprint import changes, fingerprint
from .hdf5 import get, reading
from .vector_file import read_vectors, write_vectors

NAME = "checkpoint.h5"
_SECONDS_BETWEEN = 900
_NAMED_DEFAULT = "time.scheme", CRANK_NICOLSON.name


def require_resumable(folder: Path, case: Case, reduced: bool) -> None:
    if not (folder / NAME).exists():
        note(f"{folder} holds no checkpoint, so the run starts from the beginning")
        return
    with reading(folder / NAME, "checkpoint") as (_, description):
        now = fingerprint(case, reduced)
        if "scheme" not in description:
            # Version 1 did not record whether a case had named Crank–Nicolson.
            now = {key: value for key, value in now.items() if (key, value) != _NAMED_DEFAULT}
        if found := changes(description["case"], now):
            raise InputError(f"this checkpoint is of a different case: {'; '.join(found[:5])}")
        step = description["facts"].get("steps", {}).get("step", 0)
        if not reduced and step > case.require("time").steps:
            raise InputError(f"this checkpoint is at step {step}, which is past time.end")


class CheckpointFile(Checkpointer):
    """Written every so many steps, every quarter of an hour, and on a request to stop."""

    def __init__(
        self,
        folder: Path,
        case: Case,
        reduced: bool,
        resume: bool,
        comm: Communicator,
        sites: Array,
    ) -> None:
        self.path, self.every = folder / NAME, case.tables.output.checkpoint_every
        self._comm, self._sites = comm, sites
        self._case = on_root(comm, lambda: fingerprint(case, reduced))
        self._tracked: dict[str, Callable[[], Saved]] = {}
        self._request, self._due = 0, time.monotonic() + _SECONDS_BETWEEN
        exists = on_root(comm, self.path.exists)
        self.resumes = self._may_read = resume and exists
        self.scheme = on_root(comm, self._earlier_scheme) if self.resumes else case.grid.scheme
        """What the run was asked for when it began."""
        self._is_foreign = exists and not resume
        if self._is_foreign:
            warn(f"{self.path} is from an earlier run; --resume would continue that one")

    def _earlier_scheme(self) -> str:
        with reading(self.path, "checkpoint") as (_, description):
            return description.get("scheme") or description["case"].get(*_NAMED_DEFAULT)

    def request_stop(self, number: int) -> None:
        self._request = number

    def track(self, name: str, save: Callable[[], Saved]) -> Saved | None:
        is_new, self._tracked[name] = name not in self._tracked, save
        return on_all(self._comm, lambda: self._read(name)) if is_new and self._may_read else None

    def forget(self, *names: str) -> None:
        for name in names:
            del self._tracked[name]

    def advanced(self, before: int, after: int) -> None:
        from mpi4py import MPI

        # A signal or a clock reaches each rank at its own time, so they agree first.
        own, agreed = (
            np.array([self._request, time.monotonic() > self._due], dtype=int),
            np.zeros(2, dtype=int),
        )
        self._comm.Allreduce(own, agreed, op=MPI.MAX)
        stop, overdue = agreed.tolist()
        if stop or overdue or (self.every and after // self.every > before // self.every):
            self.write()
        if stop:
            raise Stopped(stop, self.path)

    def write(self) -> None:
        with phase("checkpoint"):
            parts = {name: save() for name, save in self._tracked.items()}
            description = {
                "case": self._case,
                "scheme": self.scheme,
                "facts": {name: one.facts for name, one in parts.items()},
            }
            vectors, shared = (
                {
                    f"{name}/{key}": values
                    for name, one in parts.items()
                    for key, values in getattr(one, kind).items()
                }
                for kind in ("vectors", "shared")
            )
            if self._is_foreign:
                on_root(
                    self._comm,
                    lambda: self.path.replace(self.path.with_stem("checkpoint-previous")),
                )
            self._is_foreign = self._may_read = False
            write_vectors(
                self.path, "checkpoint", description, self._comm, self._sites, vectors, shared
            )
        self._due = time.monotonic() + _SECONDS_BETWEEN

    def discard(self) -> None:
        """Remove this run's own checkpoint. For rank 0, once the results are safe."""
        if not self._is_foreign:
            self.path.unlink(missing_ok=True)

    def _read(self, name: str) -> Saved | None:
        with reading(self.path, "checkpoint") as (file, description):
            if name not in description["facts"]:
                return None
            names: Any = file["slices/0"].get(name, ())
            vectors = {key: read_vectors(file, f"{name}/{key}", self._sites) for key in names}
            shared = {key: get(file[name], key) for key in file.get(name, ())}
            return Saved(description["facts"][name], vectors, shared)
