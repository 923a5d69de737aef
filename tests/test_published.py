"""The cases of demos/published/ against their sources. docs/validation.md names those."""

import numpy as np
import pytest
from helpers import ROOT, read_csv
from numpy.polynomial import legendre
from scipy.linalg import eigh

import visco_rom as vr

CASES = ROOT / "demos/published"


def test_the_deep_beam(tmp_path):
    case = CASES / "deep_beam.toml"
    peaks = vr.response_case(case, tmp_path)["peaks"]
    assert peaks["middle.uy"] == pytest.approx({"value": 13.45e-3, "frequency": 42.65}, rel=0.01)
    assert peaks["fibre.sxx"]["value"] == pytest.approx(241.9e6, rel=0.02)
    assert read_csv(tmp_path / "response.csv")["middle.uy.amplitude"][0] == pytest.approx(
        0.538e-3, rel=0.01
    )
    peaks = vr.run_case(case, tmp_path)["peaks"]
    assert peaks["middle.uy"] == pytest.approx({"value": -1.043e-3, "time": 0.0117}, rel=0.01)
    assert peaks["fibre.sxx"]["value"] == pytest.approx(18.76e6, rel=0.01)
    peaks = vr.random_case(case, tmp_path)["peaks"]
    assert peaks["middle.uy"]["value"] == pytest.approx(180.90e-6, rel=0.02)
    # A density is a square, so it has twice the 1.6 % between the solid's stress and the beam's.
    assert peaks["fibre.sxx"]["value"] ** 0.5 == pytest.approx(58516e12**0.5, rel=0.02)


def navier(frequencies, is_solid):
    """The centre's deflection by Navier's series, with polynomials through the thickness.

    Those of a solid have degree 6. Mindlin's plate has straight normals, in plane stress.
    """
    shear, s = 200e9 / 2.6, 2j * np.pi * frequencies[:, None, None]
    lame, correction = (1.5 * shear, 1) if is_solid else (shear * 0.6 / 0.7, 5 / 6)
    z, weights = legendre.leggauss(8)
    values = legendre.legvander(z, 6).T
    slopes = 2 * legendre.legval(z, legendre.legder(np.eye(7)))
    kept = np.arange(21) if is_solid else [1, 8, 14]
    u, v, w, du, dv, dw = (
        np.kron(np.eye(3)[:, [i]], x)[kept] for x in (values, slopes) for i in range(3)
    )

    def products(*fields):
        return sum(one * weights / 2 @ one.T for one in fields)

    top, middle = (np.append(np.zeros(14), legendre.legvander(x, 6))[kept] for x in (1.0, 0.0))
    total = 0
    for m, n in np.ndindex(8, 8):
        a, b = (np.pi * (2 * one + 1) / 10 for one in (m, n))
        stiffness = lame * products(dw - a * u - b * v) + 2 * shear * products(a * u, b * v, dw)
        stiffness += shear * (
            products(b * u + a * v) + correction * products(du + a * w, dv + b * w)
        )
        matrix = (1 + 6.929e-5 * s) * stiffness + 8000 * (s * s + 5.772 * s) * products(u, v, w)
        total += (-1) ** (m + n) * 16e6 / (100 * a * b) * np.linalg.solve(matrix, top) @ middle
    return abs(total).max()


def test_the_thick_plate(tmp_path):
    near = np.linspace(45.5, 46.5, 201)
    solid = navier(near, True)
    # The published peak is the plate's static deflection times 1/2ζ, as if one mode made all of it.
    assert navier(np.zeros(1), False) / 0.04 == pytest.approx(58.33e-3, rel=1e-3)
    assert navier(near, False) == pytest.approx(solid, rel=0.01)
    peaks = vr.response_case(CASES / "thick_plate.toml", tmp_path)["peaks"]
    assert peaks["centre.uz"]["value"] == pytest.approx(solid, rel=2e-4)
    assert peaks["fibre.sxx"] == pytest.approx({"value": 800.8e6, "frequency": 45.90}, rel=0.01)
    peaks = vr.random_case(CASES / "thick_plate.toml", tmp_path)["peaks"]
    assert peaks["centre.uz"]["value"] == pytest.approx(solid**2, rel=1e-3)


def test_the_coated_cantilever(tmp_path):
    found = vr.modes_case(CASES / "coated_cantilever.toml", tmp_path, 3, damped=True)
    assert found["frequencies"] == pytest.approx([33.093, 211.356, 601.643], rel=0.005)
    # The source allows 10 to 12 % here, for its values are those of a beam with a thin coat.
    assert found["damping_ratios"] == pytest.approx([0.011782, 0.018138, 0.018834], rel=0.1)


@pytest.mark.parametrize(
    ("eta", "frequencies", "ratios"),
    [
        (0.1, [64.13, 296.6, 743.7], [0.2815, 0.2421, 0.1539]),
        (1.0, [67.46, 302.9, 748.6], [0.2022, 0.2174, 0.1500]),
    ],
)
def test_the_sandwich_cantilever(eta, frequencies, ratios, tmp_path):
    case = vr.read_case(CASES / "sandwich_cantilever.toml", {"material.1.loss_factor": eta})
    vr.modes_case(case, tmp_path, 3, damped=True)
    found = read_csv(tmp_path / "frequencies.csv")
    zeta = found["damping_ratio"]
    assert found["frequency"] * np.sqrt((1 - 2 * zeta**2) / (1 - zeta**2)) == pytest.approx(
        frequencies, rel=1e-3
    )
    assert found["loss_factor"] / eta == pytest.approx(ratios, rel=1e-3)


