"""The whole error against exact solutions. As a script, it prints the table of docs/accuracy.md."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest
import rods
from scipy.linalg import expm

import visco_rom as vr

pytestmark = pytest.mark.filterwarnings("ignore:the time step alone")
SERIES = vr.Prony([0.4], [0.5])


@dataclass
class Exact:
    problem: object
    columns: object
    """From times or frequencies to the columns that are not zero."""
    degree: int
    grid: dict

    def error(self, result):
        in_time = isinstance(result, vr.Result)
        at = result.times if in_time else result.frequencies
        exact, total = self.columns(at), partial(np.trapezoid, x=at) if in_time else np.sum
        errors = []
        for probe in self.problem.probes:
            own = [name for name in result.probes if name.startswith(f"{probe}.")]
            gaps = sum(abs(result[name] - exact.get(name, 0)) ** 2 for name in own)
            sizes = sum(abs(exact.get(name, 0)) ** 2 for name in own)
            errors.append(np.sqrt(total(gaps) / total(sizes)))
        return max(errors)


def rod(case, degree, steps, **mesh):
    layers, driven = rods.CASES[case]
    problem = rods.rod(layers, driven, **mesh)
    if steps is None:
        grid = {"frequencies": np.linspace(0.05, 1.2, 24)}
        return Exact(problem, lambda f: rods.transfer(layers, driven, 2j * np.pi * f), degree, grid)
    return Exact(problem, partial(rods.in_time, layers, driven), degree, dict(end=4, steps=steps))


def standing_wave(kind, degree, cells, steps):
    """Between sliding walls, a pressure or a shear mode of a square keeps its shape."""
    sign, stiffness = (1, 2 + 4 / 3) if kind == "pressure" else (-1, 1)
    shape = ["sin(pi*x) * cos(pi*y)", f"{sign} * cos(pi*x) * sin(pi*y)"]
    material = vr.Material(
        density=1, shear_modulus=1, bulk_modulus=2, moduli="instantaneous", relaxation=SERIES
    )
    problem = vr.Problem(
        vr.box([1, 1], [cells, cells]),
        material,
        supports=[vr.Fixed(["left", "right"], ["x"]), vr.Fixed(["bottom", "top"], ["y"])],
        probes={"p": (0.31, 0.18)},
        initial=vr.Initial(displacement=shape),
    )
    square, x, y = 2 * np.pi**2 * stiffness, 0.31 * np.pi, 0.18 * np.pi
    rates = np.array([[0, 1, 0], [-0.6 * square, 0, -square], [0, 0.4, -2]])

    def columns(times):
        size = np.array([expm(rates * time)[0] @ [1, 0, 0.4] for time in times])
        return {"p.ux": size * np.sin(x) * np.cos(y), "p.uy": size * sign * np.cos(x) * np.sin(y)}

    return Exact(problem, columns, degree, dict(end=3, steps=steps))


CASES = {
    "displacement, coarse mesh": partial(rod, "loaded", 1, 400, cells=(4, 1), probes="p"),
    "displacement, coarse step": partial(rod, "loaded", 2, 30, cells=(16, 1), probes="p"),
    "velocity, two materials": partial(rod, "two materials", 2, 100, cells=(6, 1), probes="v"),
    "acceleration": partial(rod, "two materials", 2, 200, cells=(16, 1), probes="a"),
    "stress": partial(rod, "loaded", 1, 200, cells=(12, 1), probes="s"),
    "reaction of a moving support": partial(rod, "driven", 2, 80, cells=(10, 1), probes="rp"),
    "quadrilaterals": partial(rod, "driven", 1, 150, cells=(8, 1), shape="tensor", probes="sv"),
    "tetrahedra": partial(rod, "loaded", 1, 60, cells=(8, 1, 1), probes="p"),
    "harmonic, loaded": partial(rod, "two materials", 1, None, cells=(12, 1), probes="ps"),
    "harmonic, driven": partial(rod, "driven", 2, None, cells=(6, 1), probes="ra"),
    "pressure mode": partial(standing_wave, "pressure", 2, 3, 100),
    "shear mode": partial(standing_wave, "shear", 1, 6, 60),
}
# Each of these compiles forms that no other test needs.
NAMES = [
    pytest.param(name, marks=[pytest.mark.slow] * (name in ("tetrahedra", "quadrilaterals")))
    for name in CASES
]


def verified(case, reduced):
    full = model = vr.discretize(case.problem, case.degree)
    if "frequencies" in case.grid:
        result = full.response(**case.grid)
    else:
        model = full.reduce(**case.grid, tolerance=0.01) if reduced else full
        result = model.solve(**case.grid)
    return vr.verify(full, result), case.error(result)


@pytest.mark.parametrize("name", NAMES)
def test_the_total_is_near_the_true_error(name):
    budget, error = verified(CASES[name](), reduced=len(name) % 2)
    assert 0.7 < budget.total / error < 3
    assert not budget.diverging
    if "coarse" in name:
        assert (budget.mesh > 5 * budget.step) == ("mesh" in name)
        assert (budget.step > 5 * budget.mesh) == ("step" in name)


@pytest.mark.parametrize("tolerance", [1e-2, pytest.param(1e-3, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", NAMES)
def test_an_accuracy_is_met_in_truth(name, tolerance):
    case = CASES[name]()
    result = vr.solve_to_accuracy(case.problem, tolerance, **case.grid).result
    assert result.tolerance_met
    assert case.error(result) < tolerance


@pytest.mark.parametrize("scheme", ["crank-nicolson", "tr-bdf2", "backward-euler", "ts"])
def test_a_reduced_run_knows_the_error_of_its_step(scheme):
    case = rod("loaded", 2, 60, cells=(40, 1), probes="p")
    model = vr.discretize(case.problem).reduce(**case.grid, tolerance=1e-4)
    result = model.solve(scheme=scheme)
    assert result.error_budget.step == pytest.approx(case.error(result), rel=0.25)
    assert str(result.error_budget).endswith("not measured: mesh")
    assert model.solve(estimate=False).error_budget.step is None


def test_a_result_is_verified_with_its_own_parameters():
    case = rod("loaded", 2, 200, cells=(8, 1), probes="p")
    full = vr.discretize(case.problem)
    model = full.reduce(**case.grid, tolerance=1e-4)
    same, doubled = (model.with_parameters({"load.0.scale": x}).solve() for x in (1, 2))
    assert vr.verify(full, doubled).total == pytest.approx(vr.verify(full, same).total, rel=0.05)


def block(probes, loads=None):
    return vr.Problem(
        vr.box([1, 0.5], [4, 2]),
        vr.Material(density=1, young_modulus=100, poisson_ratio=0.4),
        supports=[vr.Fixed("left")],
        loads=loads or [vr.Traction("right", [0, 1], "sin(t)**2")],
        probes=probes,
    )


@pytest.mark.parametrize(
    ("probe", "loads"),
    [
        (vr.Probe((0, 0.5), "stress"), None),
        (vr.Probe((0.75, 0.5)), [vr.PointForce((0.75, 0.5), [0, 1], "sin(t)**2")]),
    ],
)
@pytest.mark.parametrize("in_time", [True, False])
def test_a_probe_that_does_not_converge_is_named(probe, loads, in_time):
    full = vr.discretize(block({"fine": vr.Probe((0.4, 0.1), "stress"), "bad": probe}, loads))
    result = full.solve(3, 30) if in_time else full.response([0.1, 0.3])
    with pytest.warns(vr.ViscoWarning, match="the probe 'bad' does not converge"):
        budget = vr.verify(full, result)
    assert (budget.diverging, budget.total) == (("bad",), np.inf)


def test_an_accuracy_out_of_reach_is_not_met():
    with pytest.warns(vr.ViscoWarning, match="accuracy 1e-05 is not met.*refine the mesh"):
        found = vr.solve_to_accuracy(block({"p": (1, 0.2)}), 1e-5, frequencies=[0.1], max_dofs=500)
    assert found.result.tolerance_met is False
    assert found.full.size <= 500


def test_what_cannot_be_verified_is_refused():
    bare, probed = (vr.discretize(block(probes)) for probes in ({}, {"p": (1, 0.2)}))
    with pytest.raises(vr.InputError, match="needs a probe"):
        vr.verify(bare, bare.solve(1, 2))
    with pytest.raises(vr.InputError, match="not of that model"):
        vr.verify(bare, probed.solve(1, 2))
    with pytest.raises(vr.InputError, match="finite numbers from 0"):
        vr.solve_to_accuracy(probed.problem, 0.1, frequencies=[-1])
    with pytest.raises(vr.InputError, match="either end and steps, or frequencies"):
        vr.solve_to_accuracy(probed.problem, 0.1, 1, 2, frequencies=[1])


if __name__ == "__main__":
    for name, make in CASES.items():
        budget, error = verified(case := make(), reduced=len(name) % 2)
        row = [name, f"{error:.1e}", f"{budget.total / error:.2f}"]
        for tolerance in 1e-2, 1e-3:
            result = vr.solve_to_accuracy(case.problem, tolerance, **case.grid).result
            row.append(f"{case.error(result):.1e}" + ("" if result.tolerance_met else ", not met"))
        print("|", " | ".join(row), "|", flush=True)
