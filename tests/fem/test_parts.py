"""Materials, supports and loads of real parts, against closed forms and published numbers."""

import firedrake as fd
import numpy as np
import pytest
from helpers import difference, histories

import visco_rom as vr

UNIT = dict(density=1, young_modulus=1, poisson_ratio=0.25)
ROLLERS = [vr.Fixed("left", ["x"]), vr.Fixed("bottom", "normal")]


def test_nafems_fv32():
    domain = vr.box([10, 1], [24, 8])
    x, y = domain.mesh.coordinates.dat.data.T
    y[:] = (2 * y - 1) * (2.5 - 0.2 * x)
    steel = vr.Material(density=8000, young_modulus=200e9, poisson_ratio=0.3)
    problem = vr.Problem(domain, steel, supports=[vr.Fixed("left")], plane="stress")
    published = [44.623, 130.03, 162.70, 246.05, 379.90, 391.44]
    found = vr.discretize(problem).modes(6).frequencies
    assert found == pytest.approx(published, rel=0.005)


@pytest.mark.parametrize("dimension", [2, 3])
def test_creep_of_the_abaqus_rod(dimension):
    material = vr.Material(
        density=1e-9, young_modulus=68.9, bulk_modulus=689, moduli="instantaneous",
        shear_relaxation=vr.Prony([0.901001], [890 / 899]),
    )  # fmt: skip
    problem = vr.Problem(
        vr.box([1] * dimension, [1] * dimension),
        material,
        supports=ROLLERS + [vr.Fixed("back", "z")] * (dimension - 2),
        loads=[vr.Pressure("right", -0.689)],
        probes={"end": [1] * dimension, "s": vr.Probe([0.3] * dimension, "stress")},
        plane="stress" if dimension == 2 else "strain",
    )
    result = vr.discretize(problem, 4 - dimension).solve(50, 5000, scheme="backward-euler")
    strain = 0.1 * (1 - 0.9 * np.exp(-result.times / 10))
    assert result["end.ux"][1:] == pytest.approx(strain[1:], rel=0.005)
    assert result["s.sxx"][1:] == pytest.approx(0.689, rel=1e-5)
    assert np.abs(result["s.szz"]).max() < 1e-6
    assert result.final.von_mises.dat.data == pytest.approx(0.689)
    assert result.final.stress.dat.data[:, 0, 0] == pytest.approx(0.689)


@pytest.mark.parametrize(
    "series", [vr.Prony([0.4, 0.6], [0.5, 2]), vr.Prony([0.3, 0.2, 0.3], [1e-10, 1, 1e28])]
)
@pytest.mark.parametrize("scheme", ["crank-nicolson", "backward-euler"])
def test_a_relaxation_test_gives_the_series_back(series, scheme):
    """A fluid, and times from 1e-8 to 1e30 steps; at a temperature that doubles them."""
    shift = vr.WLF(2 * np.log10(2), 30, reference=20)
    material = vr.Material(
        **UNIT | {"density": 1e-14}, moduli="instantaneous", relaxation=series, shift=shift,
        temperature=10,
    )  # fmt: skip
    problem = vr.Problem(
        vr.box([1, 1], [1, 1]),
        material,
        supports=[*ROLLERS, vr.Moved("right", [0.1, 0], fix="x")],
        probes={"r": vr.Probe(quantity="reaction", on="right")},
        plane="stress",
    )
    result = vr.discretize(problem).solve(5, 500, scheme=scheme)
    assert difference(result["r.fx"][1:], 0.1 * series(result.times[1:] / 2)) < 0.005


def test_nearly_incompressible_rubber_does_not_lock():
    def deflection(poisson_ratio, cells):
        problem = vr.Problem(
            vr.box([5, 1], cells),
            vr.Material(**UNIT | {"poisson_ratio": poisson_ratio}),
            supports=[vr.Fixed("left")],
            loads=[vr.Traction("right", [0, 1])],
            probes={"tip": (5, 0.5)},
        )
        return vr.discretize(problem).response([0])["tip.uy"][0].real

    usual, rubber = (deflection(nu, [10, 2]) / deflection(nu, [120, 24]) for nu in (0.3, 0.4999))
    assert abs(usual - 1) < 0.01
    assert abs(rubber - 1) < 0.03


