"""What a column says about time: a whole timestamp, or one part of it."""

import re
from datetime import UTC, datetime, time, timedelta
from typing import Any

import pandas as pd

from hdeed_opt.core.spelling import squash
from hdeed_opt.core.validation.cells import floats
from hdeed_opt.core.validation.times import CLOCK, as_text, looks_like_time
from hdeed_opt.core.vocabulary.measures import HOURS
from hdeed_opt.core.vocabulary.unit_words import without_unit
from hdeed_opt.files.numbers import is_number, text_of
from hdeed_opt.files.tables.column import Column

CALENDAR = ("year", "month", "day", "minute")
SPREADSHEET_EPOCH = datetime(1899, 12, 30)
# HE01 and Hour 1, and the repeated hour of autumn as 2*, 2X or 2B.
COUNT = re.compile(r"(?i)(?:he|h|hr|hour|t|p|period)? ?(\d{1,6}) ?(?:[*xab]|h|dst)?")
TIME_ALONE = re.compile(rf"{CLOCK}|\d\d? ?[AaPp][Mm]|\d\d? ?- ?\d\d?$")
PAST_MIDNIGHT = re.compile(r"(?!0?0:00)(?<![\d:])\d\d?:\d\d|\dT\d|\d ?[AaPp][Mm]|\d{8}:")
# 20300131, with or without an hour, minutes and seconds
COMPACT = re.compile(
    r"((?:19|20|21)\d\d)(0[1-9]|1[0-2])([0-2]\d|3[01])(?:([01]\d|2[0-4])([0-5]\d)?([0-5]\d)?)?"
)
SPAN = re.compile(
    r"(?i)(?<![a-z])(?:(?P<size>\d{1,4}(?:[.,]\d+)?|half|quarter)[ _-]?)?"
    r"(?P<unit>(?:sec(?:ond)?|min(?:ute)?|h(?:ou)?r|day|week)s?|[shd])(?![a-z])"
)
# A header of only these words speaks of the periods, unlike "sunshine duration".
OF_PERIODS = "period|interval|step|block|slice|snapshot|time|of|per|in|the|each|number|t"
LENGTH = "duration|length|resolution|weight(?:ing)?s?|delta|δ|dt"
ABOUT_LENGTH = re.compile(f"(?:{OF_PERIODS}|{LENGTH}){{0,6}}")


def tells_time(column: Column) -> bool:
    """Whether a column that we do not know by its header is a part of the date, or holds times."""
    word, sample = _word(column), [cell for cell in column.cells[:3] if cell is not None]
    if word in CALENDAR and sample and (word == "month" or to_counts(sample).notna().all()):
        return True
    if is_duration(column):
        return True
    if re.search("unix|epoch|time|date|^ts$|^utc$", word):
        sample = from_digits(sample)
    if (span := span_of(column)) and (span[0] or SPAN.fullmatch(column.stated.strip("()[]"))):
        counts = to_counts(column.cells)  # as under "15-min block", they must count the rows
        if len(counts) > 1 and counts[0] in (0, 1) and (counts.diff()[1:] == 1).all():
            return True
    if not (sample and all(map(looks_like_time, sample))):
        return False
    # A time that never changes says when the file was made, unless it is the date of a single day.
    is_constant = len(column.cells) > 1 and len(set(column.cells)) == 1
    return not is_constant or bool(re.search("dat|day|dt", word))


def span_of(column: Column) -> tuple[float | None, float] | None:
    """The 15 of "period (15 min)", if there is such a number, and the hours in its unit."""
    text = re.sub(r"(?i)(?<=period|..hour|..step)\(s\)", "", f"{column.header} {column.stated}")
    if not (found := [*SPAN.finditer(text[:300])]):
        return None
    span = next((x for x in found if x["size"]), found[-1])
    size = (span["size"] or "0").lower().replace(",", ".")
    number = {"half": 0.5, "quarter": 0.25}.get(size) or float(size)
    return number or None, HOURS[span["unit"][0].lower()]


