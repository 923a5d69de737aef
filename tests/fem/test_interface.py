"""A manufactured solution across a material interface, on each kind of cell.

u = t² (W + a (x − ½) e_x), where ∇W vanishes on the interface x = ½. Each side's shear and bulk
relax differently, but K(t) + 4G(t)/3 on the right is twice that on the left. So with a = 2 on the
left and 1 on the right, the strain jumps and the traction does not.
"""

import firedrake as fd
import numpy as np
import pytest

import visco_rom as vr

# Density; then the instantaneous value, weight and time of the shear and of the bulk modulus.
SIDES = {
    "x < 0.5": (0.1, (1.5, 1 / 2, 0.3), (2.0, 1 / 4, 1.0)),
    "x > 0.5": (0.3, (2.25, 1 / 3, 1.0), (5.0, 2 / 5, 0.3)),
}


def relaxed(modulus, weight, tau):
    """The stress of a strain t²."""
    return f"{modulus} * ((1 - {weight})*t**2 + {2 * weight * tau}*(t - {tau}*(1 - exp(-t/{tau}))))"


def bent(mesh):
    """Curved cells, with the interface left straight."""
    x, y = fd.SpatialCoordinate(mesh)
    space = fd.VectorFunctionSpace(mesh, "CG", 2)
    return fd.Mesh(fd.Function(space).interpolate(fd.as_vector([x, y + 0.1 * fd.sin(4 * x + y)])))


def errors(dimension, shape, degree, cells):
    mesh = vr.box([1] * dimension, [cells] * dimension, shape=shape.split()[-1]).mesh
    mesh = bent(mesh) if "curved" in shape else mesh
    x, identity = fd.SpatialCoordinate(mesh), fd.Identity(dimension)
    smooth = (x[0] - 0.5) ** 2 * fd.as_vector([fd.sin(sum(x) + i) for i in range(dimension)])
    exact = smooth + fd.conditional(x[0] < 0.5, 2, 1) * (x[0] - 0.5) * identity[0, :]
    dilation = fd.div(smooth) * identity
    stresses = 2 * (fd.sym(fd.grad(smooth)) - dilation / 3), dilation

    materials, loads = [], []
    for side, (density, shear, bulk) in SIDES.items():
        materials.append(
            vr.Material(
                density=density, shear_modulus=shear[0], bulk_modulus=bulk[0], on=vr.Where(side),
                shear_relaxation=vr.Prony(shear[1:2], shear[2:]), moduli="instantaneous",
                bulk_relaxation=vr.Prony(bulk[1:2], bulk[2:]),
            )
        )  # fmt: skip
        loads.append(vr.BodyForce(exact, 2 * density, vr.Where(side)))
        for stress, modulus in zip(stresses, (shear, bulk), strict=True):
            loads.append(vr.BodyForce(-fd.div(stress), relaxed(*modulus), vr.Where(side)))
    supports = [vr.Moved(vr.Where("1"), exact, "t**2")]
    full = vr.discretize(vr.Problem(mesh, materials, supports=supports, loads=loads), degree)
    error = full.solve(1, 100).final.displacement - exact
    return [
        fd.assemble(e**2 * fd.dx(degree=2 * degree + 2)) ** 0.5 for e in (error, fd.grad(error))
    ]


@pytest.mark.parametrize(
    ("dimension", "shape", "degree", "cells"),
    [
        (2, "simplex", 2, 4),
        (2, "curved simplex", 2, 4),
        (2, "tensor", 2, 4),
        (3, "simplex", 2, 2),
        (3, "tensor", 1, 4),
    ],
)
def test_optimal_rates(dimension, shape, degree, cells):
    rates = np.log2(np.divide(*(errors(dimension, shape, degree, n) for n in (cells, 2 * cells))))
    assert rates == pytest.approx([degree + 1, degree], abs=0.2)
