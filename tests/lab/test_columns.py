"""A known material, written in many dialects and units, must come back or be refused."""

import tracemalloc

import numpy as np
import openpyxl
import pytest
from helpers import command
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import visco_rom as vr
from visco_rom.lab.measurement import Choices
from visco_rom.lab.sweeps import at_one_temperature, gathered, read_source

pytestmark = pytest.mark.filterwarnings("ignore::visco_rom.runtime.errors.ViscoWarning")

KNOWN, MODULUS = vr.Prony([0.5, 0.3], [0.05, 4.0]), 2e9
TIMES = np.geomspace(1e-3, 1e2, 26)
FREQUENCIES = np.geomspace(0.002, 200, 26)
DYNAMIC = MODULUS * KNOWN.dynamic(2j * np.pi * FREQUENCIES)
PRESSURES = {
    "Pa": 1,
    "kPa": 1e3,
    "MPa": 1e6,
    "GPa": 1e9,
    "N/mm2": 1e6,
    "psi": 6894.757293168,
    "dyn/cm2": 0.1,
    "kgf/cm2": 98066.5,
}
DURATIONS = {"s": 1, "ms": 1e-3, "min": 60, "minutes": 60, "h": 3600, "hrs": 3600, "days": 86400}
RATES = {"Hz": 1, "kHz": 1e3, "rad/s": 0.5 / np.pi, "rpm": 1 / 60}
STYLES = ["{} ({})", "{} [{}]", "{}/{}", "{} in {}", "{}_{}", "{} / {}", "row"]


def curve_of(path):
    return at_one_temperature(gathered([read_source(path, Choices(), None, None)], None, False))


def save(path, header, *columns):
    rows = (",".join(repr(float(x)) for x in row) for row in zip(*columns, strict=True))
    path.write_text("\n".join([header, *rows]), encoding="utf-8")
    return path


def require_known(summary, folder, rel=1e-3, modulus=MODULUS):
    found = vr.read_prony(folder / "prony.csv")
    assert summary["modulus"] == pytest.approx(modulus, rel=rel)
    assert (*found.weights, *found.times) == pytest.approx((*KNOWN.weights, *KNOWN.times), rel=rel)


@settings(
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
    max_examples=400,
)
@given(st.data())
def test_a_curve_reads_the_same_in_any_dialect_and_unit(tmp_path, data):
    def pick(choices):
        return data.draw(st.sampled_from(list(choices)))

    pressure, style, (separator, mark) = pick(PRESSURES), pick(STYLES), pick([",.", ";,", "\t,"])
    if pick([True, False]):
        rate, x, values = pick(RATES), FREQUENCIES, [DYNAMIC.real, DYNAMIC.imag]
        columns = [
            (pick(["f", "Frequency", "freq"]), rate, x / RATES[rate]),
            (pick(["E'", "Storage modulus", "E_stor"]), pressure, values[0] / PRESSURES[pressure]),
            pick(
                [
                    ("Loss modulus", pressure, values[1] / PRESSURES[pressure]),
                    ("E''", "MPa", values[1] / 1e6),
                    ("Loss factor", "%", 100 * values[1] / values[0]),
                    ("Phase angle", "deg", np.degrees(np.angle(DYNAMIC))),
                ]
            ),
        ]
    else:
        duration, x, values = pick(DURATIONS), TIMES, [MODULUS * KNOWN(TIMES)]
        columns = [
            (pick(["t", "Time", "Zeit", "Step time"]), duration, x / DURATIONS[duration]),
            (pick(["E", "Relaxation modulus", "G(t)"]), pressure, values[0] / PRESSURES[pressure]),
        ]
    if pick([True, False]):
        columns = [(f"log {name}", unit, np.log10(numbers)) for name, unit, numbers in columns]
    columns += pick([[], [("Temperature", "°C", 25 + 0 * x), ("Force", "N", np.cos(x))]])
    names, units, numbers = zip(*data.draw(st.permutations(columns)), strict=True)
    heading = [names, units] if style == "row" else [map(style.format, names, units)]
    rows = [[repr(float(x)).replace(".", mark) for x in row] for row in np.transpose(numbers)]
    lines = pick([[], ["Specimen 3"], [separator.join(["Size", "15", "5", "mm"]), "Operator:"]])
    lines = lines + [separator.join(row) for row in heading + rows[:: pick([1, -1])]]
    path = tmp_path / "data.txt"
    path.write_bytes(pick(["\n", "\r\n"]).join(lines).encode(pick(["utf-8", "utf-16", "cp1252"])))
    curve = curve_of(path)
    assert curve.unit == "Pa"
    assert np.array([curve.x, *curve.values]) == pytest.approx(np.array([x, *values]), rel=1e-9)


