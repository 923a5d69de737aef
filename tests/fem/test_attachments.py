"""Rigid bodies, masses, springs, and supports at points and edges."""

import re

import numpy as np
import pytest
from decks import block, blocks, least_eigenvalue, mesh_of, static
from helpers import ROOT, difference
from scipy.linalg import eigh

import visco_rom as vr

SOLID = vr.Material(density=2, young_modulus=100, poisson_ratio=0)
RUBBER = vr.Material(density=2, shear_modulus=40, bulk_modulus=40e3)
BODY = vr.OnBody("payload")
FAMILIES = ["dg", "continuous"]
OMEGA = np.array([0.7, 3.0, 8.0])


def bar(dimension=2, material=SOLID, **parts):
    """Its section is 0.1."""
    mesh = vr.box([1, 0.1, 1][:dimension], [8, 1, 1][:dimension])
    return vr.Problem(mesh, material, **dict(supports=[vr.Fixed("left")]) | parts)


def end_stiffness(omega):
    k = omega * (2 / 100) ** 0.5
    return 100 * 0.1 * k / np.tan(k)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("on", ["right", BODY])
def test_a_bar_with_a_mass_a_spring_and_a_dashpot(on, family):
    is_body = on is BODY
    problem = bar(
        rigid=[vr.Rigid("payload", "right", mass=0.1, inertia=0.01)] * is_body,
        masses=[vr.Mass(on, 0.3 - 0.1 * is_body)],
        springs=[vr.Spring(on, [4, 0], [0.5, 0])],
        loads=[vr.Force(on, [2, 0])],
        probes={"u": vr.Probe(on=BODY) if is_body else (1, 0.03)},
    )
    found = vr.discretize(problem, 3, family=family).response(OMEGA / (2 * np.pi))
    exact = 2 / (end_stiffness(OMEGA) + 4 + 0.5j * OMEGA - 0.3 * OMEGA**2)
    assert found["u.ux"] == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_driven_body_needs_the_force_for_all_that_it_carries(family):
    problem = bar(
        rigid=[vr.Rigid("payload", "right", mass=30)],
        springs=[vr.Spring(BODY, [4, 0], [0.5, 0])],
        supports=[vr.Fixed("left"), vr.Moved(BODY, [0.1, 0], "sin(3*t)**3")],
        probes={name: vr.Probe(on=BODY, quantity=name) for name in ("reaction", "acceleration")},
    )
    full = vr.discretize(problem, 3, family=family)

    def stiffness(omega):
        return end_stiffness(omega) + 4 + 0.5j * omega - 30 * omega**2

    found = full.response(OMEGA / (2 * np.pi))
    assert found["reaction.fx"] == pytest.approx(0.1 * stiffness(OMEGA), rel=1e-7)
    assert found.dynamic_stiffness["support.1"] == pytest.approx(stiffness(OMEGA), rel=1e-7)
    assert found["acceleration.ax"] == pytest.approx(-0.1 * OMEGA**2)
    run = full.solve(2, 1000)
    waves = [a * stiffness(w) * np.exp(1j * w * run.times) for a, w in ((3, 3), (-1, 9))]
    assert difference(run["reaction.fx"], 0.1 / 4 * sum(waves).imag) < 5e-3


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("dimension", [2, 3])
def test_a_moment_bends_a_bar_into_an_arc(dimension, family):
    moment, pad = 0.01, [0] * (dimension - 2)
    problem = bar(
        dimension,
        rigid=[vr.Rigid("payload", "right", centre=[1.5, 0.05, *pad])],
        loads=[vr.Moment(BODY, [0, 0, moment] if pad else moment)],
        probes={"u": vr.Probe(on=BODY), "r": vr.Probe(on=BODY, quantity="rotation")},
    )
    found, turn = static(problem, 2, family)[0], moment / (100 * 0.1**3 / 12)
    assert [found["r.rz"], found["u.uy"]] == pytest.approx([turn, turn / 2 + 0.5 * turn], rel=1e-7)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_stiffness_of_a_mount_is_the_inverse_of_its_compliance(family):
    """One comes from the reactions of a driven body, and the other from loads on a free one."""
    mesh, rigid = (
        vr.box([1, 0.8, 0.5], [2, 2, 1]),
        [vr.Rigid("payload", "front", centre=[0, 0.1, 1])],
    )

    def column(names, supports=(), loads=()):
        probes = {name: vr.Probe(on=BODY, quantity=name) for name in names}
        supports = [vr.Fixed("back"), *supports]
        problem = vr.Problem(
            mesh, RUBBER, rigid=rigid, supports=supports, loads=loads, probes=probes
        )
        return list(static(problem, 2, family)[0].values())

    stiffness = [column(["reaction", "moment"], [vr.Moved(BODY, list(one))]) for one in np.eye(6)]
    compliance = [
        column(
            ["displacement", "rotation"],
            loads=[vr.Force(BODY, list(x[:3])), vr.Moment(BODY, x[3:])],
        )
        for x in np.eye(6)
    ]
    assert difference(stiffness, np.transpose(stiffness)) < 1e-9
    assert np.linalg.eigvals(np.dot(stiffness, compliance)) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_payload_on_three_pads_has_the_modes_of_six_freedoms(family, tmp_path):
    """Thin pads with ν = 0 are springs in tension and in shear, which also resist turning."""
    corners, h, a = np.array([[0, 0, 0], [2, 0.3, 0], [0.5, 1.5, 0]]), 2e-4, 0.2
    pads = [(f"p{i}", x, [a, a, h], [1, 1, 1], "C3D8") for i, x in enumerate(corners)]
    centre, inertia = np.array([0.8, 0.6, 0.4]), [3, 4, 5, 0.5, -0.7, 0.2]
    problem = vr.Problem(
        mesh_of(tmp_path, blocks(*pads)),
        SOLID,
        supports=[vr.Fixed([f"p{i}_back" for i in range(3)])],
        rigid=[vr.Rigid("payload", [f"p{i}_front" for i in range(3)], 10, centre, inertia)],
        loads=[vr.BaseAcceleration([0, 0, 1])],
        probes={"base": vr.Probe(on=[f"p{i}_back" for i in range(3)], quantity="reaction")},
    )
    stiffness, mass = np.zeros((6, 6)), 10 * np.eye(6)
    mass[3:, 3:] = np.array(inertia)[[[0, 3, 5], [3, 1, 4], [5, 4, 2]]]
    gauss = a * (1 + np.array([-1, 1]) / 3**0.5) / 2
    for point in (
        np.add(corner, [x, y, h / 2]) for corner in corners for x in gauss for y in gauss
    ):
        motion = np.hstack([np.eye(3), np.cross(np.eye(3), point - centre).T])
        stiffness += motion.T @ np.diag([50, 50, 100]) @ motion * a * a / 4 / h
    full = vr.discretize(problem, family=family)
    modes = full.modes(6)
    assert 2 * np.pi * modes.frequencies == pytest.approx(eigh(stiffness, mass)[0] ** 0.5, rel=1e-3)
    assert modes.effective_masses.sum(axis=0) == pytest.approx([10] * 3, rel=1e-3)
    assert full.response([0])["base.fz"] == pytest.approx(10 + 2 * 3 * a * a * h)


