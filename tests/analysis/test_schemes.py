"""TR-BDF2 and the steps of a run that names no scheme, against closed forms."""

import numpy as np
import pytest
from helpers import difference, histories, pulse
from rods import CASES, END, in_time, rod

import visco_rom as vr

OMEGA, MASS = 2 * np.pi * 20, 1100 * 0.05 * 0.01
TIMES = np.linspace(0, 0.3, 301)


def material(modulus, weights, times, density=1100):
    constants = dict(young_modulus=modulus, poisson_ratio=0, moduli="instantaneous")
    return vr.Material(density=density, **constants, relaxation=vr.Prony(weights, times))


def shaken(history):
    """A free rod so stiff that it follows its support."""
    probes = {
        "base": vr.Probe(None, "reaction", on="left"),
        "p": vr.Probe((0.03, 0.004), "acceleration"),
    }
    problem = vr.Problem(
        vr.box([0.05, 0.01], [10, 1]),
        material(1e10, [0.5], [1e-3]),
        supports=[vr.Moved("left", [1e-3, 0], history)],
        probes=probes,
    )
    return vr.discretize(problem)


SHAKES = {
    "a velocity": (f"sin({OMEGA} * t)", -np.sin(OMEGA * TIMES)),
    "a jump": (f"cos({OMEGA} * t)", -np.cos(OMEGA * TIMES)),
    "an acceleration": (f"1 - cos({OMEGA} * t)", np.cos(OMEGA * TIMES)),
    "a later jump": (f"1 - cos({OMEGA} * t) + (t > 0.0123)", np.cos(OMEGA * TIMES)),
    "a ramp's end": (f"1 - cos({OMEGA} * t) + min(t / 0.0123, 1)", np.cos(OMEGA * TIMES)),
}


@pytest.mark.parametrize("start", SHAKES)
def test_a_support_that_starts_suddenly_carries_its_mass(start):
    history, shape = SHAKES[start]
    full, exact = shaken(history), (1e-3 * OMEGA**2 * shape)[20:]
    for model in full, full.reduce(0.3, 300, modes=12):
        result = model.solve(0.3, 300, estimate=False)
        assert result.scheme == "tr-bdf2"
        assert difference(result["base.fx"][20:], MASS * exact) < 0.005
        assert difference(result["p.ax"][20:], exact) < 0.01


