"""Random models and queries, each from a seed, for the estimate against the true error.

    python tests/random_cases.py FIRST LAST [ROWS.json]

prints the figures of docs/reduction.md for those seeds. Seeds below 1000 are for development.
Odd seeds from 5000 on take continuous elements.
"""

import json
import sys
import warnings
from copy import copy
from dataclasses import dataclass

import numpy as np

import visco_rom as vr
from visco_rom.analysis.norms import probe_error
from visco_rom.system.equations import Equations
from visco_rom.system.parameters import Parameters

QUERIES = 8
HISTORIES = ["ricker", "tone-burst", "half-sine", "ramp", "chirp", "sine", "step", "record"]
LOADS = ["traction", "pressure", "body", "base", "point", "moving", "initial", "support"]
QUANTITIES = ["displacement", "velocity", "acceleration", "stress", "reaction"]


class Dice:
    def __init__(self, seed):
        self.random = np.random.default_rng(seed)

    def between(self, low, high):
        return float(self.random.uniform(low, high))

    def ratio(self, low, high):
        return float(np.exp(self.between(np.log(low), np.log(high))))

    def chance(self, probability):
        return bool(self.random.random() < probability)

    def one_of(self, choices, weights=None):
        weights = weights and np.divide(weights, sum(weights))
        return choices[self.random.choice(len(choices), p=weights)]

    def vector(self, dimension, size):
        return (size * self.random.normal(size=dimension)).tolist()


@dataclass
class Model:
    full: object
    materials: list
    source: str | None
    """The key of a load whose history a query may change."""
    frequency: float
    end: float
    steps: int
    has_response: bool
    label: str


def body(dice):
    """The size and cells of a box, the degree, and the kind of cell."""
    dimension, is_slender = dice.one_of([2, 3], [4, 1]), dice.chance(0.3)
    length, aspect = dice.ratio(0.01, 3), dice.ratio(15, 80) if is_slender else dice.ratio(1, 5)
    size = [length, length / aspect, length / aspect * dice.ratio(0.7, 2)][:dimension]
    if dimension == 3:
        return size, [8, 1, 1] if is_slender else [4, 2, 1], 2, "simplex"
    along = dice.one_of([12, 18, 24] if is_slender else [4, 6, 8, 12])
    cells = [along, dice.one_of([1, 2] if is_slender else [2, 3, 4, 6])]
    if dice.chance(0.15):
        return size, cells, 2, "tensor"
    return size, cells, dice.one_of([1, 2, 3], [0 if is_slender else 1, 5, 1]), "simplex"


def material(dice, modulus, period):
    entries = dict(density=dice.ratio(900, 8000), young_modulus=modulus, moduli="instantaneous")
    entries["poisson_ratio"] = dice.one_of([dice.between(0.05, 0.45), 0.49, 0.499], [8, 1, 1])
    relaxing = [[], ["relaxation"], ["shear_relaxation"], ["shear_relaxation", "bulk_relaxation"]]
    for key in dice.one_of(relaxing, [1, 4, 2, 1]):
        count = dice.one_of([1, 2, 3])
        weights = dice.random.dirichlet([2] * count) * dice.between(0.1, 0.85)
        entries[key] = vr.Prony(weights, [period * dice.ratio(0.01, 10) for _ in weights])
    return entries


def history(dice, frequency, end):
    kind = dice.one_of(HISTORIES, [3, 3, 4, 2, 1, 1, 1, 1])
    times = np.arange(0, end / 2, 0.25 / frequency)
    return {
        "ricker": lambda: vr.Ricker(frequency),
        "tone-burst": lambda: vr.ToneBurst(frequency, dice.one_of([2, 3])),
        "half-sine": lambda: vr.HalfSine(0.5 / frequency),
        "ramp": lambda: vr.Ramp(0.7 / frequency),
        "chirp": lambda: vr.Chirp(frequency / 5, frequency, 0.8 * end),
        "sine": lambda: f"sin({2 * np.pi * frequency!r} * t)",
        "step": lambda: "1",
        "record": lambda: vr.Record(times, np.pad(dice.vector(len(times) - 2, 1), 1)),
    }[kind]()


def driver(dice, kind, size, modulus, shape, end):
    d, force, length = len(size), 1e-5 * modulus, size[0]
    if kind == "support":
        return vr.Moved("left", dice.vector(d, 1e-4 * length), shape)
    if kind == "traction":
        return vr.Traction("right", dice.vector(d, force), shape)
    if kind == "pressure":
        return vr.Pressure("top", f"{force} * (x / {length} - {dice.between(0, 0.6)})", shape)
    if kind == "body":
        return vr.BodyForce([f"{x} * x / {length**2}" for x in dice.vector(d, force)], shape)
    if kind == "base":
        return vr.BaseAcceleration(dice.vector(d, force / length / 1e3), shape)
    if kind == "point":
        at = [one * dice.between(0.3, 0.95) for one in size]
        return vr.PointForce(at, dice.vector(d, force * length ** (d - 1)), shape)
    return vr.Pressure(
        "top", f"{force} * exp(-30 * (x / {length} - t / {end})**2)", vr.Ramp(end / 9)
    )


