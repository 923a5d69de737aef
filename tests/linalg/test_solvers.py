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


def cube(cells, poisson_ratio, **options):
    material = vr.Material(**PDMS | {"poisson_ratio": poisson_ratio}, relaxation=RELAXATION)
    problem = vr.Problem(
        vr.box([1] * len(cells), cells),
        material,
        supports=[vr.Fixed("right")],
        loads=[vr.Traction("left", ["1000*sin(pi*y)"] * len(cells))],
        probes={"p": [0.3] * len(cells)},
    )
    return vr.discretize(problem, options=options)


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


def test_the_solver_is_named_and_every_direct_one_agrees():
    chosen = [{}, {"pc_type": "cholesky"}, {"pc_factor_mat_solver_type": "mumps"}]
    models = [pulse(method={"options": options}) for options in chosen]
    default, *others = (histories(model.solve(0.1, 10)) for model in models)
    assert models[0].solver == "block LU"
    assert max(difference(other, default) for other in others) < 1e-10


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
    table = weak_study(tmp_path, 1, 2)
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
