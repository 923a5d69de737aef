"""What a run in time says of its loads, its materials and its scheme."""

from ..analysis.norms import by_probe
from ..analysis.ringing import ringing
from ..analysis.simulate import Solution
from ..runtime.errors import note, warn
from ..system.band import Band
from ..system.grid import TimeGrid
from ..system.system import System
from ..system.terms import DENSITY, Quantity

_MOST_RINGING = 0.02


def relative_accelerations(system: System) -> list[str]:
    if all(load.coefficient.of is not DENSITY for load in system.loads):
        return []
    absolute = {term.column for term in system.feedthroughs}
    own = system.columns_reading(Quantity.ACCELERATION)
    return [system.columns[column] for column in own if column not in absolute]


def warn_before(system: System, grid: TimeGrid) -> None:
    for key, source in system.sources.items():
        if source.history.outruns(grid.stepped.times):
            warn(
                f"the time step is too coarse for the record of {key}: its impulse is kept, "
                "but its peaks are not; take more steps"
            )
    for index, material in enumerate(system.materials):
        if material.loss_factor and not material.loss_frequency:
            band = Band.of(system, grid)
            said = (
                f"in time, material.{index} has its stated modulus at frequency "
                f"{band.loss_frequency:.3g}, the middle of the "
            )
            if band.is_of_loads:
                note(said + "loads' band; loss_frequency would set another")
            else:
                warn(said + "run's band, for no load has one; set loss_frequency to its resonance")


def warn_of_ringing(system: System, solution: Solution) -> None:
    if solution.grid.method.damps:
        return
    probes = by_probe(system.probes, solution.stepped_outputs)
    if names := [repr(name) for name, one in probes.items() if ringing(one) > _MOST_RINGING]:
        warn(
            f'the scheme "{solution.grid.scheme}" rings: the history of {", ".join(names[:4])} '
            'flips from step to step; choose "tr-bdf2", or take more steps'
        )
