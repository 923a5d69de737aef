"""The body's regions, and the parts of its stiffness."""

from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np

from ..model.kinematics import LAWS, ORTHOTROPIC, Part
from ..model.materials import Material
from ..model.numbers import Array
from ..runtime.errors import blamed_on
from ..system.system import System
from ..system.terms import Coefficient, Constant
from .constitutive import Moduli, unit_stress
from .dilation import Dilation
from .hooke import Hooke
from .space import Space


class Body:
    """The methods that take a `Coefficient` are for that part in that region, at a unit modulus."""

    def __init__(self, space: Space, materials: Sequence[Material]) -> None:
        self.space, self.materials = space, materials
        self.regions = space.places.material_regions(materials)
        self._parts = list(map(self._parts_of, materials))
        is_projected = any(part.projected for own in self._parts for part in own)
        self.dilation = Dilation(space) if is_projected else None
        self.hookes: dict[int, Hooke] = {}
        for region, material in enumerate(materials):
            if material.orthotropic:
                with blamed_on(f"material.{region}.orthotropic"):
                    self.hookes[region] = Hooke(space, material.orthotropic, self.regions[region])
        self.lumps: list[tuple[Coefficient, Array]] = []
        """The attachments add here what each of their constants multiplies the square of."""

    def _parts_of(self, material: Material) -> tuple[Part, ...]:
        return self.space.settings.parts_of(material)

    def parts(self, touching: Array | None = None) -> Iterator[tuple[Coefficient, Part, Array]]:
        """Each part with its cells; or only those whose region has some of these facets."""
        for region, cells in self.regions_with(touching):
            for part in self._parts[region]:
                yield Coefficient(part, region), part, cells

    def parts_in(self, region: int) -> list[Coefficient]:
        """The first is the one that resists shear."""
        return [Coefficient(part, region) for part in self._parts[region]]

    def has_law(self, of: Coefficient) -> bool:
        """Whether it has a stress apart from that of the projected dilation."""
        return of.of is ORTHOTROPIC or cast(Part, of.of).law is not None

    def unit_moduli(self, of: Coefficient) -> Moduli:
        cells, on_cells = self.regions[of.region], self.space.geometry.on_cells
        if of.of is ORTHOTROPIC:
            return {self.hookes[of.region]: on_cells(cells)}
        return {law: on_cells(cells & (law is cast(Part, of.of).law)) for law in LAWS}

    def unit_stress(
        self, of: Coefficient, strain: Array, cells: Array | list[int], points: Array
    ) -> Array:
        """Of its law, at reference points. `strain` ends in cells × points × 3 × 3."""
        if of.of is ORTHOTROPIC:
            return self.hookes[of.region].stress_at(strain, cells, points)
        law = cast(Part, of.of).law
        return unit_stress(strain, law, self.space.kinematics) if law else 0 * strain

    def regions_with(self, facets: Array | None) -> Iterator[tuple[int, Array]]:
        for region, cells in enumerate(self.regions):
            if facets is None or self.space.geometry.total(facets[cells].any()):
                yield region, cells

    def values(self, system: System, of: Constant | Part) -> Array:
        """A constant, or a part's instantaneous modulus, in each cell."""
        values = [
            system.value(Coefficient(of, region)) * (isinstance(of, Constant) or of in parts)
            for region, parts in enumerate(self._parts)
        ]
        return cast(Array, np.dot(values, self.regions))
