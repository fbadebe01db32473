"""Starts that are paid in fuel, and the hours after which a start is cold."""

import numpy as np

from hdeed_opt.core.spelling import subject
from hdeed_opt.files.tables.draft import Draft
from hdeed_opt.files.tables.renames import IGNORE
from hdeed_opt.files.tables.table import Table

START_FUELS = ("hot_start_fuel", "cold_start_fuel")
JUST_BEFORE = 1e-3  # hours; a start is cold from the given hour on, and ours only after it


def judge_starts(draft: Draft) -> None:
    for column in draft.named("hot_start_cost", "cold_start_cost"):
        if len(column.label) < 3 and not column.is_mapped and 0 < column.typical <= 1:
            column.name = None  # CC is also a capacity credit
    cold = draft.first("cold_start_hours")
    candidates = draft.unnamed() + draft.named("hot_start_cost")
    has_other_time = any(x.says("hot warm") and x.has("time") for x in candidates)
    if cold and has_other_time and not cold.is_sure:
        cause = "may be the hours off that make a start cold, or how long a cold start takes"
        has_cost = draft.named("cold_start_cost", "cold_start_fuel")
        draft.doubt(cold, cause, *[IGNORE] * (not has_cost), "cold_after_hours", "cold_start_hours")
    for column in draft.named(*START_FUELS):
        if column.says_nothing:
            draft.skip(column)
        elif not draft.named("fuel_price"):
            draft.doubt(column, "gives the fuel for a start, but the fuel has no price")


def fold_starts(table: Table) -> None:
    """Turn the reader's own columns on starts into a case's."""
    if fuels := [name for name in START_FUELS if name in table.frame]:
        _add_fuel_to_start_costs(table, fuels[0], fuels[-1])
        headers = subject(table.spellings[name] for name in fuels)
        table.assumed.append(f"{headers} priced as fuel, and added to the cost of a start")
    if "cold_after_hours" in table.frame:
        _count_from_min_down(table)
    table.frame = table.frame.drop(columns=[*fuels, "cold_after_hours"], errors="ignore")


def _add_fuel_to_start_costs(table: Table, hot_fuel: str, cold_fuel: str) -> None:
    price = np.nan_to_num(table.values("fuel_price"))
    hot = np.array([table.values("hot_start_cost"), table.values(hot_fuel) * price])
    cold = np.array([table.values("cold_start_cost"), table.values(cold_fuel) * price])
    cold = np.where(np.isnan(cold), hot, cold)
    starts = {"hot_start_cost": (hot, hot_fuel), "cold_start_cost": (cold, cold_fuel)}
    for name, (parts, fuel) in starts.items():
        table.frame[name] = np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))
        table.spellings.setdefault(name, table.spellings[fuel])


def _count_from_min_down(table: Table) -> None:
    beyond = table.values("cold_after_hours") - np.nan_to_num(table.values("min_down_hours"))
    table.frame["cold_start_hours"] = np.maximum(beyond - JUST_BEFORE, 0)
    if "cold_start_cost" in table.frame:
        hot, cold = table.values("hot_start_cost"), table.values("cold_start_cost")
        is_never_hot = (beyond <= 0) & ~np.isnan(cold)
        table.frame["hot_start_cost"] = np.where(is_never_hot, cold, hot)
