"""Steady harmonic motion: with every history exp(st) and s = iω, K(s) û = b̂."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..model.numbers import Array
from ..model.relaxation import Series
from ..runtime.errors import InputError
from ..runtime.ranks import Communicator
from ..system.equations import Equations
from ..system.forcing import Forcing
from ..system.readout import direct_mixing
from ..system.system import System
from ..system.terms import DERIVATIVES, Feedthrough, OutputTerm, Quantity


class Steady(Protocol):
    """Gives a model's harmonic motion at any frequencies, from a small system."""

    comm: Communicator
    """The ranks that must agree on where it is asked."""

    def covering(self, points: Array) -> Equations:
        """A small system that answers as the model does at these s."""

    def lifted(self, coordinates: Array) -> Array:
        """The model's own motion, from that of the latest small system."""


@dataclass
class Itself:
    """The `Steady` of a model that is small already."""

    equations: Equations
    comm: Communicator = None

    def covering(self, points: Array) -> Equations:
        return self.equations

    def lifted(self, coordinates: Array) -> Array:
        return coordinates


def laplace_points(system: System, frequencies: Sequence[float] | Array) -> Array:
    """s = 2πi f, once the system is known to have a response there."""
    values = np.atleast_1d(np.array(frequencies, dtype=float))
    if values.ndim != 1 or not values.size or not (np.isfinite(values) & (values >= 0)).all():
        raise InputError("frequencies must be a list of finite numbers from 0")
    if not system.loads or not system.outputs:
        raise InputError("a harmonic response needs a probe, and a load or a moving support")
    for load in system.loads:
        if load.profile is not None:
            raise InputError(f"{load.source} moves, so it has no steady harmonic response")
    flows = any(system.modulus(part.coefficient).long_term == 0 for part in system.parts)
    if values.min() == 0 and (system.has_rigid_modes or flows):
        raise InputError("a free or fluid body has no static response; start above frequency 0")
    return 2j * np.pi * values


def loads_at(system: System, points: Array) -> Array:
    """b̂ at each s, as rows."""
    forces = np.zeros((len(points), system.algebra.local_size), dtype=complex)
    system.load_vectors.add_to(forces, Forcing(system).harmonic(points))
    return forces


def motions(small: Equations, points: Array) -> Array:
    """û at each s, as rows. It factors K(s) at every one."""
    pairs = zip(points, loads_at(small.system, points), strict=True)
    return np.array([small.algebra.complex_solver(small.dynamic_terms(s))(b) for s, b in pairs])


def harmonic_state(equations: Equations, s: complex, motion: Array) -> Array:
    """The amplitudes of u, w and each z, in the rows of `equations.steady()`."""
    gains = [1, s]
    for group in equations.groups:
        if isinstance(group.relaxation, Series):
            gains += list(group.weights * s * group.times / (1 + s * group.times))
        else:
            gains.append(group.relaxation.dynamic(s))
    return np.outer(gains, motion)


def _direct(system: System, terms: Sequence[Feedthrough], points: Array) -> Array:
    scalars = Forcing(system, [term.load for term in terms]).harmonic(points)
    return scalars * points[:, None] ** [term.derivative for term in terms]


def columns_at(system: System, points: Array, displacements: Array) -> Array:
    """The complex amplitudes of the probes, a row for each s."""

    def gain(output: OutputTerm) -> Array:
        if output.quantity is Quantity.EFFECTIVE_DISPLACEMENT:
            return system.modulus(output.coefficient).dynamic(points)
        return system.value(output.coefficient) * points ** DERIVATIVES.get(output.quantity, 0)

    columns = _direct(system, system.feedthroughs, points) @ direct_mixing(system)
    products = system.algebra.sum(system.output_vectors.dot(displacements))
    for output, product in zip(system.outputs, products.T, strict=True):
        columns[:, output.column] += gain(output) * product
    return columns


def columns_of(small: Equations, frequencies: Array) -> Array:
    points = 2j * np.pi * frequencies
    return columns_at(small.system, points, motions(small, points))


def dynamic_stiffness(system: System, points: Array, displacements: Array) -> dict[str, Array]:
    """Force over displacement for a moving support, if it alone drives the body.

    The force is the one that works along the support's own motion.
    """
    active = [key for key, one in system.sources.items() if one.amplitude and not one.preload]
    if len(active) != 1 or not system.strokes.get(key := active[0]):
        return {}
    source, own = system.sources[key], [load.source == key for load in system.loads]
    returned = system.algebra.sum(system.load_vectors.dot(displacements))
    forces = source.amplitude * system.support_stiffness.diagonal() - returned
    work = (Forcing(system).harmonic(points) * forces) @ own
    carried = _direct(system, system.carried, points) @ [term.factor for term in system.carried]
    work += source.amplitude * carried
    return {key: work / (source.amplitude * system.strokes[key]) ** 2}
