"""A mesh whose tags have names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import firedrake as fd

from ..model.numbers import Array
from ..model.places import BOX_SHAPES, SIDES, box_ridges, require_box
from ..runtime.errors import require_choice
from ..runtime.ranks import Communicator

Names = Mapping[str | int, Sequence[int]]


@dataclass(frozen=True)
class Domain:
    """A Firedrake mesh whose tags have names.

    Parameters
    ----------
    mesh
        The Firedrake mesh.
    regions, boundaries
        Under each name, the tags of cells or of facets that it consists of.
    pieces
        How many sets of cells share no facet with each other.
    tags_are_internal
        Whether only the keys of `regions` and `boundaries` select, and not the mesh's own tags.
    plane
        The `plane` that the file's element types stand for, if any. A problem that says otherwise
        gets a warning.
    ridges
        Under each name, a group of points or edges: curves × (start, end, middle) × dimension. A
        point is a curve of no length.

    Examples
    --------
    >>> import firedrake as fd
    >>> domain = vr.Domain(fd.UnitSquareMesh(4, 4), boundaries={"walls": [1, 2], "floor": [3]})
    """

    mesh: fd.MeshGeometry
    regions: Names = field(default_factory=dict)
    boundaries: Names = field(default_factory=dict)
    pieces: int = 1
    tags_are_internal: bool = False
    plane: str | None = None
    ridges: Mapping[str | int, Array] = field(default_factory=dict)


def box(
    size: Sequence[float],
    cells: Sequence[int],
    *,
    shape: str = "simplex",
    comm: Communicator = None,
) -> Domain:
    """Mesh a rectangle or a box that has a corner at the origin.

    Parameters
    ----------
    size
        Its two or three lengths.
    cells
        The number of divisions along each.
    shape
        "simplex" for triangles or tetrahedra, or "tensor" for quadrilaterals or hexahedra.
    comm
        The MPI communicator. By default it is the world's.

    Returns
    -------
    Domain
        Its sides are left and right (x), bottom and top (y), back and front (z), or tags 1 to 6.
        Where two meet is an edge, or in 2D a corner, such as "left-bottom".

    Examples
    --------
    >>> list(vr.box([2, 1], [4, 2]).boundaries)
    ['left', 'right', 'bottom', 'top']
    """
    require_box(size, cells)
    require_choice("shape", shape, BOX_SHAPES)
    is_tensor = shape == "tensor"
    comm = comm or fd.COMM_WORLD
    if len(size) == 2 and is_tensor:
        mesh = fd.RectangleMesh(*cells, *size, quadrilateral=True, comm=comm)
    elif len(size) == 2:
        # The paper's tables are for diagonals that run up to the right.
        mesh = fd.RectangleMesh(*cells, *size, diagonal="right", comm=comm)
    else:
        mesh = fd.BoxMesh(*cells, *size, hexahedral=is_tensor, comm=comm)
    sides: Names = {name: [tag] for tag, name in enumerate(SIDES[: 2 * len(size)], start=1)}
    return Domain(mesh, boundaries=sides, ridges=box_ridges(size))
