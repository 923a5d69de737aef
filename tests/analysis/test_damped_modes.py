"""Damped modes against closed forms, and against all the eigenvalues of the first-order system."""

import firedrake as fd
import numpy as np
import pytest
from helpers import dense
from rods import LAWS, SOFT, STIFF, WIDTH, density, modulus
from scipy.optimize import newton

import visco_rom as vr


def rod(layers, held=("left",), degree=4, family="continuous"):
    """It is so narrow that nothing but its axial modes is low."""
    halves = vr.Where("x < 0.5"), vr.Where("x > 0.5")
    problem = vr.Problem(
        vr.box([1, WIDTH], [12, 1], shape="tensor"),
        [
            vr.Material(**one, poisson_ratio=0, moduli="instantaneous", on=half)
            for one, half in zip(layers, halves, strict=True)
        ],
        supports=[vr.Fixed(["bottom", "top"], "y"), *(vr.Fixed(one, "x") for one in held)],
        loads=[vr.BodyForce([1, 0], vr.HalfSine(1))],
        probes={"p": (0.9, 0.02)},
    )
    return vr.discretize(problem, degree, family=family)


def exact_roots(layer, wavenumbers):
    def root(k):
        return newton(lambda s: density(layer, s) * s * s + modulus(layer, s) * k * k, 1j * k - 0.1)

    return np.array([root(k) for k in wavenumbers])


@pytest.mark.parametrize("layer", [SOFT, *LAWS.values()], ids=["prony", *LAWS])
def test_the_roots_of_a_rod(layer, tmp_path):
    exact, full = exact_roots(layer, np.pi * np.array([0.5, 1.5, 2.5, 3.5])), rod([layer] * 2)
    full.reduce(natural_modes=4, tolerance=1e-5).save(tmp_path / "rod.h5")
    for model in full, vr.load_model(tmp_path / "rod.h5"):
        modes = model.modes(4, damped=True)
        assert modes.roots == pytest.approx(exact, rel=1e-5)
        assert modes.frequencies == pytest.approx(exact.imag / (2 * np.pi), rel=1e-5)
        assert modes.damping_ratios == pytest.approx(-exact.real / abs(exact), rel=1e-4)
        assert modes.loss_factors == pytest.approx((exact**2).imag / (exact**2).real, rel=1e-4)
        assert modes.error_estimate < 1e-5
        masses = 8 * WIDTH / (np.pi * np.array([1, 3, 5, 7])) ** 2
        assert modes.effective_masses[:, 0] == pytest.approx(masses, rel=1e-3)
        assert modes.energy_shares[0] == pytest.approx([0.5 + 1 / np.pi, 0.5 - 1 / np.pi], rel=1e-3)


def test_a_free_rod_has_no_root_for_its_rigid_motion():
    layer = LAWS["fractional"]
    found = rod([layer] * 2, held=(), family="dg").modes(2, damped=True)
    assert found.roots == pytest.approx(exact_roots(layer, [np.pi, 2 * np.pi]), rel=1e-5)


def test_a_complex_shape_is_that_of_the_two_halves():
    layers = [LAWS["loss factor"] | dict(loss_factor=1.0), STIFF]
    modes = rod(layers).modes(2, damped=True)
    s = modes.roots[1]
    k, q = (s * np.sqrt(one["density"] / modulus(one, s)) for one in layers)
    forces = modulus(layers[0], s) * k / np.tanh(k / 2), -modulus(layers[1], s) * q * np.tanh(q / 2)
    assert forces[0] == pytest.approx(forces[1], rel=1e-5)
    at = fd.PointEvaluator(modes.shapes[1].function_space().mesh(), [(0.25, 0.02), (1.0, 0.02)])
    near, far = (at.evaluate(modes.shapes[1]) + 1j * at.evaluate(modes.imaginary_shapes[1]))[:, 0]
    assert near / far == pytest.approx(np.sinh(k / 4) / np.sinh(k / 2) * np.cosh(q / 2), rel=1e-4)


def all_roots(materials, make):
    """From the dense first-order system, with the stiffness of each material taken apart."""
    whole = make(materials)
    mass, size = dense(whole.mass), whole.size
    blocks, rows = [], []
    for index, material in enumerate(materials):
        doubled = [
            one | dict(young_modulus=one["young_modulus"] * (1 + (n == index)))
            for n, one in enumerate(materials)
        ]
        own = np.linalg.solve(mass, dense(make(doubled).stiffness) - dense(whole.stiffness))
        law = material.get("relaxation", vr.Prony())
        blocks.append(law.long_term * own)
        rows += [(own, weight, time) for weight, time in zip(law.weights, law.times, strict=True)]
    system = np.zeros((2 + len(rows), size, 2 + len(rows), size))
    system[0, :, 1], system[1, :, 0] = np.eye(size), -sum(blocks)
    if whole.damping:
        system[1, :, 1] = -np.linalg.solve(mass, dense(whole.damping))
    for row, (own, weight, time) in enumerate(rows, start=2):
        system[1, :, row] = -own
        system[row, :, 1], system[row, :, row] = weight * np.eye(size), -np.eye(size) / time
    roots = np.linalg.eigvals(system.reshape(len(system) * size, -1))
    roots = roots[(roots.imag > 0) & (-roots.real < 0.99 * abs(roots))]
    return whole, roots[np.argsort(roots.imag)]


