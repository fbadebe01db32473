"""Start a run from a schedule that the user already has."""

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.dispatch_problem import DispatchProblem
from hdeed_opt.core.errors import Problem, note
from hdeed_opt.core.evaluation import evaluate, keeps_strategy
from hdeed_opt.core.plan import Plan
from hdeed_opt.core.result import Result, assumptions
from hdeed_opt.core.schedule import from_table
from hdeed_opt.core.tolerance import TOLERANCE
from hdeed_opt.solvers.feasibility.repair import repair
from hdeed_opt.solvers.job import Job, Start


def with_plan_of(case: Case, start: Start) -> Case:
    """The case with as much of the start's plan as fits it."""
    power, plan = from_table(case, start.schedule if isinstance(start, Result) else start)
    return _with_commitment_of(_with_supply_of(case, start, power, plan), power, plan)


def _with_commitment_of(case: Case, power: Array, plan: Plan) -> Case:
    if not case.can_switch or plan.has_commitment_of(case.plan):
        return case
    if not case.is_commitment_open:
        cause = "the case's own plan holds another"
    elif not (case.plan or case.is_thermal_only):
        cause = "the rest of its plan is not"
    else:
        problem = DispatchProblem(committed := case.with_commitment(plan.on))
        if problem.is_feasible(power) or problem.is_feasible(repair(problem, power[None])[0]):
            return committed
        cause = "the schedule breaks a rule of the case"
    note(Problem("start", f"its commitment is not used, because {cause}"))
    return case


def _with_supply_of(case: Case, start: Start, power: Array, plan: Plan) -> Case:
    """A case without a plan takes the start's, if that was made for it or is feasible for it."""
    if case.is_thermal_only or plan.equals(case.plan, TOLERANCE):
        return case
    if case.plan:
        cause = "the case has its own"
    elif isinstance(start, Result):
        if start.case.has_same_data(case):
            return case.with_plan(start.case.plan)
        cause = "it was made for other data or settings"
    elif keeps_strategy(case, plan) and evaluate(case, power, plan).feasible:
        return case.with_plan(plan)
    else:
        cause = "the schedule breaks a rule of the case or of its strategy"
    note(Problem("start", f"its plan for renewables and storage is not used, because {cause}"))
    return case


def take_start(job: Job) -> None:
    """Offer the start's outputs, mended if need be, and keep its bound if that holds here."""
    run, problem, start = job.run, job.run.best.problem, job.start
    assert start is not None
    power, _ = from_table(problem.case, start.schedule if isinstance(start, Result) else start)
    with run.journal.stage("start"):
        _offer_mended(job, power)
        if (
            isinstance(start, Result)
            and start.lower_bound is not None
            and _shares_scope(job, start)
        ):
            run.best.prove(start.lower_bound)


def _offer_mended(job: Job, power: Array) -> None:
    run, problem = job.run, job.run.best.problem
    if not problem.is_feasible(power):
        power = repair(problem, power[None])[0]
    if job.scope.constraints or not run.best.offer(power):
        from hdeed_opt.solvers.feasibility.diagnosis import feasible_schedule
        from hdeed_opt.solvers.layer2.finishing import polisher_for

        mended = feasible_schedule(problem, power, run.clock.overtime())
        polisher_for(job).offer(problem, mended)


def _shares_scope(job: Job, start: Result) -> bool:
    """Added constraints may differ from one solve to the next, and so may a plan."""
    problem = job.run.best.problem
    shared = set(job.scope.assumptions(problem.case)) - {"added constraints"}
    if not problem.plan.equals(start.case.plan):
        shared -= {"fixed plan"}
    if not problem.plan.has_commitment_of(start.case.plan):
        shared -= {"fixed commitment"}
    return set(assumptions(start.bound_scope)) <= shared and start.case.has_same_data(problem.case)
