"""Every check of a case that needs its mesh but not Firedrake. All faults are reported together."""

import math
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..model.attachments import freedoms, padded, patterns
from ..model.conditions import held_axes, moves
from ..model.expressions import Expression
from ..model.inputs import rule_of
from ..model.kinematics import KINEMATICS
from ..model.large_strain import require_finite_strain
from ..model.numbers import Array
from ..model.places import RIDGE, SIDES, box_ridges, group_list, outside_mesh, require_groups
from ..model.problem import is_preloaded
from ..model.size import Size
from ..runtime.errors import InputError, blamed_on, require_choice
from ..runtime.ranks import local_ranks, world_size
from .case import Case, annotations_of
from .entries import listed

if TYPE_CHECKING:
    from ..meshing import MeshData

_PLACED = {"material": "region", "support": "site", "absorber": "boundary", "rigid": "boundary",
           "mass": "site", "spring": "site", "load": None, "probe": "site"}  # fmt: skip
_LOADED = {"body_force": "region", "force": "site"}
_BYTES_PER_CELL = 1000
MEMORY_VARIABLE = "VISCO_ROM_MEMORY_GB"


@dataclass(frozen=True)
class Outline:
    """What is known of a mesh before it is built."""

    size: Size
    bounds: Array
    groups: dict[str, Any]
    plane: str | None = None

    @classmethod
    def of(cls, case: Case, data: "MeshData | None") -> "Outline":
        elements, mesh = case.tables.discretization, case.tables.mesh
        degree, is_continuous = elements.degree, elements.is_continuous
        if data is not None:
            is_simplex = data.cells.shape[1] == data.dimension + 1
            cells = data.cell_count << data.dimension * data.halvings
            size = Size(cells, data.dimension, degree, is_simplex, is_continuous)
            bounds = np.array([data.vertices.min(axis=0), data.vertices.max(axis=0)])
            groups = {"region": data.regions, "boundary": data.boundaries, RIDGE: data.ridges}
            return cls(size, bounds, groups, data.plane)
        lengths, counts = mesh.box()
        d, is_simplex = len(counts), mesh.shape == "simplex"
        cells = min(math.prod(counts) * (math.factorial(d) if is_simplex else 1), 10**30)
        sides = [*SIDES[: 2 * d], *range(1, 2 * d + 1)]
        return cls(
            Size(cells, d, degree, is_simplex, is_continuous),
            np.array([[0] * d, lengths]),
            {"region": [], "boundary": sides, RIDGE: box_ridges(lengths)},
        )


def preflight(case: Case, outline: Outline, task: str) -> None:
    faults = []
    for key, check in _checks(case, outline, task):
        try:
            with blamed_on(key):
                check()
        except InputError as error:
            faults.append(str(error))
    if faults:
        raise InputError("\n".join(dict.fromkeys(faults)))


def _checks(case: Case, outline: Outline, task: str) -> Iterator[tuple[str, Callable[[], object]]]:
    tables, dimension = case.tables, outline.size.dimension
    kinematics, count = KINEMATICS[tables.mesh.plane], len(freedoms(dimension))
    yield "mesh.plane", partial(kinematics.require_mesh, outline.bounds, None, outline.plane)
    problem = case.problem(None) if tables.has_large_strain else None
    if problem and (is_preloaded(problem) or not case.is_linear(task)):
        yield "large strain", partial(require_finite_strain, problem, tables.discretization)
    if tables.mesh.thickness:
        yield "mesh", partial(kinematics.require_mesh, outline.bounds, 1, None)
    for index, tie in enumerate(tables.tie):
        for side in tie.given()["between"]:
            yield f"tie.{index}.between", partial(require_groups, side, "boundary", outline.groups)
    entries: list[tuple[str, str, Any]] = [("initial", "initial", tables.initial)]
    for name in _PLACED:
        entries += [(name, f"{name}.{i}", table) for i, table in enumerate(getattr(tables, name))]
    held = [one for table in tables.support for one in group_list(table.on or [])]
    has_pins = any(one.at for one in tables.support) or any(
        x in outline.groups[RIDGE] for x in held
    )
    for name, key, table in entries:
        if body := getattr(table, "body", None):
            names = [one.name for one in tables.rigid]
            yield f"{key}.body", partial(require_choice, "rigid body", body, names)
        if name in ("rigid", "spring"):
            own = count if body or name == "rigid" else dimension
            yield key, partial(patterns, table.build(), dimension, own)
        for entry, annotation in annotations_of(type(table)).items():
            rule, value = rule_of(annotation), getattr(table, entry)
            if value is not None and body and entry == "displacement":
                yield f"{key}.{entry}", partial(padded, [0] * len(value), dimension, count)
            elif value is not None and rule and rule.in_space:
                for one in listed(value):
                    yield f"{key}.{entry}", partial(_fits_dimension, one, dimension)
        if getattr(table, "on", None) is not None:
            kind = _PLACED[name] or _LOADED.get(table.kind, "boundary")
            yield f"{key}.on", partial(require_groups, table.on, kind, outline.groups)
        for point in listed(getattr(table, "at", None)):
            if point and not any(isinstance(x, str) for x in point):
                yield f"{key}.at", partial(_is_near, point, outline.bounds)
        if name == "probe" and table.quantity == "reaction" and table.at and not has_pins:
            yield key, partial(_refuse, "a reaction is taken on a support, and none holds a point")
        if name == "support":
            yield f"{key}.fix", partial(held_axes, table.fix, dimension)
        if name == "material" and len(tables.material) > 1 and table.place is None:
            yield key, partial(_refuse, "with more than one material, each needs on or where")
        if name == "load" and task in ("response", "random") and moves(table.build()):
            yield key, partial(_refuse, "it moves, so it has no steady harmonic response")
    if tables.reduction and (ranges := tables.reduction.ranges):
        for end in (0, 1):
            corner = {key: ends[end] for key, ends in ranges.items()}
            yield "reduction.ranges", partial(case.parameters.changed, corner)
    if tables.time and task in ("run", "full", "check"):
        times = np.linspace(0, tables.time.end, min(tables.time.steps, 100_000) + 1)
        for key, source in case.parameters.sources.items():
            yield f"{key}.history", partial(source.history, times)
    yield "mesh", partial(_fits_memory, case, outline.size, task)


