"""The symmetric interior penalty (SIPG) form of elasticity, and its companions.

The moduli are coefficients, so the same forms give one part (a unit shear or bulk modulus in one
region, zero elsewhere) or the whole body. Each part is positive semidefinite on its own.
Continuous elements have no jumps inside the body, so of the terms on facets only those on the
supports remain, which is Nitsche's method.

The form is that of Shin and Jang, after Rivière, Shaw, Wheeler and Whiteman (2003).
"""

from dataclasses import dataclass
from functools import cached_property
from math import pi

import firedrake as fd
import numpy as np
import ufl
from ufl import (
    CellDiameter,
    FacetNormal,
    Form,
    JacobianInverse,
    Measure,
    avg,
    dot,
    inner,
    jump,
    outer,
    sqrt,
    sym,
    tr,
)
from ufl.classes import Expr, ReferenceNormal

from ..model.kinematics import Kinematics, Law
from ..model.numbers import Array
from ..model.settings import Elements
from .constitutive import Moduli, embedded, leading, strain, stress
from .geometry import Geometry


@dataclass(frozen=True)
class _Weighted:
    """A measure times the body's width across the plane of its mesh."""

    width: Expr
    measure: Measure

    def __rmul__(self, integrand: Expr) -> Form:
        return self.width * integrand * self.measure


