"""Places that the mesh only approximates, and meshes that DG cannot use."""

import re

import firedrake as fd
import numpy as np
import pytest
from helpers import python

import visco_rom as vr
from visco_rom.fem.geometry import Geometry
from visco_rom.fem.places import Places
from visco_rom.fem.space import _require_indices
from visco_rom.model.size import Size

SOLID = dict(density=1000, young_modulus=1e7, poisson_ratio=0.3)
silent = pytest.mark.filterwarnings("error::visco_rom.runtime.errors.ViscoWarning")
BOXES = [(2, "simplex"), (2, "tensor"), (3, "simplex"), (3, "tensor")]


def bar(dimension, shape, materials=None, **parts):
    domain = vr.box([1, 0.1, 0.2][:dimension], [4, 1, 1][:dimension], shape=shape)
    return vr.discretize(vr.Problem(domain, materials or vr.Material(**SOLID), **parts), 1)


def halves(at):
    return [vr.Material(**SOLID, on=vr.Where(f"x {side} {at}")) for side in "<>"]


def shares(record):
    ours = [str(one.message) for one in record if one.category is vr.ViscoWarning]
    return [int(re.search(r"about (\d+) %", message)[1]) for message in ours]


@pytest.mark.parametrize("dimension", [2, 3])
def test_an_interface_inside_cells_is_reported_with_how_far_it_moved(dimension):
    with pytest.warns(vr.ViscoWarning, match="cuts through cells") as record:
        bar(dimension, "tensor", halves(0.37))
    assert shares(record) == pytest.approx([100 * 0.12 / 0.25, 100 * 0.12 / 0.75], rel=0.1)


@pytest.mark.parametrize(("dimension", "shape"), BOXES)
def test_a_load_that_ends_inside_a_facet_is_reported(dimension, shape):
    with pytest.warns(vr.ViscoWarning, match="cuts through facets") as record:
        bar(dimension, shape, loads=[vr.Pressure(vr.Where("x < 0.56", within="top"), 1.0)])
    assert shares(record) == pytest.approx([100 * 0.06 / 0.5], abs=4)


@silent
@pytest.mark.parametrize(("dimension", "shape"), BOXES)
def test_places_that_follow_the_mesh_pass_in_silence(dimension, shape):
    model = bar(
        dimension,
        shape,
        halves(0.25),
        supports=[vr.Fixed(vr.Where("x == 0")), vr.Fixed(["top", "bottom"], "normal")],
        loads=[vr.Pressure(vr.Where("x > 0.97"), 1.0)],
    )
    assert model.size


@pytest.mark.parametrize(("dimension", "shape"), BOXES)
def test_an_equation_selects_a_whole_side(dimension, shape):
    domain = vr.box([0.7, 0.3, 0.9][:dimension], [3] * dimension, shape=shape)
    places = Places(domain, Geometry(domain.mesh))
    for side, plane in ("left", "x == 0"), ("right", "x == 0.7"), ("top", "y == 0.3"):
        assert (places.facets(vr.Where(plane)) == places.facets(side)).all()


def test_check_gives_the_volume_and_mass_of_each_material(tmp_path):
    tables = [
        f"{{where='x {side} 0.25', density={density}, young_modulus=1, poisson_ratio=0}}"
        for side, density in (("<", 2), (">", 3))
    ]
    text = f"mesh = {{size=[1, 0.1], cells=[4, 1]}}\nmaterial = [{', '.join(tables)}]"
    (tmp_path / "case.toml").write_text(text)
    found = vr.check_case(tmp_path / "case.toml", tmp_path)["materials"]
    assert [one["volume"] for one in found] == pytest.approx([0.025, 0.075])
    assert [one["mass"] for one in found] == pytest.approx([0.05, 0.225])


def ring(degree):
    """On a smooth shaft, under the torque that turns it at 1 rad/s²."""
    strip = fd.PeriodicRectangleMesh(16, 1, 2 * np.pi, 0.02, direction="x", quadrilateral=True)
    angle, depth = fd.SpatialCoordinate(strip)
    bent = (0.02 + depth) * fd.as_vector([fd.cos(angle), fd.sin(angle)])
    mesh = fd.Mesh(fd.Function(fd.VectorFunctionSpace(strip, "CG", degree)).interpolate(bent))
    x, y = fd.SpatialCoordinate(mesh)
    problem = vr.Problem(
        mesh,
        vr.Material(**SOLID),
        supports=[vr.Fixed(vr.Where("x**2 + y**2 < 0.0201**2"), "normal")],
        loads=[vr.BodyForce(1000 * fd.as_vector([-y, x]))],
        probes={"p": (0.03, 0.001)},
    )
    return vr.discretize(problem).solve(0.05, 100)["p.uy"][-1] / (0.03 * 0.05**2 / 2)


def test_a_faceted_bore_is_said_to_hold_the_ring():
    with pytest.warns(vr.ViscoWarning, match="their corners stop the body"):
        assert abs(ring(1)) < 0.01


@silent
def test_a_curved_bore_lets_it_turn():
    assert ring(2) == pytest.approx(1, rel=0.05)


def test_a_mesh_without_overlap_is_refused_on_every_rank():
    code = """if True:
        import firedrake as fd, visco_rom as vr
        none = {"overlap_type": (fd.DistributedMeshOverlapType.NONE, 0)}
        mesh = fd.UnitSquareMesh(4, 4, distribution_parameters=none)
        material = vr.Material(density=1, young_modulus=1, poisson_ratio=0)
        try:
            vr.discretize(vr.Problem(mesh, material))
        except vr.InputError as error:
            print(error)
    """
    assert python("-c", code, ranks=2).stdout.count("the mesh needs an overlap") == 2
    assert python("-c", code).stdout == ""


def test_a_matrix_beyond_the_indices_asks_for_more_ranks():
    size = Size(cells=10**6, dimension=3, degree=2)  # 4.5e9 entries.
    with pytest.raises(vr.InputError, match="use at least 3"):
        _require_indices(size, 2)
    _require_indices(size, 3)
    with pytest.raises(vr.InputError, match="64-bit"):
        _require_indices(Size(cells=10**8, dimension=3, degree=2), 10**4)
