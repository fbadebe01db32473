"""Marginal prices: what one more MWh of load would cost, and one more unit of a cap would save."""

from collections import deque
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
from pyomo.common.gc_manager import PauseGC

from hdeed_opt.core.case import Case
from hdeed_opt.core.formatting import format_number
from hdeed_opt.core.magnitudes import near_zero
from hdeed_opt.core.plan import ARRAYS, SYSTEM_ARRAYS
from hdeed_opt.core.user_constraints import UserConstraints
from hdeed_opt.models.plan import smooths_delivery
from hdeed_opt.models.support.sizes import model_size, supply_size
from hdeed_opt.models.support.values import flows_both_ways
from hdeed_opt.solvers.effort import NOTICEABLE
from hdeed_opt.solvers.linear.local_lp import LocalLp, Move
from hdeed_opt.solvers.linear.margins import margins
from hdeed_opt.solvers.run.clock import Clock
from hdeed_opt.solvers.run.method_result import Prices, PriceScope

MOST_LPS = 20  # to settle with a free plan
MANY_OUTPUTS = 2000  # units times periods, above which four or five digits must do
MOST_CLOSINGS = 4  # of the periods in which a flow goes both ways; then those of all the periods


def free_parts(case: Case, scope: PriceScope) -> Collection[str]:
    """The arrays of the plan that may answer more load: those chosen for the objective."""
    if scope.has_users_plan:
        return ("unserved",) * (case.shedding_cost is not None)
    if (case.renewables or case.storage) and not smooths_delivery(case.with_plan(None)):
        return ARRAYS
    return SYSTEM_ARRAYS * case.has_market


@dataclass(frozen=True)
class Pricer:
    """`settled` is an LP that is at rest at the schedule, under its plan."""

    settled: Move
    scope: PriceScope
    clock: Clock

    def prices(self, constraints: UserConstraints) -> Prices | None:
        """If there is no time to free the plan, they hold it fixed, under the LP's constraints."""
        free = free_parts(self.settled.problem.case, self.scope)
        freed = self._with_free_plan(free, self.scope.constraints) if free else None
        return freed or self._read(self.settled, (), constraints)

    def _with_free_plan(self, free: Collection[str], constraints: UserConstraints) -> Prices | None:
        problem, case = self.settled.problem, self.settled.problem.case
        modelled = case.with_commitment(None) if constraints else case
        if not self.clock.can_build(model_size(modelled, 1) + supply_size(case)):
            return None
        with PauseGC():  # building a model leaves no garbage to look for
            lp = LocalLp(modelled, constraints, problem.plan, free, is_relaxed=True)
        relaxed = move = self._settle(lp)
        for closings in range(MOST_CLOSINGS + 1):
            if move is None or not flows_both_ways(move.problem.plan):
                break
            offender = move.problem.plan if closings < MOST_CLOSINGS else None
            lp.keep_directions(problem.plan, offender)
            move = self._settle(lp)
        if move is None or relaxed is None:
            return None
        # Flows that go both ways by a mere tie change no price.
        is_tie = move.objective - relaxed.objective <= 1e-9 * self._size
        move = relaxed if is_tie else move
        return self._read(move, free, constraints, holds_directions=not is_tie)

    def _settle(self, lp: LocalLp) -> Move | None:
        start = self.settled
        is_rough = bool(self.scope.window) or start.power.size > MANY_OUTPUTS
        moves = lp.descend(start.problem, start.power, self.clock, MOST_LPS, for_prices=is_rough)
        return next((last for last in deque(moves, 1) if last.is_priced), None)

    @property
    def _size(self) -> float:
        return max(abs(self.settled.objective), near_zero(self.settled.problem.case))

    def _read(
        self,
        move: Move,
        free: Collection[str],
        constraints: UserConstraints,
        holds_directions: bool = False,
    ) -> Prices | None:
        case, window = move.problem.case, self.scope.window
        periods = window or case.period_count
        if not (found := margins(move, periods, self.clock)):
            return None
        held = _held(move, free)
        held += ["the added constraints"] * bool(constraints)
        held += ["the direction of each store and of the grid"] * holds_directions
        prices = Prices.of(case, found.more_load, held)
        remarks = [*prices.remarks]
        if self.settled.objective - move.objective > NOTICEABLE * self._size:
            remarks += ["the prices are those of a nearby plan that suits the units' curves better"]
        if not window and np.isinf(found.more_load[0]) and np.isfinite(found.less_load):
            saving = format_number(-found.less_load / case.period_hours + 0.0)
            remarks += [f"one MWh less would save {saving} {case.labels.price}"]
        binding = _binding(constraints, found.reached)
        return replace(prices, remarks=remarks, emission=found.cap, binding_rules=binding)


def _binding(constraints: UserConstraints, reached: Collection[str]) -> dict[str, str]:
    """For each unit, an added rule that is at its limit, and bears on its first output."""
    return {
        term.labels[0]: row.name
        for row in constraints.rows
        for term in row.terms
        if row.name in reached and (term.variable, term.period) == ("power", 1)
    }


def _held(move: Move, free: Collection[str]) -> list[str]:
    problem, case = move.problem, move.problem.case
    is_held = {
        "the renewable plan": (case.renewables or case.storage) and "to_grid" not in free,
        "the grid's trade": case.grid and "grid_import" not in free,
        "the load that is shed": case.shedding_cost is not None and "unserved" not in free,
        "the commitment": case.can_switch,
        "each unit's valve arc": problem.curves.amplitude.any(),
        "each unit's side of its zones": problem.fleet.has_gaps,
        "each unit's segment": problem.fleet.segments.is_split.any(),
    }
    return [name for name in is_held if is_held[name]]
