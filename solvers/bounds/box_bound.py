"""The box bound: branch and bound in every period at once. `boxes.py` has the details.

An emission cap ties all periods together, so it gets a price. If no price makes the cheapest path
just meet the cap, the boxes are parted into two branches, which each find a price of their own.

The commitment must be settled.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hdeed_opt.core.arrays import Array
from hdeed_opt.solvers.bounds.boxes import Boxes
from hdeed_opt.solvers.bounds.price_bound import PriceBound
from hdeed_opt.solvers.run.threads import Threads

MOST_ENTRIES = 3e6  # boxes times units, at about 150 bytes each
# Errors of the cheapest path, as shares of the gap. Below the first, its outputs are worth trying
# and its emission is worth steering by. Below the second, cutting can add no more.
NEARLY_TRUE, TRUE = 0.2, 1e-4


class _Trial(NamedTuple):
    """The bound at one price of emission. Its slope there is the path's `excess` over the cap."""

    price: float
    value: float
    excess: float
    path: Array


@dataclass(eq=False)
class _Branch:
    boxes: Boxes
    trials: dict[bool, _Trial] = field(default_factory=dict)  # the last under the cap, and over it


class BoxBound:
    """`suggestion` is the outputs on the last cheapest path, if they were nearly a schedule."""

    def __init__(self, prices: PriceBound, threads: Threads) -> None:
        self.problem = problem = prices.problem
        self.value = -np.inf
        self.work = self.next_work = 0.0  # in nominal seconds, counted and not timed
        self.suggestion: Array | None = None
        boxes = Boxes(problem, prices.reference, prices.pricing()[0].emission, threads)
        self._branches = [_Branch(boxes)]
        self._spent_at = np.inf  # more work is in vain until the ceiling is below this

    def is_spent(self, ceiling: float) -> bool:
        return ceiling >= self._spent_at

    def advance(self, ceiling: float) -> Iterator[float]:
        """One step in the lowest branch. `ceiling` is a feasible objective, and must never rise."""
        branch = min(self._branches, key=lambda other: other.boxes.value)
        boxes, self.suggestion = branch.boxes, None
        self.next_work = boxes.step(ceiling)
        self.work += self.next_work
        if (left := ceiling - boxes.value) < 0:
            self._branches.remove(branch)
        elif boxes.error <= NEARLY_TRUE * left + 1e-9 * abs(ceiling):
            self.suggestion = boxes.path
            is_true = boxes.error <= TRUE * left + 1e-9 * abs(ceiling)
            is_lowest = all(boxes.value <= other.boxes.value for other in self._branches)
            if not self._steer(branch, ceiling) and is_true and is_lowest:
                self._spent_at = ceiling
        if sum(len(other.boxes) for other in self._branches) * self.problem.shape[1] > MOST_ENTRIES:
            self._spent_at = ceiling
        # A value above the ceiling would be a fault, so it is left for the incumbent to catch.
        self.value = min((other.boxes.value for other in self._branches), default=np.inf)
        yield self.value

    def _steer(self, branch: _Branch, ceiling: float) -> bool:
        """Find a better price of emission, or else branch. False if the cap calls for neither."""
        problem, boxes = self.problem, branch.boxes
        if problem.emission_budget is None:
            return False
        excess = float(problem.emission(boxes.path)) - problem.emission_budget
        excess -= problem.leeway.emission
        if excess == 0 or (excess < 0 and boxes.price == 0):
            return False
        branch.trials[excess > 0] = _Trial(boxes.price, boxes.least, excess, boxes.path)
        if len(branch.trials) < 2:
            # Aim beyond the ceiling: either the branch is ruled out, or the path changes sides.
            usual = problem.usual_emission_price
            most = 3 * boxes.price + usual
            step = np.clip(1.5 * (ceiling - boxes.least) / excess, -boxes.price, most)
            boxes.reprice(boxes.price + float(step))
            return abs(step) > 1e-9 * boxes.price and boxes.price < 1e9 * usual

        under, over = branch.trials[False], branch.trials[True]
        rise = under.value - over.value - under.excess * (under.price - over.price)
        rise /= over.excess - under.excess  # to where the two tangents meet
        boxes.reprice(max(over.price + rise, 0.0))
        if over.value + rise * over.excess - boxes.value > NEARLY_TRUE * (ceiling - boxes.value):
            return True
        apart = abs(over.path - under.path)
        period, unit = np.unravel_index(apart.argmax(), apart.shape)
        if apart[period, unit] < 1e-7:
            return False
        middle = (over.path[period, unit] + under.path[period, unit]) / 2
        self._branches.remove(branch)
        self._branches += map(_Branch, boxes.halves(int(period), int(unit), middle))
        return True
