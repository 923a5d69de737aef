"""MPI ranks, without importing MPI: a saved model must run where there is none."""

import os
import sys
import time
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")

Communicator = Any
"""An mpi4py communicator, or None for a process that works alone."""

_RANK_VARIABLES = ("OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK")


def launched_by_mpi() -> bool:
    return any(name in os.environ for name in _RANK_VARIABLES)


def world_rank() -> int:
    """This process's rank as the launcher set it, which is known before MPI starts."""
    return _from_launcher(_RANK_VARIABLES) or 0


def _from_launcher(names: tuple[str, ...]) -> int | None:
    return next((int(os.environ[name]) for name in names if name in os.environ), None)


def world_size() -> int:
    return _from_launcher(("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")) or 1


def is_started_apart() -> bool:
    """Whether Slurm started several tasks without the means by which MPI joins them."""
    return world_size() > 1 and not launched_by_mpi()


def local_ranks() -> int | None:
    """How many share this machine, if the launcher says."""
    return _from_launcher(("OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS"))


def on_root(comm: Communicator, task: Callable[[], T], asleep: bool = False) -> T:
    """Run `task` on rank 0. Every rank gets its value or its exception, so none is left waiting.

    The others may wait `asleep`, where MPI would keep their cores busy.
    """
    if comm is None or comm.size == 1:
        return task()
    value, failure = _attempt(task) if comm.rank == 0 else (None, None)
    if asleep:
        request = comm.Ibarrier()
        while not request.Test():
            time.sleep(0.002)
    value, shared_failure = comm.bcast((value, failure))
    if shared_failure is not None:
        raise failure or shared_failure
    return value  # type: ignore[return-value]


def on_all(comm: Communicator, task: Callable[[], T]) -> T:
    """Run a `task` that sends no messages. If it fails on any rank, it fails on all."""
    value, failure = _attempt(task)
    for one in filter(None, comm.allgather(failure)):
        raise failure or one
    return value


def _attempt(task: Callable[[], Any]) -> tuple[Any, Exception | None]:
    try:
        return task(), None
    except Exception as error:
        return None, error


def on_first_rank(task: Callable[[], None]) -> None:
    """Run `task` on rank 0 of the world, before or after MPI has started.

    Before, its failure ends the other ranks through the launcher.
    """
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi and mpi.Is_initialized():
        on_root(mpi.COMM_WORLD, task)
    elif world_rank() == 0:
        task()
