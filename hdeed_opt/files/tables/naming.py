"""Give each column one of our names, or skip it, or say why it can be neither."""

import re
from collections.abc import Sequence
from typing import Any

from hdeed_opt.core.spelling import listed, squash
from hdeed_opt.core.validation.completion import BOTH_RAMPS, RAMPS
from hdeed_opt.files.numbers import is_number, text_of
from hdeed_opt.files.tables import measures, unit_words
from hdeed_opt.files.tables.headers import IGNORE, Headers
from hdeed_opt.files.tables.table import Column, Table
from hdeed_opt.files.tables.time_columns import tells_time

TOTALS = ("total", "totals", "sum")
FORECAST = re.compile(r"(?i)wind|solar|pv|hydro")
# If a needed column is absent, the one unknown header with such a word stands for it.
TELLING_WORDS = {
    "load": "(load|demand|consumption)(?! (factor|shed|share|resp))",
    "import_price": "price|lmp|rrp",
}


def name_columns(
    columns: list[Column], known: Headers, required: Sequence[str], table: Table
) -> list[Column]:
    """The columns to read. Bare letters have no name yet, and several may be named period."""
    kept: list[Column] = []
    unknown: list[Column] = []
    for number, column in enumerate(columns, start=1):
        column.name = known.name(column.header) if column.header else None
        if column.name is None and "period" in known.valid and tells_time(column):
            column.name = "period"
        if column.name is None and not (known.is_letter(column.header) and _has_numbers(column)):
            if column.header or (number == 1 and not _has_numbers(column)):
                unknown.append(column)
            elif row := _stray_value(column, is_first=number == 1):
                cause = "has a value but no header; is there a stray separator in the row?"
                table.report(cause, str(number), row)
        elif column.name != IGNORE:
            kept.append(column)

    kept = _without_rivals(kept, unknown, known, table)
    if any(column.name in (None, "cost_quadratic") for column in kept):
        required = [name for name in required if name != "cost_linear"]
    for name in ("name", *required):
        if name in known.valid and all(column.name != name for column in kept):
            kept += _stand_in(name, unknown, columns[0], table)
    _skip([x for x in unknown if x.name is None], {x.name for x in kept}, known, required, table)
    for column in kept:
        table.spellings.setdefault(column.name or column.header, column.header or "1")
        if column.name in ("name", "period"):
            for row, cell in enumerate(column.cells, start=1):
                if isinstance(cell, str) and cell.casefold() in TOTALS:
                    table.report("is a row of totals; delete it", column.header, row)
    return kept


def _has_numbers(column: Column) -> bool:
    return any(re.match(r"[\[(\u2212+-]?[.,]?\d", str(cell)) for cell in column.cells)


def _stray_value(column: Column, is_first: bool) -> int | None:
    """The first row with a value, unless the column only counts the rows, as pandas writes it."""
    texts = [text_of(cell) for cell in column.cells]
    starts = (0, 1) if is_first else (0,) if texts[1:] else ()
    if any(texts == [*map(str, range(start, start + len(texts)))] for start in starts):
        return None
    return next((row for row, cell in enumerate(column.cells, start=1) if cell is not None), None)


def _without_rivals(
    columns: list[Column], unknown: list[Column], known: Headers, table: Table
) -> list[Column]:
    """Keep one column of each name. Several may name a unit; the user's choice or ours leads."""

    def rank(column: Column) -> tuple[bool, bool]:
        is_exact = squash(column.header) == squash(column.name or "")
        is_remark = column.name != "name" and not _has_numbers(column)
        return not (is_exact or known.is_renamed(column.header)), is_remark

    first: dict[object, Column] = {}
    for column in sorted(columns, key=rank):
        key = id(column) if column.name == "period" else column.name or column.header
        if first.setdefault(key, column) is column:
            continue
        if column.name == "name" or not _has_numbers(column):
            column.name = None
            unknown.append(column)
        else:
            cause = f"means the same as the column {first[key].header}; delete one of them"
            table.report(cause, column.header, renames={column.header: IGNORE})
    chosen = set(map(id, first.values()))
    return [column for column in columns if id(column) in chosen]


def _stand_in(name: str, unknown: list[Column], first: Column, table: Table) -> list[Column]:
    free = [column for column in unknown if column.name is None]
    if name == "name":
        is_distinct = None not in first.cells and len(set(first.cells)) == len(first.cells)
        found = [x for x in free if x is first and is_distinct and not all(map(is_number, x.cells))]
    elif words := TELLING_WORDS.get(name):
        free = [column for column in free if _has_numbers(column)]
        found = [x for x in free if re.search(rf"(?i)\b({words})\b", unit_words.plain(x.header))]
        if name == "load" and len(free) == 1 and not found:
            found = [x for x in free if _is_power(x.header) or _is_power(x.stated)]
    else:  # a price per MWh is the whole cost only if no heat rate stands beside it
        is_cost = name == "cost_linear" and not any("heat" in squash(x.header) for x in free)
        found = [x for x in free if is_cost and _is_price(f"{x.header} {x.stated}")]
    if len(found) != 1:
        return []
    found[0].name = name
    table.assumed.append(f"{found[0].header or 'the first column'} is taken as {name}")
    return found


def _is_power(text: str) -> bool:
    measure = measures.measure(text)
    return bool(measure.megawatts) and not measure.amount


def _is_price(text: str) -> bool:
    measure = measures.measure(text)
    return (measure.amount, measure.degree, measure.is_energy) == ("money", 1, True)


def _skip(
    columns: list[Column], taken: set[Any], known: Headers, required: Sequence[str], table: Table
) -> None:
    """Skipping a column that was meant for us would change the answer, so that is an error."""
    absent = [name for name in known.valid if name not in taken]
    if BOTH_RAMPS in taken or taken.issuperset(RAMPS):
        absent = [name for name in absent if not name.startswith(BOTH_RAMPS)]
    has_letters = None in taken
    skipped = []
    for column in columns:
        meant = known.near_miss(column.header, absent, _has_numbers(column))
        if meant and any(cell is not None for cell in column.cells):
            cause = f"is not known; the nearest valid name is {meant}. Rename it, or delete it"
            table.report(cause, column.header, renames={column.header: meant})
            absent.remove(meant)
        elif has_letters and re.search("fuel(cost|price)", squash(column.header)):
            cause = "suggests that the curves give fuel, not money. If so, multiply them by it"
            table.report(f"{cause}. Then delete it", column.header, renames={column.header: IGNORE})
        elif column.header or any(column.cells):
            skipped.append(column)

    numeric = [column.header for column in skipped if _has_numbers(column)]
    if numeric and (missing := [name for name in required if name in absent]):
        is_clear = len(numeric) == len(missing) == 1
        renames = {numeric[0]: missing[0]} if is_clear else {f"HEADER OF {x}": x for x in missing}
        cause = f"is not known; rename the column that holds {listed(missing)}"
        table.report(cause, " or ".join(numeric[:20]), renames=renames)
        return
    table.unused += [column.header or "the first column" for column in skipped]
    if "load" in required and (forecasts := [x for x in numeric if FORECAST.search(x)]):
        table.assumed.append(f"to use {listed(forecasts)}, add a renewables entry of that name")
