"""What a problem cannot have at large strain."""

from ..runtime.errors import InputError
from .conditions import Pressure, moves
from .kinematics import SHEET
from .problem import Problem, is_preloaded
from .settings import Elements

NOT_MEASURED = (
    "is not offered with hyperelastic or preload; to judge the mesh and the step, run again with "
    "mesh.refine = 1 and with twice the steps"
)


def require_finite_strain(problem: Problem, elements: Elements) -> None:
    """This needs no mesh."""
    why = "at large strain, which hyperelastic and preload ask for"
    if not elements.is_continuous:
        raise InputError(
            f'the family "dg" is not offered {why}, because its penalty does not keep a squeezed '
            'solid stable; take "continuous"'
        )
    if problem.kinematics is SHEET:
        raise InputError(f"plane stress is not offered {why}; mesh the sheet in 3D")
    if problem.ties:
        raise InputError(f"a tie is not offered {why}; let the parts share their nodes")
    for index, material in enumerate(problem.materials):
        if material.orthotropic:
            raise InputError(f"material.{index}: an orthotropic solid is not offered {why}")
        if is_preloaded(problem) and not (material.shear.long_term and material.bulk.long_term):
            raise InputError(f"material.{index} has no long-term modulus, so it bears no preload")
    for index, load in enumerate(problem.loads):
        if isinstance(load, Pressure) and moves(load):
            raise InputError(f"load.{index}: a pressure whose value holds t is not offered {why}")
    initial = problem.initial
    if is_preloaded(problem) and initial.displacement is not None:
        raise InputError("a preload sets the displacement at t = 0, so leave initial's out")
