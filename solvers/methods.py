"""Layer 2: run the requested method on a run whose plan is fixed.

Pyomo and Numba take a second to load, so only the methods that need them import them.
"""

from hdeed_opt.core.case import Case
from hdeed_opt.solvers.heuristic import OPTIMISERS, search_dispatch
from hdeed_opt.solvers.request import HEURISTIC_ITERATIONS, HYBRID_ITERATIONS, Request, method_name
from hdeed_opt.solvers.run import Run

LAST_RESORT_EVALUATIONS = 1_000_000
HYBRID_SEARCH_SHARE = 0.1  # of the time limit or the progress bar, at most, goes to IMA


def load_method(request: Request, case: Case) -> None:
    """Import and compile what the method needs, so that a time limit does not pay for it."""
    if request.method == "exact" or not case.is_thermal_only:
        from hdeed_opt.solvers.highs import require_solver

        require_solver(request.solver)
    if request.method in ("hybrid", "exact"):
        from hdeed_opt.solvers.warm_up import warm_up

        warm_up()


def dispatch_units(run: Run, request: Request, is_window: bool = False) -> str:
    """Leave the method's best schedule in `run`, and return its own reason for stopping.

    One window of many gets a short search and no proof.
    """
    if request.method == "exact":
        from hdeed_opt.solvers.exact import solve_exactly
        from hdeed_opt.solvers.polishing import (
            has_time_for_a_model,
            read_prices,
            seconds_for_a_model,
        )

        run.closing_seconds = 0.0 if is_window else seconds_for_a_model(run)
        solve_exactly(run, request.joint, request.solver, request.extend)
        stop_reason = "converged" if has_time_for_a_model(run) else "time_limit"
        if run.power is not None and not (is_window or run.interrupted):
            read_prices(run, request.extend)
        return stop_reason

    if request.method == "hybrid":
        from hdeed_opt.solvers.hybrid import ROUNDS, refine_and_prove

        if run.power is None:
            iterations = request.iterations or (None if request.evaluations else HYBRID_ITERATIONS)
            search_dispatch(
                run, "ima", OPTIMISERS["ima"], iterations, request.evaluations, HYBRID_SEARCH_SHARE
            )
        rounds = None if run.time_limit else 1 if is_window else ROUNDS
        refine_and_prove(run, rounds, with_proof=not is_window)
        return "rounds"

    method = request.method
    has_budget = request.evaluations or run.time_limit
    # A user's optimiser need not count iterations, and must still come to an end.
    most_evaluations = None if has_budget or request.iterations else LAST_RESORT_EVALUATIONS
    search_dispatch(
        run,
        method_name(method),
        OPTIMISERS[method] if isinstance(method, str) else method,
        request.iterations or (None if has_budget else HEURISTIC_ITERATIONS),
        request.evaluations or most_evaluations,
    )
    return "evaluations" if run.evaluations == request.evaluations else "iterations"
