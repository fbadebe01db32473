"""Between the schedule table that users see and the arrays that solvers use."""

import numpy as np
import pandas as pd

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.columns import plan_columns
from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.core.plan import Plan
from hdeed_opt.core.spelling import unknown
from hdeed_opt.core.validation.series import numbers, period_labels


def schedule_columns(case: Case) -> list[str]:
    return ["period", *case.fleet.names, *plan_columns(case.settings), "load", "loss"]


def to_table(case: Case, power: Array, plan: Plan) -> pd.DataFrame:
    planned = [
        np.stack(parts, axis=2).reshape(len(power), -1)
        for parts in ([plan.to_grid, plan.to_storage], [plan.charge, plan.discharge, plan.energy])
    ]
    exchange = [plan.grid_import, plan.grid_export] if case.grid else []
    table = pd.DataFrame(
        np.column_stack([power, *planned, *exchange, case.load, case.fleet.losses(power)]),
        columns=schedule_columns(case)[1:],
    )
    table.insert(0, "period", case.periods)
    return table


def from_table(case: Case, table: pd.DataFrame) -> tuple[Array, Plan]:
    """The thermal outputs and the plan in a schedule. Problems have the source "schedule"."""
    if len(table) != case.period_count:
        cause = f"has {len(table)} periods, but the case has {case.period_count}"
        raise InputError(Problem("schedule", cause))
    valid = schedule_columns(case)
    problems = [
        Problem("schedule", unknown(str(name), valid), 0, str(name))
        for name in table
        if name not in valid
    ]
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

    power = columns(list(case.fleet.names))
    grid_import, grid_export = (
        columns(["grid_import", "grid_export"]).T if case.grid else np.zeros((2, len(table)))
    )
    plan = Plan(
        to_grid=columns([plant.name for plant in case.renewables]),
        to_storage=columns([f"{plant.name}_stored" for plant in case.renewables], optional=True),
        charge=columns([f"{store.name}_charge" for store in case.storage]),
        discharge=columns([f"{store.name}_discharge" for store in case.storage]),
        energy=columns([f"{store.name}_energy" for store in case.storage]),
        grid_import=grid_import,
        grid_export=grid_export,
    )
    if problems:
        raise InputError(problems)
    return power, plan


def _period_problems(case: Case, cells: pd.Series) -> list[Problem]:
    """Rows are read in order, so their periods must be the case's or a plain count."""
    labels, count = period_labels(cells.reset_index(drop=True)).tolist(), np.arange(len(cells))
    if labels in (count.tolist(), (count + 1).tolist()):
        return []
    return [
        Problem("schedule", f"is {cell}, but the case's period here is {ours}", row, "period")
        for row, (cell, label, ours) in enumerate(zip(cells, labels, case.periods, strict=True), 1)
        if label != ours
    ]
