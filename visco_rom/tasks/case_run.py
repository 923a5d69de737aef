"""One case on its mesh, and the summary that its task fills in."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..fem.domain import box
from ..fem.finite.choice import assembly_for
from ..fem.meshes import distribute
from ..fem.surface import Surface
from ..io.case import Case
from ..io.model_file import StoredCase
from ..io.report import Page
from ..linalg.options import Options
from ..meshing import MeshData
from ..models.discretization import model_kind
from ..models.full import FullModel
from ..models.inside import body_of
from ..runtime.checkpointer import Checkpointer
from ..runtime.timing import Stopwatch, phase
from ..runtime.usage import usage
from .files import Outcome


class CaseRun(Outcome):
    """`mesh_data` is the content of the case's mesh file, on rank 0."""

    def __init__(
        self,
        case: Case,
        mesh_data: MeshData | None,
        folder: Path,
        stopwatch: Stopwatch,
        small_motion: bool,
    ) -> None:
        self.case, self.stopwatch = case, stopwatch
        self.afterwards: list[Callable[[], None]] = []
        """For rank 0, once the results are published."""
        self.failure: Exception | None = None
        """What ended the run early. It is raised once the results so far are published."""
        tables, mesh = case.tables, case.tables.mesh
        with phase("mesh"):
            domain = (
                distribute(mesh_data, None) if mesh.file else box(*mesh.box(), shape=mesh.shape)
            )
        super().__init__(
            folder, tables.output, domain.mesh.comm, Page(case.path.name, case.entries)
        )
        self._full: FullModel | None = None
        load_times = tables.time.load_times() if tables.time else np.zeros(0)
        with phase("assembly"):
            problem = case.problem(domain)
            self.assembly = assembly_for(problem, tables.discretization, load_times, small_motion)
        space = self.assembly.space
        self.summary = {
            "dofs": space.functions.dim(),
            "ranks": self.comm.size,
            "volume": space.volume,
            "full_solves": 0,
        }

    @cached_property
    def options(self) -> Options:
        return Options(self.case.tables.petsc)

    def full_model(
        self, checkpointer: Checkpointer | None = None, stored: StoredCase | None = None
    ) -> FullModel:
        """Assemble it. The reduced models that it makes hold the `stored` case."""
        return self.adopt(
            model_kind(self.assembly)(self.assembly, self.options, checkpointer, stored)
        )

    def adopt(self, full: FullModel) -> FullModel:
        """Make it the model that the summary speaks of."""
        self._full, self.summary["dofs"] = full, full.size
        return full

    def finish(self) -> dict[str, Any]:
        if self._full:
            self.summary["full_solves"] += self._full.solves
            self.summary["solver"] = self._full.solver
            self.options.report_unread(at_end=True)
        self.summary |= usage(self.comm)
        with phase("output"):
            full, assembly = self._full, self.assembly
            body, problem = (
                (body_of(full), full.problem) if full else (assembly.body, assembly.problem)
            )
            self.page.scene = Surface(body, self.shapes).scene(problem, with_unused=not full)
        self.report()
        return self.summarize(self.stopwatch)
