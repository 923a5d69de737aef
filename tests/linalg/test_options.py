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
        (r"^10 TS \(\w+\) dt", 3),
    ]:
        assert len(re.findall(pattern, done.stdout, re.MULTILINE)) == count, pattern
    for text in "KSP Object: (full_)", "full_ solve converged", "SNES Func", "EPS Object: (pod_)":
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
    assert re.fullmatch("warning: the time step alone .*\n", done.stderr)
    again, first = (read_csv(one / "probes.csv") for one in (tmp_path / "again", tmp_path))
    assert difference(again["p.ux"], first["p.ux"]) < 1e-10


@pytest.mark.parametrize(
    "options",
    [
        *({"ksp_type": "preonly", "pc_type": kind} for kind in ("mg", "jacobi", "ilu", "gamg")),
        {"pc_type": "jacobi", "ksp_norm_type": "none", "ksp_max_it": 5},
        {"pc_type": "jacobi", "ksp_convergence_test": "skip", "ksp_max_it": 5},
        {"full_mass_pc_type": "jacobi"},
    ],
    ids=str,
)
def test_an_inexact_solver_that_nothing_would_check_is_refused(options):
    with pytest.raises(vr.InputError, match="does not solve the system"):
        pulse(method={"options": options}).solve(0.1, 2, scheme="ts")


def test_an_exact_one_is_taken_under_any_name():
    options = {"ksp_type": "preonly", "pc_type": "bjacobi", "sub_pc_type": "lu"}
    found, expected = (pulse(method={"options": one}).solve(0.1, 9) for one in (options, {}))
    assert difference(found["p.ux"], expected["p.ux"]) < 1e-9


def test_modes_from_inexact_solves_are_refused():
    with pytest.raises(vr.SolverError, match="do not satisfy their equation"):
        pulse(method={"options": {"st_pc_type": "jacobi"}}).modes(2)


@pytest.mark.parametrize(
    ("task", "key", "value"),
    [
        (vr.response_case, "basis", True),
        (vr.compare_case, "checkpoint_every", 5),
        (vr.modes_case, "basis", True),
        (vr.run_case, "every", 2),
    ],
)
def test_an_output_that_a_command_does_not_give_is_named(case, task, key, value):
    changes = [*SMALL, "frequency={start=1, stop=2, count=2}", f"output.{key}={str(value).lower()}"]
    with pytest.warns(vr.ViscoWarning, match=rf"does not use output\.{key}$"):
        task(vr.read_case(case, changes), case.parent)


def test_and_one_that_a_saved_model_does_not_give(case, tmp_path):
    vr.run_case(vr.read_case(case, [*SMALL, "output.checkpoint_every=5"]), tmp_path)
    for task, change in (vr.export, "fields=true"), (vr.replay, "basis=true"):
        with pytest.warns(vr.ViscoWarning, match=rf"not use output\.{change[:5]}s?$"):
            task(tmp_path / "model.h5", tmp_path / "again", overrides=[f"output.{change}"])


def test_options_reach_the_levels_of_the_two_level_cg():
    options = {"pc_type": "mg", "mg_coarse_pc_type": "lu"}
    pc = pulse(method={"options": options}).solve(0.1, 2).ksp.getPC()
    assert pc.getMGSmoother(1).getPC().getType() == "pbjacobi"
    assert pc.getMGCoarseSolve().getPC().getType() == "lu"
