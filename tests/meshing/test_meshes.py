import contextlib
import pickle

import firedrake as fd
import meshio
import numpy as np
import pytest
from helpers import ROOT, python
from mesh_files import ASSEMBLY, PLATE, PLATE_NODES, gmsh, hybrid, stretched_cell

from visco_rom.fem.domain import box
from visco_rom.fem.geometry import Geometry
from visco_rom.fem.meshes import read_mesh
from visco_rom.fem.places import Places
from visco_rom.meshing import load, other_formats
from visco_rom.runtime.errors import InputError, ViscoWarning

FORMATS = [dict(version=v, binary=b) for v in ("2.2", "4.1") for b in (False, True)]
ignore_notices = pytest.mark.filterwarnings("ignore::visco_rom.runtime.errors.ViscoWarning")


@pytest.fixture
def write(tmp_path):
    def write(content, name="part.msh"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


class Part:
    def __init__(self, domain):
        self.geometry = Geometry(domain.mesh)
        self.places = Places(domain, self.geometry)

    def volume(self, region=None):
        marks = self.geometry.on_cells(self.places.cells(region))
        return fd.assemble(marks * fd.dx(degree=4))

    def centres(self, boundary):
        return self.geometry.facet_centres[self.places.facets(boundary)]


def sizes(mesh):
    """The number of cells in each region, and of facets in each boundary."""
    return (
        {key: np.isin(mesh.cell_labels, own).sum() for key, own in mesh.regions.items()},
        {key: np.isin(mesh.facet_labels, own).sum() for key, own in mesh.boundaries.items()},
    )


@pytest.mark.parametrize("form", FORMATS, ids=str)
def test_gmsh_keeps_every_group_of_a_cell_or_facet(write, form):
    mesh = load(write(gmsh(**form)))
    assert (mesh.dimension, mesh.cell_count, len(mesh.vertices), mesh.pieces) == (2, 2, 6, 1)
    assert sizes(mesh) == ({"soft": 1, 7: 1, 8: 2}, {"left end": 1, 5: 1, 6: 2})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_gmsh_as_windows_saves_it(write, encoding):
    text = gmsh().decode() + "$Periodic\n0\n$EndPeriodic"
    mesh = load(write(text.replace("\n", "\r\n").encode(encoding), "PART.MSH"))
    assert sizes(mesh) == sizes(load(write(gmsh())))


def test_a_cut_between_partitions_is_in_no_boundary(write):
    extent = "0 0 0 0 0 0"
    entities = f"2 0 0 1 0 0\n3 2 4 2 1 2 {extent} 1 8 0\n"
    section = f"$PartitionedEntities\n{entities}$EndPartitionedEntities\n$Nodes"
    assert 8 not in load(write(gmsh().decode().replace("$Nodes", section))).boundaries


def test_scaled_and_refined_groups_keep_their_place(write):
    part = Part(read_mesh(write(gmsh()), scale=0.5, refine=2))
    assert part.geometry.cell_count == 32
    assert [part.volume("soft"), part.volume(8)] == pytest.approx([0.25, 0.5])
    assert part.centres("left end")[:, 0] == pytest.approx([0] * 4)
    assert sorted(part.centres(6)[:, 0]) == pytest.approx([0] * 4 + [1] * 4)
    assert set(part.places.regions) == {"soft", 7, 8}
    with pytest.raises(InputError, match="no boundary 1"):
        part.places.facets(1)


# The volume is the integral of 1 + 2 s x over the reference cell, with s = 0.3.
@ignore_notices
@pytest.mark.parametrize(
    ("name", "volume"),
    [
        ("triangle6", 0.6), ("quad8", 1.3), ("quad9", 1.3), ("tetra10", 1.15 / 6),
        ("hexahedron20", 1.3), ("hexahedron27", 1.3), ("wedge15", 0.6),
    ],
)  # fmt: skip
def test_second_order_cells_stay_curved_when_refined(write, name, volume):
    part = Part(read_mesh(write(stretched_cell(name, 0.3)), refine=1))
    assert part.geometry.is_curved
    assert part.volume(1) == pytest.approx(volume, rel=1e-12)
    quarters = np.linspace(0, 1, 5)
    x = np.unique(part.geometry.cell_nodes[..., 0].round(12))
    assert x == pytest.approx(quarters + 0.3 * quarters**2)
    assert load(write(stretched_cell(name, 0))).curved_nodes is None


def test_mixed_solids_are_split_face_to_face(write):
    with pytest.warns(ViscoWarning, match="split"):
        part = Part(read_mesh(write(hybrid()), refine=1))
    assert [part.volume(tag) for tag in (1, 2, 3, 4)] == pytest.approx([3, 1, 1 / 3, 1 / 6])
    # Two triangles for each of 14 squares, and 8 more; each is refined into four.
    assert part.geometry.boundary_facets().sum() == 4 * (2 * 14 + 8)
    assert part.centres(9)[:, 2] == pytest.approx([0] * 24)


def test_triangles_among_quadrilaterals(write):
    triangles = [(2, 2, [8], [12, 13, 23]), (2, 2, [8], [12, 23, 22])]
    with pytest.warns(ViscoWarning, match="split"):
        mesh = load(write(gmsh(elements=PLATE[:4] + triangles, version="2.2")))
    assert sizes(mesh) == ({"soft": 2, 7: 2, 8: 4}, {"left end": 1, 5: 1, 6: 2})


def test_abaqus_assembly(write):
    with pytest.warns(ViscoWarning, match=r"2 pieces.*\(9.5, 1, 0.5\)"):
        domain = read_mesh(write(ASSEMBLY, "bricks.inp"))
    part = Part(domain)
    assert domain.pieces == 2
    assert [part.volume(name) for name in ("both BRICKS", "b.solid", "A")] == pytest.approx(
        [4, 2, 2]
    )
    assert part.centres("end").ravel() == pytest.approx([9.5, 2, 0.5])
    assert part.centres("A.Floor").ravel() == pytest.approx([1, 0.5, 0])
    assert (len(part.centres("Floor")), len(part.centres("Skin"))) == (2, 6)


def test_abaqus_include_and_node_sets_in_2d(write):
    write("1,0,0\n2,1,0\n3,1,1\n4,0,1\n", "nodes.txt")
    deck = (
        "*NODE, NSET=ALL\n*INCLUDE, INPUT=nodes.txt\n*ELEMENT, TYPE=CPE3H\n1,1,2,3\n2,1,3,4\n"
        "*NSET, NSET=CORNER\n1\n*NSET, NSET=LOW\ncorner, 2\n"
    )
    mesh = pickle.loads(pickle.dumps(load(write(deck, "plate.INP"))))
    assert sizes(mesh) == ({}, {"ALL": 4, "LOW": 1})
    assert "low" in mesh.boundaries


def test_meshio_formats_give_integer_cell_data_as_tags(tmp_path):
    points = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1.0, 0)]
    cells = [("triangle", [(0, 1, 2), (0, 2, 3)]), ("line", [(0, 1)])]
    meshio.Mesh(points, cells, cell_data={"id": [[3, 4], [9]]}).write(tmp_path / "plate.vtu")
    assert sizes(load(tmp_path / "plate.vtu")) == ({3: 1, 4: 1}, {9: 1})


