"""The search for near points."""

from scipy.spatial import KDTree

from ..model.numbers import Array


def tree_of(points: Array) -> KDTree:
    """It splits at midpoints, and not at medians.

    Once a compiled kernel is loaded, the processor takes denormal numbers for zero. SciPy splits
    just above a median of 0 at such a number, and would then recurse until it crashes.
    """
    return KDTree(points, balanced_tree=False)
