"""The shape functions at a point of the body.

Firedrake's PointEvaluator was tried in place of this. It takes one of the cells that meet at a
point, and which one depends on the ranks: a stress at a vertex was 164 on one and 154 on three.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..model.numbers import Array
from ..model.places import outside_mesh
from ..runtime.errors import InputError
from .constitutive import strain_from
from .geometry import Geometry, tabulate
from .space import Space

# Distances are in the reference cell. A point that is typed to a few digits, or that lies on a
# curve which the mesh only approximates, may miss the boundary slightly.
_NEAR_ENOUGH = 1e-2
_TIE = 1e-8


@dataclass(frozen=True)
class CellSample:
    """One owned cell that holds the point. Its shape functions carry its share of the average."""

    cell: int
    point: Array
    """In the reference cell."""
    share: float
    values: Array
    strains: Array
    """For each of the cell's unknowns, 3 × 3."""
    is_on_ridge: bool
    """Whether the point is where facets of the cell meet. Only there can a stress be singular."""


class OutsideMesh(InputError):
    pass


def sample_at(space: Space, point: Sequence[float], what: str) -> list[CellSample]:
    """A DG field has several values on a facet or vertex. Their mean is the same on any ranks."""
    geometry = space.geometry
    if len(point) != geometry.dimension:
        raise InputError(f"{what} has {len(point)} coordinates, on a {geometry.dimension}D mesh")
    target = np.array(point, dtype=float)
    found = {cell: _locate(geometry, cell, target) for cell in _candidates(geometry, target)}
    misses = {cell: _distance_outside(geometry, local) for cell, local in found.items()}
    nearest = min(geometry.comm.allgather(min(misses.values(), default=np.inf)))
    if not nearest <= _NEAR_ENOUGH:
        raise OutsideMesh(f"{what} at {outside_mesh(point, geometry.bounds)}")

    cells = [cell for cell, miss in misses.items() if miss <= nearest + _TIE]
    share = 1 / geometry.total(len(cells))
    samples = []
    for cell in cells:
        local = found[cell]
        values, strains = shapes_at(space, cell, local[None])
        gaps = np.append(local, 1 - (local.sum() if geometry.is_simplex else local))
        is_on_ridge = bool((gaps < _NEAR_ENOUGH).sum() > 1)
        samples.append(
            CellSample(cell, local, share, share * values[:, 0], share * strains[:, 0], is_on_ridge)
        )
    return samples


def shapes_at(space: Space, cell: int, points: Array) -> tuple[Array, Array]:
    """A cell's shape functions (nodes × points), and their strains (unknowns × points × 3 × 3)."""
    geometry, cells = space.geometry, np.array([cell])
    values, local = tabulate(space.functions, points)
    gradients = np.einsum(
        "npk,pkj->npj", local, np.linalg.inv(geometry.jacobians(points, cells)[0])
    )
    hoop = space.hoop_strain(values, gradients[..., 0], geometry.positions(points, cells))
    axes = np.eye(geometry.dimension)
    strains = strain_from(
        np.einsum("ai,npj->napij", axes, gradients), axes[0][:, None] * hoop[:, None]
    )
    return values, strains.reshape(-1, len(points), 3, 3)


def evaluation(space: Space, samples: list[CellSample], direction: Array) -> Array:
    """The vector whose product with a field is its value at the point, along a direction."""
    return gathered(space, samples, [np.outer(sample.values, direction) for sample in samples])


def gathered(space: Space, samples: list[CellSample], values: list[Array]) -> Array:
    """The vector to which each sample adds values at its cell's nodes."""
    shape = len(samples), space.cell_nodes.shape[1], space.geometry.dimension
    return space.summed(np.reshape(values, shape), [sample.cell for sample in samples])


def _candidates(geometry: Geometry, target: Array) -> list[int]:
    lowest, highest = geometry.cell_boxes
    margin = 0.25 * (highest - lowest)  # A curved cell bulges past its nodes.
    inside = (lowest - margin <= target) & (target <= highest + margin)
    return list(np.flatnonzero(inside.all(axis=1)))


def _locate(geometry: Geometry, cell: int, target: Array) -> Array:
    """The reference coordinates of `target`, by Newton's method."""
    nodes = geometry.cell_nodes[cell] - target
    local = np.mean(geometry.reference_cell.get_vertices(), axis=0)
    for _ in range(20):
        values, gradients = tabulate(geometry.mesh.coordinates.function_space(), local[None])
        jacobian = nodes.T @ gradients[:, 0]
        step = np.linalg.lstsq(jacobian, values[:, 0] @ nodes, rcond=None)[0]
        local = local - step
        if np.abs(step).max() < 1e-11:
            return local
        if np.abs(local).max() > 10:
            break
    return np.full_like(local, np.inf)


def _distance_outside(geometry: Geometry, local: Array) -> float:
    beyond = local.sum() - 1 if geometry.is_simplex else local.max() - 1
    return float(max(0.0, -local.min(), beyond))
