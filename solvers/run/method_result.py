"""What a method returns, and the result that is built from it."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.errors import InfeasibleError
from hdeed_opt.core.evaluation import evaluate
from hdeed_opt.core.result import WHOLE_CASE, Result
from hdeed_opt.core.schedule import to_table
from hdeed_opt.core.screening import not_found
from hdeed_opt.core.user_constraints import NO_CONSTRAINTS, UserConstraints
from hdeed_opt.solvers.run import Run
from hdeed_opt.solvers.run.clock import out_of_time
from hdeed_opt.solvers.run.journal import known
from hdeed_opt.solvers.run.scope import Scope


class PriceScope(NamedTuple):
    """What the prices need to know, since they may free the plan again."""

    constraints: UserConstraints = NO_CONSTRAINTS  # with those that the plan has settled
    has_users_plan: bool = False
    window: int | None = None  # the periods that are kept, if the solve is one window of many


@dataclass(frozen=True, eq=False)
class Prices:
    """Marginal prices by period, the cap's shadow price, and what they hold fixed."""

    load: pd.Series
    held: list[str]
    remarks: list[str]
    emission: float | None = None
    binding_rules: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, case: Case, costs: Array, held: list[str]) -> Self:
        """From what a MW more adds in each period, which is infinite if it cannot be served."""
        prices = np.where(np.isinf(costs), np.nan, costs / case.period_hours)
        weighted = "the prices are of the weighted objective, not of cost alone"
        series = pd.Series(prices, case.periods[: len(costs)], name="price")
        return cls(series, held, [weighted] if case.weight < 1 else [])

    @property
    def basis(self) -> str:
        held = ", ".join(dict.fromkeys(self.held)) or "nothing"
        return "; ".join([f"held fixed: {held}", *dict.fromkeys(self.remarks)])


@dataclass(frozen=True)
class MethodResult:
    stop_reason: str
    prices: Prices | None = None
    all_plans_bound: float = -np.inf


def without_schedule(found: MethodResult) -> InfeasibleError:
    if found.stop_reason == "time_limit":
        return out_of_time()
    return not_found([])


def build_result(run: Run, found: MethodResult, method: str, seed: int, scope: Scope) -> Result:
    """The totals come from the same evaluation as `check`, and never from the method."""
    best, journal, prices = run.best, run.journal, found.prices
    case, plan = best.problem.case, best.problem.plan
    totals = evaluate(case, best.power, plan, constraints=best.constraints)
    bound, stages, history = known(best.bound), journal.stages(), journal.history()
    if found.stop_reason == "internal_error":  # none of the bounds can be trusted
        bound, history = None, history.assign(lower_bound=np.nan)
        stages = tuple(replace(stage, lower_bound=None) for stage in stages)
    return Result(
        case=case.with_plan(plan),
        method=method,
        seed=seed,
        feasible=totals.feasible,
        cost=totals.cost,
        emission=totals.emission,
        objective=totals.objective,
        loss=totals.loss,
        max_violation=totals.max_violation,
        lower_bound=bound,
        bound_scope=None if bound is None else ", ".join(scope.assumptions(case)) or WHOLE_CASE,
        stop_reason=found.stop_reason,
        seconds=run.clock.seconds(),
        evaluations=journal.evaluations,
        stages=stages,
        schedule=to_table(case, best.power, plan),
        history=history,
        prices=prices.load if prices else None,
        emission_price=prices.emission if prices else None,
        price_basis=prices.basis if prices else None,
        notes=tuple(dict.fromkeys([*plan.notes, *journal.notes])),
        binding_rules=prices.binding_rules if prices else {},
        all_plans_bound=known(found.all_plans_bound),
    )
