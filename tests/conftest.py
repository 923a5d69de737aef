import os
import sys

import pytest

os.environ["OMP_NUM_THREADS"] = "1"


def pytest_configure(config):
    del sys.argv[1:]  # PETSc would take pytest's arguments for its own.


@pytest.fixture(scope="session")
def smooth():
    """The paper's pulse on a coarse mesh, with a smooth history."""
    from helpers import pulse

    return pulse(history="sin(pi*t/0.05)**2 * (t < 0.05)")
