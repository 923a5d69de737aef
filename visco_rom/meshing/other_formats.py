"""The formats that meshio reads.

On a damaged file its readers print, exit or loop for ever, so they run in a process of their own.
"""

import os
import pickle
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from ..runtime.errors import InputError
from . import shapes
from .data import Block, RawMesh, rows_within
from .tags import add_tags

PATIENCE_SECONDS = 15.0
_SECONDS_PER_MEGABYTE = 3.0
_SHAPES = {name: shape for shape in shapes.SHAPES for name in shape.meshio_names}


def read_other(path: Path, size: int) -> RawMesh:
    points, cells, cell_sets, point_sets, cell_data, field_data = _run_meshio(path, size)
    blocks = []
    for index, (kind, nodes) in enumerate(cells):
        if kind not in _SHAPES:
            raise InputError(f"cells of type {kind} are not supported")
        block = Block(_SHAPES[kind], rows_within(nodes, len(points), "node"))
        for name, members in cell_sets.items():
            if not name.startswith("gmsh:") and members[index] is not None:
                block.groups[name] = rows_within(members[index], len(nodes), "cell")
        blocks.append(block)
    add_tags(blocks, cell_data, field_data)
    node_sets = {name: rows_within(one, len(points), "node") for name, one in point_sets.items()}
    return RawMesh(np.asarray(points, dtype=float), blocks, node_sets)


def _run_meshio(path: Path, size: int) -> Any:
    seconds = PATIENCE_SECONDS + _SECONDS_PER_MEGABYTE * size / 2**20
    # Parallel h5py starts MPI, and must not take the child for one of this run's ranks.
    environment = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("OMPI_", "PMIX_", "PMI_")) or "ALLOW_RUN_AS_ROOT" in name
    }
    with TemporaryDirectory() as folder:
        target = Path(folder) / "mesh.pickle"
        script = Path(__file__).with_name("meshio_process.py")
        try:
            done = subprocess.run(
                [sys.executable, "-P", script, path, target],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                env=environment,
                timeout=seconds,
            )
        except subprocess.TimeoutExpired:
            raise InputError(f"reading did not end in {seconds:.0f} s; is it cut short?") from None
        if done.returncode == 0:
            return pickle.loads(target.read_bytes())
    complaint = done.stderr.decode(errors="replace").strip()
    if "Could not deduce file format" in complaint:
        raise InputError(
            f"{path.suffix or 'no extension'} is not a mesh format; use Gmsh's .msh, "
            "Abaqus's .inp, .med, .exo, .xdmf, .bdf or a format that meshio reads"
        )
    if "Traceback" in complaint:
        complaint = complaint.splitlines()[-1]
    raise InputError(f"meshio cannot read it ({' '.join(complaint.split())[:200]})")
