"""`model.h5`. docs/formats.md describes it. Its keys keep their names when the code's change."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ..linalg.numpy_algebra import NumpyAlgebra
from ..linalg.rows import Rows
from ..model import records  # noqa: F401 (A file may hold its class.)
from ..model.density import Density
from ..model.encoding import decode, encode
from ..model.histories import Sampled
from ..model.kinematics import KINEMATICS
from ..model.numbers import Array
from ..model.problem import is_hyperelastic
from ..reduction.estimator.first_format import Calibration
from ..reduction.estimator.hierarchical import ReferenceModel
from ..reduction.estimator.sketch import Sketch
from ..reduction.training import Training
from ..runtime.errors import warn
from ..system.finite.sampled import HyperReduction
from ..system.grid import TimeGrid
from ..system.parameters import Parameters
from ..system.system import System
from ..system.terms import Term
from .cubature_file import get_hyper, put_hyper
from .hdf5 import get, get_bytes, put, put_bytes, reading, writing

QUERY_TABLES = ("time", "frequency", "random", "output", "petsc")
_TERMS = ("masses", "dampers", "parts")
_PLAIN = ("loads", "outputs", "feedthroughs", "starts_displaced", "starts_relaxed", "diameter")
_ARRAYS = ("load_times", "profiles", "support_stiffness")


@dataclass(frozen=True)
class StoredCase:
    """A case's entries, the small files that they name, and a digest of its mesh file."""

    entries: dict[str, Any]
    files: Mapping[str, bytes]
    mesh_digest: str | None
    mesh_files: Sequence[Path] = ()
    """Where the mesh and its tags are, during the run that makes the model."""
    refinements: Sequence[Sequence[int] | None] = ()
    """What [accuracy] made of that mesh. Only a basis keeps them."""


@dataclass(frozen=True)
class Defaults:
    """What a model is asked if nothing else is said. `tables` are its `QUERY_TABLES`, as typed."""

    grid: TimeGrid
    frequencies: Array
    tables: Mapping[str, Any]
    density: Density | None = None

    @classmethod
    def of(cls, training: Training, case: StoredCase | None, is_linear: bool = True) -> "Defaults":
        tables = {k: v for k, v in case.entries.items() if k in QUERY_TABLES} if case else {}
        if "time" in tables:  # What a case that named no scheme got depends on the file's age.
            tables["time"] = tables["time"] | {"scheme": training.grid.scheme}
            if is_linear and is_hyperelastic(training.parameters.materials):
                tables["time"]["small_motion"] = True
        if "random" in tables and training.density:  # Its file need not be at hand.
            tables["random"] = {"psd": training.density.rows()}
        return cls(training.grid, training.frequencies, tables, training.density)


@dataclass(frozen=True)
class ModelContent:
    system: System
    reference: ReferenceModel | None
    training: Training
    defaults: Defaults
    dofs: int
    volume: float
    case: StoredCase | None = None
    pod_tail: float | None = None
    checks: Sequence[Mapping[str, Any]] = ()
    """Those of its ranges against the full model."""
    momenta: Array | None = None
    """rᵀMΦ for each of the masses and the translation r along each axis, for effective masses."""
    gradients: Array | None = None
    """∇Φ in a few cells, for the largest strain of a linear model."""
    hyper: HyperReduction | None = None
    """For a model at large strain, whose `system` is only its frame."""


def write_model(path: Path, content: ModelContent) -> None:
    system, case, defaults = content.system, content.case, content.defaults
    training = replace(content.training, grid=defaults.grid, frequencies=defaults.frequencies)
    description = {
        **{name: encode(getattr(system, name)) for name in _PLAIN},
        **{name: [encode(term.coefficient) for term in getattr(system, name)] for name in _TERMS},
        **_encoded(Parameters.of(system), training.grid),
        "plane": system.kinematics.name,
        "floats": system.has_rigid_modes,
        "thickness": system.thickness,
        "probes": system.probes,
        "strokes": dict(system.strokes),
        "carried": encode(system.carried),
        "training": _encoded(training.parameters, training.grid)
        | {
            "scheme": training.grid.scheme,
            "substeps": training.grid.substeps,
            "tolerance": training.tolerance,
            "ranges": training.ranges,
            "inertia": training.grid.has_inertia,
            "natural_modes": training.natural_modes,
            "psd": defaults.density and defaults.density.rows(),
        },
        "preload": system.preload,
        "bears_weight": system.bears_weight,
        "dofs": content.dofs,
        "volume": content.volume,
        "pod_tail": content.pod_tail,
        "checks": content.checks,
        "case": case
        and {
            "entries": case.entries | dict(defaults.tables),
            "files": list(case.files),
            "mesh_digest": case.mesh_digest,
        },
    }
    with writing(path, "model", description) as file:
        for name in _ARRAYS:
            put(file, name, getattr(system, name))
        put(file, "training/times", training.grid.times)
        put(file, "training/frequencies", training.frequencies)
        _put_projection(file.create_group("reduced"), system)
        if content.momenta is not None:
            put(file, "reduced/momenta", content.momenta)
        if content.gradients is not None:
            put(file, "reduced/gradients", content.gradients)
        if content.hyper:
            put_hyper(file.create_group("hyper"), content.hyper)
        if reference := content.reference:
            _put_projection(file.create_group("companion"), reference.system)
            put(file, "companion/modes", reference.modes)
            if calibration := reference.calibration:
                put(file, "companion/gain", calibration.ratio)
                file["companion"].attrs["residual"] = calibration.residual
            for part in fields(Sketch):
                put(file, f"companion/sketch/{part.name}", getattr(reference.sketch, part.name))
        for index, data in enumerate(case.files.values() if case else ()):
            put_bytes(file, f"files/{index}", data)


