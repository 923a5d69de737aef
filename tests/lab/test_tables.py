"""The readers of tables, records and cards."""

import numpy as np
import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import visco_rom as vr

pytestmark = pytest.mark.filterwarnings("ignore::visco_rom.runtime.errors.ViscoWarning")
seeded = settings(
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
    max_examples=200,
)

SHEAR, BULK = vr.Prony([0.25, 0.125], [0.5, 2000.0]), vr.Prony([0.0625], [3.0])
ABAQUS = """*Heading
*Material, name=Steel
*Elastic
2e11, 0.3
*Material, name=Rubber
*Viscoelastic, time=PRONY
** g, k, tau
 .25, , 5.D-1
 0., 0.0625, 3.
 0.125, 0., 2000.,
*Density
1100.,
"""
ANSYS = """/prep7
tb,prony,2,,2,shear   ! two pairs
tbtemp,0
tbdata,1,0.25,0.5,0.125 $ tbdata,,2e3
TB,PRON,2,1,1,BULK
TBDATA,,6.25e-2,3
TB,SHIFT,2,,3,WLF
TBDATA,1,20,17.4,51.6
"""


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "data"

    def write(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@seeded
@given(
    values=st.lists(st.floats(-1e6, 1e6, allow_subnormal=False), min_size=2, max_size=8),
    dialect=st.sampled_from([",.", ";,", ";.", "\t.", "\t,", " .", " ,", "|.", ",,"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252", "utf-32"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    title=st.sampled_from(["", "Drop test 3, 20 °C", "# from the lab"]),
    header=st.sampled_from([[["time (ms)", "force [kN]"]], [["Time", "F"], ["ms", "kN"]]]),
    flags=st.tuples(*[st.booleans()] * 3),
)
def test_a_record_reads_the_same_however_it_was_saved(
    file, values, dialect, encoding, newline, title, header, flags
):
    (separator, mark), (descending, capitals, quoted) = dialect, flags
    times = 0.25 + 1.5 * np.arange(len(values)) ** 2
    rows = [
        [repr(float(x)).replace(".", mark) for x in row] for row in zip(times, values, strict=True)
    ]
    quote = '"' * (quoted or separator == mark)
    rows = [
        separator.join(quote + cell + quote for cell in row)
        for row in header + rows[:: 1 - 2 * descending]
    ]
    text = newline.join([title, *rows])
    record = vr.read_record(file((text.upper() if capitals else text).encode(encoding)))
    assert list(record.times) == list(1e-3 * times)
    assert list(record.samples) == [1e3 * value for value in values]


@seeded
@given(
    text=st.sampled_from(
        [
            ABAQUS,
            ANSYS,
            "g,k,tau\n0.1,0,1\n0.2,0.1,5\n",
            "t;a\ns;g\n0;1,5\n2;3\n",
            "NPTS= 2, DT= .1\n1 2",
        ]
    ),
    edits=st.lists(
        st.tuples(st.integers(0, 300), st.integers(0, 9), st.text('0-.,;e\n "#*9', max_size=5)),
        max_size=4,
    ),
)
def test_a_damaged_file_is_read_or_refused(file, text, edits):
    for place, length, new in edits:
        text = text[: place % (len(text) + 1)] + new + text[place % (len(text) + 1) + length :]
    path = file(text)
    for read in (vr.read_record, vr.read_shift_factors, lambda p: vr.read_prony(p, "shear")):
        try:
            assert read(path) is not None
        except vr.InputError as error:
            assert str(path) in str(error)


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet("Run 1")
    for row in [["Shock"], [], [None, "t", "a"], [None, "s", "g"], [None, 0, 1.234], [None, 1, 2]]:
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    assert list(vr.read_record(tmp_path / "a.xlsx").samples) == [1.234 * 9.80665, 2 * 9.80665]
    book.copy_worksheet(sheet)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(vr.InputError, match="several sheets"):
        vr.read_record(tmp_path / "a.xlsx")
    assert vr.read_record(tmp_path / "a.xlsx", sheet="Run 1", scale=1).samples[0] == 1.234


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t;F\n1,000;2,500\n2,000;3,500", "line 2: '1,000' could be 1000 or 1; choose the decimal"),
        ("t,F\n0,5,1,5\n1,5,2,5", "line 1 names fewer columns"),
        ("t,F\n0,1\n1,2\n2,3,5", "line 4 has more numbers"),
        ("t,F\n0,1\n1,n/a\n2,3\n3,4", "line 3: the column 'F' has 'n/a'"),
        ("t,F\n0,1\n1,\n2,3\n3,4", "line 3: .* no value"),
        ("t,F\n0,1\n3,1\n2,3\n4,4", "line 4: the time is out of order"),
        ("t,ax,ay\n0,1,2\n1,2,3", "name the columns to use"),
        ("t (moons),F\n0,1\n1,2", "the unit 'moons'"),
        ("t,F\nn/a,1\n1,2\n2,3", "line 2: the column 't' has 'n/a'"),
        ("", "no table"),
        ("A\nB\nIN UNITS OF G\nNPTS=  4, DT= .01 SEC\n .1 .2 .3", "promises 4 samples"),
    ],
)
def test_doubt_is_never_settled_silently(file, text, message):
    with pytest.raises(vr.InputError, match=message):
        vr.read_record(file(text))


def test_peer_records_and_what_lies_beyond_a_record(file):
    path = file(
        "PEER\nSomewhere\nIN UNITS OF G\nNPTS=    4, DT=   .0200 SEC,\n  .1E-01-.3E+00  .2E+00\n .5"
    )
    assert list(vr.read_record(path, scale=10)([0, 0.01, 0.06, 0.07])) == pytest.approx(
        [0.1, -1.45, 5, 0]
    )
    assert vr.read_record(path, hold=True)(9) == 0.5 * 9.80665
    assert list(vr.Record([1, 2], [3, 3]).per_step(np.array([0, 1.5, 3]), 0.5)) == [1, 1]


@pytest.mark.parametrize("card", [ABAQUS, ANSYS, "tau,g,k\n0.5,0.25,0\n3,,0.0625\n2e3,0.125,0"])
def test_shear_and_bulk_terms_land_in_their_own_places(file, card):
    assert (vr.read_prony(file(card), "shear"), vr.read_prony(file(card), "bulk")) == (SHEAR, BULK)
    with pytest.raises(vr.InputError, match="under shear_relaxation and bulk_relaxation"):
        vr.read_prony(file(card))


@pytest.mark.parametrize("program", ["abaqus", "ansys"])
def test_cards_read_back_unchanged(tmp_path, program):
    vr.write_card(tmp_path / "card", program, shear=SHEAR, bulk=BULK)
    assert [vr.read_prony(tmp_path / "card", part) for part in ("shear", "bulk")] == [SHEAR, BULK]
    vr.write_card(tmp_path / "card", program, shear=SHEAR)
    with pytest.raises(vr.InputError, match="its terms are for shear"):
        vr.read_prony(tmp_path / "card", "bulk")


@pytest.mark.parametrize(
    ("text", "choices"),
    [
        ("# rel_mod, rel_time\n0.125,2000\n0.25,0.5", {}),
        ("0.25 0.5\n0.125 2000", {}),
        ("i;tau (ms);E_i (MPa)\n1;500;2\n2;2e6;1\n3;inf;5", {}),
        ("# E0 = 0.008 GPa\nE (MPa),tau\n2,0.5\n1,2000", {}),
        ("G,tau\n2,0.5\n1,2000", {"long_term": 5}),
    ],
)
def test_relative_and_absolute_weights(file, text, choices):
    found = vr.read_prony(file(text), **choices)
    assert (*found.weights, *found.times) == pytest.approx((*SHEAR.weights, *SHEAR.times))


def test_absolute_weights_need_a_modulus(file):
    with pytest.raises(vr.InputError, match="moduli and not fractions"):
        vr.read_prony(file("G,tau\n2,0.5\n1,2000"))