def test_the_result_does_not_depend_on_the_units():
    def solve(metre, kilogram, second):
        pascal = kilogram / metre / second**2
        material = vr.Material(
            density=1100 * kilogram / metre**3, shear_modulus=1e6 * pascal, poisson_ratio=0.49,
            moduli="long-term", shear_relaxation=vr.Prony([0.5], [1e-3 * second]),
        )  # fmt: skip
        problem = vr.Problem(
            vr.box([0.1 * metre, 0.05 * metre], [4, 2]),
            material,
            supports=[vr.Moved("left", [0, 1e-4 * metre], vr.Ramp(2e-3 * second))],
            absorbers=[vr.Absorber("right", 200 / second)],
            loads=[vr.Pressure("top", 1e4 * pascal, vr.Ricker(300 / second))],
            probes={"p": (0.07 * metre, 0.02 * metre)},
        )
        full = vr.discretize(problem)
        reduced = full.project(vr.pod(full.snapshots(0.01 * second, 50), modes=10))
        return (
            np.array([histories(one.solve(0.01 * second, 100)) for one in (full, reduced)]) / metre
        )

    assert difference(solve(1e3, 1e-3, 1e3), solve(1, 1, 1)) < 1e-8


@pytest.mark.parametrize("jump_damping", [0, 0.01])
def test_reactions_balance_the_loads_and_the_inertia(jump_damping):
    material = vr.Material(**UNIT, moduli="long-term", bulk_relaxation=vr.Prony([0.5], [0.3]))
    problem = vr.Problem(
        vr.box([2, 1], [4, 2]),
        material,
        supports=[vr.Moved("left", ["0.1*y", 0.2], "t**2"), vr.Fixed("bottom", "normal")],
        loads=[
            vr.Pressure("top", 3, "sin(t)"),
            vr.PointForce((1.3, 0.6), (1, 2), "t", scale=2),
            vr.BaseAcceleration((0.5, 0), "t"),
        ],
        probes={name: vr.Probe(quantity="reaction", on=name) for name in ("left", "bottom")},
    )
    full = vr.discretize(problem, jump_damping=jump_damping)
    result = full.solve(1, 20, scheme="backward-euler", keep_every=1)
    t = result.times
    loads = np.array([2 * t - 2 * 0.5 * t, 4 * t - 2 * 3 * np.sin(t)])
    reactions = histories(result).reshape(2, 2, -1).sum(axis=0)
    momentum = [[fd.assemble(one.velocity[i] * fd.dx) for one in result.frames] for i in (0, 1)]
    assert difference((loads + reactions)[:, 1:], np.diff(momentum) / 0.05) < 1e-9


@pytest.mark.parametrize(("axis", "speed"), [("x", 1.2**0.5), ("y", 0.4**0.5)])
def test_an_absorber_lets_a_normal_wave_out(axis, speed):
    problem = vr.Problem(
        vr.box([4 * speed, 0.1], [80, 1]),
        vr.Material(**UNIT),
        supports=[vr.Fixed(["top", "bottom"], "y" if axis == "x" else "x")],
        absorbers=[vr.Absorber("right")],
        loads=[vr.Traction("left", [axis == "x", axis == "y"] * np.ones(2), vr.Ricker(1))],
        probes={"p": vr.Probe((2 * speed, 0.05), "velocity")},
    )
    wave = np.abs(vr.discretize(problem).solve(9, 900)[f"p.v{axis}"])
    assert wave[600:].max() < 0.02 * wave[:500].max()


def test_a_free_body_has_rigid_modes_and_keeps_its_momentum():
    problem = vr.Problem(
        vr.box([1, 1], [3, 3]),
        vr.Material(**UNIT),
        loads=[vr.BodyForce([2, 0])],
        probes={"p": (0.3, 0.4)},
        initial=vr.Initial(displacement=[0.5, 0]),
    )
    full = vr.discretize(problem)
    frequencies = full.modes(5).frequencies
    assert list(frequencies[:3]) == [0, 0, 0]
    assert frequencies[3] > 0.1
    result = full.solve(1, 10)
    assert result["p.ux"] == pytest.approx(0.5 + result.times**2)
    assert full.response([0.2])["p.ux"] == pytest.approx(-2 / (0.4 * np.pi) ** 2)
    sliding = vr.Problem(problem.mesh, problem.materials, supports=[vr.Fixed("top", "normal")])
    assert list(vr.discretize(sliding).modes(3).frequencies > 0) == [False, True, True]


