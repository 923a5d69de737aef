"""
Convergence in time
===================

For a manufactured solution, backward Euler is of first order and Crank–Nicolson of second, full
and reduced. The paper uses 128 cells per side. With 32, the errors are already within 1 % of its.

.. image:: /images/temporal.png
"""

# sphinx_gallery_thumbnail_path = "images/temporal.png"
import argparse
from functools import partial
from pathlib import Path

import firedrake as fd
import matplotlib.pyplot as plt
import numpy as np

import visco_rom as vr

parser = argparse.ArgumentParser()
parser.add_argument("--size", choices=["quick", "medium", "paper"], default="quick")
parser.add_argument("-o", "--output", type=Path, default=Path("results/temporal_convergence"))
arguments, _ = parser.parse_known_args()
fd.PETSc.Options()["options_left"] = False  # PETSc would list those two flags as unused.
arguments.output.mkdir(parents=True, exist_ok=True)
cells, grids, samples = {
    "quick": (12, [50, 100], 10),
    "medium": (32, [200, 400, 800, 1600], 200),
    "paper": (128, [200, 400, 800, 1600], 200),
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
# Each basis comes from 100 steps, and then serves every grid. The paper asks for 20 modes. If the
# snapshots hold fewer above round-off, ``pod`` says so and stops there.
full, rows = discretized(cells, degree=2), []
figure, panels = plt.subplots(1, 2, figsize=(8, 4), layout="constrained")
for axes, scheme in zip(panels, ("backward-euler", "crank-nicolson"), strict=True):
    snapshots, models = full.snapshots(END, 100, scheme=scheme), {"full": full}
    for name in ("euclidean", "mass", "energy"):
        models[name] = full.project(vr.pod(snapshots, modes=20, inner_product=name), estimate=False)
    for name, model in models.items():
        errors = [largest_errors(model, full.function_space, n, scheme)[0] for n in grids]
        rows += [[scheme, name, n, error] for n, error in zip(grids, errors, strict=True)]
        fd.PETSc.Sys.Print(f"{scheme}{name:>11}", *(f"{error:.3e}" for error in errors))
        axes.loglog(grids, errors, "o-" if name == "full" else "x--", label=name)
    axes.set(title=scheme, xlabel="steps", ylabel="largest L2 error")
    axes.set_xscale("log", base=2)
panels[0].legend()
lines = ["scheme,model,steps,L2"] + [",".join(map(str, row)) for row in rows]
if fd.COMM_WORLD.rank == 0:
    (arguments.output / "errors.csv").write_text("\n".join(lines) + "\n")
if fd.COMM_WORLD.rank == 0:
    figure.savefig(arguments.output / "errors.png", dpi=110)
