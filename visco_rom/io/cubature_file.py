"""The group `hyper` of a model file. docs/formats.md describes it."""

import h5py

from ..system.finite.sampled import Cubature, HyperReduction
from ..system.finite.solid import Gauges
from ..system.finite.stress import Cells
from .hdf5 import get, put

_OF_CELLS = "volumes", "pressures", "regions"


def put_hyper(group: h5py.Group, hyper: HyperReduction) -> None:
    put(group, "strains", hyper.strains)
    group.attrs["trained_error"] = hyper.trained_error
    for name, own in ("fine", hyper.fine), ("coarse", hyper.coarse):
        arrays = {key: getattr(own.cells, key) for key in _OF_CELLS} | {
            "gradients": own.gradients,
            "gauge_cells": own.gauges.cells,
            "gauge_weights": own.gauges.weights,
            "centres": own.centres,
            "pressed_loads": own.pressed,
            "pressure_tangents": own.pressures,
        }
        for key, values in arrays.items():
            put(group, f"{name}/{key}", values)


def get_hyper(group: h5py.Group) -> HyperReduction:
    fine, coarse = (
        Cubature(
            Cells(*(get(own, key) for key in _OF_CELLS)),
            get(own, "gradients"),
            Gauges(get(own, "gauge_cells"), get(own, "gauge_weights")),
            get(own, "centres"),
            get(own, "pressed_loads"),
            get(own, "pressure_tangents"),
        )
        for own in (group["fine"], group["coarse"])
    )
    return HyperReduction(fine, coarse, get(group, "strains"), float(group.attrs["trained_error"]))
