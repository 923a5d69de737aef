"""Small motions about a preload, against closed forms and against small nonlinear runs."""

import firedrake as fd
import numpy as np
import pytest
import ufl
from helpers import difference, histories
from rubber import DENSITY, LAWS, MEMORY, SHEAR, block, cauchy, curved, rubber

import visco_rom as vr

pytestmark = pytest.mark.filterwarnings("error::visco_rom.ViscoWarning")


@pytest.mark.parametrize("stretch", [0.8, 1.5])
def test_a_shear_wave_along_a_stretch(stretch):
    """A column in uniaxial stress, held so that only its shear along z is left to vibrate."""
    c10, c01 = LAWS["mooney-rivlin"].values()
    side, size = stretch**-0.5, [1, 0.02, 0.02]
    sides = ["bottom", "top", "back", "front"]
    supports = [
        vr.Moved(["left", "right", *sides], [f"{stretch - 1}*x", 0, 0], fix="x", preload=True),
        vr.Fixed("bottom", "y"),
        vr.Moved(["left", "right"], [0, 0, f"{side - 1}*z"], fix="z", preload=True),
    ]
    problem = vr.Problem(vr.box(size, [12, 1, 1]), rubber("mooney-rivlin"), supports=supports)
    speed = 2 * stretch * vr.discretize(problem).modes(1).frequencies[0]
    assert DENSITY * speed**2 == pytest.approx(2 * (c10 * stretch**2 + c01 * stretch), rel=0.002)


def test_a_plain_steel_beam_stiffens_in_tension():
    """Pinned at both ends, f = f₀ (1 + T/P)^½ with Euler's load P."""
    steel = vr.Material(density=7850, young_modulus=2e11, poisson_ratio=0)
    euler = np.pi**2 * 2e11 * 0.005**3 / 12

    def frequency(tension):
        problem = vr.Problem(
            vr.box([1, 0.005], [40, 1], shape="tensor"), steel,
            supports=[vr.Fixed(["left", "right"], "y"), vr.Fixed(vr.At([0, 0.0025]), "x")],
            loads=[vr.Force("left", [-tension, 0], preload=True),
                   vr.Force("right", [tension, 0], preload=True)],
        )  # fmt: skip
        return vr.discretize(problem).modes(1).frequencies[0]

    plain = np.pi / 2 * (2e11 * 0.005**2 / 12 / 7850) ** 0.5
    assert [frequency(3 * euler), frequency(-0.75 * euler)] == pytest.approx(
        [2 * plain, plain / 2], rel=0.002
    )
    with pytest.raises(vr.SolverError, match=r"buckles .* at (49|50)\S* % of the preload"):
        frequency(-2 * euler)


def payload(d, is_rigid, gravity, shift=0.0):
    """A tall block on a soft pad of its own width. `shift` tilts the gravity."""
    size, stiff = [0.04, 0.1, 0.03][:d], vr.Where("y > 0.02")
    pad = rubber(ratio=20, on=vr.Where("y < 0.02"))
    parts = dict(
        supports=[vr.Fixed("bottom")],
        loads=[vr.BaseAcceleration([shift * gravity, gravity, 0][:d], preload=True)],
        probes={"u": vr.Probe(on=vr.OnBody("top")) if is_rigid else [0.02, 0.06, 0.015][:d]},
    )
    if not is_rigid:
        steel = vr.Material(on=stiff, density=8000, young_modulus=2e11, poisson_ratio=0.3)
        return vr.Problem(vr.box(size, [2, 10, 2][:d]), [pad, steel], **parts)
    sides = np.array([0.04, 0.08, 0.03])
    mass = 8000 * sides[:d].prod()
    inertia = mass * ((sides**2).sum() - sides**2) / 12
    body = vr.Rigid("top", "top", mass=mass, centre=[0.02, 0.06, 0.015][:d],
                    inertia=inertia[2] if d == 2 else list(inertia))  # fmt: skip
    return vr.Problem(vr.box([0.04, 0.02, 0.03][:d], [2] * d), pad, rigid=[body], **parts)


@pytest.mark.parametrize(("d", "gravity"), [(2, 200), (2, -200), (3, 80)])
def test_a_rigid_payload_rocks_under_its_weight_as_a_meshed_one_does(d, gravity):
    rigid, meshed = (vr.discretize(payload(d, one, gravity, 0.004)) for one in (True, False))
    found, expected = (one.modes(3).frequencies for one in (rigid, meshed))
    assert found == pytest.approx(expected, rel=0.005)
    assert rigid.preload["u.ux"] == pytest.approx(meshed.preload["u.ux"], rel=0.01)
    weightless = vr.discretize(payload(d, True, 0)).modes(1).frequencies[0]
    assert np.sign(gravity) * (1 - found[0] / weightless) > 0.05


