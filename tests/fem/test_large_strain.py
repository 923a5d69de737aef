"""The full model at large strain, against closed forms, rates and what must be conserved."""

import firedrake as fd
import numpy as np
import pytest
import ufl
from helpers import difference, histories
from rubber import (
    DENSITY,
    LASTING,
    LAWS,
    MEMORY,
    SHEAR,
    block,
    cauchy,
    curved,
    rubber,
    static,
    stress_of,
)  # fmt: skip
from scipy.integrate import quad
from scipy.optimize import brentq

import visco_rom as vr

pytestmark = pytest.mark.filterwarnings("error::visco_rom.ViscoWarning")
SIDES = ["left", "right", "bottom", "top", "back", "front"]


def at_once_and_relaxed(problem):
    return vr.discretize(problem).solve(times=[0, 5, 10], inertia=False, scheme="tr-bdf2")


def uniaxial(stretch, *law, **keywords):
    def stress(side):
        return cauchy(np.diag([stretch, side, side]), *law, **keywords)

    side = brentq(lambda one: stress(one)[1, 1], 0.3, 2, xtol=1e-15)
    return stress(side), side


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(("stretch", "ratio"), [(1.8, 1000), (0.7, 1000), (1.5, 3)])
def test_a_stretched_cube_at_once_and_in_the_long_term(law, stretch, ratio):
    problem = vr.Problem(
        vr.box([1, 1, 1], [1, 1, 1]),
        rubber(law, ratio, **MEMORY),
        supports=[vr.Fixed(SIDES[::2], "normal"), vr.Moved("right", [stretch - 1, 0, 0], fix="x")],
        probes={
            "s": vr.Probe((0.3, 0.4, 0.6), "stress"),
            "e": vr.Probe((0.3, 0.4, 0.6), "strain"),
            "m": vr.Probe((0.3, 0.4, 0.6), "von_mises"),
            "u": (1, 1, 1),
            "f": vr.Probe(quantity="reaction", on="right"),
        },
    )
    result = vr.discretize(problem).solve(100, 30, first=1e-3, inertia=False, scheme="tr-bdf2")
    for row, share in (0, 1), (-1, LASTING):
        stress, side = uniaxial(stretch, law, ratio, share=share)
        assert difference(stress_of(result, row=row), stress) < 1e-6
        assert result["m.mises"][row] == pytest.approx(abs(stress[0, 0]), rel=1e-6)
        assert result["u.uy"][row] == pytest.approx(side - 1, rel=1e-6)
        assert result["e.exx"][row] == pytest.approx((stretch**2 - 1) / 2, rel=1e-6)
        assert result["f.fx"][row] == pytest.approx(stress[0, 0] * side**2, rel=1e-6)
    assert result.largest_strain == pytest.approx(abs(stretch - 1), rel=1e-6)


def prescribed(F, material, shape="simplex"):
    d = len(F)
    motion = [
        " + ".join(f"({x:.17g})*{a}" for x, a in zip(row, "xyz", strict=False))
        for row in F - np.eye(d)
    ]
    return vr.Problem(
        vr.box([1] * d, [2] * d, shape=shape),
        material,
        supports=[vr.Moved(SIDES[: 2 * d], motion)],
        probes={"s": vr.Probe([0.3] * d, "stress")},
    )


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("shape", ["simplex", "tensor"])
@pytest.mark.parametrize("F", [[[1, 1, 0], [0, 1, 0], [0, 0, 1]], np.diag([0.99, 1, 1])])
def test_simple_shear_and_confined_compression(law, shape, F):
    F = np.array(F, dtype=float)
    result = at_once_and_relaxed(prescribed(F[:2, :2], rubber(law, **MEMORY), shape))
    for row, share in (0, 1), (-1, LASTING):
        assert difference(stress_of(result, row=row), cauchy(F, law, share=share)) < 1e-6


def test_the_memory_is_the_convolution_of_the_second_piola_stress():
    series, rate = MEMORY["shear_relaxation"], 10.0

    def sheared(t):
        return np.array([[1, rate * t, 0], [0, 1, 0], [0, 0, 1]])

    def second_piola(t):
        inverse = np.linalg.inv(sheared(t))
        return inverse @ cauchy(sheared(t), "yeoh") @ inverse.T

    def faded(t, i, j):
        return series(0.1 - t) * (second_piola(t + 1e-6) - second_piola(t - 1e-6))[i, j] / 2e-6

    stress = np.array([[quad(faded, 0, 0.1, (i, j))[0] for j in range(3)] for i in range(3)])
    problem = prescribed(np.eye(2), rubber("yeoh", **MEMORY))
    problem.supports = (vr.Moved(SIDES[:4], [f"{rate}*y", 0], "t"),)
    result = vr.discretize(problem).solve(0.1, 100, inertia=False)
    assert difference(stress_of(result), sheared(0.1) @ stress @ sheared(0.1).T) < 1e-4


