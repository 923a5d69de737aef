"""Orthotropic solids."""

import firedrake as fd
import numpy as np
import pytest
from decks import block, least_eigenvalue, mesh_of, static, value_at

import visco_rom as vr

CONSTANTS = dict(young=[140, 10, 12], shear=[5, 6, 3.5], poisson=[0.3, 0.25, 0.4])
FAMILIES = ["dg", "continuous"]
WOUND = [["-y", "x", 0], [0, 0, 1]]


def solid(axes=None, **changes):
    return vr.Material(density=1, orthotropic=vr.Orthotropic(**CONSTANTS | changes, axes=axes))


def strain_of(stress, frame):
    """By the compliances, as the textbooks write them."""
    (e1, e2, e3), (g12, g13, g23), (n12, n13, n23) = CONSTANTS.values()
    own = frame @ stress @ frame.T
    normal = [
        [1 / e1, -n12 / e1, -n13 / e1],
        [-n12 / e1, 1 / e2, -n23 / e2],
        [-n13 / e1, -n23 / e2, 1 / e3],
    ]
    strain = own / 2 / np.array([[1, g12, g13], [g12, 1, g23], [g13, g23, 1]])
    np.fill_diagonal(strain, normal @ own.diagonal())
    return frame.T @ strain @ frame


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("dimension", [2, 3])
def test_a_uniform_stress_off_the_axes(dimension, family):
    d, stress = dimension, np.array([[3, 1, -2], [1, -1, 0.5], [-2, 0.5, 2.0]])
    frame = np.array([[2, 2, 1], [-2, 1, 2], [1, -2, 2]]) / 3
    if d == 2:
        stress[2], stress[:, 2], frame = 0, 0, np.array([[0.6, 0.8, 0], [0, 0, 1], [0.8, -0.6, 0]])
    strain, mesh = strain_of(stress, frame)[:d, :d], vr.box([1] * d, [2, 1, 1][:d])
    sides = list(mesh.boundaries)
    problem = vr.Problem(
        mesh,
        solid((frame[:2] * [[3], [1]] + [[0], [0.5]] * frame[0]).tolist()),
        supports=[
            vr.Moved("left", fd.as_matrix(strain.tolist()) * fd.SpatialCoordinate(mesh.mesh))
        ],
        loads=[
            vr.Traction(sides[i], list((-1) ** (i + 1) * stress[:d, i // 2]))
            for i in range(1, 2 * d)
        ],
        probes={"u": [1] * d, "s": vr.Probe([0.3] * d, "stress")},
        plane="stress" if d == 2 else "strain",
    )
    found, last = static(problem, 1, family)
    assert [found[f"u.u{x}"] for x in "xyz"[:d]] == pytest.approx(strain.sum(axis=1))
    assert [found["s.sxx"], found["s.sxy"], found["s.szz"]] == pytest.approx(
        [3, 1, stress[2, 2]], abs=1e-8
    )
    assert value_at(last.stress, [0.4] * d) == pytest.approx(stress, abs=1e-8)


def wound_tube(radius):
    """The radial motion of a tube of radii 1 and 2 in plane strain, under a unit pressure."""
    compliance = [strain_of(np.diag(one), np.eye(3)).diagonal() for one in np.eye(3)]
    (hoop, _, coupling), _, (_, _, radial) = np.linalg.inv(compliance)
    powers = np.array([1, -1]) * (hoop / radial) ** 0.5
    stresses = [(radial * powers + coupling) * r ** (powers - 1) for r in (1, 2)]
    return np.linalg.solve(stresses, [-1, 0]) @ radius**powers


@pytest.mark.parametrize("family", FAMILIES)
def test_fibres_that_follow_a_circle(family, tmp_path):
    def bent(x):
        return (1 + x[:, :1]) * np.column_stack(
            [np.cos(np.pi / 2 * x[:, 1]), np.sin(np.pi / 2 * x[:, 1])]
        )

    errors = []
    for n in 6, 12:
        problem = vr.Problem(
            mesh_of(tmp_path, block("a", [0, 0], [1, 1], [n, n], "CPE6", moved=bent)),
            solid(WOUND),
            supports=[vr.Fixed("a_bottom", "y"), vr.Fixed("a_top", "x")],
            loads=[vr.Pressure("a_left", 1)],
            probes={"u": (0.5**0.5,) * 2},
        )
        errors.append(abs(2**0.5 * static(problem, 2, family)[0]["u.ux"] / wound_tube(1.0) - 1))
    assert errors[1] < min(3e-4, errors[0] / 6)


def test_the_same_tube_as_a_ring(tmp_path):
    problem = vr.Problem(
        mesh_of(tmp_path, block("a", [1, 0], [1, 0.1], [16, 1], "CAX3")),
        solid([[0, 0, 1], [0, 1, 0]]),
        supports=[vr.Fixed(["a_bottom", "a_top"], "y")],
        loads=[vr.Pressure("a_left", 1)],
        probes={"u": (1.5, 0.05)},
        plane="axisymmetric",
    )
    assert static(problem)[0]["u.ux"] == pytest.approx(wound_tube(1.5), rel=1e-4)


@pytest.mark.filterwarnings("ignore:the axes of a material turn")
@pytest.mark.parametrize(
    "axes",
    [None, [["cos(9*x*y)", "sin(9*x*y)", 0], [0, 0, 1]], [["x < 0.4", "x >= 0.4", 0], [0, 0, 1]]],
)
def test_the_penalty_is_safe_for_very_stiff_fibres(axes):
    fibrous = solid(axes, young=[1e5, 1, 1], shear=[0.1, 0.1, 0.3])
    problem = vr.Problem(vr.box([1, 0.3], [3, 3]), fibrous, supports=[vr.Fixed(["left", "top"])])
    assert least_eigenvalue(vr.discretize(problem)) > 0


def test_a_saved_model_takes_a_common_factor_and_no_other_change():
    def model(material):
        parts = dict(
            supports=[vr.Fixed("left")],
            loads=[vr.Pressure("top", 1, vr.HalfSine(1))],
            probes={"u": (1, 0)},
        )
        return vr.discretize(vr.Problem(vr.box([1, 0.3], [3, 1]), material, **parts))

    reduced = model(solid()).reduce(2, 100, tolerance=1e-4)
    doubled = {key: [2 * x for x in CONSTANTS[key]] for key in ("young", "shear")}
    with pytest.warns(vr.ViscoWarning):
        found = reduced.with_parameters(
            {f"material.0.orthotropic.{k}": v for k, v in doubled.items()}
        ).solve()
    assert found["u.uy"] == pytest.approx(model(solid(**doubled)).solve(2, 100)["u.uy"], abs=2e-3)
    with pytest.raises(vr.InputError, match="orthotropic needs a new model"):
        reduced.with_parameters({"material.0.orthotropic.young.0": 150})


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: solid(poisson=[0.3, 0.25, 0.95]), r"unstable: \|ν23\|"),
        (lambda: solid(young=[1, 1, 1], poisson=[0.6] * 3), "unstable: with these"),
        (lambda: solid([[1, 1, 0], [2, 2, 0]]), "parallel"),
        (lambda: solid([[1, 1, 1], [0, 1, 0]]), "along z"),
        (lambda: solid([["z", 1, 0], [0, 0, 1]]), "z"),
        (lambda: solid(), "absorber"),
        (
            lambda: vr.Material(density=1, young_modulus=1, orthotropic=CONSTANTS),
            "young_modulus is for",
        ),
    ],
)
def test_bad_orthotropy_is_refused_by_name(make, words):
    with pytest.raises(vr.InputError, match=words):
        vr.discretize(vr.Problem(vr.box([1, 1], [1, 1]), make(), absorbers=[vr.Absorber("top")]))
