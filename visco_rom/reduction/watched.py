"""The few cells in which a reduced model watches its strain, since it has no mesh."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..analysis.propagator import propagate
from ..fem.body import Body
from ..fem.fields import at_centres
from ..linalg.vectors import VectorSet
from ..model.numbers import Array
from ..runtime.errors import InputError
from ..runtime.ranks import on_root
from ..system.deformation import squared_sizes
from ..system.equations import DISPLACEMENT, Equations
from ..system.grid import TimeGrid
from ..system.schemes import AUTO
from ..system.system import System

_MODES, _STATES = 24, 40


def watched_gradients(body: Body, modes: VectorSet, small: System, grid: TimeGrid) -> Array:
    """Modes × cells × 3 × 3, where the first modes and the training strain or turn most."""

    def directions() -> Array:
        found = [np.eye(len(modes))[:_MODES]]
        with suppress(InputError), np.errstate(all="ignore"):  # It may be for natural modes alone.
            solution, states_at = propagate(Equations(small), replace(grid, scheme=AUTO))
            steps = np.linspace(0, solution.grid.stepped.steps, _STATES + 1).astype(int)
            found.append(np.nan_to_num(states_at(np.unique(steps))[:, DISPLACEMENT]))
        return np.vstack(found)

    sampler, comm, cells = at_centres(body), modes.comm, set[int]()
    for row in on_root(comm, directions):
        for sizes in squared_sizes(sampler.gradients(row @ modes.rows)[:, 0]):
            if comm.rank == np.argmax(comm.allgather(sizes.max(initial=-1))):
                cells.add(int(sizes.argmax()))
    chosen = np.array(sorted(cells), dtype=int)
    own = np.array([sampler.gradients(row, chosen)[:, 0] for row in modes.rows])
    return np.concatenate(comm.allgather(own), axis=1)
