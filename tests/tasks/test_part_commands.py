"""A meshed part through check, modes, response and run, and the files that they leave."""

import xml.etree.ElementTree as ET

import meshio
import numpy as np
import pytest
from helpers import command, difference, read_csv, read_summary

import visco_rom as vr

BAR = """
[mesh]
size = [100, 10]
cells = [10, 1]
scale = 0.01
refine = 1
plane = "stress"

[[material]]
density = 1
young_modulus = 4
poisson_ratio = 0

[[support]]
on = "left"

[[support]]
on = ["top", "bottom"]
fix = ["y"]

[[load]]
where = "x > 0.999"
traction = [2, 0]
history = { pulse = "ramp", duration = 100, scale = 0.5 }
scale = 3

[[probe]]
name = "end"
at = [1, 0.05]

[time]
end = 200
steps = 10
scheme = "backward-euler"

[frequency]
start = 0
stop = 0.75
count = 2

[output]
fields = true
every = 5
"""


@pytest.fixture
def bar(tmp_path):
    (tmp_path / "bar.toml").write_text(BAR)
    return tmp_path / "bar.toml"


def test_modes_of_a_bar(bar, tmp_path):
    command("modes", bar, "-n", 2, "-o", tmp_path)
    table = read_csv(tmp_path / "frequencies.csv")
    assert list(table["mode"]) == [1, 2]
    assert table["frequency"] == pytest.approx([0.5, 1.5], rel=1e-5)
    assert (tmp_path / "modes.pvd").exists()


def test_response_of_a_bar(bar, tmp_path):
    vr.response_case(bar, tmp_path)
    table = read_csv(tmp_path / "response.csv")
    k = 2 * np.pi * 0.75 / 2
    assert table["end.ux.amplitude"] == pytest.approx([1.5, -1.5 * np.tan(k) / k], rel=1e-5)
    assert np.abs(table["end.ux.phase"]) == pytest.approx([0, 180])
    assert (tmp_path / "response.png").exists()


@pytest.mark.filterwarnings("ignore:the snapshots hold only")
@pytest.mark.parametrize(
    ("changes", "ranks"), [([], 2), (["reduction.modes=3"], 1), (["mesh.shape=tensor"], 1)]
)
def test_fields_for_paraview(bar, tmp_path, changes, ranks):
    if ranks > 1:
        command("run", bar, "-o", tmp_path, ranks=ranks)
    else:
        vr.run_case(vr.read_case(bar, changes), tmp_path)
    entries = ET.parse(tmp_path / "fields.pvd").findall(".//DataSet")
    assert [float(entry.get("timestep")) for entry in entries[::ranks]] == [0, 100, 200]
    area = 0
    for entry in entries[-ranks:]:
        mesh = meshio.read(tmp_path / entry.get("file"))
        assert difference(mesh.point_data["displacement"], mesh.points * [0.75, 0, 0]) < 1e-4
        assert mesh.point_data["von_mises"] == pytest.approx(3, rel=1e-4)
        assert mesh.point_data["stress"][:, 0] == pytest.approx(3, rel=1e-4)
        nodes = mesh.cells[0].data
        x, y, _ = mesh.points[nodes[:, : nodes.shape[1] // 2]].T
        area += (x * np.roll(y, -1, axis=0) - y * np.roll(x, -1, axis=0)).sum() / 2
    assert area == pytest.approx(0.1)  # Signed, so every cell is the right way round.


def test_check_reports_and_warns(bar, tmp_path):
    done = command("check", bar, "-o", tmp_path, "--set", "time.steps=4000")
    assert done.stderr == ""
    assert "left, right" in done.stdout
    summary = read_summary(tmp_path)
    assert summary["materials"][0]["pressure_wave_speed"] == pytest.approx(2)
    assert (summary["dofs"], summary["volume"]) == (960, pytest.approx(0.1))

    case = vr.read_case(bar, ["load.0.history={pulse='tone burst', frequency=10}"])
    with pytest.warns(vr.ViscoWarning) as caught:
        assert 10 < vr.check_case(case, tmp_path)["load_frequency"] < 14
    assert [str(one.message).split(" is too coarse")[0] for one in caught] == [
        "the time step",
        "the mesh",
    ]


@pytest.mark.parametrize("name", ["sandwich", "tissue", "round-mount"])
def test_an_example_brings_its_mesh(tmp_path, name):
    summary = vr.check_case(vr.write_example(name, tmp_path), tmp_path)
    assert summary["warnings"] == []
