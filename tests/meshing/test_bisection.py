import math
from dataclasses import replace

import numpy as np
import pytest

import visco_rom as vr
from visco_rom.fem.meshes import distribute
from visco_rom.meshing.bisection import bisected
from visco_rom.meshing.boxes import box_data
from visco_rom.meshing.data import number_rows


def volumes(corners):
    edges = corners[:, 1:] - corners[:, :1]
    return np.sqrt(np.linalg.det(edges @ edges.swapaxes(1, 2))) / math.factorial(edges.shape[1])


def towards_the_origin(mesh, times):
    for _ in range(times):
        mesh = bisected(
            mesh, np.flatnonzero((mesh.vertices[mesh.cells] == 0).all(axis=2).any(axis=1))
        )
    return mesh


@pytest.mark.parametrize("size", [[2, 1], [2, 1, 1.5]])
def test_a_graded_mesh_conforms_and_keeps_its_groups_and_its_shape(size):
    d, coarse = len(size), box_data(size, [3, 2, 2][: len(size)], True)
    coarse = replace(
        coarse, cell_labels=1 * (coarse.vertices[coarse.cells].mean(axis=1)[:, 1] > 0.5)
    )
    mesh = towards_the_origin(coarse, 6)
    corners, facets = mesh.vertices[mesh.cells], mesh.cells[:, np.array(mesh.shape.facets)]
    assert volumes(corners).min() == pytest.approx(
        volumes(coarse.vertices[coarse.cells])[0] / 2 ** (6 * d)
    )
    assert mesh.cell_count < coarse.cell_count + 6 * 15 * 4 ** (d - 1)
    assert np.bincount(mesh.cell_labels, volumes(corners)) == pytest.approx([np.prod(size) / 2] * 2)
    # A facet without a twin would be a hanging one, unless it is on a side.
    numbers = number_rows(facets.reshape(-1, d))[0]
    assert ((np.bincount(numbers)[numbers] == 1) == (mesh.facet_labels.ravel() > 0)).all()
    areas = np.bincount(mesh.facet_labels.ravel(), volumes(mesh.vertices[facets.reshape(-1, d)]))
    assert areas[1:] == pytest.approx(np.repeat(np.prod(size) / np.array(size), 2))
    longest = np.linalg.norm(corners[:, None] - corners[:, :, None], axis=-1).max(axis=(1, 2))
    assert (volumes(corners) / longest**d).min() > (0.1, 0.008)[d - 2]


def test_curved_cells_keep_their_geometry():
    def bent(points):
        return points + 0.2 * points[..., ::-1] ** 2

    flat = box_data([1, 1], [2, 2], True)
    mesh = towards_the_origin(
        replace(flat, vertices=bent(flat.vertices), curved_nodes=bent(flat.nodes)), 3
    )
    material = vr.Material(density=1, young_modulus=1, poisson_ratio=0)
    full = vr.discretize(vr.Problem(distribute(mesh, None), material))
    assert full._space.geometry.volume == pytest.approx(1 - 0.16 / 4, rel=1e-12)
