"""`make bench`: each figure is a ratio within this one run, on an otherwise idle machine.

    run.py [mount] [sandwich] [large] [steps] [pod] [pulse] [verify] [rubber] [ranks] [size]
           [million] [ring] [shock]

All of them take about four hours on two cores.
"""

import json
import sys

import accuracy
import beyond_ranges
import large_strain
import numpy as np
from harness import HERE, REPEATS, WORK, process, ratio, sets
from pulse import SMOOTH, require_agreement

import visco_rom as vr

CASE = vr.write_example("pulse", WORK)
DEFAULT_METHOD = ["dg={}", f"load.0.history={SMOOTH}"]
CUBE = [*DEFAULT_METHOD, "mesh.size=[1,1,1]", "load.0.traction=['1000*sin(pi*y)', 0, 0]",
        "probe.0.at=[0.203,0.497,0.497]"]  # fmt: skip
CONTINUOUS_CUBE = [*CUBE, "elements.family=continuous"]


def script(name, *words, ranks=1):
    seconds, printed = process(HERE / name, *words, ranks=ranks)
    return {"wall": seconds} | json.loads(printed.splitlines()[-1])


def run(changes, ranks=1, full=False):
    words = sets(changes) + ["--full"] * full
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


def walls(runs):
    return [one["wall"] for one in runs]


def on_better_ranks(changes):
    best = min((run(changes, ranks) for ranks in (1, 2)), key=lambda one: one["wall"])
    return [best, *(run(changes, best["ranks"]) for _ in range(REPEATS - 1))]


def first_steps(count):
    return [f"time={{end={count * 5 / 8000}, steps={count}}}"]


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
    recipes = [script("recipe.py") for _ in range(REPEATS)]
    whole = on_better_ranks([])
    require_agreement(whole[0]["probes"][:, 0], recipes[0]["history"], 1e-3)
    ratio("the whole reduced pulse, the paper's recipe / ours", walls(recipes), walls(whole))

    smooth = [f"load.0.history={SMOOTH}", "reduction={tolerance=2e-3}"]
    fulls, tries = [run(smooth, full=True) for _ in range(REPEATS)], on_better_ranks(smooth)
    full, full_time = fulls[0], np.median(walls(fulls))
    require_agreement(tries[0]["probes"], full["probes"], 2e-3)
    # The recipe does the same work for any history.
    ratio("the 20 ms pulse to 2e-3, the paper's recipe / ours", walls(recipes), walls(tries))
    ratio("the 20 ms pulse to 2e-3, our full run / ours", walls(fulls), walls(tries))

    require_agreement(run([*smooth, "reduction={modes=100}"])["probes"], full["probes"], 2e-3)
    repeats = [script("queries.py", WORK / "model.h5") for _ in range(REPEATS)]
    seconds = repeats[0]
    first, later = [one["ours"][0] for one in repeats], seconds["ours"][1:]
    ratio("the first load on 100 modes, our full run / ours", walls(fulls), first)
    ratio("the same without its estimate", walls(fulls), [one["alone"][0] for one in repeats])
    ratio("each further load, our full run / ours", full_time, later)
    ratio("each further load, on PETSc / on NumPy", later, seconds["numpy"][1:])
    ratio("each further load, pyMOR / ours", seconds["pymor"], later)


def verify():
    case = vr.write_example("mount", WORK / "mount")

    def mount(command, *changes):
        words = command, case, "-o", WORK / "mount/results", *sets(changes)
        return process("-m", "visco_rom", *words)[0]

    for degree in 2, 3, 4:  # Compiles the kernels.
        mount("run", "time.steps=1", f"dg.degree={degree}")
    pairs = [(mount("run", "mesh.refine=1"), mount("verify")) for _ in range(REPEATS)]
    ratio("the mount, one refined run / verify", *np.transpose(pairs))


def rubber():
    """Iterations are counts, and the same in every repeat."""
    print(process(HERE / "iterations.py")[1], end="", flush=True)


def ranks():
    run([*CONTINUOUS_CUBE, *first_steps(1), "mesh.cells=[2,2,2]", "petsc.pc_type=mg"], full=True)
    for name, cells, count in ("factored", 14, 100), ("iterated", 26, 12):
        changes = [*CONTINUOUS_CUBE, *first_steps(count), f"mesh.cells={[cells] * 3}"]
        ones, twos = zip(
            *([run(changes, n, full=True) for n in (1, 2)] for _ in range(REPEATS)), strict=True
        )
        require_agreement(twos[0]["probes"], ones[0]["probes"], 1e-5)
        ratio(f"3D, {name} by default, one rank / two", walls(ones), walls(twos))


def size():
    def square(cells, count):
        one = run(
            [*DEFAULT_METHOD, *first_steps(count), f"mesh.cells=[{cells},{cells}]"], full=True
        )
        return one["seconds"]["full"] / count, one["peak_memory"]["total"]

    # The small one takes more steps, or its first would count for too much.
    small, large = np.transpose(
        [(square(64, 300), square(203, 30)) for _ in range(REPEATS)], (1, 2, 0)
    )
    for index, name in enumerate(("time per step", "memory")):
        ratio(f"ten times the unknowns in 2D, {name}", large[index], small[index])


def million():
    changes = [*CONTINUOUS_CUBE, *first_steps(160), "mesh.cells=[43,43,44]", "reduction={modes=20}"]
    built = run(changes)
    ratio("a 3D model of two million unknowns, memory / 12 GB", built["peak_memory"]["total"], 12e9)
    print(f"    its error estimate is {built['error_estimate']:.2g}")


def ring():
    """The 3D mount has curved cells, for flat ones lose 1.8 % of its volume."""

    def solved(example, changes, columns, share):
        case, tolerance = vr.write_example(example, WORK / example), "reduction.tolerance=1e-4"
        words = sets([tolerance, *changes])
        seconds, _ = process("-m", "visco_rom", "run", case, "-o", WORK, *words)
        table = np.loadtxt(WORK / "probes.csv", delimiter=",", skiprows=1)
        return seconds, table[:, columns] * [1, 1 / share]

    def solid(degree):
        mesh = HERE.parent.resolve() / "meshes/mount-curved.msh"
        changes = [f"mesh.file='{mesh}'", "mesh.refine=1", "elements.family=continuous"]
        return solved("mount", [*changes, f"elements.degree={degree}"], [3, 6], 1 / 4)

    sections = [solved("round-mount", [], [2, 4], 1) for _ in range(REPEATS + 1)][1:]
    (_, coarser), (seconds, converged) = solid(4), solid(5)
    for name, own in ("degree 4 in 3D", coarser), ("the axisymmetric mount", sections[0][1]):
        errors = np.linalg.norm(own - converged, axis=0) / np.linalg.norm(converged, axis=0)
        print(f"    {name} differs from degree 5 by {100 * errors.max():.3f} %")
    ratio("the mount, 3D / axisymmetric", seconds, [one[0] for one in sections])


def shock():
    large_strain.main()
    beyond_ranges.main()


GROUPS = (steps, pod, pulse, verify, rubber, ranks, size, million, ring, shock)
GROUPS = {one.__name__: one for one in GROUPS}
chosen = sys.argv[1:] or [*accuracy.PARTS, *GROUPS]
if parts := [name for name in chosen if name in accuracy.PARTS]:
    accuracy.main(parts)
for name in chosen:
    if name not in parts:
        GROUPS[name]()
