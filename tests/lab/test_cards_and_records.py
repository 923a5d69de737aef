import numpy as np
import pytest

import visco_rom as vr

CASE = """
mesh = { size = [1, 1], cells = [1, 1] }
material = [{ density = 1, young_modulus = 4e8, poisson_ratio = 0.3 }]
load = [{ base_acceleration = [1, 0] }]
"""
VALUES = np.array([0, 125.5, -200.25, -100.125, 50, 25, 100, -20, 10, 9.875])
"""In cm/s², with no mean."""
VALUES -= VALUES.mean()


def fixed(values, form, count):
    rows = (values[i : i + count] for i in range(0, len(values), count))
    return "".join("".join(format(x, form) for x in row) + "\n" for row in rows)


def volume_2(name, values):
    return (
        f"Corrected accelerogram   Chan  1: {name}\n    0    7\n"
        "   10 points of accel data equally spaced at  .020 sec, in cm/sec2. (8f10.5)\n"
        f"{fixed(values, '10.5f', 8)}   10 points of veloc data equally spaced at  .020 sec\n"
        f"{fixed(values / 7, '10.5f', 8)}/&  End of data\n"
    )


RECORDS = {
    "esm": "EVENT_NAME: X\nSAMPLING_INTERVAL_S: 0.020\nNDATA: 10\nUNITS: cm/s^2\nUSER5:\n"
    + fixed(VALUES, ".4f", 1),
    "knet": "Origin Time 2001/01/01\nSampling Freq(Hz) 50Hz\nDuration Time(s)  0.2\n"
    "Scale Factor      2(gal)/20000\nMemo.\n" + fixed(1e4 * VALUES - 777, "9.0f", 8),
    "volume 2": volume_2("90 Deg", VALUES),
    "cosmos": "Corrected acceleration\n"
    " 100 Real-header values follow on 20 lines, Format= (5F15.6)\n"
    + fixed([-999] * 61 + [20] + [-999] * 38, "15.6f", 5)
    + "  1 Comment line(s) follow\n| none\n"
    + "  10 acceleration pts, approx 0 secs, units=cm/sec2(04),Format=(4F9.4)\n"
    + fixed(VALUES, "9.4f", 4)
    + "End-of-data\n",
    "smc": "2 CORRECTED ACCELEROGRAM\n"
    + "*\n" * 10
    + fixed([0] * 15 + [1, 10] + [0] * 31, "10d", 8)
    + fixed([0, 50] + [0] * 48, "15.7E", 5)
    + "| a comment\n"
    + fixed(VALUES, "10.5f", 8),
    "a step in a comment": "# dt = 20 ms\nacceleration (gal)\n" + fixed(VALUES, ".4f", 1),
    "a rate": "Sampling rate: 50 Hz\nUnits: cm/s2\n" + fixed(VALUES, ".4f", 1).replace(".", ","),
    "along the rows": "Time step (s): 0.02\nUnits: cm/s2\n" + fixed(VALUES, "12.4f", 4),
}


