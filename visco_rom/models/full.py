"""The full-order model."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..analysis.automatic import planned
from ..analysis.harmonic import laplace_points
from ..analysis.modes import lowest_modes
from ..analysis.random import require_response
from ..analysis.roots import Pencil, Roots
from ..analysis.simulate import Extremes, Solution, simulate
from ..analysis.stability import StabilityCheck
from ..analysis.stepper import Observer
from ..fem.assembly import Assembly
from ..fem.fields import Sampler, at_centres
from ..io.model_file import Defaults, ModelContent, StoredCase
from ..linalg.options import Options
from ..linalg.vectors import VectorSet
from ..model.density import Density
from ..model.inputs import keys_of
from ..model.numbers import Array, require_count
from ..model.relaxation import Prony
from ..model.settings import ReductionSettings
from ..reduction.basis import Basis, project
from ..reduction.build import Reduction, build, modal_reduction, with_reference
from ..reduction.enrichment.modal import ModalSpace
from ..reduction.enrichment.sweep import Sweep
from ..reduction.pod.snapshots import Snapshots, TrainingRun
from ..reduction.training import Training
from ..reduction.watched import watched_gradients
from ..runtime.checkpointer import Checkpointer, Saved
from ..runtime.errors import InputError, require_choice
from ..runtime.timing import phase
from ..system.deformation import Deformation
from ..system.equations import Equations
from ..system.grid import TimeGrid
from ..system.parameters import Parameters
from ..system.schemes import UNNAMED
from .base import Model
from .frame import Expanded
from .modes import Modes, described, require_oscillating, warn_of_damping
from .reduced import ReducedModel
from .whole_state import WholeStateModel


class FullModel(Model):
    """The finite element model of a problem, on the ranks of its mesh. `discretize` makes it.

    Attributes
    ----------
    problem
        What it was made from.
    comm
        The MPI communicator. All its ranks make each call together.

    Examples
    --------
    >>> result = vr.discretize(problem).solve(end=0.5, steps=100)
    >>> list(result.probes)
    ['tip.ux', 'tip.uy']
    """

    _name = "full"

    def __init__(
        self,
        assembly: Assembly,
        options: Options,
        checkpointer: Checkpointer | None = None,
        case: StoredCase | None = None,
    ) -> None:
        super().__init__(assembly.space.mesh.comm, options)
        self.problem, self._space = assembly.problem, assembly.space
        self._checkpointer, self._case = checkpointer or Checkpointer(), case
        with phase("assembly"):
            self._assemble(assembly)

    def _assemble(self, assembly: Assembly) -> None:
        self._equations, self._body = assembly.equations(self._options), assembly.body
        self._free_motions, dg = assembly.free_motions, self._space.settings
        # The automatic penalty is large enough by construction.
        self._stability = dg.penalty and StabilityCheck(self._equations, dg.jump_damping)

    @property
    def function_space(self) -> Any:
        """The Firedrake space of the displacement."""
        return self._space.functions

    @property
    def solves(self) -> int:
        """How many large linear systems this model has solved so far."""
        return self._equations.algebra.solves  # type: ignore[attr-defined]

    @property
    def solver(self) -> str:
        """The linear solver that was last chosen for a step, in words."""
        return self._equations.algebra.solver_name  # type: ignore[attr-defined]

    def _modes(self, count: int, damped: bool) -> Modes:
        equations, known = self._equations, dict[str, Any]()
        if damped:
            modal = ModalSpace(equations, self._free_motions)
            roots, known["error_estimate"] = modal.roots(Parameters.of(equations.system), count)
            require_oscillating(roots, count, "body")
            vectors, small, known["eps"] = modal.space.vectors, modal.space.system(), modal.eps
        else:
            frequencies, shapes, known["eps"] = lowest_modes(equations, self._free_motions, count)
            vectors, system = VectorSet.holding(self.comm, shapes), equations.system
            matrices = (vectors.projection(term.matrix) for term in system.terms)
            small = system.galerkin(vectors.rows, matrices, np.zeros((2, count)))
            roots = Roots(2j * np.pi * frequencies, np.eye(count))
            warn_of_damping(Pencil(Equations(small)), roots)

        def functions(rows: Array) -> list[Any]:
            return [self._space.function(one, "mode") for one in vectors.combinations(rows.copy())]

        found = described(small, roots, damped, self._momenta(vectors), functions, **known)
        return found if damped else replace(found, frequencies=frequencies)

    def _momenta(self, vectors: VectorSet) -> Array:
        d = self._space.geometry.dimension
        translations = np.tile(np.eye(d), self._space.local_size // d)
        translations[0] *= not self._space.kinematics.is_ring  # No support shakes a ring radially.
        return np.array(
            [vectors.dot(translations, one.matrix) for one in self._equations.system.masses]
        )

    def reduce(
        self,
        end: float | None = None,
        steps: int | None = None,
        *,
        scheme: str = UNNAMED,
        first: float | None = None,
        inertia: bool = True,
        frequencies: Sequence[float] | Array = (),
        psd: Sequence[Sequence[float]] | Array | None = None,
        natural_modes: int | None = None,
        tolerance: float | None = None,
        modes: int | None = None,
        tail: float | None = None,
        method: str = ReductionSettings.method,
        max_modes: int = ReductionSettings.max_modes,
        ranges: Mapping[str, Sequence[float]] | None = None,
        snapshots: int | None = None,
        inner_product: str | None = None,
        streaming: bool | None = None,
        **settings: Any,
    ) -> ReducedModel:
        """Build a reduced model that knows its error.

        Give exactly one of `tolerance`, `modes` and `tail`.

        Parameters
        ----------
        end, steps, scheme, first, inertia
            The run that it is built for, as in `solve`.
        frequencies
            Where it is to give the harmonic response too.
        psd
            A random load that it is to answer too, as in `random`.
        natural_modes
            How many of the lowest damped modes it is to hold, whether or not the loads excite
            them. With these it needs no run, and is then built for them alone.
        tolerance
            The largest error estimate. It covers the reduction, and not the mesh or the step.
        modes
            The size of the basis.
        tail
            The largest share of the snapshots that a POD basis may miss.
        method
            "krylov" grows a space from residuals, "pod" starts from the snapshots of a training
            run, and "auto" takes the cheaper.
        max_modes
            Where the search for a tolerance stops.
        ranges
            Under keys of `ReducedModel.with_parameters`, the lowest and highest value to cover.
        snapshots
            The steps of the training run. By default they are `steps`, and at most 1000.
        inner_product
            For POD to `modes` or `tail`: "euclidean", "mass" (the default) or "energy".
        streaming
            Whether snapshots are compressed as they come. By default they are, if they are many.
        **settings
            Any other keyword is an `InputError` that suggests the nearest of these.

        Returns
        -------
        ReducedModel
            It needs no further full-order solve.

        Examples
        --------
        >>> ranges = {"material.0.young_modulus": [2e6, 4e6]}
        >>> model = full.reduce(end=0.5, steps=100, tolerance=0.01, ranges=ranges)
        >>> model.with_parameters({"material.0.young_modulus": 2.5e6}).solve().tolerance_met
        True
        """
        given, keys = locals() | settings, keys_of(ReductionSettings)
        for key in settings:
            require_choice("setting", key, keys)
        chosen = ReductionSettings(
            **{key: given[key] for key in keys if given.get(key) is not None}
        )
        if natural_modes and (end, steps) == (None, None):
            if len(frequencies) or psd is not None:
                raise InputError("a model for frequencies or a psd needs end and steps too")
            return self._reduce(chosen, None)
        grid = TimeGrid.of(end, steps, None, scheme, first, inertia)
        return self._reduce(chosen, grid, frequencies, None if psd is None else Density.of(psd))

    def _reduce(
        self,
        chosen: ReductionSettings,
        grid: TimeGrid | None,
        frequencies: Sequence[float] | Array = (),
        density: Density | None = None,
    ) -> ReducedModel:
        """Without a grid, it is for the natural modes alone."""
        if grid:
            self._prepare(grid)
        equations, values = self._equations, np.array(frequencies, dtype=float)
        if len(values):
            laplace_points(equations.system, values)
        if density:
            require_response(equations, density)
        training = Training(
            Parameters.of(equations.system),
            grid or TimeGrid.of(1.0, 1),
            chosen.tolerance,
            chosen.ranges,
            values,
            density,
            chosen.natural_modes or 0,
        )
        for one in training.parameter_sets():  # An error in the ranges shows before the snapshots.
            self._space.settings.require_suitable(one.materials, equations.system.kinematics)
            one.asked_of(equations.system)
        modal = ModalSpace(equations, self._free_motions)
        if grid is None:
            return self._reduced(*modal_reduction(equations, self._body, training, modal))
        planned(grid, equations.system)
        made = build(equations, self._body, chosen, training, self._checkpointer, modal)
        return self._reduced(made, training)

    def _reduced(self, made: Reduction, training: Training) -> ReducedModel:
        content = ModelContent(
            system=made.system,
            reference=made.reference,
            training=training,
            defaults=Defaults.of(training, self._case),
            dofs=self.size,
            volume=self._space.volume,
            case=self._case,
            pod_tail=made.basis.tail,
            checks=tuple(map(asdict, made.checks)),
            momenta=self._momenta(made.basis.vectors),
            gradients=watched_gradients(self._body, made.basis.vectors, made.system, training.grid),
        )
        return ReducedModel(content, self._options, made.basis, self._body)

    def snapshots(
        self,
        end: float,
        count: int,
        *,
        scheme: str = UNNAMED,
        whole_state: bool = False,
        streaming: bool = False,
    ) -> Snapshots | TrainingRun:
        """Make a training run, and keep its states for `pod`.

        Parameters
        ----------
        end, count, scheme
            The run takes `count` steps up to `end`, and so has count + 1 states.
        whole_state
            Whether to keep (u, w, z) as one vector, as the paper first does, and not u alone.
        streaming
            Whether to leave the run to `pod`, which then keeps little more than its modes.

        Returns
        -------
        Snapshots
            Or, with `streaming`, a promise of them that only `pod` takes.

        Examples
        --------
        >>> last = full.snapshots(end=0.5, count=100).function(-1)
        >>> last.name()
        'displacement'
        """
        require_count("count", count)
        grid = TimeGrid.of(end, count, None, scheme)
        self._prepare(grid)
        if streaming and whole_state:
            raise InputError("whole states cannot be streamed")
        if whole_state and not all(isinstance(law, Prony) for law in self._equations.system.laws):
            raise InputError("a basis of whole states needs Prony series, and takes no other law")
        run = TrainingRun(self._equations, self._space, grid)
        return run if streaming else run.stored(whole_state)

    def project(self, basis: Basis, *, estimate: bool = True) -> ReducedModel | WholeStateModel:
        """Make the Galerkin model on a basis.

        Parameters
        ----------
        basis
            From `pod`, on the same mesh and degree.
        estimate
            Whether the model can estimate its error, which costs 45 to 90 full-order solves.

        Returns
        -------
        ReducedModel or WholeStateModel
            The second comes from a basis of whole states.

        Examples
        --------
        >>> basis = vr.pod(full.snapshots(end=0.5, count=100), modes=8)
        >>> full.project(basis).solve().error_estimate < 0.01
        True
        """
        equations = self._equations
        rows, local_size = equations.state_shape
        expected = rows * local_size if basis.whole_state else local_size
        if self.comm.allreduce(basis.vectors.rows.shape[1] != expected):
            raise InputError("the basis belongs to a model with another mesh or degree")
        training = Training(Parameters.of(equations.system), basis.grid)
        with phase("projection"):
            if basis.whole_state:
                return WholeStateModel(equations, basis, self._body)
            if not estimate:
                made = Reduction(basis, project(equations.system, basis), None)
            else:
                made = with_reference(equations, self._body, basis, training, Checkpointer())
        return self._reduced(made, training)

    def _simulate(self, grid: TimeGrid, observers: Sequence[Observer]) -> Solution:
        return simulate(self._equations, grid, observers, "full model", self._checkpointer)

    def _prepare(self, grid: TimeGrid) -> None:
        if self._stability:
            self._stability.require_until(grid.end)
        system = self._equations.system
        # A mesh of several pieces is taken to float, until creep needs to know whether it does.
        is_unknown = system.has_rigid_modes and not len(self._free_motions)
        if (
            is_unknown
            and not grid.has_inertia
            and lowest_modes(self._equations, self._free_motions, 1)[0]
        ):
            self._equations = Equations(replace(system, has_rigid_modes=False))

    def _extremes(self, grid: TimeGrid, is_judged: bool) -> list[Extremes]:
        extremes = Extremes(self._centres.gradients, grid.steps)

        def save() -> Saved:
            return Saved({"found": self._over_ranks(extremes.found)})

        if saved := self._checkpointer.track("strain", save):
            extremes.found = Deformation(*saved.facts["found"])
        return [extremes]

    @cached_property
    def _centres(self) -> Sampler:
        return at_centres(self._body)

    def _over_ranks(self, found: Deformation) -> Deformation:
        return found.joined(*self.comm.allgather(found))

    def _expand(self, state: Array, equations: Equations) -> Expanded:
        return Expanded(state, self._body, equations)

    def _steady(self) -> Sweep:
        return Sweep(self._equations)


def reduce_on(model: FullModel, *training: Any) -> ReducedModel:
    return model._reduce(*training)


def has_response(model: FullModel, frequencies: Array) -> bool:
    try:
        laplace_points(model._equations.system, frequencies)
    except InputError:
        return False
    return True
