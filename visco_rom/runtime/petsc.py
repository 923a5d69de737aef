"""PETSc, without importing it: a saved model must run where there is none."""

import sys
import warnings
from typing import Any

from .ranks import launched_by_mpi

_KEPT: list[Any] = []


def running_petsc() -> Any:
    """The module `petsc4py.PETSc` if this process has started it, or else None."""
    return sys.modules.get("petsc4py.PETSc")


def start_petsc(on_all_ranks: bool = False) -> None:
    """Start PETSc with the command line's options, if it is installed.

    Every rank of a job must start it together. So under a launcher it is left alone, unless the
    caller knows that it is `on_all_ranks`.
    """
    if running_petsc() or (launched_by_mpi() and not on_all_ranks):
        return
    try:
        import petsc4py
    except ImportError:
        return
    # A script that only loads a model may have flags of its own, which PETSc need not list. Its
    # signals stay its own too: PETSc's handler would abort MPI over a closed pipe.
    # Each option has a value, or it would take the script's first argument for one.
    petsc4py.init([*sys.argv[:1], "-options_left", "0", "-no_signal_handler", "1", *sys.argv[1:]])
    import petsc4py.PETSc

    # Firedrake would say that the command line is lost, if it were imported after this.
    warnings.filterwarnings("ignore", "Calling petsctools.init but PETSc has already")


def keep_world_alive(comm: Any) -> None:
    """Collective. It prevents a deadlock when the program ends.

    As PETSc finalizes, it sweeps the world's garbage on each rank that still has its own copy of
    that communicator. Python frees objects in its own time, so only some ranks might. One object
    that is never freed keeps the copy on all of them.
    """
    petsc = running_petsc()
    if comm.size > 1 and comm == petsc.COMM_WORLD.tompi4py() and not _KEPT:
        _KEPT.append(petsc.Vec().create(comm))
        _KEPT[0].incRef()
        petsc.garbage_cleanup(comm)
