"""Methods side by side over cases and seeds, with one plan, one repair and one budget."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from hdeed_opt.core import limits
from hdeed_opt.core.display import Displayed
from hdeed_opt.core.errors import InputError, Problem, count_problems, note
from hdeed_opt.core.labels import Labels
from hdeed_opt.core.result import Result
from hdeed_opt.models import Extension
from hdeed_opt.solvers.feasibility.repair import REPAIRS
from hdeed_opt.solvers.methods import method_name, method_of
from hdeed_opt.solvers.optimisers.from_file import names_a_file
from hdeed_opt.solvers.optimisers.search import Optimiser
from hdeed_opt.solvers.request import Request
from hdeed_opt.solvers.run import ProgressCallback
from hdeed_opt.solvers.solve import constraints_of
from hdeed_opt.studies.ranking import Ranking, rank_methods
from hdeed_opt.studies.ranks import rank_tests
from hdeed_opt.studies.runner import Runner
from hdeed_opt.studies.solve_task import SolveTask, planned
from hdeed_opt.studies.suites import Cases, labelled_cases

Method = str | Optimiser
BOUND_GAP = 1e-4


@dataclass(frozen=True, eq=False)
class Comparison(Displayed):
    """Methods side by side. With several cases, `summary` and `tests` start with a column `case`.

    Attributes:
        runs: A table with one row for each run. Its gaps are to each case's best proven bound.
        summary: The best, median, mean and worst objective of each method.
        tests: The rank test of each pair of methods.
        results: The solve behind each run.
        lower_bound: The best proven bound. None with several cases.
        lower_bounds: That bound for each case.
        ranking: The ranks over all cases. None with one case or one method.
    """

    runs: pd.DataFrame
    summary: pd.DataFrame
    tests: pd.DataFrame
    lower_bound: float | None
    results: tuple[Result, ...] = field(repr=False)
    lower_bounds: dict[str, float | None] = field(default_factory=dict)
    ranking: Ranking | None = None
    heuristics: tuple[str, ...] = ()  # the methods that the budget is for
    evaluations: int = 0
    repair: str = REPAIRS[0]
    time_limit: float | None = None

    def objectives(self) -> pd.DataFrame:
        """The weight and the emission scale of each case."""
        table = self.runs[["case", "weight", "emission_scale"]]
        return table.drop_duplicates(ignore_index=True)

    def fairness(self) -> str:
        """Whether the heuristics really had equal budgets, as a sentence."""
        table = self.runs[self.runs.method.isin(self.heuristics)]
        if not table.stopped_early.any():
            return f"Every heuristic run scored {self.evaluations:,} schedules."
        short = [
            f"{method} stopped early in {len(runs)} of {(table.method == method).sum()} runs, "
            f"after as few as {runs.evaluations.min():,} of {self.evaluations:,} evaluations"
            for method, runs in table[table.stopped_early].groupby("method", sort=False)
        ]
        return f"The budgets were not equal: {'; '.join(short)}."


def compare(
    case: Cases,
    methods: Sequence[Method] | Mapping[str, Method] = ("ima", "ma", "pso", "mfo", "hybrid"),
    *,
    strategy: str | None = None,
    weight: float | None = None,
    emission_scale: float | None = None,
    runs: int = 10,
    evaluations: int = 60_000,
    repair: str | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    extend: Extension | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    checkpoint: str | Path | None = None,
    progress: ProgressCallback | None = None,
) -> Comparison:
    """Run several methods on several seeds, with one plan, one repair and one budget.

    Other keywords are those of `solve`, and `jobs`, `scheduler` and `checkpoint` as in `pareto`.

    Args:
        case: One case, a list of them, a dictionary that labels them, or a suite: "static",
            "dynamic" or "emission".
        methods: Names or optimisers. A dictionary gives them your labels.
        runs: How many seeds each method gets.
        evaluations: How many schedules each run of a heuristic may score. One that stops sooner is
            flagged. Hybrid and exact stop by their own rules, so compare those by time.
        seed: The first seed.
    """
    cases = labelled_cases(case, strategy=strategy, weight=weight, emission_scale=emission_scale)
    named = _labelled_methods(methods)
    problems = count_problems(1, runs=runs, evaluations=evaluations) + count_problems(0, seed=seed)
    if problems:
        raise InputError(problems)
    total = len(cases) * len(named) * int(runs)
    limits.refuse_above("runs", total, limits.RUNS, "runs in all", "split the study")
    Request(repair=repair, time_limit=time_limit).check_options()
    if repair and not any("repair" in method_of(x).accepts for x in named.values()):
        raise InputError(Problem("repair", "is for heuristics, and none is among the methods"))
    heuristics = tuple(label for label, x in named.items() if not method_of(x).proves)
    runner = Runner(jobs, scheduler, checkpoint, progress)
    constraints = {label: constraints_of(case, extend) for label, case in cases.items()}
    for label, method in product(cases, named.values()):
        Request(method, constraints=constraints[label]).check(cases[label])
    cases = {
        label: planned(case, time_limit, progress, constraints[label])
        for label, case in cases.items()
    }

    def task(label: str, method: Method, seed: int) -> SolveTask:
        case, declared = cases[label], method_of(method)
        options = {"seed": seed, "time_limit": time_limit, "constraints": constraints[label]}
        if "evaluations" not in declared.accepts:
            return SolveTask(case, method, options)
        # A method that goes on to a proof keeps its own short search.
        iterations = declared.iterations if declared.proves else None
        search = {"evaluations": evaluations, "iterations": iterations, "repair": repair}
        return SolveTask(case, method, options | search)

    labels = list(product(cases, named, range(seed, seed + runs)))
    tasks = [task(label, named[method], number) for label, method, number in labels]
    unproven = list(cases) if len(heuristics) == len(named) else []
    proving = {"gap": BOUND_GAP, "time_limit": time_limit}
    # The longest tasks go first, so that no worker is left with one at the end.
    proofs = [
        SolveTask(cases[label], "hybrid", proving | {"constraints": constraints[label]})
        for label in unproven
    ]
    finished = runner.run("runs", proofs + tasks)
    bounds: dict[str, float | None] = dict.fromkeys(cases)
    for label, result in zip([*unproven, *(run[0] for run in labels)], finished, strict=True):
        found = (bound for bound in (bounds[label], result.lower_bound) if bound is not None)
        bounds[label] = max(found, default=None)

    results = tuple(finished[len(proofs) :])
    table = pd.DataFrame(
        _row(result, method, bounds[label])
        | {
            "case": label,
            "stopped_early": method in heuristics and result.evaluations < evaluations,
            "weight": result.case.weight,
            "emission_scale": result.case.emission_scale,
        }
        for (label, method, _), result in zip(labels, results, strict=True)
    )
    Labels.shared(case.labels for case in cases.values()).attach(table)
    summary, tests = (_by_case(table, describe) for describe in (_summarise, rank_tests))
    study = Comparison(
        table, summary, tests, next(iter(bounds.values())) if len(cases) == 1 else None, results,
        bounds, rank_methods(table, tests) if min(len(cases), len(named)) > 1 else None,
        heuristics, evaluations, repair or REPAIRS[0], time_limit,
    )  # fmt: skip
    if table.stopped_early.any():
        note(study.fairness())
    return study


def _labelled_methods(methods: Sequence[Method] | Mapping[str, Method]) -> Mapping[str, Method]:
    if isinstance(methods, str):  # a file's path may have spaces in it
        parts = (part.strip() for part in methods.split(","))
        methods = [
            name for part in parts for name in ([part] if names_a_file(part) else part.split())
        ]
    elif not isinstance(methods, Collection):
        methods = [methods]
    named = methods if isinstance(methods, Mapping) else {method_name(m): m for m in methods}
    if not named or len(named) != len(methods):
        raise InputError(Problem("methods", "needs one or more, each under its own name"))
    return named


def _row(result: Result, method: str, bound: float | None) -> dict[str, object]:
    return {
        "method": method,
        "seed": result.seed,
        "objective": result.objective,
        "cost": result.cost,
        "emission": result.emission,
        "gap": np.nan if bound is None else replace(result, lower_bound=bound).gap,
        "evaluations": result.evaluations,
        "seconds": result.seconds,
        "fallback": any(stage.name == "fallback" for stage in result.stages),
    }


def _by_case(runs: pd.DataFrame, describe: Callable[[pd.DataFrame], pd.DataFrame]) -> pd.DataFrame:
    if runs.case.nunique() == 1:
        return describe(runs)
    tables = {label: describe(rows) for label, rows in runs.groupby("case", sort=False)}
    return pd.concat(tables, names=["case"]).reset_index("case").reset_index(drop=True)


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
