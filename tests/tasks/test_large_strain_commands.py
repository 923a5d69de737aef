"""Case files at large strain: their summaries, ranks, checkpoints, failures and refusals."""

import shutil
import xml.etree.ElementTree as ET

import meshio
import numpy as np
import pytest
from helpers import WITHOUT_STACK, command, difference, python, read_csv, read_summary, settings
from rubber import PAD, WEIGHT

import visco_rom as vr
from visco_rom.io.checkpoint import CheckpointFile

pytestmark = pytest.mark.filterwarnings("error::visco_rom.ViscoWarning")
REDUCED = ["reduction={tolerance=0.01, ranges={'load.0.scale'=[0.5, 1.0]}}"]
SMALL = [*WEIGHT, "load.0.scale=0.01", "time.small_motion=true"]
SOLID = ["mesh={size=[0.04, 0.025, 0.04], cells=[2, 1, 1]}", "rigid.0.mass=0.4",
         "support.1.fix=['x', 'z', 'rx', 'ry', 'rz']",
         "load.0.base_acceleration=[0, 2500, 0]"]  # fmt: skip


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    path = tmp_path_factory.mktemp("pad") / "case.toml"
    path.write_text(PAD)
    return path


def run(case, folder, *changes, **how):
    summary = vr.run_case(vr.read_case(case, changes), folder, **how)
    return summary, read_csv(folder / "probes.csv")


def apart(found, expected):
    return max(difference(found[name], expected[name]) for name in ("u.uy", "f.fy"))


@pytest.fixture(scope="module")
def built(case, tmp_path_factory):
    """The results of a hyper-reduced run about a preload, on two ranks."""
    folder = tmp_path_factory.mktemp("built")
    changes = [*WEIGHT, *REDUCED, "output={fields=true, every=10}"]
    command("compare", case, "-o", folder, *settings(changes), ranks=2)
    return folder


def test_two_ranks_build_a_model_and_run_the_full_one(case, built, tmp_path):
    summary, (own, exact) = read_summary(built), run(case, tmp_path, *WEIGHT)
    assert apart(read_csv(built / "probes-full.csv"), exact) < 1e-6
    assert summary["error"]["probes"] <= summary["error_estimate"] <= 0.01
    assert summary["within_trained_strains"]
    assert own["preload"]["f.fy"] == pytest.approx(2e4)
    assert summary["preload"]["u.uy"] == pytest.approx(own["preload"]["u.uy"], rel=0.01)
    assert own["largest_strain"] > 0.2


def test_a_replay_needs_no_stack_and_says_when_it_leaves_its_strains(built, tmp_path):
    words = "-c", WITHOUT_STACK, "replay", shutil.copy(built / "model.h5", tmp_path), "-o", tmp_path
    python(*words)
    assert apart(read_csv(tmp_path / "probes.csv"), read_csv(built / "probes.csv")) < 1e-5
    assert "leaves the strains" in python(*words, "--set", "load.0.scale=2", status=3).stderr
    assert read_summary(tmp_path)["within_trained_strains"] is False


def test_a_replay_rebuilds_the_fields_of_two_ranks(built, tmp_path):
    vr.replay(built / "model.h5", tmp_path, overrides=["output={fields=true, every=10}"])
    found = meshio.read(tmp_path / "fields/000010.vtu").point_data
    pieces = [meshio.read(one).point_data for one in built.glob("fields/**/000010*.vtu")]
    assert len(pieces) == 2
    for name in "displacement", "von_mises":
        most = max(np.abs(one[name]).max() for one in pieces)
        assert np.abs(found[name]).max() == pytest.approx(most, rel=1e-4)


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda *paths: vr.replay_modes(*paths), "small_motion"),
        (lambda *paths: vr.export(*paths), "small_motion"),
        (lambda *paths: vr.replay(*paths, overrides=["time.small_motion=true"]), "large motions"),
        (lambda *paths: vr.replay(*paths, overrides=["time.scheme=ts"]), '"ts" is not offered'),
        (lambda *paths: vr.replay(*paths, overrides=["load.1.preload=false"]), "preload"),
    ],
)
def test_what_a_saved_model_cannot_do_is_refused(built, tmp_path, ask, words):
    with pytest.raises(vr.InputError, match=words):
        ask(built / "model.h5", tmp_path)


