"""A meter's export that has a row for each day, and a column for each time of day."""

import re

from hdeed_opt.core.validation.times import CLOCK, as_text, looks_like_time
from hdeed_opt.files.tables.column import Column
from hdeed_opt.files.tables.day_counts import PERIODS_IN_A_DAY
from hdeed_opt.files.tables.layout import Layout

NUMBERED = re.compile(r"(?i)(?:h|he|hr|hour|hh|p|period|t|interval)?[ _]?(\d{1,3})")


def unfold_days(layout: Layout) -> None:
    """Give each period a row of its own."""
    clocks = [x for x in layout.columns if re.match(CLOCK, x.header)]
    times = clocks or [x for x in layout.columns if NUMBERED.fullmatch(x.header)]
    if len(times) not in PERIODS_IN_A_DAY or layout.header_lines:
        return
    others = [x for x in layout.columns if x not in times]
    days = [x for x in others if x.cells and all(map(looks_like_time, x.cells))]
    if not days:
        return
    dates = [re.sub(r"[T ]0?0:00(:00)?Z?$", "", as_text(cell)) for cell in days[0].cells]
    has_other_time = any(x.has("time period") for x in others if x not in days)
    if has_other_time or any(re.search(CLOCK, date) for date in dates):
        return  # the columns are buses or zones
    labels = [x.header if clocks else re.sub(r"\D", "", x.header) for x in times]
    days[0].cells = dates
    for column in others:
        column.cells = [cell for cell in column.cells for _ in times]
    loads = [cell for row in zip(*(x.cells for x in times), strict=True) for cell in row]
    layout.columns = [*others, Column("time", labels * len(dates)), Column("load", loads)]
    layout.lines[1:] = [line for line in layout.lines[1:] for _ in times]
    layout.assumed.append(f"each row is read as a day of {len(times)} loads")
