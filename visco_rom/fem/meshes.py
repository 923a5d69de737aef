"""A mesh file as a Firedrake mesh, shared out among the ranks."""

from collections.abc import Callable
from pathlib import Path

import firedrake as fd
import numpy as np
from firedrake.cython.dmcommon import CELL_SETS_LABEL, FACE_SETS_LABEL
from firedrake.mesh import plex_from_cell_list
from firedrake.petsc import PETSc
from scipy.spatial import KDTree

from ..meshing import MeshData, load
from ..model.numbers import Array
from ..runtime.ranks import Communicator, on_root
from .domain import Domain

MESH_NAME = "mesh"

# DMPlex lists the first face of a solid the other way round.
_PLEX_ORDER = {"tetrahedron": [1, 0, 2, 3], "hexahedron": [0, 3, 2, 1, 4, 5, 6, 7]}


def read_mesh(
    path: str | Path,
    *,
    scale: float = 1.0,
    refine: int = 0,
    comm: Communicator = None,
    tags: str | Path | None = None,
) -> Domain:
    """Read a mesh file with its groups, and share it out among the ranks.

    Parameters
    ----------
    path
        A Gmsh, Abaqus, Nastran, MED, Exodus or XDMF file, or any other that meshio reads.
    scale
        A factor on the coordinates.
    refine
        How many times every edge is halved.
    comm
        The MPI communicator. By default it is the world's.
    tags
        A second file on the same points whose groups are added, such as one of facet tags.

    Returns
    -------
    Domain
        The mesh, whose regions and boundaries go by the file's names and tags.

    Examples
    --------
    >>> folder = vr.write_example("sandwich", "beam").parent
    >>> "core" in vr.read_mesh(folder / "sandwich.msh").regions
    True
    """
    return from_root(lambda: load(path, scale=scale, refine=refine, tags=tags), comm)


def from_root(make: Callable[[], MeshData], comm: Communicator = None) -> Domain:
    """The mesh that rank 0 makes."""
    comm = comm or fd.COMM_WORLD
    # Kept out of on_root's value, which would be copied to every rank.
    loaded: list[MeshData] = []
    on_root(comm, lambda: loaded.append(make()))
    return distribute(loaded[0] if loaded else None, comm)


def distribute(data: MeshData | None, comm: Communicator) -> Domain:
    """Collective. Only rank 0's data are used."""
    comm = comm or fd.COMM_WORLD
    data = data if comm.rank == 0 else None
    dimension, regions, boundaries, pieces, plane, curved_nodes, shape = comm.bcast(
        data
        and (
            data.dimension,
            data.regions,
            data.boundaries,
            data.pieces,
            data.plane,
            data.curved_nodes,
            data.shape,
        )
    )
    cells = data and data.cells[:, _PLEX_ORDER.get(shape.name, slice(None))]
    plex = plex_from_cell_list(
        dimension, cells, data and data.vertices, comm, name=f"{MESH_NAME}_topology"
    )
    plex.createLabel(CELL_SETS_LABEL)
    plex.createLabel(FACE_SETS_LABEL)
    if data is not None:
        _label(plex, data)
    mesh = fd.Mesh(plex, name=MESH_NAME, comm=comm)
    if curved_nodes is not None:
        mesh = _curved(mesh, shape.averages @ curved_nodes[:, : len(shape.corners)], curved_nodes)
    return Domain(mesh, regions, boundaries, pieces, tags_are_internal=True, plane=plane)


def _label(plex: PETSc.DMPlex, data: MeshData) -> None:
    for cell in np.flatnonzero(data.cell_labels):
        plex.setLabelValue(CELL_SETS_LABEL, cell, data.cell_labels[cell])
    first_vertex = plex.getDepthStratum(0)[0]
    for cell, side in np.argwhere(data.facet_labels):
        vertices = first_vertex + data.cells[cell, list(data.shape.facets[side])]
        (facet,) = plex.getFullJoin(vertices.tolist())
        plex.setLabelValue(FACE_SETS_LABEL, facet, data.facet_labels[cell, side])


def _curved(mesh: fd.MeshGeometry, straight_nodes: Array, curved_nodes: Array) -> fd.MeshGeometry:
    """Firedrake renumbers cells and nodes, so both are recognised by their straight positions."""
    space = fd.VectorFunctionSpace(mesh, "CG", 2)
    coordinates = fd.Function(space).interpolate(fd.SpatialCoordinate(mesh))
    positions = coordinates.dat.data_ro_with_halos.reshape(-1, curved_nodes.shape[-1]).copy()
    own = positions[space.cell_node_list]
    cells = KDTree(straight_nodes.mean(axis=1)).query(own.mean(axis=1))[1]
    candidates = straight_nodes[cells]
    for node, numbers in enumerate(space.cell_node_list.T):
        nearest = np.linalg.norm(candidates - own[:, node, None], axis=-1).argmin(axis=1)
        positions[numbers] = curved_nodes[cells, nearest]
    owned = coordinates.dat.data_wo
    owned[:] = positions[: len(owned)]
    return fd.Mesh(coordinates, name=MESH_NAME)
