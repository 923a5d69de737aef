"""Compile the usual kernels now, so that a user's first run does not take a minute over them."""

import os
import sys
from contextlib import ExitStack, closing

from .process import Process
from .progress import Progress
from .stack import Stack

_FAMILIES = "dg", "continuous"
_USUAL = """
import sys
import firedrake as fd
import visco_rom as vr

cube = fd.UnitCubeMesh(1, 1, 1)
quadratic = fd.Function(fd.VectorFunctionSpace(cube, "CG", 2)).interpolate(cube.coordinates)
for mesh in fd.UnitSquareMesh(1, 1), cube, fd.Mesh(quadratic):
    ones = [1] * mesh.geometric_dimension
    problem = vr.Problem(
        mesh,
        vr.Material(density=1, young_modulus=1, poisson_ratio=0.3),
        supports=[vr.Fixed(1)],
        loads=[vr.Traction(2, ones), vr.Pressure(2, 1), vr.BaseAcceleration(ones)],
        probes={"r": vr.Probe(quantity="reaction", on=1)},
    )
    vr.discretize(problem, family=sys.argv[1])
"""


def compile_usual(stack: Stack, progress: Progress) -> None:
    """Once for each stack. A failure costs nothing but time later, so it is only reported."""
    if (done := stack.marker("kernels")).exists():
        return
    progress.event("Compiling the kernels of degree 2 for triangles and tetrahedra")
    environment, processes = {**os.environ, "OMP_NUM_THREADS": "1"}, []
    with ExitStack() as running:
        for family in _FAMILIES:
            command, log = (
                [sys.executable, "-P", "-c", _USUAL, family],
                stack.log(f"{family}-kernels"),
            )
            process = Process(command, environment, stack.folder, log)
            processes.append(running.enter_context(closing(process)))
        has_failed = any([process.wait() for process in processes])
    if has_failed:
        progress.say(f"Some are left for their first use; the logs in {log.parent} say why.")
    else:
        done.touch()
