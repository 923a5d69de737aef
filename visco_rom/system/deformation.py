"""How far a body strains and turns, and whether a linear model still holds."""

from typing import NamedTuple

import numpy as np

from ..model.numbers import Array
from ..runtime.errors import warn

MOST_STRAIN, MOST_ROTATION = 0.05, 0.1
"""At this strain rubber is 5 % off its linear law, and this rotation strains a solid by 0.5 %."""
LEAVES_SMALL_STRAIN = "this linear run leaves small strain"


class Deformation(NamedTuple):
    """The largest principal strain, and the largest rotation in radians."""

    strain: float = 0.0
    rotation: float = 0.0

    def joined(self, *others: "Deformation") -> "Deformation":
        return Deformation(*np.max([self, *others], axis=0).tolist())

    def warn_if_large(self) -> None:
        found = [f"its strain reaches {100 * self.strain:.3g} %"] * (self.strain > MOST_STRAIN)
        found += [f"it turns by {self.rotation:.3g} rad"] * (self.rotation > MOST_ROTATION)
        if found:
            warn(
                f"{LEAVES_SMALL_STRAIN}: {' and '.join(found)}, and the limits are "
                f"{100 * MOST_STRAIN:g} % and {MOST_ROTATION:g} rad; a hyperelastic material "
                "would solve it at large strain"
            )


def squared_sizes(gradients: Array) -> tuple[Array, Array]:
    """|ε|² and the squared angle, from gradients that end in 3 × 3."""
    whole = np.einsum("...ij,...ij->...", gradients, gradients)
    crossed = np.einsum("...ij,...ji->...", gradients, gradients)
    return (whole + crossed) / 2, np.maximum(whole - crossed, 0) / 4


def small_deformation(gradients: Array, known: Deformation) -> Deformation:
    """No principal strain is above |ε|, and one is above |ε|/√3, so few need their eigenvalues."""
    strains, angles = squared_sizes(gradients)
    if not strains.size or not np.isfinite(strains.max()):
        return known
    strain = known.strain
    for bound in 1 - 1e-9, 0:
        chosen = gradients[strains > max(strain**2, bound * strains.max())]
        principal = np.linalg.eigvalsh(chosen + chosen.swapaxes(1, 2)) / 2
        strain = float(np.abs(principal).max(initial=strain))
    return Deformation(strain, max(known.rotation, float(angles.max()) ** 0.5))


def large_deformation(gradients: Array, known: Deformation) -> Deformation:
    """The strain is |λ − 1| for a principal stretch λ, and the rotation is that of F = RU."""
    # Neither is above what |H| allows, which spares most cells their decomposition.
    sizes = np.einsum("...ij,...ij->...", gradients, gradients)
    chosen = gradients[sizes > min(known.strain, np.sin(min(known.rotation, 1))) ** 2]
    if not chosen.size:
        return known
    left, stretches, right = np.linalg.svd(chosen + np.eye(3))
    cosine = (np.einsum("...ij,...ji->...", left, right).min() - 1) / 2
    own = Deformation(np.abs(stretches - 1).max(), np.arccos(np.clip(cosine, -1, 1)))
    return known.joined(own)
