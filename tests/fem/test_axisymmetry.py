"""Bodies of revolution, and the thickness of plane ones."""

import firedrake as fd
import numpy as np
import pytest
from decks import block, least_eigenvalue, mesh_of, static, value_at
from scipy.optimize import brentq
from scipy.special import j0, j1

import visco_rom as vr

STEEL = vr.Material(density=8, young_modulus=200, poisson_ratio=0.3)
FAMILIES = ["dg", "continuous"]


def errors(cells, shape, degree, family, ratio):
    """Of a motion that keeps the volume, so that its loads do not grow with K/G."""
    domain = vr.box([1, 1], [cells, cells], shape=shape)
    r, z = fd.SpatialCoordinate(domain.mesh)
    potential = fd.cos(2 * r * r) * fd.sin(2 * z + 0.3)
    u = fd.as_vector([-r * potential.dx(1), 2 * potential + r * potential.dx(0)])
    stress, hoop = 2 * fd.sym(fd.grad(u)), -2 * potential.dx(1)
    force = -fd.div(stress) - fd.as_vector([stress[0, 0] - hoop, stress[0, 1]]) / r
    problem = vr.Problem(
        domain,
        vr.Material(density=1, shear_modulus=1, bulk_modulus=ratio),
        supports=[vr.Moved(["bottom", "right"], u)],
        loads=[vr.BodyForce(force), vr.Traction("top", stress[:, 1])],
        plane="axisymmetric",
    )
    error = static(problem, degree, family)[1].displacement - u
    dx = fd.dx(degree=2 * degree + 3)  # Without the weight r, so that the axis counts in full.
    return np.sqrt([fd.assemble(fd.inner(one, one) * dx) for one in (error, fd.grad(error))])


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("shape", "degree"), [("simplex", 1), ("simplex", 2), ("tensor", 2)])
def test_the_rates_are_optimal_up_to_the_axis(shape, degree, family):
    coarse, fine = (errors(n, shape, degree, family, 2) for n in 32 // degree**2 * np.arange(1, 3))
    assert np.log2(coarse / fine) == pytest.approx([degree + 1, degree], abs=0.25)


@pytest.mark.parametrize("family", FAMILIES)
def test_rubber_does_not_lock(family):
    plain, rubber = (errors(8, "simplex", 2, family, ratio) for ratio in (2, 1000))
    assert (rubber < 3 * plain).all()


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("poisson", [0.3, 0.4995])
def test_a_thick_tube_under_pressure(poisson, family, tmp_path):
    """Lamé's solution in plane strain, for radii 1 and 2."""
    problem = vr.Problem(
        mesh_of(tmp_path, block("tube", [1, 0], [1, 0.5], [12, 2], "CAX3")),
        vr.Material(density=1, young_modulus=100, poisson_ratio=poisson),
        supports=[vr.Fixed(["tube_bottom", "tube_top"], "y")],
        loads=[vr.Pressure("tube_left", 3)],
        probes={
            "u": (1, 0.2),
            "s": vr.Probe((1.4, 0.2), "stress"),
            "e": vr.Probe((1.4, 0.2), "strain"),
            "end": vr.Probe(on="tube_top", quantity="reaction"),
        },
        plane="axisymmetric",
    )
    found, frame = static(problem, 3, family)

    def radial(r):
        return (1 + poisson) / 100 * ((1 - 2 * poisson) * r + 4 / r)

    assert found["u.ux"] == pytest.approx(radial(1), rel=1e-4)
    assert found["e.ezz"] == pytest.approx(radial(1.4) / 1.4, rel=1e-4)
    assert [found["s.sxx"], found["s.szz"]] == pytest.approx(1 + np.array([-4, 4]) / 1.4**2, 5e-3)
    assert value_at(frame.stress, [1.4, 0.2])[2, 2] == pytest.approx(1 + 4 / 1.4**2, rel=5e-3)
    assert found["end.fy"] == pytest.approx(2 * poisson * 3 * np.pi, rel=1e-3)


@pytest.mark.parametrize("family", FAMILIES)
def test_forces_and_masses_are_those_of_the_whole_ring(family):
    problem = vr.Problem(
        vr.box([0.5, 2], [2, 4]),
        STEEL,
        supports=[vr.Fixed("bottom", "y")],
        loads=[vr.Force("top", [0, 7])],
        probes={
            "u": (0.5, 2),
            "axis": vr.Probe((0, 1.1), "stress"),
            "r": vr.Probe(on="bottom", quantity="reaction"),
        },
        plane="axisymmetric",
    )
    found, stress = static(problem, 2, family)[0], 7 / (np.pi / 4)
    assert [found["u.ux"], found["u.uy"]] == pytest.approx(np.array([-0.15, 2]) * stress / 200)
    assert [found[f"axis.s{x}"] for x in ("xx", "yy", "zz")] == pytest.approx(
        [0, stress, 0], abs=1e-7
    )
    assert found["r.fy"] == pytest.approx(-7)
    free = vr.Problem(problem.mesh, STEEL, plane="axisymmetric")
    modes = vr.discretize(free, family=family).modes(2)
    assert modes.frequencies[0] == 0 < modes.frequencies[1]
    assert modes.effective_masses[0] == pytest.approx([0, 8 * np.pi / 4 * 2])


@pytest.mark.parametrize("family", FAMILIES)
def test_the_radial_mode_of_a_solid_cylinder(family):
    shear, wave = 200 / 2.6, 200 * 0.7 / (1.3 * 0.4)
    root = brentq(lambda x: wave * x * j0(x) - 2 * shear * j1(x), 1, 3)
    problem = vr.Problem(
        vr.box([1, 0.1], [8, 1]),
        STEEL,
        supports=[vr.Fixed(["bottom", "top"], "y")],
        plane="axisymmetric",
    )
    found = vr.discretize(problem, 3, family=family).modes(1).frequencies[0]
    assert 2 * np.pi * found == pytest.approx(root * (wave / 8) ** 0.5, rel=1e-7)


@pytest.mark.parametrize("bore", [0, 1e-6, 1e-2])
@pytest.mark.parametrize("kind", ["CAX3", "CAX4"])
def test_the_penalty_is_safe_beside_the_axis(kind, bore, tmp_path):
    def skewed(x):
        return np.column_stack([bore + x[:, 0] ** 3, x[:, 1] + 0.4 * np.sin(5 * x[:, 0])])

    mesh = mesh_of(tmp_path, block("a", [0, 0], [1, 1], [3, 3], kind, moved=skewed))
    held = vr.Fixed(["a_left", "a_bottom", "a_top"])
    problem = vr.Problem(mesh, STEEL, supports=[held], plane="axisymmetric")
    assert least_eigenvalue(vr.discretize(problem, 2)) > -1e-13


@pytest.mark.parametrize("plane", ["strain", "stress"])
def test_a_thickness_scales_forces_and_masses(plane):
    def solved(thickness, factor):
        problem = vr.Problem(
            vr.box([1, 0.2], [5, 1]),
            STEEL,
            supports=[vr.Fixed("left")],
            loads=[vr.Force("right", [0, factor], vr.HalfSine(0.5)), vr.Pressure("top", 2)],
            masses=[vr.Mass(vr.At([0.9, 0.1]), factor)],
            probes={"u": (1, 0.1), "r": vr.Probe(on="left", quantity="reaction")},
            plane=plane,
            thickness=thickness,
        )
        return vr.discretize(problem).solve(1, 20)

    unit, thin = solved(None, 1), solved(0.03, 0.03)
    assert thin["u.uy"] == pytest.approx(unit["u.uy"], rel=1e-7)
    assert thin["r.fy"] == pytest.approx(0.03 * unit["r.fy"], rel=1e-7)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (dict(mesh=([-0.1, 0], "CPE3")), "negative radius"),
        (dict(mesh=([0, 0], "CAX3"), plane="strain"), 'needs plane = "axisymmetric"'),
        (dict(thickness=2), "thickness is for"),
        (dict(supports=[vr.Fixed("a_left")]), "lies on the axis"),
        (dict(loads=[vr.Pressure("a_left", 1)]), "lies on the axis"),
        (dict(loads=[vr.BaseAcceleration([1, 0])]), "only along y"),
    ],
)
def test_what_no_ring_has_is_refused(changes, words, tmp_path):
    origin, kind = changes.get("mesh", ([0, 0], "CAX3"))
    mesh = mesh_of(tmp_path, block("a", origin, [1, 1], [1, 1], kind))
    given = dict(materials=STEEL, plane="axisymmetric") | changes | dict(mesh=mesh)
    with pytest.raises(vr.InputError, match=words):
        vr.discretize(vr.Problem(**given))
