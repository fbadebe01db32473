"""The cost-emission front by a sweep of weights, and its fuzzy compromise (35, 36)."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from hdeed_opt.core import limits
from hdeed_opt.core.arrays import Array
from hdeed_opt.core.display import Displayed
from hdeed_opt.core.errors import InputError, Problem, count_problems, note
from hdeed_opt.core.labels import Labels
from hdeed_opt.core.result import Result
from hdeed_opt.files.arguments import CaseSource, as_case
from hdeed_opt.models import Extension
from hdeed_opt.solvers.methods import method_of
from hdeed_opt.solvers.optimisers.search import Optimiser
from hdeed_opt.solvers.run import ProgressCallback
from hdeed_opt.solvers.solve import constraints_of
from hdeed_opt.studies.runner import Runner
from hdeed_opt.studies.solve_task import SolveTask, planned, study_options

MOST_SHARING_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Pareto(Displayed):
    """A front of cost against emission.

    Attributes:
        front: A table with one row for each weight, and the columns of front.csv.
        results: The solve behind each row.
    """

    front: pd.DataFrame
    results: tuple[Result, ...] = field(repr=False)

    @property
    def compromise(self) -> Result:
        """The result that best satisfies both objectives."""
        return self.results[int(self.front.compromise.argmax())]


def pareto(
    case: CaseSource,
    method: str | Optimiser = "hybrid",
    *,
    points: int = 21,
    emission_scale: float | Literal["auto"] | None = None,
    strategy: str | None = None,
    seed: int = 0,
    iterations: int | None = None,
    repair: str | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
    extend: Extension | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    checkpoint: str | Path | None = None,
    progress: ProgressCallback | None = None,
) -> Pareto:
    """Solve at evenly spaced weights from 0 to 1, and pick a compromise.

    Other keywords are those of `solve`. Constraints from `extend` hold at every weight.

    Args:
        points: How many weights.
        emission_scale: Q, in place of the case's own. With "auto", cost and emission span the same
            range between the two extremes.
        gap: At which each solve stops; 0.1% by default.
        jobs: How many solves run at a time.
        scheduler: The address of a Dask scheduler to run them on.
        checkpoint: A folder in which finished solves are kept, so that the study can resume.
    """
    case = as_case(case, strategy=strategy)
    if problems := count_problems(2, points=points):
        raise InputError(problems)
    limits.refuse_above("points", points, limits.RUNS, "points", "use fewer")
    if not case.has_emission:
        raise InputError(Problem(case.name, "has no emission data, so there is no trade-off"))
    runner = Runner(jobs, scheduler, checkpoint, progress)
    constraints = constraints_of(case, extend)
    options = study_options(
        method,
        gap,
        seed=seed,
        iterations=iterations,
        repair=repair,
        time_limit=time_limit,
        constraints=constraints,
    )
    held = None
    if not case.plan_follows_objective:
        case = planned(case, time_limit, progress, constraints)
        held = case.plan
    elif case.plan and case.plan.is_users:
        held = case.plan
        cause = "your own plan is held at every weight, and not made anew for each"
        note(Problem(case.name, cause))
    free = case.with_plan(None)

    def sweep(label: str, weights: Array) -> list[Result]:
        tasks = [
            SolveTask(free.replace(weight=w).with_plan(held), method, options) for w in weights
        ]
        return runner.run(label, tasks)

    if emission_scale == "auto":
        cleanest, cheapest = sweep("extremes", np.array([0.0, 1.0]))
        spans = cleanest.cost - cheapest.cost, cheapest.emission - cleanest.emission
        emission_scale = spans[0] / spans[1] if min(spans) > 1e-9 else 1.0
    if emission_scale is not None:
        free = free.replace(emission_scale=emission_scale)
    results = sweep("weights", np.linspace(0, 1, points).round(10))
    if "start" in method_of(method).accepts:
        _share_schedules(results, method, options, runner)
    return Pareto(front_table(results), tuple(results))


def _share_schedules(
    results: list[Result], method: str | Optimiser, options: dict[str, Any], runner: Runner
) -> None:
    """Where another weight found a better schedule under the same plan, solve again from it."""
    for _ in range(MOST_SHARING_ROUNDS):
        tasks = {}
        for number, result in enumerate(results):
            case = result.case
            rivals = [other for other in results if case.plan and case.plan.equals(other.case.plan)]
            objectives = [case.objective(other.cost, other.emission) for other in rivals]
            if min(objectives) < result.objective - 1e-9 * abs(result.objective):
                best = rivals[np.argmin(objectives)]
                tasks[number] = SolveTask(case, method, options, best.schedule)
        for number, better in zip(tasks, runner.run("sharing", list(tasks.values())), strict=True):
            bounds = [r.lower_bound for r in (results[number], better) if r.lower_bound is not None]
            results[number] = replace(better, lower_bound=max(bounds, default=None))


def front_table(results: list[Result]) -> pd.DataFrame:
    table = pd.DataFrame(
        [(r.case.weight, r.cost, r.emission, r.objective, r.gap) for r in results],
        columns=["weight", "cost", "emission", "objective", "gap"],
        dtype=float,
    )
    points = table[["cost", "emission"]].to_numpy()
    dominated = is_dominated(points)
    shares = np.zeros(len(points))
    shares[~dominated] = satisfaction(points[~dominated])
    table.insert(3, "satisfaction", shares)
    table.insert(4, "compromise", table.index == shares.argmax())
    table.insert(5, "dominated", dominated)
    return Labels.shared(result.case.labels for result in results).attach(table)


def is_dominated(points: Array) -> Any:
    """Whether another point is no worse in both objectives and better, beyond rounding, in one."""
    noise = 1e-9 * abs(points).max(axis=0)
    leads = (point - points for point in points)  # one at a time, since all would not fit in memory
    return np.array([((x >= -noise).all(axis=1) & (x > noise).any(axis=1)).any() for x in leads])


def satisfaction(front: Array) -> Array:
    """Each objective scores 1 at the front's best and 0 at its worst (35); sums are shares (36)."""
    span = np.ptp(front, axis=0)
    scores = 1 - (front - front.min(axis=0)) / np.where(span > 0, span, 1)
    return scores.sum(axis=1) / scores.sum()
