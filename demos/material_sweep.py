"""
A thousand rubbers from one reduced model
=========================================

Which rubber keeps a shock from the payload, and does it still do so in the cold? One reduced model
of the mount is trained over a range of moduli and temperatures. Each query then takes milliseconds,
and carries its own error estimate. Units are m, kg, s and °C.

.. image:: /images/sweep.png
"""

# sphinx_gallery_thumbnail_path = "images/sweep.png"
import argparse
from importlib.resources import files
from pathlib import Path

import firedrake as fd
import matplotlib.pyplot as plt
import numpy as np

import visco_rom as vr

parser = argparse.ArgumentParser()
parser.add_argument("--size", choices=["quick", "full"], default="full")
parser.add_argument("-o", "--output", type=Path, default=Path("results/material_sweep"))
arguments, _ = parser.parse_known_args()
fd.PETSc.Options()["options_left"] = False  # PETSc would list those two flags as unused.
arguments.output.mkdir(parents=True, exist_ok=True)
quick = arguments.size == "quick"

# %%
# The mesh holds a quarter of a steel payload on a rubber mount. The shift of Williams, Landel and
# Ferry says how the rubber's relaxation times change with its temperature.
domain = vr.read_mesh(str(files("visco_rom") / "examples/mount.msh"))
rubber = vr.Material(
    on="rubber",
    density=1100,
    shear_modulus=2e6,
    bulk_modulus=1e9,
    moduli="instantaneous",
    shear_relaxation=vr.Prony(weights=[0.35, 0.2, 0.1], times=[2e-4, 2e-3, 2e-2]),
    shift=vr.WLF(c1=8.86, c2=101.6, reference=20),
    temperature=20,
)
steel = vr.Material(on="steel", density=7850, young_modulus=210e9, poisson_ratio=0.3)
problem = vr.Problem(
    domain,
    [rubber, steel],
    supports=[vr.Fixed("base"), vr.Fixed("symmetry", fix="normal")],
    loads=[vr.BaseAcceleration([0, 0, 500], vr.HalfSine(duration=0.006))],
    probes={
        "payload": vr.Probe((0, 0, 0.065), "acceleration", absolute=True),
        "base": vr.Probe(quantity="reaction", on="base"),
    },
)
full = vr.discretize(problem, degree=1 if quick else 2)

# %%
# A parameter goes by the key that it has in a case file. The rubber is the first material.
MODULUS, TEMPERATURE = "material.0.shear_modulus", "material.0.temperature"
ranges = {MODULUS: [1e6, 4e6], TEMPERATURE: [0, 40]}
model = full.reduce(end=0.05, steps=500, tolerance=0.01, ranges=ranges)

# %%
# No query needs the mesh, or a solve of its size.
moduli = np.geomspace(1e6, 4e6, 4 if quick else 25)
temperatures = np.linspace(0, 40, 5 if quick else 40)
peaks, estimates = np.zeros((2, len(moduli), len(temperatures)))
for i, j in np.ndindex(peaks.shape):
    result = model.with_parameters({MODULUS: moduli[i], TEMPERATURE: temperatures[j]}).solve()
    peaks[i, j], estimates[i, j] = np.abs(result["payload.az"]).max(), result.error_estimate
fd.PETSc.Sys.Print(
    f"{peaks.size} queries of {model.size} modes; the worst estimate is {estimates.max():.2%}."
)

figure, axes = plt.subplots(figsize=(6.5, 4), layout="constrained")
image = axes.contourf(temperatures, moduli / 1e6, peaks, levels=14)
axes.set(xlabel="temperature (°C)", ylabel="instantaneous shear modulus (MPa)")
figure.colorbar(image, label="peak acceleration of the payload (m/s²)")
if fd.COMM_WORLD.rank == 0:
    figure.savefig(arguments.output / "sweep.png", dpi=110)
