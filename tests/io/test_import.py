"""Decks that are imported and solved, against closed forms."""

import tomllib

import numpy as np
import pytest
from decks import block
from helpers import command, difference, read_csv

import visco_rom as vr

SOLID = "*MATERIAL, NAME=M\n*ELASTIC\n100, 0\n*DENSITY\n2\n"
BAR = block("bar", [0, 0, 0], [1, 0.5, 0.2], [4, 1, 1], "C3D10")
CLAMPED = BAR + "*SOLID SECTION, ELSET=bar, MATERIAL=M\n*BOUNDARY\nbar_left, ENCASTRE\n"
GRIPPED = (
    CLAMPED + "*NODE\n901, 1, 0.25, 0.1\n902, 0, 0, 0\n903, 2, 0.25, 0.1\n"
    "*RIGID BODY, NSET=bar_right, REF NODE=901, ROT NODE=902\n"
)


def step(procedure, *cards):
    return "\n".join(["*STEP", procedure, *cards, "*END STEP\n"])


def imported(folder, text):
    (folder / "deck.inp").write_text(text)
    summary = vr.import_deck(folder / "deck.inp", folder / "case")
    return summary, folder / "case/case.toml"


def solved(folder, text, *probes, task=vr.run_case, file="probes.csv"):
    summary, case = imported(folder, text)
    assert summary["complete"], summary["left_out"]
    extra = (
        {"probe": [{"name": f"p{i}", "at": at} for i, at in enumerate(probes)]} if probes else {}
    )
    task(vr.read_case(case, extra), folder)
    return read_csv(folder / file)


def test_a_rigid_body_with_its_mass_spring_and_dashpot_in_a_steady_state(tmp_path):
    lumps = (
        "*ELEMENT, TYPE=MASS, ELSET=m\n801, 901\n*MASS, ELSET=m\n0.3\n"
        "*ELEMENT, TYPE=SPRINGA, ELSET=s\n802, 901, 903\n*SPRING, ELSET=s\n\n4.\n"
        "*ELEMENT, TYPE=DASHPOT1, ELSET=d\n803, 901\n*DASHPOT, ELSET=d\n1\n0.5\n"
        "*BOUNDARY\n903, 1, 3\n"
    )
    sweep = step("*STEADY STATE DYNAMICS, DIRECT\n0.1, 1.1, 3", "*CLOAD\n901, 1, 2.")
    text = GRIPPED + SOLID + "*DAMPING, STRUCTURAL=0.1\n" + lumps + sweep
    found = solved(tmp_path, text, task=vr.response_case, file="response.csv")
    omega, young = 2 * np.pi * found["frequency"], 100 + 10j
    k = omega * (2 / young) ** 0.5
    exact = 2 / (young * 0.1 * k / np.tan(k) + 4 + 0.5j * omega - 0.3 * omega**2)
    assert found[found.dtype.names[1]] == pytest.approx(abs(exact), rel=1e-4)


@pytest.mark.parametrize(
    "load",
    ["*CLOAD\n901, 6, 0.02", "*CLOAD\n902, 3, 0.01\n902, 3, 0.01", "*BOUNDARY\n902, 3, 3, 0.096"],
)
def test_a_moment_or_a_rotation_of_a_rigid_body(load, tmp_path):
    found = solved(tmp_path, GRIPPED + SOLID + step("*STATIC", load), [1, 0.25, 0.1])
    assert found["p0.uy"][-1] == pytest.approx(0.02 / (100 * 0.2 * 0.5**3 / 12) / 2, rel=1e-5)


@pytest.mark.parametrize(
    ("load", "stretch"),
    [
        ("*DLOAD\nbar, GRAV, 3, 2, 0, 0", 0.03),
        ("*DLOAD\nbar, BX, 6", 0.03),
        ("*DLOAD\nbar, CENTRIF, 9, -1, 0.25, 0, 0, 0, 1", 0.15),
        ("*DLOAD\n4, P4, -1\n4, P4, -2", 0.03),
        ("*DSLOAD\nend, P, -3", 0.03),
        ("*DSLOAD\nend, TRVEC, 3, 5, 0, 0", 0.03),
        ("*BOUNDARY\nbar_right, 1, 1, 0.03", 0.03),
        ("*CLOAD\nbar_right, 1, 0.075", 0.03),
    ],
)
def test_each_load_stretches_a_bar(load, stretch, tmp_path):
    mesh = block("bar", [0, 0, 0], [1, 0.5, 0.2], [4, 1, 1], "C3D8") + "*SURFACE, NAME=end\n4, S4\n"
    text = mesh + CLAMPED.removeprefix(BAR) + SOLID + step("*STATIC", load)
    found = solved(tmp_path, text, [1, 0.25, 0.1])
    assert found["p0.ux"][-1] == pytest.approx(stretch, rel=2e-3)


