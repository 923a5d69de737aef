"""The probes at which the exact solution is infinite, or may be."""

import numpy as np

from ..model.conditions import PointForce, moves
from ..model.places import At
from ..model.probes import Probe
from ..model.problem import Problem
from . import values
from .points import sample_at
from .space import Space


def is_under_force(probe: Probe, problem: Problem) -> bool:
    """Every quantity is infinite there, although a slender part hardly shows it.

    A mass or a spring at a point exerts such a force too.
    """
    if probe.at is None or probe.quantity == "reaction":
        return False
    forces = [one for one in problem.loads if isinstance(one, PointForce) and not moves(one)]
    points = [values.numbers(one.at, len(probe.at))(0.0) for one in forces]
    places = (
        getattr(one, "on", None) for one in (*problem.loads, *problem.masses, *problem.springs)
    )
    points += [np.array(point) for on in places if isinstance(on, At) for point in on.points]
    return any(np.allclose(point, probe.at, rtol=1e-9, atol=0) for point in points)


def may_be_at_corner(probe: Probe, space: Space) -> bool:
    """Corners of the body, of its supports and of its materials are all corners of cells."""
    if probe.quantity not in ("stress", "strain", "von_mises") or probe.at is None:
        return False
    samples = sample_at(space, probe.at, "its point")
    return bool(space.geometry.total(any(sample.is_on_ridge for sample in samples)))
