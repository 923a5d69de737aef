"""Random-looking numbers that depend on a key alone, and so not on the rank that draws them."""

from typing import Any

import numpy as np


def mixed(keys: Any, salt: Any) -> Any:
    """New 64-bit keys, by the finalizer of SplitMix64."""
    x = keys + (np.array(salt, ndmin=1).astype(np.uint64) + 1) * np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> 27)) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> 31)


def keys_at(sites: Any) -> Any:
    """A key for each axis at each of some points of about unit size. Near points may share keys."""
    # Irrational factors keep a regular mesh's nodes off the edges of these bins.
    bins = np.floor(sites * (np.pi * 1e6) + 1 / np.e)
    keys = np.zeros(len(bins), dtype=np.uint64)
    for coordinate in bins.astype(np.int64).T:
        keys = mixed(keys, coordinate)
    return mixed(keys[:, None], np.arange(sites.shape[1])).ravel()


def random_signs(keys: Any, count: int) -> Any:
    """`count` rows of ±1, with an entry per key."""
    return np.array([(mixed(keys, row) >> 63) * 2.0 - 1 for row in range(count)])
