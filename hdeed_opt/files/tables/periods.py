"""One label for each period, from the one or several columns in which a file tells the time."""

import re
from dataclasses import replace

import pandas as pd

from hdeed_opt.core.errors import InputError
from hdeed_opt.core.spelling import listed
from hdeed_opt.core.validation import clock_changes
from hdeed_opt.core.validation.times import (
    ANY_DAY,
    Times,
    as_text,
    read_times,
    uneven_range,
    uneven_steps,
)
from hdeed_opt.files.numbers import text_of
from hdeed_opt.files.tables.day_counts import Kinds, days_of, elapsed, hours_into_day
from hdeed_opt.files.tables.dialect import Dialect
from hdeed_opt.files.tables.table import Column, Table
from hdeed_opt.files.tables.time_columns import from_spreadsheet, is_hour, kind_of, to_counts

MINUTES_OR_SECONDS = re.compile(r"(?i)(?<![a-z])(?:(min)(?:ute)?s?|s|sec(?:ond)?s?)(?![a-z])")


def add_periods(table: Table, columns: list[Column], dialect: Dialect) -> None:
    """A cell that gives neither a timestamp nor a number stays, for validation to report."""
    kinds: Kinds = {}
    for column in sorted(columns, key=lambda column: not is_hour(column)):
        column.cells = from_spreadsheet(column.cells)
        kinds.setdefault(kind_of(column), []).append(column)
    try:
        times, used = _combine(kinds, dialect.period_hours)
    except InputError as error:
        table.problems += map(table.locate, error.problems)
        return
    table.unused += [column.header for column in columns if all(column is not x for x in used)]
    if not used:
        return
    table.spellings["period"] = used[-1].header or "1"
    table.assumed += times.assumed
    table.frame["period"] = times.labels
    if times.labels.isna().any():
        cells = [" ".join(map(text_of, row)) for row in zip(*(x.cells for x in used), strict=True)]
        table.frame["period"] = times.labels.astype(object).fillna(pd.Series(cells, dtype=object))
    elif times.labels.dtype.kind == "M":
        if fault := uneven_range(times):
            table.report(fault[0], "period", fault[1])
        says_utc = re.search("(?i)utc|gmt", used[-1].header)
        _steady_clock(table, times, "UTC" if says_utc else dialect.time_zone, dialect)


def _combine(kinds: Kinds, period_hours: float | None) -> tuple[Times, list[Column]]:
    """The fullest account of the time that the columns give, and the columns that it took."""
    if "stamp" in kinds:
        # Of local time and UTC, or of start and end, take the first that is evenly spaced.
        readings = [(_read(column), [column]) for column in kinds["stamp"][:4]]
        return next((x for x in readings if x[0].labels.diff().nunique() <= 1), readings[0])
    days, used = days_of(kinds)
    if "clock" in kinds:
        clock = kinds["clock"][0]
        if days is None:
            return _read(clock), [clock]
        # After a date, a range needs spaces around its dash, or it might be an offset.
        texts = pd.Series([as_text(cell) for cell in clock.cells], dtype=object)
        texts = texts.str.replace(r"^(\d\d?) ?- ?(\d\d?)$", r"\1:00-\2:00", regex=True)
        return read_times(days + " " + texts.str.replace("-", " - ")), [*used, clock]
    if "count" in kinds and _counts_within_days(kinds, days):
        return _counted(kinds, days, used, period_hours)
    if "date" in kinds or ("month" in kinds and days is not None):
        return read_times(days), used
    if plain := kinds.get("count") or kinds.get("minute") or kinds.get("day number"):
        return _plain_count(plain[0], period_hours), plain[:1]
    return (Times(pd.Series([])), []) if days is None else (read_times(days), used)


def _read(column: Column) -> Times:
    return read_times(pd.Series(column.cells, dtype=object))


def _counts_within_days(kinds: Kinds, days: pd.Series | None) -> bool:
    first = kinds["count"][0]
    if days is not None:
        return is_hour(first) or len(days) == 1 or not days.is_unique
    return "minute" in kinds or (is_hour(first) and (to_counts(first.cells).diff() == -23).any())


def _counted(
    kinds: Kinds, days: pd.Series | None, used: list[Column], period_hours: float | None
) -> tuple[Times, list[Column]]:
    is_undated = days is None
    days = pd.Series("2000-01-01", range(len(kinds["count"][0].cells))) if days is None else days
    hours, parts = hours_into_day(days, kinds, period_hours)
    if is_undated:
        hours += 24 * (hours.diff() < -12).cumsum()  # past midnight
    times = read_times(days, later_by=elapsed(hours))
    headers = listed(column.header for column in (*used, *parts))
    assumed = f"periods of {times.hours or period_hours or 1:g} h are read from {headers}"
    return replace(times, assumed=(*times.assumed, assumed), are_counted=True), [*used, *parts]


def _plain_count(column: Column, period_hours: float | None) -> Times:
    counts = to_counts(column.cells)
    unit = MINUTES_OR_SECONDS.search(f"{column.header} {column.stated}")
    if unit and not period_hours:
        return Times(ANY_DAY + elapsed(counts / (60 if unit[1] else 3600)))
    return Times(counts)


def _steady_clock(table: Table, times: Times, zone: str | None, dialect: Dialect) -> None:
    """Take out the changes of the clocks, and go over to UTC if the case names its time zone."""
    # Some exports keep empty rows for the hour that the clocks skip in spring.
    loads = table.frame["load"].to_numpy() if "load" in table.frame else ()
    empty = [row for row, cell in enumerate(loads) if isinstance(cell, str | None)][:100]
    if skipped := [row for row in empty if clock_changes.is_skipped(times.labels[row], zone)]:
        table.frame = table.frame.drop(index=skipped).reset_index(drop=True)
        table.lines = [line for row, line in enumerate(table.lines, -1) if row not in skipped]
        table.assumed.append("the empty rows of the hour that the clocks skip are left out")
    labels = clock_changes.without_clock_changes(
        table.frame["period"], table.assumed, zone, times.are_counted
    )
    table.period_hours = replace(times, labels=labels).hours
    advice = f'set time_zone {dialect.home}, to a name such as "Africa/Cairo"'
    if faults := list(uneven_steps(labels, advice if dialect.home and not zone else None)):
        table.problems += map(table.locate, faults)
        del table.frame["period"]  # so that they are not reported twice
    elif zone and dialect.time_zone and not labels.dt.tz:
        table.frame["period"] = clock_changes.in_utc(labels, zone)
    else:
        table.frame["period"] = labels
