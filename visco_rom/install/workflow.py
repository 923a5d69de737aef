"""The order of work: decide what is missing, build it, attach it."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path

from . import attach, debian, kernels, recipe, verify
from .build import Step, build, unfinished
from .errors import SetupError
from .lock import locked
from .progress import Progress
from .stack import Stack, cache_root


def set_up() -> None:
    """Make Firedrake and SLEPc importable by every later start of the running Python.

    Progress goes to standard output. Raises `SetupError` with a message for the user.
    """
    progress = Progress(sys.stdout)
    try:
        _set_up(progress)
    except OSError as error:
        raise SetupError(f"Set-up failed: {error}") from error
    except KeyboardInterrupt:
        progress.say("\nInterrupted. Finished steps are kept; the same command continues.")
        raise


def _set_up(progress: Progress) -> None:
    pth = attach.pth_path()
    # With a .pth in place the Firedrake on the path is ours, and may come from an older recipe.
    if not pth.exists() and verify.has_firedrake():
        if verify.imports_firedrake_and_slepc():
            progress.say("This environment already has Firedrake with SLEPc.")
            return
        progress.say(
            "This environment's Firedrake lacks SLEPc or does not import. It is left in place, "
            "but the stack will come before it on the path."
        )
    attach.require_virtual_environment()
    debian.require_debian()

    stack = recipe.stack_in(cache_root())
    steps = recipe.steps(stack, sys.executable, jobs=len(os.sched_getaffinity(0)))
    waiting = f"Waiting for another installer that is working in {stack.folder}"
    with locked(stack.folder / "lock", on_wait=lambda: progress.say(waiting)):
        # Asked only now, because the installer that held the lock may have done the work.
        to_build = bool(unfinished(stack, steps))
        # A cached stack still needs Debian's libraries, and its compilers for the kernels.
        packages = [*debian.PACKAGES, *(debian.python_packages() if to_build else [])]
        debian.ensure(packages, stack.log("debian"), progress)
        if to_build:
            # Until the new build has passed its trial, the environment must not count as ready.
            pth.unlink(missing_ok=True)
            _build(stack, steps, progress)
        if not attach.is_attached(stack, pth):
            _attach(stack, pth, progress)
        kernels.compile_usual(stack, progress)
    progress.say(f"Firedrake, PETSc and SLEPc are ready, from {stack.folder}")


def _build(stack: Stack, steps: Sequence[Step], progress: Progress) -> None:
    progress.say(
        f"Building Firedrake, PETSc and SLEPc in {stack.folder}\n"
        "This is done once, and takes 10 to 20 minutes on two cores."
    )
    try:
        build(stack, steps, recipe.environment(stack), progress)
    except SetupError as error:
        raise SetupError(
            f"{error}\nFinished steps are kept; the same command tries this one again."
        ) from None


def _attach(stack: Stack, pth: Path, progress: Progress) -> None:
    progress.event(f"Attaching the stack to {sys.prefix} and trying it")
    attach.attach(stack, pth)
    try:
        verify.verify(stack)
    except BaseException as error:
        # The next run takes the file as proof that the trial passed.
        pth.unlink()
        if isinstance(error, SetupError):
            raise SetupError(f"{error}\nTo build afresh, delete {stack.folder}") from None
        raise
