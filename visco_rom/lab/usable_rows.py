"""The rows of a test that a series can be fitted to."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..model.numbers import Array
from ..runtime.errors import InputError, note, warn
from .curves import Curve
from .ramps import after_a_step, rising_points
from .table import Table


def usable(table: Table, curve: Curve, load: Array | None, is_sparse: bool) -> Iterator[Curve]:
    """`curve` has a point for each row. With a `load`, its values are the raw response to that."""
    path, lines = table.path, table.lines
    others = [one for one in (load, curve.temperatures) if one is not None]
    present = np.isfinite([curve.x, *curve.values, *others]).all(axis=0)
    valid = present & ((curve.values > 0).all(axis=0) | (load is not None))
    is_unused = is_sparse & np.isnan(curve.values).all(axis=0)  # By a shorter sweep.
    for left_out, why in (~present & ~is_unused, "gaps"), (present & ~valid, "not positive"):
        if left_out.any():
            shown = ", ".join(map(str, lines[left_out][:8]))
            warn(f"{path}: {left_out.sum()} row(s) were left out as {why}: line {shown}")
    is_early = (curve.x <= 0) if curve.kind == "dynamic" else (curve.x < 0) & (load is None)
    for line in lines[valid & is_early]:
        raise InputError(
            f"line {line}: a time must not be negative, and a frequency must be positive; if "
            "they are logarithms, begin the column's name with log"
        )
    rows = np.flatnonzero(valid)
    if curve.kind == "dynamic" or len(rows) < 3:
        yield curve.at(rows)
        return
    # A time that starts again begins another test.
    steps = np.diff(curve.x[rows])
    restarts = np.flatnonzero((steps < 0) & ((steps < 0).mean() < 0.25)) + 1
    for run in np.split(rows, restarts):
        run = run[np.argsort(curve.x[run], kind="stable")]
        test = curve.at(run)
        if load is not None:
            times, values = after_a_step(test.kind, test.x, load[run], test.values[0])
            middle = test.at(np.full(len(times), len(run) // 2))
            yield replace(middle, x=times, values=values[None])
            continue
        if count := rising_points(test.kind, test.x, test.values[0]):
            note(
                f"{path}: the first {count} points were left out, because the load still rose "
                f"until {test.x[count]:.3g} s. With columns of strain and stress, a ramp is "
                "allowed for"
            )
        yield test.at(np.arange(count, len(run)))
