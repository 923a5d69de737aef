"""
A sandwich beam's damping over temperature
==========================================

A damping core works only between its rubbery and its glassy state. This finds the first three
loss factors of a sandwich cantilever at 50 temperatures, from one reduced model, and checks them
against the full model at three. The core is a fractional Zener solid. Units are m, kg, s and °C.

.. image:: /images/damping.png
"""

# sphinx_gallery_thumbnail_path = "images/damping.png"
import argparse
from pathlib import Path
from time import perf_counter

import firedrake as fd
import matplotlib.pyplot as plt
import numpy as np

import visco_rom as vr

parser = argparse.ArgumentParser()
parser.add_argument("--size", choices=["quick", "full"], default="full")
parser.add_argument("-o", "--output", type=Path, default=Path("results/damping_by_temperature"))
arguments, _ = parser.parse_known_args()
fd.PETSc.Options()["options_left"] = False  # PETSc would list those two flags as unused.
arguments.output.mkdir(parents=True, exist_ok=True)

# %%
# The beam is 300 mm long and 5 mm thick, and its middle millimetre is the core. The shift moves the
# core's relaxation time with the temperature.
mesh = vr.box([0.3, 0.005], [40, 5] if arguments.size == "quick" else [600, 20], shape="tensor")
in_core, in_faces = vr.Where("0.002 < y < 0.003"), vr.Where("y < 0.002 or y > 0.003")
faces = vr.Material(on=in_faces, density=2700, young_modulus=70e9, poisson_ratio=0.33)


def beam(temperature):
    core = vr.Material(
        on=in_core,
        density=1000,
        shear_modulus=0.2e6,
        poisson_ratio=0.49,
        moduli="long-term",
        relaxation=vr.FractionalZener(weight=0.999, time=2e-6, order=0.65),
        shift=vr.WLF(c1=9, c2=110, reference=20),
        temperature=temperature,
    )
    problem = vr.Problem(mesh, [faces, core], supports=[vr.Fixed("left")], plane="stress")
    return vr.discretize(problem, family="continuous")


# %%
# First the full model, at three of the temperatures.
temperatures = np.linspace(-20, 60, 50)
checked, exact, seconds = [7, 22, 40], [], []
for temperature in temperatures[checked]:
    full = beam(temperature)
    start = perf_counter()
    exact.append(full.modes(3, damped=True).loss_factors)
    seconds.append(perf_counter() - start)

# %%
# A model that is built for its natural modes needs no load and no run. Each answer comes with an
# estimate of its error.
full, key = beam(20), "material.1.temperature"
start = perf_counter()
model = full.reduce(natural_modes=3, tolerance=1e-3, ranges={key: [-20, 60]})
found = [model.with_parameters({key: one}).modes(3, damped=True) for one in temperatures]
cost = (perf_counter() - start) / np.median(seconds)

losses = np.array([one.loss_factors for one in found])
error = np.abs(losses[checked] / exact - 1).max()
fd.PETSc.Sys.Print(
    f"{model.size} modes in place of {full.size:,} unknowns. Building them and answering 50 "
    f"temperatures took as long as {cost:.2f} full eigensolves.\n"
    f"The loss factors are within {error:.1e} of the full model's."
)

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
left.plot(temperatures, losses, label=["mode 1", "mode 2", "mode 3"])
left.plot(temperatures[checked], exact, "k.", label=["full model", None, None])
left.set(xlabel="temperature (°C)", ylabel="loss factor")
right.plot(temperatures, [one.frequencies for one in found])
right.set(xlabel="temperature (°C)", ylabel="frequency (Hz)")
figure.legend(loc="outside upper center", ncols=4)
if fd.COMM_WORLD.rank == 0:
    figure.savefig(arguments.output / "damping.png", dpi=110)
