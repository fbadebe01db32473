"""One label for each period, from the one or several columns in which a file tells the time."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.core.spelling import listed
from hdeed_opt.core.validation import clock_changes, times
from hdeed_opt.core.validation.times import Times
from hdeed_opt.files.numbers import text_of
from hdeed_opt.files.tables import time_columns
from hdeed_opt.files.tables.column import Column
from hdeed_opt.files.tables.day_counts import Kinds, days_of, elapsed, hours_into_day
from hdeed_opt.files.tables.dialect import Dialect
from hdeed_opt.files.tables.table import Table


def add_periods(table: Table, columns: list[Column], dialect: Dialect, is_series: bool) -> None:
    """Label the periods and find their length. Only a series may be out of order."""
    for column in columns:
        column.cells = time_columns.from_spreadsheet(time_columns.from_digits(column.cells))
    durations = [column for column in columns if time_columns.is_duration(column)]
    columns = [column for column in columns if column not in durations]
    stated = [x for x in (_duration(x, table) for x in durations) if x]
    # Beside a clock or another count, a count may run on a scale of its own.
    within_day = [
        x for x in columns if time_columns.kind_of(x) in ("stamp", "clock", "count", "minute")
    ]
    stated += [x for x in map(_length_in_header, within_day) if x and not within_day[1:]]
    hours = dialect.period_hours or (stated[0][0] if stated else None)
    used = _add_labels(table, columns, replace(dialect, period_hours=hours), is_series)

    source = "period_hours is" if dialect.period_hours else ""
    if table.period_hours:
        source = "the times give"
    hours = table.period_hours or hours
    for length, header in stated:
        if hours and abs(length - hours) > 0.01 * hours:
            other = source or f"{stated[0][1]} gives"
            table.report(f"gives periods of {length:g} h, but {other} {hours:g} h", header)
    if stated and not source:
        table.period_hours = hours
        table.assumed.append(f"periods of {hours:g} h are read from {stated[0][1]}")
    for column in (x for x in durations if not time_columns.span_of(x)):
        if hours or set(column.cells) == {1}:
            table.unused.append(column.header)
        else:
            cause = "has no unit; write one in the header, as in duration (h), or set period_hours"
            table.report(cause, column.header)
    if not hours and used and len(table.frame) > 1 and _is_bare_count(used[-1], table):
        table.assumed.append(
            "nothing says how long a period is, so each row is taken as an hour; "
            f"if it is not, set period_hours{f' {dialect.home}' if dialect.home else ''}, or add "
            "--column period_hours=HOURS"
        )


def note_hourly(series: Table, dialect: Dialect) -> None:
    """For a series in which no column tells the time."""
    is_timed = "period" in series.frame or series.period_hours or dialect.period_hours
    if len(series.frame) > 1 and not (is_timed or series.problems):
        series.assumed.append("with no period column or period_hours, each row is an hour")


def check_time_labels(unnamed: list[Column], table: Table, dialect: Dialect) -> None:
    """Labels that we cannot read, such as 01-31 under "day", may show that a row is no hour."""
    for column in () if dialect.period_hours else unnamed:
        word = re.search(r"(?i)(?<![a-z])(day|date|week|month)s?(?![a-z])", column.header)
        if word and 1 < len(set(column.cells)) == len(column.cells):
            hours = {"week": "168", "month": "730"}.get(word[1].lower(), "24")
            cause = "does not hold dates that can be read, so say how many hours a row is"
            problem = Problem("", cause, 0, column.header, renames=(("period_hours", hours),))
            raise InputError(table.locate(problem))


def runs_on(columns: list[Column]) -> bool:
    """Whether times that repeat can be read as one day after another."""
    mended = [replace(x, cells=time_columns.from_spreadsheet(x.cells)) for x in columns]
    try:
        labels = _combine(_kinds(mended), None)[0].labels
    except InputError:
        return False
    return len(labels) > 1 and labels.diff().nunique() == 1 and labels.is_unique


def _duration(column: Column, table: Table) -> tuple[float, str] | None:
    """The hours that a column of durations gives, and its header."""
    if not (span := time_columns.span_of(column)):
        return None
    values = time_columns.to_counts(column.cells)
    hours = values * (span[0] or 1) * span[1]
    for row in np.flatnonzero(~hours.between(1e-4, 1e4) | (values != values[0]))[:1].tolist():
        cause = f"needs a period's length, not {text_of(column.cells[row] or 0)[:80]!r}"
        if row and values[row] > 0:
            cause = f"is {values[row]:g}, but {values[0]:g} in the first period; all must be "
            cause += "equally long, so split the longer periods into several rows"
        table.report(cause, column.header, row + 1)
    return (float(hours[0]), column.header) if 1e-4 <= hours[0] <= 1e4 else None


def _length_in_header(column: Column) -> tuple[float, str] | None:
    """From "period (15 min)" or "time (days)". Plain minutes and seconds become times instead."""
    if not (span := time_columns.span_of(column)) or time_columns.kind_of(column) != "count":
        return None
    (size, unit), counts = span, time_columns.to_counts(column.cells)
    step = times.usual_step(counts) or times.usual_step(-counts) or 1
    hours = (size or step) * unit
    is_unit = unit >= 1 and hours != 1
    is_stated = step in (1, size) if size else is_unit and not time_columns.is_hour(column)
    return (hours, column.header) if is_stated and 1e-4 <= hours <= 1e4 else None


def _is_bare_count(column: Column, table: Table) -> bool:
    """Saved cases count their hours under our own header."""
    labels = table.frame.get("period")
    header_says_hours = time_columns.is_hour(column) or time_columns.span_of(column)
    says_hours = header_says_hours or str(column.cells[0]).lower()[0] == "h"
    is_count = labels is not None and labels.dtype.kind == "f" and times.usual_step(labels) == 1
    return is_count and not says_hours and column.header != "period"


def _kinds(columns: list[Column]) -> Kinds:
    kinds: Kinds = {}
    for column in sorted(columns, key=lambda column: not time_columns.is_hour(column)):
        kinds.setdefault(time_columns.kind_of(column), []).append(column)
    return kinds


def _time_order(labels: pd.Series) -> tuple[list[int], str] | None:
    """The rows in order of time, and the note that says so, if they are in another."""
    earlier = labels.shift()
    if (labels < earlier).sum() > 2 * (labels > earlier).sum():
        remark = "the rows run newest first, so they are read from the bottom up"
        return [*labels.index[::-1]], remark
    is_mixed = labels.dtype.kind == "M" and labels.is_unique and not labels.is_monotonic_increasing
    if is_mixed and labels.notna().all() and labels.sort_values().diff().nunique() == 1:
        return [*labels.sort_values().index], "the rows are put in order of time"
    return None


def _reorder(table: Table, kinds: Kinds, rows: list[int]) -> None:
    for kind, columns in kinds.items():
        for column in columns:
            cells = pd.Series(column.cells, dtype=object)
            is_day = kind in ("date", "day number", "year", "month", "day")
            column.cells = (cells.ffill() if is_day else cells).iloc[rows].tolist()
    table.frame = table.frame.iloc[rows].reset_index(drop=True)
    table.lines[1:] = [table.lines[row + 1] for row in rows]


def _add_labels(
    table: Table, columns: list[Column], dialect: Dialect, may_turn: bool
) -> list[Column]:
    """Returns the columns used. A cell that gives no time stays, for validation to report."""
    kinds = _kinds(columns)
    try:
        read, used = _combine(kinds, dialect.period_hours)
        if may_turn and (order := _time_order(read.labels)):
            _reorder(table, kinds, order[0])
            table.assumed.append(order[1])
            read, used = _combine(kinds, dialect.period_hours)
    except InputError as error:
        table.problems += map(table.locate, error.problems)
        return []
    table.unused += [column.header for column in columns if column not in used]
    if not used:
        return []
    table.spellings["period"] = used[-1].header or "1"
    table.assumed += read.assumed
    table.frame["period"] = read.labels
    if read.labels.isna().any():
        cells = [" ".join(map(text_of, row)) for row in zip(*(x.cells for x in used), strict=True)]
        labels = read.shown(read.labels).astype(object)
        table.frame["period"] = labels.fillna(pd.Series(cells, dtype=object))
    elif read.labels.dtype.kind == "M":
        table.problems += map(table.locate, times.uneven_range(read))
        says_utc = re.search("(?i)utc|gmt", used[-1].header)
        _steady_clock(table, read, "UTC" if says_utc else dialect.time_zone, dialect)
    return used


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
        texts = pd.Series([times.as_text(cell) for cell in clock.cells], dtype=object)
        texts = texts.str.replace(r"^(\d\d?) ?- ?(\d\d?)$", r"\1:00-\2:00", regex=True)
        return times.read_times(days + " " + texts.str.replace("-", " - ")), [*used, clock]
    if "count" in kinds and _counts_within_days(kinds, days):
        return _counted(kinds, days, used, period_hours)
    if "date" in kinds or "day number" in kinds or ("month" in kinds and days is not None):
        return times.read_times(days), used
    if plain := kinds.get("count") or kinds.get("minute"):
        return _plain_count(plain[0], period_hours), plain[:1]
    return (Times(pd.Series([])), []) if days is None else (times.read_times(days), used)


def _read(column: Column) -> Times:
    return times.read_times(pd.Series(column.cells, dtype=object))


def _counts_within_days(kinds: Kinds, days: pd.Series | None) -> bool:
    first = kinds["count"][0]
    is_hour = time_columns.is_hour(first)
    if days is not None:
        return is_hour or len(days) == 1 or not days.is_unique
    passes_midnight = is_hour and (time_columns.to_counts(first.cells).diff() == -23).any()
    return "minute" in kinds or passes_midnight


def _counted(
    kinds: Kinds, days: pd.Series | None, used: list[Column], period_hours: float | None
) -> tuple[Times, list[Column]]:
    is_undated = days is None
    days = pd.Series("day 1", range(len(kinds["count"][0].cells))) if days is None else days
    hours, parts = hours_into_day(days, kinds, period_hours)
    if is_undated:
        hours += 24 * (hours.diff() < -12).cumsum()  # past midnight
    read = times.read_times(days, later_by=elapsed(hours))
    headers = listed(column.header for column in (*used, *parts))
    assumed = f"periods of {read.hours or period_hours or 1:g} h are read from {headers}"
    return replace(read, assumed=(*read.assumed, assumed), are_counted=True), [*used, *parts]


def _plain_count(column: Column, period_hours: float | None) -> Times:
    counts = time_columns.to_counts(column.cells)
    size, unit = time_columns.span_of(column) or (None, 1)
    # Under "time (15 min)", 0, 15 and 30 are minutes, but 1, 2 and 3 are a count.
    if unit < 1 and (times.usual_step(counts) == size if size else not period_hours):
        return Times(times.ANY_DAY + elapsed(counts * unit), are_undated=True)
    return Times(counts)


def _steady_clock(table: Table, read: Times, zone: str | None, dialect: Dialect) -> None:
    """Take out the changes of the clocks, and go over to UTC if the case names its time zone."""
    # Some exports keep empty rows for the hour that the clocks skip in spring.
    loads = table.frame["load"].to_numpy() if "load" in table.frame else ()
    empty = [row for row, cell in enumerate(loads) if isinstance(cell, str | None)][:100]
    if skipped := [row for row in empty if clock_changes.is_skipped(read.labels[row], zone)]:
        table.frame = table.frame.drop(index=skipped).reset_index(drop=True)
        table.lines = [line for row, line in enumerate(table.lines, -1) if row not in skipped]
        table.assumed.append("the empty rows of the hour that the clocks skip are left out")
    labels = clock_changes.without_clock_changes(
        table.frame["period"], table.assumed, zone, read.are_counted
    )
    read = replace(read, labels=labels)
    table.period_hours = read.hours
    advice = f'set time_zone {dialect.home}, to a name such as "Africa/Cairo"'
    if faults := list(times.uneven_steps(read, advice if dialect.home and not zone else None)):
        table.problems += map(table.locate, faults)
        del table.frame["period"]  # so that they are not reported twice
    elif zone and dialect.time_zone and not labels.dt.tz:
        table.frame["period"] = read.shown(clock_changes.in_utc(labels, zone))
    else:
        table.frame["period"] = read.shown(labels)
