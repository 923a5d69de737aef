"""The linear frame around a solid at large strain: its inertia, supports, loads and probes.

Nitsche's terms would need the stress with its memory on the supports, and its second derivative. So
here stiff springs alone hold the body, and the forms of `fem.supports` serve with no stress.
"""

from functools import cached_property
from typing import Any

import firedrake as fd
import numpy as np

from ...linalg.options import Options
from ...model.conditions import Field
from ...model.kinematics import BOND, PENALTY, Part
from ...model.large_strain import require_finite_strain
from ...model.materials import Material
from ...model.numbers import Array
from ...model.probes import STRESS_COMPONENTS
from ...model.problem import Problem
from ...model.settings import Elements
from ...runtime.errors import InputError, warn
from ...system.deformation import MOST_STRAIN, Deformation, large_deformation
from ...system.equations import Equations
from ...system.finite.bonds import softened
from ...system.finite.solid import Gauges
from ...system.terms import Coefficient
from .. import values
from ..assembly import Assembly
from ..body import Body
from ..constitutive import Moduli
from ..held import NORMAL
from ..points import CellSample
from ..probes import Probes
from ..resolution import is_rounded
from .quadrature import Quadrature
from .turning import turning_bodies

_STIFFEST, _SOFTEST = 1e6, 1e3
"""A bond over Nitsche's penalty. Steel gets less, or its round-off would drown the rubber."""


class Bonds(Body):
    """A body whose only part is the bond to its supports."""

    def _parts_of(self, material: Material) -> tuple[Part, ...]:
        return (BOND,)

    def unit_moduli(self, of: Coefficient) -> Moduli:
        moduli = [BOND.modulus(one, self.space.kinematics).instantaneous for one in self.materials]
        factor = max(_STIFFEST * min(moduli) / moduli[of.region], _SOFTEST)
        return {PENALTY: self.space.geometry.on_cells(factor * self.regions[of.region])}


class _Probes(Probes):
    """Stress and strain are not linear here, so their columns are left to `Gauges`."""

    def __init__(self, *parts: Any) -> None:
        super().__init__(*parts)
        self.gauged: list[tuple[int, int, Array, list[CellSample]]] = []
        """The column, whether it is a strain, its weight on each entry, and where it is read."""

    def _stress(self, samples: list[CellSample], first: int, mixing: Array) -> None:
        entries = [_entry(one) for one in STRESS_COMPONENTS[self._dimension]]
        rows = enumerate(np.tensordot(mixing, entries, 1), start=first)
        self.gauged += [(column, 0, row, samples) for column, row in rows]

    def _strain(self, samples: list[CellSample], first: int, components: tuple[str, ...]) -> None:
        names = enumerate(components, start=first)
        self.gauged += [(column, 1, _entry(name[1:]), samples) for column, name in names]


def _entry(axes: str) -> Array:
    return np.outer(*np.eye(3)[["xyz".index(one) for one in axes]])


class FrameAssembly(Assembly):
    _body_kind, _probes_kind, _needs_factor = Bonds, _Probes, True

    def __init__(self, problem: Problem, settings: Elements, load_times: Array) -> None:
        require_finite_strain(problem, settings)
        super().__init__(problem, settings, load_times)
        if is_rounded(self.space.geometry, self.supports.holds[..., NORMAL]):
            raise InputError('at large strain fix = "normal" is for planes, and not for a curve')
        self.turning = turning_bodies(self.supports)

    def require_level(self) -> None:
        """Small motions about a preload do without this."""
        for name, body in self.turning.items():
            rotations = list(body.names[self.space.geometry.dimension :])
            raise InputError(
                f"in a nonlinear run the rigid body {name!r} may not turn; hold it with fix = "
                f"{rotations}, or mesh it as a stiff solid"
            )

    def equations(self, options: Options) -> Equations:
        """Round-off in a bond pushes on whatever slides along it, unless that follows the axes."""
        frame, supports, geometry = super().equations(options), self.supports, self.space.geometry
        normals = np.abs(geometry.facet_normals[supports.holds[..., NORMAL]])
        is_oblique = geometry.total((normals.max(axis=1) < 1 - 1e-12).any())
        if is_oblique or not all(body.is_held.all() for body in supports.bodies.values()):
            return Equations(softened(frame.system))
        return frame

    @cached_property
    def quadrature(self) -> Quadrature:
        return Quadrature(self.body)

    def _initial_displacement(self, field: Field, equations: Equations) -> Array:
        given = values.vector(field, self.space.mesh)
        nodal = fd.Function(self.space.functions).interpolate(given).dat.data_ro.ravel().copy()
        if self.space.geometry.total(not np.isfinite(nodal).all()):
            raise InputError("the displacement is not finite everywhere on the mesh")
        return nodal

    def warn_of_plain_solids(self, gradient: Array) -> None:
        """One that names no law is a neo-Hooke one, which is a guess once it strains far."""
        means = self.quadrature.cells.means(gradient)[:, :, 0].transpose(2, 0, 1)
        for index, material in enumerate(self.problem.materials):
            own = large_deformation(means[self.body.regions[index]], Deformation()).strain
            strain = max(self.space.geometry.comm.allgather(own))
            if not material.hyperelastic and strain > MOST_STRAIN:
                warn(
                    f"material.{index} strains by {100 * strain:.3g} % and names no hyperelastic "
                    "law, so it is taken as a neo-Hooke solid"
                )

    def gauges(self) -> Gauges:
        assert isinstance(self._probes, _Probes)
        gauged, count = self._probes.gauged, sum(map(len, self._probes.components.values()))
        cells = sorted({one.cell for *_, samples in gauged for one in samples})
        weights = np.zeros((count, 2, 3, 3, len(self.quadrature.points), len(cells)))
        for column, kind, entries, samples in gauged:
            for one in samples:
                shares = one.share * self.quadrature.fit(one.point[None])[0]
                weights[column, kind, ..., cells.index(one.cell)] = entries[..., None] * shares
        return Gauges(np.array(cells, dtype=int), weights)
