"""What the public functions take in place of a case or a schedule: a name, a path or a result."""

from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from hdeed_opt.core import evaluation
from hdeed_opt.core.case import Case
from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.core.result import Result
from hdeed_opt.core.tolerance import TOLERANCE

CaseSource: TypeAlias = Case | str | Path
ScheduleSource: TypeAlias = Result | pd.DataFrame | str | Path


def as_case(source: CaseSource, load: float | str | Path | None = None, **settings: Any) -> Case:
    """The case, loaded if need be, with each of `settings` that is not None in place of its own."""
    if isinstance(source, str | PathLike):
        from hdeed_opt.files.cases import load_case

        source, load = load_case(source, load), None
    if not isinstance(source, Case):
        raise wrong_type("case", source, "a Case, a built-in case's name or a path")
    if load is not None:
        if source.period_count > 1 or not isinstance(load, Real):
            raise InputError(Problem("load", "is one number of MW, for a case with one period"))
        settings["series"] = source.series.assign(load=load)
    changes = {name: value for name, value in settings.items() if value is not None}
    return source.replace(**changes) if changes else source


def as_schedule(case: Case, source: ScheduleSource, name: str = "schedule") -> pd.DataFrame:
    if isinstance(source, str | PathLike):
        from hdeed_opt.files.schedules import load_schedule

        return load_schedule(case, Path(source))
    if not isinstance(source, Result | pd.DataFrame):
        raise wrong_type(name, source, "a result, a DataFrame or a path")
    return source.schedule if isinstance(source, Result) else source


def as_path(path: str | Path, name: str = "path") -> Path:
    if not isinstance(path, str | PathLike):
        raise wrong_type(name, path, "a path")
    return Path(path)


def wrong_type(name: str, value: object, expected: str) -> InputError:
    return InputError(Problem(name, f"must be {expected}, not {type(value).__name__}"))


def check(
    case: CaseSource,
    schedule: ScheduleSource,
    tolerance: float = TOLERANCE,
    *,
    load: float | None = None,
    weight: float | None = None,
    emission_scale: float | None = None,
) -> evaluation.Evaluation:
    """Recompute a schedule's totals, and list every rule that it breaks.

    Args:
        case: The case whose rules apply.
        schedule: A result, a table with the columns of schedule.csv, or its path.
        tolerance: The largest excess that is no violation.
        load: MW, for a case with one period.
        weight: In place of the case's own.
        emission_scale: In place of the case's own.
    """
    # The schedule brings its own plan.
    case = as_case(case, load).with_plan(None)
    case = as_case(case, weight=weight, emission_scale=emission_scale)
    return evaluation.check(case, as_schedule(case, schedule), tolerance)
