"""Continuous elements, against closed forms. Run under mpiexec, it checks the same on each rank."""

from dataclasses import replace

import firedrake as fd
import numpy as np
import pytest
import rods
from helpers import command, dense, difference, histories, python, read_csv, settings
from manufactured import Manufactured
from scipy.optimize import brentq

import visco_rom as vr
from visco_rom.fem.noise import energy_noise


def continuous(problem, degree=2, **how):
    return vr.discretize(problem, degree, family="continuous", **how)


def rate(errors):
    return np.log2(np.divide(*errors))


def manufactured_rates(degree, dimension, cells):
    errors = []
    for count in cells, 2 * cells:
        exact = Manufactured(count, dimension)
        errors.append(exact.errors(continuous(exact.problem, degree), 100, end=0.01, samples=2))
    return rate(errors)


@pytest.mark.parametrize(
    ("degree", "dimension", "cells"), [(1, 2, 8), (2, 2, 4), (3, 2, 4), (5, 2, 2), (2, 3, 3)]
)
def test_the_manufactured_solution_converges_at_the_optimal_rates(degree, dimension, cells):
    assert manufactured_rates(degree, dimension, cells) == pytest.approx(
        [degree + 1, degree], abs=0.3
    )


def rod_errors(case, cells, shape="simplex", degree=2):
    layers, driven = rods.CASES[case]
    s = 2j * np.pi * np.array([0.3])
    found = continuous(rods.rod(layers, driven, cells, shape), degree).response([0.3])
    return {
        key: abs(found[key] / one - 1)[0] for key, one in rods.transfer(layers, driven, s).items()
    }


@pytest.mark.parametrize("case", rods.CASES)
@pytest.mark.parametrize("shape", ["simplex", "tensor"])
def test_every_probe_of_the_rod_in_frequency(case, shape):
    assert max(rod_errors(case, (80, 1), shape).values()) < 1e-3


def test_the_rods_reaction_converges_at_twice_the_degree():
    errors = [rod_errors("driven", (count, 1), "tensor")["r.fx"] for count in (8, 16)]
    assert rate(errors) == pytest.approx(4, abs=0.3)


@pytest.mark.parametrize("scheme", ["auto", "ts"])
def test_the_rod_in_time(scheme):
    layers, driven = rods.CASES["two materials"]
    result = continuous(rods.rod(layers, driven, (40, 1))).solve(rods.END, 800, scheme=scheme)
    for name, exact in rods.in_time(layers, driven, result.times).items():
        assert difference(result[name], exact) < 0.01, name


def shell(dimension, cells):
    """A quarter of a tube, or a 48th of a hollow sphere, with radii 1 and 2 and curved cells."""
    flat = fd.UnitSquareMesh(cells, cells) if dimension == 2 else fd.UnitCubeMesh(*[cells] * 3)
    x = fd.SpatialCoordinate(flat)
    if dimension == 2:
        direction = fd.as_vector([fd.cos(fd.pi / 2 * x[1]), fd.sin(fd.pi / 2 * x[1])])
    else:
        direction = fd.unit_vector(0, 3) + fd.as_vector([0, x[1], x[2]]) / 2
        direction /= fd.sqrt(direction**2)
    return fd.Mesh(
        fd.Function(fd.VectorFunctionSpace(flat, "CG", 2)).interpolate((1 + x[0]) * direction)
    )


def solid(bulk):
    return vr.Material(density=1, shear_modulus=1, bulk_modulus=bulk)


def inflated(dimension, cells, bulk, degree=2):
    """The errors of the radial displacement and of the mean stress, against Lamé's solution."""
    at = np.array([1.43, 0.31, 0.23][:dimension])
    problem = vr.Problem(
        shell(dimension, cells), solid(bulk),
        supports=[vr.Fixed(list(range(3, 2 * dimension + 1)), "normal")],
        loads=[vr.Pressure(1, 1)],
        probes={"u": at, "s": vr.Probe(at, "stress")},
    )  # fmt: skip
    frames = []
    found = continuous(problem, degree).response([1e-5], callback=frames.append)
    d, r = dimension, np.linalg.norm(at)
    tension = 1 / (2**d - 1)
    dilation = tension / (bulk + (1 / 3 if d == 2 else 0))
    u = dilation * r / d + 2**d * tension / (2 * (d - 1) * r ** (d - 1))
    mean = sum(found[f"s.s{axis}{axis}"][0].real for axis in "xyz") / 3
    field = fd.tr(frames[0].stress) / 3 / fd.Constant(bulk * dilation) - 1
    dx = fd.dx(domain=problem.mesh, degree=4)
    everywhere = (fd.assemble(field**2 * dx) / fd.assemble(1 * dx)) ** 0.5
    return (
        abs(found["u.ux"][0].real * r / at[0] / u - 1),
        abs(mean / (bulk * dilation) - 1),
        everywhere,
    )


