"""Exodus II, with its blocks, side sets and node sets. meshio has no side sets.

The file is netCDF: SciPy reads the classic kinds, and h5py the one that is HDF5.
"""

import io
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..model.numbers import Array
from ..runtime.errors import InputError
from ..runtime.text import decode
from . import shapes
from .data import Block, Key, RawMesh, facet_blocks, number_rows, rows_within

_SHAPES = {
    "HEX": shapes.HEXAHEDRON,
    "TET": shapes.TETRAHEDRON,
    "WED": shapes.WEDGE,
    "PYR": shapes.PYRAMID,
    "QUA|SHE": shapes.QUADRILATERAL,
    "TRI": shapes.TRIANGLE,
    "BAR|BEA|TRU|EDG|ROD": shapes.LINE,
    "SPH|CIR|POI|NOD": shapes.POINT,
}
_SIDES = {
    shapes.HEXAHEDRON: "0154 1265 2376 0473 0321 4567",
    shapes.TETRAHEDRON: "013 123 032 021",
    shapes.WEDGE: "0143 1254 0352 021 345",
    shapes.PYRAMID: "014 124 234 304 0321",
}


def read_exodus(path: Path, content: bytes) -> RawMesh:
    with _variables(path, content) as file:
        axes = [name for name in ("coordx", "coordy", "coordz") if name in file]
        if not axes and "coord" not in file:
            raise InputError("it has no coordinates, so it is no Exodus mesh")
        points = np.array([file[name][:] for name in axes] or file["coord"][:], dtype=float).T
        blocks, kinds = [], []
        for connect, keys in _sets(file, "eb", "connect"):
            kind = _text(getattr(connect, "attrs", vars(connect))["elem_type"]).upper()
            nodes = rows_within(connect[:].astype(int) - 1, len(points), "node")
            shape = next((one for key, one in _SHAPES.items() if re.match(key, kind)), None)
            if shape is shapes.QUADRILATERAL and nodes.shape[1] < 4:
                shape = shapes.TRIANGLE if nodes.shape[1] == 3 else shapes.LINE
            if shape is None or nodes.shape[1] > max(len(shape.supports) + 5, 3):
                raise InputError(f"elements of type {kind[:40]} are not supported")
            # The midpoints of a sixteen-node quadrilateral or a ten-node triangle are elsewhere.
            if shape.dimension == 2 and nodes.shape[1] > len(shape.supports) + shape.is_simplex:
                raise InputError(f"elements of type {kind[:40]} are not supported")
            count = 10 if shape is shapes.TETRAHEDRON and nodes.shape[1] > 10 else nodes.shape[1]
            order = shape.order_from(count, shapes.UPRIGHTS_FIRST.get(shape))
            groups = dict.fromkeys(keys, np.arange(len(nodes)))
            blocks.append(Block(shape, nodes[:, order], groups, loose_kind=kind))
            kinds.append(kind)
        side_sets = [
            (elements[:].astype(int) - 1, sides[:].astype(int) - 1, keys)
            for (elements, keys), (sides, _) in zip(
                _sets(file, "ss", "elem_ss"), _sets(file, "ss", "side_ss"), strict=True
            )
        ]
        taken = {key for *_, keys in side_sets for key in keys}
        node_sets = {
            f"nodeset:{key}" if key in taken else key: rows_within(
                nodes[:] - 1, len(points), "node"
            )
            for nodes, keys in _sets(file, "ns", "node_ns")
            for key in keys
        }
    facets = [one for own in side_sets for one in _facets(blocks, kinds, points.shape[1], *own)]
    return RawMesh(points, blocks + facets, node_sets)


@contextmanager
def _variables(path: Path, content: bytes) -> Iterator[Mapping[str, Any]]:
    if content.startswith(b"CDF\x05"):
        raise InputError("netCDF's format CDF-5 is not supported; convert it with nccopy -k nc4")
    if content.startswith(b"CDF"):
        from scipy.io import netcdf_file

        try:
            with netcdf_file(io.BytesIO(content)) as file:
                yield file.variables
        except MemoryError:
            raise InputError("the file is damaged") from None
    else:
        import h5py

        with h5py.File(path, "r", locking=False) as file:
            yield file


def _text(value: Any) -> str:
    raw = value.encode() if isinstance(value, str) else np.asarray(value).tobytes()
    return decode(raw.partition(b"\0")[0]).strip()


def _sets(file: Mapping[str, Any], kind: str, stem: str) -> Iterator[tuple[Any, list[Key]]]:
    """The variable of each block or set that is not empty, with its number and its name."""
    numbers = file[f"{kind}_prop1"][:] if f"{kind}_prop1" in file else ()
    for index, number in enumerate(numbers):
        name = _text(file[f"{kind}_names"][index]) if f"{kind}_names" in file else ""
        if f"{stem}{index + 1}" in file:
            yield file[f"{stem}{index + 1}"], [int(number), *filter(None, [name])]


def _facets(
    blocks: list[Block],
    kinds: list[str],
    space: int,
    elements: Array,
    sides: Array,
    keys: list[Key],
) -> Iterator[Block]:
    """Those of one side set. Elements count through the blocks in their order."""
    starts = np.cumsum([0, *(len(block.nodes) for block in blocks)])
    rows_within(elements, starts[-1], "element of a side set")
    dimension = max(block.shape.dimension for block in blocks)
    faces = defaultdict(list)
    for block, kind, start in zip(blocks, kinds, starts, strict=False):
        own = (elements >= start) & (elements < start + len(block.nodes))
        if not own.any() or block.shape.dimension < dimension:
            continue
        rows, numbers = elements[own] - start, sides[own]
        table = [
            tuple(map(int, one)) for one in _SIDES.get(block.shape, block.shape.facet_text).split()
        ]
        if "SHELL" in kind or (
            space == 3 and dimension == 2 and _counts_faces(block, rows, numbers)
        ):
            rows, numbers = rows[numbers >= 2], numbers[numbers >= 2] - 2
        for side in np.unique(rows_within(numbers, len(table), "side of an element")):
            faces[len(table[side])].append(block.nodes[rows[numbers == side]][:, table[side]])
    return facet_blocks(faces, keys)


def _counts_faces(block: Block, rows: Array, sides: Array) -> bool:
    """Whether a triangle in space has its two faces as sides 1 and 2. Writers differ in that."""
    if block.shape is not shapes.TRIANGLE or sides.min() < 2:
        return False
    if sides.max() > 2:
        return True
    edges = number_rows(block.nodes[:, block.shape.facets].reshape(-1, 2))[0]
    is_outer = (np.bincount(edges) == 1)[edges].reshape(-1, 3)
    return bool(is_outer[rows, 0].sum() > is_outer[rows, 2].sum())
