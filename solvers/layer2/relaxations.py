"""Bounds that cover more than the search did: every plan, or the whole horizon after windows."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from hdeed_opt.core import limits
from hdeed_opt.core.arrays import Array
from hdeed_opt.core.dispatch_problem import DispatchProblem, is_convex
from hdeed_opt.core.evaluation import keeps_strategy
from hdeed_opt.core.user_constraints import SUPPLY
from hdeed_opt.models.support.sizes import supply_size
from hdeed_opt.solvers import effort
from hdeed_opt.solvers.job import Job
from hdeed_opt.solvers.linear.adaptive_milp import AdaptiveMilp, Budget, settle_convex
from hdeed_opt.solvers.linear.polishing import Polisher
from hdeed_opt.solvers.linear.supply_lp import SupplyLp
from hdeed_opt.solvers.route import Route
from hdeed_opt.solvers.run import Run
from hdeed_opt.solvers.run.clock import SECONDS_PER_ENTRY
from hdeed_opt.solvers.run.scope import Scope

if TYPE_CHECKING:  # the bounds load Numba, which a convex case can do without
    from hdeed_opt.solvers.bounds.prover import Prover


def prover_for(
    run: Run, scope: Scope, try_outputs: Callable[[Array], object] = lambda outputs: None
) -> "Prover":
    from hdeed_opt.solvers.bounds.prover import Prover

    case = run.best.problem.case
    free_plan = SupplyLp(case, scope.constraints, run.clock) if scope.frees_plan else None
    return Prover(run, scope, free_plan, try_outputs)


def bound_windows(job: Job) -> None:
    """The windows' own bounds prove nothing about the whole horizon."""
    run = job.run
    if not run.best.is_found or run.ctrl_c.is_pressed:
        return
    with run.journal.stage("bound"):
        if job.route.uses_lps_only:
            aside = run.aside(run.best.problem, effort.DEFAULT_GAP)
            settle_convex(aside, Polisher(aside.best, aside.clock))
            run.best.prove(aside.best.bound)
        else:
            from hdeed_opt.solvers.bounds.price_bound import COARSE, fewer_steps

            share = effort.WINDOWS_BOUND_PERIODS / len(run.best.power)
            prover_for(run, job.scope).price_roughly(fewer_steps(COARSE, share))
    job.result = replace(job.result, stop_reason=run.stop_reason() or "windows")


def keep_joint_bound(job: Job) -> None:
    job.result = replace(job.result, all_plans_bound=job.run.best.bound)


def reserve_for_bound(job: Job) -> None:
    case, size = job.case, supply_size(job.case)
    steps = min(effort.STEPS_SECONDS, effort.STEPS_SHARE * job.run.clock.left())
    if job.route.uses_lps_only:
        steps = max(steps, effort.LPS_SECONDS_PER_OUTPUT * len(case.fleet) * case.period_count)
    will_be_built = size <= limits.LP_ENTRIES
    job.reserve_time(SECONDS_PER_ENTRY * size + steps if will_be_built else 0.0)


def bound_all_plans(job: Job) -> None:
    """Bound what a plan chosen for the objective alone could have saved."""
    job.release_time()
    if not (best := job.run.best).is_found:
        return
    bound = _least_of_any_plan(job.run, job.route)
    job.result = replace(job.result, all_plans_bound=bound)
    could_save = best.objective - bound > effort.NOTICEABLE * best.size(bound)
    if could_save and job.route.case.is_stable_by_default:
        job.run.journal.note(
            "no strategy is given, so the plan is for a stable delivery and not for the least "
            "objective. The strategy economic may find a cheaper one"
        )


def _least_of_any_plan(run: Run, route: Route) -> float:
    """It is -inf if there is no time for it."""
    best, clock = run.best, run.clock.overtime()
    given, plan = best.problem.case, best.problem.plan
    # The bound must cover the run's own plan, and a user's may be inside the storage margin.
    margin = given.storage_margin if keeps_strategy(given, plan) else 0.0
    case = given.with_plan(None).replace(strategy="economic", storage_margin=margin)
    if not clock.can_build(supply_size(case)):
        return -np.inf
    problem = DispatchProblem(case.with_plan(plan))
    aside = replace(run, clock=clock).aside(problem, effort.DEFAULT_GAP)
    scope = Scope(True, case.can_switch, route.scope.constraints.only_on(SUPPLY))
    is_proving = np.isfinite(best.bound)
    few = effort.FEW_CONVEX_OUTPUTS if is_convex(case) else effort.FEW_OUTPUTS
    with run.journal.doing_without("a close bound on what another plan could save"):
        if route.uses_lps_only:
            settle_convex(aside, Polisher(aside.best, aside.clock, scope))
            return aside.best.bound
        if is_proving and best.power.size <= few:
            _bound_by_milps(replace(aside, clock=aside.clock.part(0.5)), scope)
    if aside.best.gap > effort.NOTICEABLE:
        _bound_by_prices(aside, run, scope, 1.0 if is_proving else effort.UNPROVEN_EFFORT)
    return aside.best.bound


def _bound_by_milps(run: Run, scope: Scope) -> None:
    """Unlike prices, they see that a unit cannot be partly on, nor a store flow both ways."""
    milp = AdaptiveMilp(run, Polisher(run.best, run.clock, scope), "highs")
    milp.solve_repeatedly(
        effort.MOST_MILPS,
        Budget(effort.ALL_PLANS_NODES, effort.ALL_PLANS_REPORTS),
        until=lambda: milp.work >= effort.ALL_PLANS_MILPS or run.best.gap <= effort.NOTICEABLE,
    )


def _bound_by_prices(aside: Run, run: Run, scope: Scope, most_steps: float) -> None:
    """Steps end with the time of `run`, though building the LP may go into overtime."""
    from hdeed_opt.solvers.bounds.price_bound import COARSE, FINE, PriceBound, fewer_steps

    best, clock, case = aside.best, aside.clock, aside.best.problem.case
    supply = SupplyLp(case, scope.constraints, clock)
    prices = PriceBound(best.problem, best.power, run.threads, supply)
    share = min(effort.ALL_PLANS_PERIODS / case.period_count, most_steps)
    for bound in prices.improve(fewer_steps(COARSE + FINE, share), clock.left):
        best.prove(bound)
        if best.is_proven or run.clock.is_up():
            return
    best.prove(prices.conclude(clock.left()))
