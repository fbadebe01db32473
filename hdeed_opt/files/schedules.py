"""Read schedules, and series that a user supplies beside a case."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hdeed_opt.core import schedule
from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.errors import InputError, Problem, note
from hdeed_opt.core.spelling import listed, squash, subject
from hdeed_opt.core.tolerance import TOLERANCE
from hdeed_opt.core.validation.cells import floats
from hdeed_opt.core.validation.times import looks_like_time
from hdeed_opt.core.vocabulary.unit_words import without_unit
from hdeed_opt.files.arguments import CaseSource, as_case, as_path
from hdeed_opt.files.case_sources import read_lone_sheet
from hdeed_opt.files.numbers import is_number, text_of
from hdeed_opt.files.sheets import Sheet
from hdeed_opt.files.tables import Dialect, Table, to_table
from hdeed_opt.files.tables.headers import Headers
from hdeed_opt.files.tables.layout import LINES_ABOVE_HEADER, REMARK, find_layout
from hdeed_opt.files.tables.renames import Renames, with_line_to_paste

NUMBERED = re.compile(r"(p|p?(?:g|gen|generator|u|unit))(?:no)?(\d{1,4})")
LOSS = re.compile(
    r"(?i)(?:p[ _]?l|(?:p|power|total|transmission)?[ _]?loss(?:es)?)\W*(?:[km]w\W*)?"
)
TOTAL = re.compile(r"(?i)(?:grand |fuel )?(?:totals?|sum|costs?|emissions?)\b")


def read_table(path: Path, columns: Sequence[str], period_hours: float) -> Table:
    """A series from delimited text, or from a workbook's only sheet or the one named series."""
    sheet = read_lone_sheet(path, columns, "series")
    try:
        table = to_table(sheet, columns, Dialect(period_hours=period_hours, needs={"grid"}))
    except InputError as error:  # this table takes no --column
        advice = "; rename that column, or delete it"
        raise InputError(
            replace(x, cause=x.cause.partition(". Choose")[0] + advice, renames=())
            if x.renames
            else x
            for x in error.problems
        ) from None
    table.make_hourly(period_hours)
    return table


def load_schedule(case: CaseSource, path: str | Path) -> pd.DataFrame:
    """Read a schedule for `case` from a CSV file, a workbook or a folder of results."""
    return with_line_to_paste(partial(read_schedule, as_case(case), as_path(path)), {})


def read_schedule(case: Case, path: Path, given: Renames) -> pd.DataFrame:
    columns = schedule.readable_columns(case)
    sheet = read_lone_sheet(path / "schedule.csv" if path.is_dir() else path, columns, "schedule")
    assumed: list[str] = []
    known = Headers(columns, given)
    sheet = _with_headers(replace(sheet, rows=sheet.without_margin()), case, known, assumed)
    renames = _numbered_units(sheet, case, known, assumed)
    layout = find_layout(sheet, Headers(columns, Renames(renames | given.pairs)))
    losses = [x.header for x in layout.columns if LOSS.fullmatch(x.header)]
    if len(losses) == 1 and not known.name(losses[0]):
        renames[losses[0]] = "loss"
    corner = layout.columns[0].header  # "Unit" heads the names, but its row numbers the periods
    numbers = np.sort(floats(layout.columns[0].cells[: case.period_count])).tolist()
    is_count = case.period_count > 1 and _counts(numbers)
    if layout.header_lines and corner not in renames and not known.name(corner) and is_count:
        renames[corner] = "period"
    if len(layout.lines) > case.period_count + 1:
        labels = zip(layout.lines[1:], layout.columns[0].cells, strict=True)
        totals = {line: x for line, x in labels if isinstance(x, str) and TOTAL.match(x)}
        sheet = _without(sheet, set(totals), is_transposed=bool(layout.header_lines))
        assumed += [f"{subject(totals.values())} skipped, as a total"] if totals else []

    given.with_stored(renames)
    given.used |= renames.keys() & given.stored
    dialect = Dialect(period_hours=case.period_hours, renames=given)
    table = to_table(sheet, columns, dialect, case.unit_names)
    table.make_hourly(case.period_hours)
    table.assumed += assumed
    with table.checking():
        power, plan = schedule.from_table(case, table.frame)
    if "loss" in table.frame:
        _compare_loss(case, power, table)
    return schedule.to_table(case, power, plan)


def _counts(cells: Sequence[Any]) -> bool:
    texts = [text_of(cell) for cell in cells]
    return any(texts == [str(start + k) for k in range(len(cells))] for start in (0, 1))


