"""The time to an accurate answer, against NGSolve: whole processes on the same two cores.

Each program climbs a ladder of degrees and one of refinements. A setting counts for a tolerance
only if it and all above it on a ladder meet that, because no user could trust one whose errors
happen to cancel. The quickest that counts is then timed again.
"""

import json
import pickle
import subprocess
import sys
import time
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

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
_RANKS = 1, 2


class Setting(NamedTuple):
    """`how` is the peer's form, or the number of our ranks."""

    how: str | int
    degree: int
    refine: int


@dataclass(frozen=True)
class Part:
    """`steps` are for each tolerance: about the fewest whose own error is half of it."""

    name: str
    example: str
    ladders: tuple[list[tuple[int, int]], ...]
    """Of degrees and refinements."""
    steps: tuple[int, int]
    forms: tuple[str, ...]

    @property
    def case(self):
        return WORK / self.example / "case.toml"

    def changes(self, degree, refine, steps):
        own = ['probe=[{name="p", at=[0, 0, 0.065]}]'] * (self.example == "mount")
        own += ["frequency={start=1, stop=1, count=1}", "elements.family=continuous"]
        return [*own, f"elements.degree={degree}", f"mesh.refine={refine}", f"time.steps={steps}"]


_LADDERS = [(degree, 0) for degree in (2, 3, 4, 5)], [(2, refine) for refine in (0, 1, 2)]
_RUBBER = "projected", "stabilised"
PARTS = {
    "mount": Part("mount", "mount", _LADDERS, (400, 800), _RUBBER),
    "sandwich": Part("sandwich", "sandwich", _LADDERS, (500, 1250), ("plain",)),
    "large": Part("large", "mount", ([(2, 2)],), (400, 800), _RUBBER[1:]),
}
_CONVERGED_STEPS = {"mount": 8000, "sandwich": 40000}


def ours(part, setting, steps, tolerance):
    """Its seconds, and its history."""
    changes = *part.changes(*setting[1:], steps), f"reduction.tolerance={tolerance / 5}"
    words = "-m", "visco_rom", "run", part.case, "-o", WORK / "results", *sets(changes)
    seconds = process(*words, ranks=setting.how)[0]
    return seconds, np.loadtxt(WORK / "results/probes.csv", delimiter=",", skiprows=1)[:, -1]


def theirs(part, setting, steps, materials=1):
    if not (path := WORK / f"{part.example}-{setting.refine}.pickle").exists():
        export(part, setting.refine, path)
    words = PEER, HERE / "ngsolve_peer.py", path, setting.degree, steps, setting.how, materials
    start = time.perf_counter()
    done = subprocess.run([*map(str, words)], check=True, stdout=subprocess.PIPE)
    return time.perf_counter() - start, *map(np.array, json.loads(done.stdout)["histories"])


