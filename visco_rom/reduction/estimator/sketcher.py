"""The full-order side of a sketch: its random dual solves, and their products with a basis."""

from typing import Any

import numpy as np

from ...linalg.vectors import VectorSet
from ...model.numbers import Array
from ...runtime.hashing import random_signs
from ...system.equations import Equations
from ...system.system import System
from .sketch import Sketch

SKETCHES = 8


class Sketcher:
    """Makes the sketch of a growing basis. It costs one full-order solve per z."""

    def __init__(self, equations: Equations, keys: Array, shift: float) -> None:
        system, algebra = equations.system, equations.algebra
        mass: Any = equations.mass
        noise = random_signs(keys, SKETCHES) * np.sqrt(mass.getDiagonal().array_r)
        tests = equations.solve_rows(shift, noise)
        images = [algebra.multiply(term.matrix, tests) for term in system.terms]
        self._functionals = VectorSet.holding(algebra.comm, np.vstack([*images, noise]))
        self._loads = algebra.sum(system.load_vectors.dot(tests)).T
        self._products = np.zeros((len(self._functionals), 0))

    def sketch(self, rows: Array, small: System) -> Sketch:
        new = self._functionals.dot(rows[self._products.shape[1] :]).T
        self._products = np.hstack([self._products, new])
        products = self._products.reshape(-1, SKETCHES, len(rows))
        field = np.zeros((0, len(rows)))
        if not small.probes:
            field = np.linalg.cholesky(np.add.reduce([term.matrix for term in small.masses])).T
        return Sketch(products[:-1], products[-1], self._loads, field)
