"""Hyper-reduced models under loads and materials that they were not trained for.

    beyond_ranges.py [seed] [queries of each part]

The spare vectors of the basis were chosen on other queries of these same parts.
"""

import sys
import warnings

import numpy as np
from large_strain import true_error

import visco_rom as vr

TOLERANCE, END = 0.01, 0.016
RANGES = {"load.0.scale": [0.5, 1.0], "material.0.hyperelastic.c10": [0.4e6, 0.7e6]}


def pad(material, **load):
    return vr.Problem(
        vr.box([0.04, 0.025], [8, 5]),
        material,
        supports=[vr.Fixed("bottom"), vr.Fixed(vr.OnBody("top"), ["x", "rz"])],
        rigid=[vr.Rigid("top", "top", mass=20)],
        loads=[vr.BaseAcceleration([0, 2500], **load)],
        probes={
            "u": vr.Probe(on=vr.OnBody("top")),
            "f": vr.Probe(quantity="reaction", on="bottom"),
        },
    )


def membrane(material, **load):
    return vr.Problem(
        vr.box([0.04, 0.01], [8, 2]),
        material,
        supports=[vr.Fixed("right")],
        loads=[vr.Pressure("bottom", 1e5, **load)],
        probes={"u": (0, 0)},
        plane="axisymmetric",
    )


def cantilever(material, **load):
    return vr.Problem(
        vr.box([0.05, 0.02], [7, 3]),
        material,
        supports=[vr.Fixed("left")],
        loads=[vr.Traction("right", [0, 4e4], **load)],
        probes={"u": (0.05, 0.01), "s": vr.Probe((0.012, 0.016), "stress")},
    )


def full_model(part, query):
    scale, history, c10, density, bulk = query.values()
    material = vr.Material(
        density=density,
        bulk_modulus=bulk,
        hyperelastic=vr.Hyperelastic("mooney-rivlin", c10=c10, c01=0.1e6),
        moduli="instantaneous",
        shear_relaxation=vr.Prony([0.4, 0.2], [0.01, 0.1]),
    )
    return vr.discretize(part(material, history=history, scale=scale))


TRAINED = {
    "load.0.scale": 1.0,
    "load.0.history": vr.HalfSine(END / 2),
    "material.0.hyperelastic.c10": 0.5e6,
    "material.0.density": 1000.0,
    "material.0.bulk_modulus": 1e9,
}


def drawn(random, number):
    """Three queries of four have another history, and the fourth another density and bulk."""
    frequency = 10 ** random.uniform(1.8, 3.2)
    others = [
        {"load.0.history": vr.HalfSine(0.5 / frequency)},
        {"load.0.history": vr.ToneBurst(frequency, cycles=3)},
        {"load.0.history": vr.Ricker(frequency)},
        {
            "material.0.density": 1000 * 2 ** random.uniform(-2, 2),
            "material.0.bulk_modulus": 10 ** random.uniform(7.5, 9),
        },
    ]
    sizes = random.uniform(0.2, 1), 0.5e6 * 2 ** random.uniform(-1.5, 2)
    return TRAINED | dict(zip(RANGES, sizes, strict=True)) | others[number % 4]


def main(seed=100, count=32):
    random, rows = np.random.default_rng(seed), []
    for part in pad, membrane, cantilever:
        model = full_model(part, TRAINED).reduce(END, 40, tolerance=TOLERANCE, ranges=RANGES)
        for number in range(count):
            with warnings.catch_warnings(action="ignore"):
                answer = model.with_parameters(query := drawn(random, number)).solve(END, 100)
            error = true_error(answer, full_model(part, query).solve(END, 100))
            rows.append((error, answer.error_estimate, answer.tolerance_met))
    errors, estimates, met = np.transpose(rows)
    within, shares = errors <= TOLERANCE, np.percentile(estimates / errors, [0, 50, 100])
    print(f"{len(rows)} queries: {within.sum()} within the tolerance, {met.sum():.0f} said to be")
    print(f"falsely met {(met * ~within).sum():.0f}")
    print("estimate / error: least {:.2g}, median {:.2g}, greatest {:.2g}".format(*shares))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
