"""Sequential linear programming: finish a schedule with small LPs around it."""

from dataclasses import dataclass
from typing import Any

from hdeed_opt.core import limits
from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.dispatch_problem import DispatchProblem
from hdeed_opt.core.plan import ARRAYS
from hdeed_opt.core.tolerance import SEARCH, TOLERANCE
from hdeed_opt.models.support.neighbourhood import pin_open_parts, pinned_model
from hdeed_opt.models.support.sizes import model_size, supply_size
from hdeed_opt.models.support.tolerances import loosen_all
from hdeed_opt.models.support.user_changes import add_constraints, first_broken
from hdeed_opt.solvers.backend.highs import solve_model
from hdeed_opt.solvers.feasibility.repair import repair
from hdeed_opt.solvers.linear.local_lp import SECONDS_PER_OUTPUT, LocalLp, Move, priced_within
from hdeed_opt.solvers.linear.pricing import Pricer, free_parts
from hdeed_opt.solvers.run.clock import SECONDS_PER_ENTRY, Clock
from hdeed_opt.solvers.run.incumbent import Incumbent
from hdeed_opt.solvers.run.method_result import Prices, PriceScope
from hdeed_opt.solvers.run.scope import OUTPUTS_ONLY, Scope

JUMP = 1e-5  # of the objective; more than a repair within the tolerance should cost
FEW_LPS, MOST_LPS = 6, 100
MOST_WORK = 100_000  # units times periods, in all the LPs that finish a schedule


@dataclass(frozen=True)
class Polisher:
    """Its LPs may change the plan if the `scope` frees it, but never the commitment."""

    best: Incumbent
    clock: Clock
    scope: Scope = OUTPUTS_ONLY

    def offer(self, problem: DispatchProblem, power: Array, is_rough: bool = False) -> bool:
        """Offer a model's solution once it truly balances, or else as it is.

        A rough one comes from a loosened model, and counts only if it does not need the tolerance.
        """
        repaired, objective = repair(problem, power[None])[0], float(problem.objective(power))
        # Where curves jump, the repair's tiny moves can land on a far dearer segment.
        has_jumped = problem.objective(repaired) > objective + JUMP * self.best.size(objective)
        for candidate in (power, repaired) if has_jumped else (repaired, power):
            is_clean = not is_rough or problem.worst_excess(candidate) <= SEARCH
            is_wanted = is_clean and self.best.would_keep(candidate, problem)
            if is_wanted and self._keeps_constraints(problem, candidate):
                return self.best.offer(candidate, problem)
            if problem.worst_excess(candidate) <= SEARCH and not is_wanted:
                break
        return False

    def polish(self, problem: DispatchProblem, outputs: Array) -> Move | None:
        """Step from `outputs` toward the best schedule on the same segments and valve arcs."""
        return self._descend(problem, outputs, self.scope.frees_plan, FEW_LPS, precision=1e-9)

    def finish(self, price_scope: PriceScope) -> Prices | None:
        """Settle the best schedule, since only then can an LP give its prices.

        One window of many goes no further than its prices need.
        """
        best = self.best
        if not best.is_found or best.power.size > limits.UNIT_PERIODS_LP:
            return None
        is_window = bool(price_scope.window)
        most = min(max(MOST_WORK // best.power.size, FEW_LPS), MOST_LPS)
        last = self._descend(best.problem, best.power, False, most, for_prices=is_window)
        if last is None or not last.is_priced:
            return None
        is_tied = abs(last.objective - best.objective) <= 1e-9 * best.size(best.objective)
        distance = min(abs(point - best.power).max() for point in (last.steps.centre, last.power))
        is_near = distance <= priced_within(best.problem.case)
        pricer = Pricer(last, price_scope, self.clock)
        return pricer.prices(self.scope.constraints) if is_tied or is_near else None

    def seconds_to_finish(self, price_scope: PriceScope) -> float:
        case = self.best.problem.case
        solving = (FEW_LPS + 2) * SECONDS_PER_OUTPUT * len(case.fleet) * case.period_count
        seconds = SECONDS_PER_ENTRY * model_size(case, 1) + solving
        if free_parts(case, price_scope):  # the prices need a second model
            seconds += seconds + SECONDS_PER_ENTRY * supply_size(case)
        return seconds + 0.1

    def _descend(
        self, problem: DispatchProblem, outputs: Array, frees_plan: bool, most: int, **options: Any
    ) -> Move | None:
        """Offer each LP's solution, and return the last."""
        case, last = self._modelled(problem), None
        if self.clock.can_build(model_size(case, 1)):
            lp = LocalLp(case, self.scope.constraints, problem.plan, ARRAYS * frees_plan)
            for last in lp.descend(problem, outputs, self.clock, most, **options):
                self.offer(last.problem, last.power)
        return last

    def _modelled(self, problem: DispatchProblem) -> Case:
        """A free commitment needs variables only if the user's constraints might use them."""
        scope = self.scope if self.scope.constraints else Scope(self.scope.frees_plan)
        return scope.case_to_model(problem)

    def _keeps_constraints(self, problem: DispatchProblem, power: Array) -> bool:
        if not self.scope.constraints:
            return True
        case, clock = self._modelled(problem), self.clock
        if not clock.overtime().can_build(model_size(case, 1)):
            return False
        model = pinned_model(case, power)
        add_constraints(model, self.scope.constraints)
        pin_open_parts(model, case, problem.plan)
        loosen_all(model, case, 10 * TOLERANCE * len(case.fleet))  # `best` judges the case's rules
        return solve_model(model, clock.overtime()).has_solution and first_broken(model) is None