def test_a_viscoelastic_rod_of_revolution_creeps_under_an_amplitude(tmp_path):
    text = block("rod", [0, 0], [0.5, 2], [1, 1], "CAX8") + (
        "*SOLID SECTION, ELSET=rod, MATERIAL=M\n*BOUNDARY\nrod_bottom, YSYMM\nrod_left, XSYMM\n"
        "*MATERIAL, NAME=M\n*ELASTIC\n10, 0.3\n*VISCOELASTIC, TIME=PRONY\n0.5, 0.5, 10\n"
        "*TRS\n20, 2, 10\n*INITIAL CONDITIONS, TYPE=TEMPERATURE\nrod_nodes, 30\n"
        "*AMPLITUDE, NAME=rise\n0.5, 0, 10.5, 10\n"
    )
    text += step("*VISCO\n0.1, 8", "*DLOAD, AMPLITUDE=Rise\nrod, P3, -1")
    found = solved(tmp_path, text, [0.2, 2])
    t = np.maximum(found["time"] - 0.5, 0)
    assert difference(found["p0.uy"], 2 * (t - (1 - np.exp(-t / 2))) / 10) < 1e-3


def test_instances_with_a_tie_and_a_turned_orientation(tmp_path):
    """The fibres lie along the part's y, which its instances turn to the global x."""
    part = block("all", [0, 0], [0.3, 0.5], [2, 2], "CPS6") + (
        "*ORIENTATION, NAME=o\n1, 0, 0, 0, 1, 0\n3, 90\n"
        "*SOLID SECTION, ELSET=all, MATERIAL=M, ORIENTATION=o\n0.1\n"
    )
    text = f"*PART, NAME=P\n{part}*END PART\n*ASSEMBLY, NAME=A\n"
    for name, x in ("one", 0), ("two", 0.5):
        text += f"*INSTANCE, NAME={name}, PART=P\n{x}, 0, 0\n{x}, 0, 0, {x}, 0, 1, -90\n"
        text += "*END INSTANCE\n"
    text += "*TIE, NAME=t, ADJUST=YES\none.all_top, two.all_bottom\n*END ASSEMBLY\n"
    text += "*MATERIAL, NAME=M\n*ELASTIC, TYPE=LAMINA\n100, 70, 0, 30, 3, 3\n*DENSITY\n2\n"
    text += "*BOUNDARY\none.all_bottom, 1, 2\none.all_left, 2\ntwo.all_left, 2\n" + step(
        "*FREQUENCY\n2"
    )
    summary, case = imported(tmp_path, text)
    assert summary["complete"]
    assert summary["command"].endswith("-n 2")
    assert vr.read_case(case).tables.mesh.thickness == 0.1
    assert vr.modes_case(case, tmp_path, 1)["frequencies"] == pytest.approx([50**0.5 / 4], rel=1e-3)


def test_stiffness_constants_and_a_cylindrical_system(tmp_path):
    stiffness = np.array([[50, 15, 12], [15, 40, 10], [12, 10, 30.0]])
    text = BAR + (
        "*ORIENTATION, NAME=o, SYSTEM=CYLINDRICAL\n-1, 0, 0, -1, 0, 1\n"
        "*SOLID SECTION, ELSET=bar, MATERIAL=M, ORIENTATION=o\n*MATERIAL, NAME=M\n"
        "*ELASTIC, TYPE=ORTHO\n50, 15, 40, 12, 10, 30, 7, 8,\n9, 294\n*DENSITY\n1\n"
    )
    solid = vr.read_case(imported(tmp_path, text)[1]).problem(None).materials[0].orthotropic
    compliance = np.linalg.inv(stiffness)
    assert solid.young == pytest.approx(1 / compliance.diagonal())
    assert solid.poisson[2] == pytest.approx(-compliance[1, 2] / compliance[1, 1])
    assert solid.shear == (7, 8, 9)
    assert solid.axes == (("1*x + 1", "1*y", "0"), ("-1*y", "1*x + 1", "0"))


def test_a_modal_step_takes_its_supports_from_the_step_before(tmp_path):
    text = BAR + "*SOLID SECTION, ELSET=bar, MATERIAL=M\n" + SOLID
    text += "*AMPLITUDE, NAME=a, DEFINITION=PERIODIC\n1, 3, 0, 0\n0, 1\n"
    text += step("*FREQUENCY, STORAGE=YES\n10", "*BOUNDARY\nbar_left, 1, 3")
    text += step(
        "*MODAL DYNAMIC\n0.5, 12",
        "*MODAL DAMPING, RAYLEIGH\n,, 2, 0.01",
        "*BASE MOTION, DOF=1, AMPLITUDE=a",
    )
    found = solved(tmp_path, text, [1, 0.25, 0.1])[-100:]
    inertia = 9 - 6j
    exact = (1 - 1 / np.cos((2 * inertia / (100 + 3j)) ** 0.5)) / inertia
    assert difference(found["p0.ux"], (exact * np.exp(3j * found["time"])).imag) < 1e-3


