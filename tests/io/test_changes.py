"""`with_parameters` and `replay --set` take the same keys, and give the full model's answer."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import difference, histories, read_csv

import visco_rom as vr

pytestmark = pytest.mark.filterwarnings("ignore:the model was not trained")

# It has as many modes as unknowns, so that the reduced model is the full one.
CASE = """
mesh = { size = [1.0, 0.5], cells = [1, 1] }
time = { end = 0.3, steps = 60 }
frequency = { start = 1, stop = 9, count = 3 }
reduction = { modes = 24 }

[material]
density = 1000.0
young_modulus = 1e6
poisson_ratio = 0.3
moduli = "instantaneous"
relaxation = { file = "series.csv" }

[[support]]
on = "left"

[[support]]
on = "bottom"
fix = "y"
displacement = [0, "1e-4 * x"]
history = { file = "record.csv" }

[[load]]
on = "right"
traction = ["1e3 * y", 0]
history = { pulse = "half-sine", duration = 0.1 }

[[probe]]
name = "tip"
at = [1.0, 0.2]
"""
CHANGES = [
    {"material.density": 1200},
    {"material.0": {"density": 900, "shear_modulus": 4e5, "bulk_modulus": 1e6}},
    {"material.0.relaxation.file": "other.csv"},
    {"material.0.shift": {"c1": 9, "c2": 100, "reference": 20}, "material.0.temperature": 30},
    {"load.0.history.duration": 0.12},
    {"load.0.history.scale": 3},
    {"load.history": {"pulse": "ricker", "frequency": 20}},
    {"load.0.traction": ["-2e3 * y", 0]},
    {"load.0.traction.0": "y * 500", "load.0.scale": 3},
    {"support.1.history.hold": True},
    {"support.1.displacement": [0, "3e-4 * x"]},
    {"time.steps": 90},
    {"time": {"end": 0.2, "steps": 30, "scheme": "Backward Euler"}},
    {"time.scheme": "ts", "petsc.ts_type": "bdf"},
    {"mesh.cells": [1, 1]},
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("changes")
    (folder / "case.toml").write_text(CASE)
    (folder / "series.csv").write_text("weight,time\n0.3,0.05\n")
    (folder / "other.csv").write_text("weight,time\n0.2,0.01\n0.4,0.2\n")
    (folder / "record.csv").write_text("t,u\n0,0\n0.1,1\n0.2,1\n")
    vr.run_case(folder / "case.toml", folder)
    return folder


@pytest.fixture(autouse=True)
def inside(folder, monkeypatch):
    monkeypatch.chdir(folder)


def full_history(changes):
    vr.run_case(vr.read_case("case.toml", changes), "full", full=True)
    return read_csv("full/probes.csv")["tip.ux"]


@pytest.mark.parametrize("changes", CHANGES, ids=str)
def test_both_take_a_change_and_it_survives_saving(changes):
    expected, model = full_history(changes), vr.load_model("model.h5").with_parameters(changes)
    assert difference(model.solve()["tip.ux"], expected) < 1e-8
    model.save("changed.h5")
    for file, overrides in ("model.h5", changes), ("changed.h5", ()):
        vr.replay(file, "again", overrides=overrides)
        assert difference(read_csv("again/probes.csv")["tip.ux"], expected) < 1e-8


@pytest.mark.parametrize("seed", range(4))
def test_changes_one_after_the_other_add_up_as_they_do_in_a_case(seed):
    model, so_far = vr.load_model("model.h5"), []
    for index in np.random.default_rng(seed).permutation([0, 2, 3, 4, 5, 7, 8, 9, 10, 11, 14]):
        model, so_far = model.with_parameters(CHANGES[index]), [*so_far, *CHANGES[index].items()]
    assert difference(model.solve()["tip.ux"], full_history(so_far)) < 1e-8


def test_a_series_from_a_file_has_its_terms_as_keys_and_frequencies_change_too():
    model = vr.load_model("model.h5").with_parameters({"material.0.relaxation.times.0": 0.2})
    expected = full_history({"material.0.relaxation": {"weights": [0.3], "times": [0.2]}})
    assert difference(model.solve()["tip.ux"], expected) < 1e-8
    assert list(model.with_parameters({"frequency.count": 5}).response().frequencies) == [
        1,
        3,
        5,
        7,
        9,
    ]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"load.0.traction": [0, 1]}, "the shape of load.0.traction needs a new model"),
        ({"material.0.on": 1}, "material.0.on needs a new model"),
        ({"support.0.scale": 2}, "need a displacement"),
        ({"material.0.densty": 1}, "did you mean 'density'"),
        ({"time.step": 3}, "did you mean 'steps'"),
        ({"reduction.modes": 3}, "reduction.modes needs a new model"),
    ],
)
def test_both_refuse_a_change_by_name(changes, message):
    with pytest.raises(vr.InputError, match=message):
        vr.load_model("model.h5").with_parameters(changes)
    with pytest.raises(vr.InputError, match=message):
        vr.replay("model.h5", "again", overrides=changes)


@pytest.mark.parametrize(
    "key", ["material.0.relaxation.times.0", "material.1.density", "support.0.scale", "probe.0.at"]
)
def test_a_scripts_model_refuses_a_key_that_it_does_not_have(key):
    from helpers import PDMS, pulse

    model = pulse(cells=2, material=vr.Material(**PDMS), method={}).reduce(0.1, 10, modes=2)
    with pytest.raises(vr.InputError, match=key[:7]):
        model.with_parameters({key: 2.0})


def test_a_loaded_model_goes_to_other_processes_and_threads():
    model = vr.load_model("model.h5")
    assert (histories(pickle.loads(pickle.dumps(model)).solve()) == histories(model.solve())).all()

    def peak(scale):
        return model.with_parameters({"load.0.scale": scale}).solve(0.3, 3000)["tip.ux"].max()

    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(peak, range(24))) == pytest.approx(
            list(map(peak, range(24))), rel=1e-12
        )
