"""Frames for ParaView."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Self

from ..model.numbers import Array
from ..model.probes import FIELDS
from ..runtime.errors import require_choice
from ..runtime.timing import phase
from ..system.equations import DISPLACEMENT, VELOCITY
from .frame import Frame

if TYPE_CHECKING:
    from ..fem.paraview import VtkSeries


class FieldWriter:
    """Writes each frame that it is called with into a series for ParaView.

    Use it in a `with` block, at whose end the series is complete. A harmonic response gives each
    field twice, with `_real` and `_imag` after its name, and the peak of von_mises over a cycle.

    Parameters
    ----------
    path
        The .pvd file. Its frames go into a folder of the same name.
    fields
        Some of "displacement", "velocity", "stress" and "von_mises".

    Examples
    --------
    >>> with vr.FieldWriter("motion.pvd", ["displacement"]) as write:
    ...     result = full.solve(end=0.5, steps=100, callback=write, callback_every=50)
    >>> [time for time, part, file in write.written]
    [0.0, 0.25, 0.5]
    """

    def __init__(self, path: str | PathLike[str], fields: Sequence[str] = FIELDS) -> None:
        for name in fields:
            require_choice("field", name, FIELDS)
        self._path, self._names = Path(path).with_suffix(".pvd"), fields
        self._series: VtkSeries | None = None

    @property
    def written(self) -> list[tuple[float, int, str]]:
        """The time, the number of the part and the file of all that was written so far."""
        return self._series.entries if self._series else []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type | None, *_: object) -> None:
        if self._series and not failure:
            self._series.close()

    def __call__(self, frame: Frame) -> None:
        with phase("output"):
            body = frame._full.body
            from ..fem.constitutive import peak_von_mises
            from ..fem.paraview import VtkSeries

            self._series = self._series or VtkSeries(body, self._path)
            parts = {"_real": frame, "_imag": frame.imaginary} if frame.imaginary else {"": frame}
            sampled = {suffix: self._sampled(self._series, one) for suffix, one in parts.items()}
            fields = {}
            for name in self._names:
                if name == "von_mises":
                    fields[name] = peak_von_mises(*(one["stress"] for one in sampled.values()))
                else:
                    fields |= {name + suffix: one[name] for suffix, one in sampled.items()}
            self._series.write(frame.step, frame.time, fields)

    def _sampled(self, series: "VtkSeries", frame: Frame) -> dict[str, Array]:
        state, sampler = frame._full.state, series.sampler
        fields = {
            "displacement": sampler.values(state[DISPLACEMENT]),
            "velocity": sampler.values(state[VELOCITY]),
        }
        if set(self._names) - set(fields):
            fields["stress"] = frame._full.stress(sampler)
        return fields