@pytest.mark.parametrize(("dimension", "cells", "degree"), [(2, 8, 2), (2, 6, 3), (3, 4, 3)])
def test_rubber_does_not_lock_in_displacement_or_in_stress(dimension, cells, degree):
    rubber, stiffer = (np.array(inflated(dimension, cells, bulk, degree)) for bulk in (1e3, 1e6))
    # The mean stress is a third or a seventh of the load, and so its errors seem that much larger.
    assert (rubber < [0.002, 0.01, 0.01] * np.array([1, 8, 8]) ** (dimension - 2)).all()
    assert (stiffer < 1.1 * rubber + 1e-3).all()


def breathing_error(cells):
    """Of the lowest radial frequency of the hollow sphere (Love, section 198), for K = 2 G."""

    def traction(k, r, phase):
        sin, cos = np.sin(k * r + phase), np.cos(k * r + phase)
        return 10 / 3 * sin * (k * r) ** 2 - 4 * (sin - k * r * cos)

    def determinant(k):
        return np.linalg.det([[traction(k, r, phase) for phase in (0, np.pi / 2)] for r in (1, 2)])

    exact = brentq(determinant, 0.5, 2) * (10 / 3) ** 0.5 / (2 * np.pi)
    problem = vr.Problem(shell(3, cells), solid(2), supports=[vr.Fixed([3, 4, 5, 6], "normal")])
    return abs(continuous(problem).modes(1).frequencies[0] / exact - 1)


def test_the_spheres_frequency_converges_at_twice_the_degree():
    assert rate([breathing_error(cells) for cells in (4, 8)]) == pytest.approx(4, abs=0.3)


def test_the_same_rates_on_two_ranks():
    python(__file__, ranks=2)


def pad(bulk=1e3, cells=(6, 3), **changes):
    """Rubber beside a stiffer solid, with every kind of support, load and probe."""
    rubber = vr.Material(
        density=1, shear_modulus=1, bulk_modulus=bulk, moduli="long-term", on=vr.Where("x < 1"),
        shear_relaxation=vr.Prony([0.5], [0.3]),
    )  # fmt: skip
    stiff = vr.Material(density=3, young_modulus=9, poisson_ratio=0.2, on=vr.Where("x > 1"))
    parts = dict(
        supports=[vr.Moved("left", ["0.1*y", 0], "t**3"), vr.Fixed("bottom", "normal")],
        loads=[vr.Pressure("top", 0.3, "sin(t)**2")],
        probes={
            "r": vr.Probe(quantity="reaction", on="left"),
            "s": vr.Probe((0.45, 0.55), "stress"),
            "u": (1.3, 0.4),
        },
    )
    return vr.Problem(vr.box([2, 1], cells), [rubber, stiff], **parts | changes)


def test_both_families_agree_on_rubber_under_a_moving_support():
    problem = pad(cells=(12, 6))
    found, expected = continuous(problem, 3).solve(2, 40), vr.discretize(problem, 3).solve(2, 40)
    for name in "r.fx", "s.sxx", "s.szz", "u.ux":
        assert difference(found[name], expected[name]) < 0.02, name


def test_the_energy_balances_and_every_part_is_semidefinite():
    full = continuous(pad(absorbers=[vr.Absorber("right")]))
    energy = full.solve(2, 40, scheme="crank-nicolson", energy=True).energy
    assert np.ptp(energy.balance) < 1e-9 * energy.total.max()
    for part in full._equations.system.parts:
        whole = part.matrix.convert("aij", type(part.matrix)()).convert("dense").getDenseArray()
        values = np.linalg.eigvalsh(whole)
        assert values[0] > -1e-12 * values[-1]


def test_a_reduced_model_in_3d_is_the_projection_of_the_full_one():
    full = continuous(rods.rod(*rods.CASES["driven"], (4, 1, 1)))
    basis = vr.pod(full.snapshots(2, 20), modes=4)
    modes = basis.vectors.rows
    expected = modes @ dense(full.stiffness) @ modes.T
    assert difference(dense(full.project(basis, estimate=False).stiffness), expected) < 1e-10


def test_many_regions_of_one_material_are_one_body():
    def cut(count):
        places = [
            vr.Where(f"(x > {2 * i / count}) * (x < {2 * (i + 1) / count})") for i in range(count)
        ]
        materials = [replace(solid(1e3), on=place) for place in places]
        whole = pad()
        return vr.Problem(
            whole.mesh, materials, supports=whole.supports, loads=whole.loads, probes=whole.probes
        )

    one, many = (histories(continuous(cut(count)).solve(2, 10)) for count in (1, 6))
    assert difference(many, one) < 1e-9