def error(history, converged):
    """In L2, at the history's own times."""
    exact = converged[:: (len(converged) - 1) // (len(history) - 1)]
    weights = trapezoid_weights(np.linspace(0, 1, len(exact)))
    return float((weights @ (history - exact) ** 2 / (weights @ exact**2)) ** 0.5)


def export(part, refine, path):
    """The part as plain data, which spares the peer all reading and refining of the mesh."""
    case = vr.read_case(part.case, part.changes(2, refine, 1))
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
    path.write_bytes(pickle.dumps(data))


class Race:
    """Every setting of a part runs once for the finest tolerance, which shows its error."""

    def __init__(self, part, converged):
        self.part, self._converged = part, converged
        self.ladders = [
            [Setting(how, *rung) for rung in ladder]
            for how in (*part.forms, *_RANKS)
            for ladder in part.ladders
        ]
        self._runs = {}
        self.found = {one: self.run(one, TOLERANCES[-1]) for own in self.ladders for one in own}

    def run(self, setting, tolerance, repeat=0):
        """Its seconds, and its error."""
        if (key := (setting, tolerance, repeat)) not in self._runs:
            steps = self.part.steps[TOLERANCES.index(tolerance)]
            if setting.how in _RANKS:
                seconds, history = ours(self.part, setting, steps, tolerance)
            else:
                seconds, history = theirs(self.part, setting, steps)
            self._runs[key] = seconds, miss = seconds, error(history, self._converged)
            if not repeat:
                print(f"    {setting}, {steps} steps: {seconds:.1f} s, {miss:.3%}", flush=True)
        return self._runs[key]

    def best(self, hows, tolerance):
        counting = [
            one
            for ladder in self.ladders
            for at, one in enumerate(ladder)
            if one.how in hows and all(self.found[x][1] <= tolerance for x in ladder[at:])
        ]
        counting.sort(key=self.found.get)
        return next((one for one in counting if self.run(one, tolerance)[1] <= tolerance), None)

    def pairs(self, tolerance):
        """A title, and the best of each. The peer runs with any form, and with the usual one."""
        own, forms = self.best(_RANKS, tolerance), self.part.forms
        for peer in dict.fromkeys(self.best(one, tolerance) for one in (forms, forms[:1])):
            print(f"    to {tolerance:.1%} the best are {peer} and {own}")
            if peer and own:
                yield (
                    f"{self.part.name} to {tolerance:.1%}, NGSolve ({peer.how}) / ours",
                    (peer, own),
                )

    def plot(self, axes):
        for ladder in self.ladders:
            how = ladder[0].how
            label = f"visco-rom on {how}" if how in _RANKS else f"NGSolve, {how}"
            colour = f"C{(*_RANKS, *self.part.forms).index(how)}"
            points = np.transpose([self.found[one] for one in ladder])
            axes.loglog(*points, "o-", color=colour, label=label)
        axes.set(title=self.part.name, xlabel="seconds", ylabel="error")
        handles, labels = axes.get_legend_handles_labels()
        axes.legend(dict(zip(labels, handles, strict=True)).values(), dict.fromkeys(labels))


def many_materials(part, title, peer, own):
    """The peer is timed on one material and on three, and projected to all of them."""
    steps, walls = part.steps[-1], []
    words = part.case, TOLERANCES[-1] / 5, *part.changes(*own[1:], steps)
    for _ in range(REPEATS):
        (one, _), (several, _, *ends) = (
            theirs(part, peer, steps, n) for n in (1, _TIMED_MATERIALS)
        )
        each = (several - one) / (_TIMED_MATERIALS - 1)
        seconds, printed = process(HERE / "materials.py", *words, ranks=own.how)
        walls.append((one + (len(TEMPERATURES) - 1) * each, seconds))
    for found, expected in zip(json.loads(printed), ends, strict=True):
        assert error(np.array(found), expected) < 2 * TOLERANCES[-1]
    ratio(f"for 100 materials (the peer projected), {title}", *np.transpose(walls))


def converged(part):
    """It takes minutes and is not timed, so it is kept."""
    if not (kept := BUILD / f"converged-{part.example}.npy").exists():
        np.save(kept, ours(part, Setting(1, 5, 1), _CONVERGED_STEPS[part.example], 5e-4)[1])
    return np.load(kept)


def main(names):
    if not PEER.exists():  # Apart, because Firedrake would import it at every start.
        subprocess.run([sys.executable, "-m", "venv", PEER.parents[1]], check=True)
        subprocess.run([PEER, "-m", "pip", "install", "--quiet", "ngsolve", "numpy"], check=True)
    figure = Figure(figsize=(4 * len(names), 3.4), layout="constrained")
    for name, axes in zip(names, figure.subplots(1, len(names), squeeze=False)[0], strict=True):
        part = PARTS[name]
        vr.write_example(part.example, part.case.parent)
        for degree, _ in part.ladders[0]:  # Compiles the kernels.
            ours(part, Setting(1, degree, 0), 50, 0.5)
        race = Race(part, converged(part))
        for tolerance in TOLERANCES:
            for title, pair in race.pairs(tolerance):
                walls = [[race.run(one, tolerance, n)[0] for one in pair] for n in range(REPEATS)]
                ratio(title, *np.transpose(walls))
                if name == "mount" and tolerance == TOLERANCES[-1]:
                    many_materials(part, title, *pair)
        race.plot(axes)
        figure.savefig(BUILD / "time-to-accuracy.png")
    floor = [process("-c", "import firedrake")[0] for _ in range(REPEATS)]
    print(f"    importing Firedrake alone takes {np.median(floor):.1f} s")
