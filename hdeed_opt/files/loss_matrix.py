"""Loss coefficients as papers print them: a matrix or its diagonal, perhaps with B0 and B00."""

import re
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.core.spelling import squash, subject
from hdeed_opt.core.validation import cells
from hdeed_opt.core.validation.losses import label_order
from hdeed_opt.core.vocabulary import unit_words
from hdeed_opt.core.vocabulary.measures import measure
from hdeed_opt.files import numbers
from hdeed_opt.files.numbers import is_number, text_of
from hdeed_opt.files.sheets import Sheet
from hdeed_opt.files.tables import Dialect, Table

TERM = re.compile(r"b(?:(00|oo)|[0o]i?|i0)")
POWERS_OF_MW = {"B": -1, "B0": 0, "B00": 1}


@dataclass
class Block:
    """One of B, B0 and B00: its rows with their lines, and the words printed over it."""

    rows: list[list[Any]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    title: str = ""
    labels: list[str] = field(default_factory=list)

    def take_first_row(self) -> list[str]:
        self.lines.pop(0)
        return [text_of(cell) for cell in self.rows.pop(0)]


def to_losses(sheet: Sheet, names: list[str], dialect: Dialect) -> tuple[Table, dict[str, Any]]:
    """The matrix, labelled so that validation can order it, and the settings that follow it."""
    size = len(names)
    blocks = _blocks(sheet, size)
    matrix = blocks["B"]
    table = Table(sheet.source, pd.DataFrame(), [matrix.lines[0], *matrix.lines])
    index = _take_row_labels(matrix, size)
    height, width = len(matrix.rows), max(map(len, matrix.rows))
    if max(height, width) > 2 * size + 2:
        cause = f"is {height} by {width}, but {size} units need {size} by {size}"
        raise InputError(Problem(sheet.source, cause))

    mark = dialect.decimal_mark(sheet, [x for block in blocks.values() for x in chain(*block.rows)])
    for name, block in blocks.items():
        block.rows = [[numbers.to_number(cell, mark) for cell in row] for row in block.rows]
        if (factor := _factor(name, block, matrix, sheet.source)) != 1:
            block.rows = [[numbers.scaled(cell, factor) for cell in row] for row in block.rows]
            table.assumed.append(f"{name} is multiplied by {factor:g}, as the title says")

    frame = table.frame = pd.DataFrame(_square(matrix.rows, size, table), dtype=object)
    table.report_mixed_marks(frame.rename(columns=lambda k: str(k + 1)))
    if index and len(index) == len(frame):
        frame.index = index
    if len(matrix.labels) >= len(frame.columns) > 1:
        frame.columns = matrix.labels[-len(frame.columns) :]

    terms: dict[str, Any] = {}
    if "B0" in blocks:
        values = _values("B0", blocks["B0"], size, table)
        order = label_order(frame.columns, names, []) or label_order(frame.index, names, [])
        terms["loss_b0"] = [values[place] for place in order] if order else values
    if "B00" in blocks:
        terms["loss_b00"] = _values("B00", blocks["B00"], 1, table)[0]
    if terms:
        table.spellings |= {name: name.removeprefix("loss_").upper() for name in terms}
        table.assumed.append(f"{subject(table.spellings.values())} read from below the matrix")
    return table, terms


def _blocks(sheet: Sheet, size: int) -> dict[str, Block]:
    block = matrix = Block()
    blocks = {"B": matrix}
    for line, row in zip(sheet.lines, sheet.without_margin(), strict=True):
        title, _, values = text_of(row[0]).partition("=")
        if matrix.rows and (term := TERM.fullmatch(squash(unit_words.without_unit(title)))):
            block = blocks.setdefault("B00" if term[1] else "B0", Block(title=title))
            row = [cell for cell in (*values.split(), *row[1:]) if cell not in (None, "=")]
        filled = [cell for cell in row if cell is not None]
        text = " ".join(map(text_of, filled[-size:]))
        if filled and (block.rows or _is_data(filled)):
            block.rows.append(row)
            block.lines.append(line)
        elif len(filled) >= size > 1 and not unit_words.has_unit(text):
            block.title += " " + " ".join([*block.labels, *map(text_of, filled[:-size])])
            block.labels = [text_of(cell) for cell in row]
        else:
            block.title += " " + " ".join(map(text_of, filled))
    if not matrix.rows:
        raise InputError(Problem(sheet.source, "has no numbers"))

    first, *rest = matrix.rows
    if len(rest) >= size > 1 == len(first) < len(rest[0]) and measure(text_of(first[0])).factor < 1:
        matrix.title += f" {matrix.take_first_row()[0]}"  # a factor alone on its line
    if len(matrix.rows) > size and _are_numbered_labels(matrix.rows, size):
        matrix.labels = matrix.take_first_row()
    return blocks | (_unlabelled_terms(matrix, size) if len(blocks) == 1 < size else {})


def _is_data(filled: list[Any]) -> bool:
    is_factor = any(cell in ("x", "\u00d7", "*") for cell in (filled[0], filled[-1]))
    is_title = is_factor and unit_words.has_unit(" ".join(map(text_of, filled)))  # 1.0e-04 *
    return 2 * sum(map(is_number, filled)) >= len(filled) and not is_title


def _are_numbered_labels(rows: list[list[Any]], size: int) -> bool:
    """Labels 1, 2, 3 look like numbers too, but without a factor no coefficient is that large."""
    labels = [text_of(cell) for cell in rows[0][-size:]]
    is_in_order = labels == [str(number + 1) for number in range(size)]
    below = cells.floats([numbers.to_number(cell, ".") for cell in rows[1][-size:]])
    return _are_counts(labels) and (is_in_order or not (abs(below) >= 1).any())


def _are_counts(labels: list[str]) -> bool:
    return all(map(str.isdigit, labels)) and len(set(labels)) == len(labels)


def _unlabelled_terms(matrix: Block, size: int) -> dict[str, Block]:
    """Below a whole matrix, one number for each unit is B0, and a last one alone is B00."""
    below = [[cell for cell in row if cell is not None] for row in matrix.rows[size:]]
    values = list(chain(*below))
    if len(values) not in (1, size, size + 1):
        return {}
    if not len(below[0]) <= size <= len(matrix.rows[size - 1]):
        return {}
    line = matrix.lines[size]
    del matrix.rows[size:], matrix.lines[size:]
    terms = {"B0": values[:size], "B00": values[size:]} if values[1:] else {"B00": values}
    return {name: Block([row], [line]) for name, row in terms.items() if row}


def _take_row_labels(matrix: Block, size: int) -> list[str] | None:
    labels = [text_of(row[0]) for row in matrix.rows]
    are_words = all(row[0] is not None and not is_number(row[0]) for row in matrix.rows)
    if are_words or (len(matrix.rows[-1]) == size + 1 and _are_counts(labels)):
        matrix.rows = [row[1:] for row in matrix.rows]
        return labels
    return None


def _factor(name: str, block: Block, matrix: Block, source: str) -> float:
    """A printed factor belongs to its own block, but per-unit holds for all three."""
    unit, whole = measure(block.title), measure(matrix.title)
    if whole.amount == "share" and whole.amount_size == 1:
        if whole.megawatts:
            return unit.factor * whole.megawatts ** POWERS_OF_MW[name]
        fix = "state the base too, as in: per-unit on 100 MVA"
    elif unit.factor > 1 or (unit.factor == 1 and re.search(r"\b10 ?(\^|-\d)|\de-\d", unit.text)):
        fix = "multiply it in, to get 1/MW, and delete the title"
    else:
        return unit.factor * (unit.megawatts or 1) ** POWERS_OF_MW[name]
    cause = f"the title {block.title.strip()[:40]!r} gives a scale; {fix}"
    raise InputError(Problem(source, cause, max(min(block.lines, default=1) - 1, 1)))


def _square(rows: list[list[Any]], size: int, table: Table) -> list[list[Any]]:
    """A diagonal alone becomes a matrix. It may have blanks beside it, or be one row or column."""
    places = [(i, j) for i, row in enumerate(rows) for j, x in enumerate(row) if x is not None]
    lines = [
        [(k * down, k * across) for k in range(size)] for down, across in ((1, 1), (0, 1), (1, 0))
    ]
    if size == 1 or places not in lines:
        width = max(map(len, rows))
        return [row + [None] * (width - len(row)) for row in rows]
    table.lines[1:] = [table.lines[i + 1] for i, _ in places]
    table.assumed.append("B is read as a diagonal, with zeros elsewhere")
    return [[0.0] * k + [rows[i][j]] + [0.0] * (size - k - 1) for k, (i, j) in enumerate(places)]


def _values(name: str, block: Block, count: int, table: Table) -> list[float]:
    problems: list[Problem] = []
    given = np.array([cell for cell in chain(*block.rows) if cell is not None], dtype=object)
    values = cells.numbers(given, table.source, name, problems)
    line = min(block.lines, default=None)
    table.problems += [Problem(table.source, f"{name} {x.cause}", line) for x in problems]
    if len(values) != count:
        cause = f"{name} has {len(values)} values, but needs {count}"
        raise InputError(Problem(table.source, cause, line))
    return [float(value) for value in values]
