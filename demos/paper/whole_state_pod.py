"""
POD of the whole state
======================

The paper first reduces the displacement, the velocity and the internal variables as one vector.
With the energy as its inner product that model is stable. With the Euclidean one it is not.
"""

import argparse
from pathlib import Path

import firedrake as fd
import numpy as np

import visco_rom as vr

parser = argparse.ArgumentParser()
parser.add_argument("--size", choices=["quick", "paper"], default="quick")
parser.add_argument("-o", "--output", type=Path, default=Path("results/whole_state_pod"))
arguments, _ = parser.parse_known_args()
fd.PETSc.Options()["options_left"] = False  # PETSc would list those two flags as unused.
arguments.output.mkdir(parents=True, exist_ok=True)
cells, end, steps, sizes = {
    "quick": (4, 0.5, 100, [10, 20]),
    "paper": (64, 5, 1000, [10, 20, 50, 100, 200]),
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
# Each snapshot is a whole state (u, w, z).
reference = full.solve(end, steps)["p.ux"]
snapshots = full.snapshots(end, steps, whole_state=True)

# %%
# A model blows up if an eigenvalue of its operator has a positive real part, the growth rate.
rows = []
fd.PETSc.Sys.Print("   weight  modes  growth rate     error")
for weight in ("energy", "euclidean"):
    largest = vr.pod(snapshots, modes=max(sizes), inner_product=weight)
    for modes in sizes:
        model = full.project(largest.truncated(modes))
        with np.errstate(all="ignore"):
            miss = model.solve(end, steps)["p.ux"] - reference
            error = np.linalg.norm(miss) / np.linalg.norm(reference)
        fd.PETSc.Sys.Print(f"{weight:>9}{modes:7}{model.growth_rate:13.3g}{error:10.3g}")
        rows.append([weight, modes, model.growth_rate, error])
lines = ["weight,modes,growth rate,error in p.ux"] + [",".join(map(str, row)) for row in rows]
if fd.COMM_WORLD.rank == 0:
    (arguments.output / "stability.csv").write_text("\n".join(lines) + "\n")
