"""The time to an accurate answer, against NGSolve: whole processes on the same two cores.

Each program climbs a few ladders of settings. A setting counts for a tolerance only if it and all
above it on its ladder meet that, because no user could trust one whose errors happen to cancel.
The quickest that counts is then timed again.
"""

import json
import pickle
import subprocess
import sys
import time
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np
from harness import HERE, REPEATS, WORK, process, ratio, sets
from matplotlib.figure import Figure

import visco_rom as vr
from visco_rom.analysis.norms import trapezoid_weights
from visco_rom.model.histories import as_history

BUILD = HERE.parent / "build"
PEER = BUILD / "peer/bin/python"
TOLERANCES = 0.01, 0.002
TEMPERATURES = np.linspace(10, 30, 100)
_TIMED_MATERIALS = 3


@dataclass(frozen=True)
class Part:
    """`steps` are for each tolerance: about the fewest whose own error is half of it."""

    name: str
    example: str
    changes: tuple[str, ...]
    degrees: tuple[int, ...]
    steps: tuple[int, int]
    forms: tuple[str, ...]
    converged: tuple[str, ...]

    @property
    def case(self):
        return WORK / self.example / "case.toml"


_PAYLOAD = 'probe=[{name="p", at=[0, 0, 0.065]}]', "frequency={start=1, stop=1, count=1}"
_FINE_MOUNT = "mesh.refine=1", "elements.degree=5", "time.steps=8000"
_RUBBER = "projected", "stabilised"
PARTS = {
    "mount": Part("mount", "mount", _PAYLOAD, (2, 3, 4, 5), (400, 800), _RUBBER, _FINE_MOUNT),
    "sandwich": Part(
        "sandwich", "sandwich", _PAYLOAD[1:], (2, 3, 4, 5), (500, 1250), ("plain",),
        ("mesh.refine=1", "elements.degree=5", "time.steps=40000"),
    ),
    "large": Part(
        "large", "mount", (*_PAYLOAD, "mesh.refine=2"), (2,), (400, 800), _RUBBER[1:], _FINE_MOUNT
    ),
}  # fmt: skip


def ours(part, tolerance, *changes, ranks=1):
    """Its seconds, and its history."""
    changes = (
        *part.changes,
        "elements.family=continuous",
        f"reduction.tolerance={tolerance}",
        *changes,
    )
    words = "-m", "visco_rom", "run", part.case, "-o", WORK / "results", *sets(changes)
    seconds = process(*words, ranks=ranks)[0]
    return seconds, np.loadtxt(WORK / "results/probes.csv", delimiter=",", skiprows=1)[:, -1]


def theirs(part, *words):
    start = time.perf_counter()
    words = PEER, HERE / "ngsolve_peer.py", WORK / f"{part.name}.pickle", *words
    done = subprocess.run([*map(str, words)], check=True, stdout=subprocess.PIPE)
    return time.perf_counter() - start, *map(np.array, json.loads(done.stdout)["histories"])


