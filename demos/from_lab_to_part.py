"""
From a measured curve to a part
===============================

A dynamic test of a rubber is fitted with a Prony series, which then goes into a mount. The test is
made up here, from a fractional Zener law with 1 % noise, so that we know the right answer. Units
are m, kg and s.

.. image:: /images/part.png
"""

# sphinx_gallery_thumbnail_path = "images/part.png"
import argparse
from importlib.resources import files
from pathlib import Path

import firedrake as fd
import matplotlib.pyplot as plt
import numpy as np

import visco_rom as vr

parser = argparse.ArgumentParser()
parser.add_argument("--size", choices=["quick", "full"], default="full")
parser.add_argument("-o", "--output", type=Path, default=Path("results/from_lab_to_part"))
arguments, _ = parser.parse_known_args()
fd.PETSc.Options()["options_left"] = False  # PETSc would list those two flags as unused.
arguments.output.mkdir(parents=True, exist_ok=True)
quick = arguments.size == "quick"


# %%
# The laboratory sweeps the frequency, and reports the storage modulus and the loss tangent.
def true_modulus(frequency):
    power = (2j * np.pi * frequency * 2e-5) ** 0.5
    return (0.7e6 + 8e6 * power) / (1 + power)


frequencies = np.geomspace(0.1, 1e5, 61)
exact = true_modulus(frequencies)
noise = 1 + 0.01 * np.random.default_rng(0).normal(size=(2, len(frequencies)))
rows = np.transpose([frequencies, exact.real / 1e6 * noise[0], exact.imag / exact.real * noise[1]])

# %%
# Its file is as a European spreadsheet saves one, with semicolons and decimal commas. ``fit`` finds
# the columns and their units, and takes the fewest terms that come within 4 %. One rank does this.
fitted = None
if fd.COMM_WORLD.rank == 0:
    heading = ["Rubber, shear sweep at 20 °C", "Frequency;G';tan delta", "Hz;MPa;-"]
    lines = [";".join(f"{value:.5g}".replace(".", ",") for value in row) for row in rows]
    (arguments.output / "dma.csv").write_text("\r\n".join(heading + lines), encoding="cp1252")
    fitted = vr.fit(arguments.output / "dma.csv", arguments.output / "fit", tolerance=0.04)
fitted = fd.COMM_WORLD.bcast(fitted)
fd.PETSc.Sys.Print(f"{fitted['terms']} terms fit within {fitted['error']['worst']:.1%}.")

# %%
# The series and its instantaneous modulus make the rubber of a mount, of which a quarter is meshed.
rubber = vr.Material(
    on="rubber",
    density=1100,
    shear_modulus=fitted["modulus"],
    bulk_modulus=1e9,
    moduli="instantaneous",
    shear_relaxation=vr.read_prony(arguments.output / "fit/prony.csv"),
)
steel = vr.Material(on="steel", density=7850, young_modulus=210e9, poisson_ratio=0.3)
domain = vr.read_mesh(str(files("visco_rom") / "examples/mount.msh"))
problem = vr.Problem(
    domain,
    [rubber, steel],
    supports=[vr.Fixed("base"), vr.Fixed("symmetry", fix="normal")],
    loads=[vr.BaseAcceleration([0, 0, 1])],
    probes={"payload": vr.Probe((0, 0, 0.065), "acceleration", absolute=True)},
)

# %%
# Under a unit shake the payload's amplitude is the transmissibility. At the resonance it should be
# close to the inverse of the rubber's loss factor.
full = vr.discretize(problem, degree=1 if quick else 2)
sweep = full.response(np.geomspace(10, 1000, 30 if quick else 150))
transmissibility = np.abs(sweep["payload.az"])
resonance = sweep.frequencies[transmissibility.argmax()]
loss_factor = true_modulus(resonance).imag / true_modulus(resonance).real
fd.PETSc.Sys.Print(
    f"The mount amplifies {transmissibility.max():.2f} times at {resonance:.0f} Hz, "
    f"where the inverse loss factor is {1 / loss_factor:.2f}."
)

figure, axes = plt.subplots(figsize=(6, 3.8), layout="constrained")
axes.loglog(sweep.frequencies, transmissibility)
axes.set(xlabel="frequency (Hz)", ylabel="transmissibility")
if fd.COMM_WORLD.rank == 0:
    figure.savefig(arguments.output / "part.png", dpi=110)
