"""Each law of damping against the rod's closed form, full and reduced."""

import numpy as np
import pytest
from helpers import difference, histories
from rods import END, LAWS, STIFF, in_time, rod, transfer

import visco_rom as vr

FREQUENCIES = np.linspace(0.02, 1.5, 40)
CAUSAL = [name for name in LAWS if name != "loss factor"]


def model(layers, driven, family="continuous", **how):
    return vr.discretize(rod(layers, driven, (16, 1), "tensor", **how), 4, family=family)


@pytest.mark.parametrize("driven", [False, True])
@pytest.mark.parametrize("name", LAWS)
def test_a_law_is_exact_in_frequency(name, driven):
    layers = [LAWS[name], STIFF] if driven else [LAWS[name]] * 2
    full = model(layers, driven, "dg" if driven else "continuous")
    reduced = full.reduce(END, 200, frequencies=FREQUENCIES, tolerance=1e-5)
    for found in full.response(FREQUENCIES), reduced.response():
        for column, exact in transfer(layers, driven, 2j * np.pi * FREQUENCIES).items():
            assert difference(found[column], exact) < 1e-4, column


@pytest.mark.parametrize("driven", [False, True])
@pytest.mark.parametrize("scheme", ["crank-nicolson", "tr-bdf2", "ts"])
@pytest.mark.parametrize("name", CAUSAL)
def test_a_law_meets_its_laplace_transform_in_time(name, scheme, driven):
    layers = [LAWS[name]] * 2
    found = model(layers, driven).solve(END, 1600, scheme=scheme)
    for column, exact in in_time(layers, driven, found.times[::8]).items():
        assert difference(found[column][::8], exact) < 1e-3, column
    is_fitted = "relaxation" in LAWS[name]
    assert (found.error_budget.law is not None) == is_fitted
    assert len(found.final.internal_variables) <= 12 * is_fitted


def test_the_error_of_the_series_is_reported_and_enters_the_total():
    layers = [LAWS["fractional"]] * 2
    full = model(layers, False, probes="p")
    found = full.solve(END, 400)
    exact = in_time(layers, False, found.times)["p.ux"]
    error = np.linalg.norm(found["p.ux"] - exact) / np.linalg.norm(exact)
    budget = vr.verify(full, found)
    assert 0 < budget.law < 2e-3
    assert error <= budget.total < error + 2 * budget.law


def test_in_time_a_loss_factor_damps_as_it_does_in_frequency():
    layers = [LAWS["loss factor"] | dict(loss_factor=0.1, loss_frequency=0.25)] * 2
    reduced = model(layers, False, probes="p").reduce(20, 2000, tolerance=1e-3)
    for frequency in 0.25, 0.2:  # The first is the resonance.
        shaken = reduced.with_parameters({"load.0.history": f"sin(2*pi*{frequency}*t)"})
        late = shaken.solve(120, 12000)["p.ux"][-1000:]
        exact = transfer(layers, False, np.array([2j * np.pi * frequency]))["p.ux"]
        assert np.ptp(late) / 2 == pytest.approx(
            abs(exact[0]), rel=0.01 if frequency == 0.25 else 0.05
        )


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("loss factor", {"loss_factor": 0.05}),
        ("rayleigh", {"rayleigh": vr.Rayleigh(0.0, 0.05)}),
        ("viscosity", {"viscosity": vr.Viscosity(0.06, 0.04)}),
        ("fractional", {"relaxation": vr.FractionalZener(0.6, 0.1, 0.9)}),
        ("rayleigh", {"loss_factor": 0.2}),
    ],
)
def test_the_constants_are_parameters_of_a_saved_model(name, changes, tmp_path):
    full = model([LAWS[name]] * 2, True)
    full.reduce(END, 200, frequencies=FREQUENCIES, tolerance=1e-4).save(tmp_path / "rod.h5")
    keys = {f"material.{index}.{key}": one for key, one in changes.items() for index in (0, 1)}
    with pytest.warns(vr.ViscoWarning, match="not trained"):
        found = vr.load_model(tmp_path / "rod.h5").with_parameters(keys).response()
    exact = transfer([LAWS[name] | changes] * 2, True, 2j * np.pi * FREQUENCIES)
    assert max(difference(found[column], one) for column, one in exact.items()) < 1e-3


@pytest.mark.parametrize("plane", ["strain", "stress"])
def test_a_viscosity_in_shear_alone_leaves_the_bulk_modulus_elastic(plane):
    gel = vr.Material(density=1, shear_modulus=1, bulk_modulus=5, viscosity=vr.Viscosity(shear=0.2))
    problem = vr.Problem(
        vr.box([1, 0.1], [6, 1]),
        gel,
        supports=[vr.Fixed("left"), vr.Fixed(["bottom", "top"], "y")],
        loads=[vr.Traction("right", [1, 0])],
        probes={"p": (1, 0.05)},
        plane=plane,
    )
    s = 2j * np.pi * FREQUENCIES
    shear = 1 + 0.2 * s
    modulus = 5 + 4 * shear / 3
    if plane == "stress":
        modulus -= (5 - 2 * shear / 3) ** 2 / modulus
    k = s / np.sqrt(modulus)
    found = vr.discretize(problem, 4).response(FREQUENCIES)["p.ux"]
    assert difference(found, np.tanh(k) / (modulus * k)) < 1e-4


