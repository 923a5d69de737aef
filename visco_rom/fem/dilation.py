"""The change of volume projected two degrees down, which keeps continuous elements from locking.

With the pressures q of that degree in each cell, and their mass M, let

    (D u)_q = (q, div u)   and   (B u)_q = ⟨q, u · n⟩ over the supports.

Then a(u, v) = (D − B)u · M⁻¹(D − B)v + Bu · M⁻¹Bv is the bulk part of the SIPG form, with the
projection Π div u = M⁻¹Du as its pressure and a penalty in the manner of Bassi and Rebay (1997).
It is the B-bar method of Hughes (1980). Every matrix here has M^−½ multiplied in from the left.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import firedrake as fd
import numpy as np
from petsc4py import PETSc
from ufl import Form, dot
from ufl.classes import Expr

from ..linalg.sparse import empty_like, local_rows, product
from ..model.numbers import Array
from .geometry import tabulate
from .points import CellSample
from .space import Space

_ENTRIES_AT_ONCE = 2_000_000


class Dilation:
    """D and B are PETSc matrices, whose rows of each cell form a dense block."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self.pressures = space.broken(space.settings.degree - 2, is_vector=False)
        self._q = fd.TestFunction(self.pressures)
        self._nodes = self.pressures.cell_node_list[: space.geometry.cell_count]
        self._count = self.pressures.finat_element.space_dimension()

    def _blocks(self, matrix: PETSc.Mat, width: int = 0) -> tuple[Array, Array]:
        """The columns and the values of each cell's rows, in the order of those rows."""
        rows, shape = local_rows(matrix), (-1, self._count, width or self._space.size.per_cell)
        return rows.indices.reshape(shape)[:, 0], rows.data.reshape(shape)

    def _matrix(self, columns: Array, values: Array) -> PETSc.Mat:
        """The reverse. `values` may have any number of rows for each set of columns."""
        space, count = self._space, values.shape[0] * values.shape[1]
        starts = np.arange(count + 1, dtype=PETSc.IntType) * values.shape[2]
        csr = starts, np.broadcast_to(columns[:, None], values.shape).ravel(), values.ravel()
        sizes = (count, PETSc.DETERMINE), (space.local_size, space.size.unknowns)
        blocks = 1, space.geometry.dimension
        return PETSc.Mat().createAIJ(sizes, blocks, csr=csr, comm=space.mesh.comm)

    @cached_property
    def _root(self) -> Array:
        """M^−½ of each cell."""
        mass = fd.TrialFunction(self.pressures) * self._q * self._space.sipg.measure("dx")
        values, axes = np.linalg.eigh(self._blocks(fd.assemble(mass).petscmat, self._count)[1])
        return (axes / np.sqrt(values)[:, None]) @ axes.swapaxes(1, 2)

    def _rooted(self, pressures: Array) -> Array:
        return (self._root @ pressures.reshape(-1, self._count, 1)).ravel()

    def _in_cells(self, u: Expr) -> Form:
        return self._q * self._space.sipg.divergence(u) * self._space.sipg.measure("dx")

    def _on_supports(self, u: Expr, held: Expr) -> Form:
        sipg = self._space.sipg
        return self._q * dot(held * u, sipg.normal) * sipg.measure("ds")

    def _assembled(self, form: Form) -> PETSc.Mat:
        matrix: Any = fd.assemble(form, allocation_integral_types=("cell",))
        columns, values = self._blocks(matrix.petscmat)
        return self._matrix(columns, self._root @ values)

    @cached_property
    def divergence(self) -> PETSc.Mat:
        """D."""
        return self._assembled(self._in_cells(self._space.trial))

    def outflow(self, held: Expr) -> PETSc.Mat:
        """B, for the components that `held` projects onto."""
        return self._assembled(self._on_supports(self._space.trial, held))

    def on_rows(self, values: Array) -> Array:
        """Each cell's value, for each of its pressures."""
        rows = np.empty(self._nodes.size, dtype=values.dtype)
        rows[self._nodes] = values[:, None]
        return rows

    def constraints(self, outflow: PETSc.Mat, moduli: Array) -> tuple[PETSc.Mat, Array, Array]:
        """The C for which CᵀC is the form with each cell's modulus.

        Also the cell of each row, and whether that row is one of the penalty.
        """
        (columns, d), (_, b) = self._blocks(self.divergence), self._blocks(outflow)
        cells = np.tile(self.on_rows(np.arange(len(moduli)))[:: self._count], 2)
        values = np.vstack([d - b, b]) * np.sqrt(moduli[cells])[:, None, None]
        used = values.any(axis=(1, 2))
        matrix = self._matrix(np.vstack([columns, columns])[used], values[used])
        is_penalty = np.flatnonzero(used) >= len(d)
        return matrix, cells[used].repeat(self._count), is_penalty.repeat(self._count)

    def stiffness(self, outflow: PETSc.Mat, cells: Array, like: PETSc.Mat) -> PETSc.Mat:
        """For a unit modulus in these cells, stored as another symmetric matrix is."""
        (columns, d), (_, b) = self._blocks(self.divergence), self._blocks(outflow)
        nodes = columns[:, :: like.getBlockSize()] // like.getBlockSize()
        matrix, chosen = empty_like(like), np.flatnonzero(self.on_rows(cells)[:: self._count])
        for some in np.array_split(chosen, 1 + len(chosen) * d.shape[2] ** 2 // _ENTRIES_AT_ONCE):
            if len(some):
                c = np.concatenate([d[some] - b[some], b[some]], axis=1)
                values = (c.swapaxes(1, 2) @ c).reshape(len(some), -1)
                matrix.setValuesBlockedRCV(nodes[some], nodes[some], values, addv=True)
        matrix.assemble()
        return matrix

    def coupling(self, outflow: PETSc.Mat) -> Callable[[int], tuple[Array, Array]]:
        """For a cell, the columns and the values of its rows of D − 2B."""
        (columns, d), (_, b) = self._blocks(self.divergence), self._blocks(outflow)
        blocks = self._nodes[:, 0] // self._count
        return lambda cell: (columns[blocks[cell]], d[blocks[cell]] - 2 * b[blocks[cell]])

    def rows_at(self, cell: int, points: Array) -> tuple[Array, Array]:
        """A cell's rows, and the values of their pressures at its reference points."""
        order = np.argsort(self._nodes[cell])
        root = self._root[self._nodes[cell, 0] // self._count]
        return self._nodes[cell, order], root @ tabulate(self.pressures, points)[0][order]

    def force(self, u: fd.Function, held: Expr, outflow: PETSc.Mat, moduli: Array) -> Array:
        """a(u, ·) for a field of any space."""
        d, b = (
            self.on_rows(moduli) * self._rooted(fd.assemble(one).dat.data_ro)
            for one in (self._in_cells(u), self._on_supports(u, held))
        )
        return product(self.divergence, d - b, True) + product(outflow, 2 * b - d, True)

    def support_load(self, moved: Array, tested: PETSc.Mat, cells: Array, flux: float) -> Array:
        """ℓ(g, v) = Bg · M⁻¹(2B − D)v, as in `SIPG.support_load`, where `moved` is Bg."""
        pressure = self.on_rows(cells) * moved
        return 2 * product(tested, pressure, True) - flux * product(self.divergence, pressure, True)

    def at(self, points: Array, displacement: Array) -> Array:
        """Π div u at reference points of each cell."""
        nodal = self._rooted(product(self.divergence, displacement))
        return nodal[self._nodes] @ tabulate(self.pressures, points)[0]

    def functional(self, samples: list[CellSample]) -> Array:
        """The vector whose product with u is Π div u at the samples' point."""
        nodal = np.zeros(self._nodes.size)
        for sample in samples:
            values = tabulate(self.pressures, sample.point[None])[0][:, 0]
            nodal[self._nodes[sample.cell]] = sample.share * values
        return product(self.divergence, self._rooted(nodal), True)
