"""Ties: the terms of a DG facet, on an interface whose two meshes need not match.

    −⟨σ(u) n, [v]⟩ − ⟨σ(v) n, [u]⟩ + ⟨γ [u], [v]⟩

The stress and the penalty are those of one side alone, as in Becker, Hansbo and Stenberg (2003).
That is the side with the smaller penalty, so steel does not stiffen the rubber that it is tied to.
Both fields are taken at the same point in space. A linear field then has no jump, even across the
slight gap between two meshes of a curved surface.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from FIAT import create_quadrature, ufc_simplex
from petsc4py import PETSc

from ..model.kinematics import Part
from ..model.numbers import Array
from ..model.problem import Problem
from ..runtime.errors import InputError, blamed_on, warn
from ..system.terms import Coefficient
from .body import Body
from .constitutive import strain_from
from .entries import Entries, cleaned, scattered
from .geometry import tabulate
from .overlap import Side, barycentric, measures, segments
from .points import shapes_at

_CELLS_AT_ONCE = 50
_TOUCHED, _WHOLE = 0.02, 0.95
"""Shares of an area."""


@dataclass(frozen=True)
class _Bond:
    """One tie. Its arrays are those of `segments`."""

    flux: Side
    other: Side
    patch: Array
    other_patch: Array
    corners: Array

    @property
    def cells(self) -> Array:
        return self.flux.cells[self.flux.patches.facet[self.patch]]


@dataclass(frozen=True)
class _Points:
    """Points of quadrature, each in a cell of the side that gives the flux."""

    cells: Array
    reference: Array
    weights: Array
    """Without the width of a 2D body."""
    positions: Array
    covectors: Array
    other_unknowns: Array
    other_values: Array

    def __getitem__(self, rows: Array) -> "_Points":
        return _Points(*(one[rows] for one in vars(self).values()))


class Ties:
    """`taken` are the facets that a support, a rigid body or an absorber has."""

    def __init__(self, body: Body, problem: Problem, taken: Array) -> None:
        self._body, self._space, self._bonds = body, body.space, list[_Bond]()
        self.entries: dict[Coefficient, Entries] = defaultdict(lambda: Entries(body.space))
        """What `assemble` adds to each part."""
        self._outflows: list[tuple[Array, Array, Array]] = []
        """The rows, the columns and the values that they add to the projected dilation's B."""
        self._shares = np.zeros(taken.shape)
        """How much of each facet is tied."""
        moduli = np.dot([one.shear.instantaneous for one in problem.materials], body.regions)
        for index, tie in enumerate(problem.ties):
            with blamed_on(f"tie.{index}"):
                self._add([body.space.places.facets(one) for one in tie.between], moduli, index)
                self._refuse(taken & (self._shares > _TOUCHED), "are tied, and held or absorbing")
                self._refuse(self._shares > 1.25, "are tied twice")

    def _refuse(self, facets: Array, complaint: str) -> None:
        self._space.places.refuse_facets(facets, complaint)

    def _add(self, marks: list[Array], moduli: Array, index: int) -> None:
        self._refuse(marks[0] & marks[1], "are on both its sides")
        sides = [Side(self._space, one) for one in marks]
        first, second = (self._log_penalty(side, moduli) for side in sides)
        flux, other = sides[:: -1 if second < first - 1e-6 else 1]
        bond = _Bond(flux, other, *segments(flux, other))
        areas, covered = measures(bond.corners @ flux.patches.corners[bond.patch]), []
        for side, patch in (flux, bond.patch), (other, bond.other_patch):
            own = np.bincount(side.patches.facet[patch], areas, len(side.areas))
            own = self._space.geometry.comm.allreduce(own)
            shares = (own / side.areas)[side.own]
            self._shares[side.cells[side.own], side.facets[side.own]] += shares
            covered.append(own.sum() / side.areas.sum())
        if max(covered) < 1e-6:
            raise InputError(
                "its two surfaces do not meet: nowhere do they face each other, with a gap of "
                "under 2.5 % of a cell"
            )
        if max(covered) < _WHOLE:
            warn(
                f"only {100 * max(covered):.2g} % of the smaller surface of tie.{index} meets the "
                "other, and the rest of it is free"
            )
        self._bonds.append(bond)

    def _log_penalty(self, side: Side, moduli: Array) -> float:
        """The mean over its patches of log(G / height)."""
        own = np.isin(side.patches.facet, side.own)
        ratios = moduli[side.cells[side.patches.facet[own]]] / side.outward[1][own]
        return self._space.geometry.total(np.log(ratios).sum()) / len(own)

    def assemble(self, outflow: PETSc.Mat | None) -> None:
        """`outflow` is the B of the supports, if the dilation is projected."""
        dilation = self._body.dilation
        self._coupling = dilation.coupling(outflow) if dilation else None
        cells = np.unique(np.concatenate([bond.cells for bond in self._bonds]))
        for start in range(0, len(cells), _CELLS_AT_ONCE):
            some = cells[start : start + _CELLS_AT_ONCE]
            found = [vars(one).values() for one in self._points(some)]
            points = _Points(*map(np.concatenate, zip(*found, strict=True)))
            for cell in some:
                self._add_cell(cell, points[points.cells == cell])

    def _points(self, cells: Array) -> Iterator[_Points]:
        space, geometry, d = self._space, self._space.geometry, self._space.geometry.dimension
        extra = max((one.extra_degree for one in self._body.hookes.values()), default=0)
        degree = 2 * (space.settings.degree + extra) * (1 if geometry.is_simplex else d - 1) + 2
        rule = create_quadrature(ufc_simplex(d - 1), degree)
        rest = np.array(rule.get_points())
        unit = np.column_stack([1 - rest.sum(axis=1), rest])
        shares = rule.get_weights() / rule.get_weights().sum()
        for bond in self._bonds:
            if not (chosen := np.isin(bond.cells, cells)).any():
                continue
            flux, other, corners = bond.flux, bond.other, bond.corners[chosen]
            own, theirs = flux.patches[bond.patch[chosen]], other.patches[bond.other_patch[chosen]]
            rows, other_rows = own.facet.repeat(len(unit)), theirs.facet.repeat(len(unit))
            flat, reference = (
                (unit @ corners @ one).reshape(-1, d) for one in (own.corners, own.reference)
            )
            # On a flat facet the segments are exact in space, and on a curved one in its cell.
            is_curved = own.is_curved.repeat(len(unit))
            reference = np.where(is_curved[:, None], reference, flux.located(rows, flat, reference))
            positions, jacobians = flux.mapped(rows, reference)
            bent = (corners @ own.reference).repeat(len(unit), axis=0) @ jacobians.swapaxes(1, 2)
            areas = measures(corners @ own.corners).repeat(len(unit))
            weights = np.where(is_curved, measures(bent), areas) * np.tile(shares, len(corners))
            near = barycentric(theirs.corners, positions.reshape(len(corners), -1, d))
            beyond = other.located(other_rows, positions, (near @ theirs.reference).reshape(-1, d))
            yield _Points(
                flux.cells[rows],
                reference,
                weights,
                positions,
                flux.covectors(rows, jacobians),
                other.unknowns[other_rows],
                cleaned(tabulate(space.functions, beyond)[0].T),
            )

    def _add_cell(self, cell: int, points: _Points) -> None:
        space, body, d = self._space, self._body, self._space.geometry.dimension
        own, count = space.cell_unknowns[cell], len(points.weights)
        columns = np.union1d(own, points.other_unknowns)
        places = np.searchsorted(columns, own)
        values, strains = shapes_at(space, cell, points.reference)
        # The jump of each unknown's shape function, as points × axes × columns.
        jump, axes = np.zeros((count, d, len(columns))), np.arange(len(own)) % d
        jump[:, axes, places] = cleaned(values.T).repeat(d, axis=1)
        beyond = np.searchsorted(columns, points.other_unknowns)
        jump[np.arange(count)[:, None], axes, beyond] -= points.other_values.repeat(d, axis=1)
        per_height = np.linalg.norm(points.covectors, axis=1)
        normals = points.covectors / per_height[:, None]
        weights = points.weights * space.sipg.widths(points.positions)

        region = next(index for index, cells in enumerate(body.regions) if cells[cell])
        extra = body.hookes[region].extra_degree if region in body.hookes else 0
        penalties = space.sipg.penalty_factor(extra, inside=False) * per_height
        penalties *= points.weights * space.sipg.cell_widths[cell]
        of_jumps = strain_from(np.einsum("ai,pj->apij", np.eye(d), normals))
        rows = jump.reshape(count * d, -1)

        def tractions(part: Coefficient, strains: Array) -> Array:
            stress = body.unit_stress(part, strains[:, None], [cell], points.reference)
            return np.einsum("npij,pj->pin", stress[:, 0, :, :d, :d], normals)

        projected = self._projected(cell, points, columns, weights, normals[:, None] @ jump)
        for part in body.parts_in(region):
            assert isinstance(part.of, Part)
            half = part.of.projected * projected
            if body.has_law(part):
                stiff = penalties[:, None, None] * tractions(part, of_jumps) @ jump
                half += rows.T @ stiff.reshape(rows.shape) / 2
                flux = weights[:, None, None] * tractions(part, strains)
                half[places] -= flux.reshape(count * d, -1).T @ rows
            self.entries[part].add(columns, columns, half + half.T)

    def _projected(
        self, cell: int, points: _Points, columns: Array, weights: Array, opening: Array
    ) -> Array:
        """Half of what the projected dilation's form gains when the tie's outflow is added to B."""
        half = np.zeros((len(columns),) * 2)
        if self._coupling and (dilation := self._body.dilation):
            rows, pressures = dilation.rows_at(cell, points.reference)
            outflow, (own, coupling) = pressures * weights @ opening[:, 0], self._coupling(cell)
            half += outflow.T @ outflow
            half[np.searchsorted(columns, own)] -= coupling.T @ outflow
            self._outflows.append((rows, columns, outflow))
        return half

    def pushed(self, pressures: Array) -> Array:
        """The product of those rows of B, transposed, with a vector. Collective."""
        own = [(columns, pressures[rows] @ values) for rows, columns, values in self._outflows]
        return scattered(self._space, [one for one in own if one[1].any()])
