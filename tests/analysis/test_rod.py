"""Waves in a viscoelastic rod, against its Laplace transform."""

import numpy as np
import pytest
import rods
from helpers import difference
from rods import CASES, END, in_time, transfer

import visco_rom as vr


def rod(*case):
    return vr.discretize(rods.rod(*case))


@pytest.mark.parametrize("case", CASES)
def test_waves_full_and_reduced(case):
    full = rod(*CASES[case])
    reduced = full.project(vr.pod(full.snapshots(END, 1000), modes=40, inner_product="energy"))
    exact = in_time(*CASES[case], np.linspace(0, END, 201))
    for model, columns in (full, ["p.ux", "v.vx", "s.sxx", "r.fx"]), (reduced, ["p.ux", "s.sxx"]):
        result = model.solve(END, 4000)
        for column in columns:
            assert difference(result[column][::20], exact[column]) < 1e-3, column
    assert difference(result["a.ax"][::20], exact["a.ax"]) < 1e-2


@pytest.mark.parametrize("case", CASES)
def test_harmonic_response_in_amplitude_and_phase(case):
    frequencies = np.linspace(0.01, 2, 60)
    response = rod(*CASES[case]).response(frequencies)
    for column, exact in transfer(*CASES[case], 2j * np.pi * frequencies).items():
        assert np.abs(response[column] / exact - 1).max() < 1e-3, column


def test_a_moving_support_under_ts_and_its_energy():
    model = rod(*CASES["driven"])
    result = model.solve(1, 400, energy=True)
    assert difference(model.solve(1, 400, scheme="ts")["p.ux"], result["p.ux"]) < 1e-4
    energy = result.energy
    assert np.ptp(energy.balance) < 1e-9 * energy.total.max()
    pushed = np.trapezoid(result["r.fx"], (3 * result.times) ** 4 * np.exp(-6 * result.times))
    assert energy.work[-1] == pytest.approx(pushed, rel=1e-6)
