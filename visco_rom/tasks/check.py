"""The task that says what a case holds and whether it is resolved, without solving it."""

import math
from typing import Any

import numpy as np

from ..io.preflight import memory_needed
from ..model.numbers import Array
from ..model.spectrum import bandwidth
from ..runtime.errors import blamed_on, warn
from .case_run import CaseRun

# Both keep the error in wave speed near 1 % at the highest frequency of the loads.
_STEPS_PER_PERIOD = 20
_NODES_PER_WAVELENGTH = 8


def check(run: CaseRun) -> None:
    places, size = run.assembly.space.places, run.assembly.space.size
    warnings: list[str] = []
    frequency = _highest_frequency(run, warnings)
    run.summary |= {
        "cells": size.cells,
        "regions": list(places.regions),
        "boundaries": list(places.boundaries),
        "load_frequency": frequency,
        "materials": [
            _material(run, region, frequency, warnings)
            for region in range(len(run.case.tables.material))
        ],
        "memory_bytes": round(memory_needed(run.case, size, reduced=True)),
        "warnings": warnings,
    }
    for message in warnings:
        warn(message)


def _highest_frequency(run: CaseRun, warnings: list[str]) -> float:
    time, sweep, random = run.case.tables.time, run.case.tables.frequency, run.case.tables.random
    time = time if time and time.inertia else None  # Creep has no waves to resolve.
    highest = 0.0
    for key, source in run.assembly.sources.items() if time else ():
        assert time is not None
        if source.history.impulse:
            warnings.append(
                f"{key} is an impulse, which holds every frequency, so any mesh and step are too "
                "coarse for a part of it; a short pulse converges"
            )
        with blamed_on(key):
            # Far finer than the step, which may be too coarse to see the load at all.
            samples = max(2**20, 4 * time.steps)
            highest = max(highest, bandwidth(source.history, time.end, samples))
    if time and highest:
        run.summary["steps_per_period"] = per_period = time.steps / time.end / highest
        if per_period < _STEPS_PER_PERIOD:
            enough = math.ceil(_STEPS_PER_PERIOD * highest * time.end)
            warnings.append(
                f"the time step is too coarse for the loads: {per_period:.3g} steps per period at "
                f"frequency {highest:.3g}; take {enough} steps or more"
            )
    return max(
        highest,
        sweep.build().max() if sweep else 0.0,
        random.psd.frequencies[-1] if random else 0.0,
    )


def _material(run: CaseRun, region: int, frequency: float, warnings: list[str]) -> dict[str, Any]:
    problem, space = run.assembly.problem, run.assembly.space
    material = problem.materials[region]

    def speeds(at: float | None) -> list[float]:
        moduli = problem.kinematics.wave_moduli(material, at)
        return [1 / ((material.density / modulus) ** 0.5).real for modulus in moduli]

    lowest, highest = space.geometry.cell_boxes
    extents: Array = (highest - lowest)[run.assembly.body.regions[region]]
    cell = max(run.comm.allgather(float(np.max(extents, initial=0))))
    pressure, shear = speeds(None)
    report = {"pressure_wave_speed": pressure, "shear_wave_speed": shear, "largest_cell": cell}
    volume = space.volume_of(run.assembly.body.regions[region])
    report |= {"volume": volume, "mass": material.density * volume}
    if frequency:
        wavelength = speeds(frequency)[1] / frequency
        report["nodes_per_wavelength"] = nodes = space.settings.degree * wavelength / cell
        if nodes < _NODES_PER_WAVELENGTH:
            warnings.append(
                f"the mesh is too coarse for the loads in material.{region}: {nodes:.3g} nodes per "
                f"shear wavelength at frequency {frequency:.3g}; make its cells smaller than "
                f"{cell * nodes / _NODES_PER_WAVELENGTH:.3g}, or raise the degree"
            )
    return report
