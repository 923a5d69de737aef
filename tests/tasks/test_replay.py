"""Saved models: replay without the stack, changes, export and fields."""

import shutil

import h5py
import meshio
import numpy as np
import pytest
import scipy.io
import scipy.signal
from helpers import (
    WITHOUT_STACK,
    command,
    difference,
    histories,
    python,
    read_csv,
    read_summary,
    settings,
)
from suite import bonded

import visco_rom as vr

SMALL = ["mesh.cells=[4,4]", "time.end=0.2", "time.steps=400", "load.0.history=sin(60*t)",
         "reduction={tolerance=1e-3}", "output={fields=['displacement'], every=400}"]  # fmt: skip


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """A folder with a case, and the results of its reduced run on two ranks."""
    folder = tmp_path_factory.mktemp("built")
    command("run", vr.write_example("pulse", folder), "-o", folder, *settings(SMALL), ranks=2)
    return folder


def test_replay_without_the_stack_equals_the_run(built, tmp_path):
    model = shutil.copy(built / "model.h5", tmp_path)
    python("-c", WITHOUT_STACK, "replay", model, "-o", tmp_path)
    again, original = (read_csv(folder / "probes.csv") for folder in (tmp_path, built))
    assert difference(again["p.ux"], original["p.ux"]) < 1e-10
    summary = read_summary(tmp_path)
    assert summary["error_estimate"] == pytest.approx(read_summary(built)["error_estimate"])
    assert (summary["tolerance_met"], summary["full_solves"], summary["dofs"]) == (True, 0, 384)

    sweep = ["frequency={start=1, stop=12, count=3}", "reduction.tolerance=0.02"]
    python("-c", WITHOUT_STACK, "response", model, "-o", tmp_path, *settings(sweep))
    vr.response_case(vr.read_case(built / "case.toml", SMALL + sweep), tmp_path / "full")
    reduced, full = (read_csv(one / "response.csv") for one in (tmp_path, tmp_path / "full"))
    assert reduced["p.ux.amplitude"] == pytest.approx(full["p.ux.amplitude"], rel=0.01)


def test_a_script_that_loads_a_model_may_have_arguments_of_its_own(built):
    script = "import sys, visco_rom as vr; print(vr.load_model(sys.argv[1]).solve().tolerance_met)"
    assert python("-c", script, built / "model.h5", "--fast").stdout.strip() == "True"


def test_one_rank_builds_the_same_model_and_rebuilds_the_fields_of_two(built, tmp_path):
    vr.run_case(vr.read_case(built / "case.toml", SMALL), tmp_path)
    with h5py.File(built / "model.h5") as two, h5py.File(tmp_path / "model.h5") as one:
        assert difference(one["reduced/matrices"][()], two["reduced/matrices"][()]) < 1e-5
    vr.replay(built / "model.h5", tmp_path / "again", overrides=["output.every=400"])
    own, rebuilt = (
        meshio.read(one / "fields/000400.vtu") for one in (tmp_path, tmp_path / "again")
    )
    assert difference(rebuilt.point_data["displacement"], own.point_data["displacement"]) < 1e-7


@pytest.mark.filterwarnings("ignore:the model was not trained")
def test_changes_are_answered(built, tmp_path):
    changes = [
        "load.0.traction=['-sin(pi*y)*500/2', 0]",
        "material.0.density=1000",
        "time.steps=300",
    ]
    vr.replay(built / "model.h5", tmp_path, built / "case.toml", SMALL + changes)
    vr.run_case(vr.read_case(built / "case.toml", SMALL + changes), tmp_path / "full", full=True)
    reduced, full = (read_csv(one / "probes.csv") for one in (tmp_path, tmp_path / "full"))
    assert difference(reduced["p.ux"], full["p.ux"]) < 3e-3


@pytest.mark.parametrize(
    ("change", "name"),
    [
        ("mesh.cells=[5,4]", "mesh.cells"),
        ("probe.0.at=[0.3,0.3]", "probe.0.at"),
        ("load.0.traction=['1000*sin(2*pi*y)', 0]", "the shape of load.0.traction"),
        ("load.0.traction=['1000*sin(pi*y)', 1]", "the shape of load.0.traction"),
        ("support.0.fix=normal", "support.0.fix"),
        ("reduction.max_modes=9", "reduction.max_modes"),
    ],
)
def test_a_change_that_needs_a_new_model_is_refused_by_name(built, tmp_path, change, name):
    with pytest.raises(vr.InputError, match=f"changing {name} needs a new model"):
        vr.replay(built / "model.h5", tmp_path, overrides=[change])


def test_a_missed_tolerance_gives_results_and_status_3(built, tmp_path):
    words = settings([*SMALL, "reduction.max_modes=3"])
    done = command("run", built / "case.toml", "-o", tmp_path, *words, status=3)
    assert "Raise reduction.max_modes" in done.stderr
    assert (read_summary(tmp_path)["modes"], read_summary(tmp_path)["tolerance_met"]) == (3, False)
    assert len(read_csv(tmp_path / "probes.csv")) == 401
    sharp = ["--set", "load.0.history=impulse"]
    done = command("replay", built / "model.h5", "-o", tmp_path, *sharp, status=3)
    assert "leaves what the model covers" in done.stderr


def test_the_exported_system_under_lsim(tmp_path):
    burst = vr.ToneBurst(60, 3)
    full, end, steps = bonded(
        supports=[vr.Moved("left", [1e-3, 2e-3], burst)],
        loads=[vr.BaseAcceleration([50, 0], lambda t: np.sin(100 * t) ** 2)],
        probes={
            "u": (0.6, 0.2),
            "a": vr.Probe((0.6, 0.2), "acceleration", absolute=True),
            "r": vr.Probe(quantity="reaction", on="left"),
        },
    )
    model = full.reduce(end, steps, modes=30)
    with pytest.warns(vr.ViscoWarning, match="load.0 is Python code"):
        model.save(tmp_path / "model.h5")
    saved = vr.load_model(tmp_path / "model.h5").solve()
    assert difference(histories(saved), histories(model.solve())) < 1e-10

    command("export", tmp_path / "model.h5", "-o", tmp_path)
    system = np.load(tmp_path / "system.npz")
    assert list(system["inputs"]) == ["load.0", "support.0"]
    assert (scipy.io.loadmat(tmp_path / "system.mat")["A"] == system["A"]).all()
    result = model.solve(0.05, 20000, estimate=False)
    inputs = np.transpose([np.sin(100 * result.times) ** 2, burst(result.times)])
    _, outputs, _ = scipy.signal.lsim(
        [system[key] for key in "ABCD"], inputs, result.times, system["x0"]
    )
    for column, expected in zip(outputs.T, histories(result), strict=True):
        assert difference(column, expected) < 1e-3
