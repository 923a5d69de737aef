"""The pieces of a mesh, and the rigid motions that cost them no energy."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..linalg.petsc_algebra import PetscAlgebra
from ..model.numbers import Array
from ..system.terms import Term
from .geometry import Geometry
from .space import Space

MOST_PIECES = 24
"""Whose motions are tried one by one. Each takes six vectors."""


def pieces_of(geometry: Geometry) -> list[Array]:
    """The cells of each set that shares no facet with the others."""
    count, comm = geometry.cell_count, geometry.comm
    labels = (comm.exscan(count) or 0) + np.arange(count, dtype=float)
    pairs = geometry.mesh.interior_facets.facet_cell.reshape(-1, 2)
    pairs, size = pairs[(pairs >= 0).all(axis=1)], len(geometry.with_halo(labels))
    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), (size, size))
    local = connected_components(links, directed=False)[1]
    while True:  # The least label of a piece passes from rank to rank.
        least = np.full(size, np.inf)
        np.minimum.at(least, local, geometry.with_halo(labels))
        before, labels = labels, least[local[:count]]
        if not geometry.total((before != labels).any()):
            return [
                labels == one for one in np.unique(np.hstack(comm.allgather(np.unique(labels))))
            ]


def free_motions(
    space: Space, algebra: PetscAlgebra, parts: Sequence[Term], pieces: Sequence[Array] = ()
) -> Array:
    """Among the rigid motions of the whole mesh, or of each of these pieces."""
    motions = space.rigid_motions()[slice(1, 2) if space.kinematics.is_ring else slice(None)]
    if pieces:
        shares = (space.averaged(1.0 * cells[:, None, None]).ravel() for cells in pieces)
        motions = np.vstack([share * motions for share in shares])
    solid, springs, round_off = *np.zeros((2, len(motions), len(motions))), 0.0
    for part in parts:
        energies = algebra.sum(algebra.multiply(part.matrix, motions) @ motions.T)
        if part.coefficient.owner:
            springs += energies / (energies.trace() or 1)
        else:
            solid += energies
            round_off += 1e-14 * (motions**2 @ part.matrix.getDiagonal().array_r).sum()
    # A spring may be softer than the round-off of the solid, so it is judged apart.
    costs, mixing = np.linalg.eigh(solid)
    free = mixing[:, costs < algebra.sum(round_off)]
    if springs.any() and free.size:
        costs, mixing = np.linalg.eigh(free.T @ springs @ free)
        free = free @ mixing[:, costs < 1e-9]
    return free.T @ motions
