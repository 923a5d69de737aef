"""One case on its mesh, and the summary that its task fills in."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..fem.assembly import Assembly
from ..fem.domain import box
from ..fem.meshes import distribute
from ..io.case import Case
from ..io.model_file import StoredCase
from ..io.results import write_summary
from ..linalg.options import Options
from ..meshing import MeshData
from ..models.full import FullModel
from ..runtime.checkpointer import Checkpointer
from ..runtime.timing import Stopwatch, phase
from ..runtime.usage import usage


class CaseRun:
    """`mesh_data` is the content of the case's mesh file, on rank 0."""

    def __init__(
        self, case: Case, mesh_data: MeshData | None, folder: Path, stopwatch: Stopwatch
    ) -> None:
        self.case, self.folder, self.stopwatch = case, folder, stopwatch
        self.afterwards: list[Callable[[], None]] = []
        """For rank 0, once the results are published."""
        tables, mesh = case.tables, case.tables.mesh
        with phase("mesh"):
            domain = (
                distribute(mesh_data, None) if mesh.file else box(*mesh.box(), shape=mesh.shape)
            )
        self.comm = domain.mesh.comm
        self._full: FullModel | None = None
        load_times = tables.time.load_times() if tables.time else np.zeros(0)
        with phase("assembly"):
            self.assembly = Assembly(case.problem(domain), tables.discretization, load_times)
        space = self.assembly.space
        self.summary: dict[str, Any] = {
            "dofs": space.functions.dim(),
            "ranks": self.comm.size,
            "volume": space.geometry.volume,
            "full_solves": 0,
        }

    @cached_property
    def options(self) -> Options:
        return Options(self.case.tables.petsc)

    def full_model(
        self, checkpointer: Checkpointer | None = None, stored: StoredCase | None = None
    ) -> FullModel:
        """Assemble it. The reduced models that it makes hold the `stored` case."""
        return self.adopt(FullModel(self.assembly, self.options, checkpointer, stored))

    def adopt(self, full: FullModel) -> FullModel:
        """Make it the model that the summary speaks of."""
        self._full, self.summary["dofs"] = full, full.size
        return full

    def finish(self) -> dict[str, Any]:
        if self._full:
            self.summary["full_solves"] += self._full.solves
            self.summary["solver"] = self._full.solver
            self.options.report_unread(at_end=True)
        return write_summary(
            self.folder, self.summary | usage(self.comm), self.stopwatch, self.comm
        )
