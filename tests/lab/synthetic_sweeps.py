"""The errors of master curves from noisy sweeps. Run it with the first and the last seed."""

import sys
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import visco_rom as vr


def drawn(random):
    times = 10.0 ** np.arange(-7, 5, random.choice([0.5, 1, 1.5]))
    weights = np.exp(-(((np.log10(times) + random.uniform(0, 3)) / random.uniform(1.5, 4)) ** 2))
    weights = (weights + 0.01) * random.choice([0.8, 0.95, 0.998]) / (weights + 0.01).sum()
    wlf = vr.WLF(random.uniform(8, 17), random.uniform(80, 150), 20)
    arrhenius = vr.Arrhenius(random.uniform(1e5, 2.2e5), 20, "C")
    return vr.Prony(weights, times), wlf if random.random() < 2 / 3 else arrhenius


def errors(seed, folder):
    """The worst of the shifts, in decades; that of the complex modulus; and whether fit warned."""
    random = np.random.default_rng(seed)
    series, law = drawn(random)
    frequencies = np.logspace(-1, random.choice([1, 2]), random.choice([8, 11, 16]))
    rows = []
    for temperature in np.arange(-10, 71, random.choice([5, 10])):
        dynamic = series.dynamic(2j * np.pi * frequencies * law.factor(temperature))
        noise = random.normal(size=(3, len(frequencies)))
        moduli = np.array([dynamic.real, dynamic.imag]) * (1 + 0.01 * noise[1:])
        rows.append(np.column_stack([temperature + 0.05 * noise[0], frequencies, *moduli]))
    np.savetxt(folder / "sweeps.txt", np.vstack(rows), header="T f E' E''")
    with warnings.catch_warnings(action="ignore"):
        summary = vr.fit(folder / "sweeps.txt", folder, reference=20)
    shifts, master = (
        np.loadtxt(folder / name, delimiter=",", skiprows=1)
        for name in ("shifts.csv", "master.csv")
    )
    s = 2j * np.pi * master[:, 0]
    fitted = summary["modulus"] * vr.read_prony(folder / "prony.csv").dynamic(s)
    worst = max(abs(factor - law.log_factor(temperature)) for temperature, factor in shifts)
    return worst, np.abs(fitted / series.dynamic(s) - 1).max(), not summary["superposes"]


if __name__ == "__main__":
    first, last = map(int, sys.argv[1:])
    for seed in range(first, last + 1):
        with TemporaryDirectory() as folder:
            print(
                seed, "shift {:.3f}, modulus {:.3f}, warned {}".format(*errors(seed, Path(folder)))
            )
