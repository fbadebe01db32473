"""The default method: IMA, then refinement and proof. `rounds.py` has those two."""

from dataclasses import replace
from math import ceil

from hdeed_opt.solvers.feasibility.repair import repair
from hdeed_opt.solvers.layer2.heuristic import search_dispatch
from hdeed_opt.solvers.linear.adaptive_milp import settle_convex
from hdeed_opt.solvers.linear.polishing import Polisher
from hdeed_opt.solvers.methods import method_of
from hdeed_opt.solvers.request import Request
from hdeed_opt.solvers.run import Run
from hdeed_opt.solvers.run.method_result import MethodResult

SEARCH_SHARE = 0.1  # of the time limit or the progress bar, at most, goes to IMA
FULL_SEARCH_OUTPUTS = 500  # units times periods; a larger case gets fewer of IMA's iterations


def solve_by_hybrid(whole: Run, request: Request) -> MethodResult:
    polisher = Polisher(whole.best, whole.clock, request.joint, request.constraints)
    run = whole.reserving(polisher.seconds_to_finish(request.price_scope))
    _search(run, request)
    own_reason = "rounds"
    if not request.uses_lps_only:
        from hdeed_opt.solvers.layer2.hybrid_steps import refine_and_prove  # which loads Numba

        own_reason = refine_and_prove(run, request, replace(polisher, clock=run.clock))
    elif not request.is_window:
        settle_convex(run, replace(polisher, clock=run.clock))
        own_reason = "converged" if run.best.is_gap_leeway else "rounds"
    stop_reason = run.stop_reason() or own_reason
    with run.journal.stage("refinement"):
        prices = polisher.finish(request.price_scope)
    return MethodResult(whole.stop_reason() or stop_reason, prices)


def _search(run: Run, request: Request) -> None:
    """A start takes IMA's place. So does a window's guess, unless IMA was given settings."""
    guess = request.window_part and request.window_part.guess
    if guess is not None and not (request.iterations or request.evaluations or request.repair):
        run.best.offer(repair(run.best.problem, guess[None])[0])
    if not run.best.is_found:
        share = min(FULL_SEARCH_OUTPUTS / run.best.power.size, 1.0)
        default = ceil(share * (method_of(request.method).iterations or 1))
        iterations = request.iterations or (None if request.evaluations else default)
        search_dispatch(run, request, "ima", iterations, request.evaluations, SEARCH_SHARE)
