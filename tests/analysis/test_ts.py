import numpy as np
import pytest
import scipy.linalg
from helpers import PAPER, dense, difference, histories, pulse

import visco_rom as vr

SMOOTH = "sin(pi*t/0.05)**2 * (t < 0.05)"


def with_options(history=SMOOTH, **options):
    return pulse(history=history, method=PAPER | {"options": options})


@pytest.mark.parametrize(
    ("method", "scheme"), [("cn", "crank-nicolson"), ("beuler", "backward-euler")]
)
def test_ts_equals_the_ksp_stepper(method, scheme):
    full = with_options(ts_type=method)
    reduced = full.project(vr.pod(full.snapshots(0.2, 50), modes=15))
    for model, prefix in (full, "full_"), (reduced, "reduced_"):
        result = model.solve(0.2, 100, scheme="ts")
        assert (result.ts.getType(), result.ts.getOptionsPrefix()) == (method, prefix)
        expected = model.solve(0.2, 100, scheme=scheme)
        assert difference(histories(result), histories(expected)) < 1e-8
        assert difference(result.final.state, expected.final.state) < 1e-8


def test_ts_follows_an_uneven_grid(smooth):
    times = 0.1 * np.linspace(0, 1, 21) ** 1.5
    result = smooth.solve(times=times, scheme="ts")
    assert difference(histories(result), histories(smooth.solve(times=times))) < 1e-8


@pytest.fixture(scope="module")
def converged(smooth):
    return histories(smooth.solve(0.1, 12800))


def test_bdf_is_second_order(converged):
    model = with_options(ts_type="bdf")
    errors = [
        difference(histories(model.solve(0.1, steps, scheme="ts")), converged[:, :: 12800 // steps])
        for steps in (400, 800)
    ]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize("method", ["bdf", "cn", "alpha"])
def test_adaptive_steps_follow_the_tolerance(converged, method):
    errors, counts = [], []
    for rtol in (1e-3, 1e-5):
        result = with_options(ts_type=method, ts_rtol=rtol).solve(0.1, 20, scheme="ts")
        errors.append(difference(histories(result), converged[:, ::640]))
        counts.append(result.ts.getStepNumber())
    assert counts[1] > counts[0]
    assert errors[1] < min(errors[0] / 3, 1e-2)


@pytest.mark.parametrize("method", ["bdf", "cn", "alpha", "arkimex", "rosw"])
def test_the_first_adaptive_step_is_no_less_accurate_than_the_rest(converged, method):
    result = with_options(ts_type=method, ts_rtol=1e-6).solve(0.1, 4, scheme="ts")
    assert difference(histories(result), converged[:, ::3200]) < 2e-3


def test_outputs_within_a_long_step_are_interpolated_and_that_step_stays_with_its_model(smooth):
    result = with_options(ts_dt=0.004).solve(0.1, 100, scheme="ts")
    nodes = smooth.solve(0.1, 25)
    assert difference(result["p.ux"], np.interp(result.times, nodes.times, nodes["p.ux"])) < 1e-8
    assert smooth.solve(0.1, 100, scheme="ts").ts.getStepNumber() == 100


def test_an_impulse_is_a_jump_in_velocity():
    model = pulse(cells=2, method={})
    gaps = [
        difference(model.solve(0.01, n, scheme="ts")["p.ux"], model.solve(0.01, n)["p.ux"])
        for n in (200, 400)
    ]
    # The stepper spreads the impulse over its first step, which delays it by half of one.
    assert gaps[1] == pytest.approx(gaps[0] / 2, rel=0.1)


def undamped(**options):
    """Without the paper's jump damping, which is far too stiff for explicit steps."""
    return pulse(cells=2, history="sin(pi*t/0.05)**4", method={"options": options})


@pytest.fixture(scope="module")
def exact():
    """Crank–Nicolson, extrapolated in the step."""
    coarse, fine = (histories(undamped().solve(0.02, n))[:, :: n // 10] for n in (4000, 8000))
    return (4 * fine - coarse) / 3


@pytest.mark.parametrize(
    ("options", "order"),
    [
        ({"ts_type": "arkimex"}, 3),
        ({"ts_type": "arkimex", "ts_arkimex_type": "4"}, 4),
        ({"ts_type": "dirk"}, 2),
        ({"ts_type": "rosw"}, 3),
        ({"ts_type": "rk"}, 3),
        ({"ts_type": "rk", "ts_rk_type": "4"}, 4),
    ],
    ids=str,
)
def test_runge_kutta_methods_have_their_order(exact, options, order):
    model = undamped(**options)
    errors = [
        difference(histories(model.solve(0.02, n, scheme="ts"))[:, :: n // 10], exact)
        for n in (200, 400)
    ]
    assert np.log2(errors[0] / errors[1]) > order - 0.3
    assert errors[1] < 1e-4


@pytest.mark.parametrize("method", ["arkimex", "dirk", "rosw", "rk"])
def test_runge_kutta_methods_adapt_between_the_output_times_full_and_reduced(exact, method):
    full = undamped(ts_type=method, ts_rtol=1e-7)
    for model in full, full.reduce(0.02, 200, modes=40):
        result = model.solve(0.02, 10, scheme="ts")
        assert result.ts.getType() == method
        assert result.ts.getStepNumber() > 10
        assert difference(histories(result), exact) < 1e-3


def test_an_explicit_method_cuts_long_steps_to_stay_stable():
    model = undamped(ts_type="rk")
    result = model.solve(0.5, 10, scheme="ts")
    fastest = scipy.linalg.eigvalsh(dense(model.stiffness), dense(model.mass))[-1] ** 0.5
    assert 1 < 0.5 / result.ts.getStepNumber() * fastest < 3**0.5
    assert difference(histories(result), histories(undamped().solve(0.5, 20000))[:, ::2000]) < 1e-3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ts_type": "rk", "ts_dt": 0.01}, "stable here only for steps up to"),
        ({"ts_type": "rk", "ts_rk_type": "1fe"}, "lets undamped waves grow"),
        ({"ts_type": "euler"}, "unknown ts_type 'euler'"),
    ],
)
def test_a_method_that_would_blow_up_is_refused(options, message):
    with pytest.raises(vr.InputError, match=message):
        undamped(**options).solve(0.1, 10, scheme="ts")


def test_an_explicit_method_is_refused_where_the_system_is_stiff():
    with pytest.raises(vr.InputError, match="choose an implicit method"):
        with_options(ts_type="rk").solve(100, 10, scheme="ts")
