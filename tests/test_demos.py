"""A copy of each demo runs alone at its quick size, and finds what its text claims."""

import runpy
import shutil
import sys
from types import SimpleNamespace

import matplotlib
import numpy as np
import pytest
from helpers import ROOT, python, read_csv

matplotlib.use("agg")
pytestmark = pytest.mark.filterwarnings("ignore:the snapshots hold only")
DEMOS = {path.stem: path for path in ROOT.glob("demos/**/*.py")}


@pytest.fixture
def demo(request, tmp_path, monkeypatch):
    """Runs the demo that the test is named after, and gives its variables."""
    script = shutil.copy(DEMOS[request.node.name.removeprefix("test_")], tmp_path)
    monkeypatch.setattr(sys, "argv", [script, "--size", "quick", "-o", str(tmp_path)])
    return SimpleNamespace(**runpy.run_path(script, run_name="__main__"))


def test_no_demo_is_left_out():
    assert {f"test_{name}" for name in DEMOS} <= set(globals())


def test_a_demo_runs_on_two_ranks(tmp_path):
    done = python(DEMOS["rubber_mount"], "--size", "quick", "-o", tmp_path, ranks=2)
    assert len(done.stdout.splitlines()) == 2
    assert (tmp_path / "mount.png").exists()


def test_pulse(demo, tmp_path):
    table = read_csv(tmp_path / "pulse.csv")
    assert table["POD_tail"][1] < table["POD_tail"][0]
    assert (table["true_error"] < 0.3).all()
    assert (tmp_path / "pulse.png").exists()


def test_spatial_convergence(demo, tmp_path):
    table = read_csv(tmp_path / "errors.csv")
    fine = table[table["N"] == 4]
    assert fine["H1_rate"] == pytest.approx(fine["k"], abs=0.3)


def test_temporal_convergence(demo, tmp_path):
    table = read_csv(tmp_path / "errors.csv")
    rates = np.log2(table["L2"][::2] / table["L2"][1::2])
    assert rates == pytest.approx([1] * 4 + [2] * 4, abs=0.25)


def test_cost_tables(demo, tmp_path):
    """A full run solves once for each step, and a reduced model once for each snapshot."""
    for name, steps, snapshots, error in ("by_mesh", 400, 40, 0.03), ("by_steps", 200, 100, 1e-4):
        table = read_csv(tmp_path / f"{name}.csv")
        assert list(table["model"]) == ["full", "euclidean", "mass", "energy"] * 2
        assert list(table["solves"]) == [steps, snapshots, snapshots, snapshots] * 2
        reduced = table[table["model"] != "full"]
        assert ((reduced["error"] > 0) & (reduced["error"] < error)).all()


def test_whole_state_pod(demo, tmp_path):
    table = read_csv(tmp_path / "stability.csv")
    assert (table["growth_rate"][table["weight"] == "energy"] < 0).all()
    assert (table["growth_rate"][table["weight"] == "euclidean"] > 0).any()


def test_rubber_mount(demo):
    # Nearly all the inertia is the payload's, so the base carries its mass times its acceleration.
    quarter = 7850 * np.pi * 0.02**2 * 0.04 / 4
    force, acceleration = (demo.exact[name].max() for name in ("base.fz", "payload.az"))
    assert force == pytest.approx(quarter * acceleration, rel=0.1)
    assert demo.comparison.probe_error < 0.01
    assert demo.transmissibility.max() > 2


def test_preloaded_mount(demo, tmp_path):
    assert demo.model.preload["payload.uy"] == pytest.approx(-0.3 * demo.HEIGHT, rel=1e-3)
    assert demo.errors.max() < 0.005
    assert demo.frequencies[0, -1] > 1.2 * demo.frequencies[0, 0]
    assert (tmp_path / "preload.png").exists()


def test_sandwich_beam(demo):
    assert demo.energy_left["elastic"] == pytest.approx(1, abs=1e-4)
    assert demo.energy_left["viscoelastic"] < 0.01


def test_damping_by_temperature(demo):
    assert demo.error < 0.005
    assert all(one.tolerance_met for one in demo.found)
    assert (demo.losses.max(axis=0) > 2 * demo.losses[[0, -1]].min(axis=0)).all()


def test_tissue_wave(demo):
    assert np.sqrt(6) < demo.speed < np.sqrt(30)
    assert demo.energy_left < 0.1


def test_material_sweep(demo):
    assert demo.peaks.size == 20
    assert 0 < demo.estimates.min() <= demo.estimates.max() < 0.01


def test_identify_prony(demo):
    assert demo.found == pytest.approx(demo.TRUE_WEIGHTS, abs=0.02)


def test_from_lab_to_part(demo):
    assert demo.fitted["error"]["worst"] < 0.04
    assert demo.transmissibility.max() == pytest.approx(1 / demo.loss_factor, rel=0.25)


def test_payload_on_four_mounts(demo, tmp_path):
    assert demo.error < 5e-3
    assert all(one.tolerance_met for one in demo.answers)
    assert demo.travel[demo.best] <= demo.most_travel < demo.travel.max()
    assert (tmp_path / "four_mounts.png").exists()
