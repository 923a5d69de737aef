"""What the benchmarks share: timed processes, and the ratios of their times."""

import atexit
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

REPEATS = 3
HERE, WORK = Path(__file__).parent, Path(tempfile.mkdtemp(prefix="visco-rom-bench-"))
ENVIRONMENT = os.environ | {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
atexit.register(shutil.rmtree, WORK)


def process(*words, ranks=1):
    """Its wall time, and what it printed."""
    launcher = ["mpiexec", "-n", str(ranks)] if ranks > 1 else []
    start = time.perf_counter()
    done = subprocess.run(
        [*launcher, sys.executable, *map(str, words)],
        env=ENVIRONMENT,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise SystemExit(done.stdout + done.stderr)
    return time.perf_counter() - start, done.stdout


def sets(changes):
    return [word for change in changes for word in ("--set", change)]


def ratio(name, numerator, denominator):
    ratios = np.divide(numerator, denominator)
    spread = f" ({ratios.min():.3g} to {ratios.max():.3g})" if ratios.size > 1 else " (once)"
    sizes = f"{np.median(numerator):.4g} / {np.median(denominator):.4g}"
    print(f"{name}: {np.median(ratios):.4g}{spread} = {sizes}", flush=True)
