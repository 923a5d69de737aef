"""Small mesh files of each kind."""

import struct
from itertools import product

import numpy as np

# A 2 × 1 plate of two quadrilaterals. Node 99 is unused.
PLATE_NODES = {
    11: (0, 0, 5), 12: (1, 0, 5), 13: (2, 0, 5), 21: (0, 1, 5), 22: (1, 1, 5), 23: (2, 1, 5),
    99: (9, 9, 9),
}  # fmt: skip
# Each element: its dimension, Gmsh type, physical tags and nodes.
PLATE = [
    (1, 1, [5, 6], [11, 21]),
    (1, 1, [6], [13, 23]),
    (1, 1, [], [11, 12]),
    (2, 3, [7, 8], [11, 12, 22, 21]),
    (2, 3, [8], [12, 22, 23, 13]),  # Clockwise.
]
PLATE_NAMES = {(1, 5): "left end", (2, 7): "soft"}

ASSEMBLY = """\
*Heading
 two bricks
*Part, name=Brick
*Node
1, 0., 0., 0.
2, 2., 0., 0.
3, 2., 1., 0.
4, 0., 1., 0.
** the upper face
5, 0., 0., 1.
6, 2., 0., 1.
7, 2., 1., 1.D0
8, 0., 1., 1.
*Element,
 type=C3D8RH, elset=Solid
1, 1, 2, 3, 4,
5, 6, 7, 8
*nset, nset=Floor, generate
1, 4, 1
*End Part
*Assembly, name=Assembly
*Instance, name=A, part=BRICK
*End Instance
*Instance, name=B, part=Brick
10., 0., 0.
10., 0., 0., 10., 0., 1., 90.
*End Instance
*Elset, elset=_ends, internal, instance=B
1,
*Elset, elset="Both bricks"
a.solid, _ends
*Surface, type=ELEMENT, name=End
_ends, S4
*Surface, name=Skin
A.Solid,
*End Assembly
"""


def gmsh(nodes=PLATE_NODES, elements=PLATE, names=PLATE_NAMES, version="4.1", binary=False):
    def record(layout, *values):
        if binary:
            return struct.pack("<" + layout, *values)
        return " ".join(map(str, values)).encode() + b"\n"

    def section(name, body):
        return b"$%b\n%b%b$End%b\n" % (name, body, b"\n" if binary else b"", name)

    header = f"{version} {int(binary)} 8\n".encode() + (record("i", 1) if binary else b"")
    listed = "".join(f'{dimension} {tag} "{name}"\n' for (dimension, tag), name in names.items())
    content = section(b"MeshFormat", header)
    content += section(b"PhysicalNames", f"{len(names)}\n{listed}".encode())
    if version == "2.2":
        points = b"".join(record("i3d", number, *point) for number, point in nodes.items())
        rows = [(kind, tag, own) for _, kind, tags, own in elements for tag in tags or [0]]
        cells = b"%d\n" % len(rows)
        for number, (kind, tag, own) in enumerate(rows, start=1):
            start = (kind, 1, 2, number) if binary else (number, kind, 2)
            cells += record(f"{6 + len(own)}i", *start, tag, 1, *own)
        points = b"%d\n" % len(nodes) + points
    else:
        entities = record("4q", *(sum(one[0] == d for one in elements) for d in range(4)))
        cells = record("4q", len(elements), len(elements), 1, len(elements))
        for number, (dimension, kind, tags, own) in enumerate(elements, start=1):
            entities += record(f"i6dq{len(tags)}iq", number, *[0] * 6, len(tags), *tags, 0)
            cells += record("3iq", dimension, number, kind, 1)
            cells += record(f"{1 + len(own)}q", number, *own)
        content += section(b"Entities", entities)
        points = record("4q", 1, len(nodes), min(nodes), max(nodes))
        points += record("3iq", 2, 1, 0, len(nodes))
        points += b"".join(record("q", number) for number in nodes)
        points += b"".join(record("3d", *point) for point in nodes.values())
    return content + section(b"Nodes", points) + section(b"Elements", cells)


def from_positions(elements):
    """A Gmsh file of elements whose nodes are given by position, and numbered at random."""
    positions = sorted({tuple(point) for *_, points in elements for point in points})
    order = np.random.default_rng(0).permutation(len(positions)) + 1
    numbers = dict(zip(positions, order.tolist(), strict=True))
    listed = [(*head, [numbers[tuple(point)] for point in points]) for *head, points in elements]
    return gmsh({number: point for point, number in numbers.items()}, listed, {})


SQUARE = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], dtype=float)
CUBE = np.vstack([SQUARE, np.add(SQUARE, (0, 0, 1))])
_HEXAHEDRON_EDGES = "01 03 04 12 15 23 26 37 45 47 56 67"
# Gmsh's type, corners and further nodes, each of those amid the corners that its digits name.
SECOND_ORDER = {
    "triangle6": (9, SQUARE[[0, 1, 3]], "01 12 20"),
    "quad8": (16, SQUARE, "01 12 23 30"),
    "quad9": (10, SQUARE, "01 12 23 30 0123"),
    "tetra10": (11, CUBE[[0, 1, 3, 4]], "01 12 20 30 32 31"),
    "hexahedron20": (17, CUBE, _HEXAHEDRON_EDGES),
    "hexahedron27": (12, CUBE, _HEXAHEDRON_EDGES + " 0123 0145 0347 1256 2367 4567 01234567"),
    "wedge15": (18, CUBE[[0, 1, 3, 4, 5, 7]], "01 02 03 12 14 25 34 35 45"),
}


def stretched_cell(name, stretch):
    """A reference cell under the map x → x + stretch x²."""
    kind, corners, others = SECOND_ORDER[name]
    middles = [corners[list(map(int, word))].mean(axis=0) for word in others.split()]
    points = np.vstack([corners, *middles])
    points[:, 0] += stretch * points[:, 0] ** 2
    return from_positions([(3 if corners[:, 2].any() else 2, kind, [1], points.tolist())])


def hybrid():
    """Four cubes of which one is two wedges, with a pyramid on one and a tetrahedron on a wedge."""
    cubes = [np.add(CUBE, (x, y, 0)) for x, y in product((0, 1), repeat=2)]
    elements = [(2, 3, [9], cube[:4]) for cube in cubes[1:]]
    elements += [(3, 5, [1], cube) for cube in cubes[1:]]
    elements += [(3, 6, [2], CUBE[half]) for half in ([0, 1, 3, 4, 5, 7], [1, 2, 3, 5, 6, 7])]
    elements += [(3, 7, [3], np.vstack([cubes[3][4:], (1.5, 1.5, 2)]))]
    elements += [(3, 4, [4], np.vstack([CUBE[[4, 5, 7]], (0, 0, 2)]))]
    return from_positions([(*head, points.tolist()) for *head, points in elements])
