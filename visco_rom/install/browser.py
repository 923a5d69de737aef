"""`python -m visco_rom.install.browser`: Debian's Chromium, in which the tests open a report."""

import shutil
import sys
import tempfile
from pathlib import Path

from .debian import ensure
from .errors import SetupError
from .progress import Progress

if __name__ == "__main__" and not shutil.which("chromium"):
    try:
        ensure(["chromium"], Path(tempfile.mkdtemp()) / "chromium.log", Progress(sys.stderr))
    except SetupError as error:
        sys.exit(f"error: {error}")
