"""Realistic errors in case files, meshes and tables, and seeded abuse of the readers."""

import sys

import numpy as np
import pytest
from helpers import ROOT, command, settings
from hypothesis import HealthCheck, given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

import visco_rom as vr
from visco_rom.cli import main
from visco_rom.io.preflight import Outline, preflight
from visco_rom.model.expressions import Expression

seeded = hypothesis_settings(
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
    max_examples=300,
)

# Changes to the sandwich example, and what the message must say.
ERRORS = {
    "mesh.file=sandwhich.msh": "sandwhich.msh",
    "mesh.file=cut.msh": "cut.msh",
    "mesh.file=case.toml": "case.toml: ",
    "mesh.file=empty.msh": "empty.msh",
    "mesh.plane=stres": "did you mean 'stress'",
    "mesh.scale=0": "mesh.scale: this must be positive",
    "mesh.scale=0.001": "outside the mesh",
    "mesh.refine=12": "limit",
    "mesh.size=[1,1]": "exactly one of file, size",
    "mesh={size=[1,1,1], cells=[900,900,900]}": "GB of memory",
    "dg.degree=0": "dg.degree",
    "dg.degree=40": "above the limit",
    "dg.penalty=10": "dg.penalty: expected a table",
    "material.0.on=face": "did you mean 'faces'",
    "material.0.on=root": "'root' is a boundary",
    "material.0.youngs_modulus=1": "did you mean 'young_modulus'",
    "material.0.poisson_ratio=0.5": "strictly between",
    "material.0.shear_modulus=26e9": "exactly two",
    "material.0.density=2,700": "density: this must be a finite number",
    "material.0.temperature=20": "shift and temperature",
    "material.0.relaxation={weights=[0.1], times=[1]}": "must say moduli",
    "material.1.shear_relaxation.weights=[75,17,5]": "sum to 97",
    "material.1.shear_relaxation.times=[1,2]": "one time per weight",
    "material.1.shear_relaxation={file='bulk.inp'}": "its terms are for bulk",
    "material.1.shear_relaxation={file='moduli.csv'}": "moduli and not fractions",
    "material.2={density=1, young_modulus=1, poisson_ratio=0}": "each needs on or where",
    "support.0.on=Root": "did you mean 'root'",
    "support.0.fix=['x','z']": "no z to fix",
    "support.0.history=sin(t)": "need a displacement",
    "load.0.force=[0,-100,0]": "2 components, not 3",
    "load.0.pressure=5": "exactly one of",
    "load.0.history=sin(2 pi t)": "write every *",
    "load.0.history=sin(w*t)": "unknown name 'w'",
    "load.0.history=log(t)": "not finite at t = 0",
    "load.0.history={pulse='riker', frequency=5}": "did you mean 'ricker'",
    "load.0.history={pulse='ricker'}": "frequency = …",
    "load.0.history={file='gap.csv'}": "gap.csv: line 3",
    "probe.0.at=[300,5]": "outside the mesh",
    "probe.0.quantity=strian": "unknown value 'strian'",
    "probe.0.quantity=reaction": "taken on a support",
    "time.steps=1e12": "limit of 100,000,000",
    "time.dt=1e-4": "time.dt: unknown key",
    "reduction={modes=1e6}": "limit of 10,000",
    "reduction={modes=5, ranges={'material.1.densty'=[1,2]}}": "did you mean 'density'",
    "output.fields=['strain']": "unknown field 'strain'",
}
# These need the built mesh.
LATE_ERRORS = {
    "material.0.where=x < 0.1": "have no material",
    "probe.0.at=[0.3,0.006]": "outside the mesh",
    "load.0={on='root', traction=[0,1]}": "a support holds",
    "dg.penalty={alpha=0.1}": "penalty is too small",
}


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    folder = tmp_path_factory.mktemp("errors")
    (folder / "cut.msh").write_bytes((ROOT / "meshes/sandwich.msh").read_bytes()[:3000])
    (folder / "empty.msh").touch()
    (folder / "bulk.inp").write_text("*VISCOELASTIC, TIME=PRONY\n0, 0.2, 1.\n")
    (folder / "moduli.csv").write_text("G_i,tau_i\n4e5,0.1\n2e5,1\n")
    (folder / "gap.csv").write_text("t,F\n0,0\n0.1,#N/A\n0.2,0\n0.3,1\n")
    return vr.write_example("sandwich", folder)


