"""Salome's MED files, of versions 2.2 to 4. meshio loses their groups, so h5py reads them here.

Each cell and node has the number of a family, and each family lists the groups that it is in.
"""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from ..model.numbers import Array
from ..runtime.errors import InputError, warn
from ..runtime.text import decode
from . import shapes
from .data import Block, Key, RawMesh, rows_within

_TYPES = {
    shapes.POINT: {"PO1": 1},
    shapes.LINE: {"SE2": 2, "SE3": 3},
    shapes.TRIANGLE: {"TR3": 3, "TR6": 6, "TR7": 7},
    shapes.QUADRILATERAL: {"QU4": 4, "QU8": 8, "QU9": 9},
    shapes.TETRAHEDRON: {"TE4": 4, "T10": 10},
    shapes.HEXAHEDRON: {"HE8": 8, "H20": 20, "H27": 27},
    shapes.WEDGE: {"PE6": 6, "P15": 15, "P18": 18},
    shapes.PYRAMID: {"PY5": 5, "P13": 13},
}
_KINDS = {kind: (shape, count) for shape, own in _TYPES.items() for kind, count in own.items()}
# MED's solids are mirror images of ours, which does not matter. Only these face centres move.
_MIDPOINTS = {
    shapes.HEXAHEDRON: "01 12 23 30 45 56 67 74 04 15 26 37 0123 0154 1265 2376 3047 4567 01234567"
}
_NAME_LENGTH = 80


def read_med(path: Path) -> RawMesh:
    import h5py

    with h5py.File(path, "r", locking=False) as file:
        meshes = list(file.get("ENS_MAA", ()))
        if len(meshes) != 1:
            raise InputError(
                f"it holds {len(meshes)} MED meshes ({', '.join(meshes)[:200]}); export one alone"
            )
        mesh = file["ENS_MAA"][meshes[0]]
        # From version 3 a mesh has time steps, and its families stand apart.
        families = mesh.get("FAS") or file.get(f"FAS/{meshes[0]}") or {}
        if "NOE" not in mesh:
            steps = sorted(mesh, key=lambda name: mesh[name].attrs.get("NDT", 0))
            if len(steps) > 1:
                warn(f"{path}: of the mesh's {len(steps)} time steps, the first is read")
            mesh = mesh[steps[0]]
        if "NOE/COO" not in mesh or "MAI" not in mesh:
            raise InputError("this is a structured grid or has no cells; export it as unstructured")
        coordinates = mesh["NOE/COO"]
        points = coordinates[()].astype(float).reshape(-1, int(coordinates.attrs["NBR"])).T
        blocks, of_cells = [], _groups(families.get("ELEME", {}))
        for kind, cells in mesh["MAI"].items():
            if kind not in _KINDS:
                raise InputError(f"cells of the MED type {kind} are not supported")
            shape, count = _KINDS[kind]
            nodes = rows_within(cells["NOD"][()].reshape(count, -1).T - 1, len(points), "node")
            order = shape.order_from(count, _MIDPOINTS.get(shape))
            block = Block(shape, nodes[:, order], _members(cells, of_cells))
            block.loose_kind = kind
            # The families' numbers select too.
            for family in np.unique(cells["FAM"][()]) if "FAM" in cells else ():
                block.groups[int(family)] = np.flatnonzero(cells["FAM"][()] == family)
            blocks.append(block)
        return RawMesh(points, blocks, _members(mesh["NOE"], _groups(families.get("NOEUD", {}))))


def _groups(families: Any) -> dict[str, list[int]]:
    """The families that each group consists of."""
    groups = defaultdict(list)
    for family in families.values():
        text = family["GRO/NOM"][()].tobytes() if "GRO" in family else b""
        for start in range(0, len(text), _NAME_LENGTH):
            if name := decode(text[start : start + _NAME_LENGTH].partition(b"\0")[0]).strip():
                groups[name].append(int(family.attrs["NUM"]))
    return groups


def _members(entities: Any, groups: dict[str, list[int]]) -> dict[Key, Array]:
    families = entities["FAM"][()] if "FAM" in entities else np.empty(0)
    found = {name: np.flatnonzero(np.isin(families, own)) for name, own in groups.items()}
    return {name: members for name, members in found.items() if len(members)}
