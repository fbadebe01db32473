"""Layer 2: run the requested method on a run whose plan is fixed.

Pyomo and Numba take a second to load, so only the methods that need them import them.
"""

from importlib import import_module

from hdeed_opt.core.case import Case
from hdeed_opt.solvers.heuristic import OPTIMISERS, search_dispatch
from hdeed_opt.solvers.request import HEURISTIC_ITERATIONS, HYBRID_ITERATIONS, Request, method_name
from hdeed_opt.solvers.run import Run

LAST_RESORT_EVALUATIONS = 1_000_000
HYBRID_SEARCH_SHARE = 0.1  # of the time limit or the progress bar, at most, goes to IMA


def load_method(request: Request, case: Case) -> None:
    """Import and compile what the method needs, so that a time limit does not pay for it."""
    is_proving = request.method in ("hybrid", "exact")
    if is_proving or not case.is_thermal_only or request.time_limit:
        import_module("hdeed_opt.solvers.planning")
    if request.solver != "highs":
        from hdeed_opt.solvers.linear.other_solvers import require_solver

        require_solver(request.solver)
    if is_proving:
        from hdeed_opt.solvers.warm_up import warm_up

        warm_up()


def dispatch_units(run: Run, request: Request, is_window: bool = False) -> str:
    """Leave the method's best schedule in `run`, and return why it stopped.

    One window of many gets a short search and no proof.
    """
    if request.method not in ("hybrid", "exact"):
        own_reason = _search(run, request)
        return run.stop_reason() or own_reason
    from hdeed_opt.solvers.linear.polishing import Polisher

    polisher = Polisher(run, request.joint, request.extend)
    with run.sparing(polisher.seconds_to_finish()):
        if request.method == "exact":
            from hdeed_opt.solvers.exact.loop import solve_exactly

            own_reason = solve_exactly(polisher, request.solver)
        else:
            own_reason = _hybrid(run, request, is_window)
        own_reason = run.stop_reason() or own_reason
    if run.power is not None and not run.interrupted:
        with run.stage("polish" if request.method == "exact" else "refinement"):
            run.prices = polisher.finish()
    return run.stop_reason() or own_reason


def _hybrid(run: Run, request: Request, is_window: bool) -> str:
    from hdeed_opt.solvers.hybrid import ROUNDS, refine_and_prove

    if run.power is None:
        iterations = request.iterations or (None if request.evaluations else HYBRID_ITERATIONS)
        search_dispatch(
            run, "ima", OPTIMISERS["ima"], iterations, request.evaluations, HYBRID_SEARCH_SHARE
        )
    rounds = None if run.clock.is_limited else 1 if is_window else ROUNDS
    refine_and_prove(run, rounds, with_proof=not is_window)
    return "rounds"


def _search(run: Run, request: Request) -> str:
    method = request.method
    has_budget = request.evaluations or run.clock.is_limited
    # A user's optimiser need not count iterations, and must still come to an end.
    most_evaluations = None if has_budget or request.iterations else LAST_RESORT_EVALUATIONS
    search = search_dispatch(
        run,
        method_name(method),
        OPTIMISERS[method] if isinstance(method, str) else method,
        request.iterations or (None if has_budget else HEURISTIC_ITERATIONS),
        request.evaluations or most_evaluations,
    )
    if run.evaluations == request.evaluations:
        return "evaluations"
    return "time_limit" if search.is_out_of_time else "iterations"