@pytest.mark.parametrize(
    ("title", "factor"),
    [
        ("J_per_MPa", 1e6),
        ("Compliance/1/MPa", 1e6),
        ("D (MPa⁻¹)", 1e6),
        ("D_inv_GPa", 1e9),
        ("J (µm²/N)", 1e12),
        ("J (10^-9 1/Pa)", 1e9),
    ],
)
def test_a_compliance_keeps_its_unit(tmp_path, title, factor):
    compliance = 1e-9 * (2 - np.exp(-TIMES))
    curve = curve_of(save(tmp_path / "a", f"time,{title}", TIMES, factor * compliance))
    assert (curve.kind, curve.unit) == ("creep", "Pa")
    assert curve.values[0] == pytest.approx(compliance)


@pytest.mark.parametrize(
    ("header", "choices", "message"),
    [
        ("time (moons),E", {}, "'moons' of .* is unknown"),
        ("time in Monden,E", {}, "is unknown"),
        ("time_m,E", {}, "cannot be converted to s"),
        ("time (Hz),E", {}, "cannot be converted to s"),
        ("time,E (N)", {}, "cannot"),
        ("time,E (%)", {}, "cannot be converted to Pa"),
        ("time,Stress (MPa)", {}, "--strain"),
        ("time,Stress (MPa)", {"kind": "relaxation", "columns": [1, 2]}, "--strain"),
        ("time,Creep strain (%)", {"kind": "creep"}, "--stress"),
        ("time,Force (N)", {"kind": "relaxation"}, "cannot stand for it"),
        ("time,E (MPa)", {"strain": "1%"}, "--strain goes with"),
        ("time,Stress", {"strain": "lots"}, "--strain cannot be"),
        ("time,S11 (MPa)", {}, "--strain"),
        ("time,E (MPa) x 1000", {}, "is unknown"),
        ("log time,log E", {}, "too large to be a logarithm"),
    ],
)
def test_a_column_is_never_taken_for_another(tmp_path, header, choices, message):
    with pytest.raises(vr.InputError, match=message):
        vr.fit(save(tmp_path / "a", header, TIMES, 2e3 * KNOWN(TIMES)), tmp_path, **choices)


@pytest.mark.parametrize(
    "header",
    [
        "# time in hours, modulus in MPa\nt,E,n",
        "Units: h, MPa\nt,E,n",
        "Time,Relaxation,Point\n,Modulus,number\nh,MPa,",
    ],
)
def test_a_heading_of_several_lines(tmp_path, header):
    curve = curve_of(save(tmp_path / "a", header, TIMES / 3600, 2e3 * KNOWN(TIMES), TIMES * 0))
    assert curve.unit == "Pa"
    assert np.array([curve.x, *curve.values]) == pytest.approx(
        np.array([TIMES, 2e9 * KNOWN(TIMES)])
    )


def test_fit_says_what_it_took_each_column_for(tmp_path):
    path = save(tmp_path / "a", "time_h,Stress (MPa)", TIMES / 3600, -10 * KNOWN(TIMES))
    printed = command("fit", path, "--strain", "0.5%", "-o", tmp_path).stdout
    assert all(words in printed for words in ("time in h", "stress in MPa", "0.005", "2e+09 Pa"))


def ramped(times, rise):
    """The stress for a strain that rises to 1 within `rise`, in closed form."""
    weights, taus = np.array(KNOWN.weights), np.array(KNOWN.times)
    risen = np.minimum(times, rise)[:, None]
    terms = taus * (np.exp((risen - times[:, None]) / taus) - np.exp(-times[:, None] / taus))
    return MODULUS * (KNOWN.long_term * risen[:, 0] + terms @ weights) / rise


