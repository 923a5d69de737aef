"""Distributed vectors in a file that any number of ranks can read.

Each rank's slice is stored with the sites of its nodes, by which a reader finds its own. Rank 0
writes one slice at a time, so no rank ever holds a whole vector.
"""

from collections import deque
from collections.abc import Mapping
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ..meshing.trees import tree_of
from ..model.numbers import Array
from ..runtime.errors import InputError
from ..runtime.hashing import keys_at
from ..runtime.ranks import Communicator, on_root
from .hdf5 import get, put, writing

_ROWS_PER_BLOCK = 16
_TAG = 7001
_ROUND_OFF = 1e-12
"""How far a site may move from one machine to another, over the largest coordinate."""


def write_vectors(
    path: Path,
    kind: str,
    description: Mapping[str, Any],
    comm: Communicator,
    sites: Array,
    vectors: Mapping[str, Array],
    shared: Mapping[str, Array],
) -> None:
    """`vectors` are sets of local rows; `shared` are small arrays that rank 0 has whole."""
    blocks = {"sites": sites}
    for name, rows in vectors.items():
        for number, start in enumerate(range(0, max(len(rows), 1), _ROWS_PER_BLOCK)):
            blocks[f"{name}/{number}"] = rows[start : start + _ROWS_PER_BLOCK]
    slices = (
        (f"slices/{rank}/{name}", _from_rank(comm, rank, block))
        for rank in range(comm.size)
        for name, block in blocks.items()
    )

    def write() -> None:
        with ExitStack() as stack:
            # Even after a failure every block is received, or its sender would wait for ever.
            stack.callback(deque, slices, maxlen=0)
            file = stack.enter_context(writing(path, kind, description))
            for name, values in chain(shared.items(), slices):
                put(file, name, values)

    if comm.rank:
        for block in blocks.values():
            comm.ssend(block, dest=0, tag=_TAG)
    on_root(comm, write)


def _from_rank(comm: Communicator, rank: int, own: Array) -> Array:
    return comm.recv(source=rank, tag=_TAG) if rank else own


def read_vectors(file: h5py.File, name: str, sites: Array) -> Array:
    """This rank's part of a set of vectors."""
    first = file[f"slices/0/{name}"]
    rows = np.empty((sum(len(block) for block in first.values()), sites.size))
    found = np.zeros(sites.size, dtype=int)
    for piece in file["slices"].values():
        mine, theirs = _shared(piece, sites)
        found += np.bincount(mine, minlength=sites.size)
        for number in range(len(first)) if len(mine) else ():
            block = get(piece, f"{name}/{number}")
            rows[number * _ROWS_PER_BLOCK :][: len(block), mine] = block[:, theirs]
    if (found > 1).any():
        raise InputError("some cells of its mesh coincide, so their values cannot be told apart")
    if not found.all():
        raise InputError("it belongs to another mesh or degree")
    return rows


def _shared(piece: h5py.Group, sites: Array) -> tuple[Array, Array]:
    """The numbers of the unknowns that a slice has of these: here, and in the slice."""
    if "keys" in piece:  # Version 1 has only hashes of the sites.
        own, stored = keys_at(sites), get(piece, "keys")
        order, theirs = np.argsort(own), np.flatnonzero(np.isin(stored, own))
        return order[np.searchsorted(own, stored[theirs], sorter=order)], theirs
    stored, axes = get(piece, "sites"), np.arange(sites.shape[1])
    if np.array_equal(stored, sites) or not stored.size or stored.shape[1] != len(axes):
        return (same := np.arange(sites.size * np.array_equal(stored, sites))), same
    reach = _ROUND_OFF * max(np.abs(stored).max(), 1)
    nearest = tree_of(sites).query(stored, distance_upper_bound=reach)[1]
    theirs = np.flatnonzero(nearest < len(sites))
    mine, theirs = (
        np.add.outer(len(axes) * one, axes).ravel() for one in (nearest[theirs], theirs)
    )
    return mine, theirs
