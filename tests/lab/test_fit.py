import tomllib

import numpy as np
import pytest
from helpers import command, difference, read_csv, read_summary
from scipy.linalg import expm

import visco_rom as vr

KNOWN, MODULUS = vr.Prony([0.5, 0.2, 0.15], [1e-2, 1.0, 300.0]), 4e6
TIMES = np.geomspace(1e-4, 1e5, 200)


def creep(times):
    """By integrating the dashpots' strains under a unit stress."""
    weights, rates = np.array(KNOWN.weights), 1 / np.array(KNOWN.times)
    system = np.zeros((4, 4))
    system[:3] = np.outer(rates, [*weights, 1]) - np.diag(rates) @ np.eye(3, 4)
    return np.array([[*weights, 1] @ expm(system * t)[:, 3] for t in times]) / MODULUS


def measured(kind):
    dynamic = MODULUS * KNOWN.dynamic(2j * np.pi / TIMES)
    return {
        "relaxation": ("time (ms),G(t) [kPa]", [1e3 * TIMES, MODULUS / 1e3 * KNOWN(TIMES)]),
        "creep": ("t,creep compliance (1/MPa)", [TIMES, 1e6 * creep(TIMES)]),
        "loss": ("f,E_stor,E_loss", [1 / TIMES, dynamic.real, dynamic.imag]),
        "tangent": (
            "tan δ,omega (rad/s),G'",
            [dynamic.imag / dynamic.real, 2 * np.pi / TIMES, dynamic.real],
        ),
    }[kind]


def save(path, header, columns):
    np.savetxt(
        path, np.transpose(columns), delimiter=",", header=header, comments="", encoding="utf-8"
    )
    return path


@pytest.mark.filterwarnings("ignore:no Prony series")
@pytest.mark.parametrize("kind", ["relaxation", "creep", "loss", "tangent"])
def test_a_known_series_comes_back_from_noisy_data(tmp_path, kind):
    header, columns = measured(kind)
    noise = 1 + 0.005 * np.random.default_rng(3).normal(size=np.shape(columns))
    noise[int(kind == "tangent")] = 1
    summary = vr.fit(save(tmp_path / "data.csv", header, columns * noise), tmp_path)
    found = vr.read_prony(tmp_path / "prony.csv")
    assert summary["modulus"] == pytest.approx(MODULUS, rel=0.01)
    assert found.weights == pytest.approx(KNOWN.weights, rel=0.03)
    assert found.times == pytest.approx(KNOWN.times, rel=0.05)


def test_thirty_decades_and_a_simulated_relaxation_test(tmp_path):
    def law(t):
        return 1e7 + 1e9 / (1 + t / 1e-3) ** 0.15

    times = np.geomspace(1e-5, 1e25, 300)
    command(
        "fit",
        save(tmp_path / "e.csv", "t,E_relax", [times, law(times)]),
        "-o",
        tmp_path,
        "--tolerance",
        0.01,
    )
    summary = read_summary(tmp_path)
    assert summary["error"]["median"] < summary["error"]["worst"] <= 0.01
    assert len(read_csv(tmp_path / "prony.csv")) == summary["terms"] < 20
    assert (
        vr.fit(tmp_path / "e.csv", tmp_path / "less", terms=summary["terms"] - 2)["error"]["worst"]
        > 0.01
    )

    block = tomllib.loads((tmp_path / "material.toml").read_text())
    block["relaxation"] = vr.Prony(**block["relaxation"])
    for card in ("prony.csv", "abaqus.inp", "ansys.mac"):
        assert vr.read_prony(tmp_path / card) == block["relaxation"]
    problem = vr.Problem(
        vr.box([1, 1], [1, 1]),
        vr.Material(density=1e-12, poisson_ratio=0.3, **block),
        supports=[vr.Fixed(["left", "bottom"], "normal"), vr.Moved("right", [0.01, 0], fix="x")],
        probes={"s": vr.Probe((0.3, 0.4), "stress")},
        plane="stress",
    )
    grid = np.concatenate(
        [[0], *(np.linspace(0.1, 1, 90, endpoint=False) * 10.0**n for n in range(-5, 8))]
    )
    result = vr.discretize(problem).solve(times=grid, scheme="backward-euler")
    assert result["s.sxx"][91:] == pytest.approx(0.01 * law(grid[91:]), rel=0.015)


