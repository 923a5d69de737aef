"""What the commands do with a saved model. Only fields need Firedrake."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from importlib.util import find_spec
from os import PathLike
from pathlib import Path

import numpy as np

from ..io.case import read_case, validated
from ..io.changes import changed, for_case
from ..io.folder import output_folder
from ..io.method_tables import IN_TIME, QueryTables
from ..io.model_file import read_model
from ..io.report import Page
from ..io.results import Summary
from ..linalg.options import Options
from ..model.keys import Overrides, as_pairs
from ..models.loading import reduced_kind
from ..models.modes import USUAL_MODES
from ..runtime.errors import InputError, blamed_on, warn
from ..runtime.petsc import start_petsc
from ..runtime.ranks import world_rank
from ..runtime.timing import Stopwatch
from ..system.band import series_facts
from .files import Outcome

File = str | PathLike[str]


def replay(
    model: File, output: File, case: File | None = None, overrides: Overrides = ()
) -> Summary:
    """Run a saved model in time, as `visco-rom replay` does.

    Parameters
    ----------
    model
        The file of a saved model.
    output
        The folder to write into.
    case
        A case of the same body, in place of the one that the model holds.
    overrides
        Entries to change, as in `ReducedModel.with_parameters`, or as texts like "time.steps=400".

    Returns
    -------
    dict
        The content of `summary.json`.

    Examples
    --------
    >>> reduced.save("beam.h5")
    >>> vr.replay("beam.h5", "results", overrides={"load.0.scale": 2})["full_solves"]
    0
    """
    query = _Query(Path(model), case, overrides, IN_TIME)
    with query.answered_in(Path(output)) as outcome:
        if outcome:
            with outcome.fields(query.content.defaults.grid.steps) as fields:
                result = query.model.solve(**fields)
            outcome.add_run(query.model, result)
    return query.summary


def replay_response(
    model: File, output: File, case: File | None = None, overrides: Overrides = ()
) -> Summary:
    """Find the harmonic response of a saved model, as `visco-rom response` does.

    Parameters
    ----------
    model
        The file of a saved model.
    output
        The folder to write into.
    case
        A case of the same body, in place of the one that the model holds.
    overrides
        Entries to change, as in `ReducedModel.with_parameters`, or as texts like "time.steps=400".

    Returns
    -------
    dict
        The content of `summary.json`.

    Examples
    --------
    >>> reduced.save("beam.h5")
    >>> sweep = ["frequency={start=0.5, stop=3, count=26}"]
    >>> vr.replay_response("beam.h5", "results", overrides=sweep)["tolerance_met"]
    True
    """
    query = _Query(Path(model), case, overrides, ["fields", "every"])
    with query.answered_in(Path(output)) as outcome:
        if outcome:
            sweep, count = query.tables.frequency, len(query.content.defaults.frequencies)
            with outcome.fields(count or 1) as fields:
                response = query.model.response(sweep and sweep.build(), **fields)
            outcome.add_response(query.model, response)
    return query.summary


def replay_random(
    model: File, output: File, case: File | None = None, overrides: Overrides = ()
) -> Summary:
    """Find the random response of a saved model, as `visco-rom random` does.

    Parameters
    ----------
    model
        The file of a saved model.
    output
        The folder to write into.
    case
        A case of the same body, in place of the one that the model holds.
    overrides
        Entries to change, as in `ReducedModel.with_parameters`, or as texts like "time.steps=400".

    Returns
    -------
    dict
        The content of `summary.json`.

    Examples
    --------
    >>> reduced.save("beam.h5")
    >>> noise = {"random.psd": [[0.5, 1.0], [3, 1.0]]}
    >>> vr.replay_random("beam.h5", "results", overrides=noise)["tolerance_met"]
    True
    """
    query = _Query(Path(model), case, overrides)
    with query.answered_in(Path(output)) as outcome:
        if outcome:
            outcome.add_random(query.model, query.model.random())
    return query.summary


def replay_modes(
    model: File,
    output: File,
    case: File | None = None,
    overrides: Overrides = (),
    *,
    count: int | None = None,
    damped: bool = False,
) -> Summary:
    """Find the lowest natural modes of a saved model, as `visco-rom modes` does.

    Parameters
    ----------
    model
        The file of a saved model.
    output
        The folder to write into.
    case
        A case of the same body, in place of the one that the model holds.
    overrides
        Entries to change, as in `ReducedModel.with_parameters`, or as texts like "time.steps=400".
    count
        How many. By default they are its `natural_modes`, or else up to 10.
    damped
        Whether they are the damped modes, as in `FullModel.modes`.

    Returns
    -------
    dict
        The content of `summary.json`.

    Examples
    --------
    >>> full.reduce(natural_modes=2, tolerance=1e-3).save("beam.h5")
    >>> len(vr.replay_modes("beam.h5", "results", damped=True)["loss_factors"])
    2
    """
    query = _Query(Path(model), case, overrides, ["fields"])
    if count is None:
        count = query.content.training.natural_modes or min(USUAL_MODES, query.model.size)
    with query.answered_in(Path(output)) as outcome:
        if outcome:
            found = query.model.modes(count, damped=damped)
            outcome.add_modes(query.model, found, damped)
    return query.summary


def export(
    model: File, output: File, case: File | None = None, overrides: Overrides = ()
) -> Summary:
    """Write a saved model's `StateSpace` as system.npz and system.mat, as `visco-rom export` does.

    Parameters
    ----------
    model
        The file of a saved model.
    output
        The folder to write into.
    case
        A case of the same body, in place of the one that the model holds.
    overrides
        Entries to change, as in `ReducedModel.with_parameters`, or as texts like "time.steps=400".

    Returns
    -------
    dict
        The content of `summary.json`.

    Examples
    --------
    >>> reduced.save("beam.h5")
    >>> summary = vr.export("beam.h5", "results")
    >>> np.load("results/system.npz")["A"].shape == (summary["states"],) * 2
    True
    """
    from scipy.io import savemat

    query = _Query(Path(model), case, overrides)
    with query.answered_in(Path(output), is_reported=False) as outcome:
        if outcome:
            folder = outcome.folder
            arrays = query.model.state_space()._asdict()
            np.savez(folder / "system.npz", **arrays)
            names = {key: np.array(arrays[key], dtype=object) for key in ("inputs", "outputs")}
            savemat(folder / "system.mat", arrays | names, oned_as="column")
            outcome.summary |= {"modes": query.model.size, "states": len(arrays["A"])}
            grid = replace(query.content.defaults.grid, has_inertia=True)
            outcome.summary |= series_facts(query.content.system, grid)
    return query.summary


class _Query:
    """A saved model with a command's changes, and the summary that the command fills in."""

    def __init__(
        self, path: Path, case: File | None, overrides: Overrides, uses: Sequence[str] = ()
    ) -> None:
        """It `uses` some of the keys of [output]."""
        self._path, self._stopwatch, stored = path, Stopwatch(), read_model(path)
        other = None if case is None else read_case(case, overrides)
        with blamed_on(case or path):
            self.content = for_case(stored, other) if other else changed(stored, overrides)
            self.tables = validated(QueryTables, dict(self.content.defaults.tables))
        entries = other.entries if other else stored.case.entries if stored.case else {}
        self._page = Page(path.name, entries, [] if other else list(as_pairs(overrides)))
        basis, self.output = path.with_name("basis.h5"), self.tables.output
        if not ("fields" in uses and self.output.fields and _wants_fields(basis, case, overrides)):
            self.output = self.output.model_copy(update={"fields": ()})
        # What the stored case already asked for was meant for the run that made the model.
        before = validated(QueryTables, dict(stored.defaults.tables)).output
        used = [key for key, value in self.tables.output if value == getattr(before, key)]
        used = [key for key in used if key != "fields" or not _sets_output(overrides)]
        self.tables.output.warn_of_unused("this query", *used, *uses)
        self.summary: Summary = {}
        start_petsc(on_all_ranks=True)
        inherited = stored.defaults.tables.get("petsc", {})
        self._options = Options(inherited=inherited).updated(self.tables.petsc)
        self.model = reduced_kind(self.content)(self.content, self._options)
        if self.output.fields:
            self.model = self.model.with_basis(basis)

    @contextmanager
    def answered_in(self, output: Path, is_reported: bool = True) -> Iterator[Outcome | None]:
        """Yield what is to be written. Without fields, ranks but the first have no work."""
        is_root, comm, content = world_rank() == 0, self.model.comm, self.content
        if not is_root and comm is None:
            yield None
            return
        with output_folder(output, is_root) as folder, blamed_on(self._path):
            outcome, ranks = (
                Outcome(folder, self.output, comm, self._page),
                comm.size if comm else 1,
            )
            outcome.summary |= {"dofs": content.dofs, "ranks": ranks, "volume": content.volume}
            yield outcome
            self._options.report_unread(at_end=True)
            outcome.summary["full_solves"] = 0
            if is_reported:
                outcome.report()
            self.summary = outcome.summarize(self._stopwatch)


def _sets_output(overrides: Overrides) -> bool:
    return any(key.startswith("output") for key, _ in as_pairs(overrides))


def _wants_fields(basis: Path, case: File | None, overrides: Overrides) -> bool:
    """Fields that only the stored case asks for must not stand in the way of a plain replay."""
    if not _sets_output(overrides):
        if case is None:
            return False
        if not basis.exists() or find_spec("firedrake") is None:
            warn("no fields are written: they need Firedrake, and basis.h5 beside the model")
            return False
    if not basis.exists():
        raise InputError(f"fields need {basis}, which a run writes if output.basis = true")
    return True