def tube(pressure, ratio, plane):
    law = vr.Hyperelastic("mooney-rivlin", c10=80, c01=20)
    material = vr.Material(density=1, bulk_modulus=200 * ratio, hyperelastic=law)
    if plane == "axisymmetric":
        mesh = curved(fd.UnitSquareMesh(12, 1), lambda r, y: [7 + 11.625 * r, y])
        return vr.Problem(
            mesh, material, supports=[vr.Fixed([3, 4], "y")], loads=[vr.Pressure(1, pressure)],
            probes={"bore": (7, 0)}, plane=plane,
        )  # fmt: skip

    def ring(r, a):
        return [(7 + 11.625 * r) * turn(np.pi / 2 * a) for turn in (ufl.cos, ufl.sin)]

    return vr.Problem(
        curved(fd.UnitSquareMesh(10, 10, quadrilateral=True), ring), material,
        supports=[vr.Fixed([3, 4], "normal")], loads=[vr.Pressure(1, pressure)],
        probes={"bore": (7, 0)},
    )  # fmt: skip


@pytest.mark.parametrize("plane", ["strain", "axisymmetric"])
@pytest.mark.parametrize(("pressure", "moved"), [(150, 7.182), (100, 3.212)])
def test_the_inflated_tube_of_vm56(plane, pressure, moved):
    found = static(tube(pressure, 1e4, plane))["bore.ux"][-1]
    assert found == pytest.approx(moved, rel=0.01)


def test_a_twisted_cylinder():
    """Its end is two halves, whose reactions give the torque only through the stress."""
    twist, c10, c01 = 0.6, *LAWS["mooney-rivlin"].values()

    def disc(x, y, z):
        a, b = 2 * x - 1, 2 * y - 1
        return [a * ufl.sqrt(1 - b * b / 2), b * ufl.sqrt(1 - a * a / 2), z]

    mesh = curved(fd.UnitCubeMesh(4, 4, 3), disc)
    cos, sin = np.cos(twist) - 1, np.sin(twist)
    turned = vr.Moved(6, [f"{cos}*x - {sin}*y", f"{sin}*x + {cos}*y", 0])
    probes = {"f": vr.Probe(quantity="reaction", on=6)}
    result = static(
        vr.Problem(mesh, rubber("mooney-rivlin"), supports=[vr.Fixed(5), turned], probes=probes)
    )
    (x, y, _), stress = fd.SpatialCoordinate(mesh) + result.final.displacement, result.final.stress
    torque = fd.assemble((x * stress[1, 2] - y * stress[0, 2]) * fd.dx(degree=5))
    assert torque == pytest.approx(np.pi * (c10 + c01) * twist, rel=0.01)
    assert result["f.fz"][-1] == pytest.approx(-np.pi * (c10 + 2 * c01) * twist**2 / 2, rel=0.01)


def test_a_large_rigid_rotation_makes_no_stress():
    """One edge turns by 120° on its circle, and the free body follows."""
    angle = "2*pi/3*t"
    supports = [
        vr.Moved(
            "left",
            [f"-y*sin({angle})".replace("t", "1"), f"y*(cos({angle}) - 1)".replace("t", "1")],
        )
    ]
    problem = vr.Problem(
        vr.box([1, 1], [2, 2]), rubber("mooney-rivlin"), supports=supports,
        probes={"s": vr.Probe((0.7, 0.4), "stress"), "u": (1, 0)},
    )  # fmt: skip
    result = static(problem)
    assert np.abs(stress_of(result)).max() < 1e-7 * SHEAR
    assert (result["u.ux"][-1], result["u.uy"][-1]) == pytest.approx((-1.5, 3**0.5 / 2))
    assert result.largest_rotation == pytest.approx(2 * np.pi / 3)


