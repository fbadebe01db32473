"""Period labels in the usual spellings of dates and times."""

import re
import warnings
from datetime import datetime, time, timedelta
from typing import Any

import pandas as pd

from hdeed_opt.core.errors import InputError, Problem, note
from hdeed_opt.files.numbers import is_number, tidy

ANY_DAY = datetime(2000, 1, 1)  # for labels that give only a time
SPREADSHEET_EPOCH = datetime(1899, 12, 30)
CLOCK = re.compile(r"(\d{1,2}):(\d\d)(?::(\d\d))?")
DAY_AND_MONTH = re.compile(r"\d{1,2}([./-])\d{1,2}\1\d{2,4}\b")


def to_periods(cells: list[Any], source: str) -> list[Any]:
    """Dates and times as ISO text. Numbers, and whatever cannot be read, stay as they are."""
    if _are_serial_times(cells):
        cells = [SPREADSHEET_EPOCH + timedelta(minutes=round(cell * 1440)) for cell in cells]
    cells = [_from_clock(tidy(cell) if isinstance(cell, str) else cell) for cell in cells]
    places = [place for place, cell in enumerate(cells) if _needs_parsing(cell)]
    if places:
        for place, moment in zip(places, _parse([cells[p] for p in places], source), strict=True):
            cells[place] = cells[place] if pd.isna(moment) else moment.isoformat()
    return cells


def _are_serial_times(cells: list[Any]) -> bool:
    """Days and fractions of a day since 1900, as a spreadsheet shows unformatted times."""
    are_days = all(isinstance(cell, int | float) and 20_000 < cell < 80_000 for cell in cells)
    return are_days and any(cell % 1 for cell in cells)


def _from_clock(cell: Any) -> Any:
    if isinstance(cell, time):
        cell = cell.strftime("%H:%M:%S")
    if isinstance(cell, str) and (clock := CLOCK.fullmatch(cell)):
        hours, minutes, seconds = (int(part or 0) for part in clock.groups())
        cell = timedelta(hours=hours, minutes=minutes, seconds=seconds)
    if isinstance(cell, timedelta):
        cell = ANY_DAY + cell
    # A spreadsheet's times are fractions of a day, which leaves them a little off the second.
    return pd.Timestamp(cell).round("s").isoformat() if isinstance(cell, datetime) else cell


def _needs_parsing(cell: Any) -> bool:
    if not isinstance(cell, str) or is_number(cell) or not re.search(r"\d\D+\d", cell):
        return False
    return not re.match(r"\d{4}-\d\d-\d\d(?![T ]24:)", cell)


def _parse(texts: list[str], source: str) -> pd.Series:
    written = DAY_AND_MONTH.match(texts[0])
    month_first = _read(texts, day_first=False)
    if not written:
        return month_first
    day_first = _read(texts, day_first=True)
    if written[1] == "." or day_first.equals(month_first):
        return day_first
    by_day, by_month = (set(reading.diff().dropna()) for reading in (day_first, month_first))
    if len(by_day) != len(by_month):
        return day_first if len(by_day) < len(by_month) else month_first
    cause = f"{texts[0]!r} could be day first or month first"
    if by_day != by_month:
        raise InputError(Problem(source, f"{cause}; write dates as 2030-01-31", column="period"))
    note(Problem(source, f"{cause}; read day first, which affects only labels", column="period"))
    return day_first


def _read(texts: list[str], day_first: bool) -> pd.Series:
    cells = pd.Series(texts)
    ends_day = cells.str.contains(r"[T ]24:00")
    cells = cells.str.replace(r"([T ])24:00", r"\g<1>00:00", regex=True)
    has_offset = bool(cells.str.contains(r":\d\d ?(?:Z|UTC|[+-]\d\d:?\d\d)$").any())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            moments = pd.to_datetime(
                cells, format="mixed", dayfirst=day_first, errors="coerce", utc=has_offset
            )
        except (ValueError, OverflowError):
            return pd.Series(pd.NaT, cells.index)
    return moments + pd.to_timedelta(ends_day.astype(int), unit="D")