def error(history, converged):
    """In L2, at the history's own times."""
    exact = converged[:: (len(converged) - 1) // (len(history) - 1)]
    weights = trapezoid_weights(np.linspace(0, 1, len(exact)))
    return float((weights @ (history - exact) ** 2 / (weights @ exact**2)) ** 0.5)


def export(part):
    """The part as plain data, which spares the peer all reading and refining of the mesh."""
    case = vr.read_case(part.case, part.changes)
    problem, mesh, end = case.problem(None), case.tables.mesh.load(), case.tables.time.end
    d, shape, (load,) = mesh.dimension, mesh.shape, problem.loads
    faces = mesh.cells[:, shape.facets]
    boundaries = {
        one.on: faces[np.isin(mesh.facet_labels, mesh.boundaries[one.on])]
        for one in problem.supports
    }
    held = dict.fromkeys("xyz"[:d], problem.supports[0].on)
    if "symmetry" in boundaries:
        planes = boundaries.pop("symmetry")
        for axis, name in enumerate("xy"):
            boundaries[name] = planes[np.abs(mesh.vertices[planes, axis]).max(axis=1) < 1e-9]
            held[name] += f"|{name}"
    bulges = {}
    for ends in combinations(range(d + 1), 2) if mesh.curved_nodes is not None else ():
        middle = mesh.curved_nodes[:, shape.node_at(shape.corners[list(ends)].mean(axis=0))]
        edges = np.sort(mesh.cells[:, ends])
        offsets = middle - mesh.vertices[edges].mean(axis=1)
        bulges |= dict(zip(map(tuple, edges.tolist()), offsets.tolist(), strict=True))

    def plain(modulus):
        return modulus.instantaneous, (tuple(modulus.series.weights), tuple(modulus.series.times))

    times, kinematics, rubber = np.linspace(0, end, 20001), problem.kinematics, problem.materials[0]
    data = {
        "vertices": mesh.vertices.tolist(),
        "regions": {
            one.on: mesh.cells[np.isin(mesh.cell_labels, mesh.regions[one.on])].tolist()
            for one in problem.materials
        },
        "boundaries": {name: facets.tolist() for name, facets in boundaries.items()},
        "held": held,
        "bulges": bulges,
        "mean_strain_share": kinematics.mean_strain_share,
        "materials": {
            one.on: {
                "density": one.density,
                "shear": plain(one.shear),
                "bulk": plain(kinematics.bulk_modulus(one)),
            }
            for one in problem.materials
        },
        "end": end,
        "history": (times.tolist(), as_history(load.history)(times).tolist()),
        "probe": tuple(case.tables.probe[0].at),
        "shifts": [1.0],
    }
    if isinstance(load, vr.PointForce):
        data["force"] = tuple(load.at), tuple(load.value)
    else:
        data["base_acceleration"] = tuple(load.value)
        for value in TEMPERATURES[[0, -1]]:
            other = vr.read_case(part.case, {"material.0.temperature": value}).problem(None)
            data["shifts"].append(
                other.materials[0].shear.series.times[0] / rubber.shear.series.times[0]
            )
    (WORK / f"{part.name}.pickle").write_bytes(pickle.dumps(data))


def ladders(part, tolerance, steps):
    """For each program, its ladders of settings. A setting is a label and a function to run."""

    def own(degree, ranks):
        changes = f"elements.degree={degree}", f"time.steps={steps}"
        return (degree, f"on {ranks}"), lambda: ours(part, tolerance / 5, *changes, ranks=ranks)

    def peer(degree, form):
        return (degree, form), lambda: theirs(part, degree, steps, form)

    return {
        "NGSolve": [[peer(degree, form) for degree in part.degrees] for form in part.forms],
        "visco-rom": [[own(degree, ranks) for degree in part.degrees] for ranks in (1, 2)],
    }


def compare(part, converged, axes):
    """Gives each program's best setting for the last tolerance."""
    best, trusted = {}, {}
    for tolerance, steps in reversed([*zip(TOLERANCES, part.steps, strict=True)]):
        seconds = {}
        for (name, own), colour in zip(
            ladders(part, tolerance, steps).items(), ("C1", "C0"), strict=True
        ):
            counting = []
            for ladder in own:
                found = []
                for label, run in ladder:
                    # The finer tolerance has shown where the coarser one is safe from.
                    if (name, label) in trusted and found and found[-1][1] <= tolerance:
                        break
                    wall, history = run()
                    found.append((wall, error(history, converged), label, run))
                    print(
                        f"    {name} {label}, {steps} steps: {wall:.1f} s, {found[-1][1]:.3%}",
                        flush=True,
                    )
                safe = [
                    one
                    for at, one in enumerate(found)
                    if max(x[1] for x in found[at:]) <= tolerance
                ]
                counting += safe
                for at, one in enumerate(found):
                    if (
                        tolerance == TOLERANCES[-1]
                        and max(x[1] for x in found[at:]) <= TOLERANCES[0]
                    ):
                        trusted[name, one[2]] = True
                axes.loglog(
                    *zip(*(one[:2] for one in found), strict=True), "o-", color=colour, label=name
                )
            if counting:
                wall, _, label, run = min(counting, key=lambda one: one[0])
                seconds[name] = [wall, *(run()[0] for _ in range(REPEATS - 1))]
                best.setdefault(name, label)
                print(f"    {name} is best at {label}")
        title = f"{part.name} to {tolerance:.1%}, NGSolve / ours"
        if len(seconds) == 2:
            ratio(title, *seconds.values())
        else:
            print(f"{title}: reached only by {list(seconds) or 'neither'}")
    return best


def many_materials(part, best):
    """The peer is timed on one material and on three, and projected to all of them."""
    steps, (degree, ranks) = part.steps[-1], best["visco-rom"]
    walls = {"NGSolve": [], "visco-rom": []}
    for _ in range(REPEATS):
        order, form = best["NGSolve"]
        (one, *_), (several, _, *ends) = (
            theirs(part, order, steps, form, n) for n in (1, _TIMED_MATERIALS)
        )
        walls["NGSolve"].append(
            one + (len(TEMPERATURES) - 1) * (several - one) / (_TIMED_MATERIALS - 1)
        )
        changes = (
            *part.changes,
            "elements.family=continuous",
            f"elements.degree={degree}",
            f"time.steps={steps}",
        )
        words = HERE / "materials.py", part.case, TOLERANCES[-1] / 5, *changes
        seconds, printed = process(*words, ranks=int(ranks[-1]))
        walls["visco-rom"].append(seconds)
    for found, expected in zip(json.loads(printed), ends, strict=True):
        assert error(np.array(found), expected) < 2 * TOLERANCES[-1]
    ratio("mount to 0.2% for 100 materials, NGSolve (projected) / ours", *walls.values())


def main(names):
    if not PEER.exists():  # Apart, because Firedrake would import it at every start.
        subprocess.run([sys.executable, "-m", "venv", PEER.parents[1]], check=True)
        subprocess.run([PEER, "-m", "pip", "install", "--quiet", "ngsolve", "numpy"], check=True)
    figure = Figure(figsize=(4 * len(names), 3.4), layout="constrained")
    for name, axes in zip(names, figure.subplots(1, len(names), squeeze=False)[0], strict=True):
        part = PARTS[name]
        vr.write_example(part.example, part.case.parent)
        export(part)
        for degree in part.degrees:  # Compiles the kernels.
            ours(part, 0.1, "mesh.refine=0", f"elements.degree={degree}", "time.steps=50")
        # It takes minutes and is not timed, so it is kept.
        if not (kept := Path(BUILD, f"converged-{part.example}.npy")).exists():
            np.save(kept, ours(part, 1e-4, *part.converged)[1])
        best = compare(part, np.load(kept), axes)
        if name == "mount":
            many_materials(part, best)
        axes.set(title=name, xlabel="seconds", ylabel="error")
        handles, labels = axes.get_legend_handles_labels()
        axes.legend(dict(zip(labels, handles, strict=True)).values(), dict.fromkeys(labels))
        figure.savefig(BUILD / "time-to-accuracy.png")
    floor = [process("-c", "import firedrake")[0] for _ in range(REPEATS)]
    print(f"    importing Firedrake alone takes {np.median(floor):.1f} s")
