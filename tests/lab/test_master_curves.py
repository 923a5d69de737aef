import tomllib

import numpy as np
import openpyxl
import pytest
from helpers import command, read_csv, read_summary

import visco_rom as vr

pytestmark = pytest.mark.filterwarnings("ignore::visco_rom.runtime.errors.ViscoWarning")

KNOWN = vr.Prony([0.1, 0.15, 0.2, 0.2, 0.15, 0.1, 0.05, 0.03], 10.0 ** np.arange(-5, 3))
WLF = vr.WLF(12, 110, 20)
TEMPERATURES, FREQUENCIES = np.arange(-10, 61, 10), np.logspace(-1, 2, 13)


def sweep(temperature, law=WLF, random=None):
    dynamic = 2000 * KNOWN.dynamic(2j * np.pi * FREQUENCIES * law.factor(temperature))
    noise = 1 + 0.01 * random.normal(size=(2, len(dynamic))) if random else 1
    return np.column_stack([FREQUENCIES, *(noise * np.array([dynamic.real, dynamic.imag]))])


def text(rows):
    return "".join(",".join(f"{x:.8g}" for x in row) + "\n" for row in rows)


def long_table(path, sweeps, unit="°C"):
    rows = [[temperature, *row] for temperature, own in sweeps for row in own]
    path.write_text(f"T ({unit}),f (Hz),E' (MPa),E'' (MPa)\n{text(rows)}", encoding="utf-8")
    return path


def require_shifts(folder, law=WLF, within=0.01):
    found = read_csv(folder / "shifts.csv")
    wanted = [law.log_factor(one) for one in found["temperature"]]
    assert list(found["log_aT"]) == pytest.approx(wanted, abs=within)


@pytest.mark.parametrize("law", [WLF, vr.Arrhenius(1.6e5, 20, "C")])
def test_noisy_sweeps_give_a_material_that_runs_at_another_temperature(tmp_path, law):
    random = np.random.default_rng(5)
    path = long_table(tmp_path / "a.csv", [(t, sweep(t, law, random)) for t in TEMPERATURES])
    done = command("fit", path, "--reference", 20, "-o", tmp_path)
    assert "superpose" not in done.stderr
    require_shifts(tmp_path, law, 0.05)
    block = tomllib.loads((tmp_path / "material.toml").read_text())
    shift = (vr.WLF if "c1" in block["shift"] else vr.Arrhenius)(**block["shift"])
    block |= {"relaxation": vr.Prony(**block["relaxation"]), "shift": shift, "temperature": 5}
    fitted = vr.Material(density=1, poisson_ratio=0, **block).shear.dynamic(
        2j * np.pi * FREQUENCIES
    )
    assert 2 * fitted == pytest.approx(1e6 * sweep(5, law)[:, 1:] @ [1, 1j], rel=0.03)
    assert read_summary(tmp_path)["modulus"] == pytest.approx(2e9, rel=0.03)
    # What it writes can be read again.
    assert vr.fit(tmp_path / "master.csv", tmp_path / "b")["modulus"] == pytest.approx(
        2e9, rel=0.03
    )
    table = vr.read_shift_factors(tmp_path / "shifts.csv")
    assert table.log_factor(40) == pytest.approx(law.log_factor(40), abs=0.05)


HEADING = "f (Hz),E' (MPa),E'' (MPa)\n"
FEW = [-10, 0, 10, 20, 30]


def a_file_each(folder, name):
    paths = [folder / name.format(t, index) for index, t in enumerate(FEW)]
    for path, temperature in zip(paths, FEW, strict=True):
        path.write_text(HEADING + text(sweep(temperature)))
    return paths


