"""Which assembly a problem needs."""

from ...model.numbers import Array
from ...model.problem import Problem, is_hyperelastic, is_preloaded
from ...model.settings import Elements
from ..assembly import Assembly
from .frame import FrameAssembly
from .tangent import PreloadedAssembly


def assembly_for(
    problem: Problem, elements: Elements, load_times: Array, small_motion: bool
) -> Assembly:
    """About no preload, the small motions of a hyperelastic solid are those of a linear one."""
    if is_hyperelastic(problem.materials) and not small_motion:
        return FrameAssembly(problem, elements, load_times)
    return (PreloadedAssembly if is_preloaded(problem) else Assembly)(problem, elements, load_times)
