import os
import pty
import subprocess

import pytest
from helpers import ENVIRONMENT, launch, python


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_terminal_shows_one_progress_bar(ranks):
    code = """if True:
        import time
        from visco_rom.runtime.progress import progress
        from visco_rom.runtime.ranks import world_rank
        with progress(f"work of rank {world_rank()}", 2) as report:
            time.sleep(0.6)
            report(1)
    """
    screen, terminal = pty.openpty()
    subprocess.run(
        launch("-c", code, ranks=ranks), env=ENVIRONMENT | {"TERM": "xterm"}, check=True,
        stdin=subprocess.DEVNULL, stdout=terminal, stderr=terminal,
    )  # fmt: skip
    os.set_blocking(screen, False)
    shown = os.read(screen, 65536).decode()
    assert "work of rank 0" in shown
    assert "work of rank 1" not in shown
    assert python("-c", code, ranks=ranks).stderr == ""
