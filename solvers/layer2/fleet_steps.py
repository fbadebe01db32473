"""The hybrid's steps for a large fleet, which `solvers/fleet` commits in place of layer 1."""

from hdeed_opt.solvers import effort
from hdeed_opt.solvers.fleet.committer import Committer
from hdeed_opt.solvers.job import Job
from hdeed_opt.solvers.layer1.planner import plan_by_milp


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
            plan = found.problem.plan if found else plan_by_milp(job.case, clock)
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


def _offer_best(job: Job) -> None:
    clock = job.run.clock.reserving(-effort.LAST_DISPATCH_SECONDS)
    if found := job.committer.schedule(clock):
        job.run.best.offer(found.power, found.problem)
