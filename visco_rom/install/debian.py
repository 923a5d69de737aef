"""The compilers and libraries that come from Debian."""

import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Sequence
from pathlib import Path

from .errors import SetupError, failure
from .progress import Progress

# These names, and the library paths in recipe.py, are the same in Debian 12 and 13.
PACKAGES = (
    "build-essential",
    "ca-certificates",
    "gfortran",
    "libhdf5-openmpi-dev",
    "libmetis-dev",
    "libmumps-dev",
    "libopenblas-dev",
    "libopenmpi-dev",
    "libptscotch-dev",
    "libscalapack-openmpi-dev",
    "libsuitesparse-dev",
    "openmpi-bin",
    "pkgconf",
    "zlib1g-dev",
)

# dpkg keeps its checkpointer here while it works, so files that remain mean it was interrupted.
DPKG_JOURNAL = Path("/var/lib/dpkg/updates")


def require_debian() -> None:
    if not (shutil.which("dpkg-query") and shutil.which("apt-get")):
        raise SetupError(
            "The installer builds on Debian's MPI, HDF5, MUMPS and SuiteSparse packages, and this "
            "system has no apt-get. Install Firedrake with SLEPc by Firedrake's own instructions, "
            "then run `pip install .` for visco-rom in that environment; it needs no set-up."
        )


def python_packages() -> list[str]:
    """The parts of this Python that a build needs and that Debian ships apart from it."""
    lacking = []
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        lacking.append("dev")
    if importlib.util.find_spec("ensurepip") is None:
        lacking.append("venv")
    if lacking and sys.base_prefix != "/usr":
        raise SetupError(
            f"The Python in {sys.base_prefix} lacks its C headers or the ensurepip module, and "
            "is not Debian's. Use a complete Python, such as /usr/bin/python3."
        )
    return [f"python{sysconfig.get_python_version()}-{part}" for part in lacking]


def missing(packages: Sequence[str]) -> list[str]:
    # The exit status is 1 whenever dpkg has never heard of a name, which is no error here.
    listing = subprocess.run(
        ["dpkg-query", "--show", "--showformat=${Package} ${db:Status-Status}\\n", *packages],
        capture_output=True,
        text=True,
        check=False,
    ).stdout.splitlines()
    return [name for name in packages if f"{name} installed" not in listing]


def ensure(packages: Sequence[str], log: Path, progress: Progress) -> None:
    """Install whichever of `packages` are missing. If none is, no privilege is asked for."""
    if not (absent := missing(packages)):
        return
    install = ["install", "--yes", "--no-install-recommends", *absent]
    by_hand = (
        f"As root, run this and then set up again:\n  apt-get update && apt-get {' '.join(install)}"
    )
    sudo = [] if os.geteuid() == 0 else ["sudo"]
    if sudo and not shutil.which("sudo"):
        raise SetupError(f"Debian packages are missing and there is no sudo. {by_hand}")

    progress.event(f"Installing Debian packages{' with sudo' if sudo else ''}: {' '.join(absent)}")
    # sudo drops the caller's variables, so `env` sets this one on the far side.
    as_root = [*sudo, "env", "DEBIAN_FRONTEND=noninteractive"]
    log.parent.mkdir(parents=True, exist_ok=True)
    log.write_text("")
    # Asking first means that a refused password is asked for once, not by every command.
    if sudo and (status := _run([*sudo, "true"], log)):
        raise SetupError(f"{failure('sudo', status, log)}\n{by_hand}")
    # Neither of the next two decides the outcome: one unreachable source fails the update
    # although the others may hold everything, and the install reports whatever still matters.
    if any(DPKG_JOURNAL.glob("*")):
        _run([*as_root, "dpkg", "--configure", "--pending"], log)
    _run([*as_root, "apt-get", "update"], log)
    # A freshly booted machine is often busy with its own upgrades, so wait for dpkg's lock.
    if status := _run([*as_root, "apt-get", "-o", "DPkg::Lock::Timeout=600", *install], log):
        raise SetupError(f"{failure('Installing Debian packages', status, log)}\n{by_hand}")


def _run(command: Sequence[str], log: Path) -> int:
    # Unlike a build step this stays on the terminal, where sudo asks for the password, and is
    # never killed: dpkg gets the user's Ctrl-C itself and stops where it is safe to.
    with log.open("a") as output:
        print("$", shlex.join(command), file=output, flush=True)
        child = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.STDOUT
        )
        try:
            return child.wait()
        finally:
            child.wait()