def test_data_that_no_series_follows_are_pointed_out(tmp_path):
    bump = MODULUS * KNOWN(TIMES) * (1 + 0.5 * np.exp(-(np.log10(TIMES / 30) ** 2) * 20))
    done = command(
        "fit",
        save(tmp_path / "e.csv", "t,E", [TIMES, bump]),
        "-o",
        tmp_path,
        "--tolerance",
        0.02,
        status=3,
    )
    assert "no Prony series" in done.stderr
    assert float(done.stderr.split("% at ")[1].split(". ")[0]) == pytest.approx(30, rel=0.2)


@pytest.mark.parametrize("law", [vr.WLF(12.0, 90.0, 20.0), vr.Arrhenius(1.2e5, 20.0, "C")])
def test_shift_factors_are_fitted_or_used_as_they_are(tmp_path, law):
    temperatures = np.arange(80.0, -21, -10)
    path = save(
        tmp_path / "shift.csv", "T (°C),aT", [temperatures, [law.factor(t) for t in temperatures]]
    )
    vr.fit(path, tmp_path)
    fitted = type(law)(**tomllib.loads((tmp_path / "material.toml").read_text())["shift"])
    assert fitted.factor(-5) == pytest.approx(law.factor(-5), rel=1e-5)
    assert vr.read_shift_factors(path).factor(40) == pytest.approx(law.factor(40))
    with pytest.raises(vr.InputError, match="outside the table"):
        vr.read_shift_factors(path).factor(293)


@pytest.mark.parametrize("scheme", ["crank-nicolson", "backward-euler", "ts"])
def test_a_spike_within_one_step_keeps_its_impulse(scheme):
    spike = vr.Record([0.42, 0.421, 0.424], [0, 1000, 0])
    problem = vr.Problem(
        vr.box([1, 1], [1, 1]),
        vr.Material(density=1, young_modulus=1, poisson_ratio=0),
        loads=[vr.BodyForce([1, 0], spike)],
        probes={"p": vr.Probe((0.5, 0.2), "velocity")},
    )
    with pytest.warns(vr.ViscoWarning, match="too coarse for the record of load.0"):
        assert vr.discretize(problem).solve(1, 10, scheme=scheme)["p.vx"][-1] == pytest.approx(2)


def test_a_model_holds_the_files_that_its_case_names(tmp_path):
    (tmp_path / "quake.txt").write_text("time  acc (g)\n0 0\n0.05 -0.3\n0.15 0.1\n")
    (tmp_path / "series.csv").write_text("g,tau\n0.2,0.05\n")
    changes = {
        "mesh.cells": [4, 4],
        "time": {"end": 0.2, "steps": 200},
        "load.0": {"base_acceleration": [1, 0], "history": {"file": "quake.txt", "scale": 9.81}},
        "material.0.relaxation": {"file": "series.csv"},
        "probe.0": {"name": "p", "at": [1, 0.5], "quantity": "acceleration", "absolute": True},
        "reduction": {"modes": 30},
    }
    vr.run_case(vr.read_case(vr.write_example("pulse", tmp_path), changes), tmp_path)
    original = read_csv(tmp_path / "probes.csv")["p.ax"]
    assert original.min() == pytest.approx(-0.3 * 9.81, rel=1e-3)  # The probe is on the base.
    for name in ("quake.txt", "series.csv"):
        (tmp_path / name).unlink()
    vr.replay(tmp_path / "model.h5", tmp_path / "again")
    assert difference(read_csv(tmp_path / "again/probes.csv")["p.ax"], original) < 1e-10
