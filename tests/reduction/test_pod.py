import re

import firedrake as fd
import numpy as np
import pytest
from helpers import command, dense, difference, histories, pulse, settings
from petsc4py import PETSc
from slepc4py import SLEPc

import visco_rom as vr
from visco_rom.reduction.pod.decomposition import pod_of_coordinates


@pytest.fixture(scope="module")
def snapshots(smooth):
    return smooth.snapshots(0.5, 100)


def columns(bv):
    vectors = []
    for index in range(bv.getSizes()[1]):
        vec = bv.getColumn(index)
        vectors.append(vec.array_r.copy())
        bv.restoreColumn(index, vec)
    return np.transpose(vectors)


@pytest.mark.parametrize("name", ["euclidean", "mass", "energy"])
def test_orthonormal_and_the_projection_error_is_the_tail(smooth, snapshots, name):
    matrices = {"mass": smooth.mass, "energy": smooth.stiffness}
    weight = dense(matrices[name]) if name in matrices else np.eye(smooth.size)
    basis = vr.pod(snapshots, modes=20, inner_product=name)
    phi, y = columns(basis.bv), columns(snapshots.bv)

    assert np.abs(phi.T @ weight @ phi - np.eye(20)).max() < 1e-10
    rest = y - phi @ (phi.T @ weight @ y)
    missed = np.sqrt(np.trace(rest.T @ weight @ rest) / np.trace(y.T @ weight @ y))
    assert missed == pytest.approx(basis.tail, rel=1e-6)
    squares = np.linalg.eigvalsh(y.T @ weight @ y)[::-1]
    assert basis.singular_values == pytest.approx(np.sqrt(squares[:20]), rel=1e-6)
    assert isinstance(basis.bv, SLEPc.BV)
    assert basis.eps.getOptionsPrefix() == "pod_"


def test_selection_by_tail_takes_the_fewest_modes(snapshots):
    basis = vr.pod(snapshots, tail=1e-3)
    assert basis.tail <= 1e-3 < basis.truncated(len(basis) - 1).tail


def test_a_krylov_eigensolver_gives_the_same_tail(snapshots):
    other = pulse(method={"options": {"eps_type": "krylovschur"}}).snapshots(0.5, 100)
    basis = vr.pod(other, modes=10)
    assert basis.eps.getType() == "krylovschur"
    squares = np.linalg.eigvalsh(
        columns(other.bv).T @ dense(other.equations.mass) @ columns(other.bv)
    )
    assert basis.tail == pytest.approx(np.sqrt(squares[:-10].sum() / squares.sum()), rel=1e-8)


def test_pod_stops_at_the_numerical_rank_and_stays_orthonormal(smooth):
    snapshots = smooth.snapshots(0.02, 100)
    with pytest.warns(vr.ViscoWarning, match="hold only"):
        basis = vr.pod(snapshots, modes=90, inner_product="mass")
    phi = columns(basis.bv)
    assert len(basis) < 90
    assert np.abs(phi.T @ dense(smooth.mass) @ phi - np.eye(len(basis))).max() < 1e-10


def test_bad_requests(snapshots):
    with pytest.raises(vr.InputError, match="500 modes were asked of 101 snapshots"):
        vr.pod(snapshots, modes=500)
    with pytest.raises(vr.InputError, match="all zero"):
        vr.pod(pulse(loads=[]).snapshots(1, 5), modes=2)
    with pytest.raises(vr.InputError, match="another mesh"):
        pulse(cells=3, method={}).project(vr.pod(snapshots, modes=2))


def test_the_reduced_model_converges_on_another_grid_and_rebuilds_its_fields(smooth, snapshots):
    expected = smooth.solve(0.4, 317)
    errors = []
    for modes in (5, 15, 55):
        reduced = smooth.project(vr.pod(snapshots, modes=modes))
        solves = smooth.solves
        result = reduced.solve(0.4, 317, energy=True)
        assert smooth.solves == solves
        errors.append(difference(histories(result), histories(expected)))
        assert np.ptp(result.energy.balance) < 1e-11 * result.energy.total.max()
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < 1e-3
    assert reduced.stiffness.getType() == PETSc.Mat.Type.SEQDENSE
    assert result.ksp.getOptionsPrefix() == "reduced_"

    def fields(frame):
        return [frame.displacement, frame.velocity, *frame.internal_variables]

    for field, exact in zip(fields(result.final), fields(expected.final), strict=True):
        assert difference(field.dat.data, exact.dat.data) < 2e-2