def is_duration(column: Column) -> bool:
    """Whether it says how long each period is, and not when."""
    text = f"{column.header} {column.stated}"[:300].lower()
    words = squash(SPAN.sub("", text))
    if not (any(map(is_number, column.cells[:3])) and ABOUT_LENGTH.fullmatch(words)):
        return False
    if not (span := span_of(column)):
        return bool(re.search("duration|length", words))
    if re.search(f"{LENGTH}|per(?!iod)|numberof", words):
        return True
    # Under "step (min)" or "hours", a number that never changes is no count.
    is_constant = len(column.cells) > 1 and len(set(column.cells)) == 1
    return is_constant and not span[0] and (bool(words) or squash(text) in ("hours", "hrs"))


def is_hour(column: Column) -> bool:
    return bool(re.search(r"hour|hr$|^he?$", _word(column)))


def kind_of(column: Column) -> str:
    """A "stamp", "date", "clock", "count" or "day number", or one of CALENDAR.

    It is judged by the first cells, so that a fault further down is reported as one.
    """
    word, sample = _word(column), [cell for cell in column.cells[:9] if cell is not None]
    counts, texts = to_counts(sample), [as_text(cell) for cell in sample]
    if 2 * counts.notna().sum() >= len(sample):
        is_day = sample and "date" in word and counts.between(20_000, 80_000).all()
        return word if word in CALENDAR else "day number" if is_day else "count"
    if word == "month" and not looks_like_time(texts[0]):
        return "month"
    if TIME_ALONE.match(texts[0]):
        return "clock"
    return "stamp" if any(map(PAST_MIDNIGHT.search, texts)) else "date"


def _word(column: Column) -> str:
    return squash(without_unit(column.header)).removesuffix("s")


def to_counts(cells: list[Any]) -> pd.Series:
    found = [x[1] if isinstance(c, str) and (x := COUNT.fullmatch(c)) else c for c in cells]
    counts = pd.Series(floats(found))
    return counts.where(abs(counts) < 1e15)


def is_serial(cell: Any) -> bool:
    """Whether it could be a spreadsheet's count of days since 1900."""
    return isinstance(cell, int | float) and 20_000 < cell < 80_000


def from_digits(cells: list[Any]) -> list[Any]:
    """Compact dates, and Unix times in seconds or milliseconds, as ISO text."""
    first = pd.Series(floats(cells[:50])).dropna()
    if first.empty or not first.between(1e7, 1e14).all():
        return cells
    is_unix = (first.between(6e8, 5e9) | first.between(6e11, 5e12)).all()
    # 2030010100 could be either, but only seconds go up by whole minutes.
    in_minutes = is_unix and first.nunique() > 1 and (first.diff()[1:] % 60 == 0).all()
    compact = [number for number in first if COMPACT.fullmatch(text_of(number))]
    is_compact = not in_minutes and 2 * len(compact) > len(first)

    def spelt(cell: Any, number: float) -> Any:
        if is_compact and (found := COMPACT.fullmatch(text_of(number))):
            return "{}-{}-{} {}:{}:{}".format(*found.groups("00"))[: None if found[4] else 10]
        if is_unix and not is_compact and 0 < number < 5e12:
            seconds = round(number / 1000 if number > 5e9 else number)
            return datetime.fromtimestamp(seconds, UTC).isoformat()
        return cell

    return [*map(spelt, cells, floats(cells).tolist())]


def from_spreadsheet(cells: list[Any]) -> list[Any]:
    """A spreadsheet's times are fractions of a day: a little off, and with 24:00 as a date."""
    if all(map(is_serial, cells)) and any(cell % 1 for cell in cells):
        return [SPREADSHEET_EPOCH + timedelta(minutes=round(cell * 1440)) for cell in cells]
    has_clocks = any(isinstance(cell, time) for cell in cells)

    def mended(cell: Any) -> Any:
        if has_clocks and isinstance(cell, datetime) and cell.year == 1900:
            cell = cell - datetime(1899, 12, 31)
        if isinstance(cell, time):
            cell = datetime.combine(datetime.min, cell) - datetime.min
        if isinstance(cell, timedelta) and 0 <= cell.days < 4:
            hours, seconds = divmod(round(cell.total_seconds()), 3600)
            return f"{hours}:{seconds // 60:02}:{seconds % 60:02}"
        return pd.Timestamp(cell).round("s") if isinstance(cell, datetime) else cell

    return [cell if isinstance(cell, str | float) else mended(cell) for cell in cells]
