"""A small system as ẋ = A x + B h, y = C x + D h, for other tools."""

from typing import NamedTuple

import numpy as np

from ..model.numbers import Array
from ..runtime.errors import InputError
from ..system.equations import VELOCITY, Equations
from ..system.forcing import Forcing
from ..system.readout import Readout
from ..system.terms import LoadTerm, Quantity


class StateSpace(NamedTuple):
    """A reduced model as ẋ = A x + B h, y = C x + D h. `ReducedModel.state_space` gives it.

    Attributes
    ----------
    A, B, C, D
        The matrices. The scales of the loads are in B and D.
    x0
        The state just after t = 0, so it holds the model's impulses too.
    inputs
        The loads and moving supports whose histories are the entries of h.
    outputs
        The probes' columns, which are the entries of y.

    Examples
    --------
    >>> system = reduced.state_space()
    >>> system.inputs, system.outputs
    (['load.0'], ['tip.ux', 'tip.uy'])
    """

    A: Array
    B: Array
    C: Array
    D: Array
    x0: Array
    inputs: list[str]
    outputs: list[str]


def state_space(equations: Equations) -> StateSpace:
    """x is (u, w, z), and then the force that each Prony term of a moving support has lost."""
    system, shape = equations.system, equations.state_shape
    for load in system.loads:
        if load.profile is not None:
            raise InputError(f"{load.source} moves, so it is not one input of a fixed system")
    inputs, body = list(system.sources), int(np.prod(shape))
    series = {one: system.modulus(one.coefficient).series for one in system.loads if one.relaxes}
    for load in (load for load, one in series.items() if one.viscosity):
        raise InputError(
            f"{load.source} moves a solid with viscosity or rayleigh damping, whose force would "
            "need the rate of that input; drive it by a base_acceleration"
        )
    size = body + sum(len(one.times) for one in series.values())

    # Each row below acts on x and h side by side.
    rates, x0 = np.zeros((size, size + len(inputs))), np.zeros(size)
    rates[:body, :body] = np.transpose(
        [equations.rate(state.reshape(shape)).ravel() for state in np.eye(body)]
    )
    x0[:body] = equations.initial_state().ravel()
    lost: dict[LoadTerm, slice] = {}
    for load, prony in series.items():
        first = max((rows.stop for rows in lost.values()), default=body)
        lost[load] = rows = slice(first, first + len(prony.times))
        rates[rows, rows] = np.diag(-1 / np.array(prony.times))
        rates[rows, size + inputs.index(load.source)] = np.divide(prony.weights, prony.times)
        if system.starts_relaxed and system.starts_displaced:
            x0[rows] = np.array(prony.weights) * system.sources[load.source].history(0.0)

    def amplitude(load: LoadTerm) -> Array:
        row = np.zeros(size + len(inputs))
        at_once = series[load].long_term + sum(series[load].weights) if load.relaxes else 1
        row[size + inputs.index(load.source)], row[lost.get(load, slice(0))] = at_once, -1
        return Forcing(system, [load]).factors[0] * row

    momentum = slice(VELOCITY * shape[1], (VELOCITY + 1) * shape[1])
    for load, vector in zip(system.loads, system.load_vectors.dense(shape[1]), strict=True):
        rates[momentum] += np.outer(equations.inverse_mass(vector), amplitude(load))
    x0 += rates[:, size:] @ [source.history.impulse for source in system.sources.values()]

    readings = np.pad(Readout(equations).matrix().T, ((0, 0), (0, rates.shape[1] - body)))
    for column in system.columns_reading(Quantity.ACCELERATION):
        readings[column] = readings[column, :size] @ rates
    for term in system.feedthroughs:
        if term.derivative and system.value(term.load.coefficient):
            raise InputError(
                f"{system.columns[term.column]} would need the rate of the input "
                f"{term.load.source}; leave that probe out, or drive the body by a force"
            )
        readings[term.column] += term.factor * amplitude(term.load)
    (a, b), (c, d) = np.hsplit(rates, [size]), np.hsplit(readings, [size])
    return StateSpace(a, b, c, d, x0, inputs, system.columns)
