"""The errors of a result by their source, and the one of them that is cheap to measure."""

import math
from dataclasses import dataclass, replace

from ..system.equations import Equations
from ..system.schemes import AUTO, BACKWARD_EULER, TS
from .norms import probe_error
from .propagator import propagate
from .simulate import Solution

_SOURCES = "mesh", "step", "reduction"


@dataclass(frozen=True)
class ErrorBudget:
    """How far a result is from the exact solution, and why. Printing it gives one line.

    Each figure is relative, in L2 over time or frequency, for the worst probe. It is None if it was
    not measured, and infinite if a probe does not converge.

    Attributes
    ----------
    mesh, step, reduction
        What the elements, the time step and the reduced basis each cause.
    law
        What the Prony series cause that stand for other laws in time. It is None if there are none.
    total
        The distance from the exact solution of the equations on the mesh's geometry. It can be less
        than the sum of the others, because errors cancel.
    diverging
        The names of the probes that do not converge.

    Examples
    --------
    >>> budget = reduced.solve().error_budget
    >>> budget.mesh is None, budget.step < 0.05
    (True, True)
    """

    mesh: float | None = None
    step: float | None = None
    reduction: float | None = None
    total: float | None = None
    diverging: tuple[str, ...] = ()
    law: float | None = None

    def __str__(self) -> str:
        figures = {name: getattr(self, name) for name in _SOURCES}
        measured = [f"{name} {_percent(value)}" for name, value in figures.items() if value]
        measured += [f"law {_percent(self.law)}"] if self.law else []
        missing = [name for name, value in figures.items() if value is None]
        parts = [f"total {_percent(self.total)}"] if self.total is not None else []
        parts += [", ".join(measured)] * bool(measured)
        return "; ".join(parts + [f"not measured: {', '.join(missing)}"] * bool(missing))


def _percent(fraction: float) -> str:
    return f"{100 * fraction:.3g} %" if math.isfinite(fraction) else "unbounded"


def step_error(equations: Equations, solution: Solution) -> float:
    """Of a small system's solution, from another with halved steps (Richardson's rule)."""
    grid = solution.grid
    finer, left = grid.finer(2), 0.5 if grid.method is BACKWARD_EULER else 0.25
    if grid.method is TS:  # Its order and its steps are PETSc's, so it is held to a finer run.
        finer, left = replace(grid.finer(8), scheme=AUTO), 0.0
    better = propagate(equations.over(grid), finer)[0].outputs
    return probe_error(grid.times, equations.system.probes, solution.outputs, better) / (1 - left)
