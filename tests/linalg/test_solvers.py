import json

import numpy as np
import pytest
from helpers import (
    PDMS,
    RELAXATION,
    command,
    difference,
    histories,
    pulse,
    python,
    read_csv,
    read_summary,
    settings,
)

import visco_rom as vr
from visco_rom.tasks.projection import projected


def cube(cells, poisson_ratio, family="dg", **options):
    material = vr.Material(**PDMS | {"poisson_ratio": poisson_ratio}, relaxation=RELAXATION)
    problem = vr.Problem(
        vr.box([1] * len(cells), cells),
        material,
        supports=[vr.Fixed("right")],
        loads=[vr.Traction("left", ["1000*sin(pi*y)"] * len(cells))],
        probes={"p": [0.3] * len(cells)},
    )
    return vr.discretize(problem, family=family, options=options)


@pytest.mark.parametrize(("poisson_ratio", "most"), [(0.3, 80), (0.49, 200)])
@pytest.mark.parametrize("meshes", [([8, 8], [32, 32]), ([2] * 3, [5] * 3)], ids=["2d", "3d"])
def test_iterations_stay_flat_under_refinement(meshes, poisson_ratio, most):
    results = [
        cube(cells, poisson_ratio, pc_type="mg").solve(0.02, 1, scheme="crank-nicolson")
        for cells in meshes
    ]
    coarse, fine = (result.ksp.getIterationNumber() for result in results)
    assert fine < min(1.4 * coarse, most)
    direct = cube(meshes[0], poisson_ratio).solve(0.02, 1, scheme="crank-nicolson")
    assert difference(histories(results[0]), histories(direct)) < 1e-7


@pytest.mark.parametrize("cells", [[8, 8], [4] * 3], ids=["2d", "3d"])
def test_in_rubber_the_iterations_level_off_with_the_bulk_modulus(cells):
    def solved(cells, poisson_ratio, **options):
        full = cube(cells, poisson_ratio, "continuous", **options)
        return full.solve(0.02, 1, scheme="crank-nicolson")

    rubber, stiffer = (solved(cells, ratio, pc_type="mg") for ratio in (0.4995, 0.499995))
    count = rubber.ksp.getIterationNumber()
    assert stiffer.ksp.getIterationNumber() < 1.2 * count
    assert difference(histories(rubber), histories(solved(cells, 0.4995))) < 1e-6
    if len(cells) == 2:  # On tetrahedra they grow with the mesh, as docs/performance.md says.
        assert solved([32, 32], 0.4995, pc_type="mg").ksp.getIterationNumber() < 1.4 * count


@pytest.mark.parametrize("option", [{"ksp_type": "preonly"}, {"ksp_convergence_test": "skip"}])
def test_the_solver_for_rubber_is_refused_if_nothing_checks_it(option):
    with pytest.raises(vr.InputError, match="nothing would check"):
        cube([4, 4], 0.4995, "continuous", pc_type="mg", **option).solve(0.02, 1)


@pytest.mark.parametrize("solver", ["", "mg"])
def test_the_mount_on_two_ranks_keeps_its_solver_and_its_answer(tmp_path, solver):
    case = vr.write_example("mount", tmp_path)
    changes = ["elements.family=continuous", "time={end=0.004, steps=12}"]
    expected = vr.run_case(vr.read_case(case, changes), tmp_path / "one")
    changes += [f"petsc.pc_type={solver}"] * bool(solver)
    command("run", case, "-o", tmp_path / "two", *settings(changes), ranks=2)
    name = "MINRES" if solver else f"{expected['solver']} on rank 0"
    assert read_summary(tmp_path / "two")["solver"].startswith(name)
    one, two = (read_csv(tmp_path / folder / "probes.csv") for folder in ("one", "two"))
    assert max(difference(two[name], one[name]) for name in ("payload.az", "base.fz")) < 1e-4


def test_a_projection_follows_counts_that_obey_its_model():
    def run(ranks):
        counts = {"messages": 90 + 10 * np.log2(ranks), "bytes": 5e6, "reductions": 50}
        seconds = {"full": 2.0 * max(ranks / 4, 1)}  # Beyond 4, the ranks shared cores.
        return dict(
            ranks=ranks, dofs=97657 * ranks, full_solves=1, communication=counts, seconds=seconds
        )

    found = projected([run(ranks) for ranks in (1, 2, 4, 8)], 3)
    assert (found["ranks"], found["messages_per_solve"]) == (1024, pytest.approx(190))
    assert found["seconds_per_solve"] == pytest.approx(2 + 2e-6 * (190 + 500) + 1e-3)
    assert projected([run(1), run(2)], 3) is None


