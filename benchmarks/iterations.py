"""Iterations of one step from a zero guess, as a solid of continuous elements becomes rubber."""

import visco_rom as vr

RATIOS = 2, 1e3, 1e5


def iterations(cells, shape, ratio):
    problem = vr.Problem(
        vr.box([1] * len(cells), cells, shape=shape),
        vr.Material(density=1000, shear_modulus=1e6, bulk_modulus=1e6 * ratio),
        supports=[vr.Fixed("right")],
        loads=[vr.Traction("left", ["1000*sin(pi*y)"] * len(cells))],
    )
    full = vr.discretize(problem, family="continuous", options={"pc_type": "mg"})
    return full.solve(0.02, 1, scheme="crank-nicolson").ksp.getIterationNumber()


meshes = [([n] * 2, "simplex") for n in (16, 64)]
for cells, shape in meshes + [([n] * 3, shape) for shape in ("tensor", "simplex") for n in (6, 12)]:
    counts = [iterations(cells, shape, ratio) for ratio in RATIOS]
    print(f"iterations on {cells} {shape} at K/G = {RATIOS}: {counts}, {counts[1] / counts[0]:.2g}")
