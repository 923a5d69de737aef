"""`verify`, [accuracy] and harmonic fields, through the commands."""

import meshio
import numpy as np
import pytest
from helpers import command, difference, read_csv, read_summary, settings

import visco_rom as vr

BLOCK = """
mesh = { size = [1.0, 0.5], cells = [4, 2] }
time = { end = 1.5, steps = 30 }
frequency = { start = 0.1, stop = 0.4, count = 4 }
support = [{ on = "left" }]
load = [{ on = "right", traction = [0, 1], history = "sin(pi*t)**2 * sin(2*pi*t) * (t < 1)" }]
probe = [{ name = "tip", at = [1.0, 0.2] }]

[[material]]
density = 1
young_modulus = 100
poisson_ratio = 0.49
moduli = "instantaneous"
relaxation = { weights = [0.5], times = [0.2] }
"""


@pytest.fixture
def case(tmp_path):
    (tmp_path / "case.toml").write_text(BLOCK)
    return tmp_path / "case.toml"


def motion(folder):
    table = read_csv(folder / "probes.csv")
    return np.array([table["tip.ux"], table["tip.uy"]])


def test_every_run_says_which_errors_it_measured(case, tmp_path):
    assert "not measured: mesh, step" in command("run", case, "-o", tmp_path / "a").stdout
    budget = vr.run_case(vr.read_case(case, {"reduction.tolerance": 0.01}), tmp_path)[
        "error_budget"
    ]
    assert [name for name, value in budget.items() if value is None] == ["mesh", "total"]
    assert vr.replay(tmp_path / "model.h5", tmp_path / "b")["error_budget"] == pytest.approx(budget)


@pytest.mark.parametrize("ranks", [1, 2])
def test_verify_finds_a_mesh_that_locks(case, tmp_path, ranks):
    changes = settings(["dg.degree=1", "reduction.tolerance=1e-3", "time.steps=300"])
    done = command("verify", case, "-o", tmp_path, *changes, ranks=ranks)
    budget = read_summary(tmp_path)["error_budget"]
    assert "not measured" not in done.stdout
    assert budget["mesh"] > 30 * max(budget["step"], budget["reduction"])
    fine = vr.discretize(vr.read_case(case).problem(vr.box([1, 0.5], [16, 8])), 3).solve(1.5, 300)
    exact = np.array([fine["tip.ux"], fine["tip.uy"]])
    error = np.linalg.norm(motion(tmp_path) - exact) / np.linalg.norm(exact)
    assert budget["total"] == pytest.approx(error, rel=0.15)


@pytest.mark.parametrize("ranks", [1, 2])
def test_an_accuracy_refines_the_corners_and_its_model_replays(case, tmp_path, ranks):
    changes = settings(["accuracy.tolerance=3e-3", "output.basis=true"])
    command("run", case, "-o", tmp_path, *changes, ranks=ranks)
    summary = read_summary(tmp_path)
    chosen = summary["accuracy"]
    assert summary["tolerance_met"] and summary["error_budget"]["total"] < 3e-3
    assert chosen["refinements"] > 0 and chosen["cells"] < 16 * 4 ** chosen["refinements"] / 4
    assert motion(tmp_path).shape == (2, 31)

    # Grading a rectangle by hand gives an answer that shares nothing with that refinement.
    domain = vr.box([1, 1], [12, 12])
    x, y = domain.mesh.coordinates.dat.data.T
    x[:], y[:] = x**3, 0.5 * y**3 / (y**3 + (1 - y) ** 3)
    fine = vr.discretize(vr.read_case(case).problem(domain), 4).reduce(1.5, 1500, tolerance=1e-4)
    exact = np.array(list(fine.solve().probes.values()))[:, ::50]
    assert np.linalg.norm(motion(tmp_path) - exact) < 3e-3 * np.linalg.norm(exact)

    again = tmp_path / "again"
    vr.replay(tmp_path / "model.h5", again, overrides={"output.fields": True, "time.steps": 10})
    assert difference(motion(again), motion(tmp_path)[:, ::3]) < 1e-4
    assert len(meshio.read(again / "fields/000010.vtu").cells[0]) == chosen["cells"]
    with pytest.raises(vr.InputError, match=r"accuracy\.tolerance needs a new model"):
        vr.replay(tmp_path / "model.h5", again, overrides={"accuracy.tolerance": 0.1})


@pytest.mark.parametrize("most", [50, 700])
def test_an_accuracy_past_max_dofs_gives_status_3(case, tmp_path, most):
    changes = settings(["accuracy.tolerance=1e-4", f"accuracy.max_dofs={most}"])
    assert "max_dofs" in command("response", case, "-o", tmp_path, *changes, status=3).stderr
    assert (tmp_path / "response.csv").exists()


def test_a_case_without_time_is_verified_over_its_frequencies(case, tmp_path):
    case.write_text(BLOCK.replace("time = { end = 1.5, steps = 30 }", ""))
    budget = vr.verify_case(case, tmp_path)["error_budget"]
    assert budget["step"] == budget["reduction"] == 0 < budget["mesh"]


def test_an_accuracy_is_refused_or_named_where_it_has_no_use(case, tmp_path):
    asked = {"accuracy.tolerance": 0.01}
    with pytest.raises(vr.InputError, match="chooses the modes"):
        vr.read_case(case, asked | {"reduction.modes": 3})
    with pytest.raises(vr.InputError, match="needs a"):
        vr.read_case(case, asked | {"probe": []})
    with pytest.warns(vr.ViscoWarning, match=r"does not use \[accuracy\]"):
        vr.modes_case(vr.read_case(case, asked), tmp_path, 1)


@pytest.mark.parametrize("is_saved", [False, True])
def test_a_response_writes_its_fields(case, tmp_path, is_saved):
    probes = [{"name": "u", "at": [1, 0]}, {"name": "s", "at": [1, 0], "quantity": "stress"}]
    read = vr.read_case(case, {"probe": probes, "output.fields": True, "reduction.modes": 12})
    if is_saved:
        vr.run_case(read, tmp_path / "run")
        vr.replay_response(tmp_path / "run/model.h5", tmp_path, overrides={"output.fields": True})
    else:
        vr.response_case(read, tmp_path)
    row, mesh = read_csv(tmp_path / "response.csv")[3], meshio.read(tmp_path / "fields/000003.vtu")
    assert 'timestep="0.4"' in (tmp_path / "fields.pvd").read_text()
    at = {
        key: one[np.isclose(mesh.points, [1, 0, 0]).all(axis=1)][0]
        for key, one in mesh.point_data.items()
    }
    u, stress = (
        at[f"{name}_real"] + 1j * at[f"{name}_imag"] for name in ("displacement", "stress")
    )
    for column, found in ("u.uy", u[1]), ("s.sxy", stress[3]):
        exact = row[f"{column}.amplitude"] * np.exp(1j * np.radians(row[f"{column}.phase"]))
        assert found == pytest.approx(exact, rel=1e-8)
    xx, yy, zz, xy, *_ = np.outer(stress, np.exp(1j * np.linspace(0, np.pi, 2000))).real
    cycle = np.sqrt(((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) / 2 + 3 * xy**2)
    assert at["von_mises"] == pytest.approx(cycle.max(), rel=1e-5)
