"""The task that finds a case's harmonic response."""

from . import accuracy
from .case_run import CaseRun
from .files import field_output, result_summary, write_response


def respond(run: CaseRun, verifies: bool = False) -> None:
    frequencies, search = run.case.require("frequency").values(), None
    if run.case.tables.accuracy:
        search, full = accuracy.search_for_accuracy(run, frequencies)
    else:
        full = run.full_model()
    with field_output(run.folder, run.case.tables.output, len(frequencies)) as fields:
        response = full.response(frequencies, **fields)
    run.summary |= result_summary(full, response)
    write_response(run.folder, response)
    if search:
        accuracy.judge(run, search, response)
    elif verifies:
        accuracy.verify(run, full, response)
