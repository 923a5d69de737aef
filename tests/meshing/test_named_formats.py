"""One bar of two bricks, written in each format with random numbers, frames and fields."""

import contextlib
from itertools import product

import h5py
import meshio
import numpy as np
import pytest
from mesh_files import ASSEMBLY
from scipy.io import netcdf_file
from scipy.spatial.transform import Rotation

import visco_rom as vr
from visco_rom.meshing import load
from visco_rom.meshing.companions import companions, portable

ignore_notices = pytest.mark.filterwarnings("ignore::visco_rom.runtime.errors.ViscoWarning")

CORNERS = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)])
CORNERS = np.vstack([CORNERS, np.add(CORNERS, (0, 0, 1))])
# As each format's manual numbers the corners that its further nodes lie amid.
UPRIGHTS_FIRST = "12 23 34 41 15 26 37 48 56 67 78 85"
MIDPOINTS = {
    "bdf": UPRIGHTS_FIRST,
    "exo": f"{UPRIGHTS_FIRST} 12345678 1234 5678 1458 2367 1256 3478",
    "med": "12 23 34 41 56 67 78 85 15 26 37 48 1234 1265 2376 3487 4158 5678 12345678",
    "xdmf": "12 23 34 41 56 67 78 85 15 26 37 48 1458 2367 1256 3478 1234 5678 12345678",
}


def bent(points):
    x, y, z = np.moveaxis(points, -1, 0)
    return np.stack([x + 0.1 * y * (1 - y) * x, y + 0.02 * x**2, z + 0.1 * z * (1 - z)], axis=-1)


class Bar:
    def __init__(self, suffix, seed):
        self.random = random = np.random.default_rng(seed)
        self.is_curved = seed % 2
        words = MIDPOINTS[suffix].split() * self.is_curved
        brick = [*CORNERS, *(CORNERS[[int(n) - 1 for n in word]].mean(axis=0) for word in words)]
        nodes = np.array([brick, np.add(brick, (1, 0, 0))])
        points = random.permutation(np.unique(nodes.reshape(-1, 3), axis=0))
        self.cells = np.abs(nodes[..., None, :] - points).sum(axis=-1).argmin(axis=-1)
        self.left = self.cells[0, [0, 3, 7, 4]]
        self.points = bent(points) if self.is_curved else points.astype(float)

    def check(self, mesh, regions, boundary):
        for key, x in zip(regions, (0, 1), strict=True):
            (cell,) = np.flatnonzero(np.isin(mesh.cell_labels, mesh.regions[key]))
            wanted = np.add(mesh.shape.nodes, (x, 0, 0))
            wanted = bent(wanted) if self.is_curved else wanted
            assert mesh.nodes[cell] == pytest.approx(wanted, abs=2e-4)
        ((cell, side),) = np.argwhere(np.isin(mesh.facet_labels, mesh.boundaries[boundary]))
        assert mesh.vertices[mesh.cells[cell, list(mesh.shape.facets[side])], 0].max() < 1e-3


def characters(names, width):
    return np.array([list(name.encode().ljust(width, b"\0")) for name in names], dtype="i1")


def write_med(path, bar):
    is_old = bar.random.random() < 0.5
    with h5py.File(path, "w") as file:
        mesh = file.create_group("ENS_MAA/bar" if is_old else "ENS_MAA/bar/-01-01")
        mesh["NOE/COO"] = bar.points.T.ravel()
        mesh["NOE/COO"].attrs["NBR"] = len(bar.points)
        mesh["NOE/FAM"] = 7 * np.isin(np.arange(len(bar.points)), bar.left)
        kind = "H27" if bar.is_curved else "HE8"
        mesh[f"MAI/{kind}/NOD"], mesh[f"MAI/{kind}/FAM"] = bar.cells.T.ravel() + 1, [-1, -2]
        families = mesh.create_group("FAS") if is_old else file.create_group("FAS/bar")
        for name, number, groups in [
            ("ELEME/a", -1, ["all", "soft"]),
            ("ELEME/b", -2, ["hard", "all"]),
            ("NOEUD/c", 7, ["left"]),
        ]:
            families[f"{name}/GRO/NOM"] = characters([one.ljust(80) for one in groups], 80)
            families[name].attrs["NUM"] = number
    return ("soft", "hard"), "left"


