"""Methods side by side over seeds, on one plan, with one repair and one budget."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.core.result import Result, relative_gap
from hdeed_opt.solvers.request import HYBRID_ITERATIONS, count_problems, method_name
from hdeed_opt.solvers.run import ProgressCallback
from hdeed_opt.solvers.search import Optimiser
from hdeed_opt.studies.runner import Runner
from hdeed_opt.studies.solve_task import SolveTask, planned

Method = str | Optimiser
SIGNIFICANCE = 0.05


@dataclass(frozen=True, eq=False)
class Comparison:
    """`runs` has a row for each of `results`. Its gaps are to `lower_bound`, the best proven."""

    runs: pd.DataFrame
    summary: pd.DataFrame
    tests: pd.DataFrame
    lower_bound: float | None
    results: tuple[Result, ...]


def compare(
    case: Case,
    methods: Sequence[Method] | Mapping[str, Method] = ("ima", "ma", "pso", "mfo", "hybrid"),
    *,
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
    methods = [methods] if isinstance(methods, str) else methods
    named = methods if isinstance(methods, Mapping) else {method_name(m): m for m in methods}
    problems = count_problems(1, runs=runs, evaluations=evaluations) + count_problems(0, seed=seed)
    if not named or len(named) != len(methods):
        problems.append(Problem("methods", "needs one or more, each under its own name"))
    if problems:
        raise InputError(problems)
    runner, case = Runner(jobs, scheduler, checkpoint, progress), planned(case)

    def task(method: Method, seed: int) -> SolveTask:
        options = {"seed": seed, "time_limit": time_limit}
        options |= {} if method == "exact" else {"evaluations": evaluations}
        options |= {"iterations": HYBRID_ITERATIONS} if method == "hybrid" else {}
        return SolveTask(case, method, options)

    tasks = [task(method, seed + run) for method in named.values() for run in range(runs)]
    labels = [label for label in named for _ in range(runs)]
    needs_bound = not any(method in ("hybrid", "exact") for method in named.values())
    # The longest task goes first, so that no worker is left with it at the end.
    for_bound = [SolveTask(case, "hybrid", {"gap": 1e-4})] if needs_bound else []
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


def rank_tests(runs: pd.DataFrame) -> pd.DataFrame:
    """Two-sided Mann-Whitney tests of the objective for every pair, with Holm's correction."""
    from scipy.stats import mannwhitneyu

    # Runs that reach the same optimum differ by rounding, which must count as a tie.
    digits = 9 - int(np.log10(max(runs.objective.abs().max(), 1)))
    samples = dict(list(runs.objective.round(digits).groupby(runs.method, sort=False)))
    rows = []
    for first, second in combinations(samples, 2):
        test = mannwhitneyu(samples[first], samples[second])
        is_first_lower = 2 * test.statistic < len(samples[first]) * len(samples[second])
        p_value = float(np.nan_to_num(test.pvalue, nan=1.0))
        rows.append((first, second, p_value, first if is_first_lower else second))
    table = pd.DataFrame(rows, columns=["first", "second", "p_value", "better"])
    table.insert(3, "p_holm", holm(table.p_value.to_numpy(dtype=float)))
    return table.assign(better=table.better.where(table.p_holm < SIGNIFICANCE, "undecided"))


def holm(p_values: Array) -> Array:
    order = np.argsort(p_values)
    adjusted = np.empty_like(p_values)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)
