"""
Convergence in space
====================

For a manufactured solution, the error of degree k falls as h to the power k + 1 in L2, and k in
the broken H1 norm. The reduced models have the same rates as the full one.

.. image:: /images/spatial.png
"""

# sphinx_gallery_thumbnail_path = "images/spatial.png"
import argparse
from functools import partial
from pathlib import Path

import firedrake as fd
import matplotlib.pyplot as plt
import numpy as np

import visco_rom as vr

parser = argparse.ArgumentParser()
parser.add_argument("--size", choices=["quick", "paper"], default="quick")
parser.add_argument("-o", "--output", type=Path, default=Path("results/spatial_convergence"))
arguments, _ = parser.parse_known_args()
fd.PETSc.Options()["options_left"] = False  # PETSc would list those two flags as unused.
arguments.output.mkdir(parents=True, exist_ok=True)
meshes, steps, snapshot_count, samples = {
    "quick": ([2, 4], 1000, 100, 10),
    "paper": ([4, 8, 16, 32], 20000, 1000, 200),
}[arguments.size]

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
# A callback measures the error at some frames, and the largest counts.
def largest_errors(model, space, steps, scheme="crank-nicolson"):
    """In L2, and in the broken H1 norm."""
    (x, y), t, u = fd.SpatialCoordinate(space.mesh()), fd.Constant(0), fd.Function(space)
    error = u - fd.as_vector([x * y * fd.exp(1 - t), fd.cos(t) * fd.sin(x * y)])
    norms = [error**2 * fd.dx(degree=7), (error**2 + fd.grad(error) ** 2) * fd.dx(degree=7)]
    squares = []

    def measure(frame):
        t.assign(frame.time)
        u.assign(frame.displacement)
        squares.append([fd.assemble(norm) for norm in norms])

    model.solve(END, steps, scheme=scheme, callback=measure, callback_every=steps // samples)
    return np.sqrt(np.max(squares, axis=0))


# %%
# The step is so short that the mesh alone sets the error. Five modes are enough on every mesh,
# because the solution is a sum of two fixed shapes.
errors = {}
for degree in (1, 2):
    for cells in meshes:
        full = discretized(cells, degree)
        snapshots, models = full.snapshots(END, snapshot_count), {"full": full}
        for name in ("euclidean", "mass", "energy"):
            basis = vr.pod(snapshots, modes=5, inner_product=name)
            models[name] = full.project(basis, estimate=False)
        for name, model in models.items():
            found = largest_errors(model, full.function_space, steps)
            errors.setdefault((degree, name), []).append(found)

# %%
# Each mesh halves h, so a rate is the base-2 logarithm of the ratio of two errors.
rows = []
figure, panels = plt.subplots(1, 2, figsize=(8, 4), layout="constrained")
fd.PETSc.Sys.Print("k      model   N         L2  rate         H1  rate")
for (degree, name), by_mesh in errors.items():
    rates = -np.diff(np.log2(by_mesh), axis=0, prepend=np.nan)
    for cells, error, rate in zip(meshes, by_mesh, rates, strict=True):
        rows.append([degree, name, cells, error[0], rate[0], error[1], rate[1]])
        fd.PETSc.Sys.Print("{}{:>11}{:4}{:11.3e}{:6.2f}{:11.3e}{:6.2f}".format(*rows[-1]))
    for axes, curve in zip(panels, np.transpose(by_mesh), strict=True):
        axes.loglog(meshes, curve, "o-" if name == "full" else "x--", label=f"k = {degree}, {name}")
lines = ["k,model,N,L2,L2 rate,H1,H1 rate"] + [",".join(map(str, row)) for row in rows]
if fd.COMM_WORLD.rank == 0:
    (arguments.output / "errors.csv").write_text("\n".join(lines) + "\n")

for axes, norm in zip(panels, ("L2", "broken H1"), strict=True):
    axes.set(xlabel="cells per side", ylabel=f"largest {norm} error")
    axes.set_xscale("log", base=2)
panels[0].legend(fontsize="small")
if fd.COMM_WORLD.rank == 0:
    figure.savefig(arguments.output / "errors.png", dpi=110)
