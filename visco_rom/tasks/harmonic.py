"""The tasks that find a case's steady motions: harmonic, random and natural."""

from ..models.base import Model
from . import accuracy, building
from .case_run import CaseRun


def respond(run: CaseRun, verifies: bool = False) -> None:
    frequencies, search = run.case.require("frequency").build(), None
    if run.case.tables.accuracy:
        search, full = accuracy.search_for_accuracy(run, frequencies)
    else:
        full = run.full_model()
    with run.fields(len(frequencies)) as fields:
        response = full.response(frequencies, **fields)
    run.add_response(full, response)
    if search:
        accuracy.judge(run, search, response)
    elif verifies:
        accuracy.verify(run, full, response)


def shake(run: CaseRun) -> None:
    full = run.full_model()
    run.add_random(full, full.random(run.case.require("random").psd))


def find_modes(run: CaseRun, count: int, damped: bool, reduced: bool) -> None:
    full = run.full_model(stored=building.stored_case(run) if reduced else None)
    model: Model = full
    if reduced:
        model = building.reduce(run, full, run.case.grid if run.case.tables.time else None)
    run.add_modes(model, model.modes(count, damped=damped), damped)
