"""Bounds that cover every plan: a joint solve's, and one on what planning first can have cost."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from hdeed_opt.core import limits
from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.rules import SUPPLY
from hdeed_opt.core.thermal import ThermalProblem
from hdeed_opt.models.system import supply_size
from hdeed_opt.solvers.exact.adaptive_milp import convex_bound
from hdeed_opt.solvers.linear.supply_lp import SupplyLp
from hdeed_opt.solvers.request import SECONDS_PER_OUTPUT, Request
from hdeed_opt.solvers.run import Run
from hdeed_opt.solvers.run.clock import SECONDS_PER_ENTRY

if TYPE_CHECKING:  # the bounds load Numba, which a convex case can do without
    from hdeed_opt.solvers.bounds.prover import Prover

FULL_EFFORT_PERIODS = 100  # a longer horizon gets fewer steps, since each solves an LP
UNPROVEN_EFFORT = 0.1  # after a heuristic, whose own distance from the optimum hides the rest
STEPS_SECONDS, STEPS_SHARE = 0.5, 0.1  # of a time limit, the lesser is held back for the steps


def prover_for(
    run: Run, request: Request, try_outputs: Callable[[Array], object] = lambda outputs: None
) -> "Prover":
    from hdeed_opt.solvers.bounds.prover import Prover

    case = run.best.problem.case
    free_plan = SupplyLp(case, request.rules, run.clock) if request.joint else None
    return Prover(run, free_plan, try_outputs)


def sparing_time(run: Run, case: Case, request: Request) -> Run:
    """With the time held back that `bound_all_plans` needs."""
    if supply_size(case) > limits.LP_ENTRIES:  # it will be left out
        return run
    steps = min(STEPS_SECONDS, STEPS_SHARE * run.clock.left())
    if request.is_left_to_lps:
        steps = max(steps, SECONDS_PER_OUTPUT * len(case.fleet) * case.period_count)
    return run.sparing(SECONDS_PER_ENTRY * supply_size(case) + steps)


def bound_all_plans(run: Run, request: Request) -> float:
    """What no plan for the objective alone can beat. It is -inf if there is no time for it."""
    best, clock = run.best, run.clock.overtime()
    case = best.problem.case.with_plan(None).replace(strategy="economic")
    if not clock.can_build(supply_size(case)):
        return -np.inf
    problem = ThermalProblem(case.with_plan(replace(best.problem.plan, is_users=False)))
    if request.is_left_to_lps:
        rules = request.rules.only_on(SUPPLY)
        return convex_bound(replace(run, clock=clock), problem, joint=True, rules=rules)
    from hdeed_opt.solvers.bounds.price_bound import COARSE, FINE, PriceBound, fewer_steps

    prices = PriceBound(problem, best.power, run.team, SupplyLp(case, request.rules, clock))
    most = 1.0 if np.isfinite(best.bound) else UNPROVEN_EFFORT
    share = min(FULL_EFFORT_PERIODS / case.period_count, most)
    for bound in prices.improve(fewer_steps(COARSE + FINE, share), clock.left):
        if bound >= best.objective - 1e-6 * abs(best.objective) or run.clock.is_up():
            return bound
    return prices.conclude(clock.left())