@pytest.fixture
def file(tmp_path):
    def write(text, name="data"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.mark.parametrize("kind", RECORDS)
def test_a_record_that_states_its_step(file, kind):
    record = vr.read_record(file(RECORDS[kind]))
    assert record.times == pytest.approx(0.02 * np.arange(10))
    assert record.samples == pytest.approx(VALUES / 100)
    with pytest.raises(vr.InputError, match=r"states a step of 0\.02"):
        vr.read_record(file(RECORDS[kind]), dt=0.01)


@pytest.mark.parametrize("kind", ["esm", "volume 2", "cosmos", "smc"])
def test_a_record_that_is_cut_short_is_refused(file, kind):
    with pytest.raises(vr.InputError, match="promises 10 samples"):
        vr.read_record(file(RECORDS[kind][: RECORDS[kind].index("125.")].rpartition("\n")[0]))


def test_several_channels_need_a_choice(file):
    path = file(volume_2("90 Deg", VALUES) + volume_2("Up", 2 * VALUES))
    with pytest.raises(vr.InputError, match="channel: 1 90 Deg, 2 Up"):
        vr.read_record(path)
    assert vr.read_record(path, channel=2).samples == pytest.approx(VALUES / 50)


@pytest.mark.parametrize(
    ("text", "choices"),
    [
        ("0.5\n-1.5\n2", {}),
        ("0,5\n1,5\n2,5", {}),
        ("n,ax,ay\n1,7,0.5\n2,7,1\n3,7,2", {"columns": ["ay"]}),
    ],
)
def test_values_alone_take_dt(file, text, choices):
    file(text)
    history = {"file": "data", "dt": 0.25} | choices
    record = vr.read_case(file(CASE, "case"), {"load.0.history": history}).tables.load[0].history
    assert (list(record.times), record.samples[0]) == ([0, 0.25, 0.5], 0.5)


@pytest.mark.parametrize(
    ("text", "choices", "message"),
    [
        ("1\n2\n3", {}, "as dt"),
        ("t,a\n0,1\n1,2", {"dt": 1}, "takes no dt"),
        ("1 2\n3 4", {"dt": 1}, "one column of values"),
        ("sample,a\n0,1\n1,2", {}, "is not a time"),
        ("t,force (g)\n0,1\n1,2", {}, "cannot be converted to N"),
        ("t,v (cm/s)\n0,1\n1,2", {}, "a velocity, which does not go with base_acceleration"),
        ("1\n2\nlost\n3\n4\n5", {"dt": 1}, "line"),
    ],
)
def test_a_record_in_doubt_is_refused(file, text, choices, message):
    file(text)
    with pytest.raises(vr.InputError, match=message):
        vr.read_case(file(CASE, "case"), {"load.0.history": {"file": "data"} | choices})


ABAQUS = "*MATERIAL, NAME=A\n*ELASTIC{}\n4e8, 0.3\n*VISCOELASTIC, TIME=PRONY\n0.8, 0.8, 1\n"
ANSYS = "MP,EX,1,4e8\nMP,PRXY,1,0.3\nTB,PRONY,1,1,1,SHEAR\nTBDATA,1,0.8,1\n"


@pytest.mark.parametrize(
    ("card", "own", "other", "converted"),
    [
        (ABAQUS.format(""), "long-term", "instantaneous", 2e9),
        (ABAQUS.format(", MODULI=LONG TERM"), "long-term", "instantaneous", 2e3),
        (ABAQUS.format(", mod=inst"), "instantaneous", "long-term", 8e7),
        (ANSYS, "instantaneous", "long-term", None),
    ],
)
def test_a_case_cannot_contradict_its_cards_moduli(file, card, own, other, converted):
    def read(moduli, young):
        key = "shear_relaxation" if card is ANSYS else "relaxation"
        entries = {"moduli": moduli, "young_modulus": young, key: {"file": str(file(card))}}
        case = vr.read_case(file(CASE, "case"), {f"material.0.{k}": v for k, v in entries.items()})
        return case.tables.material[0].build()

    assert read(own, 4e8).moduli == own
    with pytest.raises(vr.InputError, match=f"card's elastic constants are {own}"):
        read(other, 4e8)
    if converted:
        assert read(other, converted).moduli == other


def test_ansys_parameters_tell_materials_apart(file):
    series = "TB,PRONY,MID,1,1,SHEAR\nTBDATA,1,G1,2*TAU\n"
    path = file(f"MID=1 $ G1=0.5 $ *SET,TAU,3\n{series}MID = MID+1\ng1=0.25\n{series}")
    with pytest.raises(vr.InputError, match="from: 1, 2"):
        vr.read_prony(path, "shear")
    assert vr.read_prony(path, "shear", material=2) == vr.Prony([0.25], [6.0])
    with pytest.raises(vr.InputError, match="a second shear series"):
        vr.read_prony(file(f"G1=0.5\nTAU=1\n{series}*GET,MID,MAT,,NUM,MAX\n{series}"), "shear")


@pytest.mark.parametrize(
    "card",
    [
        2 * ABAQUS.format(""),
        ABAQUS.format("") + "*MATERIAL, NAME=B\n*VISCOELASTIC, TIME=CREEP TEST DATA",
    ],
)
def test_no_abaqus_material_is_passed_over(file, card):
    with pytest.raises(vr.InputError, match="`material`"):
        vr.read_prony(file(card))
