"""
A shear wave in soft tissue
===========================

As in elastography, a shaker sends a shear wave towards a stiff inclusion. The wave runs faster
through the inclusion, which bends its front. Units are m, kg and s.

.. image:: /images/tissue.png
"""

# sphinx_gallery_thumbnail_path = "images/tissue.png"
import argparse
from importlib.resources import files
from pathlib import Path

import firedrake as fd
import matplotlib.pyplot as plt
import numpy as np

import visco_rom as vr

parser = argparse.ArgumentParser()
parser.add_argument("--size", choices=["quick", "full"], default="full")
parser.add_argument("-o", "--output", type=Path, default=Path("results/tissue_wave"))
arguments, _ = parser.parse_known_args()
fd.PETSc.Options()["options_left"] = False  # PETSc would list those two flags as unused.
arguments.output.mkdir(parents=True, exist_ok=True)
quick = arguments.size == "quick"

# %%
# The mesh is a Gmsh file that ships with the package: 60 by 40 mm, with a round inclusion.
domain = vr.read_mesh(str(files("visco_rom") / "examples/tissue.msh"))
x, y = fd.SpatialCoordinate(domain.mesh)

# %%
# The inclusion is five times as stiff as the tissue, and relaxes in the same way.
materials = [
    vr.Material(
        on=region,
        density=1000,
        shear_modulus=modulus,
        poisson_ratio=0.495,
        moduli="instantaneous",
        shear_relaxation=vr.Prony(weights=[0.2], times=[4e-3]),
    )
    for region, modulus in [("tissue", 6e3), ("inclusion", 30e3)]
]

# %%
# The shaker moves the left edge by 10 µm, most at its middle. A UFL expression gives the shape.
# The other edges let the wave out, through dashpots that match the tissue at that frequency.
shake = (0, 1e-5 * fd.sin(fd.pi * y / 0.04) ** 2)
problem = vr.Problem(
    domain,
    materials,
    supports=[vr.Moved("source", shake, vr.ToneBurst(frequency=150, cycles=3))],
    absorbers=[vr.Absorber("edges", frequency=150)],
    probes={"before": (0.02, 0.02), "behind": (0.05, 0.02)},
)

# %%
# A ``FieldWriter`` takes the frames as they are computed. Open ``fields.pvd`` in ParaView.
steps = 100 if quick else 400
with vr.FieldWriter(arguments.output / "fields.pvd") as write:
    result = vr.discretize(problem, degree=2).solve(
        0.05, steps, energy=True, keep_every=steps // 10, callback=write, callback_every=steps // 10
    )

# %%
# The time between the peaks at the two probes gives the mean speed, as a clinician takes it.
arrivals = [result.times[np.abs(result[f"{name}.uy"]).argmax()] for name in ("before", "behind")]
speed = 0.03 / np.ptp(arrivals)
energy_left = result.energy.total[-1] / result.energy.total.max()
fd.PETSc.Sys.Print(f"The mean speed is {speed:.2f} m/s, and {energy_left:.1%} of the energy stays.")

# %%
# The frames that were kept are Firedrake Functions, so Firedrake's own tools apply to them.
xs, ys = np.meshgrid(np.linspace(0, 0.06, 121), np.linspace(0, 0.04, 81))
points = fd.PointEvaluator(domain.mesh, np.column_stack([xs.ravel(), ys.ravel()]))
figure, panels = plt.subplots(1, 3, figsize=(11, 2.9), sharey=True, layout="compressed")
for axes, frame in zip(panels, result.frames[3:6], strict=True):
    microns = 1e6 * points.evaluate(frame.displacement)[:, 1].reshape(xs.shape)
    image = axes.pcolormesh(1e3 * xs, 1e3 * ys, microns, cmap="RdBu_r", vmin=-8, vmax=8)
    axes.add_patch(plt.Circle((35, 20), 6, fill=False))
    axes.set(aspect="equal", xlabel="x (mm)", title=f"{1e3 * frame.time:.0f} ms")
panels[0].set_ylabel("y (mm)")
figure.colorbar(image, ax=panels, label="$u_y$ (µm)", shrink=0.8)
if fd.COMM_WORLD.rank == 0:
    figure.savefig(arguments.output / "tissue.png", dpi=110)
