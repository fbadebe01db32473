"""The period bound, a Lagrangian decomposition: the price bound with each period truly balanced.

Prices let a period balance on average only, with every unit on a valve point. Here each cell's
priced cost is split in two. One part stays on the unit's path through time. The other goes to the
period, whose cheapest balanced choice of cells is a knapsack. Any split gives a valid bound, and
sweeps over the periods move cost to whichever side makes it count.

The commitment must be settled.
"""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from hdeed_opt.core.arrays import Array, Flags, Indices
from hdeed_opt.core.tolerance import less_rounding
from hdeed_opt.solvers.bounds.cells import ROUNDING, cut_cells, split_cells
from hdeed_opt.solvers.bounds.knapsack import Knapsack
from hdeed_opt.solvers.bounds.path_kernel import price_cells, sliding_minimum
from hdeed_opt.solvers.bounds.price_bound import PriceBound

FIRST_CELLS = 200  # per unit
CELLS_PER_BIN = 2
FINEST_BIN = 1e-5  # MW
MOST_CELL_ENTRIES = 1e7  # periods times cells
MOST_SUM_ENTRIES = 2e7  # in one period's knapsack
STALLED = 0.02  # a sweep that closes less than this share of the gap calls for finer cells
HANDED_BACK = 0.5  # share of what a period learns about a unit that returns to the unit's path


