"""Ties between meshes that do not match."""

import firedrake as fd
import numpy as np
import pytest
from decks import blocks, least_eigenvalue, mesh_of, static

import visco_rom as vr

SOLID = dict(density=1, young_modulus=100, poisson_ratio=0.3)
TIE = [vr.Tie(["a_right", "b_left"])]
FAMILIES = ["dg", "continuous"]


def halves(folder, kind, counts=(2, 3), gap=0.0, **how):
    d = 3 if kind.startswith("C3D") else 2
    pieces = [
        (name, [x, 0, 0][:d], [0.5, 1, 1][:d], [max(n // 2, 1), n, n][:d], kind)
        for name, x, n in zip("ab", (0, 0.5 + gap), counts, strict=True)
    ]
    return mesh_of(folder, blocks(*pieces, **how))


def outside(d):
    sides = ["bottom", "top", "back", "front"][: 2 * d - 2]
    return ["a_left", "b_right", *(f"{name}_{side}" for name in "ab" for side in sides)]


def skewed(x):
    """Flat, but with no facet a parallelogram."""
    y = x[:, 1] * (1 + 0.3 * x[:, -1] * (x.shape[1] == 3))
    return np.column_stack([x[:, 0] + 0.2 * y, y, *x.T[2:]])


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("kind", ["CPE3", "CPE4", "C3D4", "C3D8"])
def test_the_patch_test(kind, family, tmp_path):
    mesh, d = halves(tmp_path, kind, moved=skewed), 3 if "3D" in kind else 2
    gradient = np.array([[1, 2, -1], [0.5, -3, 1], [2, 1, 1.5]])[:d, :d]
    exact = fd.as_matrix(gradient.tolist()) * fd.SpatialCoordinate(mesh.mesh)
    problem = vr.Problem(
        mesh, vr.Material(**SOLID), supports=[vr.Moved(outside(d), exact)], ties=TIE
    )
    found = static(problem, 2, family)[1].displacement
    error = found.dat.data_ro - fd.Function(found.function_space()).interpolate(exact).dat.data_ro
    assert abs(error).max() < 1e-8


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("plane", "kind"), [("strain", "CPE3"), ("axisymmetric", "CAX4")])
def test_the_rate_is_optimal_across_steel_and_rubber(plane, kind, family, tmp_path):
    """They shear along the tie, which keeps the volume."""
    errors = []
    for counts in (6, 10), (12, 20):
        mesh = halves(tmp_path, kind, counts)
        x = fd.SpatialCoordinate(mesh.mesh)[0]
        modulus, is_ring = fd.conditional(x < 0.5, 1, 1e4), plane == "axisymmetric"
        shape = fd.cos(4 * x * x) - np.cos(1)
        moved = [
            vr.Moved(
                [one for one in outside(2)[is_ring:] if one[0] == name],
                fd.as_vector([0, shape / g]),
            )
            for name, g in (("a", 1), ("b", 1e4))
        ]
        problem = vr.Problem(
            mesh,
            [vr.Material(on="a", density=1, shear_modulus=1, bulk_modulus=1000),
             vr.Material(on="b", density=1, shear_modulus=1e4, bulk_modulus=2e4)],
            supports=moved,
            loads=[vr.BodyForce([0, -shape.dx(0).dx(0) - is_ring * shape.dx(0) / x])],
            ties=TIE,
            plane=plane,
        )  # fmt: skip
        error = static(problem, 2, family)[1].displacement - fd.as_vector([0, shape / modulus])
        errors.append(fd.assemble(fd.inner(error, error) * fd.dx(degree=7)) ** 0.5)
    assert np.log2(errors[0] / errors[1]) == pytest.approx(3, abs=0.3)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_system_stays_symmetric_and_semidefinite(family, tmp_path):
    materials = [
        vr.Material(on="a", density=1, shear_modulus=1, bulk_modulus=1000),
        vr.Material(on="b", **SOLID),
    ]
    problem = vr.Problem(halves(tmp_path, "C3D4", (1, 2)), materials, ties=TIE)
    full = vr.discretize(problem, family=family)
    assert least_eigenvalue(full) > -1e-12
    assert np.count_nonzero(full.modes(8).frequencies == 0) == 6


@pytest.mark.parametrize("kind", ["CPE6", "C3D20"])
def test_a_curved_tie_between_two_tubes(kind, tmp_path):
    """Lamé's tube of radii 1 and 2, under a pressure of 3."""
    d = 3 if "3D" in kind else 2

    def bent(x):
        r, angle = 1 + x[:, 0], np.pi / 2 * x[:, 1]
        return np.column_stack([r * np.cos(angle), r * np.sin(angle), *x.T[2:]])

    pieces = [
        (n, [x, 0, 0][:d], [0.5, 1, 1][:d], [2, k, 1][:d], kind)
        for n, x, k in (("a", 0, 5), ("b", 0.5, 7))
    ]
    sides = {"y": ["bottom"], "x": ["top"], "z": ["back", "front"]}
    problem = vr.Problem(
        mesh_of(tmp_path, blocks(*pieces, moved=bent)),
        vr.Material(**SOLID),
        supports=[
            vr.Fixed([f"{n}_{one}" for n in "ab" for one in sides[axis]], axis)
            for axis in "xyz"[:d]
        ],
        loads=[vr.Pressure("a_left", 3)],
        ties=TIE,
        probes={"u": (2, 0, 0.3)[:d]},
    )
    assert static(problem)[0]["u.ux"] == pytest.approx(1.3 / 100 * (0.4 * 2 + 2), rel=1e-3)


def test_a_small_block_on_a_large_plate_and_a_rigid_body_beside_the_tie(tmp_path):
    pieces = ("a", [0, 0], [1, 1], [3, 3], "CPE3"), ("b", [1, 0.2], [0.3, 0.35], [1, 2], "CPE3")
    body = vr.OnBody("grip")
    problem = vr.Problem(
        mesh_of(tmp_path, blocks(*pieces)),
        [
            vr.Material(on="a", **SOLID),
            vr.Material(on="b", density=1, shear_modulus=1, bulk_modulus=500),
        ],
        supports=[vr.Fixed("a_left"), vr.Moved(body, [0.1, 0.05, 0.2])],
        rigid=[vr.Rigid("grip", ["b_top", "b_right"])],
        ties=TIE,
        probes={
            "wall": vr.Probe(on="a_left", quantity="reaction"),
            "grip": vr.Probe(on=body, quantity="reaction"),
        },
    )
    found = static(problem)[0]
    assert [found["wall.fx"], found["wall.fy"]] == pytest.approx(
        [-found["grip.fx"], -found["grip.fy"]]
    )


@pytest.mark.parametrize(
    ("gap", "ties", "words"),
    [
        (0.02, TIE, "do not meet"),
        (0, [vr.Tie(["a_top", "b_top"])], "do not meet"),
        (0, TIE * 2, "tied twice"),
        (0, [vr.Tie(["a_right", ["a_right", "b_left"]])], "both its sides"),
    ],
)
def test_bad_ties_are_refused_by_name(gap, ties, words, tmp_path):
    with pytest.raises(vr.InputError, match=words):
        vr.discretize(
            vr.Problem(halves(tmp_path, "CPE3", gap=gap), vr.Material(**SOLID), ties=ties)
        )


def test_what_a_tie_leaves_loose_is_said(tmp_path):
    pieces = [
        (n, x, [1, 1], [2, 2], "CPE3") for n, x in (("a", [0, 0]), ("b", [1, 0.6]), ("c", [3, 0]))
    ]
    problem = vr.Problem(mesh_of(tmp_path, blocks(*pieces)), vr.Material(**SOLID), ties=TIE)
    with pytest.warns(vr.ViscoWarning) as said:
        vr.discretize(problem)
    assert "only 40 % of" in str(said[0].message)
    assert "not joined" in str(said[1].message)
