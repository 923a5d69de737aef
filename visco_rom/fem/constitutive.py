"""Strain and stress: in UFL for the forms, and in NumPy for probes and fields."""

from collections.abc import Mapping

import numpy as np
import ufl
from ufl.classes import Expr

from ..model.kinematics import Kinematics, Law
from ..model.numbers import Array

Moduli = Mapping[Law, Expr]
"""Each law's modulus, as a coefficient that may vary from cell to cell."""


def strain(u: Expr) -> Expr:
    """ε = ½ (∇u + ∇uᵀ)."""
    return ufl.sym(ufl.grad(u))


def stress(u: Expr, moduli: Moduli, c: Expr) -> Expr:
    """σ = 2G (ε − c tr ε I) + K tr ε I, law by law, with c = ⅓, or ½ in plane stress."""
    dilation = ufl.tr(strain(u)) * ufl.Identity(len(u))
    return sum(modulus * law.stress(strain(u), dilation, c) for law, modulus in moduli.items())


def identity(kinematics: Kinematics) -> Array:
    """The 3 × 3 stress of a unit tension along every axis that carries one."""
    return np.diag(1.0 * (np.arange(3) < kinematics.stressed_axes))


def unit_stress(gradients: Array, law: Law, kinematics: Kinematics) -> Array:
    """The 3 × 3 stress of a unit modulus. Gradients end in the axes of ∂u_i/∂x_j."""
    dimension = gradients.shape[-1]
    strain = np.zeros((*gradients.shape[:-2], 3, 3))
    strain[..., :dimension, :dimension] = (gradients + np.swapaxes(gradients, -1, -2)) / 2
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
