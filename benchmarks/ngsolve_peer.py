"""The same solid in NGSolve, written to be as quick as we know how to make it.

    ngsolve_peer.py PART.pickle ORDER STEPS FORM [MATERIALS]

It runs in an environment of its own. FORM is "plain"; "projected", whose change of volume is
projected two degrees down; or "stabilised", which is visco-rom's own form. A step of Crank–Nicolson
is one solve and one product for the mass and for each relaxing matrix, on both cores.
"""

import json
import pickle
import sys

import ngsolve as ng
import numpy as np
from netgen.meshing import Mesh

path, order, steps, form, *count = sys.argv[1:]
order, steps = int(order), int(steps)
with open(path, "rb") as file:
    part = pickle.load(file)
d = len(part["probe"])


def read_mesh():
    flat = Mesh(dim=d)
    flat.AddPoints(np.array(part["vertices"]))
    for dimension, groups in (d, part["regions"]), (d - 1, part["boundaries"]):
        for name, cells in groups.items():
            flat.AddElements(dimension, flat.AddRegion(name, dimension), np.array(cells, np.int32))
    mesh = ng.Mesh(flat)
    if part["bulges"]:
        shape = ng.GridFunction(ng.VectorH1(mesh, order=2))
        bulges = [part["bulges"][tuple(sorted(v.nr for v in e.vertices))] for e in mesh.edges]
        for component, values in zip(shape.components, np.transpose(bulges), strict=True):
            # The shape function of an edge is −1/8 at its middle.
            component.vec.FV().NumPy()[mesh.nv :] = -8 * values
        mesh.SetDeformation(shape)
    return mesh


def assembled(integral):
    """A term of zeros gives all matrices one pattern, so that they add up as vectors."""
    zeros = ng.Parameter(0) * u[0] * v[0] * ng.dx(bonus_intorder=-2 * order)
    return ng.BilinearForm(integral + zeros, symmetric=True).Assemble().mat


def at_point(point, direction):
    functional = ng.LinearForm(space)
    for axis, size in enumerate(direction):
        if size:
            functional += (size * v[axis])(*point)
    return functional.Assemble().vec


def energy(kind):
    """Of a unit modulus. `stabilised` adds G times the dilation that the projection misses."""
    strains, share = [ng.Sym(ng.Grad(w)) for w in (u, v)], part["mean_strain_share"]
    whole = ng.div(u) * ng.div(v)
    if kind == "shear":
        return 2 * (ng.InnerProduct(*strains) - share * whole)
    if kind == "bulk":
        return whole
    pressures = ng.L2(mesh, order=order - 2)
    return ng.Interpolate(ng.div(u), pressures) * ng.Interpolate(ng.div(v), pressures)


def stiffnesses():
    """A matrix for each Prony series, the elastic one among them."""
    integrals = {}
    for region, moduli in part["materials"].items():
        (shear, shear_series), (bulk, bulk_series) = moduli["shear"], moduli["bulk"]
        terms = [(shear_series, shear * energy("shear"))]
        is_projected = form != "plain" and bulk > 10 * shear
        terms.append((bulk_series, bulk * energy("projected" if is_projected else "bulk")))
        if is_projected and form == "stabilised":
            terms.append((shear_series, shear * (energy("bulk") - energy("projected"))))
        for series, integrand in terms:
            integrals.setdefault(series, []).append(integrand * ng.dx(region))
    return {series: assembled(sum(rest, first)) for series, (first, *rest) in integrals.items()}


def history(shift):
    """With every relaxation time multiplied by `shift`."""
    dt = part["end"] / steps
    s, step, relaxing = 2 / dt, mass.CreateMatrix(), []
    step.AsVector().data = s * s * mass.AsVector()
    for (weights, times), matrix in matrices.items():
        retained = 1 / (1 + dt / (2 * shift * np.array(times)))
        gain = np.array(weights) * retained
        step.AsVector().data += (1 - sum(weights) + gain.sum()) * matrix.AsVector()
        if weights:
            relaxing.append(
                (lean[weights, times], retained, gain[:, None], np.zeros((len(gain), space.ndof)))
            )
    inverse = step.Inverse(space.FreeDofs(), inverse="sparsecholesky")

    # All the state is kept as forces. That of the lasting springs follows from the step's equation.
    rhs, delta, work = (load.CreateVector() for _ in range(3))
    force, product, shape = (one.FV().NumPy() for one in (rhs, work, load))
    momentum, lasting, values = np.zeros(space.ndof), np.zeros(space.ndof), [0.0]
    times = np.linspace(0, part["end"], 16 * steps + 1)
    amplitudes = np.interp((times[1:] + times[:-1]) / 2, *part["history"]).reshape(steps, -1)
    for amplitude in amplitudes.mean(axis=1):
        force[:] = amplitude * shape + s * momentum - lasting
        for _, retained, _, memory in relaxing:
            force -= retained @ memory
        force *= 2
        delta.data = inverse * rhs
        work.data = lean_mass * delta
        momentum = s * product - momentum
        lasting += force - s * s * product
        for matrix, retained, gain, memory in relaxing:
            work.data = matrix * delta
            memory *= 2 * retained[:, None] - 1
            memory += gain * product
            lasting -= gain.sum() * product
        values.append(values[-1] + ng.InnerProduct(probe, delta))
    return values


with ng.TaskManager():
    mesh = read_mesh()
    held = {f"dirichlet{axis}": names for axis, names in part["held"].items()}
    space = ng.VectorH1(mesh, order=order, **held)
    u, v = space.TnT()
    density = mesh.MaterialCF({name: one["density"] for name, one in part["materials"].items()})
    mass, matrices = assembled(density * u * v * ng.dx), stiffnesses()
    lean = {series: one.DeleteZeroElements(0) for series, one in matrices.items() if series[0]}
    lean_mass = mass.DeleteZeroElements(0)
    probe = at_point(part["probe"], np.eye(d)[-1])
    if "force" in part:
        load = at_point(*part["force"])
    else:
        load = ng.LinearForm(-density * ng.CF(part["base_acceleration"]) * v * ng.dx).Assemble().vec
    histories = [history(shift) for shift in part["shifts"][: int(*count or [1])]]
print(json.dumps({"histories": histories}))
