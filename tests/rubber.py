"""Solids at large strain, and their closed forms, written without the package's formulas."""

import firedrake as fd
import numpy as np

import visco_rom as vr

LAWS = {
    "neo-hooke": {"c10": 0.5e6},
    "mooney-rivlin": {"c10": 0.4e6, "c01": 0.1e6},
    "yeoh": {"c10": 0.5e6, "c20": -0.03e6, "c30": 0.01e6},
}
SHEAR, DENSITY = 1e6, 1000.0
MEMORY = dict(moduli="instantaneous", shear_relaxation=vr.Prony([0.4, 0.2], [0.01, 0.1]))
LASTING = 0.4


def rubber(law="neo-hooke", ratio=1000, **more):
    hyperelastic = vr.Hyperelastic(law, **LAWS[law])
    return vr.Material(
        density=DENSITY, bulk_modulus=ratio * SHEAR, hyperelastic=hyperelastic, **more
    )


def cauchy(F, law="neo-hooke", ratio=1000, share=1.0):
    """In terms of b = F Fᵀ, as Abaqus's theory guide states it. `share` is that of the shear."""
    c = {"c01": 0, "c20": 0, "c30": 0} | LAWS[law]
    J = np.linalg.det(F)
    b = J ** (-2 / 3) * F @ F.T
    first = np.trace(b)
    slope = c["c10"] + 2 * c["c20"] * (first - 3) + 3 * c["c30"] * (first - 3) ** 2
    own = 2 / J * ((slope + first * c["c01"]) * b - c["c01"] * b @ b)
    return share * (own - np.trace(own) / 3 * np.eye(3)) + ratio * SHEAR * (J - 1) * np.eye(3)


def stress_of(result, name="s", row=-1):
    def entry(a, b):
        own = result.probes.get(f"{name}.s{a}{b}", result.probes.get(f"{name}.s{b}{a}"))
        return 0.0 if own is None else own[row]

    return np.array([[entry(a, b) for b in "xyz"] for a in "xyz"])


def static(problem, degree=2, **method):
    return vr.discretize(problem, degree, **method).solve(1, 1, inertia=False)


def curved(mesh, mapping):
    """The mesh with second-order cells, moved by a function of its coordinates."""
    space = fd.VectorFunctionSpace(mesh, "CG", 2)
    positions = fd.as_vector(mapping(*fd.SpatialCoordinate(mesh)))
    return fd.Mesh(fd.Function(space).interpolate(positions))


def block(material=None, cells=(3, 3), size=(0.04, 0.025), supports=(), **parts):
    """A bonded pad, which carries a mass on its top."""
    d = len(size)
    usual = dict(
        rigid=[vr.Rigid("top", "top", mass=parts.pop("mass", 20.0 if d == 2 else 0.5))],
        probes={
            "u": vr.Probe(on=vr.OnBody("top")),
            "f": vr.Probe(quantity="reaction", on="bottom"),
        },
    )
    level = vr.Fixed(vr.OnBody("top"), ["x", "rz"] if d == 2 else ["x", "z", "rx", "ry", "rz"])
    return vr.Problem(
        vr.box(size, cells),
        material or rubber(**MEMORY),
        supports=[vr.Fixed("bottom"), level, *supports],
        **usual | parts,
    )


PAD = """
[mesh]
size = [0.04, 0.025]
cells = [4, 3]

[[material]]
density = 1000.0
shear_modulus = 1e6
bulk_modulus = 1e9
hyperelastic = { law = "neo-hooke" }
moduli = "instantaneous"
shear_relaxation = { weights = [0.4, 0.2], times = [0.01, 0.1] }

[[support]]
on = "bottom"

[[rigid]]
name = "top"
on = "top"
mass = 20.0

[[support]]
body = "top"
fix = ["x", "rz"]

[[load]]
base_acceleration = [0, 2500.0]
history = { pulse = "half-sine", duration = 0.008 }

[[probe]]
name = "u"
body = "top"

[[probe]]
name = "f"
on = "bottom"
quantity = "reaction"

[time]
end = 0.016
steps = 40
"""
WEIGHT = ["load.1={force=[0, -2e4], body='top', preload=true}"]
