"""Find the table in a sheet: its header, its row of units, and the comments around it."""

import re
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

from hdeed_opt.core import limits
from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.core.validation.times import looks_like_time
from hdeed_opt.core.vocabulary.unit_words import has_unit, without_unit
from hdeed_opt.files.numbers import is_number, text_of
from hdeed_opt.files.sheets import Sheet, too_many_cells
from hdeed_opt.files.tables.column import LABELS, Column
from hdeed_opt.files.tables.headers import Headers

LINES_ABOVE_HEADER = 50
REMARK = re.compile(r"[#%*]|(?i:notes?|sources?) ?:")
TIME_UNIT = re.compile(r"(?i)[shd]|(?:sec|min|hr)s?\.?|(?:second|minute|hour|day)s")
Row = tuple[int, list[Any]]  # its line, and its cells


@dataclass
class Layout:
    """`lines` and `header_lines` are as in Table."""

    columns: list[Column]
    lines: list[int]
    comments: list[str]
    assumed: list[str] = field(default_factory=list)
    header_lines: dict[str, int] = field(default_factory=dict)


def find_layout(sheet: Sheet, known: Headers) -> Layout:
    if not sheet.rows:
        raise InputError(Problem(sheet.source, "is empty"))
    if len(sheet.rows) * max(map(len, sheet.rows)) > 2 * limits.TABLE_CELLS:
        raise too_many_cells(sheet.source)
    rows = list(zip(sheet.lines, sheet.without_margin(), strict=True))
    layout = Layout([], [], [])
    top = _header_row(rows, known)
    if fields := dict(_transposed_fields(rows, top, known)):
        layout.comments += [_text(row) for line, row in rows if line not in fields]
        layout.header_lines = {text_of(row[0]): line for line, row in fields.items()}
        layout.assumed.append("the table is read transposed, with its headers in the first column")
        turned = enumerate(zip_longest(*fields.values()), start=1)
        rows, top = [(number, [*row]) for number, row in turned if set(row) != {None}], 0
    if top is None:
        cause = f"has no header row with names such as {', '.join([*known.valid][:3])}"
        raise InputError(Problem(sheet.source, cause))
    _take_apart(rows, top, sheet.delimiter, known, layout)
    return layout


def _take_apart(rows: list[Row], top: int, delimiter: str, known: Headers, layout: Layout) -> None:
    header, above = rows[top][1], [row for _, row in rows[:top]]
    below = rows[top + 1 :]
    first = below[0][1] if below else [None]
    if _is_remark(first) and 2 * sum(map(has_unit, filter(None, first))) >= len(first) > 2:
        below[0] = below[0][0], [None, *first[1:]]  # a row of units, with a mark before it
    body = [(line, row) for line, row in below if not _is_remark(row)]
    if header[0] in ("#", "%") and body and len(header) > len(body[0][1]):
        header = header[1:]  # the mark of a comment, and not a column
    if delimiter == "\t" and (aligned := _without_padding(header, body)):
        header, body = aligned
        layout.assumed.append("repeated tabs are read as alignment")
    if body[1:] and len(body[0][1]) == 1 and _lacks_corner(header, body[1:], delimiter, known):
        header = [*body.pop(0)[1], *header]  # pandas prints the index's name on a line of its own
    elif _lacks_corner(header, body, delimiter, known):
        header = [None, *header]
        layout.assumed.append("the first column is taken to have no header")
    upper = above.pop() if above and _is_upper_header(above[-1], header, known) else []
    lower = body.pop(0)[1] if _is_lower_header(body, known) else []
    if delimiter == " " and 0 < len(lower) < len(header):  # spaces cannot mark a blank
        is_aligned = len(lower) == len(header) - 1 and known.name(header[0]) in ("name", "period")
        above, lower = (above, [None, *lower]) if is_aligned else ([*above, lower], [])
    layout.lines = [rows[top][0], *(line for line, _ in body)]

    group = None  # a title in the upper row spans the blanks to its right
    for over, title, under, *cells in zip_longest(upper, header, lower, *(row for _, row in body)):
        group = over or (group if title else None)
        is_unit = bool(title or group) and _is_unit(under, lower, known)
        column = _column(group, title, under, is_unit, cells, known)
        repeats_left = layout.columns and cells == layout.columns[-1].cells
        if repeats_left and not (delimiter or column.header):
            column.cells = [None] * len(cells)  # the right half of merged cells
        layout.columns.append(column)
        group = group if title else None
    layout.comments += map(_text, [*above, *(x for _, x in below if _is_remark(x))])
    layout.comments += filter(None, map(_unit_in_every_row, layout.columns))


def _header_row(rows: list[Row], known: Headers) -> int | None:
    """The row with the most names that we know, or else the widest row of words above the data."""
    head = [row[: 2 * limits.UNITS] for _, row in rows[:LINES_ABOVE_HEADER]]
    scores = [(_count_names(row, known), not _has_data(row), len(row)) for row in head]
    if max(scores)[0] > 1 or max(scores)[:2] == (1, True):
        return scores.index(max(scores))
    starts = [k for k in range(len(head) - 1) if _has_data(head[k + 1]) and not _has_data(head[k])]
    fallback = scores.index(max(scores)) if max(scores)[0] else None
    return max(starts, key=lambda k: len(head[k]), default=fallback)


