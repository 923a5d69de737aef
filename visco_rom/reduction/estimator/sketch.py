"""The size of the full-order residual, from small matrices.

For a few vectors ξ of random signs, the mean of (ξ · x)² estimates |x|². With D the diagonal of the
mass and z = K(s)⁻¹ D^½ ξ, the numbers z · r therefore measure K(s)⁻¹ r: the displacement that the
residual r would cause. They are linear in the reduced state, so they are just more outputs.

Random dual problems of this kind are those of Smetana, Zahm and Patera (2019).
"""

from dataclasses import dataclass, replace

import numpy as np

from ...linalg.rows import Rows
from ...model.numbers import Array
from ...system.equations import Equations
from ...system.system import System
from ...system.terms import OutputTerm, Quantity


@dataclass(frozen=True)
class Sketch:
    """Every array but `loads` ends in the axis of the basis Φ."""

    terms: Array
    """zᵀXΦ for each matrix X of the system."""
    size: Array
    """ξᵀD^½Φ, which measures the displacement in the same way."""
    loads: Array
    """zᵀb, a row per load term."""
    field: Array
    """Without probes, rows whose products with the coordinates have the displacement's L2 norm."""

    def restricted(self, rows: Array) -> "Sketch":
        return Sketch(self.terms @ rows.T, self.size @ rows.T, self.loads, self.field @ rows.T)

    def equations(self, system: System) -> Equations:
        """Those of a small system, with three more probes: zᵀ(Mw + Cu), zᵀ(the force) and the size.

        A system that has no probe gets the field as one.
        """
        probes, outputs = list(system.probes.values()), list(system.outputs)
        vectors = [system.output_vectors.dense(system.algebra.local_size)]
        if not probes:
            probes.append(("u",) * len(self.field))
            outputs += [
                OutputTerm(column, Quantity.DISPLACEMENT) for column in range(len(self.field))
            ]
            vectors.append(self.field)
        first, count = sum(map(len, probes)), len(self.size)
        kinds = [(0, Quantity.VELOCITY)] * len(system.masses) + [(0, Quantity.DISPLACEMENT)] * len(
            system.dampers
        )
        kinds += [(count, Quantity.EFFECTIVE_DISPLACEMENT)] * len(system.parts)
        for term, (offset, quantity) in zip(system.terms, kinds, strict=True):
            columns = range(first + offset, first + offset + count)
            outputs += [OutputTerm(column, quantity, term.coefficient) for column in columns]
        outputs += [
            OutputTerm(first + 2 * count + index, Quantity.DISPLACEMENT) for index in range(count)
        ]
        sketched = replace(
            system,
            probes={str(index): one for index, one in enumerate(probes + [("z",) * count] * 3)},
            outputs=tuple(outputs),
            output_vectors=Rows.whole(np.vstack([*vectors, *self.terms, self.size])),
        )
        return Equations(sketched.runnable("estimator_"))
