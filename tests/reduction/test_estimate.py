import numpy as np
import pytest
from helpers import dense, difference, histories
from random_cases import changed_full
from suite import CASES, bonded, measure, square, true_error

import visco_rom as vr


@pytest.mark.parametrize(("name", "settings", "changes"), CASES)
def test_the_estimate_is_near_the_true_error(name, settings, changes):
    _, _, result, error = measure(name, settings, changes)
    assert 0.5 < result.error_estimate / error < 10
    if "tolerance" in settings:
        assert result.tolerance_met or changes
        assert error <= settings["tolerance"] or not result.tolerance_met


def test_ranges_cover_points_that_were_not_seen():
    full, end, steps = bonded()
    ranges = {
        "material.0.shear_modulus": [0.7e6, 1.4e6],
        "material.0.shear_relaxation.times.0": [3e-4, 3e-3],
    }
    model = full.reduce(end, steps, tolerance=1e-3, ranges=ranges)
    random = np.random.default_rng(7)
    for _ in range(20):
        point = {key: random.uniform(*ends) for key, ends in ranges.items()}
        result = model.with_parameters(point).solve()
        assert result.tolerance_met
        assert true_error(changed_full(full, point), model, result) < 1e-3
    with pytest.warns(vr.ViscoWarning, match="not trained for this material.1.density"):
        model.with_parameters({"material.1.density": 2701}).solve()


def test_new_parameters_equal_a_new_assembly():
    def model(history, scale, **entries):
        problem = vr.Problem(
            vr.box([1, 1], [1, 1]),
            vr.Material(young_modulus=2, moduli="long-term", **entries),
            supports=[vr.Moved("left", [0.1, "0.1*y"], history, scale=scale)],
            absorbers=[vr.Absorber("right", 1)],
            loads=[vr.BaseAcceleration([0, 1], "t")],
            probes={
                "s": vr.Probe((0.3, 0.4), "stress"),
                "r": vr.Probe(None, "reaction", on="left"),
            },
            plane="stress",
        )
        return vr.discretize(problem)

    new = dict(density=3, poisson_ratio=0.4, shear_relaxation=vr.Prony([0.2, 0.5], [0.1, 1]))
    # With as many modes as unknowns, the reduced model is the full one.
    reduced = model("t", 1, density=1, poisson_ratio=0.1).reduce(2, 50, modes=24)
    changes = {f"material.0.{key}": value for key, value in new.items()}
    reduced = reduced.with_parameters(
        changes | {"support.0.history": "sin(t)", "support.0.scale": 2}
    )
    result, expected = (
        reduced.solve(3, 900, estimate=False),
        model("sin(t)", 2, **new).solve(3, 900),
    )
    assert difference(histories(result), histories(expected)) < 1e-8


@pytest.mark.parametrize("scheme", ["crank-nicolson", "backward-euler"])
def test_blocks_of_steps_equal_single_steps_and_keep_the_energy_identity(scheme):
    full, end, steps = bonded()
    model = full.reduce(end, steps, modes=15)
    fast, slow = (model.solve(end, 1000, scheme=scheme, energy=flag) for flag in (False, True))
    assert model._equations.propagators
    assert difference(histories(fast), histories(slow)) < 1e-10
    assert difference(fast.final.state, slow.final.state) < 1e-10
    if scheme == "crank-nicolson":
        assert np.ptp(slow.energy.balance) < 1e-10 * slow.energy.total.max()


def test_a_model_trained_on_frequencies_meets_its_tolerance_there():
    full, end, steps = bonded()
    frequencies = np.linspace(5, 600, 40)
    response = full.reduce(end, steps, tolerance=1e-3, frequencies=frequencies).response(
        frequencies
    )
    exact = histories(full.response(frequencies))
    assert response.tolerance_met
    assert np.linalg.norm(histories(response) - exact) < 1e-3 * np.linalg.norm(exact)


@pytest.mark.parametrize("goal", [{"modes": 30}, {"tail": 1e-3}])
def test_streaming_pod_is_near_the_batch_one_and_bounds_its_loss(goal):
    full, *_ = square("impulse" if "modes" in goal else "sin(90*t)")
    snapshots = full.snapshots(2, 1000)
    batch, streamed = (
        vr.pod(one, **goal) for one in (snapshots, full.snapshots(2, 1000, streaming=True))
    )
    y, phi = snapshots.vectors.rows, streamed.vectors.rows
    weighted = y @ dense(full.mass)
    missed = np.sqrt(1 - np.sum((weighted @ phi.T) ** 2) / np.sum(weighted * y))
    assert batch.tails[len(streamed)] <= missed <= streamed.tail * (1 + 1e-6)
    assert streamed.tail < 1.1 * batch.tails[len(streamed)]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"tolerence": 0.1}, "did you mean 'tolerance'"),
        ({"tolerance": 5}, "a fraction"),
        ({"tolerance": 0.1, "modes": 3}, "exactly one"),
        ({"modes": 3, "ranges": {"material.0.densty": [1, 2]}}, "did you mean 'density'"),
        ({"modes": 3, "ranges": {"load.0.traction": [1, 2]}}, "only its scale"),
    ],
)
def test_bad_settings(smooth, settings, message):
    with pytest.raises(vr.InputError, match=message):
        smooth.reduce(1, 10, **settings)
