"""The hybrid's steps for a large fleet, which `solvers/fleet` commits in place of layer 1."""

import numpy as np

from hdeed_opt.solvers import effort
from hdeed_opt.solvers.fleet.committer import Committer
from hdeed_opt.solvers.job import Job
from hdeed_opt.solvers.layer1.planner import plan_as_last_resort
from hdeed_opt.solvers.linear.margins import slopes_at
from hdeed_opt.solvers.run.method_result import MethodResult, Prices


def price_fleet(job: Job) -> None:
    run, case = job.run, job.case
    with run.journal.stage("bound"):
        job.committer = Committer(
            case.with_plan(None) if job.scope.frees_plan else case, run.threads
        )
        for bound in job.committer.price(run.clock.part(effort.PRICING_SHARE)):
            run.best.prove(bound)


def round_relaxation(job: Job) -> None:
    """Find a first schedule, and open layer 2 with it."""
    run, request, clock = job.run, job.route.request, job.run.clock.overtime()
    if request.iterations or request.evaluations or request.repair:
        run.journal.note("a large fleet starts from prices, so the settings of IMA are not used")
    with run.journal.stage("commitment"):
        job.committer.find_schedule(clock)
        found = job.committer.schedule(clock)
        if not job.case.is_planned:
            plan = found.problem.plan if found else plan_as_last_resort(job.case, clock)
            job.case = job.case.with_plan(plan)
        job.begin()
        if found:
            run.best.offer(found.power, found.problem)


def search_neighbourhoods(job: Job) -> None:
    run, committer = job.run, job.committer
    levels = (
        1 if job.route.window else None if run.clock.is_limited else effort.NEIGHBOURHOOD_LEVELS
    )
    with run.journal.stage("neighbourhoods"):
        committer.adopt(run.best.problem.envelope.on, run.clock)
        _offer_best(job)
        for _ in () if run.should_stop() else committer.search(levels, run.clock):
            _offer_best(job)
            if run.should_stop():
                break


def solve_whole_milp(job: Job) -> None:
    """Without a time limit, only a small fleet's MILP is worth its work."""
    run = job.run
    if run.should_stop() or not (
        run.clock.is_limited or run.best.power.size <= effort.WHOLE_MILP_OUTPUTS
    ):
        return
    nodes = None if run.clock.is_limited else effort.WHOLE_MILP_NODES
    with run.journal.stage("milp"), run.journal.doing_without("its last MILP"):
        bound = job.committer.prove(nodes, run.best.target_gap / 2, run.clock)
        _offer_best(job)
        run.best.prove(bound)


def reserve_for_prices(job: Job) -> None:
    job.reserve_time(effort.PRICES_SECONDS_PER_OUTPUT * job.run.best.power.size)


def price_load(job: Job) -> None:
    """End with marginal prices from the fleet's own LP, which is far quicker than a new model."""
    stop_reason, prices = job.run.stop_reason(), None
    job.release_time()
    run, case = job.run, job.case
    with run.journal.stage("refinement"), run.journal.doing_without("prices"):
        if job.committer.values is not None and (lp := job.committer.dispatch_lp(run.clock)):
            _offer_best(job)
            is_kept = np.array_equal(job.committer.on.T, run.best.problem.envelope.on)
            costs = slopes_at(*lp, case, run.best.power, run.clock) if is_kept else None
            if costs is not None:
                prices = Prices.of(case, costs, ["the commitment"])
    reason = "converged" if run.best.is_gap_leeway else "rounds"
    job.result = MethodResult(run.stop_reason() or stop_reason or reason, prices)


def _offer_best(job: Job) -> None:
    clock = job.run.clock.reserving(-effort.LAST_DISPATCH_SECONDS)
    if found := job.committer.schedule(clock):
        job.run.best.offer(found.power, found.problem)