def write_exo(path, bar):
    arrays = {
        **dict(zip(("coordx", "coordy", "coordz"), bar.points.T, strict=True)),
        "connect1": bar.cells[:1] + 1,
        "connect2": bar.cells[1:] + 1,
        "eb_prop1": [30, 10],
        "eb_names": characters(["soft", ""], 33),
        "ss_prop1": [5],
        "ss_names": characters(["left"], 33),
        "elem_ss1": [1],
        "side_ss1": [4],
        "ns_prop1": [5],
        "node_ns1": bar.left + 1,
    }
    is_classic = bar.random.random() < 0.5
    with netcdf_file(path, "w", version=2) if is_classic else h5py.File(path, "w") as file:
        for name, values in arrays.items():
            values = np.asarray(values)
            values = values.astype("i4") if values.dtype == int else values
            if is_classic:
                for axis, size in enumerate(values.shape):
                    file.createDimension(f"{name}{axis}", size)
                axes = [f"{name}{axis}" for axis in range(values.ndim)]
                variable = file.createVariable(name, values.dtype, axes)
                variable[:], variable.elem_type = values, "HEX"
            else:
                file.create_dataset(name, data=values).attrs["elem_type"] = "HEX"
    return ("soft", 10), ("left", 5, "nodeset:5")[bar.random.integers(3)]


def write_xdmf(path, bar):
    def item(values, kind):
        shape, numbers = " ".join(map(str, np.shape(values))), " ".join(map(str, np.ravel(values)))
        return f'<DataItem Dimensions="{shape}" NumberType="{kind}">{numbers}</DataItem>'

    def grid(kind, cells, rest):
        topology = f'<Topology TopologyType="{kind}">{item(cells, "Int")}</Topology>'
        return f"<Grid>{topology}{rest}</Grid>"

    def tags(values):
        return f'<Attribute Name="tags" Center="Cell">{item(values, "Int")}</Attribute>'

    kind = "Hexahedron_27" if bar.is_curved else "Hexahedron"
    grids = grid(
        kind, bar.cells, '<Geometry><DataItem Reference="/Xdmf/Domain/DataItem"/></Geometry>'
    )
    grids += grid(kind, bar.cells[::-1], tags([2, 1])) + grid(
        "Quadrilateral", [bar.left], tags([9])
    )
    path.write_text(f"<Xdmf><Domain>{item(bar.points, 'Float')}{grids}</Domain></Xdmf>")
    return (1, 2), 9


def nastran(random, name, *fields):
    """In small, large or free fields."""
    style = int(random.integers(3))
    width = (8, 16, 16)[style]

    def word(value):
        if not isinstance(value, float):
            return str(value)
        if width == 8:
            return f"{value:.6f}"[:8]
        return f"{value:.8E}".replace("E", ("E", "", "D")[random.integers(3)])

    words, count, mark = list(map(word, fields)), (8, 4, 8)[style], "+*+"[style]
    lines = []
    for start in range(0, len(words), count):
        head = mark if start else name + "*" * (style == 1)
        own = words[start : start + count]
        fixed = head.ljust(8) + "".join(one.rjust(width) for one in own)
        lines.append(",".join([head, *own]) if style == 2 else fixed)
    return "\n".join(lines) + "\n"


