"""The paper's manufactured solution, in 2D and in 3D.

    u = (x y e^(1−t), cos t sin(x y))

Its loads come from the continuous equations and not from the discrete matrices, so a wrong form
would show as a wrong rate. In 3D, x y becomes x y z.
"""

import math

import firedrake as fd
import numpy as np

import visco_rom as vr

END = 10.0
RELAXATION = vr.Prony(weights=[0.1, 0.4], times=[0.5, 1.5])
# ν = 0 and G = ½ make the instantaneous stress equal to the strain.
MATERIAL = vr.Material(
    density=1, shear_modulus=0.5, poisson_ratio=0, moduli="instantaneous", relaxation=RELAXATION
)
PAPER = {"penalty": vr.Penalty(alpha=10, beta=1.5), "jump_damping": 1.0}


class Wave:
    """A factor in time, Re(c e^(λt))."""

    def __init__(self, c, rate):
        self.c, self.rate = c, rate

    def __call__(self, t, derivative=0):
        return (self.c * self.rate**derivative * np.exp(self.rate * t)).real

    def acceleration(self, t):
        return self(t, derivative=2)

    def relaxed(self, t, series=RELAXATION):
        """φ₀ a(t) + Σ φ_q ∫ e^(−(t−s)/τ_q) ȧ(s) ds, the factor that the stress has."""
        total = series.long_term * self(t)
        for weight, tau in zip(series.weights, series.times, strict=True):
            gain = weight * self.c * self.rate * tau / (1 + self.rate * tau)
            total += (gain * (np.exp(self.rate * t) - np.exp(-t / tau))).real
        return total


class Manufactured:
    def __init__(self, cells, dimension=2, comm=None):
        domain = vr.box([1] * dimension, [cells] * dimension, comm=comm)
        self.mesh = domain.mesh
        product = math.prod(fd.SpatialCoordinate(self.mesh))
        axes = [fd.as_vector(axis) for axis in np.eye(dimension).tolist()]
        self.terms = [
            (product * axes[0], Wave(math.e, -1)),
            (fd.sin(product) * axes[1], Wave(1, 1j)),
        ]

        loads = []
        for shape, wave in self.terms:
            stress = fd.sym(fd.grad(shape))
            traction = fd.dot(stress, fd.FacetNormal(self.mesh))
            loads += [
                vr.BodyForce(shape, wave.acceleration),
                vr.BodyForce(-fd.div(stress), wave.relaxed),
                vr.Traction(["right", "top", "front"][:dimension], traction, wave.relaxed),
            ]
        # As in the paper, the internal variables start at zero.
        initial = vr.Initial(
            displacement=self.exact([fd.Constant(wave(0)) for _, wave in self.terms]),
            velocity=self.exact([fd.Constant(wave(0, derivative=1)) for _, wave in self.terms]),
            relaxed=True,
        )
        supports = [vr.Fixed(["left", "bottom", "back"][:dimension])]
        self.problem = vr.Problem(domain, MATERIAL, supports=supports, loads=loads, initial=initial)

    def exact(self, factors):
        return factors[0] * self.terms[0][0] + factors[1] * self.terms[1][0]

    def errors(self, model, steps, scheme="crank-nicolson", end=END, samples=200):
        """The largest L2 and broken H1 errors, over evenly spread steps."""
        factors, worst = [fd.Constant(0), fd.Constant(0)], np.zeros(2)
        forms, u = [], None

        def measure(frame):
            nonlocal u
            if frame.step % max(steps // samples, 1):
                return
            if u is None:
                u = fd.Function(frame.displacement.function_space())
                e, dx = u - self.exact(factors), fd.dx(degree=2 * u.ufl_element().degree() + 3)
                forms.extend([e**2 * dx, (e**2 + fd.grad(e) ** 2) * dx])
            u.assign(frame.displacement)
            for factor, (_, wave) in zip(factors, self.terms, strict=True):
                factor.assign(wave(frame.time))
            np.maximum(worst, [math.sqrt(fd.assemble(form)) for form in forms], out=worst)

        model.solve(end, steps, scheme=scheme, callback=measure)
        return worst.tolist()


def reduced_models(full, snapshots, modes):
    """A reduced model for each of the paper's three inner products."""
    return {
        name: full.project(vr.pod(snapshots, modes=modes, inner_product=name), estimate=False)
        for name in ("euclidean", "mass", "energy")
    }
