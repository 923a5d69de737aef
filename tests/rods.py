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
    series = layer["relaxation"]
    fading = sum(w / (1 + s * tau) for w, tau in zip(series.weights, series.times, strict=True))
    return layer["young_modulus"] * (1 - fading)


def transfer(layers, driven, s):
    """Displacement and stress at X, and the force of the support at x = 0, per unit input."""

    def carry(layer, length):
        e = modulus(layer, s)
        k = s * np.sqrt(layer["density"] / e)
        cosh, sinh = np.cosh(k * length), np.sinh(k * length)
        return np.moveaxis([[cosh, sinh / (e * k)], [e * k * sinh, cosh]], -1, 0)

    to_x, to_end = (carry(layers[1], x - 0.5) @ carry(layers[0], 0.5) for x in (X, 1))
    u0, end_stress = (1, 0) if driven else (0, 1)
    stress0 = (end_stress - to_end[:, 1, 0] * u0) / to_end[:, 1, 1]
    u, stress = (to_x[:, :, 0] * u0 + to_x[:, :, 1] * stress0[:, None]).T
    return {"p.ux": u, "v.vx": s * u, "a.ax": s * s * u, "s.sxx": stress, "r.fx": -stress0 * WIDTH}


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


CASES = {
    "loaded": ([SOFT, SOFT], False),
    "two materials": ([STIFF, SOFT], False),
    "driven": ([SOFT, STIFF], True),
}
