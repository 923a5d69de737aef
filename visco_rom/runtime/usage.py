"""What a run has used, besides time; and the return of what it no longer needs."""

import ctypes
import resource
import sys
from typing import Any

from .petsc import running_petsc
from .ranks import Communicator

SOLVING = ("full", "snapshots", "enrichment")
_COUNTERS = {"messages": "numMessages", "bytes": "messageLength", "reductions": "numReductions"}


def return_freed_memory() -> None:
    """glibc keeps the small blocks that a set-up has freed, and large arrays cannot use them."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)


def usage(comm: Communicator) -> dict[str, Any]:
    """Peak memory; and, while PETSc is logging, the busiest rank's messages in its solves."""
    unit = 1 if sys.platform == "darwin" else 1024
    peaks = comm.allgather(unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
    report: dict[str, Any] = {"peak_memory": {"largest_rank": max(peaks), "total": sum(peaks)}}
    log = running_petsc().Log
    if log.isActive():
        solves = [log.Event("KSPSolve").getPerfInfo(log.Stage(name).id) for name in SOLVING]
        report["communication"] = {
            name: max(comm.allgather(sum(one[key] for one in solves)))
            for name, key in _COUNTERS.items()
        }
    return report
