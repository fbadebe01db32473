"""`solve`: check the request, work out its route, follow that, and build the result."""

from dataclasses import replace
from functools import cache
from importlib import import_module

from threadpoolctl import ThreadpoolController

from hdeed_opt.core.case import Case
from hdeed_opt.core.errors import InfeasibleError, SolverError, note
from hdeed_opt.core.evaluation import keeps_strategy
from hdeed_opt.core.result import Interrupted, Result
from hdeed_opt.core.screening import screen, setting_warnings
from hdeed_opt.core.user_constraints import NO_CONSTRAINTS, UserConstraints
from hdeed_opt.files.arguments import CaseSource, ScheduleSource, as_case, as_schedule
from hdeed_opt.models import Extension
from hdeed_opt.solvers.job import Job, Start
from hdeed_opt.solvers.layer2.warm_start import with_plan_of
from hdeed_opt.solvers.methods import method_name
from hdeed_opt.solvers.optimisers.search import Optimiser
from hdeed_opt.solvers.request import Request
from hdeed_opt.solvers.route import Route
from hdeed_opt.solvers.run import ProgressCallback, Run
from hdeed_opt.solvers.run.method_result import MethodResult, build_result, without_schedule
from hdeed_opt.solvers.run.threads import core_count
from hdeed_opt.solvers.steps import kernels_for, outline, steps_for


def solve(
    case: CaseSource,
    method: str | Optimiser = "hybrid",
    *,
    load: float | None = None,
    strategy: str | None = None,
    weight: float | None = None,
    emission_scale: float | None = None,
    seed: int = 0,
    iterations: int | None = None,
    evaluations: int | None = None,
    repair: str | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
    start: ScheduleSource | None = None,
    window: int | None = None,
    look_ahead: int | None = None,
    joint: bool = False,
    solver: str = "highs",
    extend: Extension | None = None,
    progress: ProgressCallback | None = None,
    threads: int | None = None,
) -> Result:
    """Find a feasible schedule of least weighted cost and emission.

    Args:
        case: The system, or its name or path. If it has no plan, layer 1 makes one.
        method: "hybrid", "ima", "ma", "pso", "mfo", "lshade", "exact", an optimiser of your own,
            or "file.py:function" for one in a file.
        load: MW for a case with one period, which may then be the path of a table of units.
        strategy: "stable", "no-storage" or "economic", in place of the case's own.
        weight: From 1 for cost alone to 0 for emission alone, in place of the case's own.
        emission_scale: Q, the factor on emission in the objective, in place of the case's own.
        seed: Fixes the result, unless a time limit cuts the run.
        iterations: Of the population heuristic: 500 alone, at most 30 in the hybrid.
        evaluations: The most schedules that the population heuristic may score.
        repair: How the heuristic mends a schedule: "valve", the default, or "proportional".
        time_limit: Seconds to keep improving for. Only exact has one by default, of 60.
        gap: Stop at this proven gap, a fraction of the objective. The default is 1e-6.
        start: A result, a schedule or its path, for hybrid or exact to improve on.
        window: Solve this many periods at a time.
        look_ahead: Periods solved beyond each window and then discarded; by default, a window.
        joint: Let hybrid or exact change the plan too. The bound then covers every plan.
        solver: The Pyomo solver for exact's MILPs.
        extend: Adds constraints to the Pyomo model that it is called on. Every method keeps those
            on the plan, and exact also those on the units' outputs.
        progress: Called often with the stage, fraction done, objective and gap.
        threads: The most to use; by default, one for each core. They do not change the result,
            unless a time limit cuts the run.

    Raises:
        InputError: An argument is wrong.
        InfeasibleError: There is no schedule, or none was found.
        SolverError: A solver failed. It carries the best result so far.
        Interrupted: Ctrl-C. It carries the best result so far.
    """
    case = as_case(case, load, strategy=strategy, weight=weight, emission_scale=emission_scale)
    if not (start is None or isinstance(start, Result)):
        start = as_schedule(case, start, "start")
    request = Request(
        method, seed, iterations, evaluations, time_limit, gap, start is not None,
        window, look_ahead, joint, solver,
        constraints_of(case, extend), progress, repair,
        core_count() if threads is None else threads,
    )  # fmt: skip
    result = solve_request(case, request, start)
    announce_notes(result, case)
    return result


