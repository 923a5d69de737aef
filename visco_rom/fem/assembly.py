"""From a problem to its full-order system."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
from ufl import Form

from ..linalg.options import Options
from ..linalg.petsc_algebra import PetscAlgebra
from ..linalg.rows import Rows
from ..linalg.solver_choice import Layout, is_benign
from ..linalg.sparse import add, without_zero_blocks
from ..model.conditions import Field, Moved
from ..model.kinematics import PROJECTED_BULK, REMAINING_BULK
from ..model.numbers import Array
from ..model.problem import Problem, attachments, drivers
from ..model.settings import Elements
from ..runtime.errors import blamed_on, warn
from ..system.equations import DISPLACEMENT, VELOCITY, Equations
from ..system.system import System
from ..system.terms import DENSITY, PRESSURE_IMPEDANCE, SHEAR_IMPEDANCE, Coefficient, Source, Term
from .attachments import Attachments
from .body import Body
from .initial import initial_displacement, initial_velocity
from .loads import Loads
from .pieces import MOST_PIECES, free_motions, pieces_of
from .probes import Probes
from .space import Space
from .split import split
from .supports import Supports

_FEW_REGIONS = 3
"""With no more, the zeros outside each region cost less than sums of unlike patterns would."""


class Assembly:
    """Making one finds the places and vectors, which are cheap and show most input errors."""

    _body_kind: type[Body] = Body
    _probes_kind: type[Probes] = Probes
    _needs_factor = False

    def __init__(self, problem: Problem, settings: Elements, load_times: Array) -> None:
        self.problem = problem
        settings.require_suitable(problem.materials, problem.kinematics)
        self.space = Space(problem.mesh, settings, problem.kinematics, problem.thickness)
        self.body = self._body_kind(self.space, problem.materials)
        self.supports = Supports(self.body, problem)
        self.sources: dict[str, Source] = {}
        self._attachments = Attachments(self.body, self.supports, problem)
        self._loads = Loads(self.body, self.supports, self._attachments, load_times)
        self._probes = self._probes_kind(self.body, self.supports, self._attachments, problem)
        for key, driver in drivers(problem).items():
            with blamed_on(key):
                self.sources[key] = Source.of(driver)
                if not isinstance(driver, Moved):
                    self._loads.add(key, driver)
        self._loads.add_moving_supports()
        for name, probe in problem.probes.items():
            with blamed_on(f"probe {name!r}"):
                self._probes.add(name, probe)

    def equations(self, options: Options) -> Equations:
        problem, space, loads, probes = self.problem, self.space, self._loads, self._probes
        masses = self._terms(self._masses())
        stiffnesses = list(self._parts())
        across_facets = self._terms([*stiffnesses, *self._jump_dampers()])
        parts, jumps = across_facets[: len(stiffnesses)], across_facets[len(stiffnesses) :]
        parts += tuple(self._projected_parts(parts))
        for jump in jumps:
            jump.matrix.scale(space.settings.jump_damping)
        masses, parts = self._thinned(masses), self._thinned(parts)
        for part in parts:
            if joints := self.supports.joints(part.coefficient):
                add(part.matrix, 1, joints)
        attached = self._attachments
        masses, parts = masses + attached.terms(2), parts + attached.terms(0)
        # The split knows only the pressures of supports.
        is_joined = bool(problem.ties or problem.rigid)
        layout = Layout(
            space.size,
            is_benign(problem.materials),
            lambda: space.coarse_level,
            partial(split, self.body, self.supports, masses + parts)
            if self.body.dilation and not is_joined
            else None,
            bool(problem.rigid or problem.masses),
            self._needs_factor,
        )
        algebra = PetscAlgebra(masses[0].matrix, "full_", options, layout)
        pieces = pieces_of(space.geometry) if is_joined else []
        is_known = len(pieces) <= MOST_PIECES if is_joined else space.pieces == 1
        self.free_motions = free_motions(space, algebra, parts, pieces if is_known else ())
        if pieces[1:] and len(self.free_motions) > len(free_motions(space, algebra, parts)):
            warn("some pieces of the mesh are not joined to the others, and can move on their own")
        lowest, highest = space.geometry.bounds
        system = System(
            algebra=algebra,
            materials=problem.materials,
            kinematics=problem.kinematics,
            sources=self.sources,
            masses=masses,
            dampers=jumps + self._terms(self._absorbers()) + attached.terms(1),
            parts=parts,
            loads=tuple(loads.terms),
            load_vectors=Rows.pack(loads.vectors, space.local_size),
            load_times=loads.times if loads.profiles else np.zeros(0),
            profiles=np.array(loads.profiles),
            support_stiffness=loads.support_stiffness,
            probes=probes.components,
            outputs=tuple(probes.terms),
            output_vectors=Rows.pack(probes.vectors, space.local_size),
            feedthroughs=tuple(probes.feedthroughs),
            initial=np.zeros((2, space.local_size)),
            starts_displaced=problem.initial.displacement is not None,
            starts_relaxed=problem.initial.relaxed,
            diameter=float(np.linalg.norm(highest - lowest)),
            thickness=2 * len(lowest) * space.geometry.volume / space.geometry.surface,
            has_rigid_modes=len(self.free_motions) > 0 or not is_known,
            strokes=self.supports.strokes(),
            attachments=attachments(problem),
            carried=tuple(attached.carried()),
            volume=space.volume,
        )
        loads.vectors.clear()
        probes.vectors.clear()
        equations = Equations(system)
        with blamed_on("initial"):
            if (field := problem.initial.displacement) is not None:
                system.initial[DISPLACEMENT] = self._initial_displacement(field, equations)
            if (field := problem.initial.velocity) is not None:
                system.initial[VELOCITY] = initial_velocity(field, self.body, equations)
        return equations

    def _initial_displacement(self, field: Field, equations: Equations) -> Array:
        return initial_displacement(field, self.body, self.supports, equations)

    def _terms(self, forms: Iterable[tuple[Coefficient, Form]]) -> tuple[Term, ...]:
        pairs = list(forms)
        matrices = list(self.space.matrices(form for _, form in pairs))
        return tuple(Term(pair[0], matrix) for pair, matrix in zip(pairs, matrices, strict=True))

    def _thinned(self, terms: tuple[Term, ...]) -> tuple[Term, ...]:
        if not self.space.settings.is_continuous or len(self.body.regions) <= _FEW_REGIONS:
            return terms
        return tuple(Term(one.coefficient, without_zero_blocks(one.matrix)) for one in terms)

    def _masses(self) -> Iterator[tuple[Coefficient, Form]]:
        space = self.space
        for region, cells in enumerate(self.body.regions):
            form = space.sipg.mass(space.trial, space.test, space.geometry.on_cells(cells))
            yield Coefficient(DENSITY, region), space.only_in(cells, form)

    def _parts(self) -> Iterator[tuple[Coefficient, Form]]:
        space, held = self.space, self.supports.projector()
        for coefficient, _, cells in self.body.parts():
            if self.body.has_law(coefficient):
                moduli = self.body.unit_moduli(coefficient)
                form = space.sipg.stiffness(space.trial, space.test, moduli, held)
                yield coefficient, space.only_in(cells, form)

    def _projected_parts(self, parts: tuple[Term, ...]) -> Iterator[Term]:
        """Each is taken out of the part that has the whole dilation so far."""
        for whole in parts:
            if whole.coefficient.of is REMAINING_BULK and (dilation := self.body.dilation):
                region = whole.coefficient.region
                cells = self.body.regions[region]
                projected = dilation.stiffness(self.supports.outflow(), cells, whole.matrix)
                add(whole.matrix, REMAINING_BULK.projected, projected)
                yield Term(Coefficient(PROJECTED_BULK, region), projected)

    def _jump_dampers(self) -> Iterator[tuple[Coefficient, Form]]:
        """J, except on moving supports, whose speed it would otherwise need."""
        space, held = self.space, self.supports.projector(self.supports.still)
        for coefficient, _, _ in self.body.parts() if space.settings.jump_damping else ():
            moduli = self.body.unit_moduli(coefficient)
            yield coefficient, space.sipg.jump_penalty(space.trial, space.test, moduli, held)

    def _absorbers(self) -> Iterator[tuple[Coefficient, Form]]:
        space, on_facets = self.space, self.space.geometry.on_facets
        for absorber, facets in self.supports.absorbers:
            for region, cells in self.body.regions_with(facets):
                on, off = on_facets(facets & cells[:, None]), on_facets(0 * facets)
                for wave, impedances in (
                    (PRESSURE_IMPEDANCE, (on, off)),
                    (SHEAR_IMPEDANCE, (off, on)),
                ):
                    form = space.sipg.dashpots(space.trial, space.test, *impedances)
                    yield Coefficient(wave, region, absorber.frequency), form
