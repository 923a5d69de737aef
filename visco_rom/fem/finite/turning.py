"""The stiffness that a preload gives to a rigid body which may turn, as it does to a pendulum.

The frame moves a body's boundary by θ × r, and a true rotation adds ½ θ × (θ × r). The forces f of
the body on that boundary work on it, which makes the stiffness sym T − tr T · I, with T = ∫ f ⊗ r.
"""

import numpy as np

from ...model.attachments import ROTATIONS, Rigid
from ...model.kinematics import BOND, PRESTRESS, SOFT_BOND
from ...model.numbers import Array
from ...model.places import OnBody
from ...model.problem import Problem, attachments, drivers
from ...runtime.errors import InputError
from ...system.forcing import Forcing
from ...system.system import System
from ...system.terms import Coefficient, Term
from ..entries import Entries
from ..rigid import RigidBody
from ..supports import Supports

_MOST_TURN = 0.02
"""The body's axes stay those of the mesh, which costs about this share of its stiffness."""


def turning_bodies(supports: Supports) -> dict[str, RigidBody]:
    d = supports.space.geometry.dimension
    for name, body in supports.bodies.items():
        if any(one[d:].any() for one in body.driven.values()):
            raise InputError(
                f"at large strain a support may not turn the rigid body {name!r}; give the motion "
                "of its boundary as a formula"
            )
    return {name: body for name, body in supports.bodies.items() if not body.is_held[d:].all()}


def pendulums(frame: System, supports: Supports, problem: Problem, u: Array) -> Term:
    """For the static displacement u of a frame with soft bonds."""
    space, entries, of = supports.space, Entries(supports.space), Coefficient(PRESTRESS, 0)
    d = space.geometry.dimension
    axes = ["xyz".index(one[1]) for one in ROTATIONS[d]]
    for name, body in turning_bodies(supports).items():
        rows = body.reading.vectors(space)
        motion = frame.algebra.sum(rows @ u)
        if (angle := np.linalg.norm(motion[d:])) > _MOST_TURN:
            raise InputError(
                f"the preload turns the rigid body {name!r} by {angle:.2g} rad, and only "
                f"{_MOST_TURN:g} is offered; mesh it as a stiff solid"
            )
        for key, driven in body.driven.items():
            motion = motion + frame.sources[key].preload * frame.sources[key].amplitude * driven
        forces = np.zeros(len(u))
        for region in range(len(frame.materials)):
            gap, bond = motion @ body.motions - u, Coefficient(BOND, region)
            stiffness = frame.value(Coefficient(SOFT_BOND, region))
            forces += stiffness * supports.penalty(gap, body.holds, bond, body.holds)
        # What the bond does not carry passes through the points from which the motion is read.
        forces += (
            frame.algebra.sum(body.motions @ (_on_body(frame, problem, name, u) - forces)) @ rows
        )
        arms = space.node_positions - body.centre
        moments = np.pad(frame.algebra.sum(forces.reshape(-1, d).T @ arms), (0, 3 - d))
        swing = (moments + moments.T) / 2 - np.trace(moments) * np.eye(3)
        turns = body.reading.mixed(np.eye(len(motion))[d:])
        entries.add_once(turns, swing[np.ix_(axes, axes)] / frame.value(of), turns)
    return Term(of, entries.matrix())


def _on_body(frame: System, problem: Problem, name: str, u: Array) -> Array:
    """The force of the preloads and the springs that act at a body's centre."""
    keys = {
        key
        for key, one in (drivers(problem) | attachments(problem)).items()
        if (OnBody(one.name) if isinstance(one, Rigid) else getattr(one, "on", None))
        == OnBody(name)
    }
    is_own = [
        frame.sources[one.source].preload
        and bool(keys & {one.source, one.coefficient.owner})
        and not one.relaxes
        for one in frame.loads
    ]
    force = np.zeros(len(u))
    frame.load_vectors.add_to(force, Forcing(frame).factors * is_own)
    for spring in (one for one in frame.parts if one.coefficient.owner in keys):
        force -= frame.value(spring.coefficient) * frame.algebra.multiply(spring.matrix, u)
    return force
