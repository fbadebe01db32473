"""Between the schedule table that users see and the arrays that solvers use."""

import math
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from hdeed_opt.core.arrays import Array, Flags
from hdeed_opt.core.case import Case
from hdeed_opt.core.columns import on_column, plan_columns, system_columns
from hdeed_opt.core.errors import InputError, Problem, note
from hdeed_opt.core.plan import SYSTEM_ARRAYS, Plan
from hdeed_opt.core.spelling import listed, unknown
from hdeed_opt.core.tolerance import TOLERANCE
from hdeed_opt.core.validation.cells import floats
from hdeed_opt.core.validation.series import numbers, period_labels


def schedule_columns(case: Case) -> list[str]:
    return ["period", *case.unit_names, *planned_columns(case), "load", "loss"]


def planned_columns(case: Case) -> list[str]:
    """The columns that hold the plan, with its commitment."""
    switched = compress(case.fleet.names, case.fleet.switching.can_be_off)
    return [*map(on_column, switched), *plan_columns(case.settings)]


def readable_columns(case: Case) -> list[str]:
    """Someone else's schedule may say of any unit whether it is on."""
    return list(dict.fromkeys([*schedule_columns(case), *map(on_column, case.unit_names)]))


def to_table(case: Case, power: Array, plan: Plan) -> pd.DataFrame:
    planned = [
        np.stack(parts, axis=2).reshape(len(power), -1)
        for parts in ([plan.to_grid, plan.to_storage], [plan.charge, plan.discharge, plan.energy])
    ]
    planned += [getattr(plan, name) for name in system_columns(case.settings)]
    on = case.commitment(plan)
    is_shown = case.fleet.switching.can_be_off | ~on.all(axis=0)  # someone's schedule may err
    rest = np.column_stack([*planned, case.load, case.fleet.losses(power)])
    parts = power[:, : len(case.unit_names)], on[:, is_shown].astype(int), rest
    table = pd.concat(map(pd.DataFrame, parts), axis=1)
    states = map(on_column, compress(case.fleet.names, is_shown))
    table.columns = [*case.unit_names, *states, *plan_columns(case.settings), "load", "loss"]
    table.insert(0, "period", case.periods)
    return table


def from_table(case: Case, table: pd.DataFrame) -> tuple[Array, Plan]:
    """The thermal outputs and the plan in a schedule. Problems have the source "schedule"."""
    if len(table) != case.period_count:
        cause = f"has {len(table)} periods, but the case has {case.period_count}"
        raise InputError(Problem("schedule", cause))
    valid = dict.fromkeys(readable_columns(case))
    extra = [str(name) for name in table if name not in valid]
    problems = [Problem("schedule", unknown(name, valid), 0, name) for name in extra]
    if "period" in table:
        problems += _period_problems(case, table["period"])

    def columns(names: list[str], optional: bool = False) -> Array:
        values = np.zeros((len(table), len(names)))
        for place, name in enumerate(names):
            if name in table:
                values[:, place] = numbers(table[name], "schedule", name, problems)
            elif not optional:
                problems.append(Problem("schedule", "is missing", 0, name))
        return values

    power = columns(list(case.unit_names)) if case.unit_names else np.zeros((len(table), 1))
    system: dict[str, Any] = dict.fromkeys(SYSTEM_ARRAYS, np.zeros(len(table)))
    for name in system_columns(case.settings):
        system[name] = columns([name], optional=name == "unserved")[:, 0]
    plan = Plan(
        to_grid=columns([plant.name for plant in case.renewables]),
        to_storage=columns([f"{plant.name}_stored" for plant in case.renewables], optional=True),
        charge=columns([f"{store.name}_charge" for store in case.storage]),
        discharge=columns([f"{store.name}_discharge" for store in case.storage]),
        energy=columns([f"{store.name}_energy" for store in case.storage]),
        on=_commitment(case, table, power, problems),
        **system,
    )
    if problems:
        raise InputError(problems)
    return power, plan


