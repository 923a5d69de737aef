"""Meshes of several blocks that share no nodes, as Abaqus input."""

import warnings

import numpy as np

import visco_rom as vr
from visco_rom.linalg.sparse import local_rows
from visco_rom.meshing.boxes import box_data

SIDES = "left", "right", "bottom", "top", "back", "front"


def rows(numbers):
    return [", ".join(map(str, row)) for row in numbers]


def block(name, origin, size, counts, kind, first=0, moved=lambda points: points):
    """Its sets are NAME, NAME_nodes, and NAME_left and so on. `kind` is such as C3D20 or CPS3."""
    d, per_cell = len(size), int(kind[3:])
    data = box_data(size, counts, per_cell in ((3, 6) if d == 2 else (4, 10)))
    own = data.nodes[:, :per_cell].reshape(-1, d)
    points, cells = np.unique(own.round(12), axis=0, return_inverse=True)
    numbers = first + 1 + np.arange(len(points))
    lines = [f"*NODE, NSET={name}_nodes"]
    lines += rows([n, *x] for n, x in zip(numbers, moved(points + origin).tolist(), strict=True))
    lines += [f"*ELEMENT, TYPE={kind}, ELSET={name}"]
    lines += rows([first + i, *x] for i, x in enumerate(numbers[cells.reshape(-1, per_cell)], 1))
    for index, side in enumerate(SIDES[: 2 * d]):
        axis, is_far = divmod(index, 2)
        lines += [f"*NSET, NSET={name}_{side}"]
        lines += rows(numbers[np.isclose(points[:, axis], is_far * size[axis])][:, None])
    return "\n".join(lines) + "\n"


def blocks(*pieces, **how):
    """Each piece is the first five arguments of `block`."""
    return "".join(block(*one, first=10_000 * index, **how) for index, one in enumerate(pieces))


def mesh_of(folder, text):
    (folder / "mesh.inp").write_text(text)
    with warnings.catch_warnings(action="ignore"):  # Its pieces are apart on purpose.
        return vr.read_mesh(folder / "mesh.inp")


def static(problem, degree=2, family="continuous"):
    """The columns of a problem in balance, and its last frame."""
    result = vr.discretize(problem, degree, family=family).solve(1, 1, inertia=False)
    return {name: values[-1] for name, values in result.probes.items()}, result.final


def value_at(field, point):
    import firedrake as fd

    return fd.PointEvaluator(field.function_space().mesh(), [point]).evaluate(field)[0]


def least_eigenvalue(full):
    """Of all its parts' matrices, relative to their size, once each is seen to be symmetric."""
    least = np.inf
    for part in full._equations.system.parts:
        if part.coefficient.of.name != "remaining bulk":  # That is a difference of two forms.
            matrix = local_rows(part.matrix).toarray()
            assert abs(matrix - matrix.T).max() <= 1e-12 * abs(matrix).max()
            values = np.linalg.eigvalsh(matrix)
            least = min(least, values[0] / values[-1])
    return least
