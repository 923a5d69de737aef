"""Seconds per full-order step. The contestants take turns, so that noise falls on all alike."""

import time

import firedrake as fd
import numpy as np
import plain_firedrake
import recipe
from pulse import DT, PROBE, model, report, require_agreement
from threadpoolctl import threadpool_limits

from visco_rom.analysis.stepper import Stepper
from visco_rom.system.schemes import CRANK_NICOLSON

ROUNDS, STEPS_PER_ROUND = 7, 8


def ours(full):
    equations = full._equations
    stepper, state = Stepper(equations, DT, CRANK_NICOLSON), equations.initial_state()
    load = np.array([[1 / DT]])
    while True:
        stepper.advance(state, load)
        load[0] = 0
        yield state[0]


def bare_reading(full):
    """One pass over as many bytes as a step must read: its factor, M, A and the state."""
    factor = full._equations.solver(2 / DT).ksp.getPC().getFactorMatrix().getInfo()["nz_used"]
    entries = sum(matrix.getInfo()["nz_used"] for matrix in (full.mass, full.stiffness))
    data = np.ones(int(factor + 1.5 * entries + 8 * full.size))
    while True:
        yield data @ data


threadpool_limits(1)  # As Firedrake advises, and as visco-rom does while it steps.
full = model()
matrices, load, probe = recipe.operators(full)
runs = {
    "ours": ours(full),
    "recipe": recipe.displacements(matrices, load, DT),
    "firedrake": plain_firedrake.displacements(),
    "31 terms": ours(model([0.11 / 31] * 31, np.logspace(-1, 29, 31))),
    "memory": bare_reading(full),
}
last = {name: next(run) for name, run in runs.items()}
seconds = {name: [] for name in runs}
for _ in range(ROUNDS):
    for name, run in runs.items():
        start = time.perf_counter()
        for _ in range(STEPS_PER_ROUND):
            last[name] = next(run)
        seconds[name].append((time.perf_counter() - start) / STEPS_PER_ROUND)

require_agreement(last["ours"], last["recipe"], 1e-7)
require_agreement(fd.norm(full._space.function(last["ours"])), fd.norm(last["firedrake"]), 1e-6)
mesh = last["firedrake"].function_space().mesh()
at_probe = fd.PointEvaluator(mesh, [PROBE]).evaluate(last["firedrake"])[0, 0]
require_agreement(probe @ last["ours"], at_probe, 1e-6)
report(**seconds)
