"""Columns that say how many units a row stands for, whether they run, and how they begin."""

import re

import numpy as np
import pandas as pd

from hdeed_opt.core.parts import COMMITMENT_COLUMNS
from hdeed_opt.core.spelling import listed, subject
from hdeed_opt.core.validation import LONG_HOURS
from hdeed_opt.core.validation.cells import flag
from hdeed_opt.files.tables.column import Column
from hdeed_opt.files.tables.draft import Draft
from hdeed_opt.files.tables.headers import BY_WORDS
from hdeed_opt.files.tables.renames import IGNORE
from hdeed_opt.files.tables.table import Table

OUT = re.compile(
    r"(?i)retir|decommis|shut|mothball|off|\bout|inactive|unavail|not |closed|plan|propos|construct"
    r"|cancel|announc|maint|scrap|demol|dismantl|abandon|shelv|^(re|os|oa)$"
)
IN = re.compile(
    r"(?i)operat|online|activ|in.?service|exist|avail|running|commission|standby|^(op|sb)$"
)
COUNT_WORDS = {"units", "n", "num", "number"}
INITIAL = ("initial_on", "initial_on_hours", "initial_off_hours")


def are_flags(column: Column) -> bool:
    return all(cell is None or flag(cell) is not None for cell in column.cells)


def judge_states(draft: Draft) -> None:
    for column in draft.named("in_service"):
        _judge_status(column, draft)
    for column in draft.named("initial_hours", "p_initial", "initial_on"):
        if not column.is_sure:
            _judge_initial(column)
    state, hours = draft.first("initial_on"), draft.first("initial_hours")
    if state and hours and ((state.values == 1) & (hours.values < 0)).any():
        draft.doubt(state, f"contradicts {hours.label}", IGNORE, {hours.label: IGNORE})
    for column in draft.named("must_run", "committable", "retired"):
        if set(column.cells) == {None}:
            draft.skip(column)
        elif not (column.is_sure or are_flags(column)):
            is_level = column.name == "must_run" and column.has_numbers and not draft.named("p_min")
            draft.doubt(column, "holds more than yes and no", *["p_min"] * is_level)
    _judge_counts(draft)


def _judge_status(column: Column, draft: Draft) -> None:
    if not column.has_numbers and not are_flags(column):
        _read_status_words(column, draft)
    elif column.is_sure or column.says("inservice"):
        return
    elif are_flags(column):
        could_be_initial = draft.named(*COMMITMENT_COLUMNS) and not column.says("available")
        has_off = False in map(flag, column.cells)
        if could_be_initial and has_off and not draft.named("initial_hours", "initial_on"):
            cause = "may say which units are on at first, or which exist"
            draft.doubt(column, cause, "initial_on", "in_service")
    elif column.says("available"):
        _offer_availability(column, draft)
    elif (column.sizes < 0).any() and not draft.named("initial_hours"):
        draft.take(column, "initial_hours")
    else:
        column.name = None


def _read_status_words(column: Column, draft: Draft) -> None:
    states = {cell: _is_in_service(cell) for cell in column.cells if cell is not None}
    unknown = [str(cell) for cell, state in states.items() if state is None]
    if unknown and (column.is_ours or column.header == "in_service"):
        return  # validation names each cell
    if len(unknown) == len(states):
        return None if column.is_mapped else draft.leave_unread(column)
    if unknown and not column.is_mapped:
        cause = f"does not tell whether {listed(unknown, 5)} can run. As in_service, they can"
        draft.doubt(column, cause, "in_service")
    column.cells = [cell and states[cell] is not False for cell in column.cells]


def _is_in_service(cell: object) -> bool | None:
    if flag(cell) is not None:
        return flag(cell)
    return False if OUT.search(str(cell)) else True if IN.search(str(cell)) else None


def _offer_availability(column: Column, draft: Draft) -> None:
    most, size = column.sizes.max(initial=0), draft.first("p_max")
    is_power = column.measure.megawatts or most > 100
    unit = "pu" if most <= 1 else "%"
    as_limit = {column.label: "p_max"} | ({size.label: IGNORE} if size else {})
    reading = as_limit if is_power else f"p_max ({unit})"
    # A capacity factor is a limit where firm units have 1. Otherwise it is last year's mean.
    is_limit = not (column.says("factor") or column.header.lower() == "cf") or most in (1, 100)
    readings = [reading] if is_limit else [IGNORE, reading]
    draft.doubt(column, "may be how much of each unit is available", *readings)


