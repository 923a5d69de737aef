"""The reduced model. It runs on PETSc where that is installed, and otherwise on NumPy."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..analysis.automatic import planned
from ..analysis.budget import step_error
from ..analysis.harmonic import Itself
from ..analysis.propagator import propagate
from ..analysis.random import Quadrature
from ..analysis.simulate import Extremes, Largest, Solution, simulate
from ..analysis.state_space import StateSpace, state_space
from ..analysis.stepper import Observer
from ..io.changes import changed
from ..io.model_file import ModelContent, write_model
from ..linalg.numpy_algebra import NumpyAlgebra
from ..linalg.options import Options
from ..model.density import Density
from ..model.numbers import Array
from ..reduction.estimator.hierarchical import Estimator
from ..reduction.estimator.modal import pencil_of, root_error, roots_of
from ..reduction.estimator.sketch import field_rows, probed
from ..reduction.estimator.solutions import Grid
from ..runtime.errors import InputError, explain_missing, warn
from ..runtime.petsc import running_petsc, start_petsc
from ..runtime.ranks import on_root
from ..runtime.threads import blas_threads
from ..runtime.timing import phase
from ..system.equations import DISPLACEMENT, Equations
from ..system.grid import TimeGrid
from ..system.parameters import Parameters
from ..system.schemes import TS
from .base import Model
from .frame import Expanded
from .modes import Modes, described, require_oscillating, warn_of_damping

if TYPE_CHECKING:
    from ..fem.body import Body
    from ..reduction.basis import Basis

_GROSS_STEP_ERROR = 0.05


def _loaded(content: ModelContent, kind: "type[ReducedModel] | None" = None) -> "ReducedModel":
    start_petsc()
    options = Options(inherited=content.defaults.tables.get("petsc", {}))
    return (kind or ReducedModel)(content, options)


class ReducedModel(Model):
    """A small Galerkin model that estimates its own error, for any materials and histories.

    `FullModel.reduce`, `FullModel.project` and `load_model` make one. Every rank holds all of it,
    and steps it without messages.

    Attributes
    ----------
    basis
        Its `Basis`, which is None for a model that was loaded without one.
    comm
        The MPI communicator of that basis.
    pod_tail
        The `tail` of its basis, if that came from snapshots.

    Examples
    --------
    >>> model = full.reduce(end=0.5, steps=100, tolerance=0.01)
    >>> model.size < full.size, model.solve().error_estimate <= 0.01
    (True, True)
    """

    _name, _is_reduced = "reduced", True

    def __init__(
        self,
        content: ModelContent,
        options: Options,
        basis: "Basis | None" = None,
        body: "Body | None" = None,
        like: "ReducedModel | None" = None,
    ) -> None:
        """A model that is `like` another but for its sources shares that one's factors."""
        super().__init__(body.space.mesh.comm if body else None, options)
        self.basis, self._content, self._body = basis, content, body
        system, reference, self.pod_tail = content.system, content.reference, content.pod_tail
        self._estimator: Estimator | None
        if like:
            self._equations = like._equations.driven_by(system.sources)
            self._estimator = like._estimator and like._estimator.driven_by(system.sources)
        else:
            self._equations = Equations(system.runnable("reduced_", options))
            self._estimator = Estimator.of(system, reference) if reference else None

    def __reduce__(self) -> tuple[Any, ...]:
        """PETSc's objects cannot go to another process, so a pickle holds what a file would."""
        return _loaded, (self._content, type(self))

    @property
    def tolerance(self) -> float | None:
        """What its error estimates are held to, or None."""
        return self._content.training.tolerance

    def with_parameters(self, changes: Mapping[str, Any]) -> "ReducedModel":
        """Give the same model for other data, without a full-order solve.

        Parameters
        ----------
        changes
            New values under the dotted keys of a case file, just as `replay --set` takes them:
            material data, histories, scales, `time`, `frequency`, `reduction.tolerance` and
            `petsc`. A model that came from a case also takes files, and multiples of its loads'
            vectors. A value may be an object too, such as a `Prony` or a function of t.

        Returns
        -------
        ReducedModel
            A new model. This one is unchanged.

        Examples
        --------
        >>> changes = {"load.0.scale": 2, "time.steps": 200, "reduction.tolerance": 0.05}
        >>> len(reduced.with_parameters(changes).solve().times)
        201
        """
        old, options = self._content, self._options
        new = changed(old, changes)
        if any(key.partition(".")[0] == "output" for key in changes):
            warn("[output] is for the commands; in a script, a FieldWriter writes the fields")
        if any(key.partition(".")[0] == "petsc" for key in changes):
            options = options.updated(new.defaults.tables["petsc"])
        is_alike = options is self._options and all(
            getattr(new.system, name) == getattr(old.system, name)
            for name in ("materials", "attachments")
        )
        return type(self)(new, options, self.basis, self._body, self if is_alike else None)

    def state_space(self) -> StateSpace:
        """Give the model as first-order matrices, for `scipy.signal` or MATLAB.

        Returns
        -------
        StateSpace
            A, B, C and D, with the initial state and the names of the inputs and outputs.
        """
        grid = replace(self._content.defaults.grid, has_inertia=True)
        return state_space(self._equations.over(grid))

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model as HDF5, without its basis.

        Parameters
        ----------
        path
            The file, for `load_model` and `replay`.
        """
        on_root(self.comm, lambda: write_model(Path(path), self._content))

    def save_basis(self, path: str | PathLike[str]) -> None:
        """Write the modes, from which `with_basis` rebuilds fields on any number of ranks.

        Parameters
        ----------
        path
            The file.
        """
        if self.basis is None:
            raise InputError("this model has no basis to save")
        from ..io.basis_file import write_basis

        write_basis(Path(path), self._content, self.basis, self._body)

    def with_basis(self, path: str | PathLike[str], problem: Any = None) -> "ReducedModel":
        """Give the same model with fields. This needs Firedrake.

        Parameters
        ----------
        path
            A file from `save_basis`, or the `basis.h5` of a reduced run.
        problem
            For a model that came from a script, its `Problem` again.

        Returns
        -------
        ReducedModel
            Its results have frames.

        Examples
        --------
        >>> reduced.save("beam.h5"), reduced.save_basis("modes.h5")
        (None, None)
        >>> model = vr.load_model("beam.h5").with_basis("modes.h5", problem)
        >>> model.solve().final.displacement.ufl_shape
        (2,)
        """
        try:
            from .. import fem  # noqa: F401
            from ..io.basis_file import read_basis
        except ModuleNotFoundError as error:
            raise explain_missing(error) from None
        basis, body = read_basis(Path(path), self._content, problem)
        return type(self)(self._content, self._options, basis, body)

    @cached_property
    def _on_petsc(self) -> Equations:
        """For what NumPy cannot do. A script under a launcher may not have started PETSc yet."""
        if not isinstance(self._equations.algebra, NumpyAlgebra):
            return self._equations
        start_petsc(on_all_ranks=True)
        if not running_petsc():
            raise InputError(
                'PETSc matrices and the scheme "ts" need `visco-rom setup`; '
                "the other schemes run without it"
            )
        return Equations(self._content.system.runnable("reduced_", self._options))

    def _grid(
        self,
        end: float | None,
        steps: int | None,
        times: Any,
        scheme: str | None,
        first: float | None,
        inertia: bool | None,
    ) -> TimeGrid:
        default = self._content.defaults.grid
        inertia = default.has_inertia if inertia is None else inertia
        if (end, steps, first) == (None, None, None) and times is None:
            return replace(default, scheme=scheme or default.scheme, has_inertia=inertia)
        return super()._grid(end, steps, times, scheme, first, inertia)

    def _density(self, given: Any) -> Density:
        return super()._density(self._content.defaults.density if given is None else given)

    def _frequencies(self, given: Any) -> Any:
        default = self._content.defaults.frequencies
        return default if given is None and len(default) else super()._frequencies(given)

    def _simulate(self, grid: TimeGrid, observers: Sequence[Observer]) -> Solution:
        equations: Any = self._on_petsc if grid.scheme == TS.name else self._equations
        # Whoever sets options for the KSP expects it to solve every step.
        has_options = hasattr(equations.algebra, "options") and equations.algebra.solver_options()
        largest = [one for one in observers if isinstance(one, Largest)]
        extremes = [one for one in observers if isinstance(one, Extremes)]
        if len(observers) > len(largest) + len(extremes) or has_options or grid.scheme == TS.name:
            return simulate(equations, grid, observers, "reduced model")
        solution, states_at = propagate(equations, grid)
        for one in largest:
            for step, state in zip(
                one.steps, states_at(solution.grid.reported[one.steps]), strict=True
            ):
                one(step, state)
        for own in extremes:
            own.add(states_at(solution.grid.reported[own.steps])[:, DISPLACEMENT])
        return solution

    def _extremes(self, grid: TimeGrid, is_judged: bool) -> list[Extremes]:
        if not is_judged or (gradients := self._content.gradients) is None:
            return []
        return [Extremes(partial(np.tensordot, b=gradients, axes=1), grid.steps)]

    def _judge(self, grid: Grid | Quadrature, outputs: Array) -> tuple[float | None, bool | None]:
        if not self._estimator:
            return None, None
        own = None if not outputs.size or getattr(grid, "scheme", "") == TS.name else outputs
        with phase("estimate"), blas_threads(dense=False):  # They would wake for each long norm.
            estimate = self._estimator.estimate(grid, self.tolerance is not None, own)
        return self._verdict(estimate, grid)

    def _verdict(self, estimate: float, grid: object) -> tuple[float, bool | None]:
        if self._estimator and self._estimator.calibration:
            warn(
                "this model is of format 1, so its error estimate is the older one, which can be "
                "far too small on slender parts and for accelerations; build the model again"
            )
        if outside := self._content.training.outside(Parameters.of(self._content.system)):
            warn(self._untrained(outside))
        if self.tolerance is None:
            return estimate, None
        if estimate > self.tolerance:
            warn(
                f"the error estimate {estimate:.2g} is above the tolerance {self.tolerance:g}; "
                + self._advice(grid)
            )
        return estimate, estimate <= self.tolerance

    @staticmethod
    def _untrained(keys: list[str]) -> str:
        return (
            f"the model was not trained for this {', '.join(keys[:4])}, so heed its error "
            "estimate; reduction.ranges would cover it"
        )

    def _step_error(self, solution: Solution) -> float | None:
        equations, system = self._equations, self._content.system
        try:
            with phase("estimate"), blas_threads(dense=False):
                if not system.probes:
                    equations = Equations(probed(system, field_rows(system)).runnable("estimator_"))
                    solution = propagate(equations, solution.grid)[0]
                error = step_error(equations, solution)
        except InputError:  # A history may be undefined between the times of the run.
            return None
        if self.tolerance and error > max(self.tolerance, _GROSS_STEP_ERROR):
            warn(
                f"the time step alone causes an error of about {error:.2g}, which the "
                "tolerance does not cover; take more steps"
            )
        return error

    def _advice(self, grid: object) -> str:
        training = self._content.training
        if grid is None:
            return "build a model with reduction.natural_modes, over ranges that cover this query"
        as_trained = training.parameters == Parameters.of(self._content.system)
        is_in_time = isinstance(grid, TimeGrid)
        if as_trained and is_in_time and planned(training.grid, self._content.system).equals(grid):
            return (
                f"the basis stopped at {self.size} modes. Raise reduction.max_modes or the "
                "tolerance; a sharp load, or a probe that hardly moves, needs many modes, and "
                "round-off limits a very slender or incompressible part"
            )
        return "this query leaves what the model covers, so build a model for it"

    def _expand(self, state: Array, equations: Equations) -> Expanded:
        if self.basis is None or self._body is None:
            raise InputError("fields need the model's basis; attach it with with_basis")
        return Expanded(self.basis.vectors.combinations(state), self._body, equations)

    def _steady(self) -> Itself:
        return Itself(self._equations)

    def _modes(self, count: int, damped: bool) -> Modes:
        content, known = self._content, dict[str, Any](eps=None)
        if count > self.size:
            raise InputError(
                f"{count} modes were asked of a reduced model with {self.size} unknowns; ask for "
                "fewer, or build it with reduction.natural_modes"
            )
        with blas_threads(dense=False):
            pencil = pencil_of(content.system, content.reference)
            roots = on_root(self.comm, lambda: roots_of(pencil, count, damped))
            require_oscillating(roots, count, "model")
            if content.reference:
                error = root_error(
                    roots.values, damped, content.system, content.reference, content.training
                )
                known["error_estimate"], known["tolerance_met"] = self._verdict(error, None)
        if not damped:
            warn_of_damping(pencil, roots)
        if np.count_nonzero(roots.values) > content.training.natural_modes:
            warn(
                "this model holds only the modes that its loads excite, so its list skips any "
                f"others; reduction.natural_modes = {count} would make it hold them all"
            )
        return described(content.system, roots, damped, content.momenta, self._functions, **known)

    def _functions(self, coordinates: Array) -> list[Any]:
        if self.basis is None:
            return []
        rows = self.basis.vectors.combinations(coordinates.copy())
        return [self.basis.space.function(row, "mode") for row in rows]


def facts_of(model: ReducedModel) -> dict[str, Any]:
    """What a summary says of it."""
    reference, facts = model._content.reference, dict[str, Any](modes=model.size)
    if model.pod_tail is not None:
        facts["pod_tail"] = model.pod_tail
    if model._content.checks:
        facts["checks"] = list(model._content.checks)
    if hyper := model._content.hyper:
        facts["cubature_cells"] = len(hyper.fine.cells.regions)
    if reference:
        facts["estimator"] = 1 if reference.calibration else 2
    return facts | {"tolerance": model.tolerance}
