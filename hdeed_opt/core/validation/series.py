"""Check the series table: its columns, its numbers, and that its periods are evenly spaced."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.columns import minimum_columns, unit_columns
from hdeed_opt.core.errors import InputError, Problem, note, note_assumptions
from hdeed_opt.core.formatting import counted
from hdeed_opt.core.parts import Settings, tidy_name
from hdeed_opt.core.spelling import unknown
from hdeed_opt.core.validation import times
from hdeed_opt.core.validation.cells import floats, numbers
from hdeed_opt.core.validation.clock_changes import without_clock_changes

MOST_DRAW = 0.05  # of a plant's peak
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
    units: list[str],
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
    minimums = minimum_columns(renewable_names(given))
    allowed += minimums.values()
    of_units = [name for unit in units for name in unit_columns(unit)]
    readable = dict.fromkeys(["period", *required, *allowed, *of_units])
    problems += [Problem("series", "is missing", 0, name) for name in required if name not in table]
    if table.empty:
        problems.append(Problem("series", "has no periods"))

    periods, period_hours = _periods(table, settings, problems)
    checked = {"period": periods}
    for name in table.columns.drop("period", errors="ignore"):
        if name in readable:
            values = checked[name] = numbers(table[name], "series", name, problems)
            if name in renewable_names(given) or name in minimums.values():
                _clear_night_draw(values, name)
            negative = [] if name.endswith("_price") else np.flatnonzero(values < 0).tolist()
            problems += [
                Problem("series", "must not be negative", row + 1, name) for row in negative
            ]
        elif name in NEEDS:
            problems.append(Problem("series", f"needs the setting {NEEDS[name]}", 0, name))
        else:
            cause = f"{unknown(str(name), required + allowed)}. A forecast needs a renewables entry"
            cause = unknown(str(name), of_units) if "avail" in str(name).lower() else cause
            problems.append(Problem("series", cause, 0, str(name)))
    for plant, name in minimums.items():
        if plant in checked and name in checked:
            problems += _above_forecast(checked[name], checked[plant], name)
    return pd.DataFrame({name: checked[name] for name in readable if name in checked}), period_hours


def _above_forecast(minimum: Array, forecast: Array, name: str) -> Iterator[Problem]:
    for row in np.flatnonzero(minimum > forecast.clip(0) * (1 + 1e-9)).tolist():
        cause = f"{minimum[row]:.10g} is above the forecast, {forecast[row]:.10g}"
        yield Problem("series", f"{cause}. Both are in MW per device", row + 1, name)


def _clear_night_draw(forecast: Array, name: str) -> None:
    """A meter reads a little below zero while its plant draws power."""
    is_draw = (forecast < 0) & (forecast >= -MOST_DRAW * forecast.max(initial=0))
    if is_draw.any():
        count = counted(int(is_draw.sum()), "period")
        note(Problem("series", f"{name} is just below zero in {count}, and is taken as 0 there"))
        forecast[is_draw] = 0.0


def _periods(
    table: pd.DataFrame, settings: Settings | None, problems: list[Problem]
) -> tuple[Any, float]:
    stated = settings.period_hours if settings else None
    cells = table["period"] if "period" in table else _from_index(table.index)
    cells = cells.reset_index(drop=True)
    try:
        read = read_labels(cells)
    except InputError as error:
        problems += error.problems
        return cells, stated or 1.0
    labels, assumed = read.labels, list(read.assumed)
    for row in np.flatnonzero(labels.isna()).tolist():
        cause = f"needs a number or a timestamp, not {str(cells[row])[:80]!r}"
        problems.append(Problem("series", cause, row + 1, "period"))
    if len(labels) < 2 or labels.isna().any():
        return read.shown(labels), stated or read.hours or 1.0
    problems += times.uneven_range(read)

    if has_times := labels.dtype.kind == "M":
        labels = without_clock_changes(labels, assumed)
        note_assumptions("series", assumed)
    usual = times.usual_step(labels) or 1.0
    advice = "give the times a time zone with tz_localize"
    problems += times.uneven_steps(replace(read, labels=labels), advice)
    if has_times and stated and abs(stated - usual) > 1e-3 * usual:
        cause = f"is {stated:g}, but the timestamps are {usual:g} h apart"
        problems.append(Problem("settings", cause, key="period_hours"))
    if settings and not (has_times or stated) and usual != 1:
        cause = f"counts in steps of {usual:g}; set period_hours to say how long a period is"
        problems.append(Problem("series", cause, 0, "period"))
    return read.shown(labels), stated or (usual if has_times else 1.0)


def _from_index(index: pd.Index) -> pd.Series:
    """The index if it holds times, and otherwise a count from 1."""
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    timed = [level for level in levels if any(map(times.looks_like_time, level[:3]))]
    if timed[1:]:  # a date and a time
        days = timed[0].map(lambda day: times.as_text(day).removesuffix(" 00:00:00"))
        return pd.Series(days + " " + timed[1].map(times.as_text))
    if timed and (isinstance(index, pd.DatetimeIndex) or 2 * timed[0].nunique() > len(index)):
        return pd.Series(timed[0])
    if timed:
        note(Problem("series", "its index repeats, so the rows are counted as periods instead"))
    return pd.Series(range(1, len(index) + 1))


def read_labels(cells: pd.Series) -> times.Times:
    """Numbers if most cells are, and otherwise timestamps. Missing where a cell is neither."""
    if cells.dtype.kind not in "Mm":
        values = pd.Series(floats(cells))
        values = values.where(abs(values) < 1e15)
        if values.notna().sum() * 2 >= len(values):
            return times.Times(values.astype(int) if (values % 1 == 0).all() else values)
    return times.read_times(cells)


def period_labels(cells: pd.Series) -> pd.Series:
    return read_labels(cells).labels
