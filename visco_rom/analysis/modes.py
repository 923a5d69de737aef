"""Natural frequencies: A x = ω² M x, by shift-and-invert Lanczos."""

from typing import Any

import numpy as np
from petsc4py import PETSc
from slepc4py import SLEPc

from ..linalg.solver_choice import INDEFINITE
from ..model.numbers import Array, require_count
from ..runtime.errors import InputError, SolverError
from ..system.equations import Equations
from ..system.system import System

_PREFIX = "modes_"
_SPARE = 6
"""Lanczos finds the twin of a repeated frequency late, so it is asked for more than is wanted."""


def lowest_modes(
    equations: Equations,
    rigid: Array,
    count: int,
    stiffness: Any = None,
    may_stop_short: bool = False,
) -> tuple[Array, Array, Any]:
    """Frequencies in cycles per unit time, M-orthonormal shapes as rows, and the EPS.

    `rigid` are the rigid motions that the supports leave free. They come first, as exact zeros.
    The `stiffness` is the instantaneous one, unless another is given. If it `may_stop_short`, the
    list ends with the first mode that round-off spoils, such as those of a massless solid.
    """
    algebra: Any = equations.algebra
    stiffness = equations.stiffness if stiffness is None else stiffness
    require_count("the number of modes", count)
    if count > algebra.size:
        raise InputError(f"{count} modes were asked of a model with {algebra.size} unknowns")
    products = algebra.sum(algebra.multiply(equations.mass, rigid) @ rigid.T)
    rigid = np.linalg.solve(np.linalg.cholesky(products), rigid)
    flexible = max(count - len(rigid), 1)
    eps = _solved(equations, stiffness, rigid, min(flexible + _SPARE, algebra.size - len(rigid)))
    reliable = _reliable(eps, shift_below_zero(equations.system), flexible)
    if reliable < flexible and not (may_stop_short and reliable):
        raise SolverError(
            f"{flexible - reliable} of {flexible} modes do not satisfy their equation; the st_ "
            "options may not suit, or they are too fast beside the first for round-off"
        )
    flexible = min(flexible, reliable + 1, eps.getConverged())

    vec = equations.mass.createVecRight()
    squares, shapes = np.empty(flexible), np.empty((flexible, algebra.local_size))
    for index in range(flexible):
        squares[index] = eps.getEigenpair(index, vec).real
        shapes[index] = vec.array_r
    # Loose pieces have rigid modes of their own, which are zero to the round-off of the stiffness.
    noise = 1e-15 * algebra.sum(shapes**2 @ stiffness.getDiagonal().array_r)
    squares[squares < noise] = 0
    frequencies = np.append(np.zeros(len(rigid)), np.sqrt(squares) / (2 * np.pi))
    return frequencies[:count], np.vstack([rigid, shapes])[:count], eps


def _reliable(eps: SLEPc.EPS, shift: float, count: int) -> int:
    """SLEPc's own test trusts the solves with the shifted matrix, which options can make inexact.

    Their round-off grows with a mode's distance from the shift, over that of the nearest.
    """
    for index in range(found := min(count, eps.getConverged())):
        far = abs((eps.getEigenvalue(index) - shift) / (eps.getEigenvalue(0) - shift))
        limit = max(1e-8, 100 * eps.getTolerances()[0], min(1e-14 * far, 1e-5))
        if not eps.computeError(index, SLEPc.EPS.ErrorType.BACKWARD) <= limit:
            return index
    return found


def shift_below_zero(system: System) -> float:
    """An ω² at which the shifted matrix is regular even for a free body."""
    return -((0.1 / system.crossing_time) ** 2)


def _solved(equations: Equations, stiffness: Any, rigid: Array, count: int) -> SLEPc.EPS:
    algebra: Any = equations.algebra
    eps = SLEPc.EPS().create(algebra.comm)
    stiffness.setOption(PETSc.Mat.Option.SYMMETRIC, True)
    eps.setOperators(stiffness, equations.mass)
    eps.setProblemType(SLEPc.EPS.ProblemType.GHEP)
    eps.setDimensions(count)
    eps.setTarget(shift_below_zero(equations.system))
    eps.setWhichEigenpairs(SLEPc.EPS.Which.TARGET_MAGNITUDE)
    if len(rigid):
        eps.setDeflationSpace([PETSc.Vec().createWithArray(x, comm=algebra.comm) for x in rigid])
    factor = {f"st_{key}": value for key, value in INDEFINITE.options.items()}
    defaults = {"st_type": "sinvert", "eps_tol": 1e-11} | factor
    chosen = algebra.options.chosen(_PREFIX, ("eps_", "st_", "bv_", "ds_"))
    with algebra.options.configured(eps, _PREFIX, defaults | chosen):
        eps.solve()
    return eps
