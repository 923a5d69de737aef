"""An assembled bar from a case file: full, reduced and replayed, on one rank and on two.

With ν = 0 it is a rod. Its first half is orthotropic, with its second axis along the bar. A tie
joins that to a second half of another mesh, whose end is a rigid body on a spring and a dashpot.
"""

import numpy as np
import pytest
import rods
from decks import blocks
from helpers import command, difference, python, read_csv, read_summary

import visco_rom as vr

CASE = f"""
mesh = {{ file = "mesh.inp" MESH }}
elements = {{ family = "FAMILY", degree = 2 }}
tie = [{{ between = ["a_top", "b_bottom"] }}]
rigid = [{{ name = "end", on = "b_top", mass = 0.02 }}]
mass = [{{ on = "a_top", mass = 0.01 }}]
spring = [{{ body = "end", stiffness = [0, 0.1 PAD], damping = [0, 0.02 PAD] }}]
support = [{{ on = "a_bottom", fix = "y" }} PINS]
load = [{{ body = "end", force = [0, 1 PAD], history = "{rods.HISTORY}" }}]
probe = [{{ name = "u", body = "end" }}, {{ name = "r", on = "a_bottom", quantity = "reaction" }}]
time = {{ end = {rods.END}, steps = 800 }}
frequency = {{ values = [0.05, 0.3, 0.6] }}
output = {{ fields = true, every = 800, basis = true }}

[reduction]
tolerance = 1e-4
ranges = {{ "rigid.0.mass" = [0.02, 0.05], "spring.0.stiffness.1" = [0.1, 0.3] }}

[[material]]
on = "a"
density = 2
orthotropic = {{ young = [30, 5, 9], shear = [2, 3, 4], poisson = [0, 0, 0] }}
axes = [[0, 0, 1], [0, 1, 0]]
moduli = "instantaneous"
relaxation = {{ weights = [0.6], times = [0.7] }}

[[material]]
on = "b"
density = 1
young_modulus = 1
poisson_ratio = 0
"""
SCRIPT = """
import warnings
import visco_rom as vr
warnings.simplefilter("ignore", vr.ViscoWarning)
changes = {"rigid.0.mass": 0.04, "spring.0.stiffness.1": 0.25}
vr.run_case("bar.toml", "full/run", full=True)
vr.response_case("bar.toml", "full/response")
vr.run_case("bar.toml", "reduced/run")
vr.replay("reduced/run/model.h5", "replay/run", None, changes)
vr.replay_response("reduced/run/model.h5", "replay/response", None, changes)
"""
AREA = 0.05
FORMS = {
    "3D": (
        "C3D4",
        [AREA**0.5, 0.5, AREA**0.5],
        "",
        ', { at = [[0, 0, 0], [0.2, 0, 0]], fix = ["x", "z"] }',
    ),
    "ring": ("CAX3", [(AREA / np.pi) ** 0.5, 0.5], ', plane = "axisymmetric"', ""),
    "sheet": (
        "CPS4",
        [0.2, 0.5],
        ', plane = "stress", thickness = 0.25',
        ', { at = [0, 0], fix = "x" }',
    ),
}


def write(folder, form, family):
    kind, size, mesh, pins = FORMS[form]
    d = len(size)
    pieces = [
        (n, [0, y, 0][:d], size, counts[:d], kind)
        for n, y, counts in (("a", 0, [1, 4, 1]), ("b", 0.5, [2, 9, 1]))
    ]
    (folder / "mesh.inp").write_text(blocks(*pieces))
    text = CASE.replace(" MESH", mesh).replace(" PINS", pins).replace(" PAD", ", 0" * (d - 2))
    (folder / "bar.toml").write_text(text.replace("FAMILY", family))
    return folder / "bar.toml"


def transfer(s, mass=0.02, spring=0.1):
    """From the displacement 0 and a unit tension at the support, by transfer matrices."""
    u, force = 0 * s, 1 + 0 * s
    for young, density, attached in (rods.modulus(rods.STIFF, s), 2, 0.01), (1 + 0 * s, 1, mass):
        k = s * np.sqrt(density / young)
        cosh, sinh, z = np.cosh(k / 2), np.sinh(k / 2), AREA * young * k
        u, force = cosh * u + sinh / z * force, z * sinh * u + cosh * force
        force = force + attached * s * s * u
    force = force + (spring + 0.02 * s) * u
    return {"u.uy": u / force, "r.fy": -1 / force}


@pytest.mark.parametrize(
    ("form", "family", "ranks"),
    [
        ("3D", "continuous", 2),
        ("3D", "dg", 2),
        ("ring", "continuous", 2),
        ("ring", "dg", 1),
        ("sheet", "dg", 2),
    ],
)
def test_every_form_of_the_model_meets_the_closed_form(form, family, ranks, tmp_path):
    write(tmp_path, form, family)
    python("-c", SCRIPT, ranks=ranks, cwd=tmp_path)
    assert read_summary(tmp_path / "full/run")["volume"] == pytest.approx(AREA)
    for model, changed in ("full", ()), ("reduced", ()), ("replay", (0.04, 0.25)):
        found = read_csv(tmp_path / model / "run/probes.csv")[::8]
        s = 1 + 2j * np.pi / 16 * (np.arange(400) + 0.5)
        waves = np.exp(np.outer(found["time"], s)) * rods.transformed_history(s) / 8
        for column, values in transfer(s, *changed).items():
            assert difference(found[column], (waves @ values).real) < 1e-3, (model, column)
        assert read_summary(tmp_path / model / "run").get("tolerance_met", model == "full")
        if model != "reduced":
            found = read_csv(tmp_path / model / "response/response.csv")
            for column, values in transfer(2j * np.pi * found["frequency"], *changed).items():
                assert found[f"{column}.amplitude"] == pytest.approx(abs(values), rel=1e-3)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("rigid.0.centre=[0, 2]", "centre needs a new model"),
        ("spring.0.stiffness.0=3", "which of its stiffnesses are zero"),
        ("spring.0.damping=[1, 2, 3, 4]", "has 3 entries"),
        ("rigid.0.inertia=-1", "not positive"),
        ("material.0.orthotropic.shear.0=9", "orthotropic needs a new model"),
        ("mesh.thickness=1", "mesh.thickness needs a new model"),
        ('tie.0.between=["a_left", "b_left"]', "tie.0.between needs a new model"),
        ('mass.0.on="b_left"', "mass.0.on needs a new model"),
    ],
)
def test_what_a_saved_model_is_bound_to(change, words, saved, tmp_path):
    with pytest.raises(vr.InputError, match=words):
        vr.replay(saved, tmp_path, None, [change])


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    vr.run_case(write(folder, "sheet", "continuous"), folder)
    return folder / "model.h5"