@pytest.mark.parametrize(("sign", "wait", "noise"), [(1, 0, 0), (-1, 3, 0), (1, 3, 1e-3)])
def test_a_raw_relaxation_test_whose_ramp_outlasts_a_relaxation_time(tmp_path, sign, wait, noise):
    times = np.append(np.arange(0, 1, 0.002), np.geomspace(1, 60, 100))
    rest = np.linspace(-wait, 0, 10 * wait, endpoint=False)
    strain = np.append(0 * rest, np.minimum(times / 0.1, 1))
    stress = np.append(0 * rest, ramped(times, 0.1) / MODULUS)
    stress += noise * np.random.default_rng(0).normal(size=len(stress))
    columns = np.append(rest, times) + wait, sign * 0.5 * strain, sign * 10 * stress
    path = save(tmp_path / "a", "Time (s),Strain (%),Stress (MPa)", *columns)
    require_known(vr.fit(path, tmp_path), tmp_path, 1e-3 + 30 * noise)


def test_a_raw_creep_test_and_one_whose_ramp_shows_only_in_its_compliance(tmp_path):
    # A standard solid: J = 1 + 3 (1 − exp(−t/8)), so E relaxes from 1 to 1/4 within 2 s.
    times = np.geomspace(0.01, 100, 81)
    risen = np.minimum(times, 0.1)
    strain = (4 * risen - 24 * (np.exp((risen - times) / 8) - np.exp(-times / 8))) / 0.1
    raw = [np.append(0, one) for one in (times, risen / 0.1, 1e-3 * strain)]
    for header, columns, rel in [
        ("t,stress (MPa),strain", raw, 1e-3),
        ("t,D (1/GPa)", (times, strain), 0.03),
    ]:
        summary = vr.fit(save(tmp_path / "a", header, *columns), tmp_path)
        found = vr.read_prony(tmp_path / "prony.csv")
        assert (summary["modulus"], *found.weights, *found.times) == pytest.approx(
            (1e9, 0.75, 2), rel=rel
        )


def test_a_tensile_test_is_no_relaxation_test(tmp_path):
    times = np.linspace(0, 1, 50)
    with pytest.raises(vr.InputError, match="neither the strain nor the stress is held"):
        vr.fit(save(tmp_path / "a", "t,strain (%),stress", times, times, 3 * times), tmp_path)


def block(separator, *columns):
    return "\n".join(separator.join(f"{x:14.7e}" for x in row) for row in np.transpose(columns))


STORAGE, LOSS, ONES = DYNAMIC.real / 1e6, DYNAMIC.imag / 1e6, np.ones(len(DYNAMIC))
CLOCK, OMEGAS = np.arange(len(ONES)), 2 * np.pi * FREQUENCIES
TRIOS_HEADING = (
    "Torque\tStep time\tAngular frequency\tFrequency\tStorage modulus\tLoss modulus\tTan(delta)\n"
    "µN.m\ts\trad/s\tHz\tMPa\tMPa\t\n"
)
PAAR_HEADING = (
    "Interval and data points:\t1\t26\nInterval data:\tPoint No.\tAngular Frequency\t"
    "Storage Modulus\tLoss Modulus\tTorque\tStatus\n\t\t\t\t\t\t\n\t\t[1/s]\t[MPa]\t[MPa]"
    "\t[mN·m]\t\n"
)


def paar(omegas):
    rows = block("\t", CLOCK, omegas, STORAGE, LOSS, ONES).replace(".", ",").split("\n")
    return PAAR_HEADING + "".join(f"\t{row}\tDSO\n" for row in rows)


def mettler(name, values):
    heading = "".join(f"{one:>14} " for one in ("Index", "Ts", "f", "Value")) + "\n"
    heading += "".join(f"{one:>14} " for one in ("", "[°C]", "[Hz]", "[MPa]")) + "\n"
    rows = block(" ", CLOCK, 25 * ONES, FREQUENCIES, values)
    return f"Curve Name:\n  bar 2, {name}\nCurve Values:\n{heading}{rows}\n\nSample:\n  bar 2\n"


