"""Fields as VTK files. Every cell has its own points, so jumps across interfaces stay sharp.

Firedrake's VTKFile was tried in place of this. It needs the VTK library, which takes 566 MB, and on
the paper's pulse its files were 60 % larger, though written six times sooner.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np

from ..meshing import shapes
from ..model.numbers import Array
from ..runtime.ranks import on_all, on_root
from .body import Body
from .fields import Sampler

_SHAPES = shapes.TRIANGLE, shapes.QUADRILATERAL, shapes.TETRAHEDRON, shapes.HEXAHEDRON


class VtkSeries:
    """A .pvd file, and a folder of the same name with one .vtu file per time and rank."""

    def __init__(self, body: Body, path: Path) -> None:
        geometry = body.space.geometry
        self._path, self._comm = path, geometry.comm
        shape = _SHAPES[2 * (geometry.dimension - 2) + (not geometry.is_simplex)]
        kind, points = shape.meshio_names[0], shape.corners
        if body.space.settings.degree > 1 or geometry.is_curved:
            kind, points = shape.meshio_names[-1], shape.nodes
        self.sampler = Sampler(body, points)
        self._points = _in_space(geometry.positions(points))
        self._cells = {kind: _connectivity(points, np.linalg.det(geometry.jacobians(points[:1])))}
        self._material = np.argmax(body.regions, axis=0).astype(np.int32)
        self._ranks = np.flatnonzero(self._comm.allgather(geometry.cell_count)).tolist()
        self.entries: list[tuple[float, int, str]] = []
        """The time, part and file of all that was written."""
        on_root(self._comm, lambda: path.with_suffix("").mkdir(parents=True, exist_ok=True))

    def write(self, number: int, time: float, fields: Mapping[str, Array]) -> None:
        """Add one time. Each field is sampled by `sampler`."""

        def file(rank: int) -> str:
            return f"{self._path.stem}/{number:06d}{f'-{rank}' if self._comm.size > 1 else ''}.vtu"

        def write_own() -> None:
            import meshio  # It takes a fifth of a second, and most runs write no fields.

            if self._comm.rank in self._ranks:
                data = {name: _per_point(values) for name, values in fields.items()}
                mesh = meshio.Mesh(self._points, self._cells, data, {"material": [self._material]})
                path = self._path.parent / file(self._comm.rank)
                path.unlink(missing_ok=True)  # It may be a link to a published result.
                mesh.write(path)

        on_all(self._comm, write_own)
        self.entries += [(float(time), part, file(rank)) for part, rank in enumerate(self._ranks)]

    def close(self) -> None:
        on_root(self._comm, lambda: write_collection(self._path, self.entries))


def write_shapes(body: Body, path: Path, modes: Sequence[Array]) -> None:
    """The number of each mode stands for its time. A damped one has an imaginary part too."""
    series = VtkSeries(body, path)
    for number, mode in enumerate(modes, start=1):
        parts = {"displacement": mode.real}
        if np.iscomplexobj(mode):
            parts["displacement_imag"] = mode.imag
        series.write(number, number, {k: series.sampler.values(v) for k, v in parts.items()})
    series.close()


def write_collection(path: Path, entries: list[tuple[float, int, str]]) -> None:
    lines = ['<?xml version="1.0"?>', '<VTKFile type="Collection" version="0.1"><Collection>']
    lines += [
        f'<DataSet timestep="{time!r}" part="{part}" file={quoteattr(file)}/>'
        for time, part, file in entries
    ]
    path.write_text("\n".join([*lines, "</Collection></VTKFile>\n"]), encoding="utf-8")


def _connectivity(points: Array, determinants: Array) -> Array:
    """VTK wants positive volumes, so a mirrored cell swaps its first two reference axes."""
    swapped = points[:, [1, 0, *range(2, points.shape[1])]]
    mirror = np.abs(swapped[:, None] - points).sum(axis=2).argmin(axis=1)
    order = np.where(determinants < 0, mirror, np.arange(len(points)))
    return order + len(points) * np.arange(len(determinants))[:, None]


def _in_space(vectors: Array) -> Array:
    dimension = vectors.shape[-1]
    return np.pad(vectors.reshape(-1, dimension), ((0, 0), (0, 3 - dimension)))


def _per_point(values: Array) -> Array:
    if values.ndim == 4:  # ParaView's order for a symmetric tensor: xx, yy, zz, xy, yz, xz.
        return values[..., [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]].reshape(-1, 6)
    return _in_space(values) if values.ndim == 3 else values.ravel()