def test_small_motions_on_two_ranks_replay_without_the_stack(case, tmp_path):
    sweep = ["frequency={start=20, stop=300, count=8}", "random.psd=[[20, 1.0], [300, 1.0]]"]
    changes = [*SMALL, *sweep, "reduction.tolerance=1e-3"]
    command("run", case, "-o", tmp_path, *settings(changes), ranks=2)
    own, again, exact = vr.read_case(case, [*SMALL, *sweep]), tmp_path / "again", tmp_path / "exact"
    for name, task, file, column in (
        ("replay", vr.run_case, "probes.csv", "u.uy"),
        ("response", vr.response_case, "response.csv", "u.uy.amplitude"),
        ("random", vr.random_case, "psd.csv", None),
    ):
        python("-c", WITHOUT_STACK, name, tmp_path / "model.h5", "-o", again)
        found, expected = read_summary(again), task(own, exact)
        assert found["preload"]["u.uy"] == pytest.approx(expected["preload"]["u.uy"], rel=1e-6)
        if column:
            assert difference(*(read_csv(one / file)[column] for one in (again, exact))) < 2e-3
        else:
            assert found["rms"]["u.uy"] == pytest.approx(expected["rms"]["u.uy"], rel=2e-3)


def test_modes_are_about_the_preload_without_being_told(case, tmp_path):
    def lowest(*changes):
        return vr.modes_case(vr.read_case(case, changes), tmp_path, count=1)["frequencies"][0]

    assert lowest(*WEIGHT) == pytest.approx(lowest(*SMALL), rel=1e-9)
    assert lowest(*WEIGHT) > 1.1 * lowest()


@pytest.mark.parametrize(
    "changes", [WEIGHT, ["mesh.shape='tensor'"], SOLID], ids=["triangles", "squares", "tetrahedra"]
)
def test_a_later_end_continues_on_other_ranks(case, tmp_path, changes):
    changes = [*changes, "output={fields=true, every=10, checkpoint_every=50}"]
    whole, expected = run(case, tmp_path / "whole", *changes)
    run(case, tmp_path, *changes, "time={end=0.008, steps=20}")
    command("run", case, "-o", tmp_path, "--resume", *settings(changes), ranks=2)
    summary = read_summary(tmp_path)
    assert apart(read_csv(tmp_path / "probes.csv"), expected) < 1e-6
    assert summary["full_solves"] < 0.8 * whole["full_solves"]
    assert summary["largest_strain"] == pytest.approx(whole["largest_strain"], rel=1e-6)
    assert len({x.get("timestep") for x in ET.parse(tmp_path / "fields.pvd").iter("DataSet")}) == 5


def test_a_training_keeps_its_finished_runs(case, tmp_path, monkeypatch):
    changes, write = [*REDUCED, "output.checkpoint_every=1"], CheckpointFile.write
    whole, expected = run(case, tmp_path / "whole", *changes)

    def write_and_fail(self):
        write(self)
        raise RuntimeError("the node went down")

    with monkeypatch.context() as patch, pytest.raises(RuntimeError):
        patch.setattr(CheckpointFile, "write", write_and_fail)
        run(case, tmp_path, *changes)
    summary, found = run(case, tmp_path, *changes, resume=True)
    assert apart(found, expected) < 1e-3
    assert summary["full_solves"] < whole["full_solves"]


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_crushed_cell_fails_the_command_and_keeps_its_results(case, tmp_path, ranks):
    crush = "support.2={body='top', fix='y', displacement=[0, -0.03], history='t'}"
    changes = [crush, "load=[]", "material.0.bulk_modulus=2e6", "output={fields=true, every=5}"]
    changes += ["time={end=1, steps=20, inertia=false}"]
    done = command("run", case, "-o", tmp_path, *settings(changes), ranks=ranks, status=1)
    failure, kept = read_summary(tmp_path)["failure"], read_csv(tmp_path / "probes.csv")
    assert done.stderr.count(failure) == 1
    assert "at t = 0." in failure
    assert 0.2 < kept["time"][-1] < 0.85
    assert kept["u.uy"] == pytest.approx(-0.03 * kept["time"])
    assert (tmp_path / "fields.pvd").exists()


