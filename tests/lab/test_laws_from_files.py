"""Measured curves as laws, the fit of the fractional law, and spectral densities from files."""

import warnings

import numpy as np
import pytest
import rods
from helpers import difference
from scipy.special import erfcx

import visco_rom as vr

LAYER = rods.LAWS["fractional"]
FREQUENCIES = np.geomspace(1e-4, 1e4, 161)
CASE = """
mesh = { size = [1, 0.1], cells = [2, 1] }
[[material]]
density = 1100
poisson_ratio = 0.3
relaxation = { file = "curve.csv" }
"""


def table(path, heading, *columns):
    np.savetxt(path, np.transpose(columns), delimiter=",", header=heading, comments="")
    return path


def dynamic(folder, heading="f (Hz),E' (MPa),E'' (MPa)", noise=0.0):
    moduli = 5 * rods.modulus(LAYER, 2j * np.pi * FREQUENCIES)
    scatter = 1 + noise * np.random.default_rng(0).standard_normal((2, len(moduli)))
    return table(folder / "curve.csv", heading, FREQUENCIES, *scatter * [moduli.real, moduli.imag])


def read(folder, *changes):
    (folder / "case.toml").write_text(CASE)
    return vr.read_case(folder / "case.toml", changes).tables


def young(material, s):
    shear, bulk = material.shear.dynamic(s), material.bulk.dynamic(s)
    return 9 * bulk * shear / (3 * bulk + shear)


def test_a_rod_of_a_measured_curve_meets_the_closed_form(tmp_path):
    dynamic(tmp_path)
    measured = read(tmp_path, "material.0.relaxation.scale=2e-7").material[0].build()
    layer = dict(density=1, young_modulus=measured.young_modulus, relaxation=measured.relaxation)
    full, frequencies = vr.discretize(rods.rod([layer, layer], False)), np.linspace(0.03, 1, 17)
    known = rods.transfer([LAYER, LAYER], False, 2j * np.pi * frequencies)
    assert difference(full.response(frequencies)["p.ux"], known["p.ux"]) < 1e-4
    result = full.solve(rods.END, 800)
    known = rods.in_time([LAYER, LAYER], False, result.times)
    assert difference(result["p.ux"], known["p.ux"]) < 2e-3
    assert result.error_budget.law > 0


@pytest.mark.parametrize(("noise", "limit"), [(0, 1e-4), (0.02, 0.05)])
def test_the_curve_gives_the_modulus_in_pascals(noise, limit, tmp_path):
    dynamic(tmp_path, noise=noise)
    s = 2j * np.pi * np.geomspace(1e-3, 1e3, 47)
    found = young(read(tmp_path).material[0].build(), s)
    assert found == pytest.approx(5e6 * rods.modulus(LAYER, s), rel=limit)


@pytest.mark.parametrize("heading", ["time (s),E_relax (MPa)", "time (s),J (1/MPa)"])
def test_a_relaxation_or_a_creep_test(heading, tmp_path):
    times = np.geomspace(1e-3, 1e3, 40)
    values = 1 + 4 * np.exp(-times) if "relax" in heading else 1 - 0.8 * np.exp(-times / 5)
    table(tmp_path / "curve.csv", heading, times, values)
    material, s = read(tmp_path).material[0].build(), 1j * np.array([0.1, 1, 10])
    found = young(material, s) if "relax" in heading else material.shear.dynamic(s)
    assert found == pytest.approx(1e6 * (1 + 4 * s / (1 + s)), rel=3e-3)


def test_two_constants_leave_the_curve_its_shape(tmp_path):
    dynamic(tmp_path)
    stated = "material.0.moduli='long-term'"
    with warnings.catch_warnings(action="error"):
        read(tmp_path, stated, "material.0.young_modulus=1e6").material[0].build()
    with pytest.warns(vr.ViscoWarning, match="gives only the shape"):
        material = read(tmp_path, stated, "material.0.young_modulus=3e6").material[0].build()
    assert young(material, 0.0) == pytest.approx(3e6)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("material.0.density=1.1e-9", "give scale"),
        ("material.0.relaxation.long_term=1", "curve.csv"),
        ("material.0.loss_factor=0.1", "takes no loss_factor"),
    ],
)
def test_what_would_misread_a_curve_is_refused(change, words, tmp_path):
    dynamic(tmp_path)
    with pytest.raises(vr.InputError, match=words):
        read(tmp_path, change)


