"""Proper orthogonal decomposition: snapshots, inner products and the correlation eigenproblem."""
