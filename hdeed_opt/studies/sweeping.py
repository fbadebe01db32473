"""Solve a case at every point of a grid of changes, and gather the totals in one table."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice, product
from math import prod
from pathlib import Path
from typing import Any

import pandas as pd
from pandas.api.types import is_list_like

from hdeed_opt.core import limits
from hdeed_opt.core.case import caveat_facts
from hdeed_opt.core.errors import InfeasibleError, InputError, Problem, note
from hdeed_opt.core.labels import Labels
from hdeed_opt.files.arguments import CaseSource, as_case
from hdeed_opt.models import Extension
from hdeed_opt.solvers.optimisers.search import Optimiser
from hdeed_opt.solvers.run import ProgressCallback
from hdeed_opt.solvers.solve import constraints_of
from hdeed_opt.studies.runner import Runner
from hdeed_opt.studies.solve_task import SolveTask, shared_objective, study_options
from hdeed_opt.studies.sweep_keys import Change, ClashError, case_at, label_of, resolve

TOTALS = ("cost", "emission", "objective", "gap", "lower_bound", "plan_saving", "unserved")
COLUMNS = ("feasible", *TOTALS, "curtailed", "reason")


def sweep(
    case: CaseSource,
    values: Mapping[str | Change, Iterable[Any]],
    method: str | Optimiser = "hybrid",
    *,
    strategy: str | None = None,
    weight: float | None = None,
    emission_scale: float | None = None,
    seed: int = 0,
    iterations: int | None = None,
    repair: str | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
    window: int | None = None,
    joint: bool = False,
    extend: Extension | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    checkpoint: str | Path | None = None,
    progress: ProgressCallback | None = None,
) -> pd.DataFrame:
    """Solve at every combination of some settings.

    Other keywords are those of `solve`, and `gap`, `jobs`, `scheduler` and `checkpoint` as in
    `pareto`. Constraints from `extend` hold at every point.

    Args:
        values: A list of values for each key. A key is a setting, as in "emission.price"; a factor
            on a series, as in "scale.load"; or a `function(case, value)` that returns a changed
            case.

    Returns:
        A table with one row for each point, which `save_result` takes too. A point with no
            schedule has `feasible` false and a `reason`.
    """
    case = as_case(case, strategy=strategy, weight=weight, emission_scale=emission_scale)
    axes = _axes(values)
    places = [resolve(case, key) for key in values]
    if len(set(places)) < len(places):
        raise InputError(Problem("values", "has two keys for the same setting"))
    runner = Runner(jobs, scheduler, checkpoint, progress)
    options = study_options(
        method, gap, seed=seed, iterations=iterations, repair=repair, time_limit=time_limit,
        window=window, joint=joint,
    )  # fmt: skip
    points, tasks, clashes = list(product(*axes.values())), {}, {}
    for number, point in enumerate(points):
        with _blaming(dict(zip(axes, point, strict=True))):
            try:
                changed = case_at(case, dict(zip(places, point, strict=True)))
            except ClashError as error:
                clashes[number] = _without_schedule(error)
                if len(clashes) == len(points):
                    raise
                continue
            constraints = constraints_of(changed, extend)
            tasks[number] = SolveTask(changed, method, options | {"constraints": constraints})
    solved = runner.run("points", list(map(_Point, tasks.values())))
    rows = clashes | dict(zip(tasks, solved, strict=True))
    totals = pd.DataFrame([rows[number] for number in sorted(rows)], columns=list(COLUMNS))
    totals = totals.astype(dict.fromkeys([*TOTALS, "curtailed"], float))
    table = pd.concat([pd.DataFrame(points, columns=list(axes)), totals], axis=1)
    table.attrs |= {"case": case.name} | caveat_facts([case])
    table.attrs["objective"] = shared_objective(task.case for task in tasks.values())
    return Labels.shared(task.case.labels for task in tasks.values()).attach(table)


def keys_of(table: pd.DataFrame) -> list[str]:
    """What a sweep's table varies. Empty if it is no such table."""
    columns = list(table.columns)
    return columns[: columns.index(COLUMNS[0])] if set(COLUMNS) <= set(columns) else []


def _axes(values: Mapping[str | Change, Iterable[Any]]) -> dict[str, list[Any]]:
    if not (isinstance(values, Mapping) and values):
        cause = 'must map each key to its values, as in {"emission.price": [0, 25, 50]}'
        raise InputError(Problem("values", cause))
    axes: dict[str, list[Any]] = {}
    for key, axis in values.items():
        if (label := label_of(key)) in (*axes, *COLUMNS):
            raise InputError(Problem(label, "would name two columns; give it another name"))
        axes[label] = list(islice(axis, limits.RUNS + 1)) if is_list_like(axis) else []
        if len(axes[label]) > limits.RUNS:
            raise InputError(Problem(label, f"has more values than the limit of {limits.RUNS:,}"))
        if not axes[label]:
            raise InputError(Problem(label, "needs a list of one or more values"))
    count = prod(map(len, axes.values()))
    limits.refuse_above("values", count, limits.RUNS, "points", "use a coarser grid")
    return axes


@contextmanager
def _blaming(point: Mapping[str, Any]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        place = ", ".join(f"{key}={value}" for key, value in point.items())
        problems = (replace(x, cause=f"{x.cause} (at {place})") for x in error.problems)
        raise InputError(problems) from None


def _without_schedule(error: Exception) -> dict[str, Any]:
    return {"feasible": False, "reason": "; ".join(str(error).splitlines()), "notes": []}


@dataclass(frozen=True)
class _Point:
    """Only its row is kept, so that a large sweep stays small."""

    task: SolveTask

    def identity(self) -> Any:
        return (identity := self.task.identity()) and ["point", identity]

    def run(self) -> Any:
        try:
            result = self.task.solve()
        except InfeasibleError as error:
            return _without_schedule(error)
        case, plan = result.case, result.case.plan
        assert plan is not None
        curtailed = plan.curtailed(case.available).clip(0).sum()
        row = {name: getattr(result, name) for name in ("feasible", *TOTALS, "notes")}
        return row | {"curtailed": round(case.period_hours * float(curtailed), 6), "reason": ""}

    def decode(self, record: Any) -> dict[str, Any]:
        for text in record["notes"]:
            note(text)
        return dict(record)
