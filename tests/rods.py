"""A viscoelastic rod by its Laplace transform. With ν = 0 a strip of cells is such a rod."""

import numpy as np

import visco_rom as vr

SOFT = dict(density=1.0, young_modulus=1.0, relaxation=vr.Prony([0.3, 0.2], [0.2, 3.0]))
STIFF = dict(density=2.0, young_modulus=5.0, relaxation=vr.Prony([0.6], [0.7]))
WIDTH, END, X = 0.05, 4.0, 0.71
HISTORY = "(3*t)**4 * exp(-6*t)"


def transformed_history(s):
    return 81 * 24 / (s + 6) ** 5


def modulus(layer, s):
    law, factor = layer.get("relaxation", vr.Prony()), 1 + 1j * layer.get("loss_factor", 0)
    if isinstance(law, vr.FractionalZener):
        factor -= law.weight / (1 + (s * law.time) ** law.order)
    else:
        factor -= sum(w / (1 + s * tau) for w, tau in zip(law.weights, law.times, strict=True))
    factor += s * layer.get("rayleigh", vr.Rayleigh()).stiffness
    return layer["young_modulus"] * factor + 2 * s * layer.get("viscosity", vr.Viscosity()).shear


def density(layer, s):
    return layer["density"] * (1 + layer.get("rayleigh", vr.Rayleigh()).mass / s)


def transfer(layers, driven, s):
    """Displacement and stress at X, and the force of the support at x = 0, per unit input."""
    # Each half has a wave that fades from each of its ends, so that nothing overflows.
    k, q = (s * np.sqrt(density(one, s) / modulus(one, s)) for one in layers)
    y, z = k * modulus(layers[0], s), q * modulus(layers[1], s)
    a, b, one, zero = np.exp(-k / 2), np.exp(-q / 2), 1 + 0 * s, 0 * s
    rows = [one, a, zero, zero], [a, one, -one, -b], [-y * a, y, z, -z * b], [zero, zero, -z * b, z]
    given = np.array([driven, 0, 0, not driven], dtype=complex)
    waves = np.linalg.solve(np.moveaxis(rows, -1, 0), given).T
    out, back = waves[2] * np.exp(-q * (X - 0.5)), waves[3] * np.exp(-q * (1 - X))
    u, stress, force = out + back, z * (back - out), y * (waves[0] - a * waves[1]) * WIDTH
    return {"p.ux": u, "v.vx": s * u, "a.ax": s * s * u, "s.sxx": stress, "r.fx": force}


def in_time(layers, driven, times):
    """The Bromwich integral by the trapezoidal rule."""
    period, shift = 4 * END, 1.0
    s = shift + 2j * np.pi / period * (np.arange(1500) + 0.5)
    waves = np.exp(np.outer(times, s)) * transformed_history(s) * 2 / period
    return {name: (waves @ values).real for name, values in transfer(layers, driven, s).items()}


def rod(layers, driven, cells=(120, 1), shape="simplex", probes="pvasr"):
    """Its cross-section is WIDTH, in 2D and in 3D."""
    halves, pad = (vr.Where("x < 0.5"), vr.Where("x > 0.5")), len(cells) - 2
    at, along = (X, 0.02, *[0.3] * pad), [1, 0, *[0] * pad]
    quantities = dict(p="displacement", v="velocity", a="acceleration", s="stress")
    known = {name: vr.Probe(at, quantity) for name, quantity in quantities.items()}
    known["r"] = vr.Probe(quantity="reaction", on="left")
    return vr.Problem(
        vr.box([1, WIDTH, *[1] * pad], cells, shape=shape),
        [
            vr.Material(**layer, poisson_ratio=0, moduli="instantaneous", on=half)
            for layer, half in zip(layers, halves, strict=True)
        ],
        supports=[vr.Moved("left", along, HISTORY) if driven else vr.Fixed("left")],
        loads=[] if driven else [vr.Traction("right", along, HISTORY)],
        probes={name: known[name] for name in probes},
    )


# Viscosities in the ratio of G to K keep ν at 0.
LAWS = {
    "loss factor": dict(loss_factor=0.3),
    "rayleigh": dict(rayleigh=vr.Rayleigh(mass=0.4, stiffness=0.02)),
    "viscosity": dict(viscosity=vr.Viscosity(shear=0.03, bulk=0.02)),
    "fractional": dict(relaxation=vr.FractionalZener(0.8, 0.3, 0.55)),
    "several": dict(relaxation=vr.FractionalZener(0.5, 2.0, 0.3), rayleigh=vr.Rayleigh(0.1, 0.01)),
}
LAWS = {name: dict(density=1.0, young_modulus=1.0, **law) for name, law in LAWS.items()}
CASES = {
    "loaded": ([SOFT, SOFT], False),
    "two materials": ([STIFF, SOFT], False),
    "driven": ([SOFT, STIFF], True),
}
