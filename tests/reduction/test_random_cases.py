"""The estimate on cases that nobody chose, and on the kinds that are hardest for it."""

import numpy as np
import pytest
from helpers import ROOT, python
from random_cases import answer, changed_full, figures, measure, true_error

import visco_rom as vr
from visco_rom.reduction.enrichment import greedy

pytestmark = pytest.mark.filterwarnings("ignore::visco_rom.ViscoWarning")


def test_a_slice_of_the_random_suite():
    found = figures([row for seed in range(1000, 1016) for row in measure(seed)])
    assert found["met"] > 60
    assert found["falsely met"] == 0
    assert found["share estimated at 1 to 5 times"] > 0.9


def beam(slenderness):
    series = vr.Prony([0.343, 0.137], [0.912, 32.8])
    problem = vr.Problem(
        vr.box([1.29, 1.29 / slenderness], [18, 1]),
        vr.Material(
            density=2710,
            young_modulus=1.06e6,
            poisson_ratio=0.232,
            moduli="instantaneous",
            relaxation=series,
        ),
        supports=[vr.Fixed("left")],
        loads=[vr.BaseAcceleration([6.5e-5, 6.9e-5], vr.ToneBurst(6.3 / slenderness, 3))],
        probes={"p": (0.78, 1.1 / slenderness)},
    )
    return vr.discretize(problem), {"end": 1.36 * slenderness, "steps": 120}


def judged(full, model, grid, changes):
    result, outputs = answer(model.with_parameters(changes), grid)
    return result, true_error(changed_full(full, changes), grid, outputs)


RANGE = {"material.0.poisson_ratio": [0.07, 0.45]}


@pytest.mark.parametrize("slenderness", [10, 44, 100])
@pytest.mark.parametrize("ranges", [RANGE, None])
def test_a_slender_beam_with_another_poisson_ratio(slenderness, ranges):
    full, grid = beam(slenderness)
    model = full.reduce(**grid, tolerance=0.01, ranges=ranges)
    for ratio in 0.1, 0.25, 0.43:
        result, error = judged(full, model, grid, {"material.0.poisson_ratio": ratio})
        assert min(error, 1) <= result.error_estimate < 5 * error + 1e-4
        assert result.tolerance_met or not ranges


def test_the_checks_of_a_range_are_true_lower_bounds():
    full, grid = beam(44)
    model = full.reduce(**grid, modes=2, ranges=RANGE)
    assert len(model._content.checks) == 2
    for check in model._content.checks:
        error = judged(full, model, grid, check["values"])[1]
        assert 0.01 * error < check["error"] < error


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_check_by_iterations_equals_one_by_a_complex_factor(ranks):
    python(__file__, ranks=ranks)


def compare_ways_to_check():
    from visco_rom.linalg import complex_systems
    from visco_rom.reduction.enrichment import ranges

    mount = vr.read_case(ROOT / "visco_rom/examples/mount.toml")

    def checked():
        full = vr.discretize(
            mount.problem(vr.read_mesh(mount.tables.mesh.file)), family="continuous"
        )
        model = full.reduce(0.02, 100, modes=2, ranges={"material.0.temperature": [10, 30]})
        return [check["error"] for check in model._content.checks], full.solves

    ranges._QUICKLY_FACTORED = np.inf
    expected, factored = checked()
    ranges._QUICKLY_FACTORED = 0
    errors, iterated = checked()
    assert errors == pytest.approx(expected, rel=1e-4)
    assert factored < iterated < factored + 100
    complex_systems._MOST_ITERATIONS = 1  # So that it falls back on the factor.
    assert checked()[0] == pytest.approx(expected, rel=1e-6)


def test_the_checks_catch_an_estimate_that_is_blind(monkeypatch):
    full, grid = beam(44)
    monkeypatch.setattr(greedy, "estimate", lambda *_: 0.0)
    with pytest.warns(vr.ViscoWarning, match="a full-order solve shows an error of at least"):
        full.reduce(**grid, tolerance=0.01, ranges=RANGE)


def test_a_range_that_the_modes_cannot_cover_names_its_worst_point():
    full, grid = beam(44)
    with pytest.warns(vr.ViscoWarning, match="within the ranges.*poisson_ratio = "):
        full.reduce(**grid, tolerance=1e-3, max_modes=1, ranges=RANGE)


@pytest.mark.parametrize("history", [vr.HalfSine(0.0031), vr.Ramp(0.0016)])
@pytest.mark.parametrize("is_moved", [False, True])
def test_accelerations_and_reactions_under_a_kink(history, is_moved):
    series = vr.Prony([0.174, 0.266], [2.6e-4, 3.7e-3])
    problem = vr.Problem(
        vr.box([0.158, 0.106], [6, 3]),
        vr.Material(
            density=2450,
            young_modulus=2.8e7,
            poisson_ratio=0.324,
            moduli="instantaneous",
            relaxation=series,
        ),
        supports=[vr.Moved("left", [4e-6, 9e-6], history) if is_moved else vr.Fixed("left")],
        absorbers=[vr.Absorber("bottom")],
        loads=[] if is_moved else [vr.Traction("right", [32, 188], history)],
        probes={
            "p": vr.Probe((0.135, 0.069), "acceleration"),
            "r": vr.Probe(None, "reaction", on="left"),
        },
    )
    full, grid = vr.discretize(problem), {"end": 0.0142, "steps": 120}
    model = full.reduce(**grid, tolerance=0.01, max_modes=120)
    for changes in {}, {"material.0.young_modulus": 8.9e6}, {"material.0.relaxation.times.0": 2e-5}:
        result, error = judged(full, model, grid, changes)
        assert 0.8 * error < result.error_estimate < 5 * error
        assert error < 0.01 or not result.tolerance_met


def test_the_pressure_in_a_slender_incompressible_layer():
    """This seed magnifies the round-off of a block of steps, and the error of a sweep."""
    rows = list(measure(1204))
    assert all(row["error"] < row["tolerance"] for row in rows if row["met"])
    assert rows[0]["met"]


def test_a_hard_corner_of_a_range_leaves_vectors_for_the_rest():
    rows = list(measure(3225))
    assert all(row["error"] < row["tolerance"] for row in rows if row["met"])
    assert all(row["met"] for row in rows if row["kind"] == "inside")


def test_a_basis_does_not_stop_where_its_estimate_only_just_meets_the_tolerance():
    rows = list(measure(5050))
    assert all(row["error"] < row["tolerance"] for row in rows if row["met"])
    assert rows[0]["met"]


if __name__ == "__main__":
    compare_ways_to_check()