EXPORTS = {
    "universal analysis": (
        "young",
        "CLOSED\nSize\t15.0\t5.0\t0.5\tmm\nClamp\tTension: Film\nNsig\t4\nSig1\tTime (min)\n"
        "Sig2\tStorage Modulus (MPa)\nSig3\tLoss Modulus (MPa)\nSig4\tFrequency (Hz)\n"
        "Kcell\t1.0\t0.0\nOrgMethod\t1: Equilibrate at 25.00 °C\nStartOfData\n"
        + block("\t", CLOCK, STORAGE, LOSS, FREQUENCIES)
        + "\n-3\t0\t0\t0",
    ),
    "trios": (
        "shear",
        f"Geometry name\t8 mm parallel plate\nGap\t1000.0 µm\n"
        f"[step]\nAmplitude sweep - 1\n{TRIOS_HEADING}"
        + block("\t", ONES, CLOCK, 6.283 * ONES, ONES, ONES, ONES, ONES)
        + f"\n\n[step]\nFrequency sweep - 2\n{TRIOS_HEADING}"
        + block("\t", ONES, CLOCK, OMEGAS, FREQUENCIES, STORAGE, LOSS, LOSS / STORAGE),
    ),
    "rheocompass": (
        "shear",
        f"Project:\tA\nResult:\tAmplitude sweep 1\n{paar(ONES)}"
        f"Result:\tFrequency sweep 1\n{paar(OMEGAS)}",
    ),
    "stare": ("young", mettler("E'", STORAGE) + mettler("E''", LOSS)),
}


@pytest.mark.parametrize("program", EXPORTS)
def test_an_instruments_export(tmp_path, program):
    modulus, text = EXPORTS[program]
    (tmp_path / "export.txt").write_text(text, encoding="utf-16")
    summary = vr.fit(tmp_path / "export.txt", tmp_path)
    require_known(summary, tmp_path)
    assert f"\n{modulus}_modulus" in summary["block"]


def test_two_tests_in_one_export_need_a_choice(tmp_path):
    text = f"Result:\tSweep A\n{paar(2 * OMEGAS)}Result:\tSweep B\n{paar(OMEGAS)}"
    (tmp_path / "a").write_text(text, encoding="utf-8")
    with pytest.raises(vr.InputError, match=r"Sweep A.*Sweep B.*--sheet"):
        vr.fit(tmp_path / "a", tmp_path)
    for choice in "sweep b", "50":
        require_known(vr.fit(tmp_path / "a", tmp_path, sheet=choice), tmp_path)


@pytest.mark.parametrize("title", ["weight (%)", "weight"])
def test_a_cell_shown_as_per_cent_is_a_fraction(tmp_path, title):
    book = openpyxl.Workbook()
    for row in [(title, "tau"), *zip(KNOWN.weights, KNOWN.times, strict=True)]:
        book.active.append(row)
    for cell in book.active["A"][1:]:
        cell.number_format = "0.0%"
    book.save(tmp_path / "a.xlsx")
    (tmp_path / "a.csv").write_text(f"{title};tau\n50%;0,05\n30,0 %;4")
    for name in "a.xlsx", "a.csv":
        assert vr.read_prony(tmp_path / name).weights == pytest.approx(KNOWN.weights)


@pytest.mark.parametrize(
    "text",
    [
        "g,1/tau\n0.5,20\n0.3,0.25",
        "g,rate (1/min)\n0.5,1200\n0.3,15",
        "g,decay (s^-1)\n0.5,20\n0.3,0.25",
        "g,1/tau (1/ms)\n0.5,0.02\n0.3,0.00025",
        "g,log10 tau\n0.5,-1.30103\n0.3,0.60206",
    ],
)
def test_a_rate_or_a_logarithm_is_not_a_time(tmp_path, text):
    (tmp_path / "a").write_text(text)
    assert vr.read_prony(tmp_path / "a").times == pytest.approx(KNOWN.times)


@pytest.mark.parametrize("header", ["g,eta", "J_i,tau", "g,frequency (Hz)"])
def test_other_spectra_are_not_prony_series(tmp_path, header):
    with pytest.raises(vr.InputError):
        vr.read_prony(save(tmp_path / "a", header, KNOWN.weights, KNOWN.times))


def test_a_table_of_short_rows_takes_under_ten_times_its_size(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("t,F\n" + "".join(f"{n},{n % 10}\n" for n in range(400_000)))
    vr.read_record(save(tmp_path / "b", "t,F", [0, 1], [0, 1]))
    tracemalloc.start()
    record = vr.read_record(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (len(record.times), record.samples[-1]) == (400_000, 9)
    assert peak < 10 * path.stat().st_size
