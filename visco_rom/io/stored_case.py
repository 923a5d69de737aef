"""The case inside a model file, and the changes to it that need no new model."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from ..meshing.companions import companions
from ..model.conditions import LOADS
from ..model.encoding import encode
from ..model.expressions import Expression
from ..model.keys import Overrides, as_pairs
from ..runtime.errors import InputError, warn
from ..system.parameters import Parameters
from .case import Case, annotations_of, case_of
from .model_file import StoredCase

# For each table, the keys that a model is not bound to.
_FREE = {
    "mesh": {"file", "tags"},
    "dg": set(),
    "elements": set(),
    "initial": set(),
    "support": {"displacement", "history", "scale"},
    "absorber": set(),
    "rigid": {"mass", "inertia"},
    "mass": {"mass"},
    "spring": {"stiffness", "damping"},
    "tie": set(),
    "load": {*LOADS, "history", "scale"},
    "probe": set(),
    "accuracy": set(),
}


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def companion_digest(files: Sequence[Path]) -> str:
    """Of the other files that a mesh and its tags read. It is empty if there are none."""
    digests = "".join(digest(other) for file in files for other in companions(file))
    return hashlib.sha256(digests.encode()).hexdigest() if digests else ""


def _mesh_digest(files: Sequence[Path]) -> str:
    return "".join(map(digest, files)) + companion_digest(files)


def stored(case: Case) -> StoredCase:
    mesh = case.tables.mesh.files
    files = {name: path.read_bytes() for name, path in case.files.items() if path not in mesh}
    return StoredCase(case.entries, files, _mesh_digest(mesh) or None, mesh)


@contextmanager
def reopened(case: StoredCase, *overrides: Overrides) -> Iterator[Case]:
    """Files that an override names are relative to the working folder."""
    with TemporaryDirectory() as folder:
        copies = {}
        for index, (file, content) in enumerate(case.files.items()):
            copies[file] = Path(folder, f"{index}{Path(file).suffix}")
            copies[file].write_bytes(content)
        pairs = [pair for some in overrides for pair in as_pairs(some)]
        name = Path("the model's case")
        yield case_of(name, case.entries, pairs, lambda file: copies.get(file, Path(file)))


def differences(old: Case, new: Case, free: dict[str, set[str]]) -> list[str]:
    """The keys in which the tables named by `free` differ, except for those that it lists."""
    found = []
    for name, ignored in free.items():
        before, after = getattr(old.tables, name), getattr(new.tables, name)
        if type(before) is type(after) and not isinstance(before, list | None):
            found += _keys(before, after, ignored, name)
        elif isinstance(before, list) and len(before) == len(after):
            for index, pair in enumerate(zip(before, after, strict=True)):
                found += _keys(*pair, ignored, f"{name}.{index}")
        elif before != after:
            found.append(f"the number of [{name}] tables")
    return found


def _keys(before: Any, after: Any, ignored: set[str], prefix: str) -> list[str]:
    keys = [key for key in annotations_of(type(before)) if key not in ignored]
    return [f"{prefix}.{key}" for key in keys if getattr(before, key) != getattr(after, key)]


def parameters_after(
    case: StoredCase, now: Parameters, changes: Overrides
) -> tuple[Case, Parameters]:
    """Make changes to the stored case as it stands `now`. Returns the new case too."""
    with reopened(case) as old, reopened(case, dict(_changes_so_far(old, now)), changes) as new:
        for key in differences(old, new, {"reduction": {"tolerance"}}):
            raise InputError(f"changing {key} needs a new model")
        return new, parameters_for(new, old, case.mesh_digest)


def _changes_so_far(case: Case, now: Parameters) -> Iterator[tuple[str, Any]]:
    stated = case.parameters.tables()
    for owner, table in now.tables().items():
        for key in table | stated[owner]:
            if encode(table.get(key)) != encode(stated[owner].get(key)):
                yield f"{owner}.{key}", table.get(key)
    for key, shape in _shapes(case).items():
        if (multiple := now.sources[key.rpartition(".")[0]].multiple) != 1:
            yield key, _times(multiple, shape)


def _times(factor: float, shape: Any) -> Any:
    if isinstance(shape, list):
        return [_times(factor, entry) for entry in shape]
    return f"{factor!r} * ({shape})" if isinstance(shape, str) else factor * shape


def parameters_for(new: Case, old: Case, mesh_digest: str | None) -> Parameters:
    """What the model of `old` needs in order to answer `new`."""
    material_data = set(type(old.tables.material[0]).model_fields) - {"on", "where"}
    bound = differences(old, new, _FREE | {"material": material_data})
    if not _same_mesh_file(new, old, mesh_digest):
        bound.append("mesh.file")
    parameters = new.parameters
    sources, before, after = dict(parameters.sources), _shapes(old), _shapes(new)
    for key in sorted(before.keys() | after.keys()) if not bound else ():
        source, factor = key.rpartition(".")[0], _factor(before.get(key), after.get(key))
        if factor is None:
            bound.append(f"the shape of {key}")
        else:
            sources[source] = replace(sources[source], multiple=factor)
    if bound:
        raise InputError(
            f"changing {', '.join(bound)} needs a new model; a saved one takes new material "
            "data, masses, springs, histories, amplitudes and time grids"
        )
    return replace(parameters, sources=sources)


def _same_mesh_file(new: Case, old: Case, mesh_digest: str | None) -> bool:
    """A mesh that is not at hand is taken by its name."""
    paths, trained = new.tables.mesh.files, old.tables.mesh.files
    if not paths or not trained or new.path == old.path:
        return paths == trained
    if not all(path.is_file() for path in paths):
        return [path.name for path in paths] == [path.name for path in trained]
    if len(paths) == 1 and mesh_digest == digest(paths[0]) and companions(paths[0]):
        warn(f"this model is too old to tell whether the files that {paths[0]} reads have changed")
        return True
    return mesh_digest == _mesh_digest(paths)


def _shapes(case: Case) -> dict[str, Any]:
    loads, supports = enumerate(case.tables.load), enumerate(case.tables.support)
    moved = {f"support.{i}.displacement": one.given().get("displacement") for i, one in supports}
    moved = {key: shape for key, shape in moved.items() if shape}
    return moved | {f"load.{i}.{one.kind}": getattr(one, one.kind) for i, one in loads}


def _factor(before: Any, after: Any) -> float | None:
    """The number that turns one vector of formulas into the other, if there is one."""
    if before is None or after is None or np.shape(before) != np.shape(after):
        return None
    old, new = (
        [Expression(str(entry), "xyzt").factored() for entry in np.ravel(vector).tolist()]
        for vector in (before, after)
    )
    if any(size and a != b for (_, a), (size, b) in zip(old, new, strict=True)):
        return None
    sizes, wanted = np.array([[size for size, _ in vector] for vector in (old, new)])
    largest = np.abs(sizes).argmax()
    factor = float(wanted[largest] / sizes[largest]) if sizes[largest] else 1.0
    return factor if np.allclose(factor * sizes, wanted, rtol=1e-12, atol=0) else None
