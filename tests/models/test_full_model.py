import firedrake as fd
import numpy as np
import pytest
import scipy.linalg
from firedrake.petsc import PETSc
from helpers import PAPER, PDMS, RELAXATION, RELEASED, dense, difference, histories, pulse

import visco_rom as vr


def test_the_users_own_mesh_and_ufl_give_functions_and_petsc_objects():
    mesh = fd.UnitSquareMesh(4, 4, diagonal="right", comm=fd.COMM_SELF)
    _, y = fd.SpatialCoordinate(mesh)
    problem = vr.Problem(
        mesh,
        vr.Material(**PDMS, relaxation=RELAXATION),
        supports=[vr.Fixed([2, 3, 4])],
        loads=[vr.Traction(1, (1e3 * fd.sin(fd.pi * y), 0), vr.Impulse())],
        probes={"p": (0.203, 0.497), "q": vr.Probe((0.203, 0.497), "velocity")},
    )
    full = vr.discretize(problem, 2, **PAPER)
    result = full.solve(0.05, 20, keep_every=8)

    assert difference(result["p.ux"], pulse().solve(0.05, 20)["p.ux"]) < 1e-10
    assert [frame.step for frame in result.frames] == [0, 8, 16, 20]
    evaluate = fd.PointEvaluator(mesh, [(0.203, 0.497)]).evaluate
    assert evaluate(result.final.displacement)[0, 0] == pytest.approx(result["p.ux"][-1])
    assert evaluate(result.final.velocity)[0, 1] == pytest.approx(result["q.vy"][-1])
    assert len(result.final.internal_variables) == 2
    assert isinstance(full.stiffness, PETSc.Mat)
    assert result.ksp.getOptionsPrefix() == "full_"
    assert full.solves == 20
    assert full.solve(0.1, 40).ksp is result.ksp  # The same step, so the same factor.


def test_a_released_body_follows_the_matrix_exponential():
    full = pulse(cells=2, method={}, loads=[], initial=RELEASED)
    result = full.solve(0.02, 4000, keep_every=4000)
    first, last = result.frames
    u0, w0 = first.displacement.dat.data.ravel(), first.velocity.dat.data.ravel()

    # The hereditary law in its other form: σ = D (u − Σ ψ_q), τ ψ̇ + ψ = φ u, ψ(0) = 0.
    restoring = np.linalg.solve(dense(full.mass), dense(full.stiffness))
    (phi1, phi2), (tau1, tau2) = RELAXATION.weights, RELAXATION.times
    kinematics = [
        [0, 1, 0, 0],
        [0] * 4,
        [phi1 / tau1, 0, -1 / tau1, 0],
        [phi2 / tau2, 0, 0, -1 / tau2],
    ]
    generator = np.kron(kinematics, np.eye(full.size))
    generator += np.kron(np.outer([0, 1, 0, 0], [-1, 0, 1, 1]), restoring)
    exact = scipy.linalg.expm(0.02 * generator) @ np.concatenate([u0, w0, 0 * u0, 0 * u0])
    assert difference(last.displacement.dat.data.ravel(), exact[: full.size]) < 1e-5


@pytest.mark.parametrize("degree", [1, 2])
def test_the_automatic_penalty_keeps_every_part_semidefinite_on_slender_cells(degree):
    materials = [
        vr.Material(**PDMS, on=vr.Where("x < 25")),
        vr.Material(density=1, young_modulus=1, poisson_ratio=0, on=vr.Where("x > 25")),
    ]
    problem = vr.Problem(vr.box([50, 1], [4, 4]), materials, supports=[vr.Fixed(["left", "top"])])
    for part in vr.discretize(problem, degree)._equations.system.parts:
        eigenvalues = np.linalg.eigvalsh(dense(part.matrix))
        assert eigenvalues[0] > -1e-13 * eigenvalues[-1]


def test_an_iterative_solver_from_options_agrees_with_the_direct_one():
    iterative = pulse(method={"options": {"pc_type": "icc", "ksp_rtol": 1e-13}}).solve(0.01, 10)
    assert iterative.ksp.getType() == "cg"
    assert difference(histories(iterative), histories(pulse(method={}).solve(0.01, 10))) < 1e-9


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            dict(supports=[vr.Fixed("rigth")]),
            "support.0: .* no boundary 'rigth'; did you mean 'right'",
        ),
        (dict(loads=[vr.Traction(9, [1, 0])]), "load.0: .* no boundary 9"),
        (dict(loads=[vr.Traction(1, [1, 0, 0])]), "2 components, not 3"),
        (dict(loads=[vr.Traction(1, ["z", 0])]), "no 'z' here"),
        (dict(loads=[vr.Traction(1, ["sqrt(y - 2)", 0])]), "not finite"),
        (dict(history="1/t"), "not finite at t = 0"),
        (dict(probes={"far": (1.5, 0.5)}), "probe 'far'.*outside the mesh"),
        (dict(method={"penalty": vr.Penalty(0.5)}), "not positive definite.*penalty is too small"),
        (dict(method={"options": {"ksp_type": "gc"}}), "PETSc refused.*gc"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(vr.InputError, match=message):
        pulse(**changes).solve(0.1, 2)


def test_the_papers_slightly_indefinite_stiffness_is_refused_only_for_very_long_runs():
    full = pulse()
    assert np.linalg.eigvalsh(dense(full.stiffness))[0] < 0
    assert np.isfinite(full.solve(300, 2)["p.ux"]).all()
    with pytest.raises(vr.InputError, match="too small for a run to t = 5000"):
        full.solve(5000, 2)


def test_a_solver_that_does_not_converge_is_an_error():
    with pytest.raises(vr.SolverError, match="DIVERGED_"):
        pulse(method={"options": {"pc_type": "jacobi", "ksp_max_it": 2}}).solve(0.1, 2)
