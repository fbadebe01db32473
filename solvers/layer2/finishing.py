"""How the hybrid and the exact method end: an LP settles the schedule, and gives its prices."""

from hdeed_opt.solvers.job import Job
from hdeed_opt.solvers.linear.polishing import Polisher
from hdeed_opt.solvers.run.method_result import MethodResult


def polisher_for(job: Job) -> Polisher:
    return Polisher(job.run.best, job.run.clock, job.scope)


def reserve_to_finish(job: Job) -> None:
    job.reserve_time(polisher_for(job).seconds_to_finish(job.price_scope))


def finish(job: Job, stage: str, stop_reason: str) -> None:
    """`stop_reason` is the method's own, which counts unless the gap or the time ended it."""
    stop_reason = job.run.stop_reason() or stop_reason
    job.release_time()
    with job.run.journal.stage(stage):
        prices = polisher_for(job).finish(job.price_scope)
    job.result = MethodResult(job.run.stop_reason() or stop_reason, prices)
