"""A model of the cost of an iterative solve, fitted to a scaling study and projected beyond it.

The projection keeps the unknowns per rank of the last run. The busiest rank's messages and
reductions are fitted as a + b log₂(ranks), and its bytes as that times the surface of its share.
Its arithmetic goes with its unknowns and its iterations, which the reductions count.
"""

import math
from typing import Any

import numpy as np

from ..model.numbers import Array
from ..runtime.usage import SOLVING

UNKNOWNS = 10**8
_LATENCY, _BANDWIDTH = 2e-6, 5e9
"""Of a cluster's network, in seconds and in bytes per second. They are assumed."""
_FEWEST_REDUCTIONS = 4


def projected(runs: list[dict[str, Any]], dimension: int) -> dict[str, Any] | None:
    """From the runs' summaries. It needs iterative solves on two counts of several ranks."""
    runs = sorted((run for run in runs if run["ranks"] > 1), key=lambda run: run["ranks"])
    ranks, solves = (np.array([run[key] for run in runs]) for key in ("ranks", "full_solves"))
    counts = {
        key: np.array([run["communication"][key] for run in runs]) / solves
        for key in ("messages", "bytes", "reductions")
    }
    if len(set(ranks)) < 2 or counts["reductions"].min() < _FEWEST_REDUCTIONS:
        return None
    shares = np.array([run["dofs"] for run in runs]) / ranks
    many = max(math.ceil(UNKNOWNS / shares[-1]), int(ranks[-1]))

    def at_many(values: Array) -> float:
        slope, constant = np.polyfit(np.log2(ranks), values, 1)
        return float(max(constant + slope * math.log2(many), values[-1]))

    surfaces = (shares / shares[-1]) ** (1 - 1 / dimension)
    messages, reductions = at_many(counts["messages"]), at_many(counts["reductions"])
    volume = at_many(counts["bytes"] / surfaces)
    # The quickest run is the one least slowed by shared cores and by waiting.
    seconds = np.array([sum(run["seconds"].get(name, 0) for name in SOLVING) for run in runs])
    work = float((seconds / solves / shares / counts["reductions"]).min() * shares[-1] * reductions)
    waiting = _LATENCY * (messages + reductions * math.log2(many)) + volume / _BANDWIDTH
    return {
        "kind": "a projection, not a measurement",
        "dofs": UNKNOWNS,
        "ranks": many,
        "messages_per_solve": messages,
        "bytes_per_solve": volume,
        "reductions_per_solve": reductions,
        "seconds_per_solve": work + waiting,
        "share_in_messages": waiting / (work + waiting),
        "assumed": {"latency": _LATENCY, "bandwidth": _BANDWIDTH},
    }
