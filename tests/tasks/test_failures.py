"""Faults of ranks, disks and files. None may hang, lose results or pass for an answer."""

import csv
import json
import shutil

import h5py
import numpy as np
import pytest
from helpers import ROOT, command, difference, histories, pulse, python, read_csv, settings

import visco_rom as vr
from visco_rom.io.folder import output_folder

SMALL = ["dg={}", "mesh.cells=[4,4]", "time={end=0.1, steps=40}",
         "reduction={method='pod', modes=5}",
         "output={fields=true, every=40, checkpoint_every=30}"]  # fmt: skip
PHASES = ["snapshots", "output", "mesh", "assembly", "factor", "checkpoint", "pod", "enrichment",
          "reduced", "estimate", "full"]  # fmt: skip
FAULT = """
import sys
from visco_rom.runtime import ranks, timing
name, usual = sys.argv.pop(1), timing._log_stage
def faulty(phase):
    if phase == name and ranks.world_rank() == 1:
        raise RuntimeError("injected")
    return usual(phase)
timing._log_stage = faulty
import visco_rom.__main__
"""


@pytest.fixture
def case(tmp_path):
    (tmp_path / "probes.csv").write_text("earlier")
    return vr.write_example("pulse", tmp_path)


@pytest.mark.parametrize(
    "phase", [*PHASES[:2], *(pytest.param(p, marks=pytest.mark.slow) for p in PHASES[2:])]
)
def test_a_fault_on_one_rank_ends_the_job_with_one_message(case, tmp_path, phase):
    words = ["run", case, "-o", tmp_path, *settings(SMALL), *["--full"] * (phase == "full")]
    done = python("-c", FAULT, phase, *words, ranks=2, status=1)
    assert done.stderr.count("injected") == 1
    assert "on rank 1" in done.stderr
    assert (tmp_path / "probes.csv").read_text() == "earlier"


def test_a_rank_without_cells(case, tmp_path):
    changes = [*SMALL, "mesh.cells=[1,1]", "probe.1={name='r', on='top', quantity='reaction'}"]
    command("run", case, "-o", tmp_path, *settings(changes), ranks=3)
    vr.run_case(vr.read_case(case, changes), tmp_path / "alone")
    found, expected = (read_csv(one / "probes.csv") for one in (tmp_path, tmp_path / "alone"))
    assert difference(found["r.fy"], expected["r.fy"]) < 1e-8


def test_a_write_that_fails_leaves_the_earlier_results(case, tmp_path):
    code = """if True:
        import resource, visco_rom.fem, visco_rom.tasks.transient as transient
        usual = transient.reduce
        def cramped(*arguments):
            resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))
            return usual(*arguments)
        transient.reduce = cramped
        import visco_rom.__main__
    """
    done = python("-c", code, "run", case, "-o", tmp_path, *settings(SMALL), status=1)
    assert "cannot write into" in done.stderr
    assert "Traceback" not in done.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["case.toml", "probes.csv"]


def test_a_full_disk_a_bad_folder_and_a_busy_one_are_refused_before_the_solve(
    case, tmp_path, monkeypatch
):
    with pytest.raises(vr.InputError, match=r"cannot use .* as the output folder"):
        vr.run_case(case, tmp_path / "probes.csv")
    with output_folder(tmp_path, True):
        assert "another run is writing" in command("run", case, "-o", tmp_path, status=2).stderr
    usage = shutil.disk_usage(tmp_path)._replace(free=1000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with pytest.raises(vr.InputError, match="MB free"):
        vr.run_case(case, tmp_path)
    assert (tmp_path / "probes.csv").read_text() == "earlier"


def test_an_overflow_stops_the_run_and_names_its_causes():
    with pytest.raises(vr.SolverError, match=r"no longer finite.*wrong units"):
        pulse(history="exp(700*t)").solve(1.01, 100)


def test_names_stay_text(case, tmp_path):
    name = '=A1,"$\\frac$"\x1b[31m../橡胶'
    vr.run_case(
        vr.read_case(case, [*SMALL, f"probe.0.name={json.dumps(name)}"]), tmp_path, full=True
    )
    with open(tmp_path / "probes.csv", encoding="utf-8") as file:
        assert next(csv.reader(file))[1] == f"'{name}.ux"
    assert "\x1b" not in command("run", case, "--set", "\x1b[31m=1", status=2).stderr


def test_foreign_newer_and_damaged_models_are_refused_by_name(tmp_path):
    stored, path = ROOT / "tests/stored/1", tmp_path / "model.h5"
    with pytest.raises(vr.InputError, match=r"checkpoint\.h5: .* but a visco-rom checkpoint"):
        vr.load_model(stored / "checkpoint.h5")
    with pytest.raises(vr.InputError, match="not an HDF5 file"):
        vr.load_model(stored / "case.toml")
    h5py.File(path, "w").close()
    with pytest.raises(vr.InputError, match="of another program"):
        vr.load_model(path)
    with h5py.File(shutil.copy(stored / "model.h5", path), "r+") as file:
        file.attrs["version"] = 99
    with pytest.raises(vr.InputError, match="version 99, which is newer"):
        vr.load_model(path)

    whole, random = (stored / "model.h5").read_bytes(), np.random.default_rng(0)
    expected, refused = histories(vr.load_model(stored / "model.h5").solve()), 0
    for trial in range(150):
        damaged = bytearray(whole[: random.integers(len(whole))] if trial < 20 else whole)
        for place in random.integers(len(whole), size=0 if trial < 20 else 1):
            damaged[place] ^= 1 << random.integers(8)
        path.write_bytes(damaged)
        try:
            assert (histories(vr.load_model(path).solve()) == expected).all()
        except vr.InputError as error:
            assert str(path) in str(error)
            refused += 1
    assert refused > 20


def test_memory_is_flat_over_many_steps_and_many_solves():
    code = """if True:
        import sys; sys.path.insert(0, "tests")
        from helpers import pulse
        def resident():
            return int(open("/proc/self/statm").read().split()[1]) * 4096 / 1e6
        model, marks = pulse(cells=2, method={}), []
        model.solve(1, 100_000, callback=lambda f: f.step % 10_000 or marks.append(resident()))
        print(marks[-1] - marks[1])
        model = pulse(cells=12, method={})
        for index in range(200):
            model.solve(0.01 + index * 1e-4, 2, scheme="ts" if index % 4 == 0 else None)
            marks.append(resident())
        print(marks[-1] - marks[-170])
    """
    over_steps, over_solves = map(float, python("-c", code, cwd=ROOT).stdout.split())
    assert over_steps < 5  # MB, of which the probes' rows take 1.5.
    assert over_solves < 20  # One factor takes 5.