def _judge_initial(column: Column) -> None:
    if column.says_nothing and column.name != "initial_hours":
        return
    has_off = False in map(flag, column.cells)
    is_state = column.name != "p_initial" or not (column.has("power") or column.rank < BY_WORDS)
    if are_flags(column) and is_state and (has_off or not column.has_numbers or column.says("up")):
        is_other_time = column.name == "initial_hours" and column.has("time")
        column.name = column.name if is_other_time else "initial_on"
    elif is_state and (column.name == "initial_on" or (column.sizes < 0).any()):
        column.name = "initial_hours"


def _judge_counts(draft: Draft) -> None:
    """A column headed "units" or "n" may number the rows, or count each row's units."""
    for column in draft.columns:
        words = {word.text for word in column.wording.words}
        if not words or words - COUNT_WORDS or column.is_sure or column.is_set_aside:
            continue
        is_whole = not (column.sizes % 1).any() and np.isfinite(column.values).all()
        numbers_rows = len(set(column.cells)) == len(column.cells) and column is draft.columns[0]
        if is_whole and not numbers_rows and column.sizes.max(initial=0) > 1:
            draft.doubt(column, "may count each row's units", "count")
    count, sizes = draft.first("count"), draft.named("p_max")
    if not count or count.is_sure or not sizes or count.sizes.max(initial=0) <= 1:
        return
    if each := [x for x in sizes if x.says("size")]:
        return draft.skip(*(x for x in sizes if x is not each[0] and not x.is_mapped))
    size = min(sizes, key=lambda x: x.rank)
    if count.header != "count" and not size.says("max nominal unit"):
        cause = f"counts the units, but {size.label} may be for one of them or for all"
        draft.doubt(count, cause, *[IGNORE] * size.says("total"), "count")


def fold_states(table: Table) -> None:
    """Turn the reader's own columns on states into a case's."""
    frame = table.frame
    if "retired" in frame:
        leave_out(table, [bool(flag(cell)) for cell in frame.pop("retired")])
    if table.spellings.get("p_max", "p_max") != "p_max":  # a fleet's list may mark an outage so
        leave_out(table, ((table.values("p_max") == 0) & (table.values("p_min") > 0)).tolist())
    if "min_up_down_hours" in frame:
        _split_minimum_times(table)
    if given := [name for name in INITIAL if name in frame]:
        _fold_initial_state(table, given)


def _split_minimum_times(table: Table) -> None:
    header = table.spellings["min_up_down_hours"]
    lacking = [name for name in ("min_up_hours", "min_down_hours") if name not in table.frame]
    both = table.frame.pop("min_up_down_hours")
    for name in lacking:
        table.frame[name], table.spellings[name] = both, header
    if "min_up_down_hours" in table.per_period:
        table.per_period += lacking
    if not lacking:
        table.unused.append(header)
        table.unread.append(header)


def _fold_initial_state(table: Table, given: list[str]) -> None:
    frame = table.frame
    hours, up, down = (
        np.nan_to_num(table.values(name))
        for name in ("initial_hours", "initial_on_hours", "initial_off_hours")
    )
    hours = np.where(up, up, np.where(down, -abs(down), hours))
    for row, cell in enumerate(frame.get("initial_on", ())):
        if flag(cell) is not None:
            hours[row] = (abs(hours[row]) or LONG_HOURS) * (1 if flag(cell) else -1)
        elif cell is not None:
            table.report(f"must be 1 for on or 0 for off, not {cell!s:.40}", "initial_on", row + 1)
    frame["initial_hours"] = pd.Series(hours, frame.index, object).mask(hours == 0, None)
    table.spellings.setdefault("initial_hours", table.spellings[given[0]])
    headers = subject(table.spellings[name] for name in given)
    table.assumed.append(f"{headers} taken as the state before the first period")
    table.frame = frame.drop(columns=given)


def leave_out(table: Table, rows: list[bool]) -> None:
    if not any(rows):
        return
    states = table.frame.get("in_service", [None] * len(rows))
    table.frame["in_service"] = [
        False if is_out else x for x, is_out in zip(states, rows, strict=True)
    ]