class PeriodBound:
    """`regret` [period, cell] is how far using a cell raises the bound.

    It is infinite where no schedule that beats the ceiling can use the cell.
    """

    def __init__(self, prices: PriceBound) -> None:
        self.problem = problem = prices.problem
        self.value = -np.inf
        self.work = 0.0  # in nominal seconds, counted and not timed
        self.next_work = 0.0
        self._spent_at = np.inf  # more work is in vain until the ceiling is below this
        self._rng = np.random.default_rng(0)  # its own, so that a bound does not alter the search
        self.cells = cut_cells(problem, FIRST_CELLS)
        self._pricing, self._constant = prices.pricing()
        self._leeway_worth = prices.leeway_worth(self._pricing)
        self._shortfall = prices.shortfall()
        spans = problem.fleet.p_max - problem.fleet.p_min
        self._bin = CELLS_PER_BIN * max(spans.mean(), 1e-6) / FIRST_CELLS
        self._largest_knapsack = 0
        self.regret = np.zeros((problem.shape[0], len(self.cells.unit)))
        self._in_period = np.zeros_like(self.regret)
        self._period_minima = np.zeros(problem.shape[0])
        self._is_forward = True
        self._start_level()

    def is_spent(self, ceiling: float) -> bool:
        return ceiling >= self._spent_at

    def advance(self, ceiling: float) -> Iterator[float]:
        """One sweep, yielding the bound. If it gains little, the next will have finer cells."""
        before, work_before = self.value, self.work
        yield from self.sweep(ceiling, self._rng)
        self.next_work, left = self.work - work_before, ceiling - self.value
        if left <= 1e-9 * abs(ceiling) + 1.1 * self._leeway_worth:
            self._spent_at = -np.inf
        elif self.problem.shape[0] == 1 or self.value - before < STALLED * left:
            self.next_work *= 3
            # The rest of the gap may be in the schedule, which finer cells would not mend.
            if self._rounding_loss() < STALLED * left or not self.halve():
                self._spent_at = ceiling

    def _rounding_loss(self) -> float:
        """A generous estimate of what finer cells and bins could add to the bound."""
        fleet = self.problem.fleet
        slope = fleet.slope_spread(self.problem.curves)
        return len(self.regret) * len(fleet) * self._bin * slope

    def halve(self) -> bool:
        """Halve the open cells and the bins, unless the tables would outgrow their memory."""
        kept = np.flatnonzero(np.isfinite(self.regret).any(axis=0))
        if (
            2 * len(kept) * len(self.regret) > MOST_CELL_ENTRIES
            or 2 * self._largest_knapsack > MOST_SUM_ENTRIES
            or self._bin < FINEST_BIN
        ):
            return False
        self.cells, parents = split_cells(self.problem, self.cells, kept)
        self.regret, self._in_period = self.regret[:, parents], self._in_period[:, parents]
        self._bin /= 2
        self._start_level()
        return True

    def sweep(self, ceiling: float, rng: Generator) -> Iterator[float]:
        """Visit every period once, yielding the bound. Sweeps run forward and back in turn.

        `ceiling` is the objective of a feasible schedule, and must never rise.
        """
        for period in self._walk():
            through = self._from_past[period] + self._cost[period] + self._from_future[period]
            least = np.minimum.reduceat(through, self.cells.first[:-1])
            self._period_minima[period] = 0.0
            elsewhere = self._constant + least.sum() + self._period_minima.sum()
            if elsewhere < ceiling:
                excess, room = through - least[self.cells.unit], ceiling - less_rounding(elsewhere)
                self._period_minima[period] = self._share_out(period, excess, room, rng)
            total = elsewhere + self._period_minima[period]
            # A value above the ceiling would be a fault, so it is left for the incumbent to catch.
            self.value = max(self.value, less_rounding(total))
            yield self.value
            if total >= ceiling:
                return

    def _start_level(self) -> None:
        self._cost = np.empty_like(self.regret)
        first = self.cells.first
        for period, unit in np.ndindex(self.problem.shape):
            costs = self._cost[period, first[unit] : first[unit + 1]]
            price_cells(self.cells, self._pricing, period, unit, costs)
        self._cost[np.isinf(self.regret)] = np.inf
        self._from_past, self._from_future = np.zeros((2, *self._cost.shape))
        for _ in self._walk():
            pass

    def _walk(self) -> Iterator[int]:
        """Go through the periods, keeping the cost of the cheapest way into each cell."""
        step = 1 if self._is_forward else -1
        arrival = self._from_past if self._is_forward else self._from_future
        runs = self.cells.sources if self._is_forward else self.cells.targets
        self._is_forward = not self._is_forward
        self.work += 3e-8 * self._cost.size
        periods = range(len(self._cost))[::step]
        for period in periods:
            yield period
            if period != periods[-1]:
                so_far = arrival[period] + self._cost[period] - self._in_period[period]
                sliding_minimum(so_far, runs, 0, np.empty_like(so_far), arrival[period + step])
                for unit in np.flatnonzero(~self._pricing.is_linked[max(period, period + step)]):
                    its_cells = slice(*self.cells.first[unit : unit + 2])
                    arrival[period + step, its_cells] = so_far[its_cells].min()

    def _share_out(self, period: int, excess: Array, room: float, rng: Generator) -> float:
        """Give the period each cell's `excess`, hand some back, and return the period's minimum."""
        members = self._by_unit(excess <= room, rng)
        bins = [self._bins(period, member) for member in members]
        costs = [excess[member] for member in members]
        knapsack = Knapsack(costs, bins, self._shortfall[period] / self._bin)
        regret = np.full_like(excess, np.inf)
        for own in members:
            marginal = knapsack.marginals()
            is_open = marginal <= room
            if not is_open.any():
                return np.inf
            cells = own[is_open]
            regret[cells] = marginal[is_open] - marginal.min()
            self._in_period[period, cells] = excess[cells] - HANDED_BACK * regret[cells]
            knapsack.advance(np.where(is_open, self._in_period[period, own], np.inf))
        self.regret[period] = regret
        self._cost[period, np.isinf(regret)] = np.inf
        self.work += knapsack.work
        self._largest_knapsack = max(self._largest_knapsack, knapsack.size)
        return knapsack.minimum()

    def _by_unit(self, is_open: Flags, rng: Generator) -> list[Indices]:
        """Each unit's open cells. The order is random, since the first units get back the most."""
        cells = np.flatnonzero(is_open)
        members = np.split(cells, np.searchsorted(cells, self.cells.first[1:-1]))
        return [members[unit] for unit in rng.permutation(len(members))]

    def _bins(self, period: int, members: Indices) -> Indices:
        """The first and last bin of supply that each of one unit's cells can stand for."""
        unit = self.cells.unit[members[0]]
        move = self.cells.ends.take(members, axis=1) - self._pricing.reference[period, unit]
        move *= self._pricing.on[period, unit]
        supply = self._pricing.gain[period, unit] * move
        least_bend, most_bend = self.problem.fleet.losses.curvature_range
        margin = max(-least_bend, most_bend) * (move[1] - move[0]) ** 2 / 4 + ROUNDING
        margin += self.problem.leeway.balance / len(self.problem.fleet)
        low = np.minimum(*(supply - most_bend * move**2)) - margin
        high = np.maximum(*(supply - least_bend * move**2)) + margin
        return np.rint(np.array([low, high]) / self._bin).astype(np.int64)
