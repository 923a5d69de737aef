"""
Finding a material from a measured history
==========================================

Two Prony weights of a sandwich beam's core are recovered from a noisy record of its tip. The
optimiser asks for a few dozen runs, and a reduced model answers them. Units are m, kg and s.

.. image:: /images/identified.png
"""

# sphinx_gallery_thumbnail_path = "images/identified.png"
import argparse
from pathlib import Path

import firedrake as fd
import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import least_squares

import visco_rom as vr

parser = argparse.ArgumentParser()
parser.add_argument("--size", choices=["quick", "full"], default="full")
parser.add_argument("-o", "--output", type=Path, default=Path("results/identify_prony"))
arguments, _ = parser.parse_known_args()
fd.PETSc.Options()["options_left"] = False  # PETSc would list those two flags as unused.
arguments.output.mkdir(parents=True, exist_ok=True)
quick = arguments.size == "quick"

# %%
# The beam is 300 mm long. Its five rows of cells are 1 mm thick, and the middle one is the core.
# Firedrake numbers the sides left, right, bottom and top from 1.
mesh = fd.RectangleMesh(40, 5, 0.3, 0.005, quadrilateral=True)
in_core, in_faces = vr.Where("0.002 < y < 0.003"), vr.Where("y < 0.002 or y > 0.003")
faces = vr.Material(on=in_faces, density=2700, young_modulus=70e9, poisson_ratio=0.33)


# %%
# The core's weights are unknown. The beam is clamped at the left, and tapped at its tip.
def beam(weights):
    core = vr.Material(
        on=in_core,
        density=1000,
        shear_modulus=2e6,
        bulk_modulus=2e9,
        moduli="instantaneous",
        shear_relaxation=vr.Prony(weights, times=[5e-4, 1e-2]),
    )
    problem = vr.Problem(
        mesh,
        [faces, core],
        supports=[vr.Fixed(1)],
        loads=[vr.PointForce((0.3, 0.005), [0, -100], vr.HalfSine(duration=0.004))],
        probes={"tip": (0.3, 0.005)},
        plane="stress",
    )
    return vr.discretize(problem, degree=2)


# %%
# The measurement is a full run with the true weights, and 2 % of noise.
END, STEPS, TRUE_WEIGHTS = 0.2, 400 if quick else 2000, [0.42, 0.23]
exact = beam(TRUE_WEIGHTS).solve(END, STEPS)
noise = 0.02 * np.abs(exact["tip.uy"]).max() * np.random.default_rng(1).normal(size=STEPS + 1)
measured = exact["tip.uy"] + noise

# %%
# The reduced model starts from a poor guess, and is trained over all the plausible weights.
guess, bounds = [0.1, 0.1], (0.05, 0.48)
keys = ["material.1.shear_relaxation.weights.0", "material.1.shear_relaxation.weights.1"]
model = beam(guess).reduce(END, STEPS, tolerance=1e-3, ranges=dict.fromkeys(keys, bounds))


def predicted(weights, estimate=False):
    return model.with_parameters(dict(zip(keys, weights, strict=True))).solve(estimate=estimate)


# %%
# The search needs no error estimates, which saves most of a query's time. Its answer gets one.
def misfit(weights):
    return (predicted(weights)["tip.uy"] - measured) / np.linalg.norm(measured)


found = least_squares(misfit, guess, bounds=bounds, diff_step=1e-4).x
best = predicted(found, estimate=True)
fd.PETSc.Sys.Print(
    f"The weights {TRUE_WEIGHTS} come back as {found.round(3)}, "
    f"with a model whose error estimate is {best.error_estimate:.2%}."
)

figure, axes = plt.subplots(figsize=(8, 4), layout="constrained")
axes.plot(exact.times, 1e3 * measured, ".", ms=2, c="0.6", label="measured")
axes.plot(exact.times, 1e3 * predicted(guess)["tip.uy"], lw=0.8, label="first guess")
axes.plot(exact.times, 1e3 * best["tip.uy"], label="fitted")
axes.set(xlabel="time (s)", ylabel="tip deflection (mm)")
axes.legend()
if fd.COMM_WORLD.rank == 0:
    figure.savefig(arguments.output / "identified.png", dpi=110)
