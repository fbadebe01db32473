"""Layer 2 by a population heuristic: every optimiser gets the same repair and scoring."""

from functools import partial

import numpy as np

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.dispatch_problem import DispatchProblem
from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.solvers import effort
from hdeed_opt.solvers.feasibility.repair import Snapper, repair
from hdeed_opt.solvers.job import Job
from hdeed_opt.solvers.methods import method_name
from hdeed_opt.solvers.optimisers.search import Search
from hdeed_opt.solvers.run.method_result import MethodResult

# Infeasible schedules rank behind all feasible ones, and among themselves by violation.
# This orders the search; it is never reported.
INFEASIBLE = 1e100


def run_optimiser(job: Job) -> None:
    run, request, method = job.run, job.route.request, job.route.method
    iterations, evaluations = request.iterations, request.evaluations
    if not (iterations or evaluations or run.clock.is_limited):
        # A user's optimiser need not count iterations, and must still come to an end.
        iterations = method.iterations
        evaluations = method.evaluations or effort.LAST_RESORT_EVALUATIONS
    search = search_dispatch(job, method_name(request.method), iterations, evaluations)
    reason = "time_limit" if search.is_out_of_time else "iterations"
    reason = reason if search.evaluations_left else "evaluations"
    job.result = MethodResult(run.stop_reason() or reason)


def search_dispatch(
    job: Job,
    name: str,
    iterations: int | None,
    evaluations: int | None = None,
    time_share: float = 1.0,
) -> Search:
    """Leave the optimiser's best schedule in the run, or failing that the nearest feasible one."""
    run = job.run
    problem, clock = run.best.problem, run.clock.part(time_share)
    last_batch, counted = clock.seconds(), 0

    def observe(search: Search) -> float:
        nonlocal last_batch, counted
        run.journal.count(search.evaluations - counted)
        counted = search.evaluations
        if search.best_fitness < min(run.best.objective, INFEASIBLE):
            run.best.offer(search.best.reshape(problem.shape))
        run.journal.advance(search.progress * time_share)
        batch_seconds, last_batch = clock.seconds() - last_batch, clock.seconds()
        is_stranded = not run.best.is_found and run.clock.used() > effort.FALLBACK_AFTER
        # A large batch takes long, so stop before the one that would overrun.
        is_over = run.should_stop() or is_stranded or run.clock.left() < batch_seconds
        return 1.0 if is_over else clock.used()

    upper = problem.envelope.high.ravel()
    lower = np.minimum(problem.envelope.low.ravel(), upper)
    snapper = None if job.route.request.repair == "proportional" else Snapper(problem)
    fitness = partial(score, problem, snapper=snapper)
    search = Search(fitness, lower, upper, iterations, evaluations, observe)
    with run.journal.stage(name):
        search.run(job.route.method.optimiser, run.rng)
    if not search.evaluations:
        raise InputError(Problem("method", f"{name} ended without calling search.evaluate"))
    if not run.best.is_found:
        from hdeed_opt.solvers.feasibility.diagnosis import feasible_schedule

        with run.journal.stage("fallback"):
            best = search.best.reshape(problem.shape)
            run.best.offer(feasible_schedule(problem, best, run.clock.overtime()))
    return search


def score(problem: DispatchProblem, points: Array, snapper: Snapper | None) -> tuple[Array, Array]:
    """Repair flattened schedules, and give each its true objective or a rank behind them all."""
    power = repair(problem, points.reshape(-1, *problem.shape), snapper)
    violation = problem.violation(power)
    fitness = np.where(violation == 0, problem.objective(power), INFEASIBLE * (1 + violation))
    return power.reshape(points.shape), fitness
