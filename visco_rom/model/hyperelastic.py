"""The energies of solids at large strain."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

from ..runtime.errors import InputError
from .encoding import Stored
from .inputs import Input, Number, one_of

COEFFICIENTS = "c10", "c01", "c20", "c30"
_TAKES = {"neo-hooke": ("c10",), "mooney-rivlin": ("c10", "c01"), "yeoh": ("c10", "c20", "c30")}
Shape = tuple[float, float, float, float]
"""The `COEFFICIENTS` of a solid whose shear modulus is 1."""
NEO_HOOKE: Shape = 0.5, 0.0, 0.0, 0.0


def isochoric_energy(first: Any, second: Any, shape: Any) -> Any:
    """W/G, from Ī₁ and Ī₂ (Mooney, 1940; Rivlin, 1948; Yeoh, 1993). It serves UFL and NumPy."""
    c10, c01, c20, c30 = shape
    return c10 * (first - 3) + c01 * (second - 3) + c20 * (first - 3) ** 2 + c30 * (first - 3) ** 3


@dataclass(frozen=True)
class Hyperelastic(Input, Stored, stored_as="Hyperelastic"):
    """The energy of a solid at large strain. One material that has it makes a problem nonlinear.

    W = c₁₀ (Ī₁ − 3) + c₀₁ (Ī₂ − 3) + c₂₀ (Ī₁ − 3)² + c₃₀ (Ī₁ − 3)³ + K/2 (J − 1)².

    Parameters
    ----------
    law
        "neo-hooke", "mooney-rivlin" or "yeoh".
    c10, c01, c20, c30
        The coefficients as Abaqus defines them. They take the place of the material's shear
        modulus, which is 2 (c₁₀ + c₀₁). A neo-Hooke solid needs none.

    Examples
    --------
    >>> law = vr.Hyperelastic("mooney-rivlin", c10=0.4e6, c01=0.1e6)
    >>> vr.Material(density=1100, bulk_modulus=1e9, hyperelastic=law).shear.instantaneous
    1000000.0
    """

    law: Annotated[str, one_of(_TAKES)]
    c10: Number | None = None
    c01: Number | None = None
    c20: Number | None = None
    c30: Number | None = None

    def _check(self) -> None:
        own = _TAKES[self.law]
        for key in COEFFICIENTS:
            if key not in own and getattr(self, key):
                raise InputError(f"the {self.law} law has no {key}; it takes {', '.join(own)}")
        for key in {"neo-hooke": (), "yeoh": own[:1]}.get(self.law, own):
            if getattr(self, key) is None:
                raise InputError(f"the {self.law} law needs {key}")
        if (shear := stated_shear(self)) is not None and shear <= 0:
            raise InputError(f"the shear modulus 2 (c10 + c01) must be positive, not {shear:g}")


def stated_shear(law: Hyperelastic | None) -> float | None:
    """G, if the law states it."""
    return None if law is None or law.c10 is None else 2.0 * (law.c10 + (law.c01 or 0))


def shape_of(law: Hyperelastic | None) -> Shape:
    """A solid that names no law is a neo-Hooke one, so that it may turn freely."""
    if not (shear := stated_shear(law)):
        return NEO_HOOKE
    c10, c01, c20, c30 = ((getattr(law, key) or 0) / shear for key in COEFFICIENTS)
    return c10, c01, c20, c30


def scaled(law: Hyperelastic | None, factor: float) -> Hyperelastic | None:
    given: dict[str, Any] = {key: getattr(law, key, None) for key in COEFFICIENTS}
    return law and replace(law, **{key: one and factor * one for key, one in given.items()})
