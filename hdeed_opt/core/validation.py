"""Turn the tables and settings given for a case into checked values, or list every fault.

A problem's source is "units", "series", "loss_b" or "settings", and its row counts data rows
from 1. The file readers translate both into the user's file and line.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import ValidationError

from hdeed_opt.core.arrays import Array, frozen
from hdeed_opt.core.columns import plan_columns
from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.core.parts import Settings, Unit


@dataclass(frozen=True)
class Validated:
    settings: Settings
    units: tuple[Unit, ...]
    series: pd.DataFrame
    loss_b: Array | None
    period_hours: float


def validate(
    units: pd.DataFrame, series: pd.DataFrame, loss_b: ArrayLike | None, given: Mapping[str, Any]
) -> Validated:
    problems: list[Problem] = []
    settings = _settings(given, problems)
    records = _units(units, problems)
    if settings is None:
        raise InputError(problems)
    table = _series(series, settings, problems)
    matrix = _loss_matrix(loss_b, len(units), problems)
    if settings.loss_b0 is not None and len(settings.loss_b0) != len(units):
        problems.append(Problem("settings", f"needs {len(units)} values", key="loss_b0"))
    names = ["period", "load", "loss", *(unit.name for unit in records), *plan_columns(settings)]
    for name, count in Counter(names).items():
        if count > 1:
            problems.append(Problem("units", f"the name {name!r} is used twice", column="name"))
    if problems:
        raise InputError(problems)
    return Validated(settings, records, table, matrix, _period_hours(table, settings))


def _settings(given: Mapping[str, Any], problems: list[Problem]) -> Settings | None:
    try:
        return Settings(**given)
    except ValidationError as error:
        for fault in error.errors():
            problems.append(Problem("settings", fault["msg"], key=".".join(map(str, fault["loc"]))))
        return None


def _units(table: pd.DataFrame, problems: list[Problem]) -> tuple[Unit, ...]:
    required = [name for name, field in Unit.model_fields.items() if field.is_required()]
    if missing := [name for name in required if name not in table]:
        problems.extend(Problem("units", "is missing", row=0, column=name) for name in missing)
        return ()
    if table.empty:
        problems.append(Problem("units", "has no units"))
    units = []
    for row, cells in enumerate(table.to_dict("records"), start=1):
        filled = {name: cell for name, cell in cells.items() if pd.isna(cell) is not True}
        try:
            units.append(Unit(**filled))
        except ValidationError as error:
            for fault in error.errors():
                column = str(fault["loc"][0]) if fault["loc"] else None
                problems.append(Problem("units", fault["msg"], row, column))
    return tuple(units)


def _series(table: pd.DataFrame, settings: Settings, problems: list[Problem]) -> pd.DataFrame:
    required = ["load", *(plant.name for plant in settings.renewables)]
    required += ["import_price"] if settings.grid else []
    required += ["reserve"] if settings.reserve and settings.reserve.share is None else []
    allowed = [*required, "export_price"] if settings.grid else required
    problems.extend(
        Problem("series", "is missing", row=0, column=name)
        for name in required
        if name not in table
    )
    if table.empty:
        problems.append(Problem("series", "has no periods"))
    checked = {"period": _periods(table, problems)}
    for name in table.columns.drop("period", errors="ignore"):
        if name not in allowed:
            problems.append(Problem("series", "is not used by this case", row=0, column=name))
            continue
        values = checked[name] = np.array([_number(cell) for cell in table[name]])
        for row in np.flatnonzero(~np.isfinite(values)).tolist():
            problems.append(Problem("series", "needs a finite number", row + 1, name))
        if not name.endswith("_price"):
            for row in np.flatnonzero(values < 0).tolist():
                problems.append(Problem("series", "must not be negative", row + 1, name))
    return pd.DataFrame(checked)


def _number(cell: Any) -> float:
    try:
        return float(cell)
    except (TypeError, ValueError):
        return np.nan


def _periods(table: pd.DataFrame, problems: list[Problem]) -> Any:
    if "period" not in table:
        return np.arange(1, len(table) + 1)
    labels = table["period"]
    if pd.api.types.is_datetime64_any_dtype(labels):
        return labels.array
    try:
        return pd.to_numeric(labels).to_numpy()
    except ValueError:
        times = pd.to_datetime(labels, format="ISO8601", errors="coerce")
    for row in np.flatnonzero(times.isna()).tolist():
        problems.append(Problem("series", "needs a number or a timestamp", row + 1, "period"))
    return times.array


def _period_hours(series: pd.DataFrame, settings: Settings) -> float:
    periods = series["period"]
    if settings.period_hours is None and periods.dtype.kind == "M" and len(periods) > 1:
        return float((periods[1] - periods[0]) / pd.Timedelta(hours=1))
    return settings.period_hours or 1.0


def _loss_matrix(given: ArrayLike | None, size: int, problems: list[Problem]) -> Array | None:
    if given is None:
        return None
    cells = np.array(given, dtype=object)
    if cells.shape != (size, size):
        problems.append(Problem("loss_b", f"must be {size} by {size}, one row per unit"))
        return None
    matrix = frozen([[_number(cell) for cell in row] for row in cells])
    for row, column in np.argwhere(~np.isfinite(matrix)):
        problems.append(Problem("loss_b", "needs a finite number", row + 1, str(column + 1)))
    return matrix
