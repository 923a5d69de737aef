"""PETSc's own options do what its users expect, and none is dropped in silence."""

import re

import pytest
from helpers import ROOT, command, difference, pulse, python, read_csv, settings

import visco_rom as vr

SMALL = ["dg={}", "mesh.cells=[4,4]", "time={end=0.1, steps=10}", "load.0.history=sin(60*t)",
         "reduction={tolerance=0.01}"]  # fmt: skip
TS = ["--set", "time.scheme=ts"]


@pytest.fixture
def case(tmp_path):
    return vr.write_example("pulse", tmp_path)


def run(case, *words, verb="run", **how):
    return command(verb, case, "-o", case.parent, *settings(SMALL), *words, **how)


@pytest.mark.parametrize("ranks", [1, 2])
def test_views_and_monitors_print_once_for_all_ranks(case, ranks):
    options = "-ts_view -ts_monitor -ksp_view -ksp_converged_reason -snes_monitor -eps_view".split()  # noqa: SIM905
    done = run(
        case, *TS, "--set", "reduction={modes=4}", "--", *options, verb="compare", ranks=ranks
    )
    assert done.stderr == ""
    for pattern, count in [
        (r"TS Object: \(full_\)", 1),
        (r"TS Object: \(reduced_\)", 2),  # For the probes, and for the field.
        (r"EPS Object: \(pod_\)", 2),  # For the basis, and for the reference model's.
        (r"^10 TS dt", 3),
    ]:
        assert len(re.findall(pattern, done.stdout, re.MULTILINE)) == count, pattern
    for text in "KSP Object: (full_)", "Linear full_ solve converged", "SNES Function norm":
        assert text in done.stdout


def test_the_cases_own_table_views_and_logs(case):
    done = run(
        case, "--set", "petsc={eps_view=true, log_view=true, eps_monitor=false}", verb="modes"
    )
    assert "EPS Object: (modes_)" in done.stdout
    assert "EPSSolve" in done.stdout
    assert "first unconverged" not in done.stdout
    assert done.stderr == ""


@pytest.mark.parametrize("ranks", [1, 2])
def test_each_option_that_nothing_read_is_named_once(case, ranks):
    words = [
        "-ksp_tpye",
        "cg",
        "-full_pc_tpye",
        "lu",
        "-ts_type",
        "bdf",
        "-nonsense",
        "-pc_type",
        "lu",
    ]
    done = run(case, "--set", "petsc.eps_nevv=3", "--", *words, ranks=ranks)
    named = ", ".join(re.findall("nothing used these PETSc options: (.*)", done.stderr))
    assert sorted(named.split(", ")) == [
        "eps_nevv",
        "full_pc_tpye",
        "ksp_tpye",
        "nonsense",
        "ts_type",
    ]
    assert "Option left" not in done.stdout


def test_a_command_that_never_starts_petsc_names_its_options():
    assert (
        "nothing used these PETSc options: ksp_view" in command("example", "--", "-ksp_view").stderr
    )


def test_a_script_hears_of_a_mistyped_option_at_once_and_of_an_idle_one_at_its_end():
    with pytest.warns(vr.ViscoWarning, match="options: kps_type, ksp_tpye$"):
        pulse(method={"options": {"ksp_tpye": "cg", "kps_type": "cg"}}).solve(0.1, 2)
    code = """if True:
        import sys; sys.path.insert(0, "tests")
        from helpers import pulse
        model = pulse(method={"options": {"ts_type": "bdf"}})
        model.solve(0.1, 2)
        print("solved", file=sys.stderr)
    """
    assert re.search("solved.*options: ts_type", python("-c", code, cwd=ROOT).stderr, re.DOTALL)


def test_a_replay_takes_the_options_of_its_case_and_of_its_command_line(case, tmp_path):
    run(case, *TS, "--set", "petsc={ts_type='beuler', pc_type='lu'}")
    done = command("replay", tmp_path / "model.h5", "-o", tmp_path / "again", "--", "-ksp_view")
    assert "KSP Object: (reduced_)" in done.stdout
    assert done.stderr == ""
    again, first = (read_csv(one / "probes.csv") for one in (tmp_path / "again", tmp_path))
    assert difference(again["p.ux"], first["p.ux"]) < 1e-10
