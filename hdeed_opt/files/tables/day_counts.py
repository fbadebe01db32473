"""Times given as a day, and a number that counts the hours or periods of that day."""

from datetime import timedelta
from typing import Any

import pandas as pd

from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.core.validation.times import as_text
from hdeed_opt.files.numbers import text_of
from hdeed_opt.files.tables.column import Column
from hdeed_opt.files.tables.time_columns import SPREADSHEET_EPOCH, is_hour, is_serial, to_counts

PERIODS_IN_A_DAY = (24, 48, 96, 144, 288)
Kinds = dict[str, list[Column]]


def days_of(kinds: Kinds) -> tuple[pd.Series | None, list[Column]]:
    """Each row's date as text, and the columns that give it. A blank repeats the cell above."""

    def filled(column: Column) -> pd.Series:
        return pd.Series(column.cells, dtype=object).ffill()

    if used := (kinds.get("date") or kinds.get("day number") or [])[:1]:
        texts = filled(used[0]).map(_date_text)
        return texts.str.replace(r"[T ]0?0:00(:00)?$", "", regex=True), used
    if "day" not in kinds:
        return None, []
    if "month" not in kinds:
        days = to_counts(filled(kinds["day"][0]).tolist())
        return days.map(lambda day: f"day {day // 1:.0f}"), kinds["day"][:1]
    used = [kinds[part][0] for part in ("year", "month", "day") if part in kinds]
    *years, months, days = (filled(column).map(text_of) for column in used)
    is_leap = (months.str.fullmatch(r"(?i)2|feb.*") & (days == "29")).any()
    return (years[0] if years else "2000" if is_leap else "2001") + "-" + months + "-" + days, used


def _date_text(cell: Any) -> str:
    if is_serial(cell):
        cell = SPREADSHEET_EPOCH + timedelta(days=cell)
    return text_of(cell) if isinstance(cell, float) else as_text(cell)


def elapsed(hours: pd.Series) -> pd.Series:
    return pd.to_timedelta((hours.where(abs(hours) < 1e6) * 3600).round(), "s")


def hours_into_day(
    days: pd.Series, kinds: Kinds, period_hours: float | None
) -> tuple[pd.Series, list[Column]]:
    """When each period starts, and the columns that say so. A count from 1 names periods' ends."""
    first, *others = kinds["count"]
    counts = to_counts(first.cells)
    if "minute" in kinds:
        return counts + to_counts(kinds["minute"][0].cells) / 60, [first, kinds["minute"][0]]
    is_consecutive = (counts.diff()[1:] == 1).all()
    if 300 <= counts.max() <= 2400 and not is_consecutive and (counts % 100 < 60).all():
        return counts // 100 + counts % 100 / 60, [first]  # 0030 and 1330

    counts -= int(counts.min() >= 1 and (counts.dropna() % 1 == 0).all())
    if is_consecutive and days.nunique() > 1:  # it runs on past midnight
        counts %= max(days.value_counts().max(), 24)
    most = counts.max() + 1
    if not (is_hour(first) and most <= 25):
        return counts * (period_hours or _step(most, days, first)), [first]
    if others and (counts.diff() == 0).mean() > 0.4:  # a second count divides each hour
        within = to_counts(others[0].cells)
        step = period_hours or 1 / max(within.max(), 1)
        return counts + ((within - 1) * step) % 1, [first, others[0]]
    return counts, [first]


def _step(most: float, days: pd.Series, column: Column) -> float:
    """The length of a period, from how many a day has. A change of clocks adds or takes an hour."""
    if most < 24 and days.nunique() == 1:
        return 1.0
    for size in PERIODS_IN_A_DAY:
        if abs(most - size) <= size / 24:
            return 24 / size
    cause = f"counts up to {most:g} in a day; set period_hours to say how long a period is"
    raise InputError(Problem("series", cause, 0, column.header))
