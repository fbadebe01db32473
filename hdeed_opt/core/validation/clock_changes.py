"""Local times that skip an hour in spring and repeat one in autumn."""

from zoneinfo import ZoneInfo

import pandas as pd

from hdeed_opt.core.spelling import listed
from hdeed_opt.core.validation.times import HOUR, usual_step

# One zone for each of the common rules. Zones with one rule change at the same local time.
USUAL_ZONES = (
    *("America/New_York", "Europe/London", "Europe/Berlin", "Europe/Athens"),
    *("Australia/Sydney", "Pacific/Auckland"),
)
MOST_CHANGES = 100


def without_clock_changes(
    labels: pd.Series, assumed: list[str], zone: str | None = None, are_counted: bool = False
) -> pd.Series:
    """The times on a clock that stays as it is in the first row.

    An hour's jump is a change of the clocks if they do change then, in `zone` or else in a usual
    zone. Where each day's periods `are_counted` from 1, the jump shows only at the day's end.
    """
    step = usual_step(labels)
    if labels.dt.tz or not step or step > 1:
        return labels
    excess = (labels.diff() / HOUR - step).round(3)
    jumps = excess.index[(abs(excess) == 1) & labels.dt.year.between(1900, 2200)][:MOST_CHANGES]

    def is_change(row: int, name: str) -> bool:
        at_day_end = are_counted and labels[row] == labels[row].normalize()
        before = labels[row - 1] - (26 if at_day_end else 1) * HOUR
        return _offset(name, labels[row] + HOUR) - _offset(name, before) == excess[row]

    changes = max(([row for row in jumps if is_change(row, x)] for x in _zones(zone)), key=len)
    if not changes:
        return labels
    if not zone:
        days = listed(f"{labels[row] - HOUR / 2:%Y-%m-%d}" for row in changes)
        assumed.append(
            f"the jump of an hour on {days} is taken as a change of the clocks for daylight "
            "saving, and the labels keep to the first row's clock"
        )
    shifts = excess.where(excess.index.isin(changes), 0).cumsum()
    return (labels - shifts * HOUR).dt.as_unit("us")


def is_skipped(moment: pd.Timestamp, zone: str | None) -> bool:
    """Whether the clocks jump over this local time."""
    if pd.isna(moment) or moment.tz or not 1900 <= moment.year <= 2200:
        return False
    return any(pd.isna(moment.tz_localize(ZoneInfo(x), True, "NaT")) for x in _zones(zone))


def in_utc(labels: pd.Series, zone: str) -> pd.Series:
    """From times that stay on the first row's clock in this zone."""
    return (labels - _offset(zone, labels[0]) * HOUR).dt.tz_localize("UTC").dt.as_unit("us")


def _zones(zone: str | None) -> tuple[str, ...]:
    return (zone,) if zone else USUAL_ZONES


def _offset(zone: str, moment: pd.Timestamp) -> float:
    return float(pd.Timedelta(ZoneInfo(zone).utcoffset(moment.to_pydatetime())) / HOUR)