@pytest.mark.parametrize("seed", range(12))
def test_no_root_is_skipped_among_heavily_damped_materials(seed):
    random = np.random.default_rng(seed)
    materials = [
        dict(
            density=10 ** random.uniform(-0.5, 0.5),
            young_modulus=10 ** random.uniform(0, 2),
            relaxation=vr.Prony(
                (random.uniform(0.3, 0.98) * random.dirichlet([1, 1])).tolist(),
                (10 ** random.uniform(-2, 0.5, 2)).tolist(),
            ),
        )
        for _ in range(2)
    ]

    def make(layers):
        places = vr.Where("y < 0.3"), vr.Where("y > 0.3")
        solids = [
            vr.Material(**one, poisson_ratio=0.3, moduli="instantaneous", on=place)
            for one, place in zip(layers, places, strict=True)
        ]
        mesh = vr.box([1.5, 0.6], [4, 2], shape="tensor")
        return vr.discretize(
            vr.Problem(mesh, solids, supports=[vr.Fixed("left")]), family="continuous"
        )

    full, exact = all_roots(materials, make)
    assert full.modes(8, damped=True).roots == pytest.approx(exact[:8], rel=1e-6)


def test_both_modes_of_a_repeated_root_are_found():
    square = vr.Problem(
        vr.box([1, 0.2, 0.2], [4, 1, 1], shape="tensor"),
        vr.Material(**LAWS["fractional"], poisson_ratio=0.3, moduli="instantaneous"),
        supports=[vr.Fixed("left")],
    )
    modes = vr.discretize(square, family="continuous").modes(3, damped=True)
    assert modes.roots[0] == pytest.approx(modes.roots[1], rel=1e-7)
    assert abs(modes.roots[2]) > 2 * abs(modes.roots[0])
    across = modes.effective_masses[:2].sum(axis=0)
    assert across[1:] == pytest.approx([0.613 * 0.04] * 2, rel=0.02)  # That of a cantilever.


def test_plain_modes_say_where_damping_moves_them():
    exact = exact_roots(LAWS["fractional"], [np.pi / 2])[0].imag / (2 * np.pi)
    with pytest.warns(vr.ViscoWarning, match=f"mode 1 is at 0.25 .* about {exact:.3g}"):
        modes = rod([LAWS["fractional"]] * 2).modes(2)
    assert modes.effective_masses[0, 0] == pytest.approx(8 * WIDTH / np.pi**2, rel=1e-6)


@pytest.mark.filterwarnings("error::visco_rom.ViscoWarning")
def test_plain_modes_say_nothing_of_light_damping():
    modes = rod([LAWS["loss factor"] | dict(loss_factor=0.02)] * 2).modes(1)
    assert modes.frequencies == pytest.approx([0.25])


def test_a_model_for_its_loads_says_that_it_may_skip_modes():
    reduced = rod([SOFT] * 2, held=("left", "right")).reduce(4, 100, tolerance=1e-4)
    with pytest.warns(vr.ViscoWarning, match="skips any"):
        reduced.modes(1, damped=True)


def test_natural_modes_are_held_beside_those_of_the_loads():
    full = rod([SOFT] * 2, held=("left", "right"))
    reduced = full.reduce(4, 100, tolerance=1e-4, natural_modes=3)
    exact = exact_roots(SOFT, np.pi * np.arange(1, 4))
    assert reduced.modes(3, damped=True).roots == pytest.approx(exact, rel=1e-4)
    assert reduced.solve().tolerance_met


@pytest.mark.filterwarnings("ignore::visco_rom.ViscoWarning")
@pytest.mark.parametrize("young", [0.02, 0.3, 4.0, 300.0])
def test_the_estimate_covers_the_error_of_materials_far_from_the_training(young):
    trained = rod([SOFT, STIFF]).reduce(natural_modes=3, tolerance=1e-3)
    found = trained.with_parameters({"material.0.young_modulus": young}).modes(3, damped=True)
    exact = rod([SOFT | dict(young_modulus=young), STIFF]).modes(3, damped=True).roots
    assert min(abs(found.roots / exact - 1).max(), 1) <= found.error_estimate


def test_a_body_that_does_not_oscillate_is_refused():
    syrup = LAWS["viscosity"] | dict(viscosity=vr.Viscosity(30, 20))
    with pytest.raises(vr.InputError, match="overdamped"):
        rod([syrup] * 2).modes(2, damped=True)
