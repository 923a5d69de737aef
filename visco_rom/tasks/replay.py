"""What the commands do with a saved model. Only fields need Firedrake."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from os import PathLike
from pathlib import Path

import numpy as np

from ..io.case import read_case, validated
from ..io.changes import changed, for_case
from ..io.folder import output_folder
from ..io.method_tables import OutputTable, QueryTables
from ..io.model_file import read_model
from ..io.results import Summary, write_summary
from ..linalg.options import Options
from ..model.keys import Overrides, as_pairs
from ..models.reduced import ReducedModel
from ..runtime.errors import InputError, blamed_on, warn
from ..runtime.petsc import start_petsc
from ..runtime.ranks import world_rank
from ..runtime.timing import Stopwatch
from .files import field_output, result_summary, write_probes, write_response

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
    query = _Query(Path(model), case, overrides, with_fields=True)
    with query.answered_in(Path(output)) as folder:
        if folder:
            with field_output(folder, query.output, query.content.defaults.grid.steps) as fields:
                result = query.model.solve(**fields)
            write_probes(folder, result)
            query.summary |= result_summary(query.model, result)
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
    query = _Query(Path(model), case, overrides, with_fields=True)
    with query.answered_in(Path(output)) as folder:
        if folder:
            sweep, count = query.tables.frequency, len(query.content.defaults.frequencies)
            with field_output(folder, query.output, count or 1) as fields:
                response = query.model.response(sweep and sweep.values(), **fields)
            write_response(folder, response)
            query.summary |= result_summary(query.model, response)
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
    with query.answered_in(Path(output)) as folder:
        if folder:
            arrays = query.model.state_space()._asdict()
            np.savez(folder / "system.npz", **arrays)
            names = {key: np.array(arrays[key], dtype=object) for key in ("inputs", "outputs")}
            savemat(folder / "system.mat", arrays | names, oned_as="column")
            query.summary |= {"modes": query.model.size, "states": len(arrays["A"])}
    return query.summary


class _Query:
    """A saved model with a command's changes, and the summary that the command fills in."""

    def __init__(
        self, path: Path, case: File | None, overrides: Overrides, with_fields: bool = False
    ) -> None:
        self._path, self._stopwatch, stored = path, Stopwatch(), read_model(path)
        other = None if case is None else read_case(case, overrides)
        with blamed_on(case or path):
            self.content = for_case(stored, other) if other else changed(stored, overrides)
            self.tables = validated(QueryTables, dict(self.content.defaults.tables))
        basis, self.output = path.with_name("basis.h5"), OutputTable()
        if with_fields and self.tables.output.fields and _wants_fields(basis, case, overrides):
            self.output = self.tables.output
        # What the stored case already asked for was meant for the run that made the model.
        before = validated(QueryTables, dict(stored.defaults.tables)).output
        used = [key for key, value in self.tables.output if value == getattr(before, key)]
        used = [key for key in used if key != "fields" or not _sets_output(overrides)]
        self.tables.output.warn_of_unused("this query", *used, *["fields", "every"] * with_fields)
        self.summary: Summary = {}
        start_petsc(on_all_ranks=True)
        inherited = stored.defaults.tables.get("petsc", {})
        self._options = Options(inherited=inherited).updated(self.tables.petsc)
        self.model = ReducedModel(self.content, self._options)
        if self.output.fields:
            self.model = self.model.with_basis(basis)

    @contextmanager
    def answered_in(self, output: Path) -> Iterator[Path | None]:
        """Yield the folder to write into. Without fields, ranks but the first have no work."""
        is_root, comm, content = world_rank() == 0, self.model.comm, self.content
        if not is_root and comm is None:
            yield None
            return
        with output_folder(output, is_root) as folder, blamed_on(self._path):
            ranks = comm.size if comm else 1
            self.summary |= {"dofs": content.dofs, "ranks": ranks, "volume": content.volume}
            yield folder
            self._options.report_unread(at_end=True)
            facts = self.summary | {"full_solves": 0}
            self.summary = write_summary(folder, facts, self._stopwatch, comm)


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
