"""The two ways in which a run can fail, and the notices that do not stop it."""

import difflib
import logging
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """The input cannot be right. Raised on every rank; the commands exit with status 2.

    Examples
    --------
    >>> vr.Material(density=-1, young_modulus=1e6, poisson_ratio=0.3)
    Traceback (most recent call last):
    visco_rom.runtime.errors.InputError: density must be positive, not -1
    """


class SolverError(RuntimeError):
    """A solve failed on acceptable input. Raised on every rank; the commands exit with status 1.

    Examples
    --------
    >>> hasty = vr.discretize(problem, options={"pc_type": "jacobi", "ksp_max_it": 2})
    >>> hasty.solve(end=0.5, steps=100)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    visco_rom.runtime.errors.SolverError: the linear solver failed with DIVERGED_...
    """


class ViscoWarning(UserWarning):
    """The run goes on, but its result may not be what was meant.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=vr.ViscoWarning):
    ...     result = reduced.solve()
    """


def warn(message: str) -> None:
    warnings.warn(message, ViscoWarning, stacklevel=3)


def note(message: str) -> None:
    """Say what was made of the input, such as a unit that was converted."""
    logging.getLogger("visco_rom").info(message)


def suggest(word: object, choices: Iterable[object]) -> str:
    """The end of a message about an unknown word: the nearest choice, then all of them."""
    names = [str(choice) for choice in choices]
    by_lower_case = {name.lower(): name for name in names}
    nearest = difflib.get_close_matches(str(word).lower(), by_lower_case, n=1)
    guess = f"did you mean {by_lower_case[nearest[0]]!r}? " if nearest else ""
    shown = ", ".join(names[:40]) + (", …" if len(names) > 40 else "")
    return f"{guess}(choices: {shown or 'none'})"


def require_choice(what: str, word: object, choices: Iterable[object]) -> None:
    choices = list(choices)
    if word not in choices:
        raise InputError(f"unknown {what} {word!r}; {suggest(word, choices)}")


@contextmanager
def blamed_on(culprit: object) -> Iterator[None]:
    """Start the message of any InputError from the enclosed code with the item at fault."""
    try:
        yield
    except InputError as error:
        lines = str(error).splitlines()
        raise InputError("\n".join(f"{culprit}: {line}" for line in lines)) from None


def explain_missing(error: ModuleNotFoundError) -> Exception:
    """Name the cure if the missing module belongs to the Firedrake stack."""
    if error.name not in ("firedrake", "ufl", "FIAT", "petsc4py", "slepc4py", "mpi4py"):
        return error
    return ImportError(
        f"this needs Firedrake with PETSc and SLEPc, and {error.name} is not installed here; "
        "run `visco-rom setup` to build them, or to attach them if they are built"
    )
