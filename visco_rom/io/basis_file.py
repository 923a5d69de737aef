"""`basis.h5`: a reduced model's modes, with the mesh file that they need."""

import hashlib
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from ..fem.body import Body
from ..fem.domain import box
from ..fem.finite.body import PreloadedBody
from ..fem.meshes import from_root
from ..fem.space import Space
from ..linalg.vectors import VectorSet
from ..meshing.companions import portable
from ..meshing.refinement import Refinement, refined_by
from ..model.numbers import Array
from ..model.problem import Problem
from ..model.settings import DG, Elements
from ..reduction.basis import Basis
from ..runtime.errors import InputError
from ..runtime.ranks import on_all
from .hdf5 import get_bytes, reading
from .model_file import ModelContent
from .stored_case import reopened
from .vector_file import read_vectors, write_vectors

_MESH_KEYS = {"mesh": "file", "tags": "tags"}
"""The dataset of each file of a mesh, and its key in the case."""


def _fingerprint(content: ModelContent) -> str:
    return hashlib.sha256(content.system.parts[0].matrix.tobytes()).hexdigest()


def write_basis(path: Path, content: ModelContent, basis: Basis, body: Body | None) -> None:
    space, comm, mesh = basis.space, basis.vectors.comm, content.case and content.case.mesh_files
    description = {
        "model": _fingerprint(content),
        "degree": space.settings.degree,
        "family": space.settings.family,
        "refinements": content.case.refinements if content.case else (),
    }
    shared = on_all(comm, lambda: _mesh_files(mesh) if mesh and not comm.rank else {})
    vectors = {"modes": basis.vectors.rows}
    if isinstance(body, PreloadedBody):
        vectors["preload"] = body.displacement[None]
    write_vectors(path, "basis", description, comm, space.sites, vectors, shared)


def _mesh_files(paths: Sequence[Path]) -> dict[str, Array]:
    files: dict[str, bytes] = {}
    for key, path in zip(_MESH_KEYS, paths, strict=False):
        own, beside = portable(path)
        files |= {key: own} | {f"beside_{key}/{name}": one for name, one in beside.items()}
    return {name: np.frombuffer(content, np.uint8) for name, content in files.items()}


def read_basis(path: Path, content: ModelContent, problem: Problem | None) -> tuple[Basis, Body]:
    with reading(path, "basis") as (file, description):
        if description["model"] != _fingerprint(content):
            raise InputError("this basis belongs to another model")
        files = {
            key: (
                get_bytes(file, name),
                {
                    one: get_bytes(file, f"beside_{name}/{one}")
                    for one in file.get(f"beside_{name}", ())
                },
            )
            for name, key in _MESH_KEYS.items()
            if name in file
        }
    problem = problem or _problem(content, files, description.get("refinements", ()))
    elements = Elements(description["degree"], family=description.get("family", DG))
    space = Space(problem.mesh, elements, problem.kinematics, problem.thickness)
    comm, sites = space.mesh.comm, space.sites
    # The sites are positions within the bounds, so they fit a mesh that was stretched too.
    if not np.isclose(space.volume, content.volume, rtol=1e-9, atol=0):
        raise InputError(
            f"this basis is of another mesh, whose volume is {content.volume:.10g} "
            f"and not {space.volume:.10g}"
        )

    def read(name: str) -> Array:
        with reading(path, "basis") as (file, _):
            return read_vectors(file, name, sites)

    vectors = VectorSet.holding(comm, on_all(comm, partial(read, "modes")))
    basis = Basis(vectors=vectors, space=space, weight=None, grid=content.training.grid)
    if content.system.preload is not None:
        (preload,) = on_all(comm, partial(read, "preload"))
        return basis, PreloadedBody(space, problem.materials, preload)
    return basis, Body(space, problem.materials)


def _problem(
    content: ModelContent,
    files: dict[str, tuple[bytes, dict[str, bytes]]],
    refinements: Sequence[Refinement],
) -> Problem:
    if content.case is None:
        raise InputError("this model came from a script, so its basis needs the problem too")
    with reopened(content.case) as case, TemporaryDirectory() as folder:
        mesh = case.tables.mesh
        if mesh.file is None and not refinements:
            return case.problem(box(*mesh.box(), shape=mesh.shape))
        if mesh.file is not None and not files:
            raise InputError("this basis was saved without its mesh, so it needs the problem too")
        for key, (own, beside) in files.items():
            copy = Path(folder, key, getattr(mesh, key).name)
            copy.parent.mkdir()
            for name, other in (beside | {copy.name: own}).items():
                copy.with_name(Path(name).name).write_bytes(other)
            mesh = mesh.model_copy(update={key: copy})
        return case.problem(from_root(lambda: refined_by(mesh.data(), refinements)))
