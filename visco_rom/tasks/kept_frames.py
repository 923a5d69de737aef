"""The fields of a full run, which must outlive a stop as its checkpoint does."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..fem.paraview import write_collection
from ..models.field_files import FieldWriter
from ..runtime.checkpointer import Checkpointer, Saved
from ..runtime.errors import warn
from ..runtime.ranks import on_root
from .case_run import CaseRun
from .files import field_keywords

FOLDER = ".checkpoint-fields"


@contextmanager
def kept_frames(run: CaseRun, checkpointer: Checkpointer) -> Iterator[dict[str, Any]]:
    """Frames are written beside the checkpoint, and linked into the results at the end."""
    output, grid, store = run.case.tables.output, run.case.grid, run.folder.parent / FOLDER
    writer = FieldWriter(store / "fields.pvd", output.fields)
    earlier: list[Any] = []

    def entries() -> list[Any]:
        return earlier + writer.written

    if saved := checkpointer.track("fields", lambda: Saved({"entries": entries()})):
        earlier += saved.facts["entries"]
    yield field_keywords(writer, output, grid.steps)
    if entries():
        on_root(run.comm, lambda: _link(entries(), store, run.folder))


def _link(entries: list[Any], store: Path, folder: Path) -> None:
    present = [entry for entry in entries if (store / entry[2]).exists()]
    if len(present) < len(entries):
        warn(f"some fields from before the checkpoint are gone from {store}, and are left out")
    (folder / "fields").mkdir()
    for _, _, name in present:
        try:
            os.link(store / name, folder / name)
        except OSError:  # Not every file system has hard links.
            shutil.copyfile(store / name, folder / name)
    write_collection(folder / "fields.pvd", present)
