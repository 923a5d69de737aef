"""What a solve gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis.budget import ErrorBudget
from ..analysis.readings import Peaks, Probes, largest
from ..analysis.shock import require_ringing, shock_spectrum
from ..io.plots import Columns, plot_histories, plot_response, plot_spectra
from ..io.results import write_table
from ..model.numbers import Array
from ..reduction.training import Query
from ..runtime.errors import InputError, require_choice, warn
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
    _readings: tuple[Probes, Array] | None = field(default=None, repr=False)
    """The system's own columns, which are linear in its state."""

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
    largest_strain, largest_rotation
        The largest principal strain, and the largest rotation in radians, in any cell's centre.
        A linear run warns above 0.05 and 0.1. They are None for a reduced model that was saved
        before it kept them, or is solved without its estimate.
    ksp, ts, snes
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
    snes: Any = None
    largest_strain: float | None = None
    largest_rotation: float | None = None
    _facts: dict[str, Any] = field(default_factory=dict, repr=False)
    """What else a summary says of it."""
    _relative: Sequence[str] = field(default=(), repr=False)
    """The accelerations that leave out that of a moving base."""
    _largest: Frame | None = field(default=None, repr=False)

    def peaks(self) -> Peaks:
        """Find where each column is furthest from zero.

        Returns
        -------
        dict
            Under each column's name, that `value` with its sign, and its `time`.

        Examples
        --------
        >>> list(full.solve(end=0.5, steps=100).peaks()["tip.uy"])
        ['value', 'time']
        """
        return largest("time", self.times, self.probes)

    def shock_spectrum(
        self, frequencies: Sequence[float] | Array, q: float = 10.0
    ) -> dict[str, Array]:
        """Find the maximax absolute acceleration of oscillators on each acceleration probe.

        Parameters
        ----------
        frequencies
            Those of the oscillators, in cycles per unit time.
        q
            Their quality factor. The damping ratio is 1/(2q).

        Returns
        -------
        dict
            Under each column's name, a peak for each frequency.
        """
        require_ringing(q)
        values = np.array(frequencies, dtype=float, ndmin=1)
        if values.ndim != 1 or not values.size or not (np.isfinite(values) & (values > 0)).all():
            raise InputError(
                "the frequencies of a shock spectrum must be a list of positive numbers"
            )
        names = [name for name in self.probes if name.rpartition(".")[2][0] == "a"]
        if not names:
            raise InputError('a shock spectrum needs a probe whose quantity is "acceleration"')
        if self._relative:
            warn(
                f"the shock spectrum of {self._relative[0]} leaves out the acceleration of the "
                "base; give its probe absolute = true"
            )
        if (resolved := 0.1 / np.diff(self.times).max()) < values.max() * (1 - 1e-9):
            warn(
                f"above frequency {resolved:.3g} the run has under 10 rows to a period, so its "
                "shock spectrum misses what vibrates there; take more steps"
            )
        histories = np.transpose([self.probes[name] for name in names])
        return dict(zip(names, shock_spectrum(self.times, histories, values, q).T, strict=True))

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
    dynamic_stiffness
        If one moving support alone drives the body: its complex force over its displacement, under
        its key, such as "support.1". The argument of that is the loss angle.
    error_estimate, tolerance_met, error_budget, comm
        As in a `Result`, with the norm taken over the frequencies.

    Examples
    --------
    >>> full.response([0.0, 1.0])["tip.uy"].dtype
    dtype('complex128')
    """

    frequencies: Array
    dynamic_stiffness: dict[str, Array] = field(default_factory=dict)
    _resonances: Callable[[], Peaks] = field(default=dict, repr=False)
    _frame_at: Callable[[float], Frame] | None = field(default=None, repr=False)

    def peaks(self) -> Peaks:
        """Find each column's highest amplitude, between the frequencies as well as at them.

        For a full model this solves again, so all ranks must call it.

        Returns
        -------
        dict
            Under each column's name, that `value` and its `frequency`. The value is infinite at a
            resonance that has no damping.

        Examples
        --------
        >>> round(full.response([1.0, 2.0]).peaks()["tip.uy"]["frequency"], 2)
        1.64
        """
        return self._resonances()

    def _table(self) -> Columns:
        columns = {"frequency": self.frequencies}
        for name, values in self.probes.items():
            columns[f"{name}.amplitude"] = np.abs(values)
            columns[f"{name}.phase"] = np.angle(values, deg=True)
        return columns

    def _figure(self, columns: Columns) -> Any:
        return plot_response(self.frequencies, columns)


@dataclass(frozen=True, kw_only=True)
class RandomResponse(_ProbeTable):
    """The stationary response to a random load, from `random`.

    Attributes
    ----------
    frequencies
        In cycles per unit time. They were chosen to resolve every peak.
    probes
        The one-sided density per cycle, under each column's name.
    rms
        The root of each density's integral.
    error_estimate, tolerance_met, error_budget, comm
        As in a `Result`. The estimate covers the RMS of the worst probe's error.

    Examples
    --------
    >>> shaken = full.random([[0.5, 1.0], [20, 1.0]])
    >>> round(1000 * shaken.rms["tip.uy"])
    14
    """

    frequencies: Array
    rms: dict[str, float]
    _frame_at: Callable[[float], Frame] | None = field(default=None, repr=False)

    def peaks(self) -> Peaks:
        """Find the highest density of each column.

        Returns
        -------
        dict
            Under each column's name, that `value` and its `frequency`.
        """
        return largest("frequency", self.frequencies, self.probes)

    def _table(self) -> Columns:
        return {"frequency": self.frequencies, **self.probes}

    def _figure(self, columns: Columns) -> Any:
        return plot_spectra(self.frequencies, columns, "density of")