def _transposed_fields(rows: list[Row], top: int | None, known: Headers) -> list[Row]:
    """The rows of a table whose headers run down its first column; none for any other table."""
    if top is not None and _count_names(rows[top][1], known) > 1:
        return []
    fields = [(line, row) for line, row in rows if len(row) > 1 and not _is_remark(row)]
    if len(fields) > limits.UNITS:
        return []
    named = [row for _, row in fields if row[0] is not None and known.name(text_of(row[0]))]
    count = _count_names([row[0] for row in named], known)
    if count < min(2, len(fields)) or not any(_has_data(row[1:]) for row in named):
        return []
    width = max(len(row) for row in named)
    start = next(k for k, (_, row) in enumerate(fields) if len(row) >= width or row in named)
    return fields[start:]


def _count_names(cells: list[Any], known: Headers) -> int:
    texts = (text_of(cell) for cell in cells if cell is not None)
    return len({known.name(x) for x in texts if x in known.valid or not x[0].isdigit()} - {None})


def _has_data(row: list[Any]) -> bool:
    return any(is_number(cell) or not isinstance(cell, str | None) for cell in row)


def _is_remark(row: list[Any]) -> bool:
    return isinstance(row[0], str) and bool(REMARK.match(row[0])) and not _has_data(row[1:])


def _text(row: list[Any]) -> str:
    return ", ".join(text_of(cell) for cell in row if cell is not None)


def _without_padding(header: list[Any], body: list[Row]) -> tuple[list[Any], list[Row]] | None:
    """Blanks between tabs are only padding if every row has one value for each header."""

    def places(row: list[Any]) -> list[int]:
        return [place for place, cell in enumerate(row) if cell is not None]

    ours, theirs = places(header), [places(row) for _, row in body]
    if all(row == ours for row in theirs) or any(len(row) != len(ours) for row in theirs):
        return None
    if ours[0] and not theirs[0][0]:  # a first column with no header
        return None
    packed = [(line, [cell for cell in row if cell is not None]) for line, row in body]
    return [header[place] for place in ours], packed


def _lacks_corner(header: list[Any], body: list[Row], delimiter: str, known: Headers) -> bool:
    """Whether each row has one cell more than the header because it starts with a label."""
    rows = [row for _, row in body if _has_data(row)]
    if not (rows and header[0]) or any(len(row) != len(header) + 1 for row in rows):
        return False
    name = known.name(first := text_of(header[0]))
    heads_numbers = name not in (None, "period", *LABELS) or known.is_letter(first)
    if not _has_data(labels := [row[0] for row in rows]):
        return heads_numbers
    # Numbers are labels only if they count the rows, and cannot be the halves of a decimal comma.
    start = int(text_of(labels[0]) == "1")
    is_count = [*map(text_of, labels)] == [str(start + k) for k in range(max(len(rows), 2))]
    is_index = heads_numbers or not start or not _has_data([row[1] for row in rows])
    return is_count and is_index and delimiter not in (",", "")


def _is_upper_header(row: list[Any], header: list[Any], known: Headers) -> bool:
    """Units above the header, or titles over groups of its columns."""
    if _has_data(row) or _is_remark(row) or (len(row) > len(header) and header[0]):
        return False
    are_units = not any(without_unit(cell).strip("-") for cell in row if cell)
    return None in row or (len(row) > 1 and (are_units or _count_names(row, known) > 0))


def _is_lower_header(body: list[Row], known: Headers) -> bool:
    """Whether the body starts with a row of units, or with the second line of a header."""
    if len(body) < 2 or _has_data(row := body[0][1]) or any(map(looks_like_time, row)):
        return False
    is_unit = [has_unit(x) or re.fullmatch(r"-|[(\[].*[)\]]", x) for x in row if x]
    is_name = [known.name(x) or known.is_letter(x) for x in row[1:] if x]
    is_unit += [TIME_UNIT.fullmatch(x) for x in row[1:] if x]
    return any(is_unit + is_name) and any(_has_data(row) for _, row in body[1:])


def _is_unit(cell: str | None, row: list[Any], known: Headers) -> bool:
    """Beside "max", "min" is a name and not minutes. So are "d" and "h" among other letters."""
    if not cell or not TIME_UNIT.fullmatch(word := cell.strip("()[]")):
        return bool(cell and has_unit(cell) and not without_unit(cell))
    words = [x.strip("()[]") for x in row if x]
    if word.lower().startswith("min"):
        return not any(x.lower().startswith("max") for x in words)
    return len(word) > 1 or not any(
        len(x) == 1 and known.is_letter(x) and not TIME_UNIT.fullmatch(x) for x in words
    )


def _column(
    over: Any, title: Any, under: Any, is_unit: bool, cells: list[Any], known: Headers
) -> Column:
    """Of a header on up to three lines, one line or two together name the column."""
    lines = (title, None if is_unit else under, over)
    parts = list(dict.fromkeys(text_of(x) for x in lines if x not in (None, "-")))
    joined = [f"{x} {y}" for x, y in ((over, title), (title, under)) if x and y and x != y]
    header = next(
        (text for text in (*parts, *joined) if known.name(text) or known.is_letter(text)),
        parts[0] if parts else "",
    )
    stated = next((text for text in parts if text not in header and has_unit(text)), "")
    if is_unit and header != f"{title} {under}":
        stated = f"({under})" if TIME_UNIT.fullmatch(under) else under
    return Column(header, cells, stated)


def _unit_in_every_row(column: Column) -> str | None:
    """Some exports have a column that repeats the unit of the values."""
    cells = column.cells
    is_repeated = re.search("(?i)unit|uom", column.header) and len(set(cells)) == 1
    return cells[0] if is_repeated and isinstance(cells[0], str) else None
