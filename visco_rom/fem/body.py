"""The body's regions, and the parts of its stiffness."""

from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np

from ..model.kinematics import LAWS, Part
from ..model.materials import Material
from ..model.numbers import Array
from ..system.system import System
from ..system.terms import Coefficient, Constant
from .constitutive import Moduli
from .dilation import Dilation
from .space import Space


class Body:
    def __init__(self, space: Space, materials: Sequence[Material]) -> None:
        self.space = space
        self.regions = space.places.material_regions(materials)
        is_projected = any(part.projected for part in space.settings.parts)
        self.dilation = Dilation(space) if is_projected else None

    def parts(self, touching: Array | None = None) -> Iterator[tuple[Coefficient, Part, Array]]:
        """Each part with its cells; or only those whose region has some of these facets."""
        for region, cells in self.regions_with(touching):
            for part in self.space.settings.parts:
                yield Coefficient(part, region), part, cells

    def unit_moduli(self, part: Part, cells: Array) -> Moduli:
        return {law: self.space.geometry.on_cells(cells & (law is part.law)) for law in LAWS}

    def regions_with(self, facets: Array | None) -> Iterator[tuple[int, Array]]:
        for region, cells in enumerate(self.regions):
            if facets is None or self.space.geometry.total(facets[cells].any()):
                yield region, cells

    def values(self, system: System, of: Constant | Part) -> Array:
        """A constant, or a part's instantaneous modulus, in each cell."""
        values = [system.value(Coefficient(of, region)) for region in range(len(self.regions))]
        return cast(Array, np.dot(values, self.regions))
