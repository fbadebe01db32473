"""From a sheet of raw cells to a table with our column names and plain numbers."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import chain, zip_longest
from statistics import median
from typing import Any

import pandas as pd

from hdeed_opt.core import limits
from hdeed_opt.core.errors import InputError, Problem, note
from hdeed_opt.core.spelling import nearest
from hdeed_opt.files import headers, numbers
from hdeed_opt.files.dates import to_periods
from hdeed_opt.files.sheets import Sheet, too_many_cells

LINES_ABOVE_HEADER = 50
TOTALS = ("total", "totals", "sum")


@dataclass
class Dialect:
    """What case.toml says about its tables, and what earlier tables of the case have shown."""

    encoding: str | None = None
    decimal: str | None = None
    renames: Mapping[str, str] = field(default_factory=dict)
    shown_marks: dict[str, str] = field(default_factory=dict)  # by delimiter

    def decimal_mark(self, sheet: Sheet, cells: list[Any]) -> str:
        if shown := numbers.shown_decimal_mark(cells):
            self.shown_marks[sheet.delimiter] = shown
            return shown
        doubtful = [cell for cell in cells if numbers.is_ambiguous(cell)]
        if self.decimal or not doubtful:
            return self.decimal or "."
        if sheet.delimiter in (",", " ") and not any("," in cell for cell in doubtful):
            return "."
        cause = f"{doubtful[0]!r} could be a fraction or thousands"
        line = next(
            line for line, row in zip(sheet.lines, sheet.rows, strict=True) if doubtful[0] in row
        )
        if mark := self.shown_marks.get(sheet.delimiter):
            taken = f"{cause}; read with the decimal mark {mark!r}, like the case's other tables"
            note(Problem(sheet.source, taken, line))
            return mark
        fix = 'drop the thousands separators, or put decimal = "." or "," in case.toml'
        raise InputError(Problem(sheet.source, f"{cause}; {fix}", line))


@dataclass(frozen=True)
class Table:
    """`lines[0]` is the header's line, and `lines[k]` the k-th data row's."""

    source: str
    frame: pd.DataFrame
    lines: list[int]
    spellings: Mapping[str, str] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)

    def locate(self, problem: Problem) -> Problem:
        """A problem in the frame, placed by the user's file, line and header."""
        row = None if problem.row is None else self.lines[problem.row]
        column = problem.column and self.spellings.get(problem.column, problem.column)
        return replace(problem, source=self.source, row=row, column=column)

    @contextmanager
    def checking(self) -> Iterator[None]:
        """Raise the reader's problems together with any that the block finds in the frame."""
        problems = list(self.problems)
        try:
            yield
        except InputError as error:
            problems += map(self.locate, error.problems)
        if problems:
            raise InputError(problems)


