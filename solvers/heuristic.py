"""Layer 2 by a population heuristic: every optimiser gets the same repair and scoring."""

import numpy as np

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.core.thermal import ThermalProblem
from hdeed_opt.solvers.mayfly import Mayfly
from hdeed_opt.solvers.repair import repair
from hdeed_opt.solvers.rivals import MothFlame, ParticleSwarm
from hdeed_opt.solvers.run import Run
from hdeed_opt.solvers.search import Optimiser, Search

OPTIMISERS: dict[str, Optimiser] = {
    "ima": Mayfly(),
    "ma": Mayfly(chaotic_start=False, adaptive_inertia=False, mutation=False, replace_worst=False),
    "pso": ParticleSwarm(),
    "mfo": MothFlame(),
}

# Infeasible schedules rank behind all feasible ones, and among themselves by violation.
# This orders the search; it is never reported.
INFEASIBLE = 1e100
FALLBACK_AFTER = 0.5  # of a time limit with nothing feasible; the rest is for HiGHS


def search_dispatch(
    run: Run,
    name: str,
    optimiser: Optimiser,
    iterations: int | None,
    evaluations: int | None = None,
    time_share: float = 1.0,
) -> Search:
    """Leave the optimiser's best schedule in `run`, or failing that the nearest feasible one."""
    problem, clock = run.problem, run.clock.part(time_share)
    last_batch = clock.seconds()

    def observe(search: Search) -> float:
        nonlocal last_batch
        if search.best_fitness < min(run.objective, INFEASIBLE):
            run.offer(search.best.reshape(problem.shape))
        run.fraction = search.progress * time_share
        batch_seconds, last_batch = clock.seconds() - last_batch, clock.seconds()
        is_stranded = run.power is None and run.clock.used() > FALLBACK_AFTER
        # A large batch takes long, so stop before the one that would overrun.
        is_over = run.should_stop() or is_stranded or run.clock.left() < batch_seconds
        return 1.0 if is_over else clock.used()

    lower, upper = (
        np.tile(limit, problem.shape[0]) for limit in (run.fleet.p_min, run.fleet.p_max)
    )
    search = Search(
        lambda points: score(problem, points), lower, upper, iterations, evaluations, observe
    )
    with run.stage(name):
        search.run(optimiser, run.rng)
    run.evaluations += search.evaluations
    if not search.evaluations:
        raise InputError(Problem("method", f"{name} ended without calling search.evaluate"))
    if run.power is None:
        from hdeed_opt.solvers.linear.infeasibility import feasible_schedule

        with run.stage("fallback"):
            best = search.best.reshape(problem.shape)
            run.offer(feasible_schedule(problem, best, run.clock.overtime()))
    return search


def score(problem: ThermalProblem, points: Array) -> tuple[Array, Array]:
    """Repair flattened schedules, and give each its true objective or a rank behind them all."""
    power = repair(problem, points.reshape(-1, *problem.shape))
    violation = problem.violation(power)
    fitness = np.where(violation == 0, problem.objective(power), INFEASIBLE * (1 + violation))
    return power.reshape(points.shape), fitness