@pytest.mark.parametrize("family", FAMILIES)
def test_joints_keep_each_part_semidefinite_and_a_free_body_free(family):
    problem = bar(2, RUBBER, supports=[], rigid=[vr.Rigid("payload", ["right", "top"], 1)])
    full = vr.discretize(problem, family=family)
    assert least_eigenvalue(full) > -1e-13
    assert np.count_nonzero(full.modes(5).frequencies == 0) == 3


def test_a_stiff_block_on_soft_springs():
    steel = vr.Material(density=8000, young_modulus=2e11, poisson_ratio=0.3)
    corners = vr.At([0, 0], [1, 0])
    problem = bar(
        2,
        steel,
        supports=[],
        springs=[vr.Spring(corners, [0, 8e3])],
        masses=[vr.Mass(corners, 200)],
    )
    modes = vr.discretize(problem, family="continuous").modes(3)
    inertia = 800 * 1.01 / 12 + 200 / 4 + 800 * 200 / 1000 * 0.05**2
    assert 2 * np.pi * modes.frequencies == pytest.approx(
        [0, 8**0.5, (2e3 / inertia) ** 0.5], rel=2e-3
    )
    assert modes.energy_shares[1:].max() < 1e-2


def test_a_dashpot_in_creep():
    problem = bar(
        springs=[vr.Spring("right", damping=[20, 0])],
        loads=[vr.Force("right", [1, 0])],
        probes={"u": (1, 0)},
    )
    run = vr.discretize(problem).solve(6, 300, inertia=False)
    assert difference(run["u.ux"], (1 - np.exp(-run.times / 2)) / 10) < 1e-4


