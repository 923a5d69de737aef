"""Groups that come as fields of integers, or in a second file."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..model.numbers import Array
from ..runtime.errors import InputError
from .data import Block, RawMesh, rows_within
from .trees import tree_of

_TAG_LIMIT = 1000
_USUAL_FIELDS = ("gmsh:physical", "medit:ref", "cell_tags", "CellEntityIds")


def add_tags(
    blocks: Sequence[Block], cell_data: Mapping[str, Sequence[Array]], names: Mapping[str, Any]
) -> None:
    """`cell_data` has an array for each block, and `names` a tag and a dimension for each name."""
    fields = {name: values for name, values in cell_data.items() if all(map(_holds_tags, values))}
    usual = [name for name in _USUAL_FIELDS if name in fields]
    main_field = next(iter(fields if len(fields) == 1 else usual), None)
    for index, block in enumerate(blocks):
        for name, values in fields.items():
            tags = np.ravel(values[index])
            for tag in map(int, np.unique(tags)):
                key = tag if name == main_field else f"{name}:{tag}"
                members = np.flatnonzero(tags == tag)
                block.groups[key] = rows_within(members, len(block.nodes), "cell")
        for name, value in names.items():
            if np.shape(value) == (2,) and value[1] == block.shape.dimension:
                block.groups.setdefault(name, block.groups.get(value[0], np.empty(0, dtype=int)))


def _holds_tags(values: Array) -> bool:
    values = np.asarray(values)
    is_whole = values.dtype.kind in "iu" and values.size == len(values)
    return is_whole and len(np.unique(values)) <= _TAG_LIMIT


def with_groups_of(mesh: RawMesh, other: RawMesh) -> RawMesh:
    """Their points are matched by position. A cell that both list counts once later on."""
    if not any(block.groups for block in other.blocks) and not other.node_sets:
        raise InputError("it has no tags or groups")
    rows = np.arange(len(mesh.points))
    if not np.array_equal(mesh.points, other.points):
        own, theirs = (
            np.pad(one.points, ((0, 0), (0, 3 - one.points.shape[1]))) for one in (mesh, other)
        )
        distances, rows = tree_of(own).query(theirs)
        used = np.concatenate([block.nodes.ravel() for block in other.blocks])
        if (distances[used] > 1e-6 * np.ptp(own, axis=0).max()).any():
            raise InputError("its points are not those of the mesh")
    blocks = [replace(block, nodes=rows[block.nodes]) for block in other.blocks]
    node_sets = mesh.node_sets | {key: rows[nodes] for key, nodes in other.node_sets.items()}
    return replace(mesh, blocks=mesh.blocks + blocks, node_sets=node_sets)
