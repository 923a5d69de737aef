"""The paper's reduction of the whole first-order system, ẏ = 𝒜y + g, on modes of y = (u, w, z).

The reduced operator is ΦᵀW𝒜Φ. With the energy weight, W𝒜 is skew minus semidefinite, and so is
its projection: the model is stable. With W = I nothing of the kind holds.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..analysis.readings import reported
from ..fem.body import Body
from ..linalg.borrowing import as_columns
from ..model.numbers import Array
from ..reduction.basis import Basis
from ..runtime.errors import InputError
from ..system.equations import Equations
from ..system.forcing import Forcing
from ..system.grid import TimeGrid
from ..system.readout import Readout
from ..system.schemes import BACKWARD_EULER, CRANK_NICOLSON
from .frame import Expanded, Frame
from .result import Result


class WholeStateModel:
    """The model ȧ = ΦᵀW𝒜Φ a + ΦᵀWg on modes of whole states, from `FullModel.project`.

    It is stable if its basis has the "energy" inner product, and in general not otherwise.

    Attributes
    ----------
    basis
        Its `Basis`.

    Examples
    --------
    >>> states = full.snapshots(end=0.5, count=100, whole_state=True)
    >>> full.project(vr.pod(states, modes=6, inner_product="energy")).growth_rate < 0
    True
    """

    def __init__(self, equations: Equations, basis: Basis, body: Body) -> None:
        self.basis = basis
        self._equations, self._body = equations, body
        states = basis.vectors.rows.reshape(len(basis), *equations.state_shape)
        at_rest, readout = np.zeros(equations.state_shape), Readout(equations)

        def project(rows: list[Array]) -> Array:
            return basis.vectors.dot(np.reshape(rows, (len(rows), at_rest.size)), basis.weight).T

        unit_loads = np.eye(len(equations.system.loads))
        self._operator = project([equations.rate(state) for state in states])
        self._inputs = project([equations.rate(at_rest, load) for load in unit_loads])
        self._initial = project([equations.initial_state()])[:, 0]
        self._outputs = equations.algebra.sum(np.array([readout.sample(one) for one in states]))

    @property
    def operator(self) -> Any:
        """ΦᵀW𝒜Φ as a PETSc Mat."""
        return as_columns(self._operator.T.copy())

    @property
    def growth_rate(self) -> float:
        """The largest real part of the operator's eigenvalues. Above zero, the model blows up."""
        return float(np.linalg.eigvals(self._operator).real.max())

    def solve(
        self,
        end: float | None = None,
        steps: int | None = None,
        *,
        times: Sequence[float] | None = None,
        scheme: str = "crank-nicolson",
    ) -> Result:
        """Run in time from t = 0.

        Parameters
        ----------
        end, steps, times
            The grid, as in `FullModel.solve`.
        scheme
            "crank-nicolson" or "backward-euler".

        Returns
        -------
        Result
            It keeps every frame.
        """
        grid = TimeGrid.of(end, steps, times, scheme)
        if grid.scheme not in (CRANK_NICOLSON.name, BACKWARD_EULER.name):
            raise InputError(f'a model of the whole state has no "{grid.scheme}" scheme')
        loads, trajectory = Forcing(self._equations.system).per_step(grid), [self._initial]
        for dt, numbers in grid.stretches():
            implicit = np.eye(len(self._initial)) - grid.omega * dt * self._operator
            advance = np.linalg.solve(implicit, implicit + dt * self._operator)
            push = np.linalg.solve(implicit, dt * self._inputs)
            for step in numbers:
                trajectory.append(advance @ trajectory[step] + push @ loads[step])
        frames = [
            Frame(step, float(time), state, self._expand)
            for step, (time, state) in enumerate(zip(grid.times, trajectory, strict=True))
        ]
        outputs = Readout(self._equations).complete(trajectory @ self._outputs, grid)
        return Result(
            times=grid.times,
            probes=reported(self._equations.system.probes, outputs),
            scheme=grid.scheme,
            final=frames[-1],
            frames=frames,
            comm=self._body.space.mesh.comm,
        )

    def _expand(self, state: Array) -> Expanded:
        whole = self.basis.vectors.combinations(state[None]).reshape(self._equations.state_shape)
        return Expanded(whole, self._body, self._equations)
