"""
A rubber mount under a shock
============================

A steel payload stands on a waisted rubber mount, whose base is struck with 50 g. We solve the shock
with the full model and with a reduced one, and then find how much of a steady vibration gets
through. Units are m, kg and s.

.. image:: /images/mount.png
"""

# sphinx_gallery_thumbnail_path = "images/mount.png"
import argparse
from importlib.resources import files
from pathlib import Path

import firedrake as fd
import matplotlib.pyplot as plt
import numpy as np
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

import visco_rom as vr

parser = argparse.ArgumentParser()
parser.add_argument("--size", choices=["quick", "full"], default="full")
parser.add_argument("-o", "--output", type=Path, default=Path("results/rubber_mount"))
arguments, _ = parser.parse_known_args()
fd.PETSc.Options()["options_left"] = False  # PETSc would list those two flags as unused.
arguments.output.mkdir(parents=True, exist_ok=True)
quick = arguments.size == "quick"

# %%
# The mesh is a Gmsh file that ships with the package; put the path of your own here. It holds a
# quarter of the part, and its physical groups name the regions and the boundaries.
domain = vr.read_mesh(str(files("visco_rom") / "examples/mount.msh"))

# %%
# Rubber hardly changes its volume, so only its shear modulus relaxes.
rubber = vr.Material(
    on="rubber",
    density=1100,
    shear_modulus=2e6,
    bulk_modulus=1e9,
    moduli="instantaneous",
    shear_relaxation=vr.Prony(weights=[0.35, 0.2, 0.1], times=[2e-4, 2e-3, 2e-2]),
)
steel = vr.Material(on="steel", density=7850, young_modulus=210e9, poisson_ratio=0.3)

# %%
# The planes of symmetry slide, but stay in place. A base acceleration shakes all the supports
# together, so displacements are relative to the base.
SHOCK, pulse = 500.0, vr.HalfSine(duration=0.006)
problem = vr.Problem(
    domain,
    [rubber, steel],
    supports=[vr.Fixed("base"), vr.Fixed("symmetry", fix="normal")],
    loads=[vr.BaseAcceleration([0, 0, SHOCK], pulse)],
    probes={
        "payload": vr.Probe((0, 0, 0.065), "acceleration", absolute=True),
        "base": vr.Probe(quantity="reaction", on="base"),
    },
)
full = vr.discretize(problem, degree=1 if quick else 2)

# %%
# The reduced model is built to within 1 % of the full one, which it estimates without the full run.
# We make that run all the same, to see the true error. `vr.verify` would measure that of the mesh.
reduced = full.reduce(end=0.05, steps=500, tolerance=0.01)
comparison = vr.compare(full, reduced, end=0.05, steps=500)
exact, close = comparison.full, comparison.reduced
fd.PETSc.Sys.Print(
    f"{full.size:,} unknowns become {reduced.size} modes. The estimate is "
    f"{close.error_estimate:.2%}, and the true error {comparison.probe_error:.2%}."
)

# %%
# In a harmonic response every history becomes a cosine, so the payload's amplitude over that of the
# base is the transmissibility.
sweep = full.response(np.geomspace(10, 1000, 40 if quick else 150))
transmissibility = np.abs(sweep["payload.az"]) / SHOCK
resonance = sweep.frequencies[transmissibility.argmax()]
fd.PETSc.Sys.Print(f"The mount amplifies {transmissibility.max():.1f} times at {resonance:.0f} Hz.")
sweep.plot("payload.az", path=arguments.output / "response.png")

# %%
# A reduced model gives fields too, as Firedrake Functions. To draw them we need the triangles of
# the surface, which are the faces that belong to one cell only. Each rank has its own cells alone.
vertices = fd.VectorFunctionSpace(domain.mesh, "CG", 1)
faces = vertices.cell_node_list[:, [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]].reshape(-1, 3)
_, first, uses = np.unique(np.sort(faces), axis=0, return_index=True, return_counts=True)
surface = first[uses == 1]
cells = fd.FunctionSpace(domain.mesh, "DG", 0)

# %%
# We show three quarters of the part where it is most squeezed and where it is most stretched, with
# its motion magnified.
frames = reduced.solve(keep_every=5).frames
figure = plt.figure(figsize=(11, 4.4), layout="constrained")
part, curves = figure.subfigures(1, 2, width_ratios=[1, 1.2])
colours = plt.cm.ScalarMappable(plt.Normalize(0, 0.4), "coolwarm")
for column, extreme in enumerate([np.argmax, np.argmin], start=1):
    frame = frames[round(extreme(close["payload.az"]) / 5)]
    moved = fd.SpatialCoordinate(domain.mesh) + 5 * frame.displacement
    triangles = fd.Function(vertices).interpolate(moved).dat.data_ro_with_halos[faces[surface]]
    stress = fd.Function(cells).interpolate(frame.von_mises).dat.data_ro_with_halos / 1e6
    paint = colours.to_rgba(np.tile(stress[cells.cell_node_list[surface // 4, 0]], 3))
    quarters = np.vstack([triangles * [x, y, 1] for x, y in [(-1, 1), (-1, -1), (1, 1)]])
    axes = part.add_subplot(1, 2, column, projection="3d", proj_type="ortho")
    axes.add_collection3d(
        Poly3DCollection(quarters, fc=paint, ec=(0, 0, 0, 0.3), lw=0.2, clip_on=False)
    )
    axes.set(xlim=(-0.025, 0.025), ylim=(-0.025, 0.025), zlim=(0, 0.07))
    axes.set_box_aspect((5, 5, 7), zoom=1.35)
    axes.view_init(elev=22, azim=-25)
    axes.set_title(f"{1e3 * frame.time:.1f} ms", y=1.2)
    axes.set_axis_off()
label = "von Mises stress (MPa), with the motion magnified 5 times"
part.colorbar(colours, ax=part.axes, label=label, location="bottom", shrink=0.8)

history, error = curves.subplots(2, sharex=True, height_ratios=[2.4, 1])
milliseconds = 1e3 * exact.times
history.plot(milliseconds, SHOCK * pulse(exact.times), "k:", lw=1, label="base")
history.plot(
    milliseconds, exact["payload.az"], c="0.7", lw=4, label=f"full, {full.size:,} unknowns"
)
history.plot(milliseconds, close["payload.az"], lw=1.2, label=f"reduced, {reduced.size} modes")
history.set(ylabel="payload's acceleration (m/s²)")
history.legend(frameon=False)
error.plot(milliseconds, close["payload.az"] - exact["payload.az"], c="C3", lw=1)
verdict = f"estimated error {close.error_estimate:.2%}, true error {comparison.probe_error:.2%}"
error.set(xlabel="time (ms)", ylabel="reduced − full", title=verdict)
if fd.COMM_WORLD.rank == 0:
    figure.savefig(arguments.output / "mount.png", dpi=110)
