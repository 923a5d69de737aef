"""Runs without inertia, against closed forms over many decades."""

import numpy as np
import pytest
from helpers import difference
from scipy.special import erfcx

import visco_rom as vr

SERIES = vr.Prony([0.3, 0.3, 0.2, 0.15], [1e-3, 0.1, 10.0, 1e3])
DECADES = dict(end=1e5, steps=101, first=1e-5, inertia=False)


def bar(driven=False, history=None, parts=(), family="dg", **law):
    """It is in uniform tension, and has the section 0.5."""
    law = dict(density=1e9, young_modulus=10, poisson_ratio=0.3, moduli="instantaneous") | law
    pull = [vr.Moved("right", [2, 0], history, fix="x")] if driven else []
    keywords = dict(
        supports=[vr.Fixed("left", "x"), vr.Fixed("bottom", "y"), *pull],
        loads=[] if driven else [vr.Traction("right", [1, 0], history)],
        probes={"e": vr.Probe((1.3, 0.2), "strain"), "r": vr.Probe(quantity="reaction", on="left")},
        plane="stress",
    )
    problem = vr.Problem(vr.box([2, 0.5], [3, 2]), vr.Material(**law), **keywords | dict(parts))
    return vr.discretize(problem, family=family)


def both(full, **grid):
    return full.solve(**grid), full.reduce(**grid, tolerance=1e-4).solve()


@pytest.mark.parametrize("family", ["dg", "continuous"])
def test_relaxation_follows_the_series(family):
    for found in both(bar(True, family=family, relaxation=SERIES), **DECADES):
        assert found.times[[0, 1, 11, -1]] == pytest.approx([0, 1e-5, 1e-4, 1e5])
        assert -found["r.fx"] == pytest.approx(5 * SERIES(found.times), rel=1e-4)


def test_creep_of_a_standard_solid():
    for found in both(bar(relaxation=vr.Prony([0.9], [1.0])), **DECADES):
        assert found["e.exx"] == pytest.approx(1 - 0.9 * np.exp(-found.times / 10), rel=3e-4)
        assert found["e.eyy"] == pytest.approx(-0.3 * found["e.exx"], rel=1e-4)


@pytest.mark.parametrize("driven", [False, True])
def test_a_fractional_solid_of_order_one_half(driven):
    """Its Mittag-Leffler function is exp(t) erfc(√t)."""
    for found in both(bar(driven, relaxation=vr.FractionalZener(0.8, 2.0, 0.5)), **DECADES):
        root = np.sqrt(found.times / 2)
        if driven:
            assert -found["r.fx"] == pytest.approx(1 + 4 * erfcx(root), rel=1e-3)
        else:
            assert found["e.exx"] == pytest.approx(0.5 - 0.4 * erfcx(0.2 * root), rel=1e-3)


def test_a_kelvin_voigt_solid_starts_from_no_strain():
    for found in both(bar(rayleigh=vr.Rayleigh(5, 2.0)), **DECADES):
        assert difference(found["e.exx"], 0.1 * -np.expm1(-found.times / 2)) < 3e-4


def test_recovery_after_the_load_is_taken_off():
    full = bar(history="t < 3.01", relaxation=vr.Prony([0.5], [1.0]))
    for found in both(full, end=8, steps=200, inertia=False):
        t = found.times
        exact = 0.2 - 0.1 * np.exp(-t / 2) - (t > 3.01) * (0.2 - 0.1 * np.exp(-(t - 3.01) / 2))
        assert difference(found["e.exx"], exact) < 1e-3


def test_two_materials_need_few_factorizations(monkeypatch):
    from visco_rom.linalg.petsc_algebra import PetscAlgebra

    made, solver = [], PetscAlgebra.solver
    monkeypatch.setattr(PetscAlgebra, "solver", lambda *given: made.append(1) or solver(*given))
    solid = dict(density=1, young_modulus=10, poisson_ratio=0, moduli="instantaneous")
    problem = vr.Problem(
        vr.box([2, 0.5], [8, 4]),
        [
            vr.Material(**solid, relaxation=vr.Prony([0.999], [1.0]), on=vr.Where("x < 1")),
            vr.Material(**solid, on=vr.Where("x > 1")),
        ],
        supports=[vr.Fixed("left"), vr.Moved("right", [1, 0])],
        probes={"s": vr.Probe((1.5, 0.2), "stress")},
    )
    found = vr.discretize(problem).solve(**DECADES)
    exact = 10 / 1001 + (5 - 10 / 1001) * np.exp(-found.times * 1.001 / 2)
    assert difference(found["s.sxx"], exact) < 3e-4
    assert len(made) <= 3


def test_equal_ratios_with_inertia():
    full = bar(density=1, history="1 - exp(-t*t)", relaxation=vr.Prony([0.5], [0.3]))
    equal, by_ratio = full.solve(2, 2000), full.solve(2, 600, first=1e-2)
    assert (
        difference(by_ratio["e.exx"], np.interp(by_ratio.times, equal.times, equal["e.exx"])) < 2e-3
    )


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: bar(parts=dict(supports=[vr.Fixed("left", "x")])), "creep of a free body"),
        (lambda: bar(history="impulse"), "impulse, which needs inertia"),
        (lambda: bar(parts=dict(absorbers=[vr.Absorber("top")])), "absorbers"),
        (lambda: bar(parts=dict(initial=vr.Initial(velocity=[1, 0]))), "leave .initial. out"),
        (lambda: bar(True, viscosity=vr.Viscosity(1.0)), "infinite force"),
    ],
)
def test_what_has_no_balance_is_refused(make, words):
    with pytest.raises(vr.InputError, match=words):
        make().solve(**DECADES)
    with pytest.raises(vr.InputError, match=words):
        make().reduce(**DECADES, tolerance=0.01)
