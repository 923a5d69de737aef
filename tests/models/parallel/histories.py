"""Run under mpiexec by test_parallel.py. Saves histories that must not depend on the ranks."""

import sys
from pathlib import Path

import numpy as np
from mpi4py import MPI

import visco_rom as vr

WORLD = MPI.COMM_WORLD


def model(comm, cells=(5, 5), **options):
    dimension = len(cells)
    pad = [0] * (dimension - 2)
    material = vr.Material(
        density=965, shear_modulus=455e3, poisson_ratio=0.45, moduli="instantaneous",
        relaxation=vr.Prony([0.08, 0.03], [0.165, 5.0]),
    )  # fmt: skip
    problem = vr.Problem(
        vr.box([1] * dimension, cells, comm=comm),
        material,
        supports=[vr.Fixed(["right", "bottom"])],
        loads=[vr.Traction("left", ["1e5*sin(pi*y)", 0, *pad], "sin(60*t)")],
        # The second probe is on a vertex, which several cells and ranks share.
        probes={"p": (0.203, 0.497, *pad), "vertex": (0.4, 0.6, *pad)},
        initial=vr.Initial(displacement=["0.01*(1-x)*y", 0, *pad], velocity=[0, "(1-x)*y", *pad]),
    )
    return vr.discretize(problem, degree=4 - dimension, options=options)


def table(result):
    return np.array(list(result.probes.values()))


full = model(WORLD)
saved = {scheme: table(full.solve(0.2, 40, scheme=scheme)) for scheme in ("backward-euler", "ts")}
result = full.solve(0.2, 40, energy=True)
saved |= {"crank-nicolson": table(result), "energy": result.energy.total}

snapshots = full.snapshots(0.2, 40)
for name in ("euclidean", "mass", "energy"):
    basis = vr.pod(snapshots, modes=10, inner_product=name)
    (local_size, size), _ = basis.bv.getSizes()
    assert WORLD.size == 1 or local_size < size
    comparison = vr.compare(full, full.project(basis), 0.2, 60)
    saved[f"pod {name}"] = table(comparison.reduced)
    saved[f"errors {name}"] = [basis.tail, comparison.probe_error, comparison.field_error]
states = vr.pod(full.snapshots(0.2, 40, whole_state=True), modes=10, inner_product="energy")
saved["whole state"] = table(full.project(states).solve(0.2, 40))
saved["3d"] = table(model(WORLD, (2, 2, 2)).solve(0.2, 20))
for method in ("arkimex", "rk"):
    saved[method] = table(model(WORLD, ts_type=method).solve(0.02, 40, scheme="ts"))
# With three ranks this is a team of two and a loner, each solving on its own.
saved["own communicator"] = table(model(WORLD.Split(WORLD.rank // 2)).solve(0.2, 40))
np.savez(Path(sys.argv[1], f"{WORLD.rank}-of-{WORLD.size}.npz"), **saved)
