"""Raise the lower bound in turns: prices first, then period by period on ever finer cells."""

import numpy as np

from hdeed_opt.solvers.bounds.period_bound import PeriodBound
from hdeed_opt.solvers.bounds.price_bound import COARSE, FINE, FreePlan, Levels, PriceBound
from hdeed_opt.solvers.run.clock import Clock
from hdeed_opt.solvers.run.incumbent import Incumbent

# With more units a period's balance costs almost nothing, and its knapsack a great deal.
MOST_UNITS = 50
MOST_UNIT_PERIODS = 20_000
STALLED = 0.02  # a sweep that closes less than this share of the gap calls for finer cells


class Prover:
    def __init__(self, best: Incumbent, clock: Clock, free_plan: FreePlan | None = None) -> None:
        """`best` must have a schedule. Each bound found is handed to it."""
        self._best, self._clock, self._free_plan = best, clock, free_plan
        self.prices: PriceBound | None = None
        self.periods: PeriodBound | None = None
        self.is_spent = False  # more work would not raise the bound
        self._has_fine_prices = False
        self._last_sweep = 0.0
        self._stalled_at: float | None = None
        self._rng = np.random.default_rng(0)  # its own, so that a bound does not alter the search

    def price_roughly(self) -> PriceBound:
        self.prices = PriceBound(self._best.problem, self._best.power, self._free_plan)
        self.periods = None
        self.is_spent = self._has_fine_prices = False
        self._improve(self.prices, COARSE)
        return self.prices

    def tighten(self, work: float) -> None:
        """Finish the prices, then spend about `work` nominal seconds on the periods."""
        prices = self.prices
        if prices is None or self._has_moved(prices):
            prices = self.price_roughly()
        if not self._has_fine_prices:
            self._improve(prices, FINE)
            self._has_fine_prices = True
        if self._stalled_at is not None and self._best.objective < self._stalled_at:
            self.is_spent, self._stalled_at = False, None
        periods, units = self._best.problem.shape
        self.is_spent |= units > MOST_UNITS or periods * units > MOST_UNIT_PERIODS
        self.is_spent |= self._best.problem.case.is_commitment_open or bool(self._free_plan)
        if self.is_spent or not work or self._should_stop():
            return
        if self.periods is None:
            self.periods, self._last_sweep = PeriodBound(prices), 0.0
        allowed = self.periods.work + work
        while not (self.is_spent or self._should_stop()):
            spare = min(allowed - self.periods.work, self._clock.left() * periods / 2)
            if self._last_sweep > spare:
                return
            self._sweep(self.periods)

    def _improve(self, prices: PriceBound, levels: Levels) -> None:
        for bound in prices.improve(levels, self._clock.left):
            self._best.prove(bound)
            if self._should_stop():
                return

    def _sweep(self, periods: PeriodBound) -> None:
        best, before, work_before = self._best, periods.value, periods.work
        for bound in periods.sweep(best.objective, self._rng):
            best.prove(bound)
            if self._should_stop():
                return
        self._last_sweep = periods.work - work_before
        left = best.objective - periods.value
        if left <= 1e-9 * abs(best.objective) + 1e-8 + 1.1 * periods.leeway_worth:
            self.is_spent = True
        elif best.problem.shape[0] == 1 or periods.value - before < STALLED * left:
            # The rest of the gap may be in the schedule, which finer cells would not mend.
            self._stalled_at = best.objective if periods.rounding_loss() < STALLED * left else None
            self.is_spent = self._stalled_at is not None or not periods.halve()
            self._last_sweep *= 3

    def _should_stop(self) -> bool:
        return self._clock.is_up() or self._best.is_proven

    def _has_moved(self, prices: PriceBound) -> bool:
        """Whether the losses would be bounded better around the present best schedule."""
        fleet = self._best.problem.fleet
        moved = abs(self._best.power - prices.reference) > 0.1 * (fleet.p_max - fleet.p_min)
        return fleet.losses.is_quadratic and bool(moved.any())
