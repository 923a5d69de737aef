"""The full-order side of a sketch: its random dual solves, and their products with a basis."""

import numpy as np

from ...fem.body import Body
from ...fem.noise import energy_noise
from ...linalg.vectors import VectorSet
from ...model.numbers import Array
from ...system.equations import Equations
from ...system.system import System
from .sketch import Sketch, field_rows

SKETCHES = 8


class Sketcher:
    """Makes the sketch of a growing basis. It costs one full-order solve per z."""

    def __init__(self, equations: Equations, body: Body, shift: float) -> None:
        system, algebra = equations.system, equations.algebra
        noise = energy_noise(body, system, shift, SKETCHES)
        tests = equations.solve_rows(shift, noise)
        count = len(system.terms) + 1
        self._functionals = VectorSet(algebra.comm, algebra.local_size, count * SKETCHES)
        *images, last = np.split(self._functionals.rows, count)
        last[:] = noise
        for term, image in zip(system.terms, images, strict=True):
            algebra.multiply(term.matrix, tests, image)
        self._loads = algebra.sum(system.load_vectors.dot(tests)).T
        self._diagonals = np.array([part.matrix.getDiagonal().array for part in system.parts])
        self._sum = algebra.sum
        self._products = np.zeros((len(self._functionals), 0))

    def sketch(self, rows: Array, small: System) -> Sketch:
        new = self._functionals.dot(rows[self._products.shape[1] :]).T
        self._products = np.hstack([self._products, new])
        products = self._products.reshape(-1, SKETCHES, len(rows))
        field = np.zeros((0, len(rows))) if small.probes else field_rows(small)
        diagonals = self._sum(self._diagonals @ rows[0] ** 2)
        return Sketch(products[:-1], products[-1], self._loads, field, diagonals)
