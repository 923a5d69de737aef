"""What a solve gives back."""

from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis.budget import ErrorBudget
from ..io.plots import Columns, plot_histories, plot_response
from ..io.results import write_table
from ..model.numbers import Array
from ..reduction.training import Query
from ..runtime.errors import require_choice
from ..runtime.ranks import Communicator, on_root
from ..system.energy import Energy
from .frame import Frame


@dataclass(frozen=True, kw_only=True)
class _ProbeTable:
    probes: dict[str, Array]
    error_estimate: float | None = None
    tolerance_met: bool | None = None
    error_budget: ErrorBudget = field(default_factory=ErrorBudget)
    comm: Communicator = None
    _query: Query | None = field(default=None, repr=False)

    def __getitem__(self, column: str) -> Array:
        require_choice("column", column, self.probes)
        return self.probes[column]

    def save(self, path: str | PathLike[str]) -> None:
        """Write the probes as CSV, in full precision, as the commands do.

        Parameters
        ----------
        path
            The file.
        """
        on_root(self.comm, lambda: write_table(Path(path), self._table()))

    def plot(self, *columns: str, path: str | PathLike[str] | None = None) -> Any:
        """Draw the probes.

        Parameters
        ----------
        *columns
            Which, such as "tip.uy". By default all are drawn.
        path
            A file to save the figure to.

        Returns
        -------
        matplotlib.figure.Figure
            It has a panel for each probe.
        """
        figure = self._figure({name: self[name] for name in columns or self.probes})
        if path is not None:
            on_root(self.comm, lambda: figure.savefig(path))
        return figure

    def _table(self) -> Columns:
        raise NotImplementedError

    def _figure(self, columns: Columns) -> Any:
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Result(_ProbeTable):
    """A run in time. Its histories are NumPy arrays, the same on every rank.

    Attributes
    ----------
    times
        From 0 to the end.
    probes
        A history under each column's name. `result["tip.uy"]` is one of them.
    scheme
        The one that took the steps.
    final, frames
        The last `Frame`, and those that `keep_every` asked for.
    energy
        The `Energy` balance, if it was asked for.
    error_estimate, tolerance_met
        For a reduced model: the relative L2 error of its worst probe, and whether that is within
        its tolerance.
    error_budget
        The `ErrorBudget`: which errors were measured, and how large they are.
    ksp, ts
        The PETSc solver that made the steps.
    comm
        The MPI communicator, whose first rank writes files.

    Examples
    --------
    >>> result = full.solve(end=0.5, steps=100)
    >>> result.save("probes.csv")
    >>> figure = result.plot("tip.uy", path="tip.png")
    """

    times: Array
    scheme: str
    final: Frame
    frames: list[Frame] = field(default_factory=list)
    energy: Energy | None = None
    ksp: Any = None
    ts: Any = None

    def _table(self) -> Columns:
        return {"time": self.times, **self.probes}

    def _figure(self, columns: Columns) -> Any:
        return plot_histories(self.times, columns)


@dataclass(frozen=True, kw_only=True)
class Response(_ProbeTable):
    """A harmonic response. Under loads that vary as cos ωt, a probe reads Re(amplitude e^(iωt)).

    Attributes
    ----------
    frequencies
        In cycles per unit time.
    probes
        The complex amplitudes under each column's name. `response["tip.uy"]` is one of them.
    error_estimate, tolerance_met, error_budget, comm
        As in a `Result`, with the norm taken over the frequencies.

    Examples
    --------
    >>> full.response([0.0, 1.0])["tip.uy"].dtype
    dtype('complex128')
    """

    frequencies: Array

    def _table(self) -> Columns:
        columns = {"frequency": self.frequencies}
        for name, values in self.probes.items():
            columns[f"{name}.amplitude"] = np.abs(values)
            columns[f"{name}.phase"] = np.angle(values, deg=True)
        return columns

    def _figure(self, columns: Columns) -> Any:
        return plot_response(self.frequencies, columns)


@dataclass(frozen=True)
class Modes:
    """Natural vibrations, from `FullModel.modes`.

    Attributes
    ----------
    frequencies
        In cycles per unit time.
    shapes
        A Firedrake Function of unit modal mass for each.
    eps
        The SLEPc EPS that found them.

    Examples
    --------
    >>> len(full.modes(3).shapes)
    3
    """

    frequencies: Array
    shapes: list[Any]
    eps: Any
