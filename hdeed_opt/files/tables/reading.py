"""The steps from a sheet to a table, in order."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

import pandas as pd

from hdeed_opt.core.spelling import subject
from hdeed_opt.files import numbers
from hdeed_opt.files.sheets import Sheet
from hdeed_opt.files.tables import naming
from hdeed_opt.files.tables.column import LABELS
from hdeed_opt.files.tables.comments import apply_comments
from hdeed_opt.files.tables.conversion import convert
from hdeed_opt.files.tables.day_rows import unfold_days
from hdeed_opt.files.tables.dialect import Dialect
from hdeed_opt.files.tables.draft import Draft
from hdeed_opt.files.tables.headers import BY_WORDS, Headers
from hdeed_opt.files.tables.layout import find_layout
from hdeed_opt.files.tables.leftovers import offer_near_names, settle_leftovers
from hdeed_opt.files.tables.missing import find_missing
from hdeed_opt.files.tables.periods import add_periods, check_time_labels
from hdeed_opt.files.tables.stacking import sum_zones
from hdeed_opt.files.tables.table import Table

MOST_SOUGHT = 20  # of the missing columns; validation lists the rest


def to_table(
    sheet: Sheet, valid: Iterable[str], dialect: Dialect, required: Sequence[str] = ()
) -> Table:
    """Missing columns, and cells that are not numbers, are left for validation to report."""
    draft = to_draft(sheet, valid, dialect, required)
    naming.drop_remarks(draft)
    if draft.is_series and "grid" not in dialect.needs:
        prices = draft.named("import_price", "export_price")
        draft.leave_unread(*(x for x in prices if x.rank >= BY_WORDS))
    naming.keep_one_of_each(draft)
    naming.find_names(draft)
    present = draft.by_name()
    for name in [name for name in required if name not in present][:MOST_SOUGHT]:
        find_missing(draft, name)
    offer_near_names(draft)
    settle_leftovers(draft)
    read_cells(draft)
    table = with_frame(draft)
    if len(table.frame) and (times := draft.named("period")):
        if draft.is_series:
            sum_zones(table, times, [x for x in draft.columns if x.name is None])
        add_periods(table, times, dialect, draft.is_series)
    elif draft.is_series:
        check_time_labels([x for x in draft.columns if not (x.name or x.is_mapped)], table, dialect)
    return table


def to_draft(
    sheet: Sheet, valid: Iterable[str], dialect: Dialect, required: Sequence[str] = ()
) -> Draft:
    """The columns, each named as far as its header goes."""
    known = Headers(valid, dialect.renames)
    layout = find_layout(sheet, known)
    if known.is_series:
        unfold_days(layout)
    table = Table(sheet.source, pd.DataFrame(), layout.lines, header_lines=layout.header_lines)
    table.assumed += layout.assumed
    draft = Draft(sheet, dialect, known, table, layout.columns, required)
    naming.name_by_headers(draft)
    values = [x for x in draft.columns if x.name not in (*LABELS, "period") and x.has_numbers]
    draft.unplaced_units = apply_comments(layout.comments, values, known)
    return draft


def read_cells(draft: Draft) -> None:
    """Turn the named columns' text into numbers in our units."""
    columns = [column for column in draft.columns if column.name]
    numeric = [x.cells for x in columns if x.name not in (*LABELS, "prohibited_zones")]
    mark = draft.dialect.decimal_mark(draft.sheet, list(chain.from_iterable(numeric)))
    for column in columns:
        if column.name in LABELS:
            column.cells = [None if x is None else numbers.text_of(x) for x in column.cells]
        else:
            read = numbers.to_zones if column.name == "prohibited_zones" else numbers.to_number
            column.cells = [read(cell, mark) for cell in column.cells]
    convert(draft)


def with_frame(draft: Draft) -> Table:
    """The table of the named columns, in which those of one name are summed."""
    table, cells = draft.table, {}
    for name, parts in draft.by_name().items():
        first, *others = parts
        table.spellings.setdefault(name, first.header or "1")
        if name != "period":
            cells[name] = first.cells
        if others and name != "period":
            blank = None if "period" in draft.known.valid else 0.0
            cells[name] = [_sum(row, blank) for row in zip(*(x.cells for x in parts), strict=True)]
            table.spellings[name] = " + ".join(x.label for x in parts)
            table.assumed.append(f"{subject(x.label for x in parts)} summed as {name}")
            if table.per_period.count(name) not in (0, len(parts)):
                table.report("mixes energy with power; give them all one unit", name)
    table.per_period = list(dict.fromkeys(table.per_period))
    table.frame = pd.DataFrame(cells, range(len(table.lines) - 1), dtype=object)
    table.report_mixed_marks(table.frame)
    return table


def _sum(cells: tuple[Any, ...], blank: float | None) -> Any:
    """A cell that is no number stands for the sum, so that validation reports it."""
    parts = [blank if cell is None and set(cells) != {None} else cell for cell in cells]
    faults = [x for x in parts if isinstance(x, bool) or not isinstance(x, int | float)]
    return faults[0] if faults else numbers.scaled(sum(parts), 1)
