"""A mesh that is too large for one rank is refined by all. Run alone, this checks a small one."""

import sys

import pytest
from helpers import ROOT, python

import visco_rom as vr
from visco_rom.meshing import loading


def measures(name):
    import firedrake as fd

    domain = vr.read_mesh(ROOT / f"meshes/{name}.msh", refine=2)
    mesh, x = domain.mesh, fd.SpatialCoordinate(domain.mesh)
    places = [fd.dx(tuple(tags)) for tags in domain.regions.values()]
    places += [fd.ds(tuple(tags)) for tags in domain.boundaries.values()]
    cells = mesh.comm.allreduce(mesh.cell_set.size)
    return [cells, *(fd.assemble((x[0] + x[1]) * one(degree=6)) for one in places[::3])]


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("name", ["mount", "sandwich"])
def test_the_ranks_refine_a_mesh_to_the_same_groups_and_curves(name, ranks):
    python(__file__, name, ranks=ranks)


if __name__ == "__main__":
    expected, loading.CELL_LIMIT = measures(sys.argv[1]), 1000
    assert loading.load(ROOT / f"meshes/{sys.argv[1]}.msh", refine=2).halvings == 2
    assert measures(sys.argv[1]) == pytest.approx(expected, rel=1e-9, abs=0)