def constraints_of(case: Case, extend: Extension | None) -> UserConstraints:
    if extend is None:
        return NO_CONSTRAINTS
    from hdeed_opt.solvers.linear.user_constraints import read_constraints

    return read_constraints(case, extend)


def solve_request(case: Case, request: Request, start: Start | None = None) -> Result:
    try:
        return _solve_request(case, request, start)
    except InfeasibleError as error:
        if not (request.joint and case.plan) or error.stop_reason == "time_limit":
            raise
    # The plan was only a place to start from, so its faults prove nothing about the case.
    return _solve_request(case.with_plan(None), request, start)


def _solve_request(case: Case, request: Request, start: Start | None) -> Result:
    request.check(case)
    case = _with_usable_plan(case, request, start)
    screen(case)
    route = Route.of(case, request)
    _load(route)
    run = Run.start(
        request.seed, route.seconds, request.target_gap, request.progress, request.threads
    )
    for text in setting_warnings(case):
        run.journal.note(text)

    def result(found: MethodResult) -> Result:
        return build_result(run, found, method_name(request.method), request.seed, route.scope)

    try:
        # Threads would change the order of BLAS's sums, and with it the result of a seed.
        with (
            run.ctrl_c.catching(lambda: run.best.is_found),
            _thread_pools().limit(limits=1, user_api="blas"),
        ):
            found = Job(route, steps_for, run, start).follow_route()
    except (SolverError, InfeasibleError) as error:
        is_kept = run.best.is_found and error.stop_reason not in ("infeasible", "no_schedule")
        error.result = result(MethodResult(error.stop_reason)) if is_kept else None
        raise
    except KeyboardInterrupt:  # a second press ends the work at once, but still keeps the schedule
        kept = result(MethodResult("interrupted")) if run.best.is_found else None
        raise Interrupted(kept) from None
    if not run.best.is_found:
        raise without_schedule(found)
    if run.ctrl_c.is_pressed:
        raise Interrupted(result(MethodResult("interrupted", found.prices)))
    return result(found)


def _with_usable_plan(case: Case, request: Request, start: Start | None) -> Case:
    """The case with the start's plan or its own, less whatever the request rules out."""
    if start is not None:
        case = with_plan_of(case, start)
    if request.frees_plan(case) and case.plan:
        case.note_dropped_plan("joint=True frees it")
        # The bound assumes the strategy, so the first schedule must keep it too.
        is_kept = keeps_strategy(case, case.plan)
        case = case.with_plan(replace(case.plan, is_users=False) if is_kept else None)
    if request.constraints:
        from hdeed_opt.solvers.linear.user_constraints import keeping_constraints

        case = keeping_constraints(case, request.constraints)
    return case


def announce_notes(result: Result, given: Case) -> None:
    """Warn of what a solve fell short of, unless it came with the plan that it was given."""
    for text in result.notes:
        if not (given.plan and text in given.plan.notes):
            note(text)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _load(route: Route) -> None:
    """Do the imports and the compiling before the clock starts."""

    def import_steps() -> None:
        for _, step in outline(route):
            step.load()
        if route.seconds:  # a heuristic that finds nothing falls back on this
            import_module("hdeed_opt.solvers.feasibility.diagnosis")

    if route.request.solver != "highs":
        from hdeed_opt.solvers.backend.other_solvers import require_solver

        require_solver(route.request.solver)
    if kernels := kernels_for(route):
        from hdeed_opt.solvers.warm_up import warm_up

        warm_up(kernels, route.request.threads, meanwhile=import_steps)
    import_steps()
