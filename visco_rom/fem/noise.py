"""Random forces that test the energy of a displacement."""

import numpy as np
from FIAT import create_quadrature

from ..model.kinematics import PARTS
from ..model.numbers import Array
from ..runtime.hashing import keys_at, random_signs
from ..system.system import System
from ..system.terms import DENSITY, Coefficient
from .body import Body
from .constitutive import unit_stress
from .geometry import tabulate

_ENTRIES_AT_ONCE = 1_000_000


def energy_noise(body: Body, system: System, s: float, count: int) -> Array:
    """Rows f for which the mean of (f · v)² is the sum over the cells of vᵀ(s² M + A)v.

    Each is random signs times the square root of each cell's own matrix. That root is the symmetric
    one, so f does not depend on how the ranks number a cell's nodes.
    """
    space, geometry = body.space, body.space.geometry
    d, size = geometry.dimension, space.size.per_cell
    rule = create_quadrature(geometry.reference_cell, 2 * space.settings.degree)
    points, weights = np.array(rule.get_points()), np.array(rule.get_weights())
    values, gradients = tabulate(space.functions, points)
    unknowns = (d * space.cell_nodes[..., None] + np.arange(d)).reshape(-1, size)
    signs, noise = random_signs(keys_at(space.sites), count).T, np.zeros((space.local_size, count))
    for region, inside in enumerate(body.regions):
        moduli = {part: system.modulus(Coefficient(part, region)).dynamic(s) for part in PARTS}
        unit_gradients = np.eye(d * d).reshape(-1, d, d)
        hooke = sum(
            modulus * unit_stress(unit_gradients, part, system.kinematics)[:, :d, :d]
            for part, modulus in moduli.items()
        ).reshape(d, d, d, d)
        inertia = s**2 * system.value(Coefficient(DENSITY, region)) * np.eye(d)
        numbers = np.flatnonzero(inside)
        batches = 1 + len(numbers) * size * max(size, len(points)) // _ENTRIES_AT_ONCE
        for cells in np.array_split(numbers, batches) if len(numbers) else ():
            jacobians = geometry.jacobians(points, cells)
            roots = np.sqrt(weights * np.abs(np.linalg.det(jacobians)))
            slopes = gradients.swapaxes(0, 1) @ np.linalg.inv(jacobians) * roots[..., None, None]
            slopes, heights = slopes.reshape(len(cells), -1, size), roots[..., None] * values.T
            products = (slopes.swapaxes(1, 2) @ slopes).reshape(len(cells), -1, d, size // d, d)
            matrices = np.einsum("cnjml,ajbl->cnamb", products, hooke, optimize=True)
            matrices += np.einsum("cnm,ab->cnamb", heights.swapaxes(1, 2) @ heights, inertia)
            squares, axes = np.linalg.eigh(matrices.reshape(-1, size, size))
            along = np.sqrt(np.maximum(squares, 0))[..., None] * (
                axes.swapaxes(1, 2) @ signs[unknowns[cells]]
            )
            noise[unknowns[cells]] = axes @ along
    return noise.T.copy()