def write_bdf(path, bar):
    random = bar.random
    # System 2 is of any kind, and is given in system 1, which is turned and moved.
    turn, origin, kind = (
        Rotation.random(rng=random).as_matrix(),
        random.random(3),
        "RCS"[random.integers(3)],
    )
    text = nastran(random, "CORD2R", 1, "", *origin, *(origin + turn[2]), *(origin + turn[0]))
    text += nastran(random, f"CORD2{kind}", 2, 1, 0.0, 0.0, 1.0, 0.0, 0.0, 2.0, 1.0, 0.0, 1.0)
    x, y, z = ((bar.points - origin) @ turn.T - (0, 0, 1)).T
    around, radius = np.degrees(np.arctan2(y, x)), np.sqrt(x**2 + y**2 + z**2)
    local = {
        "R": (x, y, z),
        "C": (np.hypot(x, y), around, z),
        "S": (radius, np.degrees(np.arccos(z / radius)), around),
    }[kind]
    numbers = 3 * random.permutation(len(bar.points)) + 1
    for number, point, own in zip(numbers, bar.points, np.transpose(local), strict=True):
        text += nastran(random, "GRID", number, *((2, *own) if number % 2 else ("", *point)))
    cells = [nastran(random, "CHEXA", i + 1, 7 + i, *numbers[bar.cells[i]]) for i in (0, 1)]
    path.with_name("tip.inc").write_text(cells[1].lower())
    text += f"{cells[0]}INCLUDE 'tip\n  .inc'\n$HMNAME PROP    7\"soft\"\n"
    text += nastran(random, "SPC1", 4, 123, *numbers[bar.left])
    path.write_text(f"SOL 103\nCEND\nSPC = 4\nBEGIN BULK\n{text}ENDDATA\n")
    return ("soft", 8), "spc:4"


def written(folder, suffix, seed):
    bar, path = Bar(suffix, seed), folder / f"bar.{suffix}"
    return bar, path, globals()[f"write_{suffix}"](path, bar)


@pytest.mark.parametrize("suffix", MIDPOINTS)
def test_a_known_mesh_comes_back_with_its_names(tmp_path, suffix):
    for seed in range(20):
        bar, path, names = written(tmp_path, suffix, seed)
        bar.check(load(path), *names)


@ignore_notices
@pytest.mark.parametrize("suffix", ["bdf", "xdmf", "exo"])
def test_a_damaged_file_loads_or_is_refused(tmp_path, suffix):
    bar, path, _ = written(tmp_path, suffix, 2)
    content, loaded = path.read_bytes(), 0
    for trial in range(200):
        start = bar.random.integers(len(content))
        scrap = [b"9", b"-", b"\n", b",", b"*", b"\xff", b"0"][trial % 7]
        path.write_bytes(content[:start] + scrap + content[start + 1 :] * bool(trial % 5))
        with contextlib.suppress(vr.InputError):
            loaded += np.isfinite(load(path).vertices).all()
    assert 0 < loaded < 200


def test_a_nastran_include_belongs_to_the_mesh(tmp_path):
    bar, path, names = written(tmp_path, "bdf", 1)
    assert companions(path) == [tmp_path / "tip.inc"]
    path.write_bytes(portable(path)[0])
    (tmp_path / "tip.inc").unlink()
    bar.check(load(path), *names)


TETRAHEDRON = "GRID,1,,0.,0.,0.\nGRID,2,,1.,0.,0.\nGRID,3,,0.,1.,0.\nGRID,4,,0.,0.,1.\n"


@pytest.mark.parametrize(
    ("cards", "message"),
    [
        ("GRID,5,9,0.,0.,0.", "system 9 is used but not defined"),
        ("GRID,5,9\nCORD2R,9,9,0.,0.,0.,0.,0.,1.\n,1.", "through itself"),
        ("INCLUDE 'lost.bdf'", "lost.bdf"),
        ("=,*1,=", "replication"),
        ("BEGIN BULK\nBEGIN SUPER=1", "superelements"),
        ("CTRIAX6,2,1,1,2,3", "axisymmetric"),
        ("CTETRA,2,1,1,2,3", "GRID 0"),
    ],
)
def test_what_nastran_would_read_otherwise_is_refused(tmp_path, cards, message):
    (tmp_path / "a.bdf").write_text(f"{TETRAHEDRON}CTETRA,1,1,1,2,3,4\n{cards}")
    with pytest.raises(vr.InputError, match=message):
        load(tmp_path / "a.bdf")