def test_a_case_resumes_on_other_ranks_and_replays_with_its_fields(tmp_path):
    case, out = vr.write_example("sandwich", tmp_path), tmp_path / "out"
    changes = ["elements={family='continuous', degree=3}", "output.checkpoint_every=5"]
    half, whole = ([*changes, f"time={{end={n / 1e4}, steps={n}}}"] for n in (20, 40))
    command("run", case, "-o", out, *settings(half), ranks=2)
    renamed = [*whole, "dg.degree=3"]
    vr.run_case(vr.read_case(case, renamed), out, resume=True)
    vr.run_case(vr.read_case(case, whole), tmp_path / "unbroken")
    expected = read_csv(tmp_path / "unbroken/probes.csv")["tip.uy"]
    assert difference(read_csv(out / "probes.csv")["tip.uy"], expected) < 1e-6
    with pytest.raises(vr.InputError, match=r"elements\.family"):
        vr.run_case(vr.read_case(case, [*whole, "elements.family=dg"]), out, resume=True)

    reduced = [*whole, "reduction.tolerance=1e-3", "output={fields=true, every=20}"]
    command("run", case, "-o", tmp_path / "model", *settings(reduced), ranks=2)
    model = vr.load_model(tmp_path / "model/model.h5").with_basis(tmp_path / "model/basis.h5")
    result = model.solve()
    assert difference(result["tip.uy"], expected) < 2e-3
    tip = fd.PointEvaluator(result.final.displacement.function_space().mesh(), [[0.3, 0]])
    assert tip.evaluate(result.final.displacement)[0, 1] == pytest.approx(result["tip.uy"][-1])
    with pytest.raises(vr.InputError, match=r"elements\.family needs a new model"):
        model.with_parameters({"elements.family": "dg"})


def test_the_degree_has_two_names(tmp_path):
    case = vr.write_example("pulse", tmp_path)
    assert vr.read_case(case, ["elements.degree=3"]).tables.dg.degree == 3
    with pytest.raises(vr.InputError, match="no penalty"):
        vr.read_case(case, ["elements.family=continuous"])
    case.write_text(case.read_text() + "[elements]\ndegree = 4\n")
    with pytest.raises(vr.InputError, match="they differ"):
        vr.read_case(case)


def test_an_initial_field_of_the_space_is_kept():
    initial = vr.Initial(displacement=["x*y", "y*x"], velocity=["x*x", "y"])
    problem = pad(supports=[vr.Fixed("left")], initial=initial, probes={})
    start = continuous(problem).solve(0.1, 1, keep_every=1).frames[0]
    x, y = fd.SpatialCoordinate(problem.mesh.mesh)
    assert fd.errornorm(fd.as_vector([x * y, x * y]), start.displacement) < 1e-9
    assert fd.errornorm(fd.as_vector([x * x, y]), start.velocity) < 1e-9


@pytest.mark.parametrize("family", ["dg", "continuous"])
def test_the_estimators_noise_has_the_energy_as_its_variance(family):
    full = vr.discretize(pad(supports=[], probes={}), family=family)
    x, y = full._space.node_positions.T
    for field in np.c_[x * y, -y * y / 2].ravel(), np.c_[x, y].ravel():
        samples = energy_noise(full._body, full._equations.system, 2.0, 1500) @ field
        energy = field @ full._equations.algebra.multiply(
            full._equations.dynamic_stiffness(2.0), field
        )
        assert np.mean(samples**2) == pytest.approx(energy, rel=0.12)


def test_a_saved_model_answers_for_a_compressible_solid_as_for_rubber(tmp_path):
    key = "material.0.bulk_modulus"
    model = continuous(pad()).reduce(2, 60, tolerance=2e-3, ranges={key: [3, 1e3]})
    model.save(tmp_path / "model.h5"), model.save_basis(tmp_path / "basis.h5")
    loaded = vr.load_model(tmp_path / "model.h5").with_basis(tmp_path / "basis.h5", pad())
    for bulk in 5, 300:
        found = loaded.with_parameters({key: bulk}).solve()
        expected = continuous(pad(bulk)).solve(2, 60)
        assert found.tolerance_met and difference(histories(found), histories(expected)) < 2e-3
        assert difference(found.final.stress.dat.data_ro, expected.final.stress.dat.data_ro) < 0.02


def test_what_does_not_suit_them_is_refused():
    with pytest.raises(vr.InputError, match="no penalty or jump_damping"):
        continuous(pad(), jump_damping=1.0)
    with pytest.raises(vr.InputError, match=r"degree 1 lock in material\.0"):
        continuous(pad(), 1)
    with pytest.raises(vr.InputError, match="degree 1 lock"):
        continuous(pad(3), 1).reduce(1, 9, modes=3, ranges={"material.0.bulk_modulus": [3, 1e3]})
    with pytest.raises(vr.InputError, match="continuous"):
        vr.discretize(pad(), family="continous")


if __name__ == "__main__":
    test_the_manufactured_solution_converges_at_the_optimal_rates(2, 2, 4)
    test_the_rods_reaction_converges_at_twice_the_degree()
    test_the_spheres_frequency_converges_at_twice_the_degree()
    test_rubber_does_not_lock_in_displacement_or_in_stress(2, 8, 2)
    test_both_families_agree_on_rubber_under_a_moving_support()
    test_an_initial_field_of_the_space_is_kept()
    test_many_regions_of_one_material_are_one_body()
