"""Read a mesh file of any format, then scale and refine it."""

from dataclasses import replace
from numbers import Integral
from pathlib import Path

import numpy as np

from ..model.numbers import require_positive
from ..runtime.errors import InputError, blamed_on, warn
from ..runtime.ranks import world_size
from ..runtime.text import read_bytes
from .abaqus import read_abaqus
from .building import build, require_usable_range
from .data import CELL_LIMIT, FILE_LIMIT_MEGABYTES, MeshData, RawMesh
from .exodus import read_exodus
from .gmsh import read_gmsh
from .med import read_med
from .nastran import read_nastran
from .nastran_cards import NASTRAN_SUFFIXES
from .other_formats import read_other
from .refinement import refined
from .tags import with_groups_of
from .xdmf import XDMF_SUFFIXES, read_xdmf

_CELLS_PER_RANK = 4_000_000


def load(
    path: str | Path,
    *,
    scale: float = 1.0,
    refine: int = 0,
    tags: str | Path | None = None,
    is_joined: bool = False,
) -> MeshData:
    """The mesh in a file, its coordinates times `scale` and its edges halved `refine` times.

    `tags` is a second file on the same points, whose groups are added. If ties or rigid bodies
    join its pieces, those need no warning.
    """
    # Wild numbers in a damaged file are refused by name, and need no warning from NumPy too.
    with blamed_on(path), np.errstate(all="ignore"):
        require_positive("scale", scale)
        if isinstance(refine, bool) or not isinstance(refine, Integral) or refine < 0:
            raise InputError(f"refine must be a whole number from 0, not {refine!r}")
        raw = _read(Path(path))
        if tags is not None:
            with blamed_on(tags):
                raw = with_groups_of(raw, _read(Path(tags)))
        mesh = build(raw, lambda notice: warn(f"{path}: {notice}"), is_joined)
        alone = _refinements_alone(mesh, int(refine))
        curved_nodes = None if mesh.curved_nodes is None else scale * mesh.curved_nodes
        ridges = type(mesh.ridges)({key: scale * one for key, one in mesh.ridges.items()})
        mesh = replace(
            mesh, vertices=scale * mesh.vertices, curved_nodes=curved_nodes, ridges=ridges
        )
        require_usable_range(mesh.vertices)
        for _ in range(alone):
            mesh = refined(mesh)
    return replace(mesh, halvings=refine - alone)


def _refinements_alone(mesh: MeshData, refine: int) -> int:
    """How many one rank makes. That never depends on the ranks, so neither does the mesh.

    DMPlex cuts a tetrahedron along another diagonal than we do. So it refines only meshes that
    are too large for one rank, and a stored basis of any other still finds its cells.
    """
    counts = [mesh.cell_count * 2 ** (mesh.dimension * done) for done in range(min(refine, 32) + 1)]
    if counts[-1] > (limit := _CELLS_PER_RANK * world_size()):
        raise InputError(
            f"refining its {mesh.cell_count:,} cells {refine} times would exceed the limit of "
            f"{limit:,} cells on {world_size()} rank(s)"
        )
    if counts[-1] <= CELL_LIMIT:
        return refine
    return sum(count <= CELL_LIMIT // 8 for count in counts[1:])


def _read(path: Path) -> RawMesh:
    content = read_bytes(path, FILE_LIMIT_MEGABYTES)
    if not content.strip():
        raise InputError("the file is empty")
    suffix = path.suffix.lower()
    try:
        if suffix == ".msh" or content.startswith(b"$MeshFormat"):
            return read_gmsh(content)
        if suffix == ".inp":
            return read_abaqus(path)
        if suffix in NASTRAN_SUFFIXES:
            return read_nastran(path)
        if suffix in (".med", ".mmed", ".rmed"):
            return read_med(path)
        if suffix in (".e", ".exo", ".ex2", ".exii", ".exoii", ".g", ".gen"):
            return read_exodus(path, content)
        if suffix in XDMF_SUFFIXES:
            return read_xdmf(path)
        return read_other(path, len(content))
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, OverflowError, OSError, RuntimeError) as error:
        raise InputError(f"the file is damaged ({str(error)[:200]})") from error