@pytest.mark.parametrize("family", FAMILIES)
def test_a_body_starts_as_its_boundary_does_and_keeps_its_energy(family):
    start = vr.Initial(displacement=["0.01*x", 0], velocity=["x", 0])
    problem = bar(
        rigid=[vr.Rigid("payload", "right", 5)],
        springs=[vr.Spring(BODY, [3, 0], [1, 0])],
        initial=start,
        probes={"u": vr.Probe(on=BODY), "v": vr.Probe(on=BODY, quantity="velocity")},
    )
    run = vr.discretize(problem, family=family).solve(1, 50, scheme="crank-nicolson", energy=True)
    assert [run["u.ux"][0], run["v.vx"][0]] == pytest.approx([0.01, 1])
    assert run.energy.balance == pytest.approx((5 + 0.2 / 3 + 13e-4) / 2, rel=1e-9)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("dimension", [2, 3])
def test_a_beam_on_two_points_or_edges(dimension, family):
    ends, pad = ["left-bottom", "right-bottom"], [0] * (dimension - 2)
    problem = bar(
        dimension,
        supports=[vr.Fixed(ends[0]), vr.Moved(ends[1], [0, 0.02, *pad], fix="y")],
        loads=[vr.Force("left-top", [1e-3, 0, *pad])],
        probes={name: vr.Probe(on=name, quantity="reaction") for name in ends}
        | {"u": (1, 0, *[0.3] * len(pad))},
    )
    found = static(problem, 2, family)[0]
    assert found["u.uy"] == pytest.approx(0.02, rel=1e-8)
    forces = [found[f"{ends[0]}.fx"], found[f"{ends[0]}.fy"], found[f"{ends[1]}.fy"]]
    assert forces == pytest.approx([-1e-3, -1e-4, 1e-4], rel=1e-3)


def test_a_curved_edge_is_held_along_its_length_after_refinement(tmp_path):
    def bent(x):
        return np.column_stack(
            [(1 + x[:, 0]) * np.cos(x[:, 1]), (1 + x[:, 0]) * np.sin(x[:, 1]), x[:, 2]]
        )

    text = block("a", [0, 0, 0], [1, 1, 1], [1, 2, 1], "C3D10", moved=bent)
    on_edge = [
        line.split(",")[0]
        for line in text.split("*")[1].splitlines()[1:]
        if np.isclose(np.hypot(*map(float, line.split(",")[1:3])), 2) and line.endswith(" 1.0")
    ]
    (tmp_path / "a.inp").write_text(text + "*NSET, NSET=rim\n" + "\n".join(on_edge))
    problem = vr.Problem(
        vr.read_mesh(tmp_path / "a.inp", refine=1, scale=2),
        SOLID,
        supports=[vr.Fixed("a_back"), vr.Moved("RIM", [0, 0, 0.1], fix="z")],
        probes={str(t): (4 * np.cos(t), 4 * np.sin(t), 2) for t in (0.125, 0.44, 0.93)}
        | {"off": (3, 1, 2)},
    )
    found = [value for name, value in static(problem)[0].items() if name.endswith("uz")]
    assert found[:3] == pytest.approx([0.1] * 3, rel=5e-3)
    assert found[3] < 0.05


