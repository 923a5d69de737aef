import numpy as np
import pytest
from helpers import difference
from rods import END, LAWS, rod, transfer
from scipy.integrate import quad
from scipy.signal import lsim

import visco_rom as vr
from visco_rom.analysis.shock import shock_spectrum

PSD = [[0.05, 0.5], [0.2, 2.0], [1.0, 2.0], [1.4, 0.1]]


def exact_rms(layers, driven, column):
    def density(f):
        gain = transfer(layers, driven, np.array([2j * np.pi * f]))[column][0]
        return abs(gain) ** 2 * np.exp(np.interp(np.log(f), *np.log(PSD).T))

    near = np.outer([0.25, 0.75, 1.25], 1 + np.outer([-1, 1], [0, 1e-5, 1e-4, 1e-3, 1e-2]).ravel())
    return quad(density, 0.05, 1.4, points=[0.2, 1, *np.unique(near)], limit=500)[0] ** 0.5


@pytest.mark.parametrize("driven", [False, True])
@pytest.mark.parametrize("eta", [0.3, 1e-4])
def test_rms_values_are_the_integrals_of_the_closed_form(eta, driven):
    layers = [LAWS["loss factor"] | dict(loss_factor=eta, loss_frequency=0.5)] * 2
    full = vr.discretize(rod(layers, driven, (16, 1), "tensor"), 4, family="continuous")
    reduced = full.reduce(END, 100, psd=PSD, tolerance=1e-3).random()
    assert reduced.tolerance_met
    for found, tolerance in (full.random(PSD), 1e-4), (reduced, 1e-3):
        for column in "p.ux", "a.ax", "s.sxx", "r.fx":
            assert found.rms[column] == pytest.approx(
                exact_rms(layers, driven, column), rel=tolerance
            )
        area = np.trapezoid(found["p.ux"], found.frequencies)
        assert area == pytest.approx(found.rms["p.ux"] ** 2, rel=2e-3)


def test_the_rms_of_a_von_mises_stress_in_tension_is_that_of_the_stress():
    problem = rod([LAWS["rayleigh"]] * 2, False, (8, 1), "tensor", probes="s")
    problem.probes["m"] = vr.Probe(problem.probes["s"].at, "von_mises")
    found = vr.discretize(problem, 3).random([[0, 1], [1, 1]])
    assert found.rms["m.mises"] == pytest.approx(found.rms["s.sxx"], rel=1e-6)


@pytest.mark.parametrize(
    ("psd", "words"),
    [
        ([[10, 1]], "no band"),
        ([], "no band"),
        ([[10, 1], [10, 2]], "no band"),
        ([[10, 1], [5, 1]], "must rise"),
        ([[1, 1], [5, -1]], "must be positive"),
        ([1, 2], "list of pairs"),
        ([[0.1, 1], [0.4, 1]], "has no damping"),
        (None, "needs the density"),
    ],
)
def test_what_has_no_random_response_is_refused(psd, words):
    full = vr.discretize(rod([dict(density=1.0, young_modulus=1.0)] * 2, False, (4, 1)))
    with pytest.raises(vr.InputError, match=words):
        full.random(psd)


@pytest.mark.parametrize("q", [10, 2])
def test_a_shock_spectrum_is_that_of_oscillators_stepped_by_scipy(q):
    times, frequencies = np.linspace(0, 0.02, 201), np.geomspace(3, 900, 9)
    base = np.sin(np.pi * times / 0.011) * (times < 0.011)
    expected = []
    for omega in 2 * np.pi * frequencies:
        fine = np.linspace(0, 0.02 + 8 / omega, 20_000)
        system = [omega / q, omega**2], [1, omega / q, omega**2]
        expected.append(abs(lsim(system, np.interp(fine, times, base), fine)[1]).max())
    found = shock_spectrum(times, base[:, None], frequencies, q)[:, 0]
    assert found == pytest.approx(expected, rel=1e-3)


def test_the_spectrum_of_a_half_sine_peaks_where_the_handbooks_have_it():
    stiff = vr.Problem(
        vr.box([1, 1], [1, 1]),
        vr.Material(density=1, young_modulus=1e9, poisson_ratio=0),
        supports=[vr.Fixed("bottom")],
        loads=[vr.BaseAcceleration([0, 1], vr.HalfSine(1))],
        probes={"a": vr.Probe((0.5, 1), "acceleration", absolute=True)},
    )
    frequencies = np.linspace(0.5, 1.2, 71)
    spectrum = vr.discretize(stiff).solve(2, 400).shock_spectrum(frequencies, q=1e6)["a.ay"]
    assert (frequencies[spectrum.argmax()], spectrum.max()) == pytest.approx((0.81, 1.77), abs=0.01)
    assert difference(spectrum[0], np.pi / 2) < 1e-3
