"""`solve`: plan the renewables if need be, then dispatch the thermal units by one method."""

from hdeed_opt.core.case import Case
from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.core.result import Interrupted, Result
from hdeed_opt.core.screening import screen
from hdeed_opt.core.thermal import ThermalProblem
from hdeed_opt.solvers.heuristic import OPTIMISERS, search_dispatch
from hdeed_opt.solvers.planning import dispatch_renewables
from hdeed_opt.solvers.run import ProgressCallback, Run
from hdeed_opt.solvers.search import Optimiser


def solve(
    case: Case,
    method: str | Optimiser = "ima",
    *,
    seed: int = 0,
    iterations: int | None = None,
    time_limit: float | None = None,
    progress: ProgressCallback | None = None,
) -> Result:
    """Dispatch a case."""
    if isinstance(method, str) and method not in OPTIMISERS:
        raise InputError(Problem("method", f"must be one of {', '.join(OPTIMISERS)}"))
    name = method if isinstance(method, str) else type(method).__name__
    screen(case)
    run = Run(seed, time_limit, progress=progress)
    with run.catching_interrupt():
        if not (case.plan or case.is_thermal_only):
            with run.stage("lp"):
                case = dispatch_renewables(case)
        run.problem = ThermalProblem(case)
        optimiser = OPTIMISERS[method] if isinstance(method, str) else method
        search_dispatch(run, name, optimiser, iterations or 500)
    if run.interrupted:
        raise Interrupted(None if run.power is None else run.result(name, "interrupted"))
    return run.result(name, "iterations")
