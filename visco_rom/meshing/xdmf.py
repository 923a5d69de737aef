"""XDMF, with the further grids in which FEniCS keeps its tags. meshio takes one grid alone."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, fromstring

import numpy as np

from ..model.numbers import Array
from ..runtime.errors import InputError, blamed_on
from ..runtime.text import read_bytes
from . import shapes
from .data import FILE_LIMIT_MEGABYTES, Block, RawMesh, rows_within
from .tags import add_tags, with_groups_of

XDMF_SUFFIXES = (".xdmf", ".xmf")
# The number of each type in a mixed topology, its names, and its count of nodes.
_TYPES = {
    1: ("polyvertex", shapes.POINT, 1),
    2: ("polyline", shapes.LINE, 2),
    4: ("triangle", shapes.TRIANGLE, 3),
    5: ("quadrilateral", shapes.QUADRILATERAL, 4),
    6: ("tetrahedron", shapes.TETRAHEDRON, 4),
    7: ("pyramid", shapes.PYRAMID, 5),
    8: ("wedge", shapes.WEDGE, 6),
    9: ("hexahedron", shapes.HEXAHEDRON, 8),
    34: ("edge_3", shapes.LINE, 3),
    35: ("quadrilateral_9 quad_9", shapes.QUADRILATERAL, 9),
    36: ("triangle_6 tri_6", shapes.TRIANGLE, 6),
    37: ("quadrilateral_8 quad_8", shapes.QUADRILATERAL, 8),
    38: ("tetrahedron_10 tet_10", shapes.TETRAHEDRON, 10),
    39: ("pyramid_13", shapes.PYRAMID, 13),
    40: ("wedge_15", shapes.WEDGE, 15),
    41: ("wedge_18", shapes.WEDGE, 18),
    48: ("hexahedron_20 hex_20", shapes.HEXAHEDRON, 20),
    50: ("hexahedron_27 hex_27", shapes.HEXAHEDRON, 27),
}
_NAMED = {name: code for code, (names, *_) in _TYPES.items() for name in names.split()}


def data_files(path: Path) -> list[str]:
    """The names of those that hold its numbers."""
    names = []
    for item in _parsed(path).iter("DataItem"):
        text = (item.text or "").strip()
        names += {"HDF": [text.rpartition(":")[0]], "Binary": [text]}.get(
            item.get("Format", ""), []
        )
    return names


def _parsed(path: Path) -> Element:
    """With each reference replaced by what it refers to."""
    try:
        root = fromstring(read_bytes(path, FILE_LIMIT_MEGABYTES))
        for element in [one for one in root.iter() if one.get("Reference")]:
            reference = element.attrib["Reference"]
            place = (element.text or "").strip() if reference == "XML" else reference
            if (target := root.find("." + place.removeprefix("/Xdmf"))) is None:
                raise InputError(f"the reference {place[:80]!r} leads nowhere")
            if element not in target.iter():
                element.attrib, element.text, element[:] = target.attrib, target.text, [*target]
    except SyntaxError as error:
        raise InputError(f"this is not valid XML ({error})") from None
    return root


def read_xdmf(path: Path) -> RawMesh:
    root = _parsed(path)
    grids = [grid for grid in _grids(root) if grid.find("Topology") is not None]
    geometry = next(root.iter("Geometry"), None)
    if not grids or geometry is None:
        raise InputError("it has no grid with a topology and a geometry")
    mesh = None
    for grid in grids:
        with blamed_on(f"grid {grid.get('Name', '')!r}"):
            own = grid.find("Geometry")
            own = geometry if own is None else own
            part = _read_grid(grid, _points(own, path), path)
            if mesh is not None and not np.array_equal(part.points, mesh.points):
                mesh = _joined(mesh, part)
            elif mesh is not None:
                mesh.blocks += part.blocks
            mesh = mesh or part
    assert mesh is not None
    return mesh


def _joined(mesh: RawMesh, part: RawMesh) -> RawMesh:
    try:
        return with_groups_of(mesh, part)
    except InputError:
        raise InputError("it is a second mesh; save one mesh with its tags") from None


def _grids(parent: Element) -> Iterator[Element]:
    """Of a series in time, only the first."""
    for child in parent:
        inner = child.findall("Grid")
        if child.tag == "Grid" and child.get("CollectionType") == "Temporal":
            yield from inner[:1]
        elif child.tag == "Grid" and not inner:
            yield child
        elif child.tag in ("Domain", "Grid"):
            yield from _grids(child)


def _data(item: Element | None, path: Path) -> Array:
    if item is None or item.get("Reference") or item.get("ItemType", "Uniform") != "Uniform":
        raise InputError("a DataItem is missing, or is a slice or a function")
    text, kind = (item.text or "").strip(), item.get("NumberType", item.get("DataType", "Float"))
    shape = [int(one) for one in item.get("Dimensions", "-1").split()]
    if item.get("Format") == "HDF":
        import h5py

        name, _, inner = text.rpartition(":")
        with blamed_on(name):
            if not (path.parent / name).is_file():
                raise InputError("this file of its data is missing")
            with h5py.File(path.parent / name, "r", locking=False) as file:
                return np.asarray(file[inner])
    letter = {"Float": "f", "Int": "i", "UInt": "u", "Char": "i", "UChar": "u"}[kind]
    if item.get("Format") == "Binary":
        size = "1" if kind.endswith("Char") else item.get("Precision", "4")
        order = ">" if item.get("Endian") == "Big" else "<"
        with blamed_on(text):
            content = read_bytes(path.parent / text, FILE_LIMIT_MEGABYTES)
        offset = int(item.get("Seek", 0))
        return np.frombuffer(content, order + letter + size, np.prod(shape), offset).reshape(shape)
    return np.array(text.split(), dtype=float if letter == "f" else int).reshape(shape)


def _points(geometry: Element, path: Path) -> Array:
    kind = geometry.get("GeometryType", geometry.get("Type", "XYZ")).upper()
    if kind in ("X_Y", "X_Y_Z"):
        return np.column_stack([_data(one, path).ravel() for one in geometry]).astype(float)
    if kind not in ("XY", "XYZ"):
        raise InputError(f"a geometry of type {kind} is not supported")
    return _data(geometry.find("DataItem"), path).astype(float).reshape(-1, len(kind))


def _read_grid(grid: Element, points: Array, path: Path) -> RawMesh:
    topology = grid.findall("Topology")[0]
    kind = topology.get("TopologyType", topology.get("Type", "")).lower()
    if kind != "mixed" and kind not in _NAMED:
        raise InputError(f"cells of type {kind[:40]} are not supported")
    numbers = _data(topology.find("DataItem"), path).astype(int)
    if kind == "mixed":
        runs = _unmixed(numbers.ravel().tolist())
    else:
        count = _TYPES[_NAMED[kind]][2]
        if numbers.ndim == 2 and numbers.shape[1] not in (1, count):
            raise InputError(f"a {kind} has {count} nodes, and not {numbers.shape[1]}")
        runs = [(_NAMED[kind], numbers.reshape(-1, count), np.arange(numbers.size // count))]
    base = int(topology.get("BaseOffset", 0))
    blocks = [
        Block(_TYPES[code][1], rows_within(nodes - base, len(points), "node"))
        for code, nodes, _ in runs
    ]
    fields = {}
    for attribute in grid.findall("Attribute"):
        if attribute.get("Center") == "Cell":
            values = _data(attribute.find("DataItem"), path)
            if values.dtype.kind == "f" and len(grid.findall("Attribute")) == 1:
                values = values.astype(int) if (values == values.round()).all() else values
            fields[attribute.get("Name", "")] = [values[cells] for *_, cells in runs]
    add_tags(blocks, fields, _names(grid))
    return RawMesh(points, blocks)


def _unmixed(numbers: list[int]) -> list[tuple[int, Array, Array]]:
    """For each type, the nodes of its cells and their places among all."""
    nodes, places = defaultdict(list), defaultdict(list)
    position = cell = 0
    while position < len(numbers):
        code = numbers[position]
        if code not in _TYPES or (code < 3 and numbers[position + 1] != code):
            raise InputError(f"cells of type {code} are not supported")
        start = position + 1 + (code < 3)  # Points and lines state their count.
        position = start + _TYPES[code][2]
        nodes[code].append(numbers[start:position])
        places[code].append(cell)
        cell += 1
    return [(code, np.array(nodes[code]), np.array(places[code])) for code in nodes]


def _names(grid: Element) -> dict[str, list[int]]:
    """meshio keeps Gmsh's names of the tags as a piece of XML."""
    names: dict[str, list[int]] = {}
    for information in grid.findall("Information"):
        try:
            entries = list(fromstring(information.text or ""))
        except ParseError:
            continue
        names |= {
            one.attrib["key"]: [int(one.text or 0), int(one.attrib["dim"])] for one in entries
        }
    return names