def test_a_meshio_reader_that_never_ends_is_stopped(write, monkeypatch):
    monkeypatch.setattr(other_formats, "PATIENCE_SECONDS", 1)
    with pytest.raises(InputError, match="did not end"):
        load(write("OFF\n", "cut.off"))


REFUSED = [
    ("msh", b"", "empty"),
    ("msh", b"(0 fluent)", "not a Gmsh mesh"),
    ("msh", gmsh()[:-30], "cut short"),
    ("msh", gmsh(version="4"), "save the mesh as 4.1"),
    ("msh", gmsh(elements=PLATE[:3]), "no 2D or 3D cells"),
    ("msh", gmsh(elements=[(2, 21, [], [11] * 10)]), "order 1 or 2"),
    ("msh", gmsh(elements=[(2, 2, [], [11, 12, 77])]), "node 77"),
    ("msh", gmsh(elements=[(2, 2, [], [11, 12, 13])]), r"degenerate.*\(1, 0\)"),
    ("msh", gmsh(elements=[(2, 3, [], [11, 12, 21, 23])]), r"tangled.*\(0.75, 0.5\)"),
    ("msh", gmsh(elements=[(2, 2, [], [11, 12, n]) for n in (21, 22)]), r"tangled.*\(0.5, 0\)"),
    ("msh", gmsh(elements=[(1, 1, [5], [11, 23]), *PLATE]), r"'left end' lie on no.*\(1, 0.5\)"),
    ("msh", gmsh(PLATE_NODES | {23: (2, 1, 6)}), "z is not constant"),
    ("msh", gmsh(PLATE_NODES | {23: (2, "nan", 5)}), "must be a number"),
    ("inp", ASSEMBLY.replace("C3D8RH", "CGAX8"), "axisymmetric"),
    ("inp", ASSEMBLY.replace("C3D8RH", "S8R"), "shells and beams"),
    ("inp", ASSEMBLY.replace("C3D8RH", "B31"), "shells and beams"),
    ("inp", ASSEMBLY.replace("S4", "S7"), "no face S7"),
    ("inp", ASSEMBLY.replace("a.solid", "a.fluid"), "line 30.*no ELSET"),
    ("inp", "*INCLUDE, INPUT=part.inp", "includes itself"),
    ("vtu", b"<VTKFile", "meshio cannot read"),
    ("step", b"ISO-10303-21;", "not a mesh format"),
]