def test_the_error_budget_of_an_assembly_covers_its_error(tmp_path):
    case = vr.read_case(write(tmp_path, "ring", "continuous"), ["time.steps=100"])
    budget = vr.verify_case(case, tmp_path, full=True)["error_budget"]["total"]
    found, s = read_csv(tmp_path / "probes.csv"), 1 + 2j * np.pi / 16 * (np.arange(400) + 0.5)
    waves = np.exp(np.outer(found["time"], s)) * rods.transformed_history(s) / 8
    exact = {name: (waves @ values).real for name, values in transfer(s).items()}
    error = max(np.linalg.norm(found[name] - x) / np.linalg.norm(x) for name, x in exact.items())
    assert error <= budget < 3 * error


def test_a_gap_is_refused_on_two_ranks(tmp_path):
    case = write(tmp_path, "3D", "continuous")
    changes = "--set", 'tie.0.between=["a_left", "b_left"]'
    done = command("run", case, "-o", tmp_path, *changes, ranks=2, status=2)
    assert done.stderr.count("tie.0: its two surfaces do not meet") == 1


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (["probe.0.body=ned"], "probe.0.body: unknown rigid body 'ned'; did you mean 'end'"),
        (["load.0.on=a_left"], "give one place"),
        (["load.0={ on = 'b_left', moment = 1 }"], "needs body"),
        (["load.0={ body = 'end', pressure = 1 }"], "pressure"),
        (["mass.0={ mass = 1 }"], "with on or where"),
        (["mass.0={ mass = 1, at = [1, 2, 3] }"], "2 components, not 3"),
        (["tie.0.between=['a_top']"], "between two boundaries"),
        (["tie.0.between.1=b_botom"], "did you mean 'b_bottom'"),
        (["spring.0={ on = 'b_left', stiffness = [1, 1, 1] }"], "2 components, not 3"),
        (["material.1.axes=[[1, 0, 0], [0, 1, 0]]"], "axes go with orthotropic"),
        (["mesh.plane=axisymmetric"], "thickness is for"),
    ],
)
def test_a_bad_case_is_refused_by_name(changes, words, tmp_path):
    with pytest.raises(vr.InputError, match=words):
        vr.check_case(vr.read_case(write(tmp_path, "sheet", "dg"), changes), tmp_path)


def test_the_iterative_solver_takes_an_assembly(tmp_path):
    changes = ["time.steps=40", "output={}", "material.1.poisson_ratio=0.49"]
    for name, more in ("factored", []), ("iterated", ["petsc.pc_type=mg"]):
        case = vr.read_case(write(tmp_path, "3D", "continuous"), changes + more)
        vr.run_case(case, tmp_path / name, full=True)
    first, second = (read_csv(tmp_path / name / "probes.csv") for name in ("factored", "iterated"))
    assert difference(second["r.fy"], first["r.fy"]) < 1e-5


BEAM = """
mesh = { size = [1, 0.1, 0.2], cells = [6, 1, 1] }
elements = { family = "continuous" }
material = [{ density = 1, young_modulus = 1e6, poisson_ratio = 0.3 }]
support = [{ on = "left-bottom" }, { on = "right-bottom", fix = "y" }]
load = [
    { on = "top", where = "x < 0.5", force = [0, -8, 0], history = "t" },
    { on = "right-top", force = [10, 0, 0], history = "t" },
]
probe = [
    { name = "a", on = "left-bottom", quantity = "reaction" },
    { name = "b", on = "right-bottom", quantity = "reaction" },
]
time = { end = 1, steps = 4, inertia = false }
reduction = { tolerance = 1e-4 }
"""


def test_a_beam_on_edges_balances_its_total_forces_in_every_form_on_two_ranks(tmp_path):
    (tmp_path / "beam.toml").write_text(BEAM)
    script = """if True:
        import visco_rom as vr
        vr.run_case("beam.toml", "full", full=True)
        vr.run_case("beam.toml", "reduced")
        vr.replay("reduced/model.h5", "replay", None, ["load.1.force=[30, 0, 0]"])
    """
    python("-c", script, ranks=2, cwd=tmp_path)
    for model, pull in ("full", 10), ("reduced", 10), ("replay", 30):
        found = read_csv(tmp_path / model / "probes.csv")[-1]
        balance = [-pull, 6 - pull / 10, 2 + pull / 10]
        assert [found["a.fx"], found["a.fy"], found["b.fy"]] == pytest.approx(balance, rel=1e-4)
