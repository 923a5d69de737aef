"""The default linear solver, from the size, the dimension and the number of ranks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from petsc4py import PETSc

from ..model.materials import Material
from ..model.numbers import Array
from ..model.size import Size
from .algebra import Factors

# In entries of a Cholesky factor.
_MOST_FOR_BLOCK_LU = 8e7
_ITERATION_PAYS_FROM = 1.2e8
_MOST_GATHERED = 4
"""Up to so many ranks keep the solver of one, because a distributed factor would be slower."""
_MOST_COARSE_UNKNOWNS = 250_000
"""In 3D; a 2D coarse matrix may be ten times as large and still be factored."""

GAMG = {
    "ksp_type": "preonly",
    "pc_type": "gamg",
    "mg_levels_ksp_max_it": 1,
    # Small levels go to few ranks. Spread over all, they would send most of the messages.
    "pc_gamg_process_eq_limit": 2000,
    "pc_gamg_coarse_eq_limit": 1000,
}
_TWO_LEVEL = {
    "ksp_type": "cg",
    "ksp_rtol": 1e-9,
    "ksp_norm_type": "natural",
    "ksp_max_it": 5000,
    "ksp_guess_type": "pod",
    "ksp_guess_pod_size": 12,
    "pc_type": "mg",
}
_ADDITIVE = {
    "pc_mg_type": "additive",
    "mg_levels_ksp_type": "preonly",
    "mg_levels_pc_type": "pbjacobi",
}
_SMOOTHED = {
    "mg_levels_ksp_type": "chebyshev",
    "mg_levels_ksp_max_it": 2,
    "mg_levels_pc_type": "jacobi",
}
_ITERATIVE = {"ksp_type": "cg", "ksp_rtol": 1e-11}


@dataclass(frozen=True)
class Split:
    """A matrix as A + CᵀC, where A is that of a compressible solid."""

    compressible: PETSc.Mat
    constraints: PETSc.Mat
    compliance: Array
    """For each row of C, about what CA⁻¹Cᵀ is without inertia."""
    inertia: Array
    """The diagonal of the share of A that is mass."""


@dataclass(frozen=True)
class Layout:
    """What the solvers need to know of a space."""

    size: Size
    is_benign: bool
    """Whether the materials suit an iterative solver."""
    coarse_level: Callable[[], tuple[PETSc.Mat, PETSc.NullSpace]]
    """The embedding of a smaller continuous space, and its rigid motions."""
    split: Callable[[PETSc.Mat, Factors], Split | None] | None = None
    has_attached_mass: bool = False
    """Then even in DG the mass couples cells."""
    needs_factor: bool = False
    """Whether its supports are so stiff that no iteration would converge."""


@dataclass(frozen=True)
class Choice:
    name: str
    options: dict[str, Any]
    storage: str | None = "aij"
    """How the matrix is to be stored, unless any way will do."""
    is_definite: bool = True
    layout: Layout | None = None
    """For a solver with a coarse level."""
    is_gathered: bool = False
    """Whether rank 0 is to solve for all."""

    def by_level(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """The options of the family ksp_, and the others."""
        outer = {key: value for key, value in self.options.items() if key.startswith("ksp_")}
        return outer, {key: value for key, value in self.options.items() if key not in outer}


# PETSc's threshold for a pivot is absolute, and a small part in tonnes has smaller masses.
_BLOCK_DIAGONAL = Choice(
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
# But it takes a pass for each vector of a set, where CHOLMOD takes one for all.
_BLOCK_LU = Choice(
    "block LU",
    DENSE.options | {"pc_type": "lu", "pc_factor_mat_ordering_type": "nd"},
    storage="baij",
)


def mumps(size: Size) -> Choice:
    """PORD's ordering halves the work in 3D, but it fails on tiny graphs."""
    if size.dimension == 2 or size.cells < 1000:
        return _MUMPS
    return Choice(_MUMPS.name, _MUMPS.options | {"mat_mumps_icntl_7": 4})


def cholesky(size: Size, ranks: int) -> Choice:
    return _CHOLMOD if ranks == 1 and PETSc.Sys.hasExternalPackage("cholmod") else mumps(size)


