"""Commented cases to start from."""

import tomllib
from os import PathLike
from pathlib import Path

from ..runtime.errors import require_choice
from .folder import write_new

_FOLDER = Path(__file__).parents[1] / "examples"


def list_examples() -> dict[str, str]:
    """List the cases that ship with the package.

    Returns
    -------
    dict
        Under each name, a line that says what it is.

    Examples
    --------
    >>> list(vr.list_examples())
    ['mount', 'pulse', 'round-mount', 'sandwich', 'tissue']
    """
    return {
        path.stem: path.read_text("utf-8").partition("\n")[0].lstrip("# ")
        for path in sorted(_FOLDER.glob("*.toml"))
    }


def write_example(name: str, folder: str | PathLike[str] = ".") -> Path:
    """Write a commented case to start from, and its mesh if it has one.

    Parameters
    ----------
    name
        One of `list_examples`.
    folder
        Where to write. A file there that was edited is not overwritten.

    Returns
    -------
    pathlib.Path
        That of `case.toml`.

    Examples
    --------
    >>> vr.write_example("mount", "my-mount").as_posix()
    'my-mount/case.toml'
    """
    require_choice("example", name, list_examples())
    case = _FOLDER / f"{name}.toml"
    files = {"case.toml": case.read_bytes()}
    if mesh := tomllib.loads(case.read_text("utf-8"))["mesh"].get("file"):
        files[mesh] = (_FOLDER / mesh).read_bytes()
    write_new(Path(folder), files)
    return Path(folder, "case.toml")
