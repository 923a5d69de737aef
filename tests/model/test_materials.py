from itertools import combinations

import numpy as np
import pytest

import visco_rom as vr
from visco_rom.model.kinematics import SHEET

STEEL = dict(
    young_modulus=200e9, poisson_ratio=0.3, shear_modulus=200e9 / 2.6, bulk_modulus=200e9 / 1.2
)


@pytest.mark.parametrize("pair", list(combinations(STEEL, 2)))
def test_any_two_constants(pair):
    material = vr.Material(density=1, **{name: STEEL[name] for name in pair})
    assert material.shear.instantaneous == pytest.approx(STEEL["shear_modulus"])
    assert material.bulk.instantaneous == pytest.approx(STEEL["bulk_modulus"])


def test_long_term_moduli_are_scaled_up_series_by_series():
    material = vr.Material(
        density=1, shear_modulus=1, bulk_modulus=5, moduli="long-term",
        shear_relaxation=vr.Prony([0.5, 0.25], [1, 2]),
    )  # fmt: skip
    assert (material.shear.instantaneous, material.bulk.instantaneous) == (4, 5)


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        (dict(young_modulus=1), "exactly two"),
        (dict(young_modulus=1, poisson_ratio=0.5), "strictly between"),
        (dict(young_modulus=4, shear_modulus=1), "strictly between"),
        (dict(young_modulus=-1, poisson_ratio=0.3), "young_modulus must be positive"),
        (
            dict(young_modulus=1, poisson_ratio=0, relaxation=vr.Prony([0.1], [1])),
            "must say moduli",
        ),
        (
            dict(
                young_modulus=1, poisson_ratio=0, relaxation=vr.Prony([1], [1]), moduli="long-term"
            ),
            "no long-term modulus",
        ),
    ],
)
def test_bad_materials(entries, message):
    with pytest.raises(vr.InputError, match=message):
        vr.Material(density=1, **entries)


@pytest.mark.parametrize(
    ("weights", "times", "message"),
    [
        ([0.7, 0.4], [1, 2], "sum to 1.1"),
        ([0.1], [1, 2], "one time per weight"),
        ([-0.1], [1], "negative"),
        ([0.1], [0], "must be positive"),
    ],
)
def test_bad_series(weights, times, message):
    with pytest.raises(vr.InputError, match=message):
        vr.Prony(weights, times)


def test_shifts():
    assert vr.WLF(17.44, 51.6, reference=100).factor(151.6) == pytest.approx(10**-8.72)
    kelvin, celsius = vr.Arrhenius(83144.62618, 250), vr.Arrhenius(83144.62618, -23.15, "C")
    assert kelvin.factor(500) == pytest.approx(np.exp(-20)) == celsius.factor(226.85)
    with pytest.raises(vr.InputError, match='add unit = "C"'):
        vr.Arrhenius(1e5, 20)
    with pytest.raises(vr.InputError, match="only above"):
        vr.WLF(17.44, 51.6, reference=100).factor(20)


@pytest.mark.parametrize(
    "bulk", [vr.Prony(), vr.Prony([0.2, 0.1], [1e-3, 7.0]), vr.Prony([1.0], [0.5])]
)
@pytest.mark.parametrize("total", [0.9, 1.0])
def test_plane_stress_couples_the_two_series_exactly(bulk, total):
    shear = vr.Prony([total / 31] * 31, 10.0 ** np.arange(-8, 23))
    material = vr.Material(
        density=1, shear_modulus=1, bulk_modulus=300, moduli="instantaneous",
        shear_relaxation=shear, bulk_relaxation=bulk,
    )  # fmt: skip
    s = 1j * np.logspace(-25, 10, 200)
    g, k = shear.dynamic(s), 300 * bulk.dynamic(s)
    found = SHEET.bulk_modulus(material).dynamic(s)
    assert found == pytest.approx(9 * k * g / (3 * k + 4 * g), rel=1e-8, abs=1e-12)


def test_pulses():
    times = np.linspace(0, 4, 4001)
    spectrum = np.abs(np.fft.rfft(vr.Ricker(5, delay=1)(times[:-1])))
    assert spectrum.argmax() / 4 == 5
    assert np.trapezoid(vr.HalfSine(0.5)(times), times) == pytest.approx(1 / np.pi, rel=1e-5)
    assert list(vr.Ramp(2, delay=1)([0, 2, 9])) == [0, 0.5, 1]
    for pulse, cycles in (vr.ToneBurst(2, cycles=3), 3), (vr.Chirp(1, 5, duration=3), 9):
        assert np.sum(np.diff(1 * (pulse(times) > 1e-9)) == 1) == cycles
