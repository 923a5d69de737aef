"""Rigid bodies, which add no unknowns.

The body's motion q is read from the displacement at a few points of its boundary, as q = P u.
Nitsche's method then holds the whole boundary at R q, as if it were a moving support. That is
Galerkin's method on a part of the space of (u, q), and that part holds the exact solution.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..model.attachments import ROTATIONS, Rigid, freedoms, padded
from ..model.conditions import Moved, Support, held_axes
from ..model.numbers import Array, require_finite
from ..runtime.errors import InputError
from .entries import Functionals, cleaned
from .geometry import tabulate
from .space import Space
from .spread import boundary_mean

_TIE_BREAK = 1e-6 * np.array([1, 2**-0.5, 5**-0.5])


def rivals_of(support: Moved, held: Array, driven: Array) -> Array:
    """What a moving support may not overlap: all that is held, except that a motion may add to a
    preload. `driven` has a row for the motions so far, and one for the preloads."""
    kind = int(support.preload)
    return (held & ~driven[1 - kind]) | driven[kind]


class RigidBody:
    """Arrays here have an entry or a row for each of its `freedoms`."""

    def __init__(self, space: Space, rigid: Rigid) -> None:
        self._space, d = space, space.geometry.dimension
        self.facets = space.places.facets(rigid.on)
        self.holds = self.facets[..., None] & (np.arange(d + 1) < d)
        self.names = freedoms(d)
        self.is_held = np.array([space.kinematics.is_ring and one != "y" for one in self.names])
        """A ring can only move along its axis."""
        self.driven: dict[str, Array] = {}
        """What each moving support prescribes."""
        self._is_driven = np.zeros((2, len(self.names)), dtype=bool)
        if rigid.centre is None:
            mean = boundary_mean(space, self.facets) @ space.node_positions.ravel()
            self.centre = space.geometry.comm.allreduce(mean)
        else:
            self.centre = padded(rigid.centre, d, d)
        if space.kinematics.is_ring and np.any(rigid.inertia or 0):
            raise InputError("an axisymmetric body cannot turn, so it has no inertia")

    def motions_at(self, positions: Array) -> Array:
        """R, as freedoms × points × dimension."""
        d = positions.shape[1]
        arms = np.pad(positions - self.centre, ((0, 0), (0, 3 - d)))
        turns = [np.cross(np.eye(3)["xyz".index(one[1])], arms)[:, :d] for one in ROTATIONS[d]]
        return np.array([*(np.broadcast_to(axis, positions.shape) for axis in np.eye(d)), *turns])

    @cached_property
    def motions(self) -> Array:
        """R, as vectors."""
        return self.motions_at(self._space.node_positions).reshape(len(self.names), -1)

    def hold(self, support: Support, source: str) -> None:
        d, is_ring = self._space.geometry.dimension, self._space.kinematics.is_ring
        words = held_axes(support.fix, d)
        own = np.array([words == ["all"] or name in words for name in self.names])
        own &= np.array([not is_ring or name == "y" for name in self.names])
        rivals = self._is_driven.any(axis=0)
        if isinstance(support, Moved):
            rivals = rivals_of(support, self.is_held, self._is_driven)
        if (clash := own & rivals).any():
            name = self.names[clash.argmax()]
            raise InputError(f"the {name} of its body is both moved and held by another support")
        if isinstance(support, Moved):
            given = padded(_numbers(support.displacement), d, len(own))
            if is_ring and given[[0, 2]].any():
                raise InputError("an axisymmetric body moves only along y")
            self.driven[source] = given * own
            self._is_driven[int(support.preload)] |= own
        self.is_held |= own

    @cached_property
    def reading(self) -> Functionals:
        """P. Its rows for the freedoms that are held are zero, so it needs all the supports."""
        space, geometry, d = self._space, self._space.geometry, self._space.geometry.dimension
        cells, facets = np.nonzero(self.facets)
        corners = geometry.corners_of(d - 1)
        # Within a facet, where even a DG field has one value.
        marks = (corners + corners.mean(axis=1, keepdims=True)) / 2
        positions = geometry.positions(marks.reshape(-1, d), cells).reshape(-1, *marks.shape)
        own = positions[np.arange(len(cells)), facets].reshape(-1, d)
        everyone = geometry.comm.allgather(own)
        chosen = _spread_out(np.concatenate(everyone))
        fit = np.linalg.pinv(self.motions_at(np.concatenate(everyone)[chosen]).reshape(-1, d * d).T)
        first, terms = sum(map(len, everyone[: geometry.comm.rank])), []
        for number, weights in zip(chosen - first, np.hsplit(fit, d), strict=True):
            if 0 <= number < len(own):
                row, corner = divmod(number, marks.shape[1])
                values = cleaned(tabulate(space.functions, marks[facets[row], [corner]])[0].T)
                terms.append(Functionals(space.cell_unknowns[cells[row]], np.kron(values, weights)))
        whole = Functionals.sum([one for some in geometry.comm.allgather(terms) for one in some])
        return whole.mixed(np.diag(1.0 * ~self.is_held))


def _numbers(given: Sequence[float]) -> list[float]:
    if not np.iterable(given) or isinstance(given, str):
        raise InputError("the displacement of a rigid body is a list of numbers")
    return [require_finite("each entry of a rigid body's displacement", one) for one in given]


def _spread_out(points: Array) -> Array:
    """Two that are far apart, and in 3D a third that is far from their line.

    A slight bias decides between points that are alike, so that their order does not.
    """
    x = (points - points.mean(axis=0)) / np.ptp(points, axis=0).max()
    bias = x @ _TIE_BREAK[: x.shape[1]]
    chosen = [(np.linalg.norm(x, axis=1) + bias).argmax()]
    x = x - x[chosen[0]]
    chosen.append((np.linalg.norm(x, axis=1) + bias).argmax())
    if x.shape[1] == 3:
        chosen.append((np.linalg.norm(np.cross(x, x[chosen[1]]), axis=1) + bias).argmax())
    return np.array(chosen)