def test_the_creeping_rod(tmp_path):
    vr.run_case(CASES / "creeping_rod.toml", tmp_path)
    found = read_csv(tmp_path / "probes.csv")
    assert found["rod.eyy"] == pytest.approx(0.1 - 0.09 * np.exp(-found["time"] / 10), rel=1e-3)


@pytest.mark.parametrize(
    ("name", "published", "limit"),
    [
        ("solid_plate", [0, 0, 0, 44.762, 110.52, 110.52, 169.08, 193.93, 206.64, 206.64], 0.02),
        ("free_cylinder", [0, 243.53, 377.41, 394.11, 397.72, 405.28], 5e-4),
        ("hollow_sphere", [369.91, 838.03, 1451.2, 2111.7, 2795.8], 3e-3),
        ("orthotropic_plate", np.array([0.4073, 0.4867, 0.4867, 0.5648]) / (2 * np.pi), 1e-3),
    ],
)
def test_natural_frequencies(name, published, limit, tmp_path):
    found = vr.modes_case(CASES / f"{name}.toml", tmp_path, len(published))
    assert found["frequencies"] == pytest.approx(published, rel=limit)


def tube_as_a_beam(is_timoshenko):
    """By the Ritz method, with three displacements and three rotations along the axis."""
    young, area, second = 210e9, np.pi / 4 * (0.35**2 - 0.32**2), np.pi / 64 * (0.35**4 - 0.32**4)
    z, weights = legendre.leggauss(20)
    basis = np.eye(15, 14) + np.eye(15, 14, -1)  # Each vanishes at the root.
    values, slopes = legendre.legval(z, basis), legendre.legval(z, legendre.legder(basis)) / 5
    (u, v, w, rx, ry, rz), rates, tip = (
        [np.kron(axis[:, None], x) for axis in np.eye(6)]
        for x in (values, slopes, np.full((14, 1), 2.0))
    )

    def products(*fields):
        return sum(5 * one * weights @ one.T for one in fields)

    # Cowper's coefficient of a thin tube, or one so large that nothing shears.
    shear = young / 2.6 * area * (2.6 / 4.9 if is_timoshenko else 1e3)
    stiffness = young * (area * products(rates[2]) + second * products(*rates[3:5]))
    stiffness += young / 1.3 * second * products(rates[5])
    stiffness += shear * products(rates[0] - ry, rates[1] + rx)
    mass = area * products(u, v, w) + second * (2 * products(rz) + is_timoshenko * products(rx, ry))
    payload = np.hstack([tip[0] - tip[5], tip[1], tip[2] + tip[3]])
    squares = 1 / eigh(7800 * mass + 1000 * payload @ payload.T, stiffness)[0][::-1]
    return np.sqrt(squares[:8]) / (2 * np.pi)


def test_the_tube_with_an_offset_mass(tmp_path):
    published = [1.636, 1.642, 13.46, 13.59, 28.90, 31.96, 61.62, 63.93]
    found = vr.modes_case(CASES / "offset_mass.toml", tmp_path, 8)["frequencies"]
    assert found[:6] == pytest.approx(published[:6], rel=0.02)
    # Euler's beam has the published values, and lacks the shear that slows the last two.
    assert tube_as_a_beam(False) == pytest.approx(published, rel=2e-3)
    assert found == pytest.approx(tube_as_a_beam(True), rel=5e-3)


def test_the_two_masses(tmp_path):
    vr.response_case(CASES / "two_masses.toml", tmp_path)
    found = read_csv(tmp_path / "response.csv")
    published = np.array([9.3882 - 0.7312j, -9.5493 - 2.2154j]) / 1000
    motion = found["last.ux.amplitude"] * np.exp(1j * np.radians(found["last.ux.phase"]))
    assert motion == pytest.approx(published, rel=1e-4)
    case = vr.read_case(CASES / "two_masses.toml", {"material.1.loss_factor": 0.1})
    found = vr.modes_case(case, tmp_path, 2, damped=True)
    assert found["frequencies"] == pytest.approx([6.4537, 15.5806], rel=1e-4)
    changes = {
        "material.1.loss_factor": 0.1,
        "material.0.density": 1e-10,
        "material.1.density": 1e-10,
    }
    found = vr.modes_case(vr.read_case(case.path, changes), tmp_path, 2, damped=True)
    assert found["frequencies"] == pytest.approx([6.4537, 15.5806], rel=1e-4)


def test_the_orthotropic_block(tmp_path):
    vr.run_case(CASES / "orthotropic_block.toml", tmp_path)
    found = read_csv(tmp_path / "probes.csv")[-1]
    assert [found["foot.uz"], found["corner.ux"], found["corner.uy"]] == pytest.approx(
        [-1.721655e-6, -6.88662e-8, -2.29554e-8], rel=1e-5
    )