@pytest.mark.parametrize(("suffix", "content", "reason"), REFUSED, ids=[one[2] for one in REFUSED])
def test_a_bad_file_is_refused_with_the_reason(write, capfd, suffix, content, reason):
    path = write(content, f"part.{suffix}")
    with pytest.raises(InputError, match=reason) as caught:
        load(path)
    assert str(caught.value).startswith(str(path))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("options", [{"refine": 10**9}, {"refine": -1}, {"scale": 0}], ids=str)
def test_bad_options_are_refused(write, options):
    with pytest.raises(InputError, match=r"limit|must be"):
        load(write(gmsh()), **options)


@ignore_notices
@pytest.mark.parametrize("form", [*FORMATS, None], ids=str)
def test_a_damaged_file_loads_or_is_refused(write, form):
    content, name = (gmsh(**form), "part.msh") if form else (ASSEMBLY.encode(), "part.inp")
    random, loaded = np.random.default_rng(1), 0
    scraps = [b"", b"-1", b"9" * 12, b"\xff\x7f", b"\n", b",", b"*", b"nan", b"1e400", b"0", b"2"]
    for trial in range(200):
        start = random.integers(len(content))
        rest = content[start + random.integers(3) :] if trial % 5 else b""
        with contextlib.suppress(InputError):
            mesh = load(write(content[:start] + scraps[trial % len(scraps)] + rest, name))
            assert np.isfinite(mesh.vertices[mesh.cells]).all()
            loaded += 1
    assert 0 < loaded < 200


def test_the_demos_meshes():
    mount, sandwich, tissue = (
        Part(read_mesh(ROOT / "meshes" / f"{name}.msh")) for name in ("mount", "sandwich", "tissue")
    )
    assert mount.volume("steel") == pytest.approx(np.pi * 0.02**2 * 0.04 / 4, rel=0.03)
    assert np.abs(mount.centres("symmetry")[:, :2]).min(axis=1).max() < 1e-12
    assert sandwich.volume("core") == pytest.approx(0.3 * 0.001)
    assert tissue.volume("inclusion") == pytest.approx(np.pi * 0.006**2, rel=1e-4)


@pytest.mark.parametrize("size", [[2, 1], [2, 1, 3]])
def test_a_box_of_tensor_cells(size):
    part = Part(box(size, size, shape="tensor"))
    assert part.geometry.cell_count == np.prod(size)
    assert part.centres("right")[:, 0] == pytest.approx([2] * (np.prod(size) // 2))
    assert part.centres("top")[:, 1] == pytest.approx([1] * np.prod(size))


ON_RANKS = """
import sys
from visco_rom.fem.geometry import Geometry
from visco_rom.fem.meshes import read_mesh
from visco_rom.fem.places import Places
from visco_rom.runtime.errors import InputError

plate, curved = (read_mesh(path) for path in sys.argv[1:])
geometry = Geometry(plate.mesh)
try:
    read_mesh("missing.msh")
except InputError:
    refusals = geometry.total(1)
facets = geometry.total(Places(plate, geometry).facets(6).sum())
volumes = geometry.volume, Geometry(curved.mesh).volume
if geometry.comm.rank == 0:
    print(*volumes, facets, refusals)
"""


def test_more_ranks_than_cells(write):
    files = write(gmsh()), write(stretched_cell("triangle6", 0.3), "curved.msh")
    done = python("-c", ON_RANKS, *files, ranks=3, cwd=ROOT)
    assert list(map(float, done.stdout.split())) == pytest.approx([2, 0.6, 2, 3])
