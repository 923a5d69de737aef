"""
A mount's resonance under preload
=================================

A rubber mount is squeezed by up to 30 % before it vibrates. This finds the payload's resonance
about each of those states from the linear system of small motions. It then checks each one with the
nonlinear model, by tapping the payload and fitting the ringing that follows. Units are m, kg and s.

.. image:: /images/preload.png
"""

# sphinx_gallery_thumbnail_path = "images/preload.png"
import argparse
from importlib.resources import files
from pathlib import Path

import firedrake as fd
import matplotlib.pyplot as plt
import numpy as np
from scipy.linalg import hankel

import visco_rom as vr

parser = argparse.ArgumentParser()
parser.add_argument("--size", choices=["quick", "full"], default="full")
parser.add_argument("-o", "--output", type=Path, default=Path("results/preloaded_mount"))
arguments, _ = parser.parse_known_args()
fd.PETSc.Options()["options_left"] = False  # PETSc would list those two flags as unused.
arguments.output.mkdir(parents=True, exist_ok=True)
quick = arguments.size == "quick"

# %%
# The mesh is the section of a round mount, whose rubber is 25 mm high, under a steel payload.
domain = vr.read_mesh(str(files("visco_rom") / "examples/round-mount.msh"))
HEIGHT = 0.025
rubber = vr.Material(
    on="rubber",
    density=1100,
    shear_modulus=2e6,
    bulk_modulus=1e9,
    hyperelastic=vr.Hyperelastic("neo-hooke"),
    moduli="instantaneous",
    shear_relaxation=vr.Prony(weights=[0.35, 0.2, 0.1], times=[2e-4, 2e-3, 2e-2]),
)
steel = vr.Material(on="steel", density=7850, young_modulus=210e9, poisson_ratio=0.3)


def mount(supports=(), loads=()):
    problem = vr.Problem(
        domain,
        [rubber, steel],
        supports=[vr.Fixed("base"), *supports],
        loads=loads,
        probes={"payload": (0, 0.065), "base": vr.Probe(quantity="reaction", on="base")},
        plane="axisymmetric",
    )
    return vr.discretize(problem)


def strongest_root(values, dt, count=5):
    """Of a sum of decaying waves, by the matrix pencil method of Hua and Sarkar (1990)."""
    half = len(values) // 2
    space = np.linalg.svd(hankel(values[:half], values[half - 1 :]))[0][:, :count]
    factors = np.linalg.eigvals(np.linalg.lstsq(space[:-1], space[1:])[0])
    waves = factors ** np.arange(len(values))[:, None]
    shares = np.abs(np.linalg.lstsq(waves, values)[0]) * np.linalg.norm(waves, axis=0)
    return np.log(factors[np.argmax(shares * (factors.imag > 0))]) / dt


# %%
# A support that squeezes the mount gives the force that is needed. That force is then the preload,
# so that the payload is free to move. `modes` is for small motions about it, and `solve` is
# nonlinear.
squeezes = np.linspace(0, 0.3, 2 if quick else 7)
end, steps = 0.016, 80 if quick else 160
forces, linear, tapped = [], [], []
for squeeze in squeezes:
    press = vr.Moved("top", [0, -squeeze * HEIGHT], fix="y", preload=True)
    forces.append(mount(supports=[press]).preload["base.fy"])
    weight = vr.Force("top", [0, -forces[-1]], preload=True)
    model = mount(loads=[weight, vr.Force("top", [0, -1], vr.HalfSine(end / 8))])
    linear.append(model.modes(1, damped=True).roots[0])
    ringing = model.solve(end, steps)["payload.uy"][steps // 4 :]
    tapped.append(strongest_root(ringing, end / steps))

roots = np.array([linear, tapped])
frequencies, ratios = roots.imag / (2 * np.pi), -roots.real / np.abs(roots)
errors = np.abs(roots[1] / roots[0] - 1)
fd.PETSc.Sys.Print(
    "squeeze   force (N)   resonance (Hz)   from the tap   damping ratio   from the tap"
)
for row in zip(squeezes, forces, *frequencies, *ratios, strict=True):
    fd.PETSc.Sys.Print("{:7.0%} {:z11.0f} {:16.2f} {:14.2f} {:15.4f} {:14.4f}".format(*row))
fd.PETSc.Sys.Print(f"The roots agree to {errors.max():.2%}.")

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
left.plot(100 * squeezes, forces)
left.set(xlabel="squeeze (%)", ylabel="static force (N)")
right.plot(100 * squeezes, frequencies[0], label="small motions about the preload")
right.plot(100 * squeezes, frequencies[1], "k.", label="a tap on the nonlinear model")
right.set(xlabel="squeeze (%)", ylabel="resonance (Hz)")
right.legend()
if fd.COMM_WORLD.rank == 0:
    figure.savefig(arguments.output / "preload.png", dpi=110)
