"""The other files that a mesh file reads. They belong to its identity, and to any copy of it."""

from pathlib import Path

from .abaqus_cards import as_one_text, included_files
from .nastran_cards import NASTRAN_SUFFIXES, BulkData
from .xdmf import XDMF_SUFFIXES, data_files


def companions(path: Path) -> list[Path]:
    match path.suffix.lower():
        case ".inp":
            return included_files(path)
        case suffix if suffix in NASTRAN_SUFFIXES:
            return BulkData(path).files[1:]
        case suffix if suffix in XDMF_SUFFIXES:
            names = data_files(path)
        case ".node" | ".ele":  # TetGen's pair.
            names = [f"{path.stem}.node", f"{path.stem}.ele"]
        case ".xml":  # DOLFIN keeps each field of tags in a file of its own.
            others = sorted(one.name for one in path.parent.glob("*.xml"))
            names = [name for name in others if name.startswith(f"{path.stem}_")]
        case _:
            names = []
    files = [path.parent / name for name in dict.fromkeys(names)]
    return [file for file in files if file != path and file.is_file()]


def portable(path: Path) -> tuple[bytes, dict[str, bytes]]:
    """The content of a mesh file for another folder, and of the files to put beside it there."""
    others = companions(path)
    if others and path.suffix.lower() == ".inp":
        return as_one_text(path).encode(), {}
    if others and path.suffix.lower() in NASTRAN_SUFFIXES:
        return "\n".join(line for _, line in BulkData(path).lines).encode(), {}
    beside = {file.name: file.read_bytes() for file in others if file.parent == path.parent}
    return path.read_bytes(), beside