def test_a_node_set_holds_its_facets_and_its_other_nodes_and_no_more(tmp_path):
    text = block("a", [0, 0, 0], [1, 1, 1], [1, 1, 1], "C3D20")
    mesh = mesh_of(
        tmp_path, text + "*NSET, NSET=ends\na_left, a_right\n*NSET, NSET=more\na_left, 20"
    )
    probes = {"side": (0.5, 0, 0.5), "corner": (1, 1, 1), "end": (1, 0.5, 0.5)}

    def sag(on):
        problem = vr.Problem(
            mesh, SOLID, supports=[vr.Fixed(on)], loads=[vr.BodyForce([0, 0, -1])], probes=probes
        )
        return static(problem, 3)[0]

    assert sag("ends")["side.uz"] == pytest.approx(sag(["a_left", "a_right"])["side.uz"])
    assert abs(sag("more")["corner.uz"]) < 1e-5 * abs(sag("more")["end.uz"])


def test_gmsh_points_and_lines_are_groups(tmp_path):
    (tmp_path / "a.msh").write_text(
        '$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n2\n0 7 "apex"\n1 8 "hinge"\n'
        "$EndPhysicalNames\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 1\n$EndNodes\n"
        "$Elements\n3\n1 15 2 7 1 4\n2 1 2 8 1 1 2\n3 4 2 1 1 1 2 3 4\n$EndElements\n"
    )
    problem = vr.Problem(
        vr.read_mesh(tmp_path / "a.msh"),
        SOLID,
        supports=[vr.Fixed("hinge"), vr.Fixed(7, "y")],
        loads=[vr.PointForce([0, 1, 0], [0, 0, 1])],
        probes={"r": vr.Probe((0, 0, 1), "reaction")},
    )
    assert static(problem)[0]["r.fy"] == pytest.approx(1, rel=1e-6)


PAYLOAD = [vr.Rigid("payload", "right")]


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        (lambda: dict(rigid=[vr.Rigid("a", "right", inertia=-1)]), "inertia is not positive"),
        (lambda: dict(rigid=[vr.Rigid("a", "right", inertia=[1, 1, 1, 2, 0, 0])]), "not positive"),
        (lambda: dict(rigid=[vr.Rigid("a", "right", inertia=[1, 1, 1])]), "one number"),
        (lambda: dict(rigid=[vr.Rigid("a", "left")]), "belong to a rigid body"),
        (lambda: dict(rigid=[*PAYLOAD, vr.Rigid("b", "right")]), "two rigid bodies"),
        (lambda: dict(loads=[vr.Force(BODY, [1, 0])]), "unknown rigid body 'payload'"),
        (lambda: dict(rigid=PAYLOAD, loads=[vr.Pressure("right", 1)]), "load that, with body"),
        (
            lambda: dict(
                rigid=PAYLOAD, supports=[vr.Fixed(BODY, "rz")], loads=[vr.Moment(BODY, 1)]
            ),
            "along rz",
        ),
        (
            lambda: dict(rigid=PAYLOAD, probes={"r": vr.Probe(on=BODY, quantity="moment")}),
            "no support",
        ),
        (lambda: dict(supports=[vr.Fixed("left", "rz")]), "only a rigid body"),
        (lambda: dict(springs=[vr.Spring("right", [1, 2, 3])]), "2 components, not 3"),
        (lambda: dict(masses=[vr.Mass(vr.At([2, 0]), 1)]), "outside the mesh"),
        (lambda: dict(supports=[vr.Fixed(vr.At([0, 0]), "normal")]), "no normal"),
        (lambda: dict(supports=[vr.Fixed("left"), vr.Moved("left-top", [1, 0])]), "also held"),
        (lambda: dict(loads=[vr.Pressure("right-top", 1)]), "is a group of points or edges"),
    ],
)
def test_bad_attachments_are_refused_by_name(parts, words):
    with pytest.raises(vr.InputError, match=words):
        vr.discretize(bar(**parts()))


def test_the_manuals_script_gives_a_symmetric_stiffness():
    names = {}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/parts.md").read_text(), re.S)[1], names)
    for matrix in names["stiffness"]:
        assert matrix == pytest.approx(matrix.T, abs=1e-6 * abs(matrix).max())
        assert np.angle(matrix.diagonal()) == pytest.approx(np.arctan(0.2), rel=0.25)
