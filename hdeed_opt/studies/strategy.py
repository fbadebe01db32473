"""The paper's Models 1 to 3 side by side, and how each stands up to forecast error."""

from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path

import numpy as np
import pandas as pd

from hdeed_opt.core.case import Case
from hdeed_opt.core.columns import minimum_columns
from hdeed_opt.core.display import Displayed
from hdeed_opt.core.errors import InputError, Problem, count_problems
from hdeed_opt.core.parts import STRATEGIES
from hdeed_opt.core.result import Result
from hdeed_opt.core.validation.cells import floats
from hdeed_opt.core.validation.series import period_labels
from hdeed_opt.files.arguments import CaseSource, as_case, as_path
from hdeed_opt.files.schedules import read_table
from hdeed_opt.files.tables import Table
from hdeed_opt.models import Extension
from hdeed_opt.solvers.optimisers.search import Optimiser
from hdeed_opt.solvers.run import ProgressCallback
from hdeed_opt.solvers.solve import constraints_of
from hdeed_opt.studies.replay import Scenarios, draw_scenarios, replay
from hdeed_opt.studies.runner import Runner
from hdeed_opt.studies.solve_task import SolveTask, study_options

MOST_REPLAYED_VALUES = 2e7


@dataclass(frozen=True, eq=False)
class Strategies(Displayed):
    """The three strategies side by side.

    Attributes:
        table: One row for each strategy, as planned.
        replays: One row for each strategy and scenario. None without a replay.
        spread: The means and percentiles of the replays.
        results: The solve behind each strategy.
    """

    table: pd.DataFrame
    replays: pd.DataFrame | None
    spread: pd.DataFrame | None
    results: tuple[Result, ...] = field(repr=False)


def strategies(
    case: CaseSource,
    method: str | Optimiser = "hybrid",
    *,
    forecast_error: float | None = None,
    scenarios: int = 200,
    actual: pd.DataFrame | str | Path | None = None,
    storage_margin: float | None = None,
    weight: float | None = None,
    emission_scale: float | None = None,
    seed: int = 0,
    iterations: int | None = None,
    repair: str | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
    window: int | None = None,
    extend: Extension | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    checkpoint: str | Path | None = None,
    progress: ProgressCallback | None = None,
) -> Strategies:
    """Solve under each strategy, and replay the schedules against forecast error if asked.

    Other keywords are those of `solve`, and `gap`, `jobs`, `scheduler` and `checkpoint` as in
    `pareto`. Constraints from `extend` bind each plan, but not its replay.

    Args:
        forecast_error: The errors' standard deviation, as a share of the forecast.
        scenarios: How many draws of those errors.
        actual: In place of drawn errors, a table of what happened or its path. It has the series'
            columns, and any that it lacks keep the forecast.
        storage_margin: In place of the case's own.
    """
    case = as_case(
        case, storage_margin=storage_margin, weight=weight, emission_scale=emission_scale
    )
    if not (case.renewables or case.storage):
        raise InputError(Problem(case.name, "has no renewables or storage, so no strategy matters"))
    runner = Runner(jobs, scheduler, checkpoint, progress)
    options = study_options(
        method,
        gap,
        seed=seed,
        iterations=iterations,
        repair=repair,
        time_limit=time_limit,
        window=window,
        constraints=constraints_of(case, extend),
    )
    tasks = [SolveTask(case.replace(strategy=name), method, options) for name in STRATEGIES]
    outcomes = _scenarios(case, forecast_error, scenarios, actual, seed)
    results = tuple(runner.run("strategies", tasks))
    table = pd.DataFrame(map(describe_plan, results)).astype({"gap": float, "plan_saving": float})
    if outcomes is None:
        return Strategies(table, None, None, results)

    by_strategy = {result.case.strategy: replay(result, outcomes) for result in results}
    replays = pd.concat(by_strategy, names=["strategy", "scenario"]).reset_index()
    case.labels.attach(replays)
    spread = pd.DataFrame(
        [
            (measure, name, rows[measure].mean(), *rows[measure].quantile([0.05, 0.5, 0.95]))
            for measure in replays.columns[2:]
            for name, rows in by_strategy.items()
        ],
        columns=["measure", "strategy", "mean", "p5", "median", "p95"],
    )
    return Strategies(table, replays, spread, results)


def describe_plan(result: Result) -> dict[str, object]:
    case, plan, hours = result.case, result.case.plan, result.case.period_hours
    assert plan is not None
    available = case.available.sum()
    return {
        "strategy": case.strategy,
        "cost": result.cost,
        "emission": result.emission,
        "objective": result.objective,
        "gap": result.gap,
        "delivered": hours * plan.delivered.sum(),
        "utilisation": (plan.to_grid + plan.to_storage).sum() / available if available else np.nan,
        "fluctuation": plan.delivered.std(),
        "charge": hours * plan.charge.sum(),
        "discharge": hours * plan.discharge.sum(),
        "final_energy": plan.energy[-1].sum(),
        "plan_saving": result.plan_saving,
    }


def _scenarios(
    case: Case, error: float | None, count: int, actual: pd.DataFrame | str | Path | None, seed: int
) -> Scenarios | None:
    if error is None:
        return None if actual is None else _actual_scenario(case, actual)
    problems = count_problems(1, scenarios=count)
    if actual is not None:
        problems.append(Problem("actual", "cannot be combined with a forecast error"))
    if not (isinstance(error, Real) and 0 <= error <= 2):
        problems.append(Problem("forecast_error", "is a fraction: for 15% write 0.15"))
    width = len(case.fleet) + 3 * (len(case.renewables) + len(case.storage))
    most = int(MOST_REPLAYED_VALUES / (width * case.period_count))
    if not problems and count > most:
        problems.append(Problem("scenarios", f"is above the limit of {most:,} for this case"))
    if problems:
        raise InputError(problems)
    return draw_scenarios(case, error, count, seed)


def _actual_scenario(case: Case, actual: pd.DataFrame | str | Path) -> Scenarios:
    if isinstance(actual, pd.DataFrame):
        frame = actual.reset_index(drop=True).rename(columns=str)
        table = Table("actual", frame, list(range(len(actual) + 1)))
    else:
        table = read_table(as_path(actual, "actual"), list(case.series), case.period_hours)
    with table.checking():
        if len(table.frame) != case.period_count:
            cause = f"has {len(table.frame)} periods, but the case has {case.period_count}"
            raise InputError(Problem("series", cause))
        # Less may have come than a plant's minimum, so the minimums are left out of this check.
        minimums = minimum_columns([plant.name for plant in case.renewables]).values()
        series = case.series.assign(**table.frame)
        happened = case.with_plan(None).replace(
            series=series.drop(columns=[*minimums], errors="ignore")
        )
        for name in table.frame.columns.intersection([*minimums]):
            if name not in case.series or not np.allclose(floats(series[name]), case.series[name]):
                cause = "changes a minimum, but a replay keeps the case's. Change it there instead"
                raise InputError(Problem("series", cause, 0, name))
        if not period_labels(happened.series.period).equals(period_labels(case.series.period)):
            raise InputError(Problem("series", "are not the case's periods", 0, "period"))
        if (happened.fleet.switching.available != case.fleet.switching.available).any():
            cause = "changes a unit's availability, but a replay keeps the planned commitment"
            raise InputError(Problem("series", f"{cause}. Put the outage into the case instead"))
    return Scenarios(happened.available[None], happened.load)
