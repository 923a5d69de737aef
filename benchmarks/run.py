"""`make bench`: each figure is a ratio within this one run, on an otherwise idle machine.

    run.py [steps] [pod] [pulse] [verify] [ranks] [size] [million]

All of them take about half an hour on two cores.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from pulse import SMOOTH, require_agreement

import visco_rom as vr

HERE, WORK = Path(__file__).parent, Path(tempfile.mkdtemp(prefix="visco-rom-bench-"))
CASE = vr.write_example("pulse", WORK)
ENVIRONMENT = os.environ | {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
DEFAULT_METHOD = ["dg={}", f"load.0.history={SMOOTH}"]
CUBE = [*DEFAULT_METHOD, "mesh.size=[1,1,1]", "load.0.traction=['1000*sin(pi*y)', 0, 0]",
        "probe.0.at=[0.203,0.497,0.497]"]  # fmt: skip


def process(*words, ranks=1):
    """Its wall time, and what it printed."""
    launcher = ["mpiexec", "-n", str(ranks)] if ranks > 1 else []
    start = time.perf_counter()
    done = subprocess.run(
        [*launcher, sys.executable, *map(str, words)],
        env=ENVIRONMENT,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise SystemExit(done.stdout + done.stderr)
    return time.perf_counter() - start, done.stdout


def script(name, *words, ranks=1):
    seconds, printed = process(HERE / name, *words, ranks=ranks)
    return {"wall": seconds} | json.loads(printed.splitlines()[-1])


def run(changes, ranks=1, full=False):
    words = [word for change in changes for word in ("--set", change)] + ["--full"] * full
    seconds, _ = process("-m", "visco_rom", "run", CASE, "-o", WORK, *words, ranks=ranks)
    summary = json.loads((WORK / "summary.json").read_text())
    phases = ", ".join(f"{name} {s:.1f}" for name, s in summary["seconds"].items() if s > 0.3)
    memory = summary["peak_memory"]["total"] / 1e9
    print(
        f"    {summary['dofs']:,} on {ranks}, {summary['solver']}, {memory:.2f} GB: {phases}",
        flush=True,
    )
    probes = np.loadtxt(WORK / "probes.csv", delimiter=",", skiprows=1)[:, 1:]
    return summary | {"wall": seconds, "probes": probes}


def first_steps(count):
    return [f"time={{end={count * 5 / 8000}, steps={count}}}"]


def ratio(name, numerator, denominator):
    ratios = np.divide(numerator, denominator)
    spread = f" ({ratios.min():.3g} to {ratios.max():.3g})" if ratios.size > 1 else " (once)"
    sizes = f"{np.median(numerator):.4g} / {np.median(denominator):.4g}"
    print(f"{name}: {np.median(ratios):.4g}{spread} = {sizes}", flush=True)


def steps():
    seconds = script("steps.py")
    ratio("a step, the paper's recipe / ours", seconds["recipe"], seconds["ours"])
    ratio("a step, plain Firedrake / ours", seconds["firedrake"], seconds["ours"])
    ratio("a step, 31 Prony terms / 2", seconds["31 terms"], seconds["ours"])
    ratio("a step, ours / reading its bytes", seconds["ours"], seconds["memory"])


def pod():
    one, two = script("decomposition.py", "pymor"), script("decomposition.py", ranks=2)
    for ranks, result in (1, one), (2, two):
        require_agreement(result["ours values"], one["pymor values"], 1e-6)
        ratio(f"POD, pyMOR / ours on {ranks}", one["pymor"], result["ours"])


def pulse():
    run([*first_steps(1), "mesh.cells=[8,8]"], full=True)  # Compiles the kernels.
    recipe = script("recipe.py")
    best = min((run([], ranks) for ranks in (1, 2)), key=lambda one: one["wall"])
    require_agreement(best["probes"][:, 0], recipe["history"], 1e-3)
    ratio("the whole reduced pulse, the paper's recipe / ours", recipe["wall"], best["wall"])

    smooth = [f"load.0.history={SMOOTH}", "reduction={tolerance=2e-3}"]
    full = run(smooth, full=True)
    tries = [[run(smooth, ranks) for _ in range(2)] for ranks in (1, 2)]
    for one in (*tries[0], *tries[1]):
        require_agreement(one["probes"], full["probes"], 2e-3)
    walls = min(([one["wall"] for one in repeats] for repeats in tries), key=np.median)
    # The recipe does the same work for any history.
    ratio("the 20 ms pulse to 2e-3, the paper's recipe / ours", recipe["wall"], walls)
    ratio("the 20 ms pulse to 2e-3, our full run / ours", full["wall"], walls)

    require_agreement(run([*smooth, "reduction={modes=100}"])["probes"], full["probes"], 2e-3)
    seconds = script("queries.py", WORK / "model.h5")
    first, *later = seconds["ours"]
    ratio("the first load on 100 modes, our full run / ours", full["wall"], first)
    ratio("each further load, our full run / ours", full["wall"], later)
    ratio("each further load, on PETSc / on NumPy", later, seconds["numpy"][1:])
    ratio("each further load, pyMOR / ours", seconds["pymor"], later)


def verify():
    case = vr.write_example("mount", WORK / "mount")

    def mount(command, *changes):
        words = [word for change in changes for word in ("--set", change)]
        return process("-m", "visco_rom", command, case, "-o", WORK / "mount/results", *words)[0]

    for degree in 2, 3, 4:  # Compiles the kernels.
        mount("run", "time.steps=1", f"dg.degree={degree}")
    ratio("the mount, one refined run / verify", mount("run", "mesh.refine=1"), mount("verify"))


def ranks():
    run([*CUBE, *first_steps(1), "mesh.cells=[2,2,2]", "petsc.pc_type=mg"], full=True)
    changes = [*CUBE, *first_steps(100), "mesh.cells=[11,11,11]"]
    two = run(changes, 2, full=True)
    ones = [run([*changes, f"petsc.pc_type={kind}"], full=True) for kind in ("cholesky", "mg")]
    for one in ones:
        require_agreement(two["probes"], one["probes"], 1e-6)
    ratio("3D, the fastest on one rank / two", min(one["wall"] for one in ones), two["wall"])


def size():
    cubes = [
        [*CUBE, *first_steps(4), "petsc.pc_type=mg", f"mesh.cells={n}"]
        for n in ([8, 8, 9], [18] * 3)
    ]
    squares = [[*DEFAULT_METHOD, *first_steps(30), f"mesh.cells=[{n},{n}]"] for n in (64, 203)]
    for name, pair in ("2D", squares), ("3D under CG", cubes):
        small, large = (run(changes, full=True) for changes in pair)
        ratio(
            f"ten times the unknowns in {name}, time per step",
            large["seconds"]["full"],
            small["seconds"]["full"],
        )
        ratio("    and memory", large["peak_memory"]["total"], small["peak_memory"]["total"])


def million():
    built = run([*CUBE, *first_steps(160), "mesh.cells=[18,18,18]", "reduction={modes=20}"], 2)
    ratio(
        "a 3D model of a million unknowns, peak memory / 12 GB", built["peak_memory"]["total"], 12e9
    )
    print(f"    its error estimate is {built['error_estimate']:.2g}")


BENCHMARKS = {one.__name__: one for one in (steps, pod, pulse, verify, ranks, size, million)}
try:
    for chosen in sys.argv[1:] or BENCHMARKS:
        BENCHMARKS[chosen]()
finally:
    shutil.rmtree(WORK)
