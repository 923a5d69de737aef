"""
The traction pulse
==================

A square of PDMS is struck, and solved in full and with 10 to 200 POD modes. An impulse excites
every frequency of the mesh, and coarse snapshots miss the high ones. So watch the true error beside
the POD tail: the tail keeps falling, and the error does not.

.. image:: /images/pulse.png
"""

# sphinx_gallery_thumbnail_path = "images/pulse.png"
import argparse
import time
from pathlib import Path

import firedrake as fd
import matplotlib.pyplot as plt
import numpy as np

import visco_rom as vr

parser = argparse.ArgumentParser()
parser.add_argument("--size", choices=["quick", "demo", "paper"], default="quick")
parser.add_argument("-o", "--output", type=Path, default=Path("results/pulse"))
arguments, _ = parser.parse_known_args()
fd.PETSc.Options()["options_left"] = False  # PETSc would list those two flags as unused.
arguments.output.mkdir(parents=True, exist_ok=True)
cells, end, steps, snapshot_count, sizes = {
    "quick": (6, 0.5, 400, 100, [10, 20]),
    "demo": (24, 5, 8000, 1000, [10, 50, 200]),
    "paper": (64, 5, 8000, 1000, [10, 20, 50, 100, 200]),
}[arguments.size]

# %%
# The square is clamped on three sides and struck on the fourth. Firedrake numbers the sides left,
# right, bottom and top from 1. The penalty and the damping of the jumps are the paper's.
mesh = fd.UnitSquareMesh(cells, cells, diagonal="right")
x, y = fd.SpatialCoordinate(mesh)
pdms = vr.Material(
    density=965,
    shear_modulus=455e3,
    poisson_ratio=0.45,
    moduli="instantaneous",
    relaxation=vr.Prony(weights=[0.08, 0.03], times=[0.165, 5.0]),
)
problem = vr.Problem(
    mesh,
    pdms,
    supports=[vr.Fixed([2, 3, 4])],
    loads=[vr.Traction(1, (1e3 * fd.sin(fd.pi * y), 0), vr.Impulse())],
    probes={"p": (0.203, 0.497)},
)
full = vr.discretize(problem, degree=2, penalty=vr.Penalty(alpha=10, beta=1), jump_damping=1.0)

# %%
# The full run is the reference.
fd.PETSc.Sys.Print(f"The full model has {full.size:,} unknowns, and takes {steps} steps.")
start = time.perf_counter()
reference = full.solve(end, steps)
full_seconds = time.perf_counter() - start
reference.save(arguments.output / "probes-full.csv")

# %%
# The basis comes from a separate run with far longer steps. Each smaller one is a part of it.
start = time.perf_counter()
snapshots = full.snapshots(end, snapshot_count)
largest = vr.pod(snapshots, modes=max(sizes), inner_product="euclidean")
training_seconds = time.perf_counter() - start

# %%
# Each reduced model then takes the reference's short steps.
rows, histories = [], {}
exact = np.array([reference["p.ux"], reference["p.uy"]])
fd.PETSc.Sys.Print("modes  POD tail  true error  speed-up: stepping, with training")
for modes in sizes:
    start = time.perf_counter()
    basis = largest.truncated(modes)
    reduced = full.project(basis, estimate=False)
    built = time.perf_counter()
    result = reduced.solve(end, steps)
    done = time.perf_counter()

    error = np.linalg.norm([result["p.ux"], result["p.uy"]] - exact) / np.linalg.norm(exact)
    stepping, total = (
        full_seconds / (done - built),
        full_seconds / (training_seconds + done - start),
    )
    fd.PETSc.Sys.Print(f"{modes:5}{basis.tail:10.2%}{error:12.2%}{stepping:20.0f}{total:15.1f}")
    rows.append([modes, basis.tail, error, stepping, total])
    histories[modes] = result["p.ux"]
lines = ["modes,POD tail,true error,stepping speed-up,speed-up with training"] + [
    ",".join(map(str, row)) for row in rows
]
if fd.COMM_WORLD.rank == 0:
    (arguments.output / "pulse.csv").write_text("\n".join(lines) + "\n")

# %%
# These are the paper's two figures: the first fifth of the run, and all of it.
figure, panels = plt.subplots(2, figsize=(9, 5.5), layout="constrained")
for axes, until in zip(panels, (end / 5, end), strict=True):
    axes.plot(reference.times, 1e3 * reference["p.ux"], c="0.7", lw=2.5, label="full")
    for modes, history in histories.items():
        axes.plot(reference.times, 1e3 * history, lw=0.7, label=f"{modes} modes")
    axes.set(xlim=(0, until), xlabel="time (s)", ylabel="$u_x$ at the probe (mm)")
figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=6)
if fd.COMM_WORLD.rank == 0:
    figure.savefig(arguments.output / "pulse.png", dpi=110)
