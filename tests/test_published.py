"""The cases of demos/published/ against their sources. docs/validation.md names those."""

import numpy as np
import pytest
from helpers import ROOT, read_csv
from numpy.polynomial import legendre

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
    assert found["rod.exx"] == pytest.approx(0.1 - 0.09 * np.exp(-found["time"] / 10), rel=1e-3)
