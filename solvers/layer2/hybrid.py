"""The default method: IMA, then rounds of local search and of proof.

`steps.py` lists its steps. Those that need Numba are in `hybrid_steps.py`.
"""

from math import ceil

from hdeed_opt.solvers import effort
from hdeed_opt.solvers.feasibility.repair import repair
from hdeed_opt.solvers.job import Job
from hdeed_opt.solvers.layer2.finishing import finish, polisher_for
from hdeed_opt.solvers.layer2.heuristic import search_dispatch
from hdeed_opt.solvers.linear.adaptive_milp import settle_convex


def first_search(job: Job) -> None:
    """A start takes IMA's place. So does a window's guess, unless IMA was given settings."""
    best, request, window = job.run.best, job.route.request, job.route.window
    has_settings = request.iterations or request.evaluations or request.repair
    if window and window.guess is not None and not has_settings:
        best.offer(repair(best.problem, window.guess[None])[0])
    if not best.is_found:
        share = min(effort.FULL_SEARCH_OUTPUTS / best.power.size, 1.0)
        default = ceil(share * (job.route.method.iterations or 1))
        iterations = request.iterations or (None if request.evaluations else default)
        search_dispatch(job, "ima", iterations, request.evaluations, effort.SEARCH_SHARE)


def solve_by_lps(job: Job) -> None:
    settle_convex(job.run, polisher_for(job))


def finish_hybrid(job: Job) -> None:
    finish(job, "refinement", "converged" if job.run.best.is_gap_leeway else "rounds")
