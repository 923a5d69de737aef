"""The first-order system in y = (u, w, z), as PETSc TS sees it.

    ẏ = f(t, y):    u̇ = w,    ẇ = M⁻¹(b − C w − Σ_p A_p (φ_p0 u + Σ_q z_pq)),    ż = φ w − z/τ

Every kind of TS takes this form. In DG the mass has one block per cell, so its inverse is cheap.
The Jacobian is never assembled. Eliminating w and z inverts it exactly, with one solve of the size
of the displacement.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from petsc4py import PETSc

from ..model.numbers import Array
from ..runtime.errors import InputError, SolverError
from ..system.equations import DISPLACEMENT, VELOCITY, Equations


class TSProblem:
    """PETSc uses this one object as the Jacobian σI − ∂f/∂y and as its preconditioner too."""

    def __init__(self, equations: Equations, amplitudes: Callable[[Array], Array]) -> None:
        self._equations, self._amplitudes, self._shift = equations, amplitudes, 1.0
        self.failure: Exception | None = None
        """To be raised after the step, because PETSc would wrap it in a traceback."""

    def attach_explicit(self, ts: PETSc.TS, solution: PETSc.Vec) -> None:
        def rate(_: PETSc.TS, time: float, y: PETSc.Vec, f: PETSc.Vec) -> None:
            self.rows(f, True)[:] = self._rate(time, y)

        ts.setRHSFunction(rate, solution.duplicate())

    def attach_implicit(self, ts: PETSc.TS, solution: PETSc.Vec) -> None:
        start = ts.getTime()

        def residual(_: PETSc.TS, t: float, y: PETSc.Vec, y_dot: PETSc.Vec, f: PETSc.Vec) -> None:
            # ARKIMEX and DIRK ask for their first ẏ at t = 0, wherever the run starts.
            self.rows(f, True)[:] = self.rows(y_dot) - self._rate(max(t, start), y)

        def set_shift(_: PETSc.TS, t: float, y: Any, y_dot: Any, shift: float, *more: Any) -> None:
            self._shift = shift

        sizes = solution.getSizes()
        matrix = PETSc.Mat().createPython((sizes, sizes), self, comm=solution.getComm())
        matrix.setUp()
        ts.setEquationType(PETSc.TS.EquationType.ODE_EXPLICIT)
        ts.setIFunction(residual, solution.duplicate())
        ts.setIJacobian(set_shift, matrix, matrix)

    def solve_stages_exactly(self, snes: PETSc.SNES, interpolates: bool) -> None:
        snes.setType("ksponly")
        if interpolates:
            # Crank–Nicolson interpolates with the ẏ of the latest residual, and only under a
            # monitor is one evaluated at the solution. Without it a history would be a staircase.
            snes.setMonitor(lambda *_: None)
        snes.getKSP().setType("preonly")
        pc = snes.getKSP().getPC()
        pc.setType("python")
        pc.setPythonContext(self)

    def rows(self, vec: PETSc.Vec, writable: bool = False) -> Array:
        return vec.getArray(readonly=not writable).reshape(self._equations.state_shape)

    def _rate(self, time: float, y: PETSc.Vec) -> Array | float:
        try:
            return self._equations.rate(self.rows(y), self._amplitudes(np.array([time]))[0])
        except (InputError, SolverError) as error:
            self.failure = self.failure or error
            return 0.0

    def scale(self, _: PETSc.Mat, factor: float) -> None:
        """An explicit first stage solves for ẏ with the Jacobian over a vast σ, which is I."""
        self._shift = np.inf

    def apply(self, _: PETSc.PC, x: PETSc.Vec, y: PETSc.Vec) -> None:
        if self._shift == np.inf:
            x.copy(y)
            return
        equations, rhs, solution = self._equations, self.rows(x), self.rows(y, True)
        # With u = 0 the kinematic rows fix w and z. What the momentum row then lacks is K(σ) u.
        solution[DISPLACEMENT] = 0
        self._complete(solution, rhs)
        acceleration = rhs[VELOCITY] - self._shift * solution[VELOCITY]
        lacking = equations.algebra.multiply(equations.mass, acceleration)
        lacking -= equations.internal_force(solution)
        try:
            equations.solver(self._shift).solve(lacking, solution[DISPLACEMENT])
        except (InputError, SolverError) as error:
            self.failure = self.failure or error
        self._complete(solution, rhs)

    def _complete(self, state: Array, rhs: Array) -> None:
        state[VELOCITY] = self._shift * state[DISPLACEMENT] - rhs[DISPLACEMENT]
        for group in self._equations.groups:
            driven = rhs[group.rows] + np.outer(group.weights, state[VELOCITY])
            state[group.rows] = driven / (self._shift + 1 / group.times)[:, None]
