"""A sparse non-negative solution of A w ≈ A 1, where each rank holds some columns of A."""

import numpy as np
from scipy.linalg import qr_delete, qr_insert, solve_triangular

from ..model.numbers import Array
from ..runtime.ranks import Communicator


def sparse_weights(columns: Array, tolerance: float, comm: Communicator) -> Array:
    """The method of Lawson and Hanson (1974), stopped once the residual's norm is so small.

    `columns` has a row for each column of A. If no such weights are fewer than all, they are all 1.
    """
    target, sizes = comm.allreduce(columns.sum(axis=0)), np.linalg.norm(columns, axis=1)
    residual, weights, chosen = target, np.zeros(0), list[tuple[int, int]]()
    q, r = np.zeros((len(target), 0)), np.zeros((0, 0))
    is_open = sizes > 1e-12 * np.linalg.norm(target)
    for _ in range(3 * comm.allreduce(len(columns))):
        if comm.bcast(np.linalg.norm(residual) <= tolerance):
            own = np.zeros(len(columns))
            for (rank, index), weight in zip(chosen, weights, strict=True):
                if rank == comm.rank:
                    own[index] = weight
            return own
        slopes = np.where(is_open, columns @ residual / np.where(is_open, sizes, 1), 0)
        best = comm.allgather(slopes.max(initial=0))
        if max(best) <= 0 or len(chosen) == len(target):
            break
        if (rank := int(np.argmax(best))) == comm.rank:
            is_open[index := int(slopes.argmax())] = False
        index, column = comm.bcast((index, columns[index]) if rank == comm.rank else None, rank)
        if comm.bcast(np.linalg.norm(column - q @ (column @ q)) < 1e-9 * np.linalg.norm(column)):
            continue
        q, r = (
            qr_insert(q, r, column, len(chosen), "col") if chosen else np.linalg.qr(column[:, None])
        )
        chosen, weights = [*chosen, (rank, index)], np.append(weights, 0)
        while (trial := comm.bcast(solve_triangular(r, target @ q))).min() <= 0:
            shares = np.where(trial <= 0, weights / np.maximum(weights - trial, 1e-300), np.inf)
            weights = weights + shares.min() * (trial - weights)
            owner, index = chosen.pop(last := int(shares.argmin()))
            if owner == comm.rank and shares.min() > 0:
                is_open[index] = True
            weights, (q, r) = np.delete(weights, last), qr_delete(q, r, last, which="col")
            q, r = q[:, : len(chosen)], r[: len(chosen)]  # A square Q stays square.
        weights, residual = trial, target - q @ (target @ q)
    return np.ones(len(columns))
