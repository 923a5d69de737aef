"""The body's regions, and the parts of its stiffness."""

from collections.abc import Iterator, Sequence

import firedrake as fd
import numpy as np

from ..model.kinematics import PARTS, Part
from ..model.materials import Material
from ..model.numbers import Array
from ..system.system import System
from ..system.terms import Coefficient, Constant
from .constitutive import Moduli
from .space import Space


class Body:
    def __init__(self, space: Space, materials: Sequence[Material]) -> None:
        self.space = space
        self.regions = space.places.material_regions(materials)

    def parts(self, touching: Array | None = None) -> Iterator[tuple[Coefficient, Moduli]]:
        """Each part with its unit moduli; or only those whose region has some of these facets."""
        on_cells = self.space.geometry.on_cells
        for region, cells in self.regions_with(touching):
            inside, nowhere = on_cells(cells), on_cells(0 * cells)
            for part in PARTS:
                moduli = {other: inside if other is part else nowhere for other in PARTS}
                yield Coefficient(part, region), moduli

    def regions_with(self, facets: Array | None) -> Iterator[tuple[int, Array]]:
        for region, cells in enumerate(self.regions):
            if facets is None or self.space.geometry.total(facets[cells].any()):
                yield region, cells

    def field(self, system: System, of: Constant | Part) -> fd.Function:
        """A constant, or a part's instantaneous modulus, in each cell."""
        values = [system.value(Coefficient(of, region)) for region in range(len(self.regions))]
        return self.space.geometry.on_cells(np.dot(values, self.regions))
