"""A hyper-reduced mount under shocks: its speed, and its true error on queries it has not seen.

    large_strain.py [number of queries] [seed]

The build takes about ten minutes, and each query's full run about two.
"""

import sys
import time
from pathlib import Path

import numpy as np
from harness import WORK, process, ratio

import visco_rom as vr
from visco_rom.analysis.norms import probe_error

MESH = Path(__file__).parents[1] / "meshes/mount-fine.msh"
GRID = {"end": 0.025, "steps": 100}
TOLERANCE = 0.01
RANGES = {
    "load.0.scale": [1.5, 3.0],
    "load.0.history.duration": [0.004, 0.008],
    "material.0.shear_modulus": [1.6e6, 2.6e6],
    "material.0.temperature": [10.0, 30.0],
}
SHOCK = {"material.0.hyperelastic": {"law": "neo-hooke"}, "load.0.scale": 2.75}
CASE = vr.write_example("mount", WORK)


def full_model(mesh, changes):
    return vr.discretize(vr.read_case(CASE, SHOCK | changes).problem(mesh))


def timed(function, *arguments, **keywords):
    start = time.perf_counter()
    return function(*arguments, **keywords), time.perf_counter() - start


def true_error(reduced, full):
    probes, outputs = reduced._readings
    return probe_error(full.times, probes, outputs, full._readings[1])


def main(count=30, seed=2026):
    mesh = vr.read_mesh(MESH)
    full = full_model(mesh, {})
    model, build = timed(full.reduce, **GRID, tolerance=TOLERANCE, ranges=RANGES)
    model.save(WORK / "model.h5")
    model = vr.load_model(WORK / "model.h5")
    exact, slow = timed(full.solve, **GRID)
    answers, fast = zip(*(timed(model.solve) for _ in range(3)), strict=True)
    print(f"{full.size:,} unknowns, {model.size} modes, largest strain {exact.largest_strain:.3g}")
    print(
        f"true error {true_error(answers[0], exact):.2g}, estimate {answers[0].error_estimate:.2g}"
    )
    print(f"{len(model._content.checks) + 1} full runs, {len(model._hyper.fine.centres)} cells")
    ratio("the build / a full run", build, slow)
    ratio("a full run / a query with its estimate", slow, fast)
    ratio("a full run / a query without it", slow, timed(model.solve, estimate=False)[1])
    replay = "-m", "visco_rom", "replay", WORK / "model.h5", "-o", WORK / "replay"
    ratio("a full run / the command replay", slow, [process(*replay)[0] for _ in range(3)])
    random, rows = np.random.default_rng(seed), []
    for _ in range(count):
        changes = {key: random.uniform(*ends) for key, ends in RANGES.items()}
        answer = model.with_parameters(changes).solve()
        exact = full_model(mesh, changes).solve(**GRID)
        row = true_error(answer, exact), answer.error_estimate, answer.tolerance_met
        rows.append((*row, exact.largest_strain))
        print(
            "    error {:.2g}, estimate {:.2g}, met {}, strain {:.2g}".format(*rows[-1]), flush=True
        )
    if rows:
        errors, estimates, met, strains = np.transpose(rows)
        print(f"{count} queries, at strains from {strains.min():.2g} to {strains.max():.2g}")
        print(f"worst true error {errors.max():.2g}, median {np.median(errors):.2g}")
        print(
            f"estimate / error from {min(estimates / errors):.2g} to {max(estimates / errors):.2g}"
        )
        print(f"met {met.sum():.0f}, falsely met {(met * (errors > TOLERANCE)).sum():.0f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
