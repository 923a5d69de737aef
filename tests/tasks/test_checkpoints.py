"""Stopping, killing and resuming."""

import os
import signal
import subprocess
import time
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from helpers import ENVIRONMENT, command, difference, launch, read_csv, read_summary, settings

import visco_rom as vr
from visco_rom.io.checkpoint import CheckpointFile

BASE = ["dg={}", "mesh.cells=[4,4]", "time={end=0.2, steps=100}", "load.0.history=sin(60*t)",
        "probe.1={name='a', at=[0.5,0.3], quantity='acceleration'}",
        "output.checkpoint_every=7"]  # fmt: skip
KINDS = {
    "full": ["output.fields=true", "output.every=25"],
    "bdf": ["time.scheme=ts", "petsc.ts_type=bdf"],
    "adaptive": [
        "time.scheme=ts",
        "petsc.ts_type=bdf",
        "petsc.ts_rtol=1e-3",
        "output.checkpoint_every=25",
    ],
    "pod": ["reduction={modes=10}"],
    "streamed": ["reduction={modes=10, streaming=true}"],
    "pod to a tolerance": ["reduction={method='pod', tolerance=2e-2}"],
    "krylov": ["reduction={tolerance=5e-2}"],
}


def changes_of(kind, *more):
    return [*BASE, *KINDS[kind], *more]


def run(case, folder, kind, *more, resume=False):
    full = "reduction" not in KINDS[kind][0]
    summary = vr.run_case(
        vr.read_case(case, changes_of(kind, *more)), folder, full=full, resume=resume
    )
    return summary, read_csv(folder / "probes.csv")


def words(case, folder, kind, *more):
    full = ["--full"] * ("reduction" not in KINDS[kind][0])
    return ["run", case, "-o", folder, "--resume", *full, *settings(changes_of(kind, *more))]


def agree(found, expected):
    return max(difference(found[name], expected[name]) for name in ("p.ux", "a.ax")) < 1e-8


@pytest.fixture
def case(tmp_path):
    return vr.write_example("pulse", tmp_path)


@pytest.mark.parametrize("method", ["cn", "dirk", "arkimex", "rosw", "rk"])
@pytest.mark.parametrize(("end", "every"), [(0.3, 10), (0.7, 7), (0.11, 3)])
def test_checkpoints_do_not_change_a_run_under_ts(case, tmp_path, method, end, every):
    same = f"time={{end={end}, steps=60, scheme='ts'}}", f"petsc.ts_type={method}"
    found, expected = (
        run(case, tmp_path / str(n), "bdf", *same, f"output.checkpoint_every={n}")[1]
        for n in (every, 1000)
    )
    assert agree(found, expected)


@pytest.mark.filterwarnings("ignore:the snapshots hold only")
@pytest.mark.parametrize("kind", KINDS)
def test_a_run_that_fails_again_and_again_ends_as_an_unbroken_one(
    case, tmp_path, monkeypatch, kind
):
    whole, expected = run(case, tmp_path / "whole", kind)
    write, count = CheckpointFile.write, iter(range(1, 1000))

    def write_and_fail(self):
        write(self)
        if next(count) % 3 == 0:
            raise RuntimeError("the node went down")

    monkeypatch.setattr(CheckpointFile, "write", write_and_fail)
    for failures in range(40):  # noqa: B007
        try:
            summary, found = run(case, tmp_path, kind, resume=True)
            break
        except RuntimeError:
            assert not (tmp_path / "probes.csv").exists()
    assert failures > 0
    assert agree(found, expected)
    assert summary["full_solves"] < whole["full_solves"]
    assert summary.get("pod_tail") == pytest.approx(whole.get("pod_tail"))
    assert (tmp_path / "checkpoint.h5").exists() == ("modes" not in summary)


