"""A loss matrix, with or without a title and labels."""

import re
from itertools import chain
from typing import Any

import pandas as pd

from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.files import numbers
from hdeed_opt.files.sheets import Sheet
from hdeed_opt.files.tables import Dialect, Table, mixed_marks, text_of


def to_matrix(sheet: Sheet, size: int, dialect: Dialect) -> Table:
    """Labels become the frame's index and columns, by which validation orders it."""
    rows = sheet.without_margin()
    first = next((k for k, row in enumerate(rows) if _is_mostly_numbers(row, size)), len(rows))
    # Labels 1, 2, 3 look like numbers too, but no loss coefficient is as large as 1.
    if len(rows) - first == size + 1 and _are_counts(rows[first][-size:]):
        first += 1
    above, body = rows[:first], rows[first:]
    if not body:
        raise InputError(Problem(sheet.source, "has no numbers"))

    has_row_labels = all(not numbers.is_number(row[0]) for row in body) or (
        all(len(row) == size + 1 for row in body) and _are_counts([row[0] for row in body])
    )
    index = [text_of(row[0]) for row in body] if has_row_labels else None
    body = [row[has_row_labels:] for row in body]
    width = max(map(len, body))
    if width > 2 * size + 2 or len(body) > 2 * size + 2:
        cause = f"is {len(body)} by {width}, but {size} units need {size} by {size}"
        raise InputError(Problem(sheet.source, cause))
    has_header = bool(above) and width > 1 and len(above[-1]) >= width
    labels = [text_of(cell) for cell in above.pop()[-width:]] if has_header else None
    for line, title in zip(sheet.lines, above, strict=False):
        text = numbers.tidy(" ".join(str(cell) for cell in title if cell is not None))
        if re.search(r"10 ?[\^\u207b-]|e-\d|\bp\.?u\b|per.unit", text, re.IGNORECASE):
            cause = f"the title {text[:40]!r} gives a scale; multiply it in, to get 1/MW"
            raise InputError(Problem(sheet.source, cause, line))

    body = [row + [None] * (width - len(row)) for row in body]
    mark = dialect.decimal_mark(sheet, list(chain.from_iterable(body)))
    frame = pd.DataFrame(
        [[numbers.to_number(cell, mark) for cell in row] for row in body], dtype=object
    )
    lines = [sheet.lines[max(first - 1, 0)], *sheet.lines[first:]]
    table = Table(sheet.source, frame, lines)
    table.problems.extend(
        map(table.locate, mixed_marks(frame.rename(columns=lambda k: str(k + 1))))
    )
    if index:
        frame.index = index
    if labels:
        frame.columns = labels
    return table


def _is_mostly_numbers(row: list[Any], size: int) -> bool:
    count = sum(map(numbers.is_number, row))
    return 2 * count >= len(row) and (count > 1 or size <= 2)


def _are_counts(cells: list[Any]) -> bool:
    texts = [text_of(cell) for cell in cells]
    return all(map(str.isdigit, texts)) and len(set(texts)) == len(texts)
