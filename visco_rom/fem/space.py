"""The DG space, and the passage between Firedrake's objects and plain vectors and matrices."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import firedrake as fd
import numpy as np
import ufl
from petsc4py import PETSc
from ufl.classes import Expr

from ..linalg.petsc_algebra import local_rows
from ..model.kinematics import Kinematics
from ..model.numbers import Array
from ..model.settings import DGSettings
from ..model.size import Size
from ..runtime.errors import InputError
from .domain import Domain
from .geometry import Geometry, nodes_of
from .places import Places
from .sipg import SIPG


class Space:
    def __init__(
        self, mesh: Domain | fd.MeshGeometry, settings: DGSettings, kinematics: Kinematics
    ) -> None:
        domain = mesh if isinstance(mesh, Domain) else Domain(mesh)
        kinematics.compare_with_file(domain.plane)
        self.mesh = domain.mesh
        self.settings = settings
        self.geometry = Geometry(self.mesh)
        kinematics.require_dimension(self.geometry.dimension)
        self.pieces: int = domain.pieces
        self.places = Places(domain, self.geometry)
        self.sipg = SIPG(self.geometry, settings, kinematics)
        _require_indices(self.size, self.geometry.comm.size)
        self.functions = self.of_degree(settings.degree)
        self.trial = fd.TrialFunction(self.functions)
        self.test = fd.TestFunction(self.functions)
        self.local_size: int = self.functions.dof_dset.size * self.geometry.dimension

    def of_degree(self, degree: int) -> fd.FunctionSpace:
        # Euclidean POD depends on the nodes, and the paper's tables are for equispaced ones.
        family = "DG" if self.geometry.is_simplex else "DQ"
        return fd.VectorFunctionSpace(self.mesh, family, degree, variant="equispaced")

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

    def matrices(self, forms: Iterable[ufl.Form]) -> Iterator[PETSc.Mat]:
        """Assemble bilinear forms over the same measures, into one work matrix."""
        work = None
        for form in forms:
            work = fd.assemble(form, tensor=work) if work else fd.assemble(form, mat_type="baij")
            yield _without_zeros(work.petscmat, self.size.per_cell)
        if work:
            work.petscmat.destroy()

    @cached_property
    def size(self) -> Size:
        return _size(self.geometry, self.settings.degree)

    @cached_property
    def continuous(self) -> tuple[PETSc.Mat, PETSc.NullSpace]:
        """The embedding of the continuous space of the same degree, and its rigid motions."""
        coarse = fd.VectorFunctionSpace(self.mesh, "CG", self.settings.degree, variant="equispaced")
        stored = fd.assemble(fd.interpolate(fd.TrialFunction(coarse), self.functions)).petscmat
        embedding = _without_zeros(stored, (self.size.per_cell, self.geometry.dimension), 1e-10)
        fine, copies = embedding.createVecLeft(), embedding.createVecRight()
        fine.set(1)
        embedding.multTranspose(fine, copies)
        motions: list[PETSc.Vec] = []
        for motion in self.rigid_motions():
            fine.array[:], mean = motion, copies.duplicate()
            embedding.multTranspose(fine, mean)
            mean.pointwiseDivide(mean, copies)
            for earlier in motions:
                mean.axpy(-mean.dot(earlier), earlier)
            mean.normalize()
            motions.append(mean)
        return embedding, PETSc.NullSpace().create(vectors=motions, comm=self.mesh.comm)

    @cached_property
    def node_positions(self) -> Array:
        geometry = self.geometry
        positions = np.empty((self.local_size // geometry.dimension, geometry.dimension))
        positions[self.cell_nodes] = geometry.positions(nodes_of(self.functions))
        return positions

    @property
    def cell_nodes(self) -> Array:
        """The numbers of each owned cell's nodes."""
        return self.functions.cell_node_list[: self.geometry.cell_count]

    @cached_property
    def sites(self) -> Array:
        """A point of its own for each local node, which is the same on any number of ranks."""
        lowest, highest = self.geometry.bounds
        # Nodes of neighbouring cells coincide, so each is drawn towards its cell's centre.
        inside = self.node_positions.copy()
        inside[self.cell_nodes] += self.geometry.cell_centres[:, None] / np.e
        return (inside - lowest) / (highest - lowest)

    def rigid_motions(self) -> Array:
        """The translations and rotations, each of about unit size."""
        lowest, highest = self.geometry.bounds
        x = (self.node_positions - (lowest + highest) / 2) / np.linalg.norm(highest - lowest)
        axes = np.eye(self.geometry.dimension)
        motions = [np.broadcast_to(axis, x.shape) for axis in axes]
        for i, j in zip(*np.triu_indices(len(axes), 1), strict=True):
            motions.append(np.outer(x[:, i], axes[j]) - np.outer(x[:, j], axes[i]))
        return np.reshape(motions, (len(motions), self.local_size))


def _size(geometry: Geometry, degree: int) -> Size:
    cells = int(geometry.total(geometry.cell_count))
    return Size(cells, geometry.dimension, degree, geometry.is_simplex)


def size_of(mesh: Domain | fd.MeshGeometry) -> Size:
    """At degree 1."""
    return _size(Geometry(mesh.mesh if isinstance(mesh, Domain) else mesh), 1)


def _require_indices(size: Size, ranks: int) -> None:
    most = np.iinfo(PETSc.IntType).max
    if size.unknowns > most:
        raise InputError(f"{size.unknowns:,} unknowns need a PETSc with 64-bit indices")
    if size.matrix_entries > most * ranks:
        raise InputError(
            f"a matrix of {size.matrix_entries:,} entries overflows PETSc's indices on {ranks} "
            f"rank(s); use at least {size.matrix_entries // most + 1}"
        )


def _without_zeros(matrix: PETSc.Mat, blocks: int | tuple[int, int], noise: float = 0) -> PETSc.Mat:
    """A part is zero outside its region, and a third of its entries are zero within it."""
    entries = local_rows(matrix)
    if noise:  # PETSc's own MatFilter takes quadratic time on several ranks.
        entries.data[np.abs(entries.data) < noise] = 0
    entries.eliminate_zeros()
    csr = entries.indptr, entries.indices, entries.data
    return PETSc.Mat().createAIJ(matrix.getSizes(), blocks, csr=csr, comm=matrix.getComm())


def only_where(indicator: Expr, value: Expr) -> Expr:
    """`value` where the indicator is 1 and zero elsewhere, even if it is undefined there."""
    return ufl.conditional(indicator > 0.5, value, ufl.zero(*value.ufl_shape))