def test_nastran_defaults_blank_midpoints_and_what_is_left_out(tmp_path):
    cards = "GRDSET,,3\nCORD2R,3,,5.,0.,0.,5.,0.,1.\n,6.\nGRID,5,0,5.5,-.1\nRBE2,9,1,123,2\n"
    (tmp_path / "a.bdf").write_text(f"{TETRAHEDRON}{cards}CTETRA,1,1,1,2,3,4,5")
    with pytest.warns(vr.ViscoWarning, match="RBE2 has no effect"):
        nodes = load(tmp_path / "a.bdf").nodes[0]
    assert nodes[3:6].tolist() == [[5, 0, 1], [5.5, -0.1, 0], [5.5, 0.5, 0]]


def test_abaqus_abbreviations_and_a_loose_shell(tmp_path):
    flap = "*Node\n9, 3, 0, 1\n10, 3, 1, 1\n*Elem, ty=S4R, els=Flap\n2, 6, 9, 10, 7\n*End Part"
    deck = ASSEMBLY.replace("generate", "GEN").replace("*End Part", flap).replace("name=", "na=")
    (tmp_path / "a.inp").write_text(deck)
    with pytest.warns(vr.ViscoWarning) as caught:
        mesh = load(tmp_path / "a.inp")
    assert "2 element(s) of type S4R lie on no cell" in str(caught[0].message)
    assert np.isin(mesh.facet_labels, mesh.boundaries["Floor"]).sum() == 2
    assert "Flap" not in mesh.boundaries


CASE = """
time = { end = 0.2, steps = 20 }
material = [{ density = 1000.0, young_modulus = 1e6, poisson_ratio = 0.0 }]
load = [{ body_force = [1e3, 0], history = "sin(pi*t/0.2)**2" }]
probe = [{ name = "p", at = [0.9, 0.1] }]
"""


@pytest.mark.parametrize(("kind", "plane"), [("CPS4", "stress"), ("CPE4", "strain")])
def test_elements_of_the_other_plane_are_pointed_out(tmp_path, recwarn, kind, plane):
    nodes = "*NODE\n1,0,0\n2,1,0\n3,1,1\n4,0,1\n"
    (tmp_path / "a.inp").write_text(f"{nodes}*ELEMENT, TYPE={kind}\n1,1,2,3,4")
    (tmp_path / "case.toml").write_text(f"mesh.file = 'a.inp'{CASE}")
    for own in "stress", "strain":
        recwarn.clear()
        vr.check_case(vr.read_case(tmp_path / "case.toml", {"mesh.plane": own}), tmp_path / "out")
        assert any(f'set plane = "{plane}"' in str(one.message) for one in recwarn) == (
            own != plane
        )


@ignore_notices
def test_facet_tags_in_a_second_file_go_with_a_model_and_its_basis(tmp_path):
    points = np.array([[x, y] for y, x in product((0, 0.2), (0, 0.5, 1))])
    meshio.Mesh(points, {"quad": [[0, 1, 4, 3], [1, 2, 5, 4]]}).write(tmp_path / "mesh.xdmf")

    def tag(ends):
        meshio.Mesh(points[ends], {"line": [[0, 1]]}, cell_data={"f": [[4]]}).write(
            tmp_path / "f.xdmf"
        )

    tag([3, 0])
    case = tmp_path / "case.toml"
    tables = "reduction.modes = 3\noutput.basis = true\nsupport = [{ on = 4 }]"
    case.write_text(f"mesh = {{ file = 'mesh.xdmf', tags = 'f.xdmf' }}\n{tables}{CASE}")
    vr.run_case(case, tmp_path / "out")
    vr.replay(tmp_path / "out/model.h5", tmp_path / "again", case)
    tag([2, 5])
    with pytest.raises(vr.InputError, match="needs a new model"):
        vr.replay(tmp_path / "out/model.h5", tmp_path / "again", case)
    result = vr.load_model(tmp_path / "out/model.h5").with_basis(tmp_path / "out/basis.h5").solve()
    assert result.final.displacement.dat.data_ro.any()
    points += 0.01
    tag([0, 3])
    with pytest.raises(vr.InputError, match="points are not those of the mesh"):
        load(tmp_path / "mesh.xdmf", tags=tmp_path / "f.xdmf")
