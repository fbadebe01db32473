"""Period labels in the usual spellings of dates, times and ranges of time."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import pandas as pd

from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.core.spelling import tidy

ANY_DAY = pd.Timestamp(2000, 1, 1)  # to reckon with times that have no date; never shown
HOUR = pd.Timedelta(hours=1)
PLAIN_ISO = r"\d{4}-\d\d-\d\d(?:[T ](?:[01]\d|2[0-3]):[\d:.]+)?"
ISO_WITH_OFFSET = rf"{PLAIN_ISO}(?<=:\d\d:\d\d)(?:Z|[+-]\d\d:\d\d)"
CLOCK = r"(?<![\d:])\d{1,2}:[0-5]\d(?::[0-5]\d(?:\.\d+)?)?(?!\d)(?: ?[AaPp]\.?[Mm]\b\.?)?"
DATE = r"\d{4}([./-])\d\d?\1\d|\d\d?([./-])\d\d?\2\d\d|\d[ -][A-Za-z]{3,9}[ -]\d\d|^\d{8}[T:]\d"
NUMBERED_DAY = r"(?i)^day (-?\d{1,5})$"
DAY_AND_MONTH = re.compile(r"(?<![\d./-])\d{1,2}([./-])\d{1,2}\1\d{2,4}\b")
LABEL = re.compile(
    rf"""^(?P<date>.*?)T?(?P<start>{CLOCK.replace(" ", "[ ]")})
    (?:[ ]?(?P<offset>(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?|Z|UTC|GMT)(?=$|/|[ ](?![AaPp][Mm])))?
    (?:[ ]?\(?(?:[A-Z]{{1,4}}T/?)+\)?(?=$|[ ]-))?  # CET or EDT: the rows' order says as much
    (?:[ ]?(?:-|to|/|~).*?(?P<end>{CLOCK.replace(" ", "[ ]")}).*)?
    (?P<rest>.*)$""",
    re.VERBOSE,
)
RESPELLINGS = {
    r"^(\d{8})[T:](\d\d)(\d\d)$": r"\1 \2:\3",  # 20300131:0010
    r"(^|[ -])(\d\d?)( ?[AaPp][Mm])\b": r"\1\2:00\3",  # 1 AM
    r"(?<=\d{4} )(\d\d?)\.(\d\d)$": r"\1:\2",  # 31.01.2030 00.15
    r"^(\d\d?) ?- ?(\d\d?)$": r"\1:00 - \2:00",  # 0-1
    r"(?<=:\d\d)-(?=\d+[./-]\d)": " - ",  # a second date follows
}


@dataclass(frozen=True)
class Times:
    """`labels` is missing where a cell cannot be read. A range gives its start and its hours."""

    labels: pd.Series
    lengths: pd.Series | None = None
    assumed: tuple[str, ...] = ()
    are_counted: bool = False  # whether they come from a count of each day's periods
    are_undated: bool = False

    @property
    def hours(self) -> float | None:
        """How long a period is, if the labels say so."""
        lone = None if self.lengths is None else float(self.lengths.iloc[0])
        return usual_step(self.labels) or lone if self.labels.dtype.kind == "M" else None

    def shown(self, labels: pd.Series) -> pd.Series:
        """These labels, or mended ones, as a case keeps them: with no date that was not given."""
        return labels.map(without_date, na_action="ignore") if self.are_undated else labels


def without_date(moment: pd.Timestamp) -> str:
    """Such as "23:30", and then "00:00 day 2", which `read_times` reads back."""
    clock = moment.time().isoformat("auto" if moment.second or moment.microsecond else "minutes")
    day = moment.toordinal() - ANY_DAY.toordinal() + 1
    return clock + "Z" * bool(moment.tz) + f" day {day}" * (day != 1)


def looks_like_time(cell: Any) -> bool:
    return bool(re.search(f"{DATE}|{CLOCK}", as_text(cell)))


def as_text(cell: Any) -> str:
    if isinstance(cell, str):
        return tidy(cell).strip()[:100]
    if isinstance(cell, pd.Interval):
        cell = cell.left
    if isinstance(cell, pd.Period):
        cell = cell.start_time
    if isinstance(cell, timedelta) and abs(cell.days) < 10_000:
        cell = without_date(ANY_DAY + cell)
    return str(cell)


def read_times(cells: pd.Series, later_by: pd.Series | None = None) -> Times:
    """Times with an offset become UTC. If the cells are dates, `later_by` may give their times.

    Problems have the source "series".
    """
    if cells.dtype.kind == "M":
        return Times(cells.dt.as_unit("us"))
    texts = pd.Series([*map(as_text, cells)], dtype=object)
    for is_utc, pattern in ((False, PLAIN_ISO), (True, ISO_WITH_OFFSET)):  # the quick way
        if later_by is None and all(map(re.compile(pattern).fullmatch, texts)):
            labels = pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=is_utc)
            return Times(labels.dt.as_unit("us"))
    for pattern, spelling in RESPELLINGS.items():
        texts = texts.str.replace(pattern, spelling, regex=True)

    parts = texts.str.extract(LABEL)
    dates = (parts["date"] + " " + parts["rest"]).fillna(texts).str.strip(" ,_-")
    starts, ends = _hours(parts["start"]), _hours(parts["end"])
    offsets = parts["offset"].map(_offset_hours, na_action="ignore").astype(float)
    if _are_ends(-offsets, starts, has_dates=(dates != "").any()):
        ends, offsets = ends.fillna(-offsets), offsets * float("nan")
    lengths = (ends - starts).mod(24).replace(0, 24) if ends.notna().all() else None
    if (dates == "").all():
        starts += 24 * (starts.diff() < -12).cumsum()  # past midnight

    since_midnight = pd.to_timedelta(((starts.fillna(0) - offsets.fillna(0)) * 3.6e9).round(), "us")
    if later_by is not None:
        since_midnight += later_by
    days = dates.mask(starts.notna() & (dates == ""), "day 1").str.extract(NUMBERED_DAY)[0]
    since_midnight += pd.to_timedelta((days.astype(float).fillna(1) - 1) * 8.64e10, "us")
    labels, assumed = _with_dates(dates.mask(days.notna(), str(ANY_DAY.date())), since_midnight)
    is_utc = offsets.notna().any() or dates.str.contains(r"\dT\d+(?:Z|[+-][\d:]+)$").any()
    labels = labels.dt.tz_localize("UTC" if is_utc else None).dt.as_unit("us")
    return Times(labels, lengths, assumed, are_undated=bool(days[labels.notna()].notna().all()))


def _hours(clocks: pd.Series) -> pd.Series:
    def since_midnight(clock: str) -> float:
        hours, minutes, seconds, *_ = (*map(float, re.findall(r"\d+(?:\.\d+)?", clock)), 0.0)
        if half := re.search("[ap]", clock.lower()):
            hours = hours % 12 + 12 * (half[0] == "p")
        return hours + minutes / 60 + seconds / 3600

    return clocks.map({x: since_midnight(x) for x in clocks.dropna().unique()}).astype(float)


def _offset_hours(offset: str) -> float:
    found = re.search(r"([+-])(\d\d?):?(\d\d)?$", offset)
    return int(f"{found[1]}1") * (int(found[2]) + int(found[3] or 0) / 60) if found else 0.0


def _are_ends(tails: pd.Series, starts: pd.Series, has_dates: bool) -> bool:
    """Whether the 01:00 of 00:00-01:00 ends a range. An offset from UTC hardly ever changes."""
    if not (tails > 0).any() or (tails < 0).any():
        return False
    meets_next = ((starts.shift(-1) - tails) % 24).iloc[:-1] < 0.02
    return not has_dates or tails.nunique() > 2 or (tails.nunique() == 2 and meets_next.all())


def _with_dates(dates: pd.Series, times: pd.Series) -> tuple[pd.Series, tuple[str, ...]]:
    """Day and month are taken in the order that spaces the periods more evenly."""
    month_first = _parsed(dates, day_first=False) + times
    if not (written := DAY_AND_MONTH.search(dates[0])):
        return month_first, ()
    day_first = _parsed(dates, day_first=True) + times
    if written[1] == "." or day_first.equals(month_first):
        return day_first, ()
    by_day, by_month = (set(reading.diff().dropna()) for reading in (day_first, month_first))
    if len(by_day) != len(by_month):
        return day_first if len(by_day) < len(by_month) else month_first, ()
    cause = f"{written[0]!r} could be day first or month first"
    if by_day != by_month:
        raise InputError(Problem("series", f"{cause}; write dates as 2030-01-31", column="period"))
    # Clocks change on Sundays, which may explain an uneven step.
    is_month_first = len(by_day) > 1 and month_first.dt.day_of_week.eq(6).any()
    taken = f"{cause}; read {'month' if is_month_first else 'day'} first, which affects only labels"
    return month_first if is_month_first else day_first, (taken,)


def _parsed(dates: pd.Series, day_first: bool) -> pd.Series:
    codes, distinct = pd.factorize(dates.where(dates.str.contains(r"\d\D+\d|^\d{8}$"), ""))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            moments = pd.to_datetime(
                distinct, format="mixed", dayfirst=day_first, errors="coerce", utc=True
            )
        except (ValueError, OverflowError):
            moments = pd.DatetimeIndex([pd.NaT] * len(distinct))
    return pd.Series(moments.tz_localize(None).as_unit("us")[codes])


def uneven_range(times: Times) -> list[Problem]:
    """The first range that is longer or shorter than the step between the starts."""
    if times.lengths is None or not (step := times.hours) or step >= 24:
        return []
    # The last range is the only one whose end is not checked by the next start.
    for row in ((times.lengths - times.lengths.median()).abs().idxmin(), len(times.lengths) - 1):
        if abs(times.lengths[row] - step) > 0.02:  # 00:00-00:59 is an hour
            cause = f"lasts {times.lengths[row]:g} h, but the periods start {step:g} h apart"
            cause += "; all must be equally long, with no gaps"
            return [Problem("series", cause, row + 1, "period")]
    return []


def uneven_steps(times: Times, clock_advice: str | None) -> Iterator[Problem]:
    """`clock_advice` is what to do about a jump that may be a change of the clocks."""
    labels = times.labels
    has_times, usual = labels.dtype.kind == "M", usual_step(labels) or 1.0
    steps = labels.diff()[1:] / (HOUR if has_times else 1)
    for row, step in steps[abs(steps - usual) > 0.01 * usual].items():
        kind = "repeats" if step == 0 else "comes before" if step < 0 else "is not one step after"
        above, label = times.shown(labels.iloc[row - 1 : row + 1])
        cause = f"{label} {kind} the period above it, {above}; the rows must rise"
        cause += f" in steps of {usual:g}{' h' * has_times}, with no gaps or repeats"
        is_local_night = has_times and not labels.dt.tz and labels[row].hour < 5
        if clock_advice and is_local_night and abs(step - usual) == 1 and step >= -1:
            cause += f". If the clocks changed for daylight saving, {clock_advice}"
        yield Problem("series", cause, row + 1, "period")


def usual_step(labels: pd.Series) -> float | None:
    """The commonest step forwards: in hours, if the labels are times."""
    steps = labels.diff() / (HOUR if labels.dtype.kind == "M" else 1)
    return float(steps[steps > 0].mode().iloc[0]) if (steps > 0).any() else None
