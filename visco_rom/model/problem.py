"""A whole problem, before any choice of discretization."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..runtime.errors import InputError, require_choice
from .attachments import Attachment, Mass, Rigid, Spring, Tie
from .conditions import Absorber, Initial, Load, Moved, Support
from .kinematics import KINEMATICS
from .materials import Material
from .numbers import require_positive
from .probes import Probe


class Problem:
    """A body, what it is made of, what holds and loads it, and what to record.

    Parameters
    ----------
    mesh
        A Firedrake mesh on any communicator, or a `Domain`, which adds names to its tags.
    materials
        One `Material`, or several that together cover the mesh.
    supports
        Any of `Fixed` and `Moved`. A body needs none.
    absorbers
        Any number of `Absorber`.
    loads
        Any of `Traction`, `Pressure`, `BodyForce`, `BaseAcceleration`, `PointForce`, `Force` and
        `Moment`.
    probes
        Under each name, a `Probe`, or a point whose displacement is wanted.
    initial
        The state at t = 0. By default the body is at rest.
    plane
        Whether a 2D body is in plane "strain" or plane "stress", or is "axisymmetric". Then x is
        its radius and y its axis, and forces and masses are those of the whole ring.
    thickness
        That of a plane body. By default it is 1.
    rigid, masses, springs, ties
        Any number of `Rigid`, `Mass`, `Spring` and `Tie`.

    Examples
    --------
    >>> problem = vr.Problem(
    ...     vr.box([1, 0.2], [5, 1]),
    ...     vr.Material(density=1100, young_modulus=3e6, poisson_ratio=0.45),
    ...     supports=[vr.Fixed("left")],
    ...     loads=[vr.Traction("right", [0, -100], vr.HalfSine(0.05))],
    ...     probes={"tip": (1, 0.1)},
    ... )
    """

    def __init__(
        self,
        mesh: Any,
        materials: Material | Sequence[Material],
        *,
        supports: Sequence[Support] = (),
        absorbers: Sequence[Absorber] = (),
        loads: Sequence[Load] = (),
        probes: Mapping[str, Probe | Sequence[float]] | None = None,
        initial: Initial | None = None,
        plane: str = "strain",
        thickness: float | None = None,
        rigid: Sequence[Rigid] = (),
        masses: Sequence[Mass] = (),
        springs: Sequence[Spring] = (),
        ties: Sequence[Tie] = (),
    ) -> None:
        require_choice("plane", plane, KINEMATICS)
        self.plane, self.kinematics = plane, KINEMATICS[plane]
        self.mesh = mesh
        self.thickness = None if thickness is None else require_positive("thickness", thickness)
        self.rigid = _members("rigid", rigid, Rigid)
        self.masses = _members("masses", masses, Mass)
        self.springs = _members("springs", springs, Spring)
        self.ties = _members("ties", ties, Tie)
        self.materials = _members("materials", materials, Material)
        self.supports = _members("supports", supports, Support)
        self.absorbers = _members("absorbers", absorbers, Absorber)
        self.loads = _members("loads", loads, Load)
        self.probes = {
            name: probe if isinstance(probe, Probe) else Probe(probe)
            for name, probe in (probes or {}).items()
        }
        self.initial = initial or Initial()
        if not self.materials:
            raise InputError("a problem needs a material")
        names = [body.name for body in self.rigid]
        for name in (name for name in names if names.count(name) > 1):
            raise InputError(f"two rigid bodies are named {name!r}")


def drivers(problem: Problem) -> dict[str, Load | Moved]:
    """Everything that has a history, under its key in a case file."""
    loads = {f"load.{index}": load for index, load in enumerate(problem.loads)}
    supports = {f"support.{index}": support for index, support in enumerate(problem.supports)}
    return loads | {key: one for key, one in supports.items() if isinstance(one, Moved)}


def is_hyperelastic(materials: Sequence[Material]) -> bool:
    return any(one.hyperelastic for one in materials)


def is_preloaded(problem: Problem) -> bool:
    return any(one.preload for one in drivers(problem).values())


def has_large_strain(problem: Problem) -> bool:
    return is_hyperelastic(problem.materials) or is_preloaded(problem)


def attachments(problem: Problem) -> dict[str, Attachment]:
    """Everything that has constants and is no material, under its key in a case file."""
    kinds = {"rigid": problem.rigid, "mass": problem.masses, "spring": problem.springs}
    return {f"{key}.{index}": one for key, own in kinds.items() for index, one in enumerate(own)}


def _members(name: str, given: Any, kind: Any) -> tuple[Any, ...]:
    members = tuple(given) if isinstance(given, Sequence) else (given,)
    for member in members:
        if not isinstance(member, kind):
            raise InputError(f"{name} cannot hold a {type(member).__name__}")
    return members
