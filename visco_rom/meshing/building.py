"""From the elements that a file lists to conforming cells of one shape."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..model.numbers import Array
from ..runtime.errors import InputError
from . import checks
from .data import CELL_LIMIT, Block, CaselessNames, Key, MeshData, RawMesh, number_rows
from .groups import facet_groups, label
from .node_sets import ridges_and_facets
from .shapes import SIMPLICES, Shape
from .splitting import split

# Relative to a cell's size, and above the rounding of files with seven digits.
_STRAIGHTNESS = 1e-5
_PLANENESS = 1e-8
_LARGEST_COORDINATE = 1e30
_PIECES_SHOWN = 10


@dataclass
class _Cells:
    shape: Shape
    corners: Array
    curved_nodes: Array | None
    groups: dict[Key, Array]


def build(raw: RawMesh, notify: Callable[[str], None], is_joined: bool = False) -> MeshData:
    """Check and join the elements. Places in messages are in the file's own coordinates."""
    dimension = max((block.shape.dimension for block in raw.blocks if len(block.nodes)), default=0)
    if dimension < 2:
        raise InputError(
            "there are no 2D or 3D cells (once a model has physical groups, Gmsh saves only "
            "their elements, so the body needs one too)"
        )
    blocks = [one for one in raw.blocks if one.shape.dimension == dimension and len(one.nodes)]
    raw = replace(raw, points=_coordinates(raw.points, blocks, dimension))
    cells = _without_repeats(_join(blocks, raw.points, notify))
    if len(cells.corners) > CELL_LIMIT:
        raise InputError(f"its {len(cells.corners):,} cells exceed the limit of {CELL_LIMIT:,}")
    shape, corners = cells.shape, raw.points[cells.corners]
    checks.require_sound_cells(shape, corners, cells.curved_nodes)

    sides = cells.corners[:, np.array(shape.facets)].reshape(-1, len(shape.facets[0]))
    numbers, first = number_rows(sides)
    facets, cell_facets = sides[first], numbers.reshape(len(corners), -1)
    checks.require_no_overlap(shape, corners, cell_facets, raw.points[facets])
    is_outer = np.bincount(numbers) == 1
    groups = facet_groups(raw, facets, is_outer, dimension, notify)
    ridges, of_node_sets = ridges_and_facets(raw, blocks, facets, is_outer, set(groups))
    facet_labels, boundaries = label(groups | of_node_sets, len(facets), raw.ignores_case)
    cell_labels, regions = label(cells.groups, len(corners), raw.ignores_case)

    pieces = checks.describe_pieces(corners, cell_facets)
    if len(pieces) > 1 and not is_joined:
        shown = "; ".join(pieces[:_PIECES_SHOWN]) + ("; …" if len(pieces) > _PIECES_SHOWN else "")
        notify(
            f"the mesh has {len(pieces)} pieces that share no facet and move independently: "
            f"{shown}. If they should be bonded, merge their nodes in the mesher, or tie them"
        )
    used, renumbered = np.unique(cells.corners.ravel(), return_inverse=True)
    return MeshData(
        shape=shape,
        vertices=raw.points[used],
        cells=renumbered.reshape(cells.corners.shape),
        curved_nodes=cells.curved_nodes,
        cell_labels=cell_labels,
        facet_labels=facet_labels[cell_facets],
        regions=regions,
        boundaries=boundaries,
        pieces=len(pieces),
        plane=raw.plane if dimension == 2 else None,
        ridges=CaselessNames(ridges) if raw.ignores_case else ridges,
    )


def require_usable_range(points: Array) -> None:
    """Beyond this range, powers of a length overflow or vanish."""
    if not 1 / _LARGEST_COORDINATE < np.abs(points).max() < _LARGEST_COORDINATE:
        raise InputError("the largest coordinate must be a number between 1e-30 and 1e30")


def _coordinates(points: Array, blocks: list[Block], dimension: int) -> Array:
    if points.shape[1] < dimension:
        raise InputError(f"the cells are {dimension}D but the nodes are {points.shape[1]}D")
    used = points[np.unique(np.concatenate([block.nodes.ravel() for block in blocks]))]
    require_usable_range(used)
    extent = np.ptp(used, axis=0)
    if (extent[dimension:] > _PLANENESS * extent.max()).any():
        raise InputError(
            "the cells form a surface whose z is not constant. A 2D mesh must lie in an x-y "
            "plane, and a 3D mesh needs volume cells (in Gmsh, a Physical Volume and -3)"
        )
    return points[:, :dimension]


def _is_curved(block: Block, points: Array) -> bool:
    count, corner_count = block.nodes.shape[1], len(block.shape.corners)
    if count == corner_count:
        return False
    nodes = points[block.nodes]
    bulge = np.abs(nodes - block.shape.averages[:count] @ nodes[:, :corner_count]).max(axis=(1, 2))
    return bool((bulge > _STRAIGHTNESS * np.ptp(nodes, axis=1).max(axis=1)).any())


def _join(blocks: list[Block], points: Array, notify: Callable[[str], None]) -> _Cells:
    is_curved = any(_is_curved(block, points) for block in blocks)
    shape = blocks[0].shape
    if len(names := sorted({block.shape.name for block in blocks})) > 1:
        shape = SIMPLICES[shape.dimension]
    elif names == ["wedge"] or names == ["pyramid"]:
        shape = SIMPLICES[3]
    if names != [shape.name]:
        notify(f"its {' and '.join(names)} cells are split so that each is a {shape.name}")
    all_corners, all_nodes, groups = [], [], defaultdict(list)
    start = 0
    for block in blocks:
        parents, corners = np.arange(len(block.nodes)), block.nodes[:, : len(block.shape.corners)]
        nodes = block.shape.complete(points[block.nodes]) if is_curved else None
        if block.shape != shape:
            parents, corners, nodes = split(block.shape, corners, nodes)
        for key, members in block.groups.items():
            groups[key].append(start + np.flatnonzero(np.isin(parents, members)))
        all_corners.append(corners)
        if nodes is not None:
            all_nodes.append(nodes)
        start += len(corners)
    return _Cells(
        shape,
        np.concatenate(all_corners),
        np.concatenate(all_nodes) if is_curved else None,
        {key: np.concatenate(parts) for key, parts in groups.items()},
    )


def _without_repeats(cells: _Cells) -> _Cells:
    """Gmsh 2.2 lists a cell once for each group that it is in."""
    numbers, first = number_rows(cells.corners)
    return _Cells(
        cells.shape,
        cells.corners[first],
        None if cells.curved_nodes is None else cells.curved_nodes[first],
        {key: numbers[members] for key, members in cells.groups.items()},
    )
