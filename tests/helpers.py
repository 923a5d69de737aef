import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

import visco_rom as vr

ROOT = Path(__file__).parents[1]
PDMS = dict(density=965, shear_modulus=455e3, poisson_ratio=0.45, moduli="instantaneous")
RELAXATION = vr.Prony([0.08, 0.03], [0.165, 5.0])
RELEASED = vr.Initial(displacement=["0.01*(1-x)*y*(1-y)", 0], velocity=[0, "(1-x)*y*(1-y)"])
PAPER = dict(penalty=vr.Penalty(10, 1), jump_damping=1.0)
WITHOUT_STACK = (
    "import sys; sys.modules.update(dict.fromkeys(['firedrake', 'petsc4py', 'slepc4py']));"
    "import visco_rom.__main__"
)

# Taken before this process starts MPI, whose variables would make a child think it is a rank.
ENVIRONMENT = os.environ | {
    "PYTHONPATH": os.pathsep.join(filter(None, [os.getenv("PYTHONPATH"), str(ROOT / "tests")])),
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_mpi_yield_when_idle": "1",
}


def pulse(cells=4, history="impulse", degree=2, method=PAPER, material=None, **changes):
    parts = dict(
        supports=[vr.Fixed(["right", "bottom", "top"])],
        loads=[vr.Traction("left", ["1000*sin(pi*y)", 0], history)],
        probes={"p": (0.203, 0.497)},
    )
    material = material or vr.Material(**PDMS, relaxation=RELAXATION)
    problem = vr.Problem(vr.box([1, 1], [cells, cells]), material, **parts | changes)
    return vr.discretize(problem, degree, **method)


def difference(values, reference):
    """The largest difference, relative to the reference's peak."""
    values, reference = np.asarray(values), np.asarray(reference)
    return np.abs(values - reference).max() / np.abs(reference).max()


def histories(result):
    return np.array(list(result.probes.values()))


def dense(matrix):
    return matrix.convert("dense", type(matrix)()).getDenseArray().copy()


def launch(*words, ranks=1):
    launcher = ["mpiexec", "-n", str(ranks)] if ranks > 1 else []
    return [*launcher, sys.executable, *map(str, words)]


def python(*words, ranks=1, cwd=None, status=0):
    done = subprocess.run(
        launch(*words, ranks=ranks),
        env=ENVIRONMENT, cwd=cwd, capture_output=True, text=True, timeout=1200,
        stdin=subprocess.DEVNULL,
    )  # fmt: skip
    assert done.returncode == status, done.stdout + done.stderr
    return done


def command(*words, **how):
    return python("-m", "visco_rom", *words, **how)


def read_csv(path):
    return np.genfromtxt(path, delimiter=",", names=True, deletechars="", dtype=None, encoding=None)


def read_summary(folder):
    return json.loads((folder / "summary.json").read_text())


def settings(changes):
    return [word for change in changes for word in ("--set", change)]
