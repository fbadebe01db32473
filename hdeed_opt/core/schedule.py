"""Between the schedule table that users see and the arrays that solvers use."""

import numpy as np
import pandas as pd

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.columns import plan_columns
from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.core.plan import Plan


def to_table(case: Case, power: Array, plan: Plan) -> pd.DataFrame:
    planned = [
        np.stack(parts, axis=2).reshape(len(power), -1)
        for parts in ([plan.to_grid, plan.to_storage], [plan.charge, plan.discharge, plan.energy])
    ]
    exchange = [plan.grid_import, plan.grid_export] if case.grid else []
    table = pd.DataFrame(
        np.column_stack([power, *planned, *exchange, case.load, case.fleet.losses(power)]),
        columns=[*case.fleet.names, *plan_columns(case.settings), "load", "loss"],
    )
    table.insert(0, "period", case.periods)
    return table


def from_table(case: Case, table: pd.DataFrame) -> tuple[Array, Plan]:
    """The thermal outputs and the plan in a schedule. Problems have the source "schedule"."""
    if len(table) != case.period_count:
        cause = f"has {len(table)} periods, but the case has {case.period_count}"
        raise InputError(Problem("schedule", cause))
    problems: list[Problem] = []

    def columns(names: list[str], optional: bool = False) -> Array:
        values = np.zeros((len(table), len(names)))
        for place, name in enumerate(names):
            if name in table:
                values[:, place] = pd.to_numeric(table[name], errors="coerce")
            elif not optional:
                problems.append(Problem("schedule", "is missing", row=0, column=name))
        for row, place in np.argwhere(~np.isfinite(values)):
            problems.append(Problem("schedule", "needs a finite number", row + 1, names[place]))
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
