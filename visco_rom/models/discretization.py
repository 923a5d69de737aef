"""From a problem to the full model that suits it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..fem.assembly import Assembly
from ..fem.finite.choice import assembly_for
from ..fem.finite.frame import FrameAssembly
from ..linalg.options import Options
from ..model.problem import Problem, has_large_strain
from ..model.settings import USUAL_FAMILY, Elements, Penalty, family_for
from ..runtime.timing import phase
from ..system.grid import TimeGrid
from .finite import FiniteModel
from .full import FullModel


def discretize(
    problem: Problem,
    degree: int = 2,
    *,
    family: str = USUAL_FAMILY,
    penalty: Penalty | None = None,
    jump_damping: float = 0.0,
    options: Mapping[str, Any] | None = None,
    load_times: Sequence[float] | None = None,
    small_motion: bool = False,
) -> FullModel:
    """Assemble the full-order model of a problem.

    Parameters
    ----------
    problem
        The body, and all that acts on it.
    degree
        That of the polynomials in each cell.
    family
        "dg" is the paper's symmetric interior penalty method. "continuous" elements have several
        times fewer unknowns, and take neither `penalty` nor `jump_damping`. They are the default
        for a problem with a hyperelastic material or a preload.
    penalty
        The paper's penalty. By default a safe one is derived from each cell's shape.
    jump_damping
        The time η in the paper's term η J u̇.
    options
        For PETSc and SLEPc, in this model and those that are made from it. A warning names any
        that nothing reads.
    load_times
        When a load that moves is sampled, from 0. It is linear between those times.
    small_motion
        Whether a hyperelastic body is solved in time for small motions about its preload, as it
        always is in frequency.

    Returns
    -------
    FullModel
        Ready to be solved or reduced.

    Examples
    --------
    >>> vr.discretize(problem, degree=2).size
    120
    """
    times = np.zeros(0) if load_times is None else TimeGrid.of(None, None, load_times).times
    elements = Elements(
        degree, penalty, jump_damping, family_for(family, has_large_strain(problem))
    )
    with phase("assembly"):
        assembly = assembly_for(problem, elements, times, small_motion)
    own_options = Options(options)
    model = model_kind(assembly)(assembly, own_options)
    own_options.report_at_exit()
    return model


def model_kind(assembly: Assembly) -> type[FullModel]:
    return FiniteModel if type(assembly) is FrameAssembly else FullModel
