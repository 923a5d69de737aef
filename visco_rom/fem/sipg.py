"""The symmetric interior penalty (SIPG) form of elasticity, and its companions.

The moduli are coefficients, so the same forms give one part (a unit shear or bulk modulus in one
region, zero elsewhere) or the whole body. Each part is positive semidefinite on its own.
Continuous elements have no jumps inside the body, so of the terms on facets only those on the
supports remain, which is Nitsche's method.

The form is that of Shin and Jang, after Rivière, Shaw, Wheeler and Whiteman (2003).
"""

from dataclasses import dataclass
from functools import cached_property

import firedrake as fd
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
    sqrt,
)
from ufl.classes import Expr, ReferenceNormal

from ..model.kinematics import Kinematics
from ..model.settings import Elements
from .constitutive import Moduli, strain, stress
from .geometry import Geometry


@dataclass(frozen=True)
class SIPG:
    """In each method, `held` is the matrix that projects onto the components a support holds."""

    geometry: Geometry
    settings: Elements
    kinematics: Kinematics

    def measure(self, kind: str, extra_degree: int = 0) -> Measure:
        """Exact on straight simplices. Left alone, UFL would go far higher on other cells."""
        bent = self.geometry.is_curved or not self.geometry.is_simplex
        degree = 2 * self.settings.degree + extra_degree + bent
        metadata: dict[str, object] = {"quadrature_degree": degree}
        if not self.geometry.is_simplex:
            metadata["mode"] = "vanilla"  # Factorising the kernel takes minutes on hexahedra.
        return Measure(kind, domain=self.geometry.mesh, metadata=metadata)

    @property
    def normal(self) -> Expr:
        return FacetNormal(self.geometry.mesh)

    @cached_property
    def _c(self) -> Expr:
        return fd.Constant(self.kinematics.mean_strain_share)

    def stress(self, u: Expr, moduli: Moduli) -> Expr:
        return stress(u, moduli, self._c)

    def mass(self, u: Expr, v: Expr, density: Expr) -> Form:
        """(ρ u, v)."""
        return density * inner(u, v) * self.measure("dx")

    def stiffness(self, u: Expr, v: Expr, moduli: Moduli, held: Expr) -> Form:
        """a(u, v) = (σ(u), ε(v)) − ⟨{σ(u)} n, [v]⟩ − ⟨{σ(v)} n, [u]⟩ + J(u, v)."""
        in_cells = inner(self.stress(u, moduli), strain(v)) * self.measure("dx")
        flux_u, flux_v = (dot(avg(self.stress(w, moduli)), self.normal("+")) for w in (u, v))
        consistency = self._inside(inner(flux_u, jump(v)) + inner(flux_v, jump(u)))
        on_supports = (
            inner(self.traction(u, moduli), held * v) + inner(self.traction(v, moduli), held * u)
        ) * self.measure("ds")
        return in_cells - consistency - on_supports + self.jump_penalty(u, v, moduli, held)

    def _inside(self, integrand: Expr) -> Form:
        return Form([]) if self.settings.is_continuous else integrand * self.measure("dS")

    def traction(self, u: Expr, moduli: Moduli) -> Expr:
        return dot(self.stress(u, moduli), self.normal)

    def jump_penalty(self, u: Expr, v: Expr, moduli: Moduli, held: Expr) -> Form:
        """J(u, v) = ⟨γ [u], [v]⟩ + ⟨γₙ [u]·n, [v]·n⟩, inside and on the supports."""
        whole, normal = self._penalties(moduli, inside=True)
        inside = whole * inner(jump(u), jump(v))
        inside += normal * jump(u, self.normal) * jump(v, self.normal)
        on_supports = self.support_penalty(held * u, held * v, moduli)
        return self._inside(inside) + on_supports * self.measure("ds")

    def support_load(self, g: Expr, v: Expr, moduli: Moduli, held: Expr, flux: float = 1) -> Form:
        """ℓ(g, v) = ⟨γ g, v⟩ − ⟨σ(v) n, g⟩, which makes the held components equal g."""
        consistency = fd.Constant(flux) * inner(self.traction(v, moduli), g)
        return (self.support_penalty(g, held * v, moduli) - consistency) * self.measure("ds")

    def dashpots(self, u: Expr, v: Expr, pressure: Expr, shear: Expr) -> Form:
        """⟨ρc_p uₙ, vₙ⟩ + ⟨ρc_s u_t, v_t⟩: Lysmer and Kuhlemeyer's absorbing boundary."""
        normal = dot(u, self.normal) * dot(v, self.normal)
        return (pressure * normal + shear * (inner(u, v) - normal)) * self.measure("ds")

    def support_penalty(self, u: Expr, v: Expr, moduli: Moduli) -> Expr:
        whole, normal = self._penalties(moduli, inside=False)
        return whole * inner(u, v) + normal * dot(u, self.normal) * dot(v, self.normal)

    def _penalties(self, moduli: Moduli, inside: bool) -> tuple[Expr, Expr]:
        """γ and γₙ. The automatic bulk penalty spares tangential jumps, which avoids locking."""
        bounds = {law: law.traction_bound(self._c) * modulus for law, modulus in moduli.items()}
        whole = sum(bound for law, bound in bounds.items() if not law.is_pressure)
        normal = sum(bound for law, bound in bounds.items() if law.is_pressure)
        mean = avg if inside else lambda value: value
        if penalty := self.settings.penalty:
            h = mean(CellDiameter(self.geometry.mesh))
            alpha, beta = fd.Constant(penalty.alpha), fd.Constant(penalty.beta)
            return alpha * mean(whole + normal) / h**beta, 0
        # Each side adds 2 × facets × ω² × the trace constant, with ω its weight in the flux.
        sides_omega_squared = 2 * (1 / 2) ** 2 if inside else 1
        factor = 2 * self.geometry.facets_per_cell * sides_omega_squared * self._trace_constant()
        return mean(factor * whole), mean(factor * normal)

    def _trace_constant(self) -> Expr:
        """The C in ‖ε‖²_F ≤ C ‖ε‖²_K for a facet F of a cell K (Warburton and Hesthaven, 2003)."""
        mesh, d, k = self.geometry.mesh, self.geometry.dimension, self.settings.degree
        # The gradient of the reference coordinate that is constant on F: 1/height, pointwise.
        across = dot(ReferenceNormal(mesh), JacobianInverse(mesh))
        per_height = sqrt(dot(across, across))
        if not self.geometry.is_simplex:
            return (k + 1) ** 2 * per_height
        strain_degree = k if self.geometry.is_curved else k - 1
        return (strain_degree + 1) * (strain_degree + d) * per_height