STATIC = step("*STATIC", "*CLOAD\nbar_right, 1, 1.")


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        ("*PLASTIC\n1, 0\n" + STATIC, "(*PLASTIC)"),
        ("*EQUATION\n2\n5, 1, 1., 6, 1, -1.\n" + STATIC, "(*EQUATION)"),
        ("*ELEMENT, TYPE=B31, ELSET=b\n900, 5, 6\n" + STATIC, "type B31"),
        (
            "*ELEMENT, TYPE=SPRING2, ELSET=b\n900, 40, 41\n*SPRING, ELSET=b\n1, 1\n5\n" + STATIC,
            "to the ground",
        ),
        (STATIC.replace("*STEP", "*STEP, NLGEOM"), "NLGEOM"),
        (STATIC.replace("*STEP", "*STEP, NLGEOMETRY"), "NLGEOMETRY"),
        ("*DAMPING, STRUCTURAL=0.1\n" + step("*DYNAMIC\n0.1, 1"), "STRUCTURAL"),
        (STATIC.replace("*CLOAD", "*CLOAD, LOAD CASE=2"), "LOADCASE"),
        (STATIC.replace(", 1, 1.", ", 5, 1."), "along ry"),
        (STATIC + step("*FREQUENCY\n3"), "a case has one step"),
        (step("*BUCKLE\n3"), "a case has one step"),
        (step("*STATIC", "*TEMPERATURE\nbar_nodes, 80"), "(*TEMPERATURE)"),
        (step("*STATIC", "*DLOAD\nbar, P1NU"), "P1NU"),
        (step("*DYNAMIC\n0.1, 1", "*BOUNDARY, TYPE=VELOCITY\nbar_right, 1, 1, 3"), "held still"),
        ("*AMPLITUDE, NAME=u, USER\n" + STATIC.replace("*CLOAD", "*CLOAD, AMPLITUDE=u"), "USER"),
        ("*RIGID BODY, NSET=bar_nodes\n" + step("*FREQUENCY\n3"), "not just faces"),
        ("*INITIAL CONDITIONS, TYPE=STRESS\n1, 1, 5\n" + STATIC, "initial temperature or velocity"),
    ],
)
def test_what_would_change_the_answer_is_listed(extra, words, tmp_path):
    summary, case = imported(tmp_path, CLAMPED + SOLID + extra)
    listed = [f"{x['place']}: {x['reason']}" for x in summary["left_out"] if x["changes_answer"]]
    assert not summary["complete"]
    assert any(words in one for one in listed), listed
    assert "LEFT OUT" in case.read_text()


def test_a_material_that_a_case_cannot_state_is_left_for_the_user(tmp_path):
    ogden = SOLID.replace("*ELASTIC", "*HYPERELASTIC, OGDEN, N=1")
    summary, case = imported(tmp_path, CLAMPED + ogden + STATIC)
    assert not summary["complete"]
    with pytest.raises(vr.InputError, match="give exactly two of"):
        vr.read_case(case)


def test_the_command_and_its_statuses(tmp_path):
    output = step("*STATIC", "*CLOAD\nbar_right, 2, 1.", "*EL PRINT, ELSET=bar\nS")
    (tmp_path / "a.inp").write_text(
        "*HEADING\nA bar\n" + CLAMPED + SOLID + "*EXPANSION\n1e-5\n" + output
    )
    done = command("import", "a.inp", "-o", "a", cwd=tmp_path)
    assert all(f"(*{word})" in done.stdout for word in ("HEADING", "EXPANSION", "EL PRINT"))
    assert "visco-rom run a/case.toml" in done.stdout
    case = tomllib.loads((tmp_path / "a/case.toml").read_text())
    assert case["support"] == [{"on": "bar_left"}]
    assert case["load"][0]["force"] == [0, 9, 0]

    (tmp_path / "a.inp").write_text(CLAMPED + SOLID + "*CREEP\n1, 2, 3\n" + output)
    assert "already exists" in command("import", "a.inp", "-o", "a", cwd=tmp_path, status=2).stderr
    assert "(*CREEP)" in command("import", "a.inp", "-o", "b", cwd=tmp_path, status=3).stdout


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("*NODE\n1, 0, 0\n", "no solid elements"),
        (BAR, r"no \*SOLID SECTION"),
        (CLAMPED, r"no \*MATERIAL is named 'M'"),
        (CLAMPED + SOLID.replace("100, 0", "100, 0.7"), "poisson_ratio"),
        (CLAMPED + SOLID + step("*STATIC", "*CLOAD\nnowhere, 1, 1"), r"\(\*CLOAD\): no NSET named"),
        (CLAMPED + SOLID + step("*STATIC", "*CLOAD\n5, 1, one"), "'one' is not a number"),
    ],
)
def test_a_bad_deck_is_refused_and_nothing_is_written(text, words, tmp_path):
    with pytest.raises(vr.InputError, match=words):
        imported(tmp_path, text)
    assert not (tmp_path / "case").exists()
