"""Seconds for a new load on a saved model: ours on PETSc and on NumPy, and pyMOR's stepping."""

import sys
import time
from unittest import mock

import numpy as np
from pulse import END, STEPS, report, require_agreement
from pymor.algorithms.timestepping import ImplicitMidpointTimeStepper
from pymor.models.iosys import LTIModel

import visco_rom as vr

seconds = {"ours": [], "numpy": [], "pymor": [], "alone": []}


def query(name, model, width, estimate=True):
    start = time.perf_counter()
    history = f"sin(pi*t/{width})**2 * (t < {width})"
    result = model.with_parameters({"load.0.history": history}).solve(END, STEPS, estimate=estimate)
    seconds[name].append(time.perf_counter() - start)
    return result


def without_petsc():
    return mock.patch.dict(sys.modules, {"petsc4py": None, "petsc4py.PETSc": None})


model = vr.load_model(sys.argv[1])
with without_petsc():
    plain = vr.load_model(sys.argv[1])
for width in np.linspace(0.03, 0.04, 8):
    result = query("ours", model, width)
    with without_petsc():
        require_agreement(query("numpy", plain, width)["p.ux"], result["p.ux"], 1e-8)
query("alone", vr.load_model(sys.argv[1]), width, estimate=False)

stepper = ImplicitMidpointTimeStepper(STEPS)
theirs = LTIModel.from_matrices(*model.state_space()[:3], T=END, time_stepper=stepper)
start = time.perf_counter()
outputs = theirs.output(input=f"[sin(pi*t[0]/{width})**2 * (t[0] < {width})]")
seconds["pymor"].append(time.perf_counter() - start)
# pyMOR samples the load at the middle of a step, and we average its ends.
require_agreement(outputs[0], result["p.ux"], 2e-3)
report(**seconds)