def test_a_table_of_terms_is_not_taken_for_a_test(tmp_path):
    table(tmp_path / "curve.csv", "tau (s),E_i (MPa)", [0.1, 1, 10, 100], [4, 3, 2, 1])
    with pytest.raises(vr.InputError, match="long-term"):
        read(tmp_path)


@pytest.mark.parametrize("kind", ["dynamic", "relaxation", "creep"])
def test_fit_finds_the_fractional_law(kind, tmp_path):
    # For the order 1/2, the Mittag-Leffler function is erfcx.
    times, law = np.geomspace(1e-4, 1e4, 50), dict(weight=0.8, time=0.3, order=0.5)
    if kind == "dynamic":
        path, law["order"] = dynamic(tmp_path), 0.55
    elif kind == "relaxation":
        path = table(tmp_path / "a.csv", "t,E(t) [MPa]", times, 1 + 4 * erfcx((times / 0.3) ** 0.5))
    else:
        compliance = 1 - 0.8 * erfcx(0.2 * (times / 0.3) ** 0.5)
        path = table(tmp_path / "a.csv", "t,D(t) [1/MPa]", times, compliance)
    summary = vr.fit(path, tmp_path / "out", law="fractional")
    assert {key: summary[key] for key in law} == pytest.approx(law, rel=1e-5)
    block = (tmp_path / "out/material.toml").read_text()
    (tmp_path / "fitted.toml").write_text(CASE.rpartition("relaxation")[0] + block)
    material = vr.read_case(tmp_path / "fitted.toml").tables.material[0].build()
    assert young(material, 0.0) == pytest.approx(1e6, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "choices", "factor"),
    [
        ("20,0.01\n2000,0.04\n", "", 1),
        ("Frequency (Hz),PSD (g^2/Hz)\n20,0.01\n2000,0.04\n", "", 9.80665**2),
        ("Freq [Hz];ASD [G²/Hz]\r\n20;0,01\r\n2000;0,04\r\n", "", 9.80665**2),
        ("f (kHz)\tS ((m/s²)²/Hz)\n0.02\t0.01\n2\t0.04\n", "", 1),
        ("density (mm^2/Hz),frequency\n0.01,20\n0.04,2000\n", "", 1e-6),
        ("Frequency,PSD\nHz,g2/Hz\n2000,0.04\n20,0.01\n", "", 9.80665**2),
        ("Frequency (Hz),PSD (g^2/Hz)\n20,0.01\n2000,0.04\n", ", scale=2", 2),
        ("f,x,y\n20,1,0.01\n2000,1,0.04\n", ", columns=['f', 'y']", 1),
    ],
)
def test_a_density_from_a_file(text, choices, factor, tmp_path):
    dynamic(tmp_path)
    (tmp_path / "psd.csv").write_text(text)
    rows = read(tmp_path, f"random.psd={{file='psd.csv'{choices}}}").random.psd.rows()
    assert np.array(rows) == pytest.approx(np.array([[20, 0.01 * factor], [2000, 0.04 * factor]]))


@pytest.mark.parametrize(
    "heading",
    ["f (Hz),level (dB)", "f (Hz),ASD (g/sqrt(Hz))", "omega (rad/s),S", "f,S (zorks^2/Hz)"],
)
def test_what_is_no_density_per_cycle_is_refused(heading, tmp_path):
    dynamic(tmp_path)
    (tmp_path / "psd.csv").write_text(f"{heading}\n20,0.01\n2000,0.04\n")
    with pytest.raises(vr.InputError, match=r"psd\.csv"):
        read(tmp_path, "random.psd={file='psd.csv'}")


@pytest.mark.parametrize("row", ["20,n/a", "20,", "20,about 0.01"])
def test_a_first_row_without_a_density_is_not_taken_for_the_heading(row, tmp_path):
    dynamic(tmp_path)
    (tmp_path / "psd.csv").write_text(f"Frequency (Hz),PSD (g^2/Hz)\n{row}\n80,0.04\n350,0.04\n")
    with pytest.raises(vr.InputError, match="above line 3 has a frequency but no density"):
        read(tmp_path, "random.psd={file='psd.csv'}")
