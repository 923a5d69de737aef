"""Iterations of one step from a zero guess, as a solid of continuous elements becomes rubber."""

import visco_rom as vr

RATIOS = 2, 1e3, 1e5


def iterations(cells, ratio):
    problem = vr.Problem(
        vr.box([1] * len(cells), cells),
        vr.Material(density=1000, shear_modulus=1e6, bulk_modulus=1e6 * ratio),
        supports=[vr.Fixed("right")],
        loads=[vr.Traction("left", ["1000*sin(pi*y)"] * len(cells))],
    )
    full = vr.discretize(problem, family="continuous", options={"pc_type": "mg"})
    return full.solve(0.02, 1, scheme="crank-nicolson").ksp.getIterationNumber()


for cells in [16] * 2, [64] * 2, [6] * 3, [12] * 3:
    counts = [iterations(cells, ratio) for ratio in RATIOS]
    print(f"iterations on {cells} cells at K/G = {RATIOS}: {counts}, {counts[1] / counts[0]:.2g}")