def _refuse(reason: str) -> None:
    raise InputError(reason)


def _fits_dimension(value: Any, dimension: int) -> None:
    if isinstance(value, list) and len(value) != dimension:
        raise InputError(
            f"on this {dimension}D mesh it has {dimension} components, not {len(value)}"
        )
    for entry in value if isinstance(value, list) else [value]:
        if isinstance(entry, str) and dimension == 2 and "z" in Expression(entry, "xyzt").variables:
            raise InputError(f"{entry!r:.60} holds z, but the mesh is 2D")


def _is_near(point: list[float], bounds: Array) -> None:
    """Only the mesh itself can say whether a point within its bounds is inside."""
    reach = 0.75 * np.ptp(bounds, axis=0)  # A curved cell bulges past its corners.
    if len(point) == len(reach) and (np.abs(point - bounds.mean(axis=0)) > reach).any():
        raise InputError(outside_mesh(point, bounds))


def memory_needed(case: Case, size: Size, reduced: bool) -> float:
    tables, ranks = case.tables, world_size()
    per_step = 5 + 3 * len(tables.load) + 2 * size.dimension * len(tables.probe)
    histories = 8 * per_step * tables.time.steps if tables.time else 0
    return size.memory(case.vectors_kept(reduced), ranks) + ranks * histories


def _fits_memory(case: Case, size: Size, task: str) -> None:
    # The estimate is rough, so only what is clearly too large is refused. `check` builds no matrix.
    needed = (
        size.cells * _BYTES_PER_CELL
        if task == "check"
        else memory_needed(case, size, task == "run")
    )
    if needed > 1.5 * (limit := memory_available()):
        raise InputError(
            f"{size.unknowns:,} unknowns need about {needed / 1e9:,.0f} GB of memory, and there "
            f"are {limit / 1e9:,.0f} GB; use a coarser mesh, fewer snapshots or more machines, or "
            f"set {MEMORY_VARIABLE} to what there really is"
        )


def memory_available() -> float:
    if MEMORY_VARIABLE in os.environ:
        try:
            return 1e9 * float(os.environ[MEMORY_VARIABLE])
        except ValueError:
            raise InputError(f"{MEMORY_VARIABLE} must be a number") from None
    machines = int(os.environ.get("SLURM_JOB_NUM_NODES", 0)) or math.ceil(
        world_size() / (local_ranks() or 1)
    )
    return machines * os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def disk_needed(case: Case, size: Size) -> float:
    """A lower bound for a run in time, so that no run which would fit is refused."""
    tables, steps = case.tables, case.require("time").steps
    frames = steps // tables.output.interval(steps) + 1 if tables.output.fields else 0
    checkpoints = 2 * 2 * 8 * size.unknowns if tables.output.checkpoint_every else 0
    return (
        4e4
        + 4 * steps * (1 + size.dimension * len(tables.probe))
        + 2 * frames * size.unknowns
        + checkpoints
    )
