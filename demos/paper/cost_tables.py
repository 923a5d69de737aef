"""
The cost of reduction
=====================

These are the paper's tables of what reduction saves, as the mesh and then the time grid is refined.
The paper times the linear solver alone. Here "stepping" is the wall time of the whole run, and
"total" adds all that came before it: assembly, snapshots, POD and projection.
"""

import argparse
import time
import warnings
from functools import partial
from pathlib import Path

import firedrake as fd
import numpy as np

import visco_rom as vr

parser = argparse.ArgumentParser()
parser.add_argument("--size", choices=["quick", "paper"], default="quick")
parser.add_argument("-o", "--output", type=Path, default=Path("results/cost_tables"))
arguments, _ = parser.parse_known_args()
fd.PETSc.Options()["options_left"] = False  # PETSc would list those two flags as unused.
arguments.output.mkdir(parents=True, exist_ok=True)
meshes, mesh_steps, mesh_snapshots, grids, grid_cells = {
    "quick": ([4], 400, 40, [200], 4),
    "paper": ([4, 8, 16, 32], 20000, 1000, [200, 400, 800, 1600], 128),
}[arguments.size]
warnings.filterwarnings("ignore", "the snapshots hold only")

# %%
# The solution is u = (x y exp(1 − t), cos t sin(x y)), so each component is a shape times the real
# part of c exp(λt). With ν = 0 and G = ½, the instantaneous stress equals the strain.
END, WAVES = 10.0, [(np.e, -1), (1, 1j)]
series = vr.Prony(weights=[0.1, 0.4], times=[0.5, 1.5])
material = vr.Material(
    density=1, shear_modulus=0.5, poisson_ratio=0, moduli="instantaneous", relaxation=series
)


def wave(c, rate, t):
    return (c * np.exp(rate * t)).real


def relaxed(c, rate, t):
    """The factor in time that the stress has, with its memory."""
    memory = sum(
        weight * rate * tau / (1 + rate * tau) * (np.exp(rate * t) - np.exp(-t / tau))
        for weight, tau in zip(series.weights, series.times, strict=True)
    )
    return series.long_term * wave(c, rate, t) + (c * memory).real


# %%
# The loads come from the continuous equations, and not from the discrete matrices, so a wrong form
# would show as a wrong rate. As in the paper, the internal variables start at zero.
def discretized(cells, degree):
    mesh = fd.UnitSquareMesh(cells, cells, diagonal="right")
    x, y = fd.SpatialCoordinate(mesh)
    shapes, loads = [fd.as_vector([x * y, 0]), fd.as_vector([0, fd.sin(x * y)])], []
    for shape, (c, rate) in zip(shapes, WAVES, strict=True):
        stress, memory = fd.sym(fd.grad(shape)), partial(relaxed, c, rate)
        loads += [
            vr.BodyForce(shape, partial(wave, c * rate**2, rate)),
            vr.BodyForce(-fd.div(stress), memory),
            vr.Traction([2, 4], fd.dot(stress, fd.FacetNormal(mesh)), memory),
        ]
    initial = vr.Initial(
        displacement=np.e * shapes[0] + shapes[1], velocity=-np.e * shapes[0], relaxed=True
    )
    problem = vr.Problem(mesh, material, supports=[vr.Fixed([1, 3])], loads=loads, initial=initial)
    return vr.discretize(problem, degree, penalty=vr.Penalty(10, beta=1.5), jump_damping=1.0)


# %%
# Every model is charged with the time and the full-order solves that it took to make. A saving is
# worth nothing without its error, so each last state is compared with the full model's.
def timed(function, *args, **kwargs):
    start = time.perf_counter()
    return function(*args, **kwargs), time.perf_counter() - start


def costs(cells, degree, scheme, grids, snapshot_count, modes):
    """For each grid: a row for the full model, and then one for each inner product."""
    discretized(2, degree)  # This keeps the compilation of the forms out of the times.
    full, assembly = timed(discretized, cells, degree)
    before = full.solves
    snapshots, training = timed(full.snapshots, END, snapshot_count, scheme=scheme)
    models = {"full": (full, assembly, 0)}
    for name in ("euclidean", "mass", "energy"):
        basis, decomposition = timed(vr.pod, snapshots, modes=modes, inner_product=name)
        reduced, projection = timed(full.project, basis, estimate=False)
        models[name] = (
            reduced,
            assembly + training + decomposition + projection,
            full.solves - before,
        )

    for steps in grids:
        for name, (model, setup, solves) in models.items():
            before = full.solves
            result, stepping = timed(model.solve, END, steps, scheme=scheme)
            if model is full:
                exact, full_stepping = result.final.displacement, stepping
            error = fd.errornorm(exact, result.final.displacement) / fd.norm(exact)
            gains = full_stepping / stepping, (assembly + full_stepping) / (setup + stepping)
            row = [degree, cells, scheme, steps, name, solves + full.solves - before, error]
            row += [setup, stepping, *gains]
            fd.PETSc.Sys.Print(*(f"{x:9.3g}" if isinstance(x, float) else f"{x:>9}" for x in row))
            yield row


# %%
# The first table refines the mesh, and the second the time grid.
HEADER = "k,N,scheme,steps,model,solves,error,set-up s,stepping s,stepping speed-up,total speed-up"
fd.PETSc.Sys.Print(HEADER.replace(",", " | "))
tables = {"by_mesh.csv": [], "by_steps.csv": []}
for degree in (1, 2):
    for cells in meshes:
        tables["by_mesh.csv"] += costs(
            cells, degree, "crank-nicolson", [mesh_steps], mesh_snapshots, 5
        )
for scheme in ("backward-euler", "crank-nicolson"):
    tables["by_steps.csv"] += costs(grid_cells, 2, scheme, grids, 100, 20)

for name, rows in tables.items():
    lines = [HEADER] + [",".join(map(str, row)) for row in rows]
    if fd.COMM_WORLD.rank == 0:
        (arguments.output / name).write_text("\n".join(lines) + "\n")