def test_under_a_base_acceleration_rayleigh_damps_the_relative_motion():
    problem = rod([LAWS["rayleigh"]] * 2, False, (8, 1), "tensor")
    problem.loads, problem.probes = (vr.BaseAcceleration([1, 0]),), {"p": vr.Probe((1, 0.02))}
    s = 2j * np.pi * FREQUENCIES
    k = np.sqrt((s * s + 0.4 * s) / (1 + 0.02 * s))
    exact = (1 / np.cosh(k) - 1) / (s * s + 0.4 * s)
    assert difference(vr.discretize(problem, 4).response(FREQUENCIES)["p.ux"], exact) < 1e-4


@pytest.mark.parametrize("driven", [False, True])
@pytest.mark.parametrize("name", ["rayleigh", "several"])
def test_the_energy_balances(name, driven):
    energy = (
        model([LAWS[name]] * 2, driven).solve(END, 400, scheme="crank-nicolson", energy=True).energy
    )
    assert energy.dissipation[-1] > 0.1 * energy.work[-1]
    assert difference(energy.total + energy.dissipation, energy.work) < 1e-6


def test_the_state_space_of_a_fitted_law_has_its_response():
    layers = [LAWS["several"]] * 2
    system = model(layers, False, probes="p").reduce(END, 400, tolerance=1e-4).state_space()
    points = 2 / END + 2j * np.pi * FREQUENCIES[:20]  # What a run of that length sees.
    found = [
        system.C[0] @ np.linalg.solve(s * np.eye(len(system.A)) - system.A, system.B)
        for s in points
    ]
    assert difference(np.ravel(found), transfer(layers, False, points)["p.ux"]) < 1e-3


def test_strain_and_von_mises_probes_follow_from_the_stress():
    quantities = dict(e="strain", s="stress", m="von_mises")
    problem = vr.Problem(
        vr.box([1, 0.4, 0.3], [2, 1, 1]),
        vr.Material(density=1, shear_modulus=2, bulk_modulus=7, loss_factor=0),
        supports=[vr.Fixed("left")],
        loads=[vr.Traction("right", [1, 2, 3], vr.HalfSine(1))],
        probes={name: vr.Probe((0.3, 0.1, 0.2), one) for name, one in quantities.items()},
    )
    full = vr.discretize(problem)
    found = full.solve(2, 40)
    strain, stress, (mises,) = np.split(histories(found), [6, 12])
    expected = 4 * strain + (7 - 4 / 3) * np.outer([1, 1, 1, 0, 0, 0], strain[:3].sum(axis=0))
    assert difference(stress, expected) < 1e-9
    differences = stress[:3] - np.roll(stress[:3], 1, axis=0)
    square = (differences**2).sum(axis=0) / 2 + 3 * (stress[3:] ** 2).sum(axis=0)
    assert difference(mises, np.sqrt(square)) < 1e-9
    reduced = full.reduce(2, 40, tolerance=1e-3).solve()
    assert difference(reduced["m.mises"], mises) < 2e-3


def test_the_dynamic_stiffness_of_a_driven_end():
    layers = [LAWS["fractional"], STIFF]
    full = model(layers, True)
    exact = transfer(layers, True, 2j * np.pi * FREQUENCIES)["r.fx"]
    reduced = full.reduce(END, 200, frequencies=FREQUENCIES, tolerance=1e-5)
    for one in full, reduced.with_parameters({"support.0.scale": -3}):
        assert difference(one.response(FREQUENCIES).dynamic_stiffness["support.0"], exact) < 1e-4


@pytest.mark.parametrize("eta", [0.2, 1e-4])
def test_a_resonance_is_found_between_the_frequencies(eta):
    layers = [LAWS["loss factor"] | dict(loss_factor=eta)] * 2
    full = model(layers, False, probes="p")
    fine = 0.25 * (1 + eta * np.linspace(-1, 1, 20001))
    exact = abs(transfer(layers, False, 2j * np.pi * fine)["p.ux"])
    for one in full, full.reduce(END, 200, tolerance=1e-5):
        peak = one.response([0.05, 0.6, 1.0]).peaks()["p.ux"]
        assert peak["value"] == pytest.approx(exact.max(), rel=1e-4)
        assert peak["frequency"] == pytest.approx(fine[exact.argmax()], rel=1e-3 * eta + 1e-6)


def test_a_resonance_without_damping_has_no_finite_peak():
    elastic = [dict(density=1.0, young_modulus=1.0)] * 2
    peak = model(elastic, False, probes="p").response([0.1, 0.4]).peaks()["p.ux"]
    assert peak == pytest.approx({"value": np.inf, "frequency": 0.25})


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: dict(loss_factor=-0.1), "loss_factor must"),
        (lambda: dict(relaxation=vr.FractionalZener(0.5, 1, 1.2)), "order must be at most 1"),
        (lambda: dict(relaxation=vr.FractionalZener(0.5, 1, 0)), "order must be positive"),
        (lambda: dict(relaxation=vr.FractionalZener(1.5, 1, 0.5)), "weight is a fraction"),
        (lambda: dict(rayleigh=vr.Rayleigh(mass=-1)), "mass must"),
        (lambda: dict(viscosity=vr.Viscosity(bulk=-1)), "bulk must"),
        (lambda: dict(loss_frequency=10), "goes with loss_factor"),
        (lambda: dict(loss_factor=0.1, relaxation=vr.Prony([0.1], [1])), "takes no loss_factor"),
    ],
)
def test_bad_damping_is_refused_by_name(make, words):
    with pytest.raises(vr.InputError, match=words):
        vr.Material(density=1, young_modulus=1, poisson_ratio=0, moduli="long-term", **make())
