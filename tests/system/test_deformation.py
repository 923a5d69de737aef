"""What a linear run says of its strain and its rotation."""

import pytest
from helpers import command, read_summary

import visco_rom as vr

SOLID = vr.Material(density=1, young_modulus=100, poisson_ratio=0)
SLOWLY = {"end": 1, "steps": 4, "inertia": False}


def pulled(strain, dimension=2, **method):
    """Its strain is largest half way."""
    problem = vr.Problem(
        vr.box([1] * dimension, [2] * dimension),
        SOLID,
        supports=[vr.Fixed("left")],
        loads=[vr.Pressure("right", -100 * strain, "sin(pi*t)")],
        probes={"u": [1] * dimension},
    )
    return vr.discretize(problem, **method)


@pytest.mark.filterwarnings("error::visco_rom.ViscoWarning")
@pytest.mark.parametrize("family", ["dg", "continuous"])
@pytest.mark.parametrize("dimension", [2, 3])
def test_the_largest_strain_is_that_of_the_whole_run(family, dimension):
    result = pulled(0.04, dimension, family=family).solve(**SLOWLY)
    assert (result.largest_strain, result.largest_rotation) == pytest.approx((0.04, 0), abs=1e-7)
    with pytest.warns(vr.ViscoWarning, match="its strain reaches 20 %, and the limits are 5 %"):
        pulled(-0.2, dimension, family=family).solve(**SLOWLY)


def test_a_rotation_is_reported_though_it_strains_nothing():
    problem = vr.Problem(vr.box([1, 1], [2, 2]), SOLID, supports=[vr.Moved("left", ["-0.3*y", 0])])
    with pytest.warns(vr.ViscoWarning, match="small strain: it turns by 0.3 rad"):
        assert vr.discretize(problem).solve(**SLOWLY).largest_strain < 1e-7


def test_the_hoop_strain_of_a_ring_counts():
    problem = vr.Problem(
        vr.box([1, 1], [2, 2]),
        SOLID,
        supports=[vr.Fixed("bottom", "y"), vr.Moved("right", [0.03, 0], fix="x")],
        plane="axisymmetric",
    )
    assert vr.discretize(problem).solve(**SLOWLY).largest_strain == pytest.approx(0.03)


def test_a_saved_model_reports_it_for_each_query(tmp_path):
    pulled(0.04).reduce(**SLOWLY, tolerance=1e-3).save(tmp_path / "model.h5")
    assert vr.load_model(tmp_path / "model.h5").solve().largest_strain == pytest.approx(0.04)
    done = command("replay", tmp_path / "model.h5", "-o", tmp_path, "--set", "load.0.scale=5")
    assert "leaves small strain" in done.stderr
    assert read_summary(tmp_path)["largest_strain"] == pytest.approx(0.2)


@pytest.mark.parametrize("example", ["mount", "sandwich", "tissue"])
@pytest.mark.filterwarnings("ignore::visco_rom.ViscoWarning")
def test_the_few_cells_of_a_reduced_model_find_the_strain_of_the_full_one(example, tmp_path):
    changes = ["reduction.tolerance=0.01", "elements.family='continuous'", "time.steps=150"]
    case = vr.read_case(vr.write_example(example, tmp_path), [*changes, "output={}"])
    close, exact = (vr.run_case(case, tmp_path, full=one) for one in (False, True))
    for key in "largest_strain", "largest_rotation":
        assert close[key] == pytest.approx(exact[key], rel=0.15)
