"""
A sandwich beam with a damping core
===================================

A cantilever has two aluminium faces and a soft core. Bending shears the core, and a viscoelastic
one turns that into heat. An elastic core of the same long-term stiffness rings for ever. Units are
m, kg and s, and forces are per metre of width.

.. image:: /images/sandwich.png
"""

# sphinx_gallery_thumbnail_path = "images/sandwich.png"
import argparse
from pathlib import Path

import firedrake as fd
import matplotlib.pyplot as plt
import numpy as np

import visco_rom as vr

parser = argparse.ArgumentParser()
parser.add_argument("--size", choices=["quick", "full"], default="full")
parser.add_argument("-o", "--output", type=Path, default=Path("results/sandwich_beam"))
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
# It is clamped at the left, and tapped at its tip. With ``moduli="long-term"``, the constants are
# those that are left once the memory has faded.
def beam(series):
    core = vr.Material(
        on=in_core,
        density=1000,
        shear_modulus=0.5e6,
        bulk_modulus=2e9,
        moduli="long-term",
        shear_relaxation=series,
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


cores = {
    "elastic": vr.Prony(),
    "viscoelastic": vr.Prony(weights=[0.75, 0.17, 0.05], times=[5e-5, 5e-4, 5e-3]),
}

# %%
# The energy balance says how much of the tap's work is still in the beam at the end. The harmonic
# response shows the same damping as flatter resonances.
figure, (in_time, in_frequency) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
energy_left = {}
for (name, series), colour in zip(cores.items(), ["0.6", "C0"], strict=True):
    full = beam(series)
    tap = full.solve(end=0.25, steps=500 if quick else 2500, energy=True)
    sweep = full.response(np.geomspace(5, 1000, 60 if quick else 600))
    energy_left[name] = tap.energy.total[-1] / tap.energy.work[-1]
    fd.PETSc.Sys.Print(f"The {name} core leaves {energy_left[name]:.2%} of the energy.")
    in_time.plot(1e3 * tap.times, 1e3 * tap["tip.uy"], c=colour, label=f"{name} core")
    in_frequency.loglog(sweep.frequencies, 1e3 * np.abs(sweep["tip.uy"]), c=colour)

in_time.set(xlabel="time (ms)", ylabel="tip deflection (mm)")
in_frequency.set(xlabel="frequency (Hz)", ylabel="tip amplitude (mm)")
figure.legend(loc="outside upper center", ncols=2)
if fd.COMM_WORLD.rank == 0:
    figure.savefig(arguments.output / "sandwich.png", dpi=110)
