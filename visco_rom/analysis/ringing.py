"""Whether a history flips from step to step, as it does where a scheme cannot damp."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..model.numbers import Array

_FLIPS = 4
"""A jump bends a history twice, in opposite ways, and a spike three times."""
FEWEST_TIMES = _FLIPS + 2
"""A shorter history cannot show it."""


def ringing(columns: Array) -> float:
    """The share of some histories, in the L2 norm, that is a lasting zigzag."""
    if len(columns) < FEWEST_TIMES or not columns.any():
        return 0.0
    columns = columns / np.abs(columns).max()
    bends = np.diff(columns, 2, axis=0) / 4 * (-1.0) ** np.arange(len(columns) - 2)[:, None]
    runs = sliding_window_view(bends, _FLIPS, axis=0)
    lasting = np.maximum(np.maximum(runs.min(axis=-1), -runs.max(axis=-1)), 0)
    return float(np.linalg.norm(lasting) / np.linalg.norm(columns))
