import codecs

import pytest

import visco_rom as vr


@pytest.fixture
def case(tmp_path):
    return vr.write_example("pulse", tmp_path)


def test_overrides(case):
    changes = ["time.steps=4e2", "material.0.density=1200", "time.scheme=ts", "petsc.ts_type='bdf'"]
    tables = vr.read_case(
        case, [*changes, "mesh.cells=[3, 4]", "probe.1={name='q', at=[0, 0]}"]
    ).tables
    assert (tables.time.steps, tables.time.scheme) == (400, "ts")
    assert tables.material[0].density == 1200
    assert tables.petsc == {"ts_type": "bdf"}
    assert tables.mesh.cells == [3, 4]
    assert [probe.name for probe in tables.probe] == ["p", "q"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("time.step=4", "time.step: unknown key; did you mean 'steps'"),
        ("material.0.densty=4", "material.0.densty: unknown key; did you mean 'density'"),
        ("material.0.relaxation.weights=[0.7, 0.6]", "relaxation: the Prony weights sum to 1.3"),
        ("material.0.density=true", "density: this must be a finite number"),
        ("time.steps=0.5", "time.steps: this must be a whole number"),
        ("time.end=nan", "time.end: this must be a finite number"),
        ("time.scheme=euler", "time.scheme: unknown value 'euler'"),
        ("reduction.modes=2000", "2000 modes were asked of 1001 snapshots"),
        ("load.0.traction=['sin(t0)', 0]", "load.0.traction.0: .*unknown name 't0'"),
        ("load.0.body_force=[1, 0]", "load.0: give exactly one of"),
        ("probe.1={name='p', at=[0, 0]}", "two probes are named 'p'"),
        ("material.5.density=1", "cannot set material.5.density"),
        ("time.steps", "key=value"),
    ],
)
def test_errors_name_the_file_and_the_key(case, change, message):
    with pytest.raises(vr.InputError, match=f"case.toml: .*{message}"):
        vr.read_case(case, [change])


def test_all_errors_are_reported_at_once(case):
    with pytest.raises(vr.InputError) as caught:
        vr.read_case(case, ["time.end=-1", "dg.degre=2", "material.0.moduli=static"])
    assert len(str(caught.value).splitlines()) == 3


def test_broken_toml_names_the_line(case):
    case.write_text("[mesh]\nsize = [1, 1]\ncells = 4 4\n")
    with pytest.raises(vr.InputError, match=r"case\.toml: .*line 3"):
        vr.read_case(case)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252", "utf-16-be"])
def test_a_case_saved_on_windows_reads_the_same(case, encoding):
    expected = vr.read_case(case).tables
    text = "# at 20 °C\n" + case.read_text()
    case.write_bytes(codecs.encode(text.replace("\n", "\r\n"), encoding))
    assert vr.read_case(case).tables == expected


def test_an_edited_example_is_not_overwritten(case):
    case.write_text("# mine")
    with pytest.raises(vr.InputError, match="already exists"):
        vr.write_example("pulse", case.parent)
    assert case.read_text() == "# mine"
