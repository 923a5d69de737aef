"""The reduced model that a case asks for, and its files."""

from dataclasses import replace

import numpy as np

from ..io.model_file import StoredCase
from ..io.stored_case import stored
from ..model.density import Density
from ..model.numbers import Array
from ..models.finite import FiniteModel
from ..models.full import FullModel, has_response, reduce_on
from ..models.reduced import ReducedModel
from ..runtime.errors import blamed_on, note
from ..runtime.ranks import on_root
from ..runtime.timing import phase
from ..system.grid import TimeGrid
from .case_run import CaseRun


def stored_case(run: CaseRun) -> StoredCase:
    return on_root(run.comm, lambda: stored(run.case))


def steady_queries(run: CaseRun, full: FullModel) -> tuple[Array, Density | None]:
    """What to train on beside the run. A case that has no steady response still runs in time."""
    sweep, random = run.case.tables.frequency, run.case.tables.random
    frequencies, density = sweep.build() if sweep else np.zeros(0), random.psd if random else None
    if not has_response(full, frequencies):
        frequencies = np.zeros(0)
    if density and not has_response(full, np.array(density.rows()[0][:1])):
        density = None
    return frequencies, density


def reduce(run: CaseRun, full: FullModel, grid: TimeGrid | None) -> ReducedModel:
    """Without a grid, it is for the natural modes alone."""
    tables, settings = run.case.tables, run.case.require("reduction")
    if grid is None and (tables.frequency or tables.random):
        note("without [time], the model is built for its natural modes, and not for the loads")
    with blamed_on("reduction"):
        if isinstance(full, FiniteModel):
            if tables.frequency or tables.random or settings.natural_modes:
                note("this model is for large motions in time, and not for frequencies or modes")
            return saved(run, reduce_on(full, replace(settings, natural_modes=None), grid))
        return saved(run, reduce_on(full, settings, grid, *steady_queries(run, full)))


def saved(run: CaseRun, model: ReducedModel) -> ReducedModel:
    with phase("output"):
        model.save(run.folder / "model.h5")
        if run.output.basis or run.output.fields:
            model.save_basis(run.folder / "basis.h5")
    return model