def rounding(values: Array) -> float:
    """Half of the last decimal place that any of the values uses."""
    values = values[abs(values) < 1e15]
    places = (k for k in range(10) if (abs(values - values.round(k)) < 1e-11).all())
    return 0.5 * 10.0 ** -next(places, 10)


def tolerance_for_rounding(
    case: Case, table: pd.DataFrame, violations: pd.DataFrame
) -> float | None:
    """A tolerance that passes the schedule, if its rounding can explain every violation."""
    values = table[[*case.unit_names, *plan_columns(case.settings)]].to_numpy(float)
    half, width = rounding(values), values.shape[1]
    if violations.empty or (half == 0.5 and values.size < 10):  # a few whole numbers may be exact
        return None
    # How many rounded numbers a rule adds up. Rules in hours have none.
    terms = {"balance": width, "charging source": width}
    terms |= {"reserve": width * (1 + case.fleet.is_reserve_in_ramps), "renewable minimum": 2}
    terms |= {"ramp": 2, "forecast": 2, "energy balance": 2 + math.ceil(2 * case.period_hours)}
    terms |= dict.fromkeys(["minimum up time", "minimum down time", "must run", "outage"], 0)
    allowed = half * violations["rule"].map(terms).fillna(1)
    if not (violations["amount"] <= allowed + TOLERANCE).all():
        return None
    most = violations["amount"].max()
    digit = 10.0 ** math.floor(math.log10(most))
    return (math.floor(most / digit + 1e-6) + 1) * digit


def _commitment(
    case: Case, table: pd.DataFrame, power: Array, problems: list[Problem]
) -> Flags | None:
    """None if every unit is on and none can be off."""
    rules, others = case.fleet.switching, {*case.fleet.names, *plan_columns(case.settings)}
    must_run = rules.may_run & ~rules.is_committable
    on, inferred = np.ones(power.shape, bool), []
    for unit, name in enumerate(case.unit_names):
        if (header := on_column(name)) in table and header not in others:
            on[:, unit] = _flags(table[header], header, problems)
        elif rules.can_be_off[unit]:
            on[:, unit] = must_run[:, unit] | (abs(power[:, unit]) > TOLERANCE)
            inferred.append(header)
    if inferred and not problems:
        cause = f"has no column {listed(inferred, 3)}, so an output of zero is taken as off"
        note(Problem("schedule", cause))
    return on if rules.can_be_off.any() or not on.all() else None


def _flags(cells: pd.Series, header: str, problems: list[Problem]) -> Flags:
    words = {"true": 1, "false": 0, "on": 1, "off": 0}
    is_numeric = cells.dtype.kind in "if"
    values = floats(cells if is_numeric else cells.map(lambda x: words.get(str(x).casefold(), x)))
    # Other solvers print their binaries as 0.9999999.
    is_whole = np.minimum(abs(values), abs(values - 1)) < 1e-4
    for row in np.flatnonzero(~is_whole).tolist():
        cause = f"must be 1 for on or 0 for off, not {cells.iloc[row]!s:.40}"
        problems.append(Problem("schedule", cause, row + 1, header))
    return values > 0.5


def _period_problems(case: Case, cells: pd.Series) -> list[Problem]:
    """Rows are read in order, so their periods must be the case's or a plain count."""
    labels, count = period_labels(cells.reset_index(drop=True)).tolist(), np.arange(len(cells))
    if labels in (count.tolist(), (count + 1).tolist()):
        return []
    # As moments, since earlier releases saved times that had no date on 2000-01-01.
    rows = zip(cells, labels, case.periods, period_labels(case.series["period"]), strict=True)
    return [
        Problem("schedule", f"is {cell}, but the case's period here is {shown}", row, "period")
        for row, (cell, label, shown, ours) in enumerate(rows, 1)
        if label != ours
    ]