LAW = "material.0.hyperelastic"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (["elements.family='dg'"], 'family "dg" is not offered'),
        (["dg.jump_damping=1"], "jump_damping"),
        (["elements.degree=1"], "lock"),
        (["mesh.plane='stress'"], "plane stress is not offered"),
        (["time.scheme='ts'"], '"ts" is not offered'),
        (["accuracy.tolerance=0.01"], r"\[accuracy\] is not offered"),
        (["support.1.fix=['x']"], "may not turn"),
        (["load.0.preload=true"], "a preload is held"),
        (["support.0.preload=true"], "preload needs a displacement"),
        ([*WEIGHT, "support=[{body='top', fix=['rz']}]", "probe=[]"], "no static state"),
        ([*WEIGHT, "material.0.shear_relaxation.weights=[0.5, 0.5]"], "no long-term modulus"),
        ([*WEIGHT, "initial.displacement=[0, 'y/9']"], "leave initial's out"),
        (["initial.displacement=[0, '-2*y']"], "inside out"),
        (["load.1={on='left', pressure='x*t'}"], "holds t"),
        ([f"{LAW}.law='ogden'"], "neo-hooke"),
        ([f"{LAW}='neo-hooke'"], "hyperelastic"),
        ([f"{LAW}.c01=1e5"], "has no c01"),
        ([f"{LAW}.c10=1e5"], "leave shear_modulus out"),
        ([f"{LAW}={{law='mooney-rivlin', c10=5e5}}"], "needs c01"),
        ([f"{LAW}={{law='yeoh', c10=-1}}"], "must be positive"),
        ([f"{LAW}={{law='yeoh', c10=5e5, d1=1}}"], "d1"),
        (["reduction.tail=1e-3"], "tail is not offered"),
        ([*REDUCED, "reduction.method='krylov'"], "krylov is not offered"),
        ([*REDUCED, "probe=[]"], "needs one"),
    ],
)
def test_what_is_not_offered_is_refused_by_name(case, tmp_path, changes, words):
    with pytest.raises(vr.InputError, match=words):
        run(case, tmp_path, *changes)
    assert not (tmp_path / "probes.csv").exists()


def test_check_takes_the_case_and_verify_refuses_it(case, tmp_path):
    assert vr.check_case(vr.read_case(case, [*WEIGHT, "time.steps=200"]), tmp_path)["dofs"] == 126
    with pytest.raises(vr.InputError, match="verify is not offered"):
        vr.verify_case(case, tmp_path)


def test_a_payload_that_may_rock_is_the_same_reduced_on_two_ranks(case, tmp_path):
    free = ["support=[{on='bottom'}]", "rigid.0.centre=[0.02, 0.04]", "rigid.0.inertia=0.01"]
    changes = [
        *SMALL,
        *free,
        "load.1.scale=0.2",
        "load.0.base_acceleration=[500, 2500]",
        "time.steps=200",
    ]
    command("run", case, "-o", tmp_path, *settings([*changes, "reduction.tolerance=1e-3"]), ranks=2)
    found, (_, expected) = read_csv(tmp_path / "probes.csv"), run(case, tmp_path / "one", *changes)
    assert difference(found["u.ux"], expected["u.ux"]) < 2e-3