def test_a_later_end_continues_on_other_ranks_and_keeps_the_fields(case, tmp_path):
    _, expected = run(case, tmp_path / "whole", "full")
    run(case, tmp_path, "full", "time={end=0.1, steps=50}")
    command(*words(case, tmp_path, "full"), ranks=2)
    assert agree(read_csv(tmp_path / "probes.csv"), expected)
    assert read_summary(tmp_path)["full_solves"] == 2 * 50  # TR-BDF2 solves twice a step.
    frames = ET.parse(tmp_path / "fields.pvd").findall(".//DataSet")
    assert [round(20 * float(one.get("timestep"))) for one in frames] == [0, 1, 2, 3, 3, 4, 4]
    assert all((tmp_path / one.get("file")).exists() for one in frames)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("material.0.density=1000", "material.0.density was 965.0 and is 1000"),
        ("time.steps=200", "time.step was 0.002 and is 0.001"),
        ("load.0.history=sin(61*t)", "load.0.history"),
        ("time={end=0.1, steps=50}", "past time.end"),
    ],
)
def test_a_checkpoint_of_another_case_is_refused(case, tmp_path, change, message):
    run(case, tmp_path, "full")
    with pytest.raises(vr.InputError, match=f"checkpoint.h5: .*{message}"):
        run(case, tmp_path, "full", change, resume=True)


def started(words, ranks, checkpoint):
    """A job that has just written its first checkpoint."""
    job = subprocess.Popen(
        launch("-m", "visco_rom", *words, ranks=ranks), env=ENVIRONMENT, text=True,
        stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE,
    )  # fmt: skip
    while not checkpoint.exists():
        assert job.poll() is None, job.stderr.read()
        time.sleep(0.005)
    return job


@pytest.mark.parametrize(("number", "ranks"), [(signal.SIGINT, 1), (signal.SIGTERM, 2)])
def test_a_signal_to_one_rank_stops_all_with_a_checkpoint(case, tmp_path, number, ranks):
    more = ["time={end=10, steps=5000}", "output={checkpoint_every=500}"]
    job = started(words(case, tmp_path, "full", *more), ranks, tmp_path / "checkpoint.h5")
    os.kill(ranks_of(job)[-1], number)
    assert job.communicate(timeout=60)[1].count("continue with --resume") == 1
    assert job.returncode == 128 + number
    summary, found = run(case, tmp_path, "full", *more, resume=True)
    assert 0 < summary["full_solves"] <= 2 * 4500
    assert agree(found, run(case, tmp_path / "whole", "full", *more[:1], "output={}")[1])


def ranks_of(job):
    if job.args[0] != "mpiexec":
        return [job.pid]
    with open(f"/proc/{job.pid}/task/{job.pid}/children") as children:
        return [int(pid) for pid in children.read().split()]


@pytest.mark.filterwarnings("ignore:the snapshots hold only")
@pytest.mark.parametrize(
    "seed", [0, 4, *(pytest.param(n, marks=pytest.mark.slow) for n in range(20) if n not in (0, 4))]
)
def test_a_run_that_is_killed_at_a_random_moment_resumes(case, tmp_path, seed):
    """With a checkpoint at every step, most moments fall within a write."""
    kind, ranks = ["full", "bdf", "pod", "streamed", "krylov"][seed % 5], 1 + (seed % 4 == 0)
    more = ["output.checkpoint_every=1"]
    job = started(words(case, tmp_path, kind, *more), ranks, tmp_path / "checkpoint.h5")
    time.sleep(np.random.default_rng(seed).uniform(0, 0.15))
    for pid in ranks_of(job):
        os.kill(pid, signal.SIGKILL)
    job.communicate(timeout=60)
    assert job.returncode != 0
    if seed % 6 == 1:
        command(*words(case, tmp_path, kind, *more), ranks=2)
    else:
        run(case, tmp_path, kind, *more, resume=True)
    assert agree(read_csv(tmp_path / "probes.csv"), run(case, tmp_path / "whole", kind, *more)[1])
