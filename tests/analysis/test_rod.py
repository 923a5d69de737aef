"""A viscoelastic rod against its Laplace transform. With ν = 0 a strip of cells is such a rod."""

import numpy as np
import pytest
from helpers import difference

import visco_rom as vr

SOFT = dict(density=1.0, young_modulus=1.0, relaxation=vr.Prony([0.3, 0.2], [0.2, 3.0]))
STIFF = dict(density=2.0, young_modulus=5.0, relaxation=vr.Prony([0.6], [0.7]))
WIDTH, END, X = 0.05, 4.0, 0.71
HISTORY = "(3*t)**4 * exp(-6*t)"


def transformed_history(s):
    return 81 * 24 / (s + 6) ** 5


def modulus(layer, s):
    series = layer["relaxation"]
    fading = sum(w / (1 + s * tau) for w, tau in zip(series.weights, series.times, strict=True))
    return layer["young_modulus"] * (1 - fading)


def transfer(layers, driven, s):
    """Displacement and stress at X, and the force of the support at x = 0, per unit input."""

    def carry(layer, length):
        e = modulus(layer, s)
        k = s * np.sqrt(layer["density"] / e)
        cosh, sinh = np.cosh(k * length), np.sinh(k * length)
        return np.moveaxis([[cosh, sinh / (e * k)], [e * k * sinh, cosh]], -1, 0)

    to_x, to_end = (carry(layers[1], x - 0.5) @ carry(layers[0], 0.5) for x in (X, 1))
    u0, end_stress = (1, 0) if driven else (0, 1)
    stress0 = (end_stress - to_end[:, 1, 0] * u0) / to_end[:, 1, 1]
    u, stress = (to_x[:, :, 0] * u0 + to_x[:, :, 1] * stress0[:, None]).T
    return {"p.ux": u, "v.vx": s * u, "a.ax": s * s * u, "s.sxx": stress, "r.fx": -stress0 * WIDTH}


def in_time(layers, driven, times):
    """The Bromwich integral by the trapezoidal rule."""
    period, shift = 4 * END, 1.0
    s = shift + 2j * np.pi / period * (np.arange(1500) + 0.5)
    waves = np.exp(np.outer(times, s)) * transformed_history(s) * 2 / period
    return {name: (waves @ values).real for name, values in transfer(layers, driven, s).items()}


def rod(layers, driven):
    halves = vr.Where("x < 0.5"), vr.Where("x > 0.5")
    problem = vr.Problem(
        vr.box([1, WIDTH], [120, 1]),
        [
            vr.Material(**layer, poisson_ratio=0, moduli="instantaneous", on=half)
            for layer, half in zip(layers, halves, strict=True)
        ],
        supports=[vr.Moved("left", [1, 0], HISTORY) if driven else vr.Fixed("left")],
        loads=[] if driven else [vr.Traction("right", [1, 0], HISTORY)],
        probes={
            "p": (X, 0.02),
            "v": vr.Probe((X, 0.02), "velocity"),
            "a": vr.Probe((X, 0.02), "acceleration"),
            "s": vr.Probe((X, 0.02), "stress"),
            "r": vr.Probe(quantity="reaction", on="left"),
        },
    )
    return vr.discretize(problem)


CASES = {
    "loaded": ([SOFT, SOFT], False),
    "two materials": ([STIFF, SOFT], False),
    "driven": ([SOFT, STIFF], True),
}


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
