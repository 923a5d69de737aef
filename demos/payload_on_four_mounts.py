"""
Choosing the rubber of four mounts
==================================

A rigid payload of 40 kg rides on four rubber mounts over a rough road. Soft rubber shields it
from the road, but lets it travel. This builds one reduced model over a range of rubbers, saves
it, and takes from it the rubber that gives the smoothest ride within a limit on the travel. The
full model then checks the choice. Units are m, kg and s.

.. image:: /images/four_mounts.png
"""

# sphinx_gallery_thumbnail_path = "images/four_mounts.png"
import argparse
from pathlib import Path

import firedrake as fd
import matplotlib.pyplot as plt
import numpy as np

import visco_rom as vr

parser = argparse.ArgumentParser()
parser.add_argument("--size", choices=["quick", "full"], default="full")
parser.add_argument("-o", "--output", type=Path, default=Path("results/payload_on_four_mounts"))
arguments, _ = parser.parse_known_args()
fd.PETSc.Options()["options_left"] = False  # PETSc would list those two flags as unused.
arguments.output.mkdir(parents=True, exist_ok=True)

# %%
# The mounts are blocks of 40 × 40 × 30 mm at the corners of 0.4 × 0.3 m. They are cut out of one
# box, whose middle row and column are stretched into the space between them.
cells = 1 if arguments.size == "quick" else 3
whole = fd.BoxMesh(3 * cells, 3 * cells, cells, 3, 3, 0.03)
x, y, _ = fd.SpatialCoordinate(whole)
is_mount = fd.conditional(fd.And(abs(x - 1.5) > 0.5, abs(y - 1.5) > 0.5), 1, 0)
whole.mark_entities(fd.Function(fd.FunctionSpace(whole, "DG", 0)).interpolate(is_mount), 1)
mesh = fd.Submesh(whole, 3, 1)
for axis, span in (0, 0.4), (1, 0.3):
    own = mesh.coordinates.dat.data[:, axis]
    own[:] = np.interp(own, range(4), [-0.02, 0.02, span - 0.02, span + 0.02])

# %%
# The payload is bonded to all four heads. Its centre of mass is high and off the middle, so the
# road makes it rock as well as bounce.
payload = vr.OnBody("payload")


def suspension(shear_modulus, loss_factor):
    rubber = vr.Material(
        density=1100,
        shear_modulus=shear_modulus,
        bulk_modulus=1e9,
        loss_factor=loss_factor,
        loss_frequency=20,
    )
    problem = vr.Problem(
        mesh,
        rubber,
        rigid=[
            vr.Rigid("payload", vr.Where("z > 0.0299"), 40, [0.23, 0.14, 0.12], [0.5, 0.7, 0.9])
        ],
        supports=[vr.Fixed(vr.Where("z < 0.0001"))],
        loads=[vr.BaseAcceleration([0.3, 0.2, 1], vr.HalfSine(0.02))],
        probes={
            "ride": vr.Probe(on=payload, quantity="acceleration", absolute=True),
            "travel": vr.Probe(on=payload),
        },
    )
    return vr.discretize(problem, family="continuous")


# %%
# The road's acceleration has this density, in (m/s²)²/Hz. Rubbers that damp more are also more
# expensive, so a loss factor of 0.3 is the limit.
road = [[2, 0.05], [10, 0.3], [60, 0.3], [150, 0.01]]
moduli, losses = np.geomspace(0.15e6, 2e6, 5 if cells == 1 else 16), np.linspace(0.1, 0.3, 3)
ranges = {
    "material.0.shear_modulus": moduli[[0, -1]].tolist(),
    "material.0.loss_factor": [0.1, 0.3],
}
built = suspension(0.6e6, 0.2).reduce(0.1, 100, psd=road, tolerance=5e-3, ranges=ranges)
built.save(arguments.output / "model.h5")


# %%
# From here on only the file is needed.
def judged(shaken):
    """The RMS length of the payload's acceleration, and of its travel."""
    return [
        np.linalg.norm([shaken.rms[f"{name}{axis}"] for axis in "xyz"])
        for name in ("ride.a", "travel.u")
    ]


model = vr.load_model(arguments.output / "model.h5")
rubbers = np.stack(np.meshgrid(moduli, losses), axis=-1)
answers = [
    model.with_parameters(dict(zip(ranges, one.tolist(), strict=True))).random()
    for one in rubbers.reshape(-1, 2)
]
ride, travel = np.transpose([judged(one) for one in answers]).reshape(2, *rubbers.shape[:2])
most_travel = 7e-4
best = np.unravel_index(np.where(travel <= most_travel, ride, np.inf).argmin(), ride.shape)

full = suspension(*rubbers[best].tolist())
error = np.abs(np.divide(judged(full.random(road)), [ride[best], travel[best]]) - 1).max()
fd.PETSc.Sys.Print(
    f"Of {ride.size} rubbers, G = {rubbers[best][0] / 1e6:.2g} MPa with a loss factor of "
    f"{rubbers[best][1]:.2g} rides best: {ride[best]:.2f} m/s² and {1e3 * travel[best]:.2f} mm.\n"
    f"{model.size} modes stood for {full.size:,} unknowns, which give the same to {error:.1e}."
)

figure, axes = plt.subplots(figsize=(6, 4), layout="constrained")
axes.plot(1e3 * travel.T, ride.T, ".-", label=[f"loss factor {one:.2g}" for one in losses])
axes.plot(1e3 * travel[best], ride[best], "ko", fillstyle="none", markersize=12, label="chosen")
axes.axvline(1e3 * most_travel, color="grey", linestyle=":")
axes.set(xlabel="RMS travel (mm), from stiff to soft", ylabel="RMS acceleration (m/s²)")
axes.legend()
if fd.COMM_WORLD.rank == 0:
    figure.savefig(arguments.output / "four_mounts.png", dpi=110)
