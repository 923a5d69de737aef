"""The default linear solver, from the size, the dimension and the number of ranks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from petsc4py import PETSc

from ..model.materials import Material
from ..model.size import Size

# In entries of a Cholesky factor.
_MOST_FOR_BLOCK_LU = 8e7
_ITERATION_PAYS_FROM = 1.2e8
_MOST_COARSE_UNKNOWNS = 250_000
"""In 3D; a 2D coarse matrix may be ten times as large and still be factored."""

_GAMG = {"ksp_type": "preonly", "pc_type": "gamg", "mg_levels_ksp_max_it": 1}
_ITERATIVE = {"ksp_type": "cg", "ksp_rtol": 1e-11}


@dataclass(frozen=True)
class Layout:
    """What the solvers need to know of a DG space."""

    size: Size
    is_benign: bool
    """Whether the materials suit an iterative solver."""
    continuous: Callable[[], tuple[PETSc.Mat, PETSc.NullSpace]]
    """The embedding of the continuous space of the same degree, and its rigid motions."""


@dataclass(frozen=True)
class Choice:
    name: str
    options: dict[str, Any]
    by_blocks: bool = False
    """Whether the matrix is to be stored as dense blocks, one per pair of cells."""
    is_definite: bool = True
    layout: Layout | None = None
    """For a solver with a coarse level."""


# PETSc's threshold for a pivot is absolute, and a small part in tonnes has smaller masses.
BLOCK_DIAGONAL = Choice(
    "cell blocks",
    {"ksp_type": "preonly", "pc_type": "bjacobi"}
    | {"sub_pc_type": "cholesky", "sub_pc_factor_zeropivot": 0.0},
)
DENSE = Choice(
    "dense Cholesky", {"ksp_type": "preonly", "pc_type": "cholesky", "pc_factor_zeropivot": 0.0}
)
# ICNTL(13) keeps ScaLAPACK off the root front, whose negative pivots it would not count.
_MUMPS = Choice(
    "MUMPS Cholesky",
    DENSE.options | {"pc_factor_mat_solver_type": "mumps", "mat_mumps_icntl_13": 1},
)
# MUMPS's LDLᵀ pivots, and ICNTL(14) leaves room for the fill that this brings.
INDEFINITE = Choice(
    "MUMPS LDLᵀ",
    DENSE.options | {"pc_factor_mat_solver_type": "mumps", "mat_mumps_icntl_14": 100},
    is_definite=False,
)
# Only the supernodal variant is a true LLᵀ, which fails on an indefinite matrix.
_CHOLMOD = Choice(
    "CHOLMOD",
    DENSE.options
    | {
        "pc_factor_mat_solver_type": "cholmod",
        "mat_cholmod_factor": "supernodal",
        "mat_cholmod_print": 0,
    },
)
# In 2D a factor's supernodes are small, and PETSc's own blocks stream through memory faster.
_BLOCK_LU = Choice(
    "block LU",
    DENSE.options | {"pc_type": "lu", "pc_factor_mat_ordering_type": "nd"},
    by_blocks=True,
)


def mumps(size: Size) -> Choice:
    """PORD's ordering halves the work in 3D, but it fails on tiny graphs."""
    if size.dimension == 2 or size.cells < 1000:
        return _MUMPS
    return Choice(_MUMPS.name, _MUMPS.options | {"mat_mumps_icntl_7": 4})


def cholesky(size: Size, ranks: int) -> Choice:
    return _CHOLMOD if ranks == 1 and PETSc.Sys.hasExternalPackage("cholmod") else mumps(size)


def two_level(layout: Layout, ranks: int) -> Choice:
    """Cell blocks see the jumps, and the continuous space sees all that the penalty does not."""
    size = layout.size
    limit = _MOST_COARSE_UNKNOWNS * (10 if size.dimension == 2 else 1) * ranks**0.5
    factored = not layout.is_benign and size.continuous_unknowns <= limit
    coarse = cholesky(size, ranks).options if factored else _GAMG
    options = {
        "ksp_type": "cg",
        "ksp_rtol": 1e-9,
        "ksp_norm_type": "natural",
        "ksp_max_it": 5000,
        "ksp_guess_type": "pod",
        "ksp_guess_pod_size": 12,
        "pc_type": "mg",
        "pc_mg_type": "additive",
        "mg_levels_ksp_type": "preonly",
        "mg_levels_pc_type": "pbjacobi",
    }
    name = f"CG, cell blocks and a continuous space {'factored' if factored else 'under GAMG'}"
    options |= {f"mg_coarse_{key}": value for key, value in coarse.items()}
    return Choice(name, options, layout=layout)


def is_benign(materials: Sequence[Material]) -> bool:
    """Iterations grow with the root of K/G, and multigrid suffers from contrast too."""
    shear = [one.shear.instantaneous for one in materials]
    compressible = all(one.bulk.instantaneous <= 25 * one.shear.instantaneous for one in materials)
    return compressible and max(shear) <= 100 * min(shear)


def _default(layout: Layout, ranks: int) -> Choice:
    size = layout.size
    # On several ranks the iterations scale, and the top of a 3D factor does not.
    pays = layout.is_benign and size.dimension == 3 and size.factor_entries > _ITERATION_PAYS_FROM
    if (pays and ranks > 1) or not size.is_direct(ranks):
        return two_level(layout, ranks)
    if ranks == 1 and size.dimension == 2 and size.factor_entries < _MOST_FOR_BLOCK_LU:
        return _BLOCK_LU
    return cholesky(size, ranks)


def choose(layout: Layout | None, ranks: int, chosen: dict[str, Any]) -> Choice:
    """Complete the user's options, so that an inexact preconditioner is never applied just once.

    A dense matrix has no `layout`.
    """
    kind = chosen.get("pc_type", "cholesky" if "pc_factor_mat_solver_type" in chosen else None)
    if layout and kind is None:
        default = _default(layout, ranks)
    elif layout and kind == "mg":
        default = two_level(layout, ranks)
    elif layout and kind == "cholesky":
        default = cholesky(layout.size, ranks)
        if chosen.get("pc_factor_mat_solver_type") == "mumps":
            default = mumps(layout.size)
    elif kind in (None, "cholesky", "lu"):
        default = INDEFINITE if layout else DENSE
    else:
        default = Choice("CG", _ITERATIVE)
    changes = [f"{key} = {value}" for key, value in chosen.items() if key.endswith("_type")]
    name = (
        f"as chosen: {', '.join(changes)}"
        if changes and chosen != {"pc_type": "mg"}
        else default.name
    )
    return Choice(name, default.options | chosen, default.by_blocks, layout=layout)
