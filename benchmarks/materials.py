"""One process that builds a model of the mount and answers 100 temperatures with it."""

import json
import sys

import numpy as np

import visco_rom as vr

path, tolerance, *changes = sys.argv[1:]
case, key = vr.read_case(path, changes), "material.0.temperature"
tables = case.tables
full = vr.discretize(
    case.problem(vr.read_mesh(tables.mesh.file, refine=tables.mesh.refine)),
    tables.dg.degree,
    family="continuous",
)
model = full.reduce(
    tables.time.end, tables.time.steps, tolerance=float(tolerance), ranges={key: [10, 30]}
)
results = [model.with_parameters({key: value}).solve() for value in np.linspace(10, 30, 100)]
assert all(result.tolerance_met for result in results)
if full.comm.rank == 0:
    print(json.dumps([results[index]["p.uz"].tolist() for index in (0, -1)]))