def on_a_strip(loads, **method):
    problem = vr.Problem(
        vr.box([4, 1], [8, 2]), vr.Material(**UNIT), supports=[vr.Fixed("bottom")], loads=loads,
        probes={"p": (2.1, 0.8)},
    )  # fmt: skip
    return vr.discretize(problem, **method)


def test_a_travelling_load_equals_its_two_standing_parts():
    moving = on_a_strip([vr.Pressure("top", "sin(2*x - 3*t)")], load_times=np.linspace(0, 2, 101))
    standing = [
        vr.Pressure("top", "sin(2*x)", "cos(3*t)"),
        vr.Pressure("top", "cos(2*x)", "-sin(3*t)"),
    ]
    assert difference(*(histories(m.solve(2, 100)) for m in (moving, on_a_strip(standing)))) < 1e-9
    with pytest.raises(vr.InputError, match="only until t = 2"):
        moving.solve(3, 10)


def test_a_force_that_crosses_slowly_traces_the_influence_line():
    times = np.linspace(0, 1e6, 11)
    moving = on_a_strip([vr.PointForce(("5e-6*t + 0.1", 1), (0, 1))], load_times=times)
    crossing = moving.solve(times=times, scheme="backward-euler")["p.uy"]
    parked = on_a_strip([vr.PointForce((1.6, 1), (0, 1))]).response([0])["p.uy"][0].real
    assert crossing[3] == pytest.approx(parked, rel=1e-6)
    assert abs(crossing[-1]) < 1e-8 * parked  # By then it has left the body.


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        (dict(supports=[vr.Fixed("left"), vr.Moved("left", [1, 0])]), "support.1: 2 facet.*moved"),
        (dict(supports=[vr.Fixed("top", "normal"), vr.Fixed("top", "x")]), "along their normal"),
        (dict(supports=[vr.Fixed("top", "z")]), "no z"),
        (
            dict(supports=[vr.Fixed("top")], absorbers=[vr.Absorber("top")]),
            "support and an absorber",
        ),
        (dict(supports=[vr.Fixed("top", "y")], loads=[vr.Traction("top", [0, 1])]), "loaded in a"),
        (dict(loads=[vr.PointForce((2, 2), (1, 0))]), "load.0: its point .* outside"),
        (dict(loads=[vr.Pressure("top", "x*t")]), "load_times"),
        (dict(probes={"r": vr.Probe(quantity="reaction", on="top")}), "no support holds"),
        (dict(materials=[vr.Material(**UNIT, on=vr.Where("x < 0.5"))]), "4 cell.* no material"),
        (dict(materials=[vr.Material(**UNIT)] * 2), "more than one material"),
    ],
)
def test_conflicts_are_named(parts, message):
    with pytest.raises(vr.InputError, match=message):
        vr.discretize(
            vr.Problem(vr.box([1, 1], [2, 2]), **{"materials": vr.Material(**UNIT)} | parts)
        )


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("options", [{}, {"pc_type": "mg"}, {"pc_type": "cholesky"}], ids=str)
@pytest.mark.parametrize("side", [0.2, 2e-4])
def test_a_tiny_part_in_millimetres_and_tonnes_drifts_freely(dimension, options, side):
    problem = vr.Problem(
        vr.box([side] * dimension, [2] * dimension),
        vr.Material(density=1.1e-9, young_modulus=5, poisson_ratio=0.4),
        initial=vr.Initial(velocity=[100, 0, 0][:dimension]),
        probes={"p": [0.3 * side] * dimension},
    )
    full, end = vr.discretize(problem, options=options), 5e-4 * side
    for model in full, full.reduce(end, 10, tolerance=1e-3):
        for scheme in "crank-nicolson", "ts":
            assert model.solve(end, 10, scheme=scheme)["p.ux"][-1] == pytest.approx(100 * end)