def test_the_reaction_of_a_stiff_body_is_of_second_order_at_least():
    full, errors = shaken(SHAKES["a velocity"][0]), []
    for steps in 50, 100:
        result = full.solve(0.1, steps, scheme="tr-bdf2")
        exact = -MASS * 1e-3 * OMEGA**2 * np.sin(OMEGA * result.times)
        errors.append(difference(result["base.fx"][steps // 2 :], exact[steps // 2 :]))
    assert errors[0] / errors[1] > 3.8


@pytest.mark.parametrize("scheme", ["crank-nicolson", "ts"])
def test_a_chosen_scheme_that_rings_says_so(scheme):
    with pytest.warns(vr.ViscoWarning, match=f"\"{scheme}\" rings: the history of 'base'"):
        shaken(SHAKES["a velocity"][0]).solve(0.3, 300, scheme=scheme)


def block(series, **parts):
    parts = (
        dict(supports=[vr.Fixed("left")], probes={"s": vr.Probe((0.03, 0.04), "stress")}) | parts
    )
    return vr.discretize(
        vr.Problem(vr.box([0.1, 0.1], [1, 1]), material(1e6, *series, 1e-3), **parts)
    )


SERIES = [([0.9], [1.0]), ([0.3, 0.3, 0.35], [1e-3, 0.7, 40.0])]


@pytest.mark.parametrize("series", SERIES)
@pytest.mark.parametrize("dt", [0.3, 3, 10, 1e4])
def test_a_held_strain_relaxes_exactly_with_any_step(series, dt):
    supports = [vr.Fixed("left"), vr.Moved("right", [1e-3, 0])]
    held = block(series, supports=supports, initial=vr.Initial(displacement=["0.01*x", 0]))
    exact = 1e4 * vr.Prony(*series)(dt * np.arange(6))
    for scheme in None, "tr-bdf2":
        assert held.solve(5 * dt, 5, scheme=scheme)["s.sxx"] == pytest.approx(exact, rel=1e-8)
    jumped = block(series, supports=supports).solve(5 * dt, 5)
    # The jump lies within the first 32nd of a step, and is late by no more than that.
    latest = 1e4 * vr.Prony(*series)(dt * (np.arange(1, 6) - 1 / 32))
    assert (exact[1:] - 0.1 < jumped["s.sxx"][1:]).all()
    assert (jumped["s.sxx"][1:] < latest + 0.1).all()


@pytest.mark.parametrize("series", SERIES)
def test_a_steady_strain_rate_is_exact_with_long_steps(series):
    model = block(series, supports=[vr.Fixed("left"), vr.Moved("right", [1e-3, 0], "t")])
    result, (weights, times) = model.solve(50, 5), np.array(series)
    viscous = -np.expm1(-np.divide.outer(result.times, times)) @ (weights * times)
    exact = 1e4 * ((1 - weights.sum()) * result.times + viscous)
    assert difference(result["s.sxx"], exact) < 1e-8


@pytest.mark.parametrize("dt", [0.5, 100, 1e4])
def test_creep_under_a_sudden_load(dt):
    probes = {"p": (0.1, 0.05), "r": vr.Probe(None, "reaction", on="left")}
    model = block(SERIES[0], loads=[vr.Traction("right", [1e3, 0])], probes=probes)
    result = model.solve(20 * dt, 20)
    exact = 1e-3 * (1 - 0.9 * np.exp(-0.1 * result.times))
    assert result["p.ux"][1:] == pytest.approx(exact[1:], rel=0.01)
    assert result["r.fx"][1:] == pytest.approx(-100, rel=1e-4)


@pytest.mark.parametrize("case", CASES)
def test_tr_bdf2_is_of_second_order_with_one_factorization(case):
    full, errors = vr.discretize(rod(*CASES[case])), []
    exact = in_time(*CASES[case], np.linspace(0, END, 101))
    for steps in 100, 200:
        before, result = full.solves, full.solve(END, steps, scheme="tr-bdf2")
        assert full.solves - before == 2 * steps
        assert result.ksp is full._equations._factor[0][1].ksp
        errors.append([difference(result[x][:: steps // 100], exact[x]) for x in ("p.ux", "r.fx")])
    assert np.divide(*errors) == pytest.approx(4, rel=0.2)


@pytest.mark.parametrize("dt", [1e-4, 1e-2, 1, 100])
def test_tr_bdf2_gains_no_energy(dt):
    model = pulse(method={}, loads=[], initial=vr.Initial(velocity=[0, "(1-x)*y*(1-y)"]))
    total = model.solve(50 * dt, 50, scheme="tr-bdf2", energy=True).energy.total
    assert total[1:].max() < total[0]


@pytest.mark.parametrize("history", ["impulse", "sin(pi*t/0.05)**2 * (t < 0.05)"])
def test_what_cannot_ring_keeps_crank_nicolson(history):
    model = pulse(history=history, method={})
    result = model.solve(0.2, 100)
    assert (result.scheme, model.solves) == ("crank-nicolson", 100)


def test_blocks_of_steps_equal_single_steps_across_split_ones():
    model = shaken(SHAKES["a later jump"][0] + " + 1").reduce(0.3, 300, modes=8)
    fast, slow = (model.solve(keep_every=every, estimate=False) for every in (None, 100))
    assert len(model._equations.propagators) > 1
    assert difference(histories(fast), histories(slow)) < 1e-7
    assert [frame.time for frame in slow.frames] == pytest.approx([0, 0.1, 0.2, 0.3])


@pytest.mark.parametrize(("dt", "scheme"), [(0.5, "crank-nicolson"), (100, "tr-bdf2")])
def test_creep_under_a_ramp(dt, scheme):
    loads = [vr.Traction("right", [1e3, 0], vr.Ramp(4 * dt))]
    result = block(SERIES[0], loads=loads, probes={"p": (0.1, 0.05)}).solve(20 * dt, 20)
    rising, past = (np.maximum(result.times - start, 0) for start in (0, 4 * dt))
    exact = 1e-3 * (rising - past + 9 * (np.exp(-0.1 * rising) - np.exp(-0.1 * past))) / (4 * dt)
    assert result.scheme == scheme
    assert difference(result["p.ux"], exact) < 0.01
