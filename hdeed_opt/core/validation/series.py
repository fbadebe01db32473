"""Check the series table: its columns, its numbers, and that its periods are evenly spaced."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from hdeed_opt.core import limits
from hdeed_opt.core.arrays import Array
from hdeed_opt.core.errors import Problem
from hdeed_opt.core.parts import Settings, tidy_name
from hdeed_opt.core.spelling import unknown
from hdeed_opt.core.validation.records import not_a_number

NEEDS = {"import_price": "grid", "export_price": "grid", "reserve": "reserve without a share"}


def renewable_names(settings: Mapping[str, Any]) -> list[str]:
    """Read leniently, so that the series can be checked even if the settings have faults."""
    plants = settings.get("renewables")
    return [
        tidy_name(
            str(plant.get("name") if isinstance(plant, Mapping) else getattr(plant, "name", ""))
        )
        for plant in (plants if isinstance(plants, list | tuple) else ())
    ]


def check_series(
    table: pd.DataFrame,
    given: Mapping[str, Any],
    settings: Settings | None,
    problems: list[Problem],
) -> tuple[pd.DataFrame, float]:
    """The table as numbers, and the length of a period in hours."""
    required, allowed = ["load", *renewable_names(given)], ["period"]
    if settings is None:
        allowed += NEEDS
    else:
        required += ["import_price"] if settings.grid else []
        allowed += ["export_price"] if settings.grid else []
        required += ["reserve"] if settings.reserve and settings.reserve.share is None else []
    problems += [Problem("series", "is missing", 0, name) for name in required if name not in table]
    if table.empty:
        problems.append(Problem("series", "has no periods"))

    periods, period_hours = _periods(table, settings, problems)
    checked = {"period": periods}
    for name in table.columns.drop("period", errors="ignore"):
        if name in required + allowed:
            values = checked[name] = numbers(table[name], "series", name, problems)
            negative = [] if name.endswith("_price") else np.flatnonzero(values < 0).tolist()
            problems += [
                Problem("series", "must not be negative", row + 1, name) for row in negative
            ]
        elif name in NEEDS:
            problems.append(Problem("series", f"needs the setting {NEEDS[name]}", 0, name))
        else:
            cause = f"{unknown(str(name), required + allowed)}. A forecast needs a renewables entry"
            problems.append(Problem("series", cause, 0, str(name)))
    order = dict.fromkeys(["period", *required, *allowed])
    return pd.DataFrame({name: checked[name] for name in order if name in checked}), period_hours


def numbers(cells: Any, source: str, column: str, problems: list[Problem]) -> Array:
    """A column as floats, with a problem for each cell that is not a usable number."""
    cells = np.asarray(cells)
    values = cells.astype(float) if cells.dtype.kind in "fiu" else np.array([*map(_number, cells)])
    for row in np.flatnonzero(~(abs(values) <= limits.MAGNITUDE)).tolist():
        too_large = f"is above the limit of {limits.MAGNITUDE:g}"
        cause = too_large if np.isfinite(values[row]) else not_a_number(cells[row])
        problems.append(Problem(source, cause, row + 1, column))
        values[row] = 0.0
    return values


def _number(cell: Any) -> float:
    try:
        return np.nan if isinstance(cell, bool | np.bool_) or "_" in str(cell) else float(cell)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def _periods(
    table: pd.DataFrame, settings: Settings | None, problems: list[Problem]
) -> tuple[Any, float]:
    stated = settings.period_hours if settings else None
    if "period" not in table:
        has_times = isinstance(table.index, pd.DatetimeIndex)
        table = pd.DataFrame({"period": table.index if has_times else range(1, len(table) + 1)})
    labels = period_labels(table["period"].reset_index(drop=True))
    for row in np.flatnonzero(labels.isna()).tolist():
        cause = f"needs a number or a timestamp, not {str(table['period'].iloc[row])[:40]!r}"
        problems.append(Problem("series", cause, row + 1, "period"))
    if len(labels) < 2 or labels.isna().any():
        return labels, stated or 1.0

    has_times = labels.dtype.kind == "M"
    steps = labels.diff()[1:] / (pd.Timedelta(hours=1) if has_times else 1)
    usual = float(steps[steps > 0].mode().iloc[0]) if (steps > 0).any() else 1.0
    for row, step in steps[abs(steps - usual) > 0.01 * usual].items():
        kind = "repeats" if step == 0 else "comes before" if step < 0 else "is not one step after"
        cause = f"{labels[row]} {kind} the period above it, {labels[row - 1]}"
        cause += f"; a step is {usual:g}{' h' * has_times}, with no gaps or repeats"
        problems.append(Problem("series", cause, row + 1, "period"))
    if has_times and stated and abs(stated - usual) > 1e-3 * usual:
        cause = f"is {stated:g}, but the timestamps are {usual:g} h apart"
        problems.append(Problem("settings", cause, key="period_hours"))
    if settings and not (has_times or stated) and usual != 1:
        cause = f"counts in steps of {usual:g}; set period_hours to say how long a period is"
        problems.append(Problem("series", cause, 0, "period"))
    return labels, stated or (usual if has_times else 1.0)


def period_labels(cells: pd.Series) -> pd.Series:
    """Numbers if most cells are, and otherwise timestamps. Missing where a cell is neither."""
    if cells.dtype.kind == "M":
        return cells.dt.as_unit("us")
    values = pd.Series([*map(_number, cells)], dtype=float)
    values = values.where(abs(values) < 1e15)
    if values.notna().sum() * 2 >= len(values):
        return values.astype(int) if (values % 1 == 0).all() else values
    texts = cells.astype(str)
    has_offset = bool(texts.str.contains(r":\d\d(?:\.\d+)? ?(?:Z|[+-]\d\d:?\d\d)$").any())
    texts = texts.where(texts.str.match(r"\d{4}-"))
    return pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=has_offset).dt.as_unit("us")
