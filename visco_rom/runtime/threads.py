"""BLAS threads: one per rank, except in dense work on cores that no rank uses."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from .petsc import running_petsc
from .ranks import Communicator, launched_by_mpi, local_ranks

_CHOSEN_BY_USER = "OMP_NUM_THREADS" in os.environ or "OPENBLAS_NUM_THREADS" in os.environ
_borrowed: list[int] = []


def default_to_one_thread() -> None:
    """For libraries that are not loaded yet. Firedrake warns at import without this."""
    os.environ.setdefault("OMP_NUM_THREADS", "1")


def spare_cores() -> int:
    """How many cores this rank may fill."""
    if _borrowed:
        return _borrowed[-1]
    sharing = local_ranks()
    if (sharing is None and launched_by_mpi()) or not hasattr(os, "sched_getaffinity"):
        return 1
    return max(1, min(len(os.sched_getaffinity(0)), (os.cpu_count() or 1) // (sharing or 1)))


@contextmanager
def lent_cores(comm: Communicator) -> Iterator[None]:
    """Give rank 0 the cores of the ranks on its machine, which are to sleep meanwhile."""
    if not hasattr(os, "sched_getaffinity"):
        yield
        return
    own = os.sched_getaffinity(0)
    everyone = comm.allgather((os.uname().nodename, own, spare_cores()))
    near = [one for one in everyone if one[0] == everyone[0][0]]
    if comm.rank == 0:
        os.sched_setaffinity(0, set.union(*(cores for _, cores, _ in near)))
    _borrowed.append(min(sum(count for *_, count in near), len(os.sched_getaffinity(0))))
    try:
        yield
    finally:
        _borrowed.pop()
        os.sched_setaffinity(0, own)


def _pools() -> Any:
    return _find_pools(bool(running_petsc()))


@cache
def _find_pools(with_petsc: bool) -> Any:
    """The search is slow, so it is repeated only once PETSc has brought its own libraries."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def blas_threads(dense: bool) -> Iterator[None]:
    """Let `dense` work use the spare cores.

    NumPy's and SciPy's wheels each bring a BLAS, whose idle threads would hinder that of PETSc. So
    where PETSc runs, and does the heavy work, its own is the only one with threads.
    """
    limits = {
        pool.prefix: spare_cores() if dense and not (running_petsc() and _is_bundled(pool)) else 1
        for pool in _pools().lib_controllers
        if pool.user_api == "blas" and not _CHOSEN_BY_USER
    }
    with _pools().limit(limits=limits):
        yield


def _is_bundled(pool: Any) -> bool:
    return pool.prefix == "libscipy_openblas"


@contextmanager
def without_openmp() -> Iterator[None]:
    """CHOLMOD starts four OpenMP threads whatever it is told, which can triple its time."""
    runtimes = [pool.dynlib for pool in _pools().select(user_api="openmp").lib_controllers]
    before = [runtime.omp_get_max_active_levels() for runtime in runtimes]
    for runtime in runtimes:
        runtime.omp_set_max_active_levels(0)
    try:
        yield
    finally:
        for runtime, levels in zip(runtimes, before, strict=True):
            runtime.omp_set_max_active_levels(levels)