def _with_headers(sheet: Sheet, case: Case, known: Headers, assumed: list[str]) -> Sheet:
    """Name the units of a table that only numbers them, or that has no header at all."""
    names, periods = list(case.unit_names), case.period_count
    top = next((k for k, x in enumerate(sheet.rows) if x[1:] or is_number(x[0])), None)
    if top is None or not names:
        return sheet
    first, size = sheet.rows[top], len(names)
    rows = [x for x in sheet.rows[top:] if not (TOTAL.match(str(x[0])) or REMARK.match(str(x[0])))]
    lines, way = sheet.lines[top:], "columns"
    if any(known.name(text_of(x)) in names for row in sheet.rows[: top + 1] for x in row):
        return sheet
    if known.name(text_of(first[0])) == "period" and len(rows) == periods + 1:
        is_numbered = first[size:] and _counts(first[1 : size + 1]) and periods != size
        if not is_numbered or any(map(is_number, first[size + 1 :])):
            return sheet
        body = [[first[0], *names, *first[size + 1 :]], *sheet.rows[top + 1 :]]
    elif rows and all(is_number(x) or looks_like_time(x) for row in rows for x in row):
        labels = [row[0] for row in rows]
        skip = int(looks_like_time(labels[0]) or (len(rows) > 1 and _counts(labels)))
        shape = len(rows), len(first) - skip
        if top and len(first) == 1:  # the line above is a header, and not a title
            return sheet
        if shape == (periods, size):
            body, lines = [["period"] * skip + names, *sheet.rows[top:]], [lines[0], *lines]
        elif shape == (size, periods) and rows == sheet.rows[top : top + size]:
            way = "rows"
            body = [[name, *row[skip:]] for name, row in zip(names, rows, strict=True)]
        else:
            return sheet
    else:
        return sheet
    assumed.append(f"with no names, the {way} are taken as {listed(names)}, in that order")
    return replace(
        sheet, lines=sheet.lines[:top] + lines[: len(body)], rows=sheet.rows[:top] + body
    )


def _numbered_units(sheet: Sheet, case: Case, known: Headers, assumed: list[str]) -> dict[str, str]:
    """Headers such as P1 to P5, if there is one for each unit and no header names a unit."""
    cells = [x for row in sheet.rows[:LINES_ABOVE_HEADER] for x in row] + [x[0] for x in sheet.rows]
    texts = [x for x in dict.fromkeys(cells) if isinstance(x, str) and x[0].isalpha()]
    if any(known.name(text) in case.unit_names for text in texts):
        return {}
    families: dict[str, dict[int, str]] = {}
    for text in texts:
        if not known.name(text) and (found := NUMBERED.fullmatch(squash(without_unit(text)))):
            families.setdefault(found[1], {})[int(found[2])] = text
    # Beside P1, U1 is a unit's state.
    for _, family in sorted(families.items(), key=lambda pair: pair[0][0] != "p"):
        if len(family) == len(case.unit_names) and _counts(sorted(family)):
            headers = [family[number] for number in sorted(family)]
            assumed.append(f"{subject(headers)} taken as {listed(case.unit_names)}, in that order")
            return dict(zip(headers, case.unit_names, strict=True))
    return {}


def _without(sheet: Sheet, lines: set[int], is_transposed: bool) -> Sheet:
    """Less these lines, which in a transposed table are columns."""
    if is_transposed:
        rows = [[None if k in lines else x for k, x in enumerate(row, 1)] for row in sheet.rows]
    else:
        rows = [[] if k in lines else row for k, row in zip(sheet.lines, sheet.rows, strict=True)]
    kept = [k for k, row in enumerate(rows) if any(cell is not None for cell in row)]
    return replace(sheet, lines=[sheet.lines[k] for k in kept], rows=[rows[k] for k in kept])


def _compare_loss(case: Case, power: Array, table: Table) -> None:
    printed, losses = floats(table.frame["loss"]), case.fleet.losses
    if np.allclose(printed, case.load, rtol=1e-3):  # some papers call the load PL
        return
    slack = schedule.rounding(power) * abs(losses.marginal(power)).sum(axis=1)
    true = losses(power)
    errors = np.nan_to_num(abs(printed - true))
    if count := (errors > slack + schedule.rounding(printed) + TOLERANCE).sum():
        row = int(errors.argmax())
        cause = f"is {printed[row]:g} MW, but these outputs lose {true[row]:g} MW. It differs in "
        cause += f"{count:,} of {len(true):,} periods, most of all here; the true loss is used"
        note(table.locate(Problem("schedule", cause, row + 1, "loss")))
