"""The `visco-rom` command."""

import atexit
import gc
import sys
from collections.abc import Sequence

from ..linalg.options import report_unread_words
from ..runtime.errors import warn
from ..runtime.ranks import is_started_apart, launched_by_mpi
from ..runtime.threads import default_to_one_thread
from .arguments import parser
from .failures import report_failure
from .terminal import show_warnings

_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def main(words: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if words is None else words)
    split = words.index("--") if "--" in words else len(words)
    arguments = vars(parser().parse_args(words[:split]))
    command, debug = arguments.pop("command"), arguments.pop("debug")
    # PETSc reads sys.argv when it starts, and must see only its own words.
    sys.argv[1:] = for_petsc = words[split + 1 :]
    if launched_by_mpi():
        default_to_one_thread()
    show_warnings()
    if is_started_apart():
        warn("each task of this srun works alone; for one run on all of them, add --mpi=pmix")
    # Loading Firedrake makes a million objects that live to the end. Searching them for garbage,
    # while they load and again at exit, would take a quarter of a small run.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        status = command(**arguments) or 0
    except (Exception, KeyboardInterrupt) as error:
        return report_failure(error, debug)
    report_unread_words(for_petsc)
    atexit.register(gc.freeze)  # The last to be registered is the first to run.
    return status
