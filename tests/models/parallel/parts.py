"""Run under mpiexec by test_parallel.py: every kind of support, load and probe."""

import sys
from pathlib import Path

import numpy as np
from mpi4py import MPI

import visco_rom as vr

soft = vr.Material(
    density=1, young_modulus=1, poisson_ratio=0.4, moduli="long-term", on=vr.Where("x < 1"),
    shear_relaxation=vr.Prony([0.5], [0.3]),
)  # fmt: skip
stiff = vr.Material(density=3, young_modulus=9, poisson_ratio=0.2, on=vr.Where("x > 1"))


def model(*loads):
    problem = vr.Problem(
        vr.box([2, 1], [6, 3]),
        [soft, stiff],
        supports=[vr.Moved("left", ["0.1*y", 0.2], "t**2"), vr.Fixed("bottom", "normal")],
        absorbers=[vr.Absorber("right")],
        loads=[vr.Pressure("top", 3, "sin(t)"), vr.BaseAcceleration((0.5, 0), "t"), *loads],
        probes={
            "r": vr.Probe(quantity="reaction", on="left"),
            "s": vr.Probe((1, 0.5), "stress"),
            "a": vr.Probe((0.3, 0.4), "acceleration", absolute=True),
        },
        plane="stress",
    )
    return vr.discretize(problem, load_times=np.linspace(0, 2, 21))


result = model(vr.PointForce(("t", 0.7), (0, 1))).solve(2, 20, energy=True)
full = model()
np.savez(
    Path(sys.argv[1], f"{MPI.COMM_WORLD.rank}-of-{MPI.COMM_WORLD.size}.npz"),
    probes=list(result.probes.values()),
    energy=[result.energy.total, result.energy.work],
    response=list(full.response(np.linspace(0, 0.5, 9)).probes.values()),
    modes=full.modes(4).frequencies,
)
