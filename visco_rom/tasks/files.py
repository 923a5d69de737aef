"""The result files and the summary that runs and replays share."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis.budget import ErrorBudget
from ..io.method_tables import OutputTable
from ..io.plots import plot_histories, plot_spectra
from ..io.report import Page, write_report
from ..io.report.charts import charts_of, stiffness_charts
from ..io.results import Summary, write_summary, write_table
from ..model.numbers import Array
from ..models.base import Model
from ..models.field_files import FieldWriter
from ..models.inside import (
    body_of,
    has_moving_support,
    largest_motion,
    mode_shapes,
    resonant_motions,
    run_facts,
    series_of,
)
from ..models.modes import Modes
from ..models.reduced import ReducedModel, facts_of
from ..models.result import RandomResponse, Response, Result
from ..runtime.errors import note
from ..runtime.ranks import Communicator, on_root
from ..runtime.timing import Stopwatch, phase


class Outcome:
    """What one command writes into its folder. All the ranks of `comm` make each call together."""

    def __init__(self, folder: Path, output: OutputTable, comm: Communicator, page: Page) -> None:
        self.folder, self.output, self.comm, self.page = folder, output, comm, page
        self.summary: Summary = {}
        self.shapes: dict[str, Array] = {}
        """Displacements for the report to draw, by their titles. They may be complex."""

    @contextmanager
    def fields(self, steps: int) -> Iterator[dict[str, Any]]:
        """Yield the keywords that make a solve write the fields, over steps or frequencies."""
        with FieldWriter(self.folder / "fields.pvd", self.output.fields) as writer:
            yield field_keywords(writer, self.output, steps)

    def add_run(self, model: Model, result: Result, reference: Result | None = None) -> None:
        """The `reference` is a full run to draw behind it."""
        self._add_errors(model, result)
        self.summary |= {"scheme": result.scheme, "peaks": result.peaks()}
        self.summary |= series_of(model, result) | run_facts(result)
        behind = reference.probes if reference else None
        with phase("output"):
            result.save(self.folder / "probes.csv")
            if reference:
                reference.save(self.folder / "probes-full.csv")
            self._draw("probes.png", partial(plot_histories, result.times, result.probes, behind))
            self.page.charts += charts_of("time", result.times, result.probes, behind=behind)
            self.shapes |= largest_motion(result)
            if shock := self.output.shock_spectrum:
                self._add_shock(shock.build(), result.shock_spectrum(shock.build(), shock.q))

    def _add_shock(self, frequencies: Array, spectra: Mapping[str, Array]) -> None:
        what = "shock spectrum of"
        self._write("shock_spectrum.csv", {"frequency": frequencies, **spectra})
        self._draw("shock_spectrum.png", partial(plot_spectra, frequencies, spectra, what))
        self.page.charts += charts_of("frequency", frequencies, spectra, what)

    def add_response(self, model: Model, response: Response) -> None:
        with phase("response"):
            self._add_steady(model, response)
        with phase("output"):
            response.save(self.folder / "response.csv")
            response.plot(path=self.folder / "response.png")
            self.page.charts += charts_of("frequency", response.frequencies, response.probes)
            self._add_stiffness(model, response)

    def _add_stiffness(self, model: Model, response: Response) -> None:
        for key, values in response.dynamic_stiffness.items():
            table = {
                "stiffness": np.abs(values),
                "storage": values.real,
                "loss_angle": np.angle(values, deg=True),
            }
            self._write("stiffness.csv", {"frequency": response.frequencies, **table})
            self.page.charts += stiffness_charts(key, response.frequencies, table)
        if not response.dynamic_stiffness and has_moving_support(model):
            note("stiffness.csv needs one moving support alone; give all else the scale 0")

    def add_random(self, model: Model, response: RandomResponse) -> None:
        self._add_steady(model, response)
        self.summary["rms"] = response.rms
        with phase("output"):
            response.save(self.folder / "psd.csv")
            response.plot(path=self.folder / "psd.png")
            frequencies, densities = response.frequencies, response.probes
            self.page.charts += charts_of("frequency", frequencies, densities, "density of")

    def _add_steady(self, model: Model, response: Response | RandomResponse) -> None:
        self._add_errors(model, response)
        self.summary["peaks"] = peaks = response.peaks()
        if body_of(model):
            self.shapes |= resonant_motions(response, peaks)

    def add_modes(self, model: Model, modes: Modes, damped: bool) -> None:
        numbers = {"mode": np.arange(1, len(modes.frequencies) + 1)}
        table = numbers | {"frequency": modes.frequencies}
        self.summary["frequencies"] = modes.frequencies.tolist()
        if damped:
            table |= {"damping_ratio": modes.damping_ratios, "loss_factor": modes.loss_factors}
            self.summary["damping_ratios"] = modes.damping_ratios.tolist()
            self.summary["loss_factors"] = modes.loss_factors.tolist()
        self._write("frequencies.csv", table)
        self._write("participation.csv", numbers | self._participation(modes))
        self._add_estimate(model, modes)
        reduction = modes.error_estimate if damped or isinstance(model, ReducedModel) else 0.0
        self.summary |= budget_summary(ErrorBudget(step=0.0, reduction=reduction))
        self.shapes |= mode_shapes(modes)
        if self.output.fields and (body := body_of(model)):
            from ..fem.paraview import write_shapes

            write_shapes(body, self.folder / "modes.pvd", list(self.shapes.values()))

    def _participation(self, modes: Modes) -> dict[str, Array]:
        columns: dict[str, Array] = {}
        if (masses := modes.effective_masses) is not None:
            self.summary["effective_masses"] = masses.tolist()
            columns |= {f"mass.{axis}": one for axis, one in zip("xyz", masses.T, strict=False)}
        else:
            note("this model is older than effective masses; build it again to get them")
        assert modes.energy_shares is not None
        self.summary["energy_shares"] = modes.energy_shares.tolist()
        shares = enumerate(modes.energy_shares.T)
        return columns | {f"energy.material.{index}": one for index, one in shares}

    def _add_errors(self, model: Model, answer: Result | Response | RandomResponse) -> None:
        self.summary |= budget_summary(answer.error_budget)
        self._add_estimate(model, answer)

    def _add_estimate(self, model: Model, answer: Any) -> None:
        if model.preload is not None:
            self.summary["preload"] = model.preload
        if isinstance(model, ReducedModel):
            self.summary |= facts_of(model) | {
                "error_estimate": answer.error_estimate,
                "tolerance_met": answer.tolerance_met,
            }

    def _write(self, name: str, table: Mapping[str, Array]) -> None:
        on_root(self.comm, partial(write_table, self.folder / name, table))

    def _draw(self, name: str, figure: Any) -> None:
        on_root(self.comm, lambda: figure().savefig(self.folder / name))

    def report(self) -> None:
        with phase("output"):
            on_root(self.comm, partial(write_report, self.folder, self.page, self.summary))

    def summarize(self, stopwatch: Stopwatch) -> Summary:
        return write_summary(self.folder, self.summary, stopwatch, self.comm)


def field_keywords(writer: FieldWriter, output: OutputTable, steps: int) -> dict[str, Any]:
    return {"callback": writer, "callback_every": output.interval(steps)} if output.fields else {}


def budget_summary(budget: ErrorBudget) -> dict[str, Any]:
    figures = asdict(budget)
    diverging = list(figures.pop("diverging"))
    if budget.law is None:
        del figures["law"]
    return {"error_budget": figures} | ({"diverging": diverging} if diverging else {})