def test_compare_measures_what_it_says(smooth, snapshots):
    reduced = smooth.project(vr.pod(snapshots, modes=6))
    comparison = vr.compare(smooth, reduced, 0.3, 70)
    exact, close = (model.solve(0.3, 70, keep_every=1) for model in (smooth, reduced))
    pairs = [
        (a.displacement, b.displacement) for a, b in zip(exact.frames, close.frames, strict=True)
    ]
    squares = [(fd.errornorm(a, b) ** 2, fd.norm(a) ** 2) for a, b in pairs]
    miss, size = np.trapezoid(squares, axis=0)
    assert comparison.field_error == pytest.approx(np.sqrt(miss / size), rel=1e-8)
    miss, size = (
        np.trapezoid((h**2).sum(axis=0))
        for h in (histories(close) - histories(exact), histories(exact))
    )
    assert comparison.probe_error == pytest.approx(np.sqrt(miss / size), rel=1e-8)


def test_whole_state_pod_is_stable_with_the_energy_weight_and_not_without(smooth):
    snapshots = smooth.snapshots(0.5, 100, whole_state=True)
    basis = vr.pod(snapshots, modes=40, inner_product="energy")
    # Each snapshot's squared norm is twice its energy.
    expected = smooth.solve(0.5, 100, energy=True)
    total = np.sum(basis.singular_values**2) / (1 - basis.tail**2)
    assert total == pytest.approx(2 * expected.energy.total.sum(), rel=1e-9)

    for modes in (5, 10, 40):
        model = smooth.project(basis.truncated(modes))
        operator = dense(model.operator)
        assert np.linalg.eigvalsh(operator + operator.T).max() < 1e-9 * np.abs(operator).max()
    assert difference(histories(model.solve(0.5, 100)), histories(expected)) < 5e-3
    norms = [np.linalg.norm(frame.state) for frame in model.solve(50, 10000).frames[11:]]
    assert np.diff(norms).max() < 1e-12 * norms[0]

    unweighted = vr.pod(snapshots, modes=20, inner_product="euclidean")
    assert max(smooth.project(unweighted.truncated(n)).growth_rate for n in (10, 20)) > 1


def test_snapshots_and_modes_come_as_vecs_and_functions(smooth, snapshots):
    last = smooth.solve(0.5, 100).final
    assert fd.errornorm(last.displacement, snapshots.function(-1)) < 1e-14
    assert (snapshots.vec(100).array == last.displacement.dat.data_ro.ravel()).all()
    snapshots.vec(100).scale(2)  # It is a copy.
    assert (snapshots.vec(-1).array == last.state[0]).all()
    with pytest.raises(IndexError):
        snapshots.vec(101)

    for basis in vr.pod(snapshots, modes=3), smooth.reduce(0.5, 100, tolerance=0.01).basis:
        modes = [basis.function(index) for index in range(3)]
        masses = [[fd.assemble(965 * fd.inner(a, b) * fd.dx) for a in modes] for b in modes]
        assert masses == pytest.approx(np.eye(3), abs=1e-10)
        assert basis.vec(1).dot(smooth.mass @ basis.vec(1)) == pytest.approx(1)
        assert basis.eps.getConverged() >= 3

    u, w, *z = smooth.snapshots(0.5, 100, whole_state=True).function(-1)
    for found, field in zip(
        [u, w, *z], [last.displacement, last.velocity, *last.internal_variables], strict=True
    ):
        assert fd.errornorm(field, found) < 1e-14


def test_pod_in_coordinates_resolves_modes_far_below_the_root_of_round_off(smooth):
    random = np.random.default_rng(0)
    left, right = (np.linalg.qr(random.normal(size=(n, 12)))[0] for n in (40, 12))
    samples = left * np.logspace(0, -11, 12) @ right.T
    modes, _ = pod_of_coordinates(samples, np.eye(12), smooth._equations.algebra)
    assert np.abs(modes @ right) == pytest.approx(np.eye(12), abs=1e-3)


@pytest.mark.parametrize("method", ["auto", "pod"])
def test_slepc_builds_the_basis_of_a_run_with_a_tolerance_on_two_ranks(tmp_path, method):
    changes = ["dg={}", "mesh.cells=[4,4]", "time={end=0.2, steps=100}", "load.0.history=sin(60*t)"]
    words = settings([*changes, f"reduction={{tolerance=0.01, method='{method}'}}"])
    case = vr.write_example("pulse", tmp_path)
    log = command("run", case, "-o", tmp_path, *words, "--", "-log_view", ranks=2).stdout
    for event in ("EPSSolve", "BVMatProject", "BVOrthogonalizeV", "BVMult"):
        assert re.search(rf"^{event} +[1-9]", log, re.MULTILINE), event
    # The reduced model itself is on PETSc too, in blocks of steps.
    reduced = re.search(
        r"Event Stage \d+: reduced\n(.*?)(Event Stage|Object Type)", log, re.DOTALL
    )[1]
    assert "MatMatMultNum" in reduced