def layout(kind, folder):
    path = folder / "a.txt"
    if kind == "files":
        return a_file_each(folder, "run_{}C.csv")
    if kind == "sheets":
        book = openpyxl.Workbook()
        for temperature in FEW:
            sheet = book.create_sheet(f"{temperature} °C")
            for row in [HEADING.strip().split(","), *sweep(temperature).tolist()]:
                sheet.append(row)
        book.save(path)
        return path
    beside = np.hstack([sweep(t) for t in FEW])
    by_frequency = [[t, *sweep(t)[:, 1:].T.ravel()] for t in FEW]
    titles = [f"{name}({f:.6f} Hz)/MPa" for name in ("E'", 'E"') for f in FREQUENCIES]
    content = {
        "blocks": "".join(f"Sweep at {t} °C\n{HEADING}{text(sweep(t))}\n" for t in FEW),
        "labels": f"Sweep,{HEADING}"
        + "".join(f"{t} °C,{text([row])}" for t in FEW for row in sweep(t)),
        "comments": HEADING + "".join(f"# T = {t}\n{text(sweep(t))}" for t in FEW),
        "side by side": ",,,".join(f"{t} °C" for t in FEW)
        + f"\n{','.join([HEADING.strip()] * len(FEW))}\n{text(beside)}",
        "netzsch": f"#FORMAT:,NETZSCH5\n##Temp./°C,{','.join(titles)}\n{text(by_frequency)}",
    }
    path.write_text(content[kind], encoding="utf-8")
    return path


@pytest.mark.parametrize(
    "kind", ["files", "sheets", "blocks", "labels", "comments", "side by side", "netzsch"]
)
def test_sweeps_however_they_are_laid_out(tmp_path, kind):
    data = layout(kind, tmp_path)
    assert vr.fit(data, tmp_path, reference=20, terms=3)["sweeps"] == len(FEW)
    require_shifts(tmp_path)
    with pytest.raises(vr.InputError, match="--reference"):
        vr.fit(data, tmp_path)


@pytest.mark.parametrize("name", ["run{1}.csv", "run{1}-10C.csv"])
def test_temperatures_that_nothing_states_are_asked_for(tmp_path, name):
    paths = a_file_each(tmp_path, name)
    with pytest.raises(vr.InputError, match=r"5 sweep.* --temperatures"):
        vr.fit(paths, tmp_path, reference=20)
    vr.fit(paths, tmp_path, reference=20, temperatures=FEW, terms=3)
    require_shifts(tmp_path)


@pytest.mark.parametrize(("unit", "zero", "degree"), [("K", 273.15, 1), ("°F", 32, 1.8)])
def test_the_reference_is_in_the_files_unit_and_need_not_be_a_sweeps(tmp_path, unit, zero, degree):
    path = long_table(tmp_path / "a", [(zero + degree * t, sweep(t)) for t in FEW], unit)
    summary = vr.fit(path, tmp_path, reference=zero + degree * 15, terms=3)
    law = vr.WLF(12 * 110 / 105, 105, 288.15 if unit == "K" else 15)
    assert summary["reference"] == pytest.approx(law.reference)
    require_shifts(tmp_path, law, 0.02)
    with pytest.raises(vr.InputError, match="outside the sweeps"):
        vr.fit(path, tmp_path, reference=1000)


def test_a_steady_ramp_of_temperature(tmp_path):
    ramp = np.linspace(-5, 45, 20 * len(FREQUENCIES))
    points = [(t, sweep(t)[[index % len(FREQUENCIES)]]) for index, t in enumerate(ramp)]
    assert vr.fit(long_table(tmp_path / "a", points), tmp_path, reference=20, terms=3)["superposes"]
    require_shifts(tmp_path, within=0.02)


def test_relaxation_tests_at_several_temperatures(tmp_path):
    times = np.geomspace(0.1, 100, 15)
    rows = [[t, x, 2000 * KNOWN(x / WLF.factor(t))] for t in FEW for x in times]
    (tmp_path / "a").write_text(f"T (C),t (s),E (MPa)\n{text(rows)}")
    vr.fit(tmp_path / "a", tmp_path, reference=20, terms=3)
    require_shifts(tmp_path)


def test_sweeps_that_do_not_superpose_are_pointed_out(tmp_path):
    sweeps = [(t, sweep(t) * [1, 1, 1 + t / 50]) for t in FEW]
    with pytest.warns(vr.ViscoWarning, match="do not superpose: the loss modulus"):
        summary = vr.fit(long_table(tmp_path / "a", sweeps), tmp_path, reference=20, terms=3)
    assert not summary["superposes"]


def test_a_master_curve_with_its_temperatures_is_not_shifted_again(tmp_path):
    path = long_table(tmp_path / "a", [(t, sweep(t) * [WLF.factor(t), 1, 1]) for t in FEW])
    assert vr.fit(path, tmp_path)["modulus"] == pytest.approx(2e9, rel=0.01)
    with pytest.raises(vr.InputError, match="shifted already"):
        vr.fit(path, tmp_path, reference=20)