def test_a_force_on_a_rigid_body_and_a_spring_under_it_count_as_its_weight_does():
    def lowest(force, spring):
        problem = payload(2, True, 0)
        problem.loads = (vr.Force(vr.OnBody("top"), [0, -force], preload=True),)
        problem.springs = (vr.Spring(vr.OnBody("top"), [0, spring]),)
        model = vr.discretize(problem, small_motion=True)
        return model.modes(1).frequencies[0], model.preload["u.uy"]

    weight = 200 * payload(2, True, 0).rigid[0].mass
    frequency, sag = lowest(weight, 0)
    assert frequency == pytest.approx(
        vr.discretize(payload(2, True, 200)).modes(1).frequencies[0], rel=0.005
    )
    assert lowest(2 * weight, -weight / sag) == pytest.approx((frequency, sag), rel=1e-4)


def test_a_rigid_payload_may_neither_topple_nor_lean_far():
    with pytest.raises(vr.SolverError, match="topples"):
        vr.discretize(payload(2, True, 3000)).modes(1)
    with pytest.raises(vr.InputError, match="the preload turns the rigid body 'top' by"):
        vr.discretize(payload(2, True, 200, 0.2)).modes(1)


PROBES = {
    "u": (0.01, 0.02),
    "a": vr.Probe((0.01, 0.02), "acceleration"),
    "s": vr.Probe((0.013, 0.012), "stress"),
    "e": vr.Probe((0.013, 0.012), "strain"),
    "f": vr.Probe(quantity="reaction", on="bottom"),
}
PULSE = "sin(pi*t/0.008)**4"


def pad(kind, size=1e-5, material=None):
    top, material = vr.OnBody("top"), material or rubber("yeoh", **MEMORY)
    shock = vr.BaseAcceleration([0, 2500 * size], PULSE)
    if kind == "weight":
        return block(
            material, loads=[vr.BaseAcceleration([0, 1000], preload=True), shock], probes=PROBES
        )
    if kind == "rig":
        supports = [
            vr.Moved(top, [0, -0.005], fix="y", preload=True),
            vr.Moved(top, [0, 0.005 * size], PULSE, fix="y"),
        ]
        probes = PROBES | {"t": vr.Probe(quantity="reaction", on=top)}
        return block(material, supports=supports, probes=probes)
    return vr.Problem(
        vr.box([0.04, 0.025], [3, 3]), material, plane="axisymmetric", probes=PROBES,
        supports=[vr.Fixed("bottom"), vr.Fixed("top", "y")],
        loads=[vr.Pressure("right", 2e6, preload=True), vr.Pressure("right", 1e6 * size, PULSE)],
    )  # fmt: skip


def by_probe(result):
    names = dict.fromkeys(column.partition(".")[0] for column in result.probes)
    return [[x for key, x in result.probes.items() if key.startswith(f"{name}.")] for name in names]


@pytest.mark.parametrize("kind", ["weight", "rig", "pressure"])
def test_a_small_nonlinear_run_is_the_linear_one(kind):
    full, small = (vr.discretize(pad(kind), small_motion=x) for x in (False, True))
    exact, linear = (one.solve(0.016, 40, scheme="tr-bdf2") for one in (full, small))
    assert max(map(difference, by_probe(linear), by_probe(exact))) < 1e-3
    assert small.preload == pytest.approx(
        full.preload, rel=1e-6, abs=1e-6 * abs(full.preload["f.fy"])
    )
    assert difference(linear.final.stress.dat.data_ro, exact.final.stress.dat.data_ro) < 1e-3


def test_the_preload_is_the_long_term_state():
    F = np.array([[1, 0.5, 0], [0, 1, 0], [0, 0, 1]])
    problem = vr.Problem(
        vr.box([1, 1], [2, 2]), rubber("yeoh", **MEMORY),
        probes={"s": vr.Probe((0.3, 0.3), "stress")},
        supports=[vr.Moved([1, 2, 3, 4], ["0.5*y", 0], preload=True)],
    )  # fmt: skip
    model, exact = vr.discretize(problem), cauchy(F, "yeoh", share=0.4)
    assert [model.preload[f"s.s{x}"] for x in ("xx", "xy")] == pytest.approx(exact[0, :2], rel=1e-6)
    assert np.abs(histories(model.solve(1, 5))).max() < 1e-6 * SHEAR  # It stays there.