@pytest.mark.parametrize("change", ERRORS)
def test_an_error_is_named_before_firedrake_loads(case, change, capsys, monkeypatch):
    monkeypatch.setattr("sys.argv", ["visco-rom"])
    monkeypatch.setitem(sys.modules, "visco_rom.tasks.case_run", None)
    monkeypatch.setattr("visco_rom.cli.failures._all_ranks_failed", lambda world: True)
    assert main(["run", str(case), "-o", str(case.parent / "out"), "--set", change]) == 2
    assert ERRORS[change] in capsys.readouterr().err


@pytest.mark.parametrize("change", list(LATE_ERRORS)[:3])
def test_an_error_that_only_the_mesh_shows(case, change):
    with pytest.raises(vr.InputError, match=LATE_ERRORS[change]):
        vr.run_case(vr.read_case(case, [change]), case.parent / "out")


@pytest.mark.slow
@pytest.mark.parametrize("change", ERRORS | LATE_ERRORS)
def test_an_error_gives_one_message_on_two_ranks(case, change):
    done = command("run", case, "-o", case.parent / "out", "--set", change, ranks=2, status=2)
    lines = [line for line in done.stderr.splitlines() if line.startswith("error: ")]
    assert (ERRORS | LATE_ERRORS)[change] in done.stderr
    assert len(lines) == len(set(lines))
    assert "Traceback" not in done.stderr


def test_errors_against_the_mesh_are_reported_together(case):
    changes = ["material.0.on=face", "support.0.on=rot", "load.0.force=[1]", "probe.0.at=[9,9]"]
    assert len(command("check", case, *settings(changes), status=2).stderr.splitlines()) == 4


TOKENS = "x t 1 2.5 1e308 pi sin( max( ( ) ) + - * / ** ^ < == , and not if . ' [ lambda".split()  # noqa: SIM905


@seeded
@given(st.lists(st.sampled_from(TOKENS), max_size=12).map(" ".join) | st.text(max_size=20))
def test_any_text_is_an_expression_or_is_refused(text):
    try:
        assert Expression(text, "xt").evaluate(x=np.ones(3), t=np.arange(3.0)).shape == (3,)
    except vr.InputError as error:
        assert "in the expression" in str(error)


KEYS = sorted(
    {change.partition("=")[0] for change in ERRORS | LATE_ERRORS}
    | {"mesh.cells", "initial", "petsc", "load", "frequency.count"}
)
WORDS = [
    "file",
    "pulse",
    "weights",
    "times",
    "on",
    "ramp",
    "x",
    "sandwich.msh",
    "ranges",
    "modes",
    "",
]
VALUES = st.recursive(
    st.booleans()
    | st.integers()
    | st.floats(allow_subnormal=False)
    | st.sampled_from(WORDS)
    | st.text(max_size=4),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(WORDS), inner, max_size=3)
    ),
    max_leaves=5,
)


@seeded
@given(st.dictionaries(st.sampled_from(KEYS), VALUES, min_size=1, max_size=2))
def test_any_entries_make_a_case_or_are_refused(case, changes):
    try:
        read = vr.read_case(case, changes)
        data = read.tables.mesh.load() if read.tables.mesh.refine < 3 else None
        if data or not read.tables.mesh.file:
            preflight(read, Outline.of(read, data), "run")
        assert read.problem(None).materials
    except vr.InputError as error:
        assert str(error)