def for_mass(layout: Layout | None, ranks: int) -> Choice:
    if layout is None or not (layout.size.is_continuous or layout.has_attached_mass):
        return _BLOCK_DIAGONAL if layout else DENSE
    if layout.size.factor_entries < _MOST_FOR_BLOCK_LU:
        return cholesky(layout.size, ranks)
    return Choice("CG", _ITERATIVE | {"ksp_rtol": 1e-13, "pc_type": "jacobi"}, None)


def two_level(layout: Layout, ranks: int) -> Choice:
    """In DG, cell blocks see the jumps and the continuous space all that the penalty does not.

    Continuous elements are smoothed, and corrected at degree 1.
    """
    size = layout.size
    coarse_size = replace(size, is_continuous=True, degree=1 if size.is_continuous else size.degree)
    limit = _MOST_COARSE_UNKNOWNS * (10 if size.dimension == 2 else 1) * ranks**0.5
    factored = not layout.is_benign and coarse_size.unknowns <= limit
    coarse = cholesky(size, ranks).options if factored else GAMG
    levels = _SMOOTHED if size.is_continuous else _ADDITIVE
    options = _TWO_LEVEL | levels | {f"mg_coarse_{key}": value for key, value in coarse.items()}
    what = "Chebyshev and degree 1" if size.is_continuous else "cell blocks and a continuous space"
    name = f"CG, {what} {'factored' if factored else 'under GAMG'}"
    return Choice(name, options, None, layout=layout)


def is_benign(materials: Sequence[Material]) -> bool:
    """Iterations grow with the root of K/G, and multigrid suffers from contrast too."""
    shear = [one.shear.instantaneous for one in materials]
    compressible = all(one.bulk.instantaneous <= 25 * one.shear.instantaneous for one in materials)
    return compressible and max(shear) <= 100 * min(shear)


def _default(layout: Layout, ranks: int, may_gather: bool, for_sets: bool) -> Choice:
    size = layout.size
    if layout.needs_factor and not size.is_direct(1):
        return cholesky(size, ranks)
    if ranks <= _MOST_GATHERED and not size.is_direct(1):
        # DG has no scalable solver for rubber, so there a factor that fits is still the better.
        if layout.is_benign or size.is_continuous or not size.is_direct(ranks):
            return two_level(layout, ranks)
    elif ranks == 1 or (ranks <= _MOST_GATHERED and may_gather):
        is_small = size.dimension == 2 and size.factor_entries < _MOST_FOR_BLOCK_LU
        streams = is_small and not size.is_continuous and not for_sets
        alone = _BLOCK_LU if streams else cholesky(size, 1)
        return (
            replace(alone, name=f"{alone.name} on rank 0", is_gathered=True) if ranks > 1 else alone
        )
    # On many ranks the iterations scale, and the top of a 3D factor does not.
    pays = layout.is_benign and size.dimension == 3 and size.factor_entries > _ITERATION_PAYS_FROM
    iterates = (pays or not size.is_direct(ranks)) and not layout.needs_factor
    return two_level(layout, ranks) if iterates else mumps(size)


def choose(
    layout: Layout | None, ranks: int, chosen: dict[str, Any], for_sets: bool = False
) -> Choice:
    """Complete the user's options, so that an inexact preconditioner is never applied just once.

    A dense matrix has no `layout`.
    """
    kind = chosen.get("pc_type", "cholesky" if "pc_factor_mat_solver_type" in chosen else None)
    if layout and kind is None:
        may_gather = all(key.startswith("ksp_") for key in chosen)
        # Options without a type belong to the solver that a full run names.
        default = _default(layout, ranks, may_gather, for_sets and may_gather)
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
    # Only the default smoothers are known to take half a matrix.
    storage = "aij" if any(key.startswith("mg_") for key in chosen) else default.storage
    changes = [f"{key} = {value}" for key, value in chosen.items() if key.endswith("_type")]
    name = (
        f"as chosen: {', '.join(changes)}"
        if changes and chosen != {"pc_type": "mg"}
        else default.name
    )
    return Choice(
        name, default.options | chosen, storage, layout=layout, is_gathered=default.is_gathered
    )