def model(dice, family="dg"):
    size, cells, degree, shape = body(dice)
    d, modulus, is_slender = len(size), dice.ratio(1e4, 1e10), size[0] > 10 * size[1]
    holding = dice.one_of(["cantilever", "clamped", "sliding", "free"], [7, 1, 1, 1])
    # About the lowest natural frequency, from that of a beam.
    lowest = (modulus / 2500) ** 0.5 / size[0] * min(0.16 * size[1] / size[0], 0.1)
    lowest *= 1 if holding == "cantilever" else 4 if is_slender else 2
    frequency = lowest * dice.ratio(0.5, 15 if is_slender else 3)
    end = min(max(dice.between(3, 8) / frequency, dice.between(1, 4) / lowest), 25 / frequency)
    steps = int(max(120, min(end * frequency * dice.between(12, 40), 600)))

    materials = [material(dice, modulus, 1 / frequency)]
    if dice.chance(0.35):
        axis = 1 if cells[1] % 2 == 0 and dice.chance(0.5) else 0
        materials.append(material(dice, modulus * dice.ratio(0.1, 300), 1 / frequency))
        for entries, side in zip(materials, "<>", strict=True):
            entries["on"] = vr.Where(f"{'xy'[axis]} {side} {size[axis] / 2}")

    supports = [] if holding == "free" else [vr.Fixed("left")]
    if holding in ("clamped", "sliding"):
        supports.append(vr.Fixed("right", "all" if holding == "clamped" else ["y"]))
    loads, initial, source, kinds = [], None, None, set()
    for _ in range(dice.one_of([1, 2], [4, 1])):
        kind = dice.one_of(LOADS, [4, 2, 1, 3, 2, 0.7, 1, 3])
        if (kind == "traction" and len(supports) > 1) or (kind == "support" and not supports):
            kind = "pressure"
        kinds.add(kind)
        if kind == "initial":
            field = [f"{x} * sin(pi * x / {size[0]})**2" for x in dice.vector(d, 1e-4 * size[0])]
            initial = vr.Initial(**{dice.one_of(["displacement", "velocity"]): field})
            continue
        is_struck = kind not in ("support", "moving") and dice.chance(0.03)
        timing = "impulse" if is_struck else history(dice, frequency, end)
        made = driver(dice, kind, size, modulus, timing, end)
        if kind == "support":
            supports[0], source = made, "support.0"
        else:
            source = f"load.{len(loads)}"
            loads.append(made)

    probes = {}
    for name in "abc"[: dice.one_of([1, 2, 3], [3, 3, 1])]:
        quantity = dice.one_of(QUANTITIES, [4, 1, 2, 2, 2 * bool(supports)])
        at = [one * dice.between(0.15, 0.95) for one in size]
        place = {"on": "left"} if quantity == "reaction" else {"at": at}
        probes[name] = vr.Probe(quantity=quantity, **place)
    problem = vr.Problem(
        vr.box(size, cells, shape=shape),
        [vr.Material(**entries) for entries in materials],
        supports=supports,
        absorbers=[vr.Absorber("bottom")] * (not is_slender and dice.chance(0.15)),
        loads=loads,
        probes=probes,
        initial=initial,
        plane="stress" if d == 2 and dice.chance(0.25) else "strain",
    )
    family = family if degree > 1 else "dg"
    full = vr.discretize(problem, degree, family=family, load_times=np.linspace(0, 2 * end, 81))
    words = [f"{d}D", family, "slender" if is_slender else "bulky", holding, *sorted(kinds)]
    label = " ".join(words + [one.quantity for one in probes.values()])
    has_response = bool(source) and "moving" not in kinds
    return Model(full, materials, source, frequency, end, steps, has_response, label)


def interval(dice, materials, spread):
    """A key of the material data, and values around its own."""
    index = dice.one_of(range(len(materials)))
    entries = materials[index]
    keys = ["young_modulus", "poisson_ratio", "poisson_ratio", "density"]
    key = dice.one_of(keys + [key for key in entries if "relaxation" in key])
    name = f"material.{index}.{key}"
    if key == "poisson_ratio":
        return name, [dice.between(0.05, 0.25), dice.between(0.35, 0.48)]
    if "relaxation" in key:
        time = entries[key].times[0]
        return f"{name}.times.0", [time / spread**2, time * spread**2]
    return name, [entries[key] / spread, entries[key] * spread]


def settings(dice, made):
    chosen = {"tolerance": dice.one_of([3e-2, 1e-2, 1e-3, 1e-4], [1, 5, 4, 1]), "max_modes": 120}
    if dice.chance(0.08):
        chosen = {"modes": dice.one_of([6, 12, 25])}
    if dice.chance(0.1):
        chosen["method"] = "pod"
    if dice.chance(0.5):
        count = dice.one_of([1, 2, 3], [4, 2, 1])
        chosen["ranges"] = dict(
            interval(dice, made.materials, dice.between(1.2, 2.5)) for _ in range(count)
        )
    if made.has_response and dice.chance(0.25):
        chosen["frequencies"] = np.linspace(0.1, dice.between(1, 3), 40) * made.frequency
    return chosen


