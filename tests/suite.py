"""Varied cases for the error estimate. They are chosen; `random_cases` draws its own."""

import warnings

import numpy as np
from helpers import PAPER, PDMS, RELAXATION, histories
from random_cases import changed_full

import visco_rom as vr
from visco_rom.analysis.norms import probe_error

SMOOTH = "sin(pi*t/0.02)**2 * (t < 0.02)"
RUBBER = dict(density=1100, shear_modulus=1e6, poisson_ratio=0.49, moduli="instantaneous")
LOSSY = vr.Prony([0.4, 0.3], [1e-3, 2e-2])
STIFF = dict(density=2700, young_modulus=1e9, poisson_ratio=0.3)


def square(history=SMOOTH, method=None, **changes):
    parts = dict(
        supports=[vr.Fixed(["right", "bottom", "top"])],
        loads=[vr.Traction("left", ["1000*sin(pi*y)", 0], history)],
        probes={"p": (0.203, 0.497)},
    )
    material = vr.Material(**PDMS, relaxation=RELAXATION)
    problem = vr.Problem(vr.box([1, 1], [8, 8]), material, **parts | changes)
    return vr.discretize(problem, **method or {}), 0.5, 800


def bonded(dimension=2, **changes):
    pad, box = [0.1] * (dimension - 2), ([12, 4], [4, 2, 2])[dimension - 2]
    materials = [
        vr.Material(**RUBBER, shear_relaxation=LOSSY, on=vr.Where("x < 0.3")),
        vr.Material(**STIFF, on=vr.Where("x > 0.3")),
    ]
    parts = dict(
        supports=[vr.Fixed("left")],
        loads=[vr.Pressure("top", "1e4*x", vr.Ricker(100))],
        probes={"tip": (0.6, 0.2, *pad), "inside": (0.17, 0.06, *pad)},
    )
    problem = vr.Problem(vr.box([0.6, 0.2, 0.2][:dimension], box), materials, **parts | changes)
    return vr.discretize(problem), 0.1, 400


MODELS = {
    "pulse": square,
    "impulse": lambda: square("impulse", PAPER),
    "no probes": lambda: square(probes={}),
    "released": lambda: square(loads=[], initial=vr.Initial(displacement=["(1-x)*sin(pi*y)", 0])),
    "free body": lambda: square(supports=[], probes={"v": vr.Probe((0.7, 0.2), "velocity")}),
    "absorber": lambda: square(supports=[vr.Fixed("top")], absorbers=[vr.Absorber("right")]),
    "moving load": lambda: square(
        method={"load_times": np.linspace(0, 0.5, 101)},
        loads=[vr.Pressure("left", "exp(-50*(y - 2*t)**2)", vr.Ramp(0.05))],
    ),
    "bonded": bonded,
    "bonded, driven": lambda: bonded(
        supports=[vr.Moved("left", [1e-3, 2e-3], vr.ToneBurst(60, 3))],
        loads=[],
        probes={
            "r": vr.Probe(quantity="reaction", on="left"),
            "s": vr.Probe((0.17, 0.06), "stress"),
        },
    ),
    "bonded 3D": lambda: bonded(3),
    "bonded 3D, shock": lambda: bonded(
        3,
        loads=[vr.BaseAcceleration([50, 100, 30], vr.HalfSine(0.01))],
        probes={"a": vr.Probe((0.6, 0.2, 0.1), "acceleration", absolute=True)},
    ),
}

POD, KRYLOV = {"method": "pod"}, {"method": "krylov"}
STIFFER, DENSER = {"material.0.shear_modulus": 2.5e6}, {"material.1.density": 9000}

# The model, how it is reduced, and what is changed afterwards.
CASES = [
    ("pulse", KRYLOV | {"tolerance": 1e-2}, {}),
    ("pulse", KRYLOV | {"tolerance": 1e-3}, {}),
    ("pulse", POD | {"tolerance": 1e-3}, {}),
    ("pulse", POD | {"modes": 20, "snapshots": 200}, {}),
    ("pulse", KRYLOV | {"modes": 20}, {}),
    ("pulse", KRYLOV | {"tolerance": 1e-2}, {"load.0.history": "sin(pi*t/0.005)**2 * (t < 0.005)"}),
    ("pulse", POD | {"tolerance": 1e-2}, {"load.0.history": "sin(700*t)"}),
    ("pulse", KRYLOV | {"tolerance": 1e-2}, {"material.0.poisson_ratio": 0.3}),
    ("impulse", POD | {"modes": 60, "snapshots": 100, "inner_product": "euclidean"}, {}),
    ("impulse", KRYLOV | {"tolerance": 0.05}, {}),
    ("no probes", KRYLOV | {"tolerance": 1e-2}, {}),
    ("released", KRYLOV | {"tolerance": 1e-2}, {}),
    ("free body", KRYLOV | {"tolerance": 2e-2}, {}),
    ("absorber", POD | {"tolerance": 1e-3}, {}),
    ("moving load", KRYLOV | {"tolerance": 1e-2}, {}),
    ("bonded", KRYLOV | {"tolerance": 1e-3}, {}),
    ("bonded", POD | {"modes": 10}, {}),
    ("bonded", KRYLOV | {"tolerance": 1e-3}, STIFFER),
    ("bonded", POD | {"tolerance": 1e-3}, DENSER),
    ("bonded, driven", KRYLOV | {"tolerance": 1e-3}, {}),
    ("bonded, driven", POD | {"tolerance": 1e-2}, {}),
    ("bonded 3D", KRYLOV | {"tolerance": 1e-3}, {}),
    ("bonded 3D", POD | {"modes": 12}, STIFFER),
    ("bonded 3D, shock", KRYLOV | {"tolerance": 1e-2}, {}),
]


def true_error(full, reduced, result):
    end, steps = result.times[-1], len(result.times) - 1
    if not result.probes:
        return vr.compare(full, reduced, end, steps).field_error
    exact = histories(full.solve(end, steps)).T
    return probe_error(result.times, full._equations.system.probes, histories(result).T, exact)


def measure(name, settings, changes):
    full, end, steps = MODELS[name]()
    with warnings.catch_warnings(action="ignore", category=vr.ViscoWarning):
        reduced = full.reduce(end, steps, **settings).with_parameters(changes)
        solves, result = full.solves, reduced.solve()
        return reduced, solves, result, true_error(changed_full(full, changes), reduced, result)