def test_the_solver_is_named_and_every_direct_one_agrees():
    chosen = [{}, {"pc_type": "cholesky"}, {"pc_factor_mat_solver_type": "mumps"}]
    models = [pulse(method={"options": options}) for options in chosen]
    default, *others = (histories(model.solve(0.1, 10)) for model in models)
    assert models[0].solver == "block LU"
    assert max(difference(other, default) for other in others) < 1e-10


def test_a_basis_is_solved_for_by_a_factor_that_takes_sets():
    full = pulse(history="sin(60*t)", method={})
    model = full.reduce(0.2, 100, tolerance=1e-3)
    assert full.solver == "CHOLMOD"
    assert vr.compare(full, model, 0.2, 100).probe_error < 1e-3


def test_rough_iterative_solves_still_meet_a_tolerance():
    full = pulse(history="sin(60*t)", method={"options": {"pc_type": "mg"}})
    comparison = vr.compare(full, full.reduce(0.2, 100, tolerance=1e-3), 0.2, 100)
    assert comparison.probe_error < 1e-3


def test_long_rows_of_internal_variables_follow_the_same_update(monkeypatch):
    expected = pulse().solve(0.1, 10).final.state
    monkeypatch.setattr("visco_rom.system.memory._ROW_BY_ROW", 0)
    assert difference(pulse().solve(0.1, 10).final.state, expected) < 1e-10


def weak_study(folder, *ranks):
    changes = ["dg={}", "mesh.cells=[24,24]", "time={end=0.002, steps=3}", "petsc.pc_type=mg"]
    words = [word for change in changes for word in ("--set", change)]
    case = vr.write_example("pulse", folder)
    command("scale", case, "-o", folder, "--weak", "--full", *words, "--ranks", *ranks)
    return read_csv(folder / "scaling.csv")


def test_a_weak_scaling_study(tmp_path):
    table = weak_study(tmp_path, 1, 2, 3)
    assert "projection" in json.loads((tmp_path / "projection.json").read_text())["kind"]
    assert table["dofs"][1] / table["dofs"][0] == pytest.approx(2, rel=0.02)
    assert table["messages_per_solve"][0] == 0 < table["messages_per_solve"][1]
    seconds = table["full.seconds"] * table["ranks"] / table["dofs"]
    assert table["full.efficiency"] == pytest.approx(seconds[0] / seconds)
    assert "assembly" in (tmp_path / "ranks-2/log_view.txt").read_text()
    assert (tmp_path / "scaling.png").exists()


def test_help_and_a_mistyped_key_load_nothing_heavy(tmp_path):
    case = vr.write_example("pulse", tmp_path)
    for words, status in (["--help"], 0), (["run", case, "--set", "time.stpes=1"], 2):
        loaded = python("-X", "importtime", "-m", "visco_rom", *words, status=status).stderr
        assert not any(
            f" {name}\n" in loaded for name in ("scipy", "matplotlib", "petsc4py", "h5py")
        )


@pytest.mark.parametrize("poisson_ratio", [0.3, 0.49], ids=["under GAMG", "factored"])
@pytest.mark.parametrize(("dimension", "ranks"), [(2, 3), (3, 2)])
def test_the_two_level_cg_on_several_ranks_gives_the_direct_answer(
    tmp_path, dimension, ranks, poisson_ratio
):
    cells, pad = ([8, 8], [3, 3, 3])[dimension - 2], [0.4] * (dimension - 2)
    changes = [
        "dg={}", f"mesh={{size={[1] * dimension}, cells={cells}}}", "time={end=0.04, steps=20}",
        f"load.0.traction={['1000*sin(pi*y)', 0, *pad]}", f"probe.0.at={[0.203, 0.497, *pad]}",
        "load.0.history=sin(60*t)", f"material.0.poisson_ratio={poisson_ratio}",
    ]  # fmt: skip
    case = vr.write_example("pulse", tmp_path)
    command(
        "run",
        case,
        "--full",
        "-o",
        tmp_path,
        *settings(changes),
        "--",
        "-pc_type",
        "mg",
        ranks=ranks,
    )
    assert ("GAMG" if poisson_ratio < 0.4 else "factored") in read_summary(tmp_path)["solver"]
    vr.run_case(vr.read_case(case, changes), tmp_path / "direct", full=True)
    found, expected = (read_csv(one / "probes.csv") for one in (tmp_path, tmp_path / "direct"))
    assert max(difference(found[name], expected[name]) for name in ("p.ux", "p.uy")) < 1e-6
