"""A series that has a row for each zone in each period, summed over the zones."""

import re
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from hdeed_opt.core.errors import InputError
from hdeed_opt.core.spelling import listed, subject
from hdeed_opt.files.numbers import is_number, scaled, text_of
from hdeed_opt.files.tables.column import Column
from hdeed_opt.files.tables.periods import runs_on
from hdeed_opt.files.tables.table import Table


def _words(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?i)(?<![a-z])(?:{words.replace(' ', '|')})s?(?![a-z])")


PLACE = re.compile(r"(?i)zone|region|area|meter|node|bus(?![iy])|site|feeder|station|country|locat")
KIND_HEADER = _words(
    "scenario case run sample member model version variable quantity measure metric parameter "
    "series type kind direction season year week weekday day"
)
QUANTITIES = (
    "load demand consumption generation production solar pv wind hydro price reserve net gross "
    "actual measured observed forecast predicted planned scheduled import export"
)
OCCASIONS = (
    r"scenario case base high low medium min max mean p\d0 winter spring summer autumn fall "
    "weekday weekend (?:mon|tues|wednes|thurs|fri|satur|sun)day"
)
OCCASION = _words(OCCASIONS)
QUANTITY, KIND = _words(QUANTITIES), _words(f"{QUANTITIES} {OCCASIONS}")
TOTAL = _words("total sum all overall system aggregate national")


def sum_zones(table: Table, times: list[Column], unnamed: list[Column]) -> None:
    """Leave one row for each period, in the table and in `times`, if a column tells them apart."""
    if not unnamed:
        return
    moments = pd.DataFrame({k: _filled(x) for k, x in enumerate(times)})
    moment = moments.groupby(list(moments), sort=False).ngroup()
    if moment.duplicated(keep=False).mean() <= 0.5:
        return
    if not (found := [x for x in unnamed if _tells_apart(x, moment)]):
        return
    column = max(found, key=lambda x: (bool(PLACE.search(x.header)), _filled(x).nunique()))
    is_place, zone = PLACE.search(column.header), _filled(column)
    if not (is_place or _are_kinds(zone.unique(), QUANTITY)) and runs_on(times):
        return  # hours 1 to 24 of Monday, and then of Tuesday
    for other in found:
        names = _filled(other).unique()
        is_kind = other is column and not is_place and KIND_HEADER.search(column.header)
        if is_kind or _are_kinds(names, KIND):
            _refuse(table, other, f"{listed(names)} do not look like places")

    # The hour that the clocks repeat comes twice in each zone.
    turn = moment.groupby([moment, zone]).cumcount()
    period = moment.groupby([moment, turn], sort=False).ngroup()
    grid = pd.Series(range(len(zone)), [period, zone]).unstack()[zone.unique()]
    for at, place in np.argwhere(grid.isna().to_numpy())[:1].tolist():
        row = int(grid.iloc[at].min())
        when = " ".join(moments.iloc[row])
        _refuse(table, column, f"{grid.columns[place]} has no row for {when}", row + 1)
    rows = grid.to_numpy()
    table.frame = _summed(table, column, [*grid.columns], rows)
    table.lines[1:] = [table.lines[row + 1] for row in rows[:, 0]]
    for time_column in times:
        cells = pd.Series(time_column.cells, dtype=object).ffill().to_numpy()
        time_column.cells = cells[rows[:, 0]].tolist()
    table.unused = [header for header in table.unused if header != column.header]
    table.unread = [header for header in table.unread if header != column.label]


def _filled(column: Column) -> pd.Series:
    """As text. A blank repeats the cell above."""
    texts = [None if cell is None else text_of(cell) for cell in column.cells]
    return pd.Series(texts, dtype=object).ffill().fillna("")


def _tells_apart(column: Column, moment: pd.Series) -> bool:
    values = _filled(column)
    if PLACE.search(column.header):
        # The same place at every time, or a reading such as "area temperature", tells nothing.
        is_few = not is_number(values[0]) or values.nunique() <= moment.value_counts().max()
        return is_few and values.groupby(moment).nunique().max() > 1
    if values.is_unique or (is_number(values[0]) and not KIND_HEADER.search(column.header)):
        return False
    repeats = pd.concat([moment, values], axis=1).duplicated()
    return repeats.mean() < 0.4 and values.nunique() <= moment.value_counts().max()


def _are_kinds(names: Any, kind: re.Pattern[str]) -> bool:
    """Places may share such a word, as "Load zone A" and "Load zone B" do, or one may hold it."""
    words = {name: frozenset(kind.findall(name.lower())) for name in names}
    is_bare = any(words[x] and not re.search(r"[^\W\d_]", kind.sub("", x)) for x in names)
    return is_bare or len(set(words.values()) - {frozenset()}) > 1


def _summed(table: Table, column: Column, zones: list[str], rows: Any) -> pd.DataFrame:
    """`rows[period, zone]` is a row of the table."""
    _need_numbers(table)
    for name in filter(TOTAL.search, zones):
        _refuse(table, column, f"{name} looks like a total of the others")
    result, summed = {}, []
    for name in table.frame:
        values, header = table.frame[name].to_numpy(float)[rows], table.spellings[name]
        differs = (values != values[:, :1]).any(axis=1)
        if name.endswith(("_price", "_available")):
            for at in np.flatnonzero(differs)[:1]:
                _refuse(table, column, f"{header} differs between them", int(rows[at, 0]) + 1)
            result[name] = values[:, 0].tolist()
            continue
        total = values.sum(axis=1)
        if name != "load" and total.any() and not differs.any():
            _refuse(table, column, f"{header} is the same in each, so it may be a total already")
        # A total is half of the sum that includes it.
        is_total = np.isclose(2 * values, total[:, None], rtol=0.01).all(axis=0)
        if values.any(axis=0).sum() > 2 and is_total.any():
            _refuse(table, column, f"{zones[is_total.argmax()]} looks like a total of the others")
        result[name] = [scaled(x, 1) for x in total.tolist()]
        summed.append(header)
    if summed:
        over = f"the column {column.header or 1}: {listed(zones)}"
        table.assumed.append(f"{subject(summed)} summed over {over}")
    return pd.DataFrame(result, range(len(rows)), dtype=object)


def _need_numbers(table: Table) -> None:
    """After the sum, a bad cell would have no line of its own."""
    for name in table.frame:
        for row, cell in enumerate(table.frame[name], start=1):
            if not (is_number(cell) and (isinstance(cell, str) or abs(cell) < 1e300)):
                cause = f"needs a finite number, not {str(cell)[:80]!r}"
                table.report("is empty; it needs a number" if cell is None else cause, name, row)
    if table.problems:
        raise InputError(table.problems)


def _refuse(table: Table, column: Column, reason: str, row: int = 0) -> NoReturn:
    cause = f"each time comes once for each of its values, but they cannot be summed: {reason}"
    cause += ". Keep only the rows to use, one for each period"
    table.report(cause, column.header or "1", row)
    raise InputError(table.problems)
