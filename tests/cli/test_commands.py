import numpy as np
import pytest
from helpers import (
    command,
    difference,
    pulse,
    python,
    read_csv,
    read_summary,
)  # fmt: skip

import visco_rom as vr

SMALL = ["mesh.cells=[4,4]", "time.end=0.2", "time.steps=80", "reduction.snapshots=40",
         "reduction.modes=12"]  # fmt: skip
SET_SMALL = [word for change in SMALL for word in ("--set", change)]


@pytest.fixture
def case(tmp_path):
    command("example", "pulse", "-o", tmp_path)
    return tmp_path / "case.toml"


def test_examples_are_listed():
    assert "pulse" in command("example").stdout


def test_compare_writes_its_files_and_is_quiet_when_piped(case, tmp_path):
    done = command("compare", case, "-o", tmp_path / "out", *SET_SMALL)
    # The paper's impulse strains its square by 8 %, and each of the two runs says only that.
    said = [line.rsplit(": its strain", 1)[0] for line in done.stderr.splitlines()]
    assert said == ["warning: this linear run leaves small strain"] * 2
    assert "true error" in done.stdout
    assert "speed-up" in done.stdout
    assert (tmp_path / "out/probes.png").read_bytes().startswith(b"\x89PNG")

    reduced, full = (
        read_csv(tmp_path / "out" / name) for name in ("probes.csv", "probes-full.csv")
    )
    assert reduced.dtype.names == ("time", "p.ux", "p.uy")
    assert difference(full["p.ux"], pulse().solve(0.2, 80)["p.ux"]) < 1e-12
    summary = read_summary(tmp_path / "out")
    miss = sum(np.trapezoid((reduced[c] - full[c]) ** 2) for c in ("p.ux", "p.uy"))
    size = sum(np.trapezoid(full[c] ** 2) for c in ("p.ux", "p.uy"))
    assert summary["error"]["probes"] == pytest.approx(np.sqrt(miss / size))
    assert (summary["dofs"], summary["ranks"], summary["modes"]) == (384, 1, 12)
    assert summary["volume"] == pytest.approx(1)
    assert summary["full_solves"] >= 120
    assert 0 < summary["pod_tail"] < 1
    assert {"total", "full", "reduced", "pod"} <= set(summary["seconds"])
    assert {"firedrake", "petsc", "slepc"} <= set(summary["versions"])


def test_words_after_the_dashes_go_to_petsc(case, tmp_path):
    words = ["--full", "--set", "time.scheme=ts", "--", "-ts_type", "bdf", "-full_ts_view"]
    done = command("run", case, "-o", tmp_path, *SET_SMALL, *words)
    assert "type: bdf" in done.stdout
    assert "modes" not in read_summary(tmp_path)


def test_a_mistyped_petsc_option_is_pointed_out(case, tmp_path):
    with pytest.warns(vr.ViscoWarning, match="nothing used .*: ksp_tpye$"):
        vr.run_case(vr.read_case(case, [*SMALL, "petsc.ksp_tpye=cg", "petsc.pc_type=lu"]), tmp_path)


@pytest.mark.parametrize(
    ("change", "message", "ranks"),
    [
        ("time.stpes=3", "unknown key", 1),
        ("time.stpes=3", "unknown key", 2),
        ("probe.0.at=[2,2]", "outside the mesh", 2),
        ("dg.penalty.alpha=0.3", "not positive definite", 2),
    ],
)
def test_bad_input_gives_status_2_and_one_message(case, tmp_path, change, message, ranks):
    (tmp_path / "probes.csv").write_text("earlier")
    done = command("run", case, "-o", tmp_path, *SET_SMALL, "--set", change, ranks=ranks, status=2)
    assert done.stderr.count(message) == 1
    assert "case.toml" in done.stderr
    assert "Traceback" not in done.stderr
    assert (tmp_path / "probes.csv").read_text() == "earlier"


def test_debug_shows_the_traceback(tmp_path):
    assert "Traceback" in command("run", tmp_path / "none.toml", "--debug", status=2).stderr


def test_without_firedrake_the_message_names_setup(case, tmp_path):
    code = "import sys; sys.modules['firedrake'] = None; import visco_rom.__main__"
    done = python("-c", code, "run", case, "-o", tmp_path, status=1)
    assert "visco-rom setup" in done.stderr


def test_reading_a_case_loads_neither_firedrake_nor_petsc(case):
    code = f"import sys, visco_rom; visco_rom.read_case({str(case)!r}); print(*sys.modules)"
    assert not {"firedrake", "petsc4py", "mpi4py"} & set(python("-c", code).stdout.split())
