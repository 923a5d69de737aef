"""A mesh file as a Firedrake mesh, shared out among the ranks."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import firedrake as fd
import numpy as np
from firedrake.cython.dmcommon import CELL_SETS_LABEL, FACE_SETS_LABEL
from firedrake.mesh import plex_from_cell_list
from firedrake.petsc import PETSc

from ..meshing import MeshData, load
from ..meshing.trees import tree_of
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
    outline = comm.bcast(data and _without_cells(data))
    cells = data and data.cells[:, _PLEX_ORDER.get(outline.shape.name, slice(None))]
    plex = plex_from_cell_list(
        outline.dimension, cells, data and data.vertices, comm, name=f"{MESH_NAME}_topology"
    )
    plex.createLabel(CELL_SETS_LABEL)
    plex.createLabel(FACE_SETS_LABEL)
    if data is not None:
        _label(plex, data)
    levels = [fd.Mesh(plex, name=MESH_NAME, comm=comm)]
    if outline.halvings:
        levels = fd.MeshHierarchy(levels[0], outline.halvings)
    mesh = levels[-1]
    if outline.curved_nodes is not None:
        coordinates = _curved(levels[0], data)
        if outline.halvings:
            finer = fd.Function(fd.VectorFunctionSpace(mesh, "CG", 2))
            coordinates = fd.prolong(coordinates, finer)
        mesh = fd.Mesh(coordinates, name=MESH_NAME)
    groups = outline.regions, outline.boundaries
    return Domain(mesh, *groups, outline.pieces, True, outline.plane, outline.ridges)


def _without_cells(data: MeshData) -> MeshData:
    none = np.zeros(0)
    curved = None if data.curved_nodes is None else none
    return replace(
        data, vertices=none, cells=none, curved_nodes=curved, cell_labels=none, facet_labels=none
    )


def _label(plex: PETSc.DMPlex, data: MeshData) -> None:
    for cell in np.flatnonzero(data.cell_labels):
        plex.setLabelValue(CELL_SETS_LABEL, cell, data.cell_labels[cell])
    first_vertex = plex.getDepthStratum(0)[0]
    for cell, side in np.argwhere(data.facet_labels):
        vertices = first_vertex + data.cells[cell, list(data.shape.facets[side])]
        (facet,) = plex.getFullJoin(vertices.tolist())
        plex.setLabelValue(FACE_SETS_LABEL, facet, data.facet_labels[cell, side])


def _curved(mesh: fd.MeshGeometry, data: MeshData | None) -> fd.Function:
    """Firedrake renumbers cells and nodes, so both are recognised by their straight positions.

    Rank 0 sends each rank the nodes of that one's own cells.
    """
    space = fd.VectorFunctionSpace(mesh, "CG", 2)
    coordinates = fd.Function(space).interpolate(fd.SpatialCoordinate(mesh))
    positions = coordinates.dat.data_ro_with_halos.reshape(-1, mesh.geometric_dimension).copy()
    own = positions[space.cell_node_list]
    centres, replies = mesh.comm.gather(own.mean(axis=1)), None
    if data is not None:
        straight = data.shape.averages @ data.nodes[:, : len(data.shape.corners)]
        tree = tree_of(straight.mean(axis=1))
        replies = [(straight[at], data.nodes[at]) for at in (tree.query(x)[1] for x in centres)]
    candidates, curved = mesh.comm.scatter(replies)
    for node, numbers in enumerate(space.cell_node_list.T):
        nearest = np.linalg.norm(candidates - own[:, node, None], axis=-1).argmin(axis=1)
        positions[numbers] = curved[np.arange(len(curved)), nearest]
    owned = coordinates.dat.data_wo
    owned[:] = positions[: len(owned)]
    return coordinates
