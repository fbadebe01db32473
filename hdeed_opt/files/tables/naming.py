"""Name the columns by their headers, keep one of each name, and find those that are needed."""

import re

import numpy as np

from hdeed_opt.core.errors import InputError
from hdeed_opt.core.spelling import squash
from hdeed_opt.core.vocabulary.quantities import NUMBER
from hdeed_opt.core.vocabulary.unit_words import has_unit, split_value
from hdeed_opt.files.numbers import is_number, means_blank, text_of
from hdeed_opt.files.tables.column import LABELS, Column
from hdeed_opt.files.tables.draft import Draft
from hdeed_opt.files.tables.headers import BY_WORDS, EXACT
from hdeed_opt.files.tables.renames import IGNORE
from hdeed_opt.files.tables.time_columns import tells_time

TOTALS = ("total", "totals", "sum")
# Of two columns for one of these, the surer is read. The other says the same thing less exactly.
GIVE_WAY = ("p_max", "load", "import_price", "export_price")


def name_by_headers(draft: Draft) -> None:
    renames, table = draft.dialect.renames, draft.table
    for number, column in enumerate(draft.columns, start=1):
        renames.seen[column.label] = draft.known.valid
        _lift_unit_from_cells(column)
        header = column.label if column.header or number == 1 else ""
        if naming := draft.known.naming(header, column.stated):
            column.name, column.rank, column.unit, key = naming
            renames.used.update([key] if key else [])
        is_by_words = column.name == "period" and column.rank >= BY_WORDS
        if is_by_words and column.is_code and ((column.sizes % 1).any() or column.typical > 300):
            is_count = (np.diff(column.values) == 1).all()
            column.name = "period" if is_count else None  # HR is also Croatia
        if column.name == IGNORE:
            column.name, column.is_set_aside = None, True
        elif column.name is None and "period" in draft.known.valid and tells_time(column):
            column.name = "period"
        elif not (column.name or column.header):
            is_last_remark = column is draft.columns[-1] and None in column.cells
            column.is_set_aside = column.has_numbers or (number > 1 and not is_last_remark)
            if row := column.is_set_aside and _stray_value(column, is_first=number == 1):
                cause = "has a value but no header; is there a stray separator in the row?"
                table.report(cause, str(number), row)
    is_ours = all(x.rank <= EXACT or x.header.startswith(f"{x.name} (per") for x in draft.columns)
    for column in draft.columns:
        column.is_ours = is_ours
        if column.name not in (*LABELS, "period"):
            _clear_blank_words(column, draft)


def _lift_unit_from_cells(column: Column) -> None:
    """Cells such as 35% or $20, if they all have the same unit."""
    texts = (cell for cell in column.cells if cell not in (None, "-") and not means_blank(cell))
    units = set()
    for text in texts:
        parts = split_value(text) if isinstance(text, str) and not is_number(text) else None
        if not (parts and is_number(parts[0]) and has_unit(parts[1])):
            return
        units.add(parts[1])
    if len(units) == 1 and not re.search(r"\d", unit := units.pop()) and column.header:
        column.stated = f"{column.stated} {unit}".strip()
        column.cells = [(split_value(x) or [x])[0] if x else x for x in column.cells]


def _clear_blank_words(column: Column, draft: Draft) -> None:
    """The table keeps each word by its line and header, to name it if the cell needs a number."""
    for row, cell in enumerate(column.cells, start=1):
        if means_blank(cell):
            draft.table.blanks[draft.table.lines[row], column.header] = cell
            column.cells[row - 1] = None


def _stray_value(column: Column, is_first: bool) -> int | None:
    """The first row with a value, unless the column only numbers the rows, as pandas writes it."""
    texts = [text_of(cell) for cell in column.cells]
    if is_first and all(map(str.isdigit, texts)) and len(set(texts)) == len(texts):
        return None
    if texts[1:] and texts == [*map(str, range(len(texts)))]:
        return None
    return next((row for row, cell in enumerate(column.cells, start=1) if cell is not None), None)


def drop_remarks(draft: Draft) -> None:
    """A column of words is no quantity, though its header sounds like one."""
    for column in draft.columns:
        is_quantity = draft.field(column.name).quantity != NUMBER
        if is_quantity and column.cells and not column.has_numbers and not column.is_sure:
            is_needed = column.name in draft.required and column.rank < BY_WORDS
            if not is_needed or draft.named(column.name or "")[1:]:
                draft.skip(column)


def keep_one_of_each(draft: Draft, summed: tuple[str, ...] = ()) -> None:
    """Several columns may still tell the time, or be parts of one that is `summed`."""
    for name, columns in draft.by_name().items():
        rivals = sorted(columns, key=_precedence)
        if name in ("name", "unit"):
            draft.skip(*sorted(rivals, key=_rank_as_name)[1:])
        elif rivals[1:] and name not in ("period", *summed):
            _settle(rivals, draft)


def _precedence(column: Column) -> tuple[int, bool]:
    return column.rank, column.measure.is_energy


def _rank_as_name(column: Column) -> tuple[object, ...]:
    names = [cell for cell in column.cells if cell not in (None, "-")]
    is_whole = len(names) == len(column.cells)
    is_code = column.says("id number") and len(column.wording.words) > 1
    is_chosen = column.is_mapped or (column.rank < BY_WORDS and is_whole)
    return not is_chosen, not is_whole, -len(set(names)), max(column.rank, BY_WORDS), is_code


def _settle(rivals: list[Column], draft: Draft) -> None:
    best, *others = sorted(rivals, key=lambda x: x.says_nothing and not x.is_mapped)
    name, adds_up = str(best.name), draft.field(best.name).adds_up
    for other in others:
        is_same = np.array_equal(best.values, other.values, equal_nan=True)
        if other.is_mapped and adds_up:
            continue
        if other.says_nothing or (is_same and best.measure == other.measure):
            draft.skip(other)
        elif name in GIVE_WAY and _precedence(best) < _precedence(other):
            draft.leave_unread(other)
        elif best.label == other.label:
            draft.table.report("appears twice; rename or delete one of them", best.header)
            raise InputError(draft.table.problems)
        else:
            both = [{best.label: name, other.label: name}] * adds_up
            cause = f"seems to give {name}, and so does {best.label}"
            draft.doubt(other, cause, IGNORE, {best.label: IGNORE}, *both)


def find_names(draft: Draft) -> None:
    """Without a header that says so, the first column of words names the units."""
    name = next((x for x in ("name", "unit") if x in draft.known.valid), None)
    first, chosen = draft.columns[0], draft.first("name", "unit")
    if chosen and not chosen.is_sure and chosen.rank >= BY_WORDS and {None, "-"} & {*chosen.cells}:
        draft.skip(chosen)
    is_words = None not in first.cells and not all(map(is_number, first.cells))
    is_distinct = len(set(first.cells)) == len(first.cells)
    if name and not draft.named(name) and first in draft.unnamed() and is_words and is_distinct:
        draft.take(first, name)
    for column in draft.named("name", "unit", "period"):
        for row, cell in enumerate(column.cells, start=1):
            if isinstance(cell, str) and squash(cell) in TOTALS:
                draft.table.report("is a row of totals; delete it", column.header, row)