def query(dice, made, chosen):
    """Its kind, its changes to the model, and its time grid or its frequencies."""
    ranges, grid = chosen.get("ranges", {}), {"end": made.end, "steps": made.steps}
    kinds = ["inside", "material", "history", "grid", "response"]
    weights = [6 * bool(ranges), 4, 2 * bool(made.source), 1, 1.5 * made.has_response]
    kind = dice.one_of(kinds, weights)
    changes = {key: dice.between(*ends) for key, ends in ranges.items()}
    if kind == "material":
        for _ in range(dice.one_of([1, 2], [3, 1])):
            key, ends = interval(dice, made.materials, 3)
            changes[key] = (dice.between if "poisson" in key else dice.ratio)(*ends)
    elif kind == "history":
        frequency = made.frequency * dice.ratio(0.4, 2.5)
        changes[f"{made.source}.history"] = history(dice, frequency, made.end)
    elif kind == "grid":
        schemes = [None, "crank-nicolson", "backward-euler"]
        grid = dict(end=made.end * dice.ratio(0.5, 2), steps=int(made.steps * dice.ratio(0.6, 2.5)))
        grid["scheme"] = dice.one_of(schemes, [4, 1, 1])
    elif kind == "response":
        own = np.linspace(0.2, dice.between(0.8, 2), 25) * made.frequency
        grid = {"frequencies": chosen.get("frequencies", own)}
    return kind, changes, grid


def changed_full(full, changes):
    """A full model for other parameters, on the matrices that are already assembled."""
    system, twin = full._equations.system, copy(full)
    twin._equations = Equations(Parameters.of(system).changed(changes).applied_to(system))
    return twin


def answer(model, grid):
    result = model.response(**grid) if "frequencies" in grid else model.solve(**grid)
    return result, np.transpose(list(result.probes.values()))


def true_error(full, grid, outputs):
    (result, exact), probes = answer(full, grid), full._equations.system.probes
    if "frequencies" not in grid:
        return probe_error(result.times, probes, outputs, exact)
    bounds = np.cumsum([len(one) for one in probes.values()])[:-1]
    pairs = zip(np.split(outputs - exact, bounds, 1), np.split(exact, bounds, 1), strict=True)
    return max(float(np.linalg.norm(a) / np.linalg.norm(b)) for a, b in pairs)


def drawn(seed):
    """A model, how it is reduced, and its queries, of which the first is its training."""
    dice = Dice(seed)
    made = model(dice, "continuous" if seed >= 5000 and seed % 2 else "dg")
    chosen = settings(dice, made)
    first = "trained", {}, {"end": made.end, "steps": made.steps}
    return made, chosen, [first] + [query(dice, made, chosen) for _ in range(QUERIES - 1)]


def measure(seed):
    """A row for each query of one model."""
    with warnings.catch_warnings(action="ignore", category=vr.ViscoWarning):
        made, chosen, queries = drawn(seed)
        reduced = made.full.reduce(made.end, made.steps, **chosen)
        row = dict(seed=seed, model=made.label, modes=reduced.size, solves=made.full.solves)
        for kind, changes, grid in queries:
            result, outputs = answer(reduced.with_parameters(changes), grid)
            error = true_error(changed_full(made.full, changes), grid, outputs)
            verdict = dict(tolerance=reduced.tolerance, met=result.tolerance_met)
            yield row | verdict | dict(kind=kind, estimate=result.error_estimate, error=error)


def figures(rows):
    ratios = np.array([r["estimate"] / r["error"] for r in rows if 1e-6 <= r["error"] <= 0.3])
    met, missed = ([row for row in rows if row["met"] is verdict] for verdict in (True, False))
    return {
        "queries": len(rows),
        "met": len(met),
        "falsely met": sum(row["error"] > row["tolerance"] for row in met),
        "not met": len(missed),
        "false alarms": sum(row["error"] <= row["tolerance"] for row in missed),
        "true errors from 1e-6 to 0.3": len(ratios),
        "share estimated at 1 to 5 times": float(np.mean((ratios >= 1) & (ratios <= 5))),
        "ratio: least, 5 %, median, 95 %, most": np.percentile(ratios, [0, 5, 50, 95, 100]).round(
            2
        ),
        "solves": sum({row["seed"]: row["solves"] for row in rows}.values()),
    }


if __name__ == "__main__":
    first, last, *path = sys.argv[1:]
    del sys.argv[1:]
    rows = [row for seed in range(int(first), int(last) + 1) for row in measure(seed)]
    for name, value in figures(rows).items():
        print(f"{name:40}", value)
    if path:
        with open(path[0], "w") as file:
            json.dump(rows, file)
