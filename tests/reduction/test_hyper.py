"""Hyper-reduced models, against the full model on queries that they have not seen."""

import pickle
import warnings

import numpy as np
import pytest
from helpers import difference
from mpi4py import MPI
from rubber import MEMORY, block, rubber

import visco_rom as vr
from visco_rom.analysis.norms import probe_error
from visco_rom.linalg.nonnegative import sparse_weights

pytestmark = pytest.mark.filterwarnings("error::visco_rom.ViscoWarning")
GRID = {"end": 0.016, "steps": 40}
RANGES = {"load.0.scale": [0.5, 1.0], "material.0.hyperelastic.c10": [0.4e6, 0.7e6]}


def shocked(scale=1.0, c10=0.5e6, history=None):
    law = vr.Hyperelastic("mooney-rivlin", c10=c10, c01=0.1e6)
    material = vr.Material(density=1000, bulk_modulus=1e9, hyperelastic=law, **MEMORY)
    shock = vr.BaseAcceleration([0, 2500], history or vr.HalfSine(0.008), scale=scale)
    return vr.discretize(block(material, (8, 5), loads=[shock]))


def true_error(close, exact):
    return probe_error(exact.times, *close._readings, exact._readings[1])


@pytest.fixture(scope="module")
def model():
    return shocked().reduce(**GRID, tolerance=0.01, ranges=RANGES)


def test_it_meets_its_tolerance_on_unseen_queries(model):
    random = np.random.default_rng(7)
    for _ in range(4):
        values = [random.uniform(*ends) for ends in RANGES.values()]
        close = model.with_parameters(dict(zip(RANGES, values, strict=True))).solve()
        error = true_error(close, shocked(*values).solve(**GRID))
        assert close.tolerance_met
        assert error < close.error_estimate <= 0.01
    assert model.solve().largest_strain > 0.2


def test_its_cells_are_few_and_their_weights_positive(model):
    volumes = model._hyper.fine.cells.volumes
    assert volumes.min() > 0
    assert volumes.shape[1] < 80  # That is all of them.
    assert model.basis.eps.getType() == "lapack"


def test_it_says_when_a_query_leaves_its_strains(model):
    for scale in 2, -1.5:
        with pytest.warns(vr.ViscoWarning) as said:
            assert model.with_parameters({"load.0.scale": scale}).solve().tolerance_met is False
        assert any("leaves the strains" in str(one.message) for one in said)


@pytest.mark.parametrize(
    "history", [vr.HalfSine(0.001), vr.ToneBurst(600, cycles=3), vr.Ricker(700), vr.Ramp(0.1)]
)
def test_no_other_history_is_falsely_said_to_be_met(model, history):
    with warnings.catch_warnings(action="ignore"):
        close = model.with_parameters({"load.0.history": history}).solve(0.016, 160)
    error = true_error(close, shocked(history=history).solve(0.016, 160))
    assert error < 0.01 or not close.tolerance_met


def test_a_file_and_a_pickle_give_the_same_answer(model, tmp_path):
    model.save(tmp_path / "model.h5")
    answer = model.solve()
    for other in vr.load_model(tmp_path / "model.h5"), pickle.loads(pickle.dumps(model)):
        assert np.array_equal(other.solve()["f.fy"], answer["f.fy"])


def test_its_fields_are_those_of_the_full_model(model):
    full = shocked()
    close, exact = (one.solve(**GRID, keep_every=10).frames for one in (model, full))
    for step in 2, 1:  # The memory is found again for an earlier time.
        for name in "displacement", "von_mises":
            own, other = (getattr(one[step], name).dat.data_ro for one in (close, exact))
            assert difference(own, other) < 0.02
    assert vr.compare(full, model, **GRID).field_error < 0.01


@pytest.mark.parametrize("ask", [lambda x: x.modes(1), lambda x: x.response([1]), lambda x: x.mass])
def test_it_refuses_what_is_linear(model, ask):
    with pytest.raises(vr.InputError, match="small_motion"):
        ask(model)


def cases():
    top, pulse = vr.OnBody("top"), "sin(pi*t/0.008)**2"
    probes = {"s": vr.Probe((0.013, 0.012), "stress"), "f": vr.Probe(quantity="reaction", on=top)}
    rig = [
        vr.Moved(top, [0, -0.004], fix="y", preload=True),
        vr.Moved(top, [0, 0.002], pulse, fix="y"),
    ]
    yield block(None, (6, 4), supports=rig, probes=probes), {}, {"support.2.scale": [0.5, 1.2]}
    creep = [vr.Force(top, [0, -2.5e4])]
    yield (
        block(None, (6, 4), loads=creep),
        {"end": 1, "first": 1e-3, "steps": 4, "inertia": False},
        {},
    )
    ring = vr.Problem(
        vr.box([0.04, 0.01], [8, 2]), rubber("yeoh", **MEMORY), plane="axisymmetric",
        supports=[vr.Fixed("right")], loads=[vr.Pressure("bottom", 1e5, pulse)],
        probes={"u": (0, 0)},
    )  # fmt: skip
    yield ring, {}, {}
    yield (
        block(None, (2, 2, 2), (0.04, 0.025, 0.04), initial=vr.Initial(velocity=[0, "-300*y", 0])),
        {},
        {},
    )


@pytest.mark.parametrize("number", range(4), ids=["rig", "creep", "membrane", "impact"])
def test_other_loads_and_probes(number):
    problem, changes, ranges = list(cases())[number]
    full, grid = vr.discretize(problem), GRID | changes
    model = full.reduce(**grid, tolerance=0.01, ranges=ranges)
    close, exact = model.solve(), full.solve(**grid)
    assert exact.largest_strain > 0.15
    assert close.tolerance_met
    assert true_error(close, exact) <= close.error_estimate
    if full.preload:
        assert model.preload["f.fy"] == pytest.approx(full.preload["f.fy"], rel=0.01)


def test_the_weights_of_a_cubature_integrate_polynomials():
    points = np.linspace(-1, 1, 2001)
    columns = np.polynomial.legendre.legvander(points, 9) / 1000
    weights = sparse_weights(columns, 1e-9, MPI.COMM_SELF)
    assert weights.min() == 0
    assert np.count_nonzero(weights) <= 10
    assert weights @ points**8 == pytest.approx((points**8).sum(), rel=1e-7)


def test_a_number_of_modes_is_kept_to_and_still_has_an_estimate():
    full = shocked()
    model = full.reduce(**GRID, modes=12)
    close = model.solve()
    assert (model.size, close.tolerance_met) == (12, None)
    assert true_error(close, full.solve(**GRID)) <= close.error_estimate < 0.2


def test_too_few_modes_for_a_tolerance_are_reported():
    model = shocked().reduce(**GRID, tolerance=1e-4, max_modes=6)
    with pytest.warns(vr.ViscoWarning, match="above the tolerance"):
        assert model.solve().tolerance_met is False
    assert model.size == 6
