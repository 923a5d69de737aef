"""The supports' stiff springs within a frame, and the reactions that they carry."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...model.kinematics import BOND, SOFT_BOND
from ...model.numbers import Array
from ..equations import Equations
from ..system import System

_REGULAR = 1e-9


def softened(system: System) -> System:
    """With the `SOFT_BOND` in place of the `BOND`."""

    def soft(one: Any) -> Any:
        of = one.coefficient
        return replace(one, coefficient=replace(of, of=SOFT_BOND)) if of.of is BOND else one

    return replace(
        system,
        parts=tuple(map(soft, system.parts)),
        loads=tuple(map(soft, system.loads)),
        outputs=tuple(map(soft, system.outputs)),
        feedthroughs=tuple(replace(one, load=soft(one.load)) for one in system.feedthroughs),
    )


def reaction_rows(system: System) -> Array:
    """For each column, the vector whose product with u is what the bonds add to it."""
    size = system.algebra.local_size
    rows = np.zeros((len(system.columns), size))
    for term, row in zip(system.outputs, system.output_vectors.dense(size), strict=True):
        if term.coefficient.of in (BOND, SOFT_BOND):
            rows[term.column] += system.value(term.coefficient) * row
    return rows


class Reactions:
    """Those of the `BOND`, from the forces that it balances.

    A moving support's own spring is stretched by less than the round-off of its motion. But the
    bond's matrix B takes some ψ to each of the `reaction_rows`, so the reaction is ψ · B (u − g).
    """

    def __init__(self, frame: Equations) -> None:
        system, algebra = frame.system, frame.algebra
        self._is_force = np.array([not one.relaxes for one in system.loads])
        bonds, springs = (
            [
                (system.value(x.coefficient), x.matrix)
                for x in system.parts
                if (x.coefficient.of is BOND) == own
            ]
            for own in (True, False)
        )
        rows, ones = reaction_rows(system), np.ones(algebra.local_size)
        self._columns = np.flatnonzero(algebra.sum(np.abs(rows).sum(axis=1)))
        bond = algebra.combine([(0.0, frame.mass), *bonds])
        ones[::2] = -0.5  # Any vector serves that no rigid body follows.
        sizes = [algebra.sum(ones @ algebra.multiply(one, ones)) for one in (bond, frame.mass)]
        regular = algebra.combine([(_REGULAR * sizes[0] / sizes[1], frame.mass), (1.0, bond)])
        self._tests = np.zeros((len(self._columns), algebra.local_size))
        algebra.solver(regular, for_sets=True).solve(rows[self._columns], self._tests)
        self._frame, self._springs = frame, springs
        self.rest = replace(
            system,
            output_vectors=system.output_vectors.mixed(
                np.diag([1.0 * (one.coefficient.of is not BOND) for one in system.outputs])
            ),
            feedthroughs=tuple(one for one in system.feedthroughs if not one.load.relaxes),
        )
        """The frame whose outputs lack them."""

    @staticmethod
    def are_needed(system: System) -> bool:
        is_read = any(one.coefficient.of is BOND for one in system.outputs)
        return is_read and any(one.relaxes for one in system.loads)

    def sample(self, u: Array, resistance: Array, amplitudes: Array) -> Array:
        """This rank's share. The `resistance` is that of the solid, inertia and dashpots."""
        frame, columns = self._frame, np.zeros(len(self.rest.columns))
        force = -resistance
        frame.system.load_vectors.add_to(force, amplitudes * self._is_force)
        for stiffness, matrix in self._springs:
            force -= stiffness * frame.algebra.multiply(matrix, u)
        columns[self._columns] = self._tests @ force
        return columns
