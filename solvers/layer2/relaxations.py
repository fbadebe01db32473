"""Bounds that cover every plan: a joint solve's, and one on what planning first can have cost."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from hdeed_opt.core import limits
from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.dispatch_problem import DispatchProblem, is_convex
from hdeed_opt.core.evaluation import keeps_strategy
from hdeed_opt.core.user_constraints import SUPPLY, UserConstraints
from hdeed_opt.models.support.sizes import supply_size
from hdeed_opt.solvers.effort import DEFAULT_GAP
from hdeed_opt.solvers.linear.adaptive_milp import AdaptiveMilp, Budget, settle_convex
from hdeed_opt.solvers.linear.polishing import Polisher
from hdeed_opt.solvers.linear.supply_lp import SupplyLp
from hdeed_opt.solvers.request import SECONDS_PER_OUTPUT, Request
from hdeed_opt.solvers.run import Run
from hdeed_opt.solvers.run.clock import SECONDS_PER_ENTRY

if TYPE_CHECKING:  # the bounds load Numba, which a convex case can do without
    from hdeed_opt.solvers.bounds.prover import Prover

FULL_EFFORT_PERIODS = 100  # a longer horizon gets fewer steps, since each solves an LP
UNPROVEN_EFFORT = 0.1  # after a heuristic, whose own distance from the optimum hides the rest
NOTICEABLE = 1e-4  # a saving, as a share of the objective
FEW_OUTPUTS, FEW_CONVEX_OUTPUTS = 60, 600  # units times periods, for which MILPs are tried
MILP_WORK, MILP_BUDGET = 1.0, Budget(nodes=300, reports=1e6)  # nominal seconds in all, and each
STEPS_SECONDS, STEPS_SHARE = 0.5, 0.1  # of a time limit, the lesser is held back for the steps


def prover_for(
    run: Run, request: Request, try_outputs: Callable[[Array], object] = lambda outputs: None
) -> "Prover":
    from hdeed_opt.solvers.bounds.prover import Prover

    case = run.best.problem.case
    free_plan = SupplyLp(case, request.constraints, run.clock) if request.joint else None
    return Prover(run, free_plan, try_outputs)


def reserving_time(run: Run, case: Case, request: Request) -> Run:
    """With the time held back that `bound_all_plans` needs."""
    if supply_size(case) > limits.LP_ENTRIES:  # it will be left out
        return run
    steps = min(STEPS_SECONDS, STEPS_SHARE * run.clock.left())
    if request.uses_lps_only:
        steps = max(steps, SECONDS_PER_OUTPUT * len(case.fleet) * case.period_count)
    return run.reserving(SECONDS_PER_ENTRY * supply_size(case) + steps)


def bound_all_plans(run: Run, request: Request) -> float:
    """What no plan for the objective alone can beat. It is -inf if there is no time for it."""
    best, clock = run.best, run.clock.overtime()
    given, plan = best.problem.case, replace(best.problem.plan, is_users=False)
    # The bound must cover the run's own plan, and a user's may be inside the storage margin.
    margin = given.storage_margin if keeps_strategy(given, plan) else 0.0
    case = given.with_plan(None).replace(strategy="economic", storage_margin=margin)
    if not clock.can_build(supply_size(case)):
        return -np.inf
    aside = replace(run, clock=clock).aside(DispatchProblem(case.with_plan(plan)), DEFAULT_GAP)
    constraints = request.constraints.only_on(SUPPLY)
    is_proving, size = np.isfinite(best.bound), best.power.size
    with run.journal.doing_without("a close bound on what another plan could save"):
        if request.uses_lps_only:
            settle_convex(aside, Polisher(aside.best, aside.clock, True, constraints))
            return aside.best.bound
        if is_proving and size <= (FEW_CONVEX_OUTPUTS if is_convex(case) else FEW_OUTPUTS):
            _bound_by_milps(aside, constraints)
    if aside.best.gap > NOTICEABLE:
        _bound_by_prices(aside, run, request.constraints, 1.0 if is_proving else UNPROVEN_EFFORT)
    return aside.best.bound


def _bound_by_milps(aside: Run, constraints: UserConstraints) -> None:
    """Unlike prices, they see that a unit cannot be partly on, nor a store flow both ways."""
    run = replace(aside, clock=aside.clock.part(0.5))
    milp = AdaptiveMilp(run, Polisher(run.best, run.clock, True, constraints), "highs")
    while milp.work < MILP_WORK and run.best.gap > NOTICEABLE and not run.should_stop():
        if milp.solve(milp.partition.pieces(), MILP_BUDGET) != "refined":
            return


def _bound_by_prices(aside: Run, run: Run, constraints: UserConstraints, effort: float) -> None:
    from hdeed_opt.solvers.bounds.price_bound import COARSE, FINE, PriceBound, fewer_steps

    best, clock, case = aside.best, aside.clock, aside.best.problem.case
    supply = SupplyLp(case.with_plan(None), constraints, clock)
    prices = PriceBound(best.problem, best.power, run.threads, supply)
    share = min(FULL_EFFORT_PERIODS / case.period_count, effort)
    for bound in prices.improve(fewer_steps(COARSE + FINE, share), clock.left):
        best.prove(bound)
        if best.is_proven or run.clock.is_up():
            return
    best.prove(prices.conclude(clock.left()))
