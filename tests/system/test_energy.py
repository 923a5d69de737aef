import numpy as np
import pytest
from helpers import PDMS, RELEASED, pulse

import visco_rom as vr


@pytest.mark.parametrize("terms", [0, 1, 5])
def test_crank_nicolson_balances_energy_to_round_off(terms):
    series = vr.Prony([0.15] * terms, np.logspace(-3, 1, terms))
    loads = [vr.Traction("left", [100, "50*y"], "impulse"), vr.BodyForce([0, 1e5], "cos(40*t)")]
    # Round-off grows with the damping matrix over the step, η/Δt, which is 4 here.
    method = {"penalty": vr.Penalty(20), "jump_damping": 0.01}
    material = vr.Material(**PDMS, relaxation=series)
    full = pulse(method=method, material=material, loads=loads, initial=RELEASED)
    times = np.concatenate([np.linspace(0, 0.1, 41), np.linspace(0.11, 0.5, 40)])
    energy = full.solve(times=times, energy=True).energy
    assert np.ptp(energy.balance) < 1e-12 * energy.total.max()
    assert (np.diff(energy.dissipation) > 0).all()


def test_an_elastic_body_without_jump_damping_keeps_its_energy():
    full = pulse(method={}, material=vr.Material(**PDMS), loads=[], initial=RELEASED)
    energy = full.solve(1, 200, energy=True).energy
    assert np.ptp(energy.total) < 1e-11 * energy.total[0]
    # ½ ρ ∫ ((1 − x) y (1 − y))², up to the projection error.
    assert energy.kinetic[0] == pytest.approx(965 / 2 / 3 / 30, rel=1e-4)


@pytest.mark.parametrize("scheme", ["crank-nicolson", "backward-euler"])
@pytest.mark.parametrize("weight", ["euclidean", "mass", "energy"])
def test_unloaded_energy_never_grows_over_100_training_intervals(scheme, weight):
    full = pulse(loads=[], initial=RELEASED)
    reduced = full.project(vr.pod(full.snapshots(0.1, 40), modes=12, inner_product=weight))
    for model in (full, reduced) if weight == "mass" else (reduced,):
        total = model.solve(10, 2000, scheme=scheme, energy=True).energy.total
        assert np.diff(total).max() <= 1e-13 * total[0]
        assert total[-1] < 0.1 * total[0]
