"""Methods side by side over seeds, on one plan, with one repair and one budget."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from hdeed_opt.core.errors import InputError, Problem, count_problems
from hdeed_opt.core.result import Result, relative_gap
from hdeed_opt.files.arguments import CaseSource, as_case
from hdeed_opt.solvers.methods import method_name, method_of
from hdeed_opt.solvers.run import ProgressCallback
from hdeed_opt.solvers.search import Optimiser
from hdeed_opt.studies.ranks import rank_tests
from hdeed_opt.studies.runner import Runner
from hdeed_opt.studies.solve_task import SolveTask, planned

Method = str | Optimiser


@dataclass(frozen=True, eq=False)
class Comparison:
    """`runs` has a row for each of `results`. Its gaps are to `lower_bound`, the best proven."""

    runs: pd.DataFrame
    summary: pd.DataFrame
    tests: pd.DataFrame
    lower_bound: float | None
    results: tuple[Result, ...]


def compare(
    case: CaseSource,
    methods: Sequence[Method] | Mapping[str, Method] = ("ima", "ma", "pso", "mfo", "hybrid"),
    *,
    strategy: str | None = None,
    weight: float | None = None,
    emission_scale: float | None = None,
    runs: int = 10,
    evaluations: int = 60_000,
    seed: int = 0,
    time_limit: float | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    checkpoint: str | Path | None = None,
    progress: ProgressCallback | None = None,
) -> Comparison:
    """Run each method on `runs` seeds from `seed` on. A mapping gives the methods your labels.

    Each heuristic scores at most `evaluations` schedules. Hybrid and exact stop by their own
    rules, so compare those by time.
    """
    case = as_case(case, strategy=strategy, weight=weight, emission_scale=emission_scale)
    if isinstance(methods, str):
        methods = methods.replace(",", " ").split()
    elif not isinstance(methods, Collection):
        methods = [methods]
    named = methods if isinstance(methods, Mapping) else {method_name(m): m for m in methods}
    problems = count_problems(1, runs=runs, evaluations=evaluations) + count_problems(0, seed=seed)
    if not named or len(named) != len(methods):
        problems.append(Problem("methods", "needs one or more, each under its own name"))
    if problems:
        raise InputError(problems)
    runner, case = (
        Runner(jobs, scheduler, checkpoint, progress),
        planned(case, time_limit, progress),
    )

    def task(method: Method, seed: int) -> SolveTask:
        own, options = method_of(method), {"seed": seed, "time_limit": time_limit}
        if "evaluations" in own.accepts:
            # A method that goes on to a proof keeps its own short search.
            options |= {
                "evaluations": evaluations,
                "iterations": own.iterations if own.proves else None,
            }
        return SolveTask(case, method, options)

    tasks = [task(method, seed + run) for method in named.values() for run in range(runs)]
    labels = [label for label in named for _ in range(runs)]
    needs_bound = not any(method_of(method).proves for method in named.values())
    # The longest task goes first, so that no worker is left with it at the end.
    for_bound = (
        [SolveTask(case, "hybrid", {"gap": 1e-4, "time_limit": time_limit})] if needs_bound else []
    )
    finished = runner.run("runs", for_bound + tasks)
    results = finished[len(for_bound) :]
    bound = max((r.lower_bound for r in finished if r.lower_bound is not None), default=None)

    table = pd.DataFrame(
        {
            "method": label,
            "seed": result.seed,
            "objective": result.objective,
            "cost": result.cost,
            "emission": result.emission,
            "gap": np.nan if bound is None else relative_gap(result.objective, bound),
            "evaluations": result.evaluations,
            "seconds": result.seconds,
            "fallback": any(stage.name == "fallback" for stage in result.stages),
        }
        for label, result in zip(labels, results, strict=True)
    )
    return Comparison(table, _summarise(table), rank_tests(table), bound, tuple(results))


def _summarise(runs: pd.DataFrame) -> pd.DataFrame:
    return runs.groupby("method", sort=False, as_index=False).agg(
        best=("objective", "min"),
        median=("objective", "median"),
        mean=("objective", "mean"),
        worst=("objective", "max"),
        deviation=("objective", "std"),
        median_gap=("gap", "median"),
        seconds=("seconds", "mean"),
    )