@dataclass(frozen=True)
class SIPG:
    """In each method, `held` is the matrix that projects onto the components a support holds."""

    geometry: Geometry
    settings: Elements
    kinematics: Kinematics
    thickness: float | None = None

    def measure(self, kind: str, extra_degree: int = 0, width: Expr | None = None) -> Measure:
        """Exact on straight simplices. Left alone, UFL would go far higher on other cells.

        In 2D it is weighted by the thickness or by 2πr, unless another `width` is given.
        """
        metadata: dict[str, object] = {"quadrature_degree": self.quadrature_degree() + extra_degree}
        if not self.geometry.is_simplex:
            metadata["mode"] = "vanilla"  # Factorising the kernel takes minutes on hexahedra.
        measure = Measure(kind, domain=self.geometry.mesh, metadata=metadata)
        width = self._width if width is None else width
        return measure if width is None else _Weighted(width, measure)

    def quadrature_degree(self) -> int:
        bent = self.geometry.is_curved or not self.geometry.is_simplex
        return 2 * self.settings.degree + bent + 2 * self.kinematics.is_ring

    @cached_property
    def _width(self) -> Expr | None:
        if self.kinematics.is_ring:
            return 2 * pi * fd.SpatialCoordinate(self.geometry.mesh)[0]
        return None if self.thickness is None else fd.Constant(self.thickness)

    def widths(self, positions: Array) -> Array:
        """The same weight at some points."""
        if self.kinematics.is_ring:
            return 2 * pi * np.abs(positions[..., 0])
        return np.full(positions.shape[:-1], self.thickness or 1.0)

    @cached_property
    def cell_widths(self) -> Array:
        """The largest in each cell."""
        return self.widths(self.geometry.cell_nodes).max(axis=1)

    @cached_property
    def _per_radius(self) -> Expr | None:
        """It is zero on the axis, where the weight is too."""
        if not self.kinematics.is_ring:
            return None
        r = fd.SpatialCoordinate(self.geometry.mesh)[0]
        return ufl.conditional(r > fd.Constant(self.geometry.axis_radius), 1 / r, 0)

    @property
    def normal(self) -> Expr:
        return FacetNormal(self.geometry.mesh)

    @cached_property
    def _c(self) -> Expr:
        return fd.Constant(self.kinematics.mean_strain_share)

    def strain(self, u: Expr) -> Expr:
        return strain(u, self._per_radius)

    def gradient(self, u: Expr) -> Expr:
        """∇u as 3 × 3, with the hoop strain of a ring."""
        return embedded(ufl.grad(u), 0 if self._per_radius is None else u[0] * self._per_radius)

    def divergence(self, u: Expr) -> Expr:
        return tr(self.strain(u)) if self.kinematics.is_ring else ufl.div(u)

    def stress(self, u: Expr, moduli: Moduli) -> Expr:
        return stress(self.strain(u), moduli, self._c)

    def _in_plane(self, u: Expr, moduli: Moduli) -> Expr:
        return leading(self.stress(u, moduli), self.geometry.dimension)

    def _over(self, kind: str, moduli: Moduli, width: Expr | None = None) -> Measure:
        return self.measure(kind, 2 * _extra_degree(moduli), width)

    def mass(self, u: Expr, v: Expr, density: Expr) -> Form:
        """(ρ u, v)."""
        return density * inner(u, v) * self.measure("dx")

    def stiffness(self, u: Expr, v: Expr, moduli: Moduli, held: Expr) -> Form:
        """a(u, v) = (σ(u), ε(v)) − ⟨{σ(u)} n, [v]⟩ − ⟨{σ(v)} n, [u]⟩ + J(u, v)."""
        in_cells = inner(self.stress(u, moduli), self.strain(v)) * self._over("dx", moduli)
        flux_u, flux_v = (dot(avg(self._in_plane(w, moduli)), self.normal("+")) for w in (u, v))
        consistency = self._inside(inner(flux_u, jump(v)) + inner(flux_v, jump(u)), moduli)
        on_supports = (
            inner(self.traction(u, moduli), held * v) + inner(self.traction(v, moduli), held * u)
        ) * self._over("ds", moduli)
        return in_cells - consistency - on_supports + self.jump_penalty(u, v, moduli, held)

    def _inside(self, integrand: Expr, moduli: Moduli, width: Expr | None = None) -> Form:
        if self.settings.is_continuous:
            return Form([])
        return integrand * self._over("dS", moduli, width)

    def traction(self, u: Expr, moduli: Moduli) -> Expr:
        return dot(self._in_plane(u, moduli), self.normal)

    @cached_property
    def _penalty_widths(self) -> tuple[Expr | None, Expr | None]:
        """Inside and on the supports. In a ring that of the cell's outer rim bounds the hoop terms.

        A strain there is a polynomial over r, and so r²σ² obeys the usual trace inequality.
        """
        if not self.kinematics.is_ring:
            return None, None
        widths = self.geometry.on_cells(self.cell_widths)
        return ufl.max_value(widths("+"), widths("-")), widths

    def jump_penalty(self, u: Expr, v: Expr, moduli: Moduli, held: Expr) -> Form:
        """J(u, v) = ⟨γ [u], [v]⟩ + ⟨γₙ [u]·n, [v]·n⟩, inside and on the supports."""
        whole, normal = self._penalties(moduli, inside=True)
        inside = inner(whole * jump(u), jump(v))
        inside += normal * jump(u, self.normal) * jump(v, self.normal)
        on_supports = self._support_penalty(held * u, held * v, moduli)
        return self._inside(inside, moduli, self._penalty_widths[0]) + on_supports

    def support_load(self, g: Expr, v: Expr, moduli: Moduli, held: Expr, flux: float = 1) -> Form:
        """ℓ(g, v) = ⟨γ g, v⟩ − ⟨σ(v) n, g⟩, which makes the held components equal g."""
        consistency = fd.Constant(flux) * inner(self.traction(v, moduli), g)
        return self._support_penalty(g, held * v, moduli) - consistency * self._over("ds", moduli)

    def dashpots(self, u: Expr, v: Expr, pressure: Expr, shear: Expr) -> Form:
        """⟨ρc_p uₙ, vₙ⟩ + ⟨ρc_s u_t, v_t⟩: Lysmer and Kuhlemeyer's absorbing boundary."""
        normal = dot(u, self.normal) * dot(v, self.normal)
        return (pressure * normal + shear * (inner(u, v) - normal)) * self.measure("ds")

    def _support_penalty(self, u: Expr, v: Expr, moduli: Moduli) -> Form:
        whole, normal = self._penalties(moduli, inside=False)
        integrand = inner(whole * u, v) + normal * dot(u, self.normal) * dot(v, self.normal)
        return integrand * self._over("ds", moduli, self._penalty_widths[1])

    def _penalties(self, moduli: Moduli, inside: bool) -> tuple[Expr, Expr]:
        """γ and γₙ. The automatic bulk penalty spares tangential jumps, which avoids locking.

        For an orthotropic solid γ is a matrix, so that stiff fibres do not stiffen other jumps.
        """
        laws = {law: modulus for law, modulus in moduli.items() if isinstance(law, Law)}
        bounds = {law: law.traction_bound(self._c) * modulus for law, modulus in laws.items()}
        whole = sum(bound for law, bound in bounds.items() if not law.is_pressure)
        normal = sum(bound for law, bound in bounds.items() if law.is_pressure)
        if others := {law: modulus for law, modulus in moduli.items() if law not in laws}:
            whole = whole * ufl.Identity(self.geometry.dimension) + self._acoustic(others)
        mean = avg if inside else lambda value: value
        if penalty := self.settings.penalty:
            h = mean(CellDiameter(self.geometry.mesh))
            alpha, beta = fd.Constant(penalty.alpha), fd.Constant(penalty.beta)
            both = whole + (normal * ufl.Identity(self.geometry.dimension) if others else normal)
            return alpha * mean(both) / h**beta, 0
        # The gradient of the reference coordinate that is constant on F: 1/height, pointwise.
        across = dot(ReferenceNormal(self.geometry.mesh), JacobianInverse(self.geometry.mesh))
        factor = self.penalty_factor(_extra_degree(moduli), inside) * sqrt(dot(across, across))
        return mean(factor * whole), mean(factor * normal)

    def _acoustic(self, moduli: Moduli) -> Expr:
        """The tensor Q = n·C·n, for which (σn · j)² ≤ (σ:ε)(j·Qj)."""
        n, axes = self.normal, np.eye(self.geometry.dimension).tolist()
        strains = (sym(outer(ufl.as_vector(axis), n)) for axis in axes)
        return ufl.as_tensor([dot(stress(one, moduli, self._c), n) for one in strains])

    def penalty_factor(self, extra_degree: int, inside: bool) -> float:
        """γ of a unit modulus, times the cell's height.

        Each side adds 2 × facets × ω² × C, with ω its weight in the flux, and C the constant in
        ‖ε‖²_F ≤ C ‖ε‖²_K for a facet F of a cell K (Warburton and Hesthaven, 2003).
        """
        geometry = self.geometry
        k = self.settings.degree + extra_degree + self.kinematics.is_ring
        strain_degree = k - 1 if geometry.is_simplex and not geometry.is_curved else k
        constant = (strain_degree + 1) * (
            strain_degree + (geometry.dimension if geometry.is_simplex else 1)
        )
        sides_omega_squared = 2 * (1 / 2) ** 2 if inside else 1
        return 2 * geometry.facets_per_cell * sides_omega_squared * constant


def _extra_degree(moduli: Moduli) -> int:
    return max(getattr(law, "extra_degree", 0) for law in moduli)
