"""The errors of a result, measured against higher degrees and shorter steps."""

from dataclasses import replace

import numpy as np

from ...analysis.budget import ErrorBudget
from ...io.preflight import memory_available
from ...model.large_strain import NOT_MEASURED
from ...model.numbers import Array
from ...model.problem import has_large_strain
from ...model.settings import MOST_DEGREE
from ...runtime.errors import InputError, warn
from ...system.grid import TimeGrid
from ...system.schemes import TS
from ..full import FullModel
from ..result import Response, Result
from .convergence import distances
from .ladder import Ladder

_FIRST_NOISE = 0.02
_NOISE_SHARE = 0.04
"""Of the errors that are being measured."""
_LEAST_NOISE = 1e-8
_MOST_UNKNOWN = 0.4
"""The share of a total that may come from extrapolating a sequence which has not settled."""


def verify(full: FullModel, result: Result | Response) -> ErrorBudget:
    """Measure how far a result is from the exact solution.

    The problem is solved again at the next two degrees and with shorter steps. In time each of
    those is a reduced model, so this costs far less than one full run on a refined mesh. A warning
    names any probe that does not converge.

    Parameters
    ----------
    full
        The model that gave the result, or that its reduced model was made from.
    result
        From `solve` or `response`, with any parameters.

    Returns
    -------
    ErrorBudget
        With every entry measured.

    Examples
    --------
    >>> budget = vr.verify(full, reduced.solve())
    >>> budget.mesh > budget.step > 0
    True
    """
    return verified(full, result)[0]


def verified(full: FullModel, result: Result | Response) -> tuple[ErrorBudget, int]:
    """The same, and how many full-order solves it took."""
    if not isinstance(result, Result | Response):
        raise InputError("verify takes the result of solve or of response")
    if has_large_strain(full.problem):
        raise InputError(f"verify {NOT_MEASURED}")
    own, query = full._space.settings, result._query
    if not result.probes:
        raise InputError("the errors are those of the probes, so verify needs a probe")
    if not query or not result._readings or result._readings[0] != full._equations.system.probes:
        raise InputError("this result is not of that model, or of one that was reduced from it")
    require_room(full, own.degree + 2)
    ladder = Ladder(full.problem, own, full._options, query, _FIRST_NOISE)
    while True:
        step, fine, step_rest = ladder.step_errors(own.degree, query.grid)
        first = distances(ladder.answer(own.degree, fine), ladder.answer(own.degree + 1, fine))
        wanted = max(_NOISE_SHARE * min(max(first.max(), step.max()), 1), _LEAST_NOISE)
        if ladder.noise <= 2 * wanted or not isinstance(fine, TimeGrid):
            break
        ladder.noise = wanted
    if isinstance(result, Result) and result.scheme == TS.name:  # A rung cannot repeat its steps.
        step = distances(ladder.tables(result), ladder.answer(own.degree, fine)) + step_rest
    top = own.degree + 2
    rest, is_settled = ladder.rest(top, fine)
    if not is_settled and _has_room(full, top + 1):
        rest, is_settled = ladder.rest(top := top + 1, fine)
    budget = budget_of(ladder, result, (own.degree, top), fine, rest, step, step_rest)
    unknown = step_rest if is_settled else step_rest + rest
    if not budget.diverging and unknown.max() > _MOST_UNKNOWN * (budget.total or 0):
        name = list(ladder.problem.probes)[unknown.argmax()]
        warn(
            f"the probe {name!r} does not converge, or too slowly to tell, so its errors are rough "
            "figures; the mesh may be too coarse, or a load too sudden for that quantity"
        )
    ladder.release()
    return budget, ladder.solves


def budget_of(
    ladder: Ladder,
    result: Result | Response,
    degrees: tuple[int, int],
    fine: TimeGrid | Array,
    rest: Array,
    step: Array,
    step_rest: Array,
) -> ErrorBudget:
    """`degrees` are the result's and the highest. On `fine`, that one has the errors `rest` from
    its mesh and `step_rest` from its step."""
    own, best = (ladder.answer(degree, fine) for degree in degrees)
    outputs = ladder.tables(result)
    diverging = tuple(
        name for name, one in zip(ladder.problem.probes, rest, strict=True) if one == np.inf
    )
    if diverging:
        warn(
            f"the probe {', '.join(map(repr, diverging))} does not converge: it grows with every "
            "refinement, as a stress at a corner or the motion under a point force does; move it "
            "away, round the corner or spread the force"
        )
    return replace(
        result.error_budget,
        mesh=float((distances(own, best) + rest).max()),
        step=float(step.max()),
        total=float((distances(outputs, best) + rest + step_rest).max())
        + (result.error_budget.law or 0),
        diverging=diverging,
    )


def _has_room(full: FullModel, degree: int) -> bool:
    size = replace(full._space.size, degree=degree)
    fits = size.memory(200, full.comm.size) <= 1.5 * memory_available()
    return full.comm.bcast(degree <= MOST_DEGREE and fits)


def require_room(full: FullModel, degree: int) -> None:
    if not _has_room(full, degree):
        unknowns = replace(full._space.size, degree=degree).unknowns
        raise InputError(
            f"verifying needs degree {degree}, with {unknowns:,} unknowns, which is past the "
            "highest degree or the memory; verify a coarser mesh or a lower degree"
        )
