"""A table as people read it, fitted to a terminal or a page without breaking a number."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

import pandas as pd

from hdeed_opt.core.formatting import format_column, without_noise
from hdeed_opt.core.labels import UNITS, Labels, with_unit

Ruler = Callable[[str], float]  # the width of a text, in digits
# These columns are left out while they hold nothing but zeros.
OPTIONAL = {"emission", "charge", "discharge", "final_energy"}
OPTIONAL |= {"fallback", "stopped_early", "dominated"}
# Each of these is left out while it equals the other.
TWINS = {"objective": "cost", "least (MW)": "most (MW)", "most (MW)": "energy (MWh)"}
# These headers are ours. In any other, an underscore may be a user's.
OUR_WORDS = {*UNITS, "median_gap", "mean_rank", "stopped_early", "ramp_violations", "shifted_mean"}
HEADINGS = {"p_value": "p", "p_holm": "p (Holm)", "p_nemenyi": "p (Nemenyi)"}
HEADINGS |= {"plan_saving": "most that another plan saves"}
GAP = 2  # between columns
MOST_TURNED_ROWS = 5


@dataclass(frozen=True)
class Column:
    """Text wraps at `width`, in the heading and in any cell that is not a number."""

    heading: str
    cells: Sequence[str]
    is_number: bool = False
    is_key: bool = False  # it says which row is which, so every part of a table repeats it
    width: float = 0


def readable(table: pd.DataFrame, labels: Labels) -> list[Column]:
    """With units in the headings, and without the columns that have nothing to say."""
    table = table.copy()
    is_schedule = {"period", "load", "loss"} <= set(table)  # its headings state no unit
    for name in table.select_dtypes(float):
        if is_schedule or _heading(str(name), labels).endswith(("(MW)", "(MWh)")):
            table[name] = without_noise(table[name])
    names = [name for name in table if not table[name].equals(table.get(TWINS.get(name)))]
    names.sort(key=lambda name: name != "case")
    if "case" in table and len(table) > 1 and table["case"].nunique() == 1:
        names.remove("case")
    keys = [*takewhile(lambda name: table[name].dtype.kind not in "fb", names)] or names[:1]
    columns = []
    for name in names:
        cells = format_column(name, table[name])
        is_optional = str(name).partition(" (")[0] in OPTIONAL
        if any(cells) and not (is_optional and not table[name].any()):
            is_number = table[name].dtype.kind in "if"
            columns.append(Column(_heading(str(name), labels), cells, is_number, name in keys))
    return columns


def fitted(columns: Sequence[Column], room: float, ruler: Ruler = len) -> list[list[Column]]:
    """The table in parts that are no wider than `room`.

    Text wraps first. If that is not enough, a table of a few rows is turned on its side, and any
    other is split between its columns.
    """
    narrow = [_narrowest(column, room, ruler) for column in columns]
    if _width(narrow) > room and len(columns[0].cells) <= MOST_TURNED_ROWS:
        turned = [_narrowest(column, room, ruler) for column in _turned(columns)]
        narrow = turned if _width(turned) <= room else narrow
    return [_widened(part, room, ruler) for part in _split(narrow, room) if part]


def _heading(name: str, labels: Labels) -> str:
    if name.startswith("paper_"):
        return f"paper's {_heading(name.removeprefix('paper_'), labels)}"
    words = HEADINGS.get(name, name.replace("_", " ") if name in OUR_WORDS else name)
    return with_unit(words, labels.unit(name))


def _width(columns: Sequence[Column]) -> float:
    return sum(column.width + GAP for column in columns) - GAP


def _narrowest(column: Column, room: float, ruler: Ruler) -> Column:
    """As wide as its longest word or number. Only a word of a third of the room is broken."""
    texts = {column.heading, *column.cells}
    word = max((ruler(word) for text in texts for word in text.split()), default=1)
    cell = max(map(ruler, column.cells))
    least = cell if column.is_number else min(cell, room // 6)
    return replace(column, width=max(min(word, room // 3), least))


def _turned(columns: Sequence[Column]) -> list[Column]:
    first, *rest = columns
    names = Column(first.heading, [column.heading for column in rest], is_key=True)
    is_number = all(column.is_number or max(map(len, column.cells)) < 15 for column in rest)
    return [names] + [
        Column(name, [column.cells[row] for column in rest], is_number)
        for row, name in enumerate(first.cells)
    ]


def _split(columns: Sequence[Column], room: float) -> Iterator[list[Column]]:
    keys = [column for column in columns if column.is_key]
    while _width(keys) > 0.6 * room:
        keys.pop()
    part = list(keys)
    for column in columns[len(keys) :]:
        if _width([*part, column]) > room and len(part) > len(keys):
            yield part
            part = list(keys)
        part.append(column)
    yield part


def _widened(part: Sequence[Column], room: float, ruler: Ruler) -> list[Column]:
    """Share out the spare room: first so that fewer cells wrap, and then fewer headings."""
    columns = list(part)
    for texts in ([x.cells for x in part], [[x.heading] for x in part]):
        wishes = [
            max(max(map(ruler, cells)) - column.width, 0)
            for cells, column in zip(texts, columns, strict=True)
        ]
        for served, place in enumerate(sorted(range(len(part)), key=wishes.__getitem__)):
            share = max(room - _width(columns), 0) // (len(part) - served)
            width = columns[place].width + min(wishes[place], share)
            columns[place] = replace(columns[place], width=width)
    return columns