def test_a_spinning_body_with_memory_keeps_its_spin_and_its_shape():
    spin = 0.5
    initial = vr.Initial(velocity=[f"-{spin}*(y - 0.5)", f"{spin}*(x - 0.5)"])
    problem = vr.Problem(
        vr.box([1, 1], [2, 2]), rubber(**MEMORY), initial=initial, probes={"u": (1, 0.5)}
    )
    result = vr.discretize(problem).solve(np.pi / spin, 200)
    assert (result["u.ux"][-1], result["u.uy"][-1]) == pytest.approx((-1, 0), abs=1e-3)
    assert result.largest_strain < DENSITY * spin**2 / SHEAR  # That of the centrifugal force.


def test_newtons_method_converges_quadratically():
    problem = block(rubber("mooney-rivlin"), loads=[vr.Pressure("left", 2e5)])
    model = vr.discretize(problem, options={"snes_stol": 1e-13})
    changes, balanced = [], model._solid.balanced

    def recorded(*arguments):
        return balanced(*arguments), changes.append(model._solid.newton.changes)

    model._solid.balanced = lambda *arguments: recorded(*arguments)[0]
    model.solve(1, 1, inertia=False)
    shares = np.array(changes[0]) / changes[0][0]
    shares = shares[shares > 1e-12]
    assert len(shares) > 3
    assert (shares[1:] < 10 * shares[:-1] ** 2).all()


@pytest.mark.parametrize("degree", [2, 3])
def test_the_rate_in_space_is_optimal(degree):
    errors = []
    for cells in 4, 8:
        mesh = fd.UnitSquareMesh(cells, cells)
        x, y = fd.SpatialCoordinate(mesh)
        exact = 0.1 * fd.as_vector([ufl.sin(2 * x + y), x * ufl.cos(3 * y)])
        slope = ufl.grad(exact)
        F = ufl.variable(
            ufl.Identity(3) + ufl.as_matrix([[*slope[0, :], 0], [*slope[1, :], 0], [0, 0, 0]])
        )
        J = ufl.det(F)
        piola = ufl.diff(SHEAR / 2 * J ** (-2 / 3) * ufl.inner(F, F) + 2 * SHEAR * (J - 1) ** 2, F)
        force = [-piola[i, 0].dx(0) - piola[i, 1].dx(1) for i in range(2)]
        problem = vr.Problem(
            mesh, rubber(ratio=4), supports=[vr.Moved([1, 2, 3, 4], exact)],
            loads=[vr.BodyForce(force)],
        )  # fmt: skip
        errors.append(fd.errornorm(exact, static(problem, degree).final.displacement))
    assert np.log2(errors[0] / errors[1]) > degree + 0.85


def shaken(size=2500, **parts):
    return block(loads=[vr.BaseAcceleration([0, size], "sin(pi*t/0.008)**2")], **parts)