def to_table(sheet: Sheet, valid: Iterable[str], dialect: Dialect) -> Table:
    """Cells that are not numbers and columns that are not known are left for validation."""
    known = headers.Headers(valid, dialect.renames)
    top = _header_row(sheet, known)
    has_units = top + 1 < len(sheet.rows) and _is_row_of_units(sheet.rows[top + 1])
    first = top + 1 + has_units
    if (len(sheet.rows) - top) * max(map(len, sheet.rows[top:])) > 2 * limits.TABLE_CELLS:
        raise too_many_cells(sheet.source)
    table = Table(sheet.source, pd.DataFrame(), [sheet.lines[top], *sheet.lines[first:]])
    columns: dict[str, list[Any]] = {}
    spellings: dict[str, str] = {}
    letters: dict[str, float] = {}

    def report(cause: str, column: str, row: int = 0) -> None:
        table.problems.append(Problem(sheet.source, cause, table.lines[row], column))

    for number, (header, *cells) in enumerate(zip_longest(*sheet.rows[top:]), start=1):
        unit_below = str(cells.pop(0) or "").strip("()[]-") if has_units else ""
        filled = [row for row, cell in enumerate(cells, start=1) if cell is not None]
        if header is None:
            if filled and not _is_row_count(cells):
                cause = "has a value but no header; is there a stray separator in the row?"
                report(cause, str(number), filled[0])
            continue
        header = text_of(header)
        name, unit = known.read(header)
        if name is None and headers.is_bare_letter(header) and "cost_linear" in known.valid:
            sizes = [numbers.to_number(cell, mark) for cell in cells for mark in ".,"]
            letters[header] = median([abs(x) for x in sizes if isinstance(x, int | float)] or [0])
        elif name is None and _is_remark(header, cells, known.valid):
            cause = f"is not used; the nearest valid name is {nearest(header, known.valid)}"
            note(Problem(sheet.source, cause, column=header))
        elif (name or header) in columns:
            report(f"means the same as the column {spellings[name or header]}", header)
        elif name != headers.IGNORE:
            columns[name or header], spellings[name or header] = cells, header
            if fault := name and headers.unit_fault(name, unit or unit_below):
                report(fault, header)
    if letters:
        cause = (
            "papers disagree on what these letters stand for. Check this against your source "
            f"and put it in case.toml:\n{headers.mapping_to_paste(letters)}"
        )
        report(cause, ", ".join(letters))
    for row, cell in enumerate(columns.get("name") or columns.get("period") or [], start=1):
        if str(cell).casefold() in TOTALS:
            report("is a row of totals; delete it", spellings.get("name", "period"), row)
    frame = pd.DataFrame(_read_cells(sheet, columns, dialect), dtype=object)
    table = replace(table, frame=frame, spellings=spellings)
    table.problems.extend(map(table.locate, mixed_marks(frame)))
    return table


def text_of(cell: Any) -> str:
    """A spreadsheet's 1.0 is the name 1."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def _header_row(sheet: Sheet, known: headers.Headers) -> int:
    if not sheet.rows:
        raise InputError(Problem(sheet.source, "is empty"))
    scores = [
        len(
            {known.read(text_of(cell))[0] for cell in row[: 2 * limits.UNITS] if cell is not None}
            - {None}
        )
        for row in sheet.rows[:LINES_ABOVE_HEADER]
    ]
    if not max(scores):
        cause = f"has no header row with names such as {', '.join(known.valid[:3])}"
        raise InputError(Problem(sheet.source, cause))
    return scores.index(max(scores))


def _is_row_of_units(row: list[Any]) -> bool:
    has_number = any(map(numbers.is_number, row))
    unit = re.compile(r"[kMG]W|p\.?u\b|^\$|^-$|^[(\[].*[)\]]$")
    return not has_number and any(unit.search(str(cell)) for cell in row)


def _is_row_count(cells: list[Any]) -> bool:
    """The unnamed index that pandas writes."""
    return len(cells) > 1 and [text_of(cell) for cell in cells] == [*map(str, range(len(cells)))]


def _is_remark(header: str, cells: list[Any], valid: list[str]) -> bool:
    """Words under a header unlike any of ours. Numbers there are more likely data we would miss."""
    has_data = any(re.match(r"[\[(\u2212+-]?[.,]?\d", str(cell)) for cell in cells)
    return not has_data and nearest(header, valid, 0.7) is None


def _read_cells(sheet: Sheet, columns: dict[str, list[Any]], dialect: Dialect) -> dict[str, Any]:
    numeric = [cells for name, cells in columns.items() if name not in ("name", "prohibited_zones")]
    mark = dialect.decimal_mark(sheet, list(chain.from_iterable(numeric)))
    read: dict[str, Any] = {}
    for name, cells in columns.items():
        if name == "name":
            read[name] = [None if cell is None else text_of(cell) for cell in cells]
        elif name == "prohibited_zones":
            read[name] = [numbers.to_zones(cell, mark) for cell in cells]
        else:
            values = [numbers.to_number(cell, mark) for cell in cells]
            read[name] = to_periods(values, sheet.source) if name == "period" else values
    return read


def mixed_marks(frame: pd.DataFrame) -> list[Problem]:
    """Text that still looks like a number has the other decimal mark from the rest of the file."""
    return [
        Problem("", f"{cell!r} has another decimal mark than the rest of the file", row, name)
        for name in frame.columns.drop(["name", "prohibited_zones"], errors="ignore")
        for row, cell in enumerate(frame[name], start=1)
        if isinstance(cell, str) and numbers.is_number(cell)
    ]
