"""Raise the lower bound in turns: prices first, then the period bound or the box bound.

Each step goes to whichever of those two, at its recent pace, would halve the gap sooner.
"""

from bisect import bisect_right
from collections.abc import Callable

import numpy as np

from hdeed_opt.core.arrays import Array
from hdeed_opt.solvers.bounds.box_bound import BoxBound
from hdeed_opt.solvers.bounds.period_bound import PeriodBound
from hdeed_opt.solvers.bounds.price_bound import COARSE, FINE, FreePlan, Levels, PriceBound
from hdeed_opt.solvers.bounds.supported import BOX_BOUND, PERIOD_BOUND
from hdeed_opt.solvers.run import Run
from hdeed_opt.solvers.run.scope import Scope

# With more units, the knapsack takes far longer and adds almost nothing to the price bound.
MOST_KNAPSACK_UNITS, MOST_BOX_UNITS = 50, 200
MOST_UNIT_PERIODS = 20_000
HEAD_START = 0.2  # nominal seconds for the boxes, in which most small cases are settled
LEAST_SHARE = 1 / 16  # of the work after that, for either bound
BETWEEN_SUGGESTIONS = 4e-4  # nominal seconds for each output, about three times what one takes

Bound = PeriodBound | BoxBound


class Prover:
    def __init__(
        self,
        run: Run,
        scope: Scope,
        free_plan: FreePlan | None = None,
        try_outputs: Callable[[Array], object] = lambda outputs: None,
    ) -> None:
        """The run must have a schedule. `try_outputs` gets what may be close to a better one."""
        self._run, self._best, self._scope = run, run.best, scope
        self._free_plan, self._try_outputs = free_plan, try_outputs
        self.prices: PriceBound | None = None
        self.periods: PeriodBound | None = None
        self._boxes: BoxBound | None = None
        self._history: dict[Bound, list[tuple[float, float]]] = {}  # of its work and value
        self._has_fine_prices = False
        self._next_suggestion = 0.0

    @property
    def is_spent(self) -> bool:
        """Whether more work would be in vain, unless the schedule improves."""
        return self._has_fine_prices and not self._able()

    @property
    def are_boxes_ahead(self) -> bool:
        return self._boxes in self._able() and self._boxes.value >= self._best.bound

    def price_roughly(self, levels: Levels = COARSE) -> PriceBound:
        best = self._best
        self.prices = PriceBound(
            best.problem,
            best.power,
            self._run.threads,
            self._free_plan,
            self._scope.frees_commitment,
        )
        if self.periods:
            del self._history[self.periods]
        self.periods, self._has_fine_prices = None, False
        self._improve(self.prices, levels)
        return self.prices

    def tighten(self, work: float, with_boxes: bool = True) -> None:
        """Finish the prices, then spend about `work` nominal seconds on the other bounds."""
        prices = self.prices
        if prices is None or self._has_moved(prices):
            prices = self.price_roughly()
        if not self._has_fine_prices:
            self._improve(prices, FINE)
            if not self._run.should_stop():
                self._best.prove(prices.conclude(self._run.clock.left()))
            self._has_fine_prices = True
        if not self._run.should_stop():
            self._begin(prices, with_boxes)
        while work > 0 and (bound := self._most_promising()) and not self._run.should_stop():
            # A step of the boxes cannot be cut short.
            steps = 1 if bound is self._boxes else len(self._best.power)
            if bound.next_work > min(2 * work, self._run.clock.left() * steps / 2):
                return
            work -= self._advance(bound)

    def _begin(self, prices: PriceBound, with_boxes: bool) -> None:
        problem = self._best.problem
        periods, units = problem.shape
        features = self._scope.features(problem.case)
        if periods * units > MOST_UNIT_PERIODS:
            return
        if self._boxes is None and with_boxes and features in BOX_BOUND and units <= MOST_BOX_UNITS:
            self._boxes = BoxBound(prices, self._run.threads)
            self._history[self._boxes] = []
        if self.periods is None and features in PERIOD_BOUND and units <= MOST_KNAPSACK_UNITS:
            self.periods = PeriodBound(prices)
            self._history[self.periods] = []

    def _improve(self, prices: PriceBound, levels: Levels) -> None:
        for bound in prices.improve(levels, self._run.clock.left):
            self._best.prove(bound)
            if self._run.should_stop():
                return

    def _advance(self, bound: Bound) -> float:
        """Returns the work done."""
        before = bound.work
        for value in bound.advance(self._best.objective):
            self._best.prove(value)
            if self._run.should_stop():
                return bound.work - before
        self._history[bound].append((bound.work, bound.value))
        is_due = bound.work >= self._next_suggestion or bound not in self._able()
        if isinstance(bound, BoxBound) and bound.suggestion is not None and is_due:
            self._next_suggestion = 1.1 * bound.work + BETWEEN_SUGGESTIONS * self._best.power.size
            self._try_outputs(bound.suggestion)
        return bound.work - before

    def _able(self) -> list[Bound]:
        return [bound for bound in self._history if not bound.is_spent(self._best.objective)]

    def _most_promising(self) -> Bound | None:
        able = self._able()
        if self._boxes in able and self._boxes.work < HEAD_START:
            return self._boxes
        due = LEAST_SHARE * sum(bound.work for bound in able)
        starved = [bound for bound in able if bound.work < due or len(self._history[bound]) < 3]
        return min(starved or able, key=self._work_to_halve_gap, default=None)

    def _work_to_halve_gap(self, bound: Bound) -> float:
        """If each doubling of its work goes on shrinking its own gap as the last one did."""
        history, best = self._history[bound], self._best
        if not history:
            return 0.0
        work, value = history[-1]
        earlier_work, earlier = history[max(bisect_right(history, (work / 2, np.inf)) - 1, 0)]
        if not -np.inf < earlier < value < best.objective:
            return np.inf
        gaps = np.log([best.gap_with(level) + 1e-16 for level in (earlier, value, best.bound)])
        pace = (gaps[0] - gaps[1] + 1e-12) / np.log(work / earlier_work)
        return work * float(np.expm1(min((gaps[1] - gaps[2] + np.log(2)) / pace, 100)))

    def _has_moved(self, prices: PriceBound) -> bool:
        """Whether the losses would be bounded better around the present best schedule."""
        fleet = self._best.problem.fleet
        moved = abs(self._best.power - prices.reference) > 0.1 * (fleet.p_max - fleet.p_min)
        return fleet.losses.is_quadratic and bool(moved.any()) and not self.are_boxes_ahead
