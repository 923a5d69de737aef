"""What a system is made of: matrices and vectors, each beside the scalar that multiplies it."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from ..linalg.algebra import Matrix
from ..model.attachments import Lumped
from ..model.conditions import Load, Moved
from ..model.encoding import Named, Stored, named
from ..model.histories import History, as_history
from ..model.kinematics import Kinematics, Part
from ..model.materials import Material


@dataclass(frozen=True, eq=False)
class Constant(Named):
    """A property of a material that does not relax. It may be taken at a frequency."""

    value: Callable[[Material, Kinematics, float | None], float]


def _impedance(wave: int) -> Callable[[Material, Kinematics, float | None], float]:
    def value(material: Material, kinematics: Kinematics, frequency: float | None) -> float:
        return (material.density * abs(kinematics.wave_moduli(material, frequency)[wave])) ** 0.5

    return value


ONE = Constant("one", lambda *_: 1.0)
DENSITY = Constant("density", lambda material, *_: material.density)
MASS_DAMPING = Constant(
    "mass damping", lambda one, *_: one.density * one.rayleigh.mass if one.rayleigh else 0.0
)
PRESSURE_IMPEDANCE = Constant("p-impedance", _impedance(0))
SHEAR_IMPEDANCE = Constant("s-impedance", _impedance(1))


@dataclass(frozen=True)
class Coefficient(Stored, stored_as="Coefficient"):
    """A constant, or the modulus of a part, of the material in one region.

    Or else one `entry` of a constant of the attachment whose key is `owner`.
    """

    of: Constant | Part | Lumped = ONE
    region: int = 0
    frequency: float | None = None
    owner: str = ""
    entry: int = 0

    def _stored_entries(self) -> dict[str, Any]:
        if self.owner:
            return {"name": self.of.name, "owner": self.owner, "entry": self.entry}
        return {"name": self.of.name, "region": self.region, "frequency": self.frequency}

    @classmethod
    def _from_stored(cls, **entries: Any) -> "Coefficient":
        return cls(named(entries.pop("name")), **entries)


@dataclass(frozen=True)
class Term:
    """coefficient × matrix."""

    coefficient: Coefficient
    matrix: Matrix


@dataclass(frozen=True)
class Source(Stored, stored_as="Source"):
    """The scalar that drives a load or moves a support: amplitude × history(t)."""

    history: History
    scale: float = 1.0
    multiple: float = 1.0
    """The load's present vector over the one that was assembled."""
    preload: bool = False
    """Whether it is held at its amplitude from long before t = 0. Its history is then 0."""

    @classmethod
    def of(cls, driver: Load | Moved) -> "Source":
        history = as_history(0 if driver.preload else driver.history)
        return cls(history, driver.scale, preload=bool(driver.preload))

    @property
    def amplitude(self) -> float:
        return self.scale * self.multiple

    def _stored_entries(self) -> dict[str, Any]:
        return {"history": self.history, "scale": self.amplitude, "preload": self.preload}


@dataclass(frozen=True)
class LoadTerm(Stored, stored_as="LoadTerm"):
    """coefficient × source × a load vector.

    If the coefficient is a modulus, the source is a support's motion, and the force that it takes
    relaxes as that modulus does. A moving load has one more factor, a row of `System.profiles`.
    """

    source: str
    coefficient: Coefficient = Coefficient()
    profile: int | None = None

    @property
    def relaxes(self) -> bool:
        return isinstance(self.coefficient.of, Part)


class Quantity(StrEnum):
    """What an output reads of the state. The values are the names in model files."""

    DISPLACEMENT = "displacement"
    VELOCITY = "velocity"
    ACCELERATION = "acceleration"
    STRAIN = "strain"
    """The displacement again, through its gradient, which is as sensitive as a stress."""
    EFFECTIVE_DISPLACEMENT = "strained"
    """φ₀ u + Σ z_q + β u̇ for the coefficient's part, on which its instantaneous stiffness acts."""


DERIVATIVES = {Quantity.VELOCITY: 1, Quantity.ACCELERATION: 2}


@dataclass(frozen=True)
class OutputTerm(Stored, stored_as="OutputTerm"):
    """Adds coefficient × (an output vector · a quantity) to a column."""

    column: int
    quantity: Quantity
    coefficient: Coefficient = Coefficient()

    @classmethod
    def _from_stored(cls, **entries: Any) -> "OutputTerm":
        return cls(quantity=Quantity(entries.pop("quantity")), **entries)


@dataclass(frozen=True)
class Feedthrough(Stored, stored_as="Feedthrough"):
    """Adds factor × the scalar of a load term to a column, whatever the state."""

    column: int
    load: LoadTerm
    factor: float
    derivative: int = 0
    """How often the scalar is differentiated first, as for the inertia of a driven body."""

    @property
    def is_inertial(self) -> bool:
        return self.derivative == 2 and isinstance(self.load.coefficient.of, Lumped)
