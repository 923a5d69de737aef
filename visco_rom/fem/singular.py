"""The probes at which the exact solution is infinite, or may be."""

import numpy as np

from ..model.conditions import PointForce, moves
from ..model.probes import Probe
from ..model.problem import Problem
from . import values
from .points import sample_at
from .space import Space


def is_under_force(probe: Probe, problem: Problem) -> bool:
    """Every quantity is infinite there, although a slender part hardly shows it."""
    forces = [one for one in problem.loads if isinstance(one, PointForce) and not moves(one)]
    return probe.at is not None and any(
        np.allclose(values.numbers(one.at, len(probe.at))(0.0), probe.at, rtol=1e-9, atol=0)
        for one in forces
    )


def may_be_at_corner(probe: Probe, space: Space) -> bool:
    """Corners of the body, of its supports and of its materials are all corners of cells."""
    if probe.quantity not in ("stress", "strain", "von_mises") or probe.at is None:
        return False
    samples = sample_at(space, probe.at, "its point")
    return bool(space.geometry.total(any(sample.is_on_ridge for sample in samples)))