def test_a_body_stays_in_its_preload_under_a_fitted_series():
    material = rubber(moduli="long-term", relaxation=vr.FractionalZener(0.5, 0.003, 0.5))
    model = vr.discretize(pad("weight", 0, material))
    assert np.abs(model.solve(0.016, 8)["u.uy"]).max() < 1e-8 * abs(model.preload["u.uy"])


def test_the_dynamic_stiffness_at_rest_is_the_slope_of_the_static_force():
    def force(squeeze):
        rig = vr.Moved(vr.OnBody("top"), [0, -squeeze], fix="y", preload=True)
        return vr.discretize(block(rubber("yeoh", **MEMORY), supports=[rig])).preload["f.fy"]

    (stiffness,) = vr.discretize(pad("rig")).response([0.0]).dynamic_stiffness["support.3"]
    assert stiffness == pytest.approx((force(0.00501) - force(0.00499)) / 2e-5, rel=1e-4)


def test_an_inflated_tube_breathes_at_the_slope_of_its_pressure():
    """The pressure follows the bore, so a plane of symmetry bears p times its radius."""

    def ring(r, a):
        return [(1 + r) * turn(np.pi / 2 * a) for turn in (ufl.cos, ufl.sin)]

    problem = vr.Problem(
        curved(fd.UnitSquareMesh(4, 6, quadrilateral=True), ring), rubber(),
        supports=[vr.Fixed([3, 4], "normal")],
        loads=[vr.Pressure(1, 3e5, preload=True), vr.Pressure(1, 1.0)],
        probes={"bore": (1, 0), "f": vr.Probe(quantity="reaction", on=3)},
    )  # fmt: skip
    model = vr.discretize(problem)
    bore, slope = 1 + model.preload["bore.ux"], model.response([0.0])
    assert model.preload["f.fy"] == pytest.approx(-3e5 * bore, rel=1e-4)
    assert slope["f.fy"][0].real == pytest.approx(-bore - 3e5 * slope["bore.ux"][0].real, rel=1e-3)


def test_a_pressure_with_a_free_rim_says_that_it_is_unsymmetric():
    problem = vr.Problem(
        vr.box([1, 1], [3, 3]), rubber(), supports=[vr.Fixed("bottom")],
        loads=[vr.Pressure("top", 3e5, preload=True)],
    )  # fmt: skip
    with pytest.warns(vr.ViscoWarning, match="free rim"):
        vr.discretize(problem).modes(1)


@pytest.mark.parametrize("kind", ["weight", "rig", "pressure"])
def test_reduction_and_its_estimate_work_about_a_preload(kind, tmp_path):
    full = vr.discretize(pad(kind), small_motion=True)
    frequencies, psd = np.linspace(20, 300, 15), [[20, 1.0], [300, 1.0]]
    ranges = {"material.0.shear_relaxation.times.0": [0.003, 0.03]}
    full.reduce(0.016, 200, tolerance=1e-3, frequencies=frequencies, psd=psd, ranges=ranges).save(
        tmp_path / "model.h5"
    )
    model = vr.load_model(tmp_path / "model.h5")
    assert model.preload == full.preload
    for close, exact in (
        (model.solve(), full.solve(0.016, 200)),
        (model.response(), full.response(frequencies)),
    ):
        pairs = zip(by_probe(close), by_probe(exact), strict=True)
        error = max(np.linalg.norm(np.subtract(a, b)) / np.linalg.norm(b) for a, b in pairs)
        assert close.tolerance_met
        assert error < 1e-3
    assert model.random().rms["u.uy"] == pytest.approx(full.random(psd).rms["u.uy"], rel=1e-3)
    for key in "material.0.hyperelastic.c20", "material.0.shear_relaxation.weights.0":
        with pytest.raises(vr.InputError, match="changes the preloaded state"):
            model.with_parameters({key: 0.3})


def test_damped_modes_about_a_preload_are_the_peaks_of_its_response():
    full = vr.discretize(pad("weight"), small_motion=True)
    modes = full.modes(2, damped=True)
    reduced = full.reduce(natural_modes=2, tolerance=1e-4)
    assert reduced.modes(2, damped=True).roots == pytest.approx(modes.roots, rel=1e-4)
    peak = full.response(np.linspace(50, 200, 10)).peaks()["u.uy"]["frequency"]
    assert peak == pytest.approx(modes.frequencies[0], rel=0.01)
    with pytest.raises(vr.InputError, match=r"mass of rigid\.0 changes the preloaded state"):
        reduced.with_parameters({"rigid.0.mass": 30})
