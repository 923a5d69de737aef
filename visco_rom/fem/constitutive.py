"""Strain and stress: in UFL for the forms, and in NumPy for probes and fields."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import ufl
from ufl.classes import Expr

from ..model.kinematics import Kinematics, Law
from ..model.numbers import Array

Moduli = Mapping[Any, Expr]
"""The modulus of each `Law` or `Hooke`, as a coefficient that may vary from cell to cell."""


def strain(u: Expr, per_radius: Expr | None = None) -> Expr:
    """ε = ½ (∇u + ∇uᵀ). In a ring it has the hoop strain u_r / r as well."""
    in_plane = ufl.sym(ufl.grad(u))
    return in_plane if per_radius is None else embedded(in_plane, u[0] * per_radius)


def embedded(tensor: Expr, zz: Expr = 0) -> Expr:
    """As 3 × 3."""
    if tensor.ufl_shape == (3, 3):
        return tensor
    rows = [[tensor[i, 0], tensor[i, 1], 0] for i in range(2)]
    return ufl.as_matrix([*rows, [0, 0, zz]])


def leading(tensor: Expr, size: int) -> Expr:
    """Its first rows and columns."""
    if tensor.ufl_shape == (size, size):
        return tensor
    return ufl.as_matrix([[tensor[i, j] for j in range(size)] for i in range(size)])


def stress(strain: Expr, moduli: Moduli, c: Expr) -> Expr:
    """σ = 2G (ε − c tr ε I) + K tr ε I, law by law, with c = ⅓, or ½ in plane stress."""
    dilation = ufl.tr(strain) * ufl.Identity(strain.ufl_shape[0])
    return sum(modulus * law.stress(strain, dilation, c) for law, modulus in moduli.items())


def strain_from(gradients: Array, hoop: Array | float = 0.0) -> Array:
    """3 × 3. Gradients end in the axes of ∂u_i/∂x_j."""
    dimension = gradients.shape[-1]
    strain = np.zeros((*gradients.shape[:-2], 3, 3))
    strain[..., 2, 2] = hoop
    strain[..., :dimension, :dimension] = (gradients + np.swapaxes(gradients, -1, -2)) / 2
    return strain


def identity(kinematics: Kinematics) -> Array:
    """The 3 × 3 stress of a unit tension along every axis that carries one."""
    return np.diag(1.0 * (np.arange(3) < kinematics.stressed_axes))


def unit_stress(strain: Array, law: Law, kinematics: Kinematics) -> Array:
    """The stress of a unit modulus."""
    dilation = np.einsum("...ii,jk->...jk", strain, identity(kinematics))
    return law.stress(strain, dilation, kinematics.mean_strain_share)


def von_mises(stress: Array) -> Array:
    deviator = stress - np.einsum("...ii,jk->...jk", stress, np.eye(3) / 3)
    return np.sqrt(1.5 * (deviator**2).sum(axis=(-2, -1)))


def peak_von_mises(real: Array, imaginary: Array | None = None) -> Array:
    """The largest over a cycle. Its square is a constant and a wave of twice the frequency."""
    if imaginary is None:
        return von_mises(real)
    first, second, both = (von_mises(one) ** 2 for one in (real, imaginary, real + imaginary))
    return np.sqrt((first + second + np.hypot(first - second, both - first - second)) / 2)
