"""Random forces that test the energy of a displacement."""

from typing import cast

import numpy as np
from FIAT import create_quadrature

from ..linalg.sparse import product
from ..model.attachments import Lumped
from ..model.kinematics import Part
from ..model.numbers import Array
from ..runtime.hashing import keys_at, mixed, random_signs
from ..system.system import System
from ..system.terms import DENSITY, Coefficient
from .body import Body
from .constitutive import strain_from
from .geometry import nodes_of, tabulate

_ENTRIES_AT_ONCE = 2_000_000


def energy_noise(body: Body, system: System, s: float, count: int) -> Array:
    """Rows f for which the mean of (f · v)² is the sum over the cells of vᵀ(s² M + A)v.

    Each is the work of a random force and a random stress, which are white noise among a cell's
    polynomials. Those come from signs at the nodes, through the symmetric root of the reference
    cell's mass, so f does not depend on how the ranks number a cell's nodes.
    """
    space, geometry = body.space, body.space.geometry
    d, reference = geometry.dimension, nodes_of(space.functions)
    rule = create_quadrature(geometry.reference_cell, 2 * space.settings.degree)
    points, weights = np.array(rule.get_points()), np.array(rule.get_weights())
    values, gradients = tabulate(space.functions, points)
    squares, axes = np.linalg.eigh(values * weights @ values.T)
    white = (axes / np.sqrt(squares)) @ axes.T @ values * weights
    # The moments of each node's noise against the shape functions and their reference gradients.
    moments = np.einsum("mp,npj->jnm", white, np.dstack([values, gradients]), optimize=True)
    centre = reference.mean(axis=0, keepdims=True)

    noise = np.zeros((geometry.cell_count, len(reference), d, count))
    for region, inside in enumerate(body.regions):
        inertia = s * system.value(Coefficient(DENSITY, region)) ** 0.5
        numbers = np.flatnonzero(inside)
        batches = 1 + noise[:1].size * (d + 1) * len(numbers) // _ENTRIES_AT_ONCE
        for cells in np.array_split(numbers, batches) if len(numbers) else ():
            signs = _signs(body, reference, cells, (d + 1) * count)
            signs = signs.reshape(len(cells), -1, d, d + 1, count)
            jacobians = geometry.jacobians(centre, cells)[:, 0]
            root = _root_of_hooke(body, system, region, s, cells, centre)
            positions = geometry.cell_centres[cells]
            forces = np.full((len(cells), d), inertia)
            if space.kinematics.is_ring:  # The hoop strain is like a spring to the axis.
                shear = system.modulus(body.parts_in(region)[0]).dynamic(s)
                forces[:, 0] = np.hypot(inertia, (2 * shear) ** 0.5 / positions[:, 0])
            stress = np.einsum(
                "cajbl,cmblr,ckj->ckmar", root, signs[:, :, :, 1:], np.linalg.inv(jacobians),
                optimize=True,
            )  # fmt: skip
            fields = np.concatenate(
                [forces[:, None, None, :, None] * signs[:, None, :, :, 0], stress], axis=1
            )
            work = np.einsum("jnm,cjmar->cnar", moments, fields, optimize=True)
            volumes = np.abs(np.linalg.det(jacobians)) * space.sipg.widths(positions)
            noise[cells] = work * np.sqrt(volumes)[:, None, None, None]
    forces = np.array([space.summed(noise[..., row]) for row in range(count)])
    signs = random_signs(mixed(keys_at(np.arange(len(body.lumps))[:, None] / np.e), 0), count)
    for (of, functional), own in zip(body.lumps, signs.T, strict=True):
        forces += np.outer(
            own * (s ** cast(Lumped, of.of).order * system.value(of)) ** 0.5, functional
        )
    return forces + _pressure_noise(body, system, s, count)


def _signs(body: Body, reference: Array, cells: Array, count: int) -> Array:
    """Cells × nodes × dimension × count."""
    geometry = body.space.geometry
    sites = geometry.sites(geometry.positions(reference, cells), geometry.cell_centres[cells, None])
    keys = mixed(keys_at(sites.reshape(-1, geometry.dimension)), len(reference))
    return random_signs(keys, count).T.reshape(*sites.shape, count)


def _moduli(body: Body, system: System, region: int, s: float) -> dict[Part, float]:
    return {cast(Part, one.of): system.modulus(one).dynamic(s) for one in body.parts_in(region)}


def _root_of_hooke(
    body: Body, system: System, region: int, s: float, cells: Array, centre: Array
) -> Array:
    """For each cell."""
    d, own = body.space.geometry.dimension, cells if region in body.hookes else cells[:1]
    strains = strain_from(np.eye(d * d).reshape(-1, 1, 1, d, d))
    hooke = sum(
        modulus * body.unit_stress(Coefficient(part, region), strains, own, centre)[:, :, 0, :d, :d]
        for part, modulus in _moduli(body, system, region, s).items()
    )
    squares, axes = np.linalg.eigh(np.reshape(hooke, (d * d, -1, d * d)).swapaxes(0, 1))
    squares[squares < 1e-13 * squares[:, -1:]] = 0
    roots = axes * np.sqrt(squares)[:, None] @ axes.swapaxes(1, 2)
    return np.broadcast_to(roots.reshape(-1, d, d, d, d), (len(cells), d, d, d, d))


def _pressure_noise(body: Body, system: System, s: float, count: int) -> Array | float:
    if body.dilation is None:
        return 0.0
    moduli = [
        sum(part.projected * value for part, value in _moduli(body, system, region, s).items())
        for region in range(len(body.regions))
    ]
    roots = body.dilation.on_rows(np.sqrt(np.maximum(moduli, 0)) @ body.regions)
    pressures, cells = body.dilation.pressures, np.arange(body.space.geometry.cell_count)
    signs = np.empty((len(roots), count))
    nodes = pressures.cell_node_list[cells]
    signs[nodes] = _signs(body, nodes_of(pressures), cells, count)[:, :, 0]
    return np.array([product(body.dilation.divergence, roots * row, True) for row in signs.T])
