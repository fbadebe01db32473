"""The inner loops of the knapsack, compiled by Numba.

A table holds a cost per bin. Costs are single precision, for speed, and never negative, so their
rounding error is a small share of each sum; the caller allows for it. Such floats are in the
same order as their bits read as integers, and integer minima vectorise: seven times as fast.
"""

import numpy as np
from numpy.typing import NDArray

from hdeed_opt.core.arrays import Array, Indices
from hdeed_opt.solvers.jit import allocating_kernel

Table = NDArray[np.float32]


@allocating_kernel
def fill_bins(costs: Array, bins: Indices, size: int) -> Table:
    """For each bin, the cheapest cell that touches it. `bins` is [(first, last), cell]."""
    table = np.full(size, np.inf, np.float32)
    for cell in range(len(costs)):
        for place in range(bins[0, cell], bins[1, cell] + 1):
            table[place] = min(table[place], np.float32(costs[cell]))
    return table


@allocating_kernel
def read_bins(table: Table, bins: Indices) -> Array:
    """For each cell, the cheapest bin that it touches."""
    costs = np.full(bins.shape[1], np.inf)
    for cell in range(len(costs)):
        for place in range(bins[0, cell], bins[1, cell] + 1):
            costs[cell] = min(costs[cell], table[place])
    return costs


@allocating_kernel
def combine(table: Table, others: Table, offset: int, size: int) -> Table:
    """out[s] = the least table[b] + others[s + offset - b]: their cheapest way to each sum."""
    out = np.full(size, np.inf, np.float32)
    bits = out.view(np.int32)
    for b in range(len(table)):
        cost, start, stop = table[b], max(b - offset, 0), min(b - offset + len(others), size)
        if cost < np.inf and start < stop:
            sums, rest = bits[start:stop], others[start + offset - b : stop + offset - b]
            for s in range(len(sums)):
                sums[s] = min(sums[s], np.float32(cost + rest[s]).view(np.int32))
    return out


@allocating_kernel
def complete(table: Table, before: Table, after: Table, offset: int) -> Table:
    """out[b] = the least before[s] + after[s + b + offset], for the bins that `table` allows."""
    out = np.full(len(table), np.inf, np.float32)
    bits = out.view(np.int32)
    for b in range(len(table)):
        start, stop = max(-b - offset, 0), min(len(after) - b - offset, len(before))
        if table[b] < np.inf and start < stop:
            left, right = before[start:stop], after[start + b + offset : stop + b + offset]
            least = bits[b]
            for s in range(len(left)):
                least = min(least, np.float32(left[s] + right[s]).view(np.int32))
            bits[b] = least
    return out
