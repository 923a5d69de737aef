"""The space of displacements, and the passage from Firedrake's objects to plain ones."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import firedrake as fd
import numpy as np
import ufl
from petsc4py import PETSc
from pyop2 import op2
from ufl.classes import Expr

from ..linalg.sparse import upper_blocks, without_zeros
from ..model.kinematics import Kinematics
from ..model.numbers import Array
from ..model.settings import Elements
from ..model.size import Size
from ..runtime.errors import InputError
from .domain import Domain
from .geometry import Geometry, nodes_of
from .places import Places
from .sipg import SIPG


class Space:
    def __init__(
        self,
        mesh: Domain | fd.MeshGeometry,
        settings: Elements,
        kinematics: Kinematics,
        thickness: float | None = None,
    ) -> None:
        domain = mesh if isinstance(mesh, Domain) else Domain(mesh)
        self.mesh = domain.mesh
        self.settings, self.kinematics = settings, kinematics
        self.geometry = Geometry(self.mesh)
        kinematics.require_mesh(self.geometry.bounds, thickness, domain.plane)
        kinematics.compare_with_file(domain.plane)
        self.pieces: int = domain.pieces
        self.places = Places(domain, self.geometry, kinematics.is_ring)
        self.sipg = SIPG(self.geometry, settings, kinematics, thickness)
        _require_indices(self.size, self.geometry.comm.size)
        self.functions = (
            fd.VectorFunctionSpace(self.mesh, "CG", settings.degree)
            if settings.is_continuous
            else self.broken(settings.degree)
        )
        self.trial = fd.TrialFunction(self.functions)
        self.test = fd.TestFunction(self.functions)
        # Making it is collective, and only some ranks may come to need it.
        self._numbering = self.functions.dof_dset.lgmap
        self.local_size: int = self.functions.dof_dset.size * self.geometry.dimension

    @cached_property
    def volume(self) -> float:
        """That of the whole ring, or with the thickness."""
        if not self.kinematics.is_ring:
            return self.geometry.volume * (self.sipg.thickness or 1)
        return self.volume_of(np.ones(self.geometry.cell_count))

    def volume_of(self, cells: Array) -> float:
        return float(fd.assemble(self.geometry.on_cells(cells) * self.sipg.measure("dx")))

    def hoop_strain(self, values: Array, slopes: Array, positions: Array) -> Array:
        """u_r / r, from u_r and ∂u_r/∂r, which is its limit on the axis. Only a ring has any."""
        if not self.kinematics.is_ring:
            return np.zeros(values.shape)
        is_off = positions[..., 0] > 1e3 * self.geometry.axis_radius
        return np.where(is_off, values / np.where(is_off, positions[..., 0], 1), slopes)

    def broken(self, degree: int, is_vector: bool = True) -> fd.FunctionSpace:
        """The DG space of a degree."""
        # Euclidean POD depends on the nodes, and the paper's tables are for equispaced ones.
        family = "DG" if self.geometry.is_simplex else "DQ"
        kind = fd.VectorFunctionSpace if is_vector else fd.FunctionSpace
        return kind(self.mesh, family, degree, variant="equispaced")

    @property
    def _shares_nodes(self) -> bool:
        """Whether a rank's cells may have nodes that another owns."""
        return self.settings.is_continuous and self.geometry.comm.size > 1

    def by_cell(self, vector: Array) -> Array:
        """A field's values, as cells × nodes × dimension. Collective."""
        if self._shares_nodes:
            vector = self.function(vector).dat.data_ro_with_halos
        return vector.reshape(-1, self.geometry.dimension)[self.cell_nodes]

    def summed(self, values: Array, cells: Array | list[int] | slice = slice(None)) -> Array:
        """The vector to which some cells add such values. Collective."""
        dat = fd.Function(self.functions).dat
        total = dat.data_wo_with_halos
        np.add.at(total, self.cell_nodes[cells], values)
        if self._shares_nodes:
            dat.local_to_global_begin(op2.INC)
            dat.local_to_global_end(op2.INC)
        return total.ravel()[: self.local_size].copy()

    def averaged(self, values: Array) -> Array:
        """At each node, the mean of the values that its cells give it: nodes × dimension."""
        shape = (*self.cell_nodes.shape, self.geometry.dimension)
        means = self.summed(np.broadcast_to(values, shape)) / self.summed(np.ones(shape))
        return means.reshape(-1, shape[-1])

    def function(self, vector: Array, name: str | None = None) -> fd.Function:
        function = fd.Function(self.functions, name=name)
        function.dat.data_wo[:] = vector.reshape(-1, self.geometry.dimension)
        return function

    def vector(self, form: ufl.Form, what: str) -> Array:
        """Assemble a linear form, which must come out finite."""
        values = np.zeros(self.local_size)
        if not form.empty():
            values[:] = fd.assemble(form).dat.data_ro.ravel()
        if self.geometry.total(not np.isfinite(values).all()):
            raise InputError(f"{what} is not finite everywhere on its part of the mesh")
        return values

    def only_in(self, cells: Array, form: ufl.Form) -> ufl.Form:
        """A form that is zero outside these cells, told to spend no time on the others."""
        subset = op2.Subset(self.mesh.cell_set, np.flatnonzero(cells).astype(PETSc.IntType))
        return ufl.Form(
            [
                one.reconstruct(subdomain_data=subset) if one.integral_type() == "cell" else one
                for one in form.integrals()
            ]
        )

    def matrices(self, forms: Iterable[ufl.Form]) -> Iterator[PETSc.Mat]:
        """Assemble bilinear forms over the same measures, into one work matrix."""
        work = None
        for form in forms:
            kinds = ("cell",) if self.settings.is_continuous else None
            how = (
                {"tensor": work}
                if work
                else {"mat_type": "baij", "allocation_integral_types": kinds}
            )
            work = fd.assemble(form, **how)
            matrix = work.petscmat
            yield upper_blocks(matrix) if kinds else without_zeros(matrix, self.size.per_cell)
        if work:
            work.petscmat.destroy()

    @cached_property
    def size(self) -> Size:
        return _size(self.geometry, self.settings)

    @cached_property
    def coarse_level(self) -> tuple[PETSc.Mat, PETSc.NullSpace]:
        """The embedding of a smaller continuous space, and its rigid motions.

        Within DG it has the same degree, and within continuous elements it has degree 1.
        """
        d, is_continuous = self.geometry.dimension, self.settings.is_continuous
        degree, block = (1, d) if is_continuous else (self.settings.degree, self.size.per_cell)
        coarse = fd.VectorFunctionSpace(self.mesh, "CG", degree, variant="equispaced")
        stored = fd.assemble(fd.interpolate(fd.TrialFunction(coarse), self.functions)).petscmat
        embedding = without_zeros(stored, (block, d), 1e-10)
        stored.destroy()
        positions = fd.Function(coarse).interpolate(fd.SpatialCoordinate(self.mesh)).dat.data_ro
        motions: list[PETSc.Vec] = []
        for values in self.rigid_motions(positions):
            motion = embedding.createVecRight()
            motion.array[:] = values
            for earlier in motions:
                motion.axpy(-motion.dot(earlier), earlier)
            motion.normalize()
            motions.append(motion)
        return embedding, PETSc.NullSpace().create(vectors=motions, comm=self.mesh.comm)

    @cached_property
    def node_positions(self) -> Array:
        return self.averaged(self.geometry.positions(nodes_of(self.functions)))

    @property
    def cell_nodes(self) -> Array:
        """The numbers of each owned cell's nodes."""
        return self.functions.cell_node_list[: self.geometry.cell_count]

    @cached_property
    def cell_unknowns(self) -> Array:
        """The numbers among all ranks of each owned cell's unknowns, node by node."""
        d, nodes = self.geometry.dimension, self._numbering.block_indices
        unknowns = d * nodes[self.cell_nodes][..., None] + np.arange(d)
        return unknowns.reshape(len(unknowns), self.size.per_cell)

    @cached_property
    def own_unknowns(self) -> range:
        """The numbers of those that this rank's vectors hold."""
        first = self.geometry.comm.exscan(self.local_size) or 0
        return range(first, first + self.local_size)

    @cached_property
    def sites(self) -> Array:
        """A point of its own for each local node, which is the same on any number of ranks."""
        centres = self.averaged(self.geometry.cell_centres[:, None])
        return self.geometry.sites(self.node_positions, centres)

    def rigid_motions(self, positions: Array | None = None) -> Array:
        """The translations and rotations, each of about unit size, by default at the nodes."""
        positions = self.node_positions if positions is None else positions
        lowest, highest = self.geometry.bounds
        x = (positions - (lowest + highest) / 2) / np.linalg.norm(highest - lowest)
        axes = np.eye(self.geometry.dimension)
        motions = [np.broadcast_to(axis, x.shape) for axis in axes]
        for i, j in zip(*np.triu_indices(len(axes), 1), strict=True):
            motions.append(np.outer(x[:, i], axes[j]) - np.outer(x[:, j], axes[i]))
        return np.reshape(motions, (len(motions), positions.size))


def _size(geometry: Geometry, settings: Elements) -> Size:
    kind = geometry.dimension, settings.degree, geometry.is_simplex, settings.is_continuous
    return Size(geometry.entities[-1], *kind, geometry.entities)


def size_of(mesh: Domain | fd.MeshGeometry, settings: Elements) -> Size:
    return _size(Geometry(mesh.mesh if isinstance(mesh, Domain) else mesh), settings)


def _require_indices(size: Size, ranks: int) -> None:
    most = np.iinfo(PETSc.IntType).max
    if size.unknowns > most:
        raise InputError(f"{size.unknowns:,} unknowns need a PETSc with 64-bit indices")
    if size.matrix_entries > most * ranks:
        raise InputError(
            f"a matrix of {size.matrix_entries:,} entries overflows PETSc's indices on {ranks} "
            f"rank(s); use at least {size.matrix_entries // most + 1}"
        )


def only_where(indicator: Expr, value: Expr) -> Expr:
    """`value` where the indicator is 1 and zero elsewhere, even if it is undefined there."""
    return ufl.conditional(indicator > 0.5, value, ufl.zero(*value.ufl_shape))
