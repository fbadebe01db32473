"""What a column says about time: a whole timestamp, or one part of it."""

import re
from datetime import datetime, time, timedelta
from typing import Any

import pandas as pd

from hdeed_opt.core.spelling import squash
from hdeed_opt.core.validation.cells import floats
from hdeed_opt.core.validation.times import CLOCK, as_text, looks_like_time
from hdeed_opt.files.tables.table import Column
from hdeed_opt.files.tables.unit_words import without_unit

CALENDAR = ("year", "month", "day", "minute")
SPREADSHEET_EPOCH = datetime(1899, 12, 30)
# HE01 and Hour 1, and the repeated hour of autumn as 2*, 2X or 2B.
COUNT = re.compile(r"(?i)(?:he|h|hr|hour|t|p|period)? ?(\d{1,6}) ?(?:[*xab]|h|dst)?")
TIME_ALONE = re.compile(rf"{CLOCK}|\d\d? ?[AaPp][Mm]|\d\d? ?- ?\d\d?$")
PAST_MIDNIGHT = re.compile(r"(?!0?0:00)(?<![\d:])\d\d?:\d\d|\dT\d|\d ?[AaPp][Mm]|\d{8}:")


def tells_time(column: Column) -> bool:
    """Whether a column that we do not know by its header is a part of the date, or holds times."""
    word, sample = _word(column), [cell for cell in column.cells[:3] if cell is not None]
    if word in CALENDAR and sample and (word == "month" or to_counts(sample).notna().all()):
        return True
    if not (sample and all(map(looks_like_time, sample))):
        return False
    # A time that never changes says when the file was made, unless it is the date of a single day.
    return (
        len(set(column.cells)) > 1 or len(column.cells) == 1 or bool(re.search("dat|day|dt", word))
    )


def is_hour(column: Column) -> bool:
    return bool(re.search(r"hour|hr$|^he?$", _word(column)))


def kind_of(column: Column) -> str:
    """A "stamp", "date", "clock", "count" or "day number", or one of CALENDAR.

    It is judged by the first cells, so that a fault further down is reported as one.
    """
    word, sample = _word(column), [cell for cell in column.cells[:9] if cell is not None]
    counts, texts = to_counts(sample), [as_text(cell) for cell in sample]
    if 2 * counts.notna().sum() >= len(sample):
        is_day = sample and "date" in word and counts.between(20_000, 30_000_000).all()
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
