"""`solve`: plan the renewables if need be, then dispatch the thermal units by one method."""

from functools import cache

from threadpoolctl import ThreadpoolController

from hdeed_opt.core.case import Case
from hdeed_opt.core.errors import InfeasibleError
from hdeed_opt.core.result import Interrupted, Result
from hdeed_opt.core.screening import screen
from hdeed_opt.core.thermal import ThermalProblem
from hdeed_opt.solvers.methods import dispatch_units, load_method
from hdeed_opt.solvers.request import EXACT_SECONDS, Extension, Request, method_name
from hdeed_opt.solvers.run import ProgressCallback, Run
from hdeed_opt.solvers.search import Optimiser
from hdeed_opt.solvers.starting import Start, begin_at, with_plan_of


def solve(
    case: Case,
    method: str | Optimiser = "hybrid",
    *,
    seed: int = 0,
    iterations: int | None = None,
    evaluations: int | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
    start: Start | None = None,
    window: int | None = None,
    look_ahead: int | None = None,
    joint: bool = False,
    solver: str = "highs",
    extend: Extension | None = None,
    progress: ProgressCallback | None = None,
) -> Result:
    """Find a feasible schedule of least weighted cost and emission.

    Args:
        case: The system. If it has no plan, layer 1 makes one.
        method: "hybrid", "ima", "ma", "pso", "mfo", "exact", or an optimiser of your own.
        seed: Fixes the result, unless a time limit cuts the run.
        iterations: Of the population heuristic: 500 alone, 30 in the hybrid.
        evaluations: The most schedules that the population heuristic may score.
        time_limit: Seconds to keep improving for. Only exact has one by default, of 60.
        gap: Stop at this proven gap, a fraction of the objective. The default is 1e-6.
        start: A result or schedule for hybrid or exact to improve on.
        window: Solve this many periods at a time.
        look_ahead: Periods solved beyond each window and then discarded; by default, a window.
        joint: Let exact change the renewable plan too.
        solver: The Pyomo solver for exact's MILPs.
        extend: Called on each of exact's Pyomo models, to add constraints.
        progress: Called often with the stage, fraction done, objective and gap.

    Raises:
        InputError: An argument is wrong.
        InfeasibleError: There is no schedule, or none was found in time.
        Interrupted: Ctrl-C. It carries the best result so far.
    """
    request = Request(
        method, seed, iterations, evaluations, time_limit, gap,
        start is not None, window, look_ahead, joint and not case.is_thermal_only, solver, extend,
    )  # fmt: skip
    request.check(case)
    screen(case)
    load_method(request, case)
    if method == "exact" and time_limit is None:
        time_limit = EXACT_SECONDS * (-(-case.period_count // window) if window else 1)
    run = Run(seed, time_limit, request.target_gap, progress)
    run.bound_scope = "added constraints" if extend else "whole case" if joint else None

    # Threads would change the order of BLAS's sums, and with it the result of a seed.
    with run.catching_interrupt(), _thread_pools().limit(limits=1, user_api="blas"):
        if window and window < case.period_count:
            from hdeed_opt.solvers.rolling import roll

            stop_reason = roll(run, case, request)
        else:
            stop_reason = _solve_whole(run, case, request, start)

    if run.power is None:
        raise _without_schedule(run, stop_reason)
    result = run.result(method_name(method), stop_reason)
    if run.interrupted:
        raise Interrupted(result)
    return result


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _solve_whole(run: Run, case: Case, request: Request, start: Start | None) -> str:
    if start is not None:
        case = with_plan_of(case, start)
    if not (case.plan or case.is_thermal_only):
        from hdeed_opt.solvers.planning import dispatch_renewables

        with run.stage("lp"):
            case = dispatch_renewables(case)
    run.problem = ThermalProblem(case)
    if start is not None:
        with run.stage("start"):
            begin_at(run, start, request.joint, request.extend)
    return dispatch_units(run, request)


def _without_schedule(run: Run, stop_reason: str) -> InfeasibleError:
    if "time_limit" not in (stop_reason, run.stop_reason()):
        return InfeasibleError("the method ended without a feasible schedule", "no_schedule")
    reason = f"the time limit of {run.time_limit:g} s ended before any schedule was found"
    return InfeasibleError(reason, "time_limit")