def _encoded(parameters: Parameters, grid: TimeGrid) -> dict[str, Any]:
    sources = {}
    for key, source in parameters.sources.items():
        if source.history.stored_as is None:
            warn(f"the history of {key} is Python code, so only its samples are saved")
            # TR-BDF2 reads a history at each third of a step, and the step's error halves that.
            times = grid.subdivided(6 * grid.substeps).times
            source = replace(source, history=Sampled(times, source.history(times)))
        sources[key] = encode(source)
    attached = {key: encode(one) for key, one in parameters.attachments.items()}
    return {"materials": encode(parameters.materials), "sources": sources, "attachments": attached}


def _put_projection(group: h5py.Group, system: System) -> None:
    put(group, "matrices", np.array([term.matrix for term in system.terms]))
    put(group, "load_vectors", system.load_vectors.values)
    put(group, "output_vectors", system.output_vectors.values)
    put(group, "initial", system.initial)


def read_model(path: Path) -> ModelContent:
    with reading(path, "model") as (file, description):
        reference, case, trained = None, description["case"], description["training"]
        if "companion" in file:
            group = file["companion"]
            arrays = {name: get(group["sketch"], name) for name in group["sketch"]}
            sketch = Sketch(**{"diagonals": np.zeros(0)} | arrays)
            rich = _system(file, description, "companion")
            calibration = None
            if "gain" in group:
                calibration = Calibration(get(group, "gain"), float(group.attrs["residual"]))
            reference = ReferenceModel(rich, sketch, get(group, "modes"), calibration)
        if case:
            files = {name: get_bytes(file, f"files/{i}") for i, name in enumerate(case["files"])}
            case = StoredCase(case["entries"], files, case["mesh_digest"])
        training = Training(
            _parameters(trained),
            TimeGrid(
                get(file, "training/times"),
                trained["scheme"],
                trained.get("substeps", 1),
                has_inertia=trained.get("inertia", True),
            ),
            trained["tolerance"],
            trained["ranges"],
            get(file, "training/frequencies"),
            Density.of(trained["psd"]) if trained.get("psd") else None,
            trained.get("natural_modes", 0),
        )
        system = _system(file, description, "reduced")
        sizes = description["dofs"], description["volume"]
        defaults, tail = Defaults.of(training, case, "hyper" not in file), description["pod_tail"]
        checks = description.get("checks", ())
        group, hyper = file["reduced"], get_hyper(file["hyper"]) if "hyper" in file else None
        momenta, gradients = (
            get(group, x) if x in group else None for x in ("momenta", "gradients")
        )
        return ModelContent(
            system,
            reference,
            training,
            defaults,
            *sizes,
            case,
            tail,
            checks,
            momenta,
            gradients,
            hyper,
        )


def _parameters(data: Mapping[str, Any]) -> Parameters:
    sources = {key: decode(source) for key, source in data["sources"].items()}
    attached = {key: decode(one) for key, one in data.get("attachments", {}).items()}
    return Parameters(decode(data["materials"]), sources, attached)


def _system(file: h5py.File, description: Mapping[str, Any], group: str) -> System:
    stack, parameters = get(file[group], "matrices"), _parameters(description)
    matrices = iter(stack)
    entries: dict[str, Any] = {
        **{name: decode(description[name]) for name in _PLAIN},
        **{name: get(file, name) for name in _ARRAYS},
        **{
            name: tuple(Term(one, next(matrices)) for one in decode(description[name]))
            for name in _TERMS
        },
    }
    return System(
        algebra=NumpyAlgebra(stack.shape[1]),
        kinematics=KINEMATICS[description["plane"]],
        has_rigid_modes=description["floats"],
        thickness=description.get("thickness", 0.0),
        strokes=description.get("strokes", {}),
        carried=decode(description.get("carried", [])),
        volume=description["volume"],
        preload=description.get("preload"),
        bears_weight=description.get("bears_weight", False),
        **vars(parameters),
        probes={name: tuple(parts) for name, parts in description["probes"].items()},
        load_vectors=Rows.whole(get(file[group], "load_vectors")),
        output_vectors=Rows.whole(get(file[group], "output_vectors")),
        initial=get(file[group], "initial"),
        **entries,
    )