@pytest.mark.parametrize(
    ("scheme", "order"), [("tr-bdf2", 2), ("crank-nicolson", 2), ("backward-euler", 1)]
)
def test_the_rate_in_time_is_that_of_the_scheme(scheme, order):
    model = vr.discretize(shaken(cells=(2, 2)))
    runs = [model.solve(0.008, 80 // order * n, scheme=scheme) for n in (1, 2, 4)]
    coarse, middle, fine = (one["u.uy"][::n] for one, n in zip(runs, (1, 2, 4), strict=True))
    assert runs[0].largest_strain > 0.2
    rate = np.log2(np.linalg.norm(coarse - middle) / np.linalg.norm(middle - fine))
    assert rate == pytest.approx(order, abs=0.15)


DAMPINGS = [
    MEMORY,
    dict(moduli="long-term", relaxation=vr.FractionalZener(0.5, 0.003, 0.6)),
    dict(loss_factor=0.2, loss_frequency=100),
    dict(viscosity=vr.Viscosity(shear=300), rayleigh=vr.Rayleigh(mass=50)),
    MEMORY | dict(shift=vr.WLF(8.86, 101.6, 20), temperature=5),
]


@pytest.mark.parametrize("damping", DAMPINGS)
@pytest.mark.parametrize("inertia", [True, False])
def test_at_small_loads_it_tends_to_the_linear_result(damping, inertia):
    def run(size, is_linear):
        problem = vr.Problem(
            vr.box([0.04, 0.025], [6, 6]), rubber("yeoh", **damping),
            supports=[vr.Fixed(["left", "bottom"], "normal")],
            masses=[vr.Mass("top", 20)], springs=[vr.Spring("top", [0, 1e6], [0, 500])],
            loads=[vr.Pressure("top", size, vr.HalfSine(0.008))],
            probes={"u": (0.04, 0.025), "s": vr.Probe((0.01, 0.01), "stress"),
                    "f": vr.Probe(quantity="reaction", on="bottom")},
        )  # fmt: skip
        model = vr.discretize(problem, small_motion=is_linear)
        result = model.solve(0.016, 20, scheme="tr-bdf2", inertia=inertia)
        return np.array([result[name] / size for name in ("u.uy", "s.syy", "f.fy")])

    linear = run(1, True)
    far, near = (max(map(difference, run(size, False), linear)) for size in (1e5, 1e4))
    assert near < 0.01
    assert near == pytest.approx(far / 10, rel=0.2)


def test_without_memory_or_loads_the_energy_does_not_grow():
    initial = vr.Initial(velocity=[0, "-250*y"])
    result = vr.discretize(block(rubber(), initial=initial)).solve(0.05, 250, energy=True)
    total = result.energy.total / result.energy.total[0]
    assert result.largest_strain > 0.2
    assert total.max() <= 1 + 1e-9
    assert total[-1] > 0.9


def test_the_energy_balances_with_memory_pressures_and_a_moving_support():
    problem = block(loads=[vr.Pressure("left", 2e5, vr.HalfSine(0.02))])
    problem.supports = (vr.Moved("bottom", [0, 0.004], "sin(pi*t/0.01)**2"), *problem.supports[1:])
    energy = vr.discretize(problem).solve(0.02, 200, energy=True).energy
    assert energy.dissipation[-1] > 0.05 * energy.total.max()
    assert np.abs(energy.balance).max() < 0.01 * energy.total.max()


def test_rubber_does_not_lock():
    def squeezed(cells, degree, ratio):
        squeeze = vr.Moved(vr.OnBody("top"), [0, -0.005], fix="y")
        return static(block(rubber(ratio=ratio), cells, supports=[squeeze]), degree)["f.fy"][-1]

    coarse, fine = (
        [squeezed(cells, 2, x) for x in (10, 1000, 1e5)] for cells in [(8, 5), (16, 10)]
    )
    errors = np.divide(coarse, fine) - 1
    assert 0 < errors[1] < errors[0] < 0.03  # It is no stiffer than a compressible solid.
    assert errors[2] == pytest.approx(errors[1], abs=1e-3)


def test_a_step_that_fails_is_cut():
    """An elastic solid ends in the same state, however it gets there."""
    problem = vr.Problem(
        vr.box([1, 0.1], [10, 1]), rubber(), supports=[vr.Fixed("left")],
        loads=[vr.Force("right", [0, 1e5], "t")], probes={"u": (1, 0)},
    )  # fmt: skip
    coarse, fine = (vr.discretize(problem).solve(1, steps, inertia=False) for steps in (1, 100))
    assert coarse._facts["cut_steps"] > 0 == fine._facts["cut_steps"]
    assert coarse["u.uy"][-1] == pytest.approx(fine["u.uy"][-1], rel=1e-6)


def test_a_crushed_cell_ends_the_run_with_its_place_and_time():
    problem = block(
        rubber(ratio=2), supports=[vr.Moved(vr.OnBody("top"), [0, -0.03], "t", fix="y")]
    )
    with pytest.raises(
        vr.SolverError,
        match=r"at t = 0\.\d+.*\(0\.0\d+, 0\.0\d+\)|\(0\.0\d+, 0\.0\d+\).*at t = 0\.\d+",
    ) as failure:
        vr.discretize(problem).solve(1, 20, inertia=False)
    kept = failure.value.result
    assert 0.2 < kept.times[-1] < 0.85
    assert kept["u.uy"] == pytest.approx(-0.03 * kept.times)
    assert np.isfinite(histories(kept)).all()


def test_a_column_says_when_it_buckles():
    euler = np.pi**2 * 8 / 3 * SHEAR * 0.1**3 / 12 / (4 * 2**2)  # K/G = 5/3 makes E' = 8G/3.
    problem = vr.Problem(
        vr.box([2, 0.1], [20, 2], shape="tensor"), rubber(ratio=5 / 3), supports=[vr.Fixed("left")],
        loads=[vr.Force("right", [-2 * euler, 0], "t")], probes={"u": (2, 0.05)},
    )  # fmt: skip
    with pytest.raises(vr.SolverError, match="buckles") as failure:
        vr.discretize(problem).solve(1, 50, inertia=False)
    assert failure.value.result.times[-1] == pytest.approx(0.5, abs=0.021)
