"""One period's balance as a knapsack: a cell for each unit, with supplies that meet the load."""

import numpy as np

from hdeed_opt.core.arrays import Array, Indices
from hdeed_opt.solvers.bounds.knapsack_kernel import combine, complete, fill_bins, read_bins


class Knapsack:
    """Go through the units in order with `marginals` and `advance`, then read `minimum`.

    For each unit, `costs` are its cells' and `bins` the [(first, last), cell] supply they can
    stand for. Costs are zero or more. Every figure returned errs on the low side.
    """

    def __init__(self, costs: list[Array], bins: list[Indices], target: float) -> None:
        target -= sum(ends.min() for ends in bins)
        self._costs, self._bins = costs, [ends - ends.min() for ends in bins]
        sizes = np.array([ends.max() + 1 for ends in self._bins])
        self._tables = list(map(fill_bins, costs, self._bins, sizes))

        # Rounding to a bin moves each unit's supply by up to a half.
        least, most = int(np.ceil(target - len(bins) / 2)), int(np.floor(target + len(bins) / 2))
        # Before unit k, only `counts[k]` sums from `lows[k]` on can still end in that range.
        reach = np.append(0, np.cumsum(sizes - 1))
        lows = np.maximum(least - (reach[-1] - reach), 0)
        self._counts = np.maximum(np.minimum(most, reach) - lows + 1, 0)
        self._shifts = np.diff(lows)

        self._after = [np.zeros(self._counts[-1], np.float32)]
        for k in range(len(bins) - 1, 0, -1):
            backward, offset = self._tables[k][::-1].copy(), sizes[k] - 1 - self._shifts[k]
            self._after.append(combine(backward, self._after[-1], offset, self._counts[k]))
        self._before, self._floor, self._unit = np.zeros(1, np.float32), 0.0, 0
        self._precision = 1 - 2e-7 * len(bins)

        self.size = int(self._counts.sum())
        filled = [np.isfinite(table).sum() for table in self._tables]
        products = float(np.minimum(self._counts[:-1], self._counts[1:]) @ filled)
        touched = sum(float((ends[1] - ends[0]).sum()) for ends in bins)
        self.work = (
            3e-10 * products + 4e-9 * touched + 6e-8 * sum(map(len, costs)) + 1e-4 * len(bins)
        )

    def marginals(self) -> Array:
        """For each cell of the present unit, the cheapest balanced choice that uses it."""
        k = self._unit
        rest = complete(self._tables[k], self._before, self._after.pop(), -self._shifts[k])
        return self._floor + (self._costs[k] + read_bins(rest, self._bins[k])) * self._precision

    def advance(self, costs: Array) -> None:
        """Give the present unit's cells their final costs, and go on to the next unit."""
        k = self._unit
        table = fill_bins(costs - costs.min(), self._bins[k], len(self._tables[k]))
        self._before = combine(table, self._before, self._shifts[k], self._counts[k + 1])
        self._floor += costs.min()
        self._unit += 1

    def minimum(self) -> float:
        return self._floor + float(self._before.min(initial=np.inf)) * self._precision
