"""Solve one drawn case by every proving method, and hold each claim against the witnesses.

A witness is any schedule that `hd.check` accepts: the drawn one, a reference solver's, or another
method's. No bound may lie above a witness in its scope, and no case with one is infeasible.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

import hdeed_opt as hd
from benchmarks.audit.cases import draw_case
from hdeed_opt.core.errors import InputNote
from hdeed_opt.core.evaluation import keeps_strategy
from hdeed_opt.core.plan import Plan
from hdeed_opt.core.schedule import from_table

# Takes a case, and a schedule whose plan to hold or None; returns schedules.
Reference = Callable[[hd.Case, pd.DataFrame | None], list[pd.DataFrame]]
Row = dict[str, Any]

CLOSED = 1e-5  # a gap
FAULTS = ("false_bound", "false_saving", "false_verdict", "broken_rule", "error")


@dataclass(frozen=True)
class Witness:
    objective: float
    plan: Plan


def audit_case(
    seed: int,
    reference: Reference = lambda case, plan: [],
    seconds: float = 1.0,
    is_large: bool = False,
) -> list[Row]:
    """A row for each method. The default has no time limit; the others get `seconds` or more."""
    drawn = draw_case(seed, is_large=is_large)
    case = drawn.case
    endings = {
        name: _solve(case, seed, **options) for name, options in _methods(case, seconds).items()
    }
    results = [ending for ending in endings.values() if isinstance(ending, hd.Result)]
    schedules = [drawn.schedule, *reference(case, None), *(result.schedule for result in results)]
    held: list[Plan] = []
    for result in [] if case.is_thermal_only else results:
        if not any(result.case.plan.equals(plan) for plan in held):
            held.append(result.case.plan)
            schedules += reference(case, result.schedule)
    witnesses = [found for table in schedules if (found := _witness(case, table))]
    free = case.replace(strategy="economic")
    schedules += reference(free, None) if case.strategy == "no-storage" else []
    rivals = [found.objective for table in schedules if (found := _witness(free, table))]
    facts = {"seed": seed, "decimals": drawn.decimals, **dict.fromkeys(FAULTS, False)}
    return [
        facts
        | {"method": name, "false_saving": _understates_saving(ending, rivals)}
        | judge(case, ending, witnesses, is_whole=name != "windows")
        for name, ending in endings.items()
    ]


def _understates_saving(ending: hd.Result | Exception, rivals: list[float]) -> bool:
    """`rivals` are the objectives of schedules under any plan."""
    bound = ending.all_plans_bound if isinstance(ending, hd.Result) else None
    return bound is not None and any(bound > objective for objective in rivals)


def judge(
    case: hd.Case, ending: hd.Result | Exception, witnesses: list[Witness], is_whole: bool
) -> Row:
    if isinstance(ending, hd.InfeasibleError):
        is_refuted = ending.stop_reason == "infeasible"
        return {
            "ending": ending.stop_reason,
            "is_witnessed": False,
            "false_verdict": is_refuted and bool(witnesses),
            "missed": not is_refuted and bool(witnesses),
        }
    if isinstance(ending, Exception):
        return {"ending": repr(ending), "is_witnessed": False, "error": True, "missed": False}

    plan, bound = ending.case.plan, ending.lower_bound
    is_fixed = ending.bound_scope == "fixed plan"
    in_scope = [own.objective for own in witnesses if not is_fixed or own.plan.equals(plan)]
    is_kept = ending.feasible and _witness(case, ending.schedule) is not None
    if case.strategy == "stable" and case.shedding_cost is None and is_whole and witnesses:
        most = max(own.plan.delivered.sum() for own in witnesses)
        is_kept &= plan.delivered.sum() >= most - (1 - case.min_utilisation) * abs(most) - 1e-3
    return {
        "ending": "solved",
        "is_witnessed": bound is not None and len(in_scope) > 1,
        "false_bound": bound is not None and bound > min(in_scope, default=ending.objective),
        "broken_rule": not is_kept,
        "missed": False,
        "gap": ending.gap,
        "is_open": (ending.gap or 0.0) > CLOSED,
        "seconds": ending.seconds,
        "has_prices": ending.prices is not None,
        "notes": "; ".join(ending.notes),
    }


def _methods(case: hd.Case, seconds: float) -> dict[str, Row]:
    exact = {"method": "exact", "time_limit": 4 * seconds}
    methods: dict[str, Row] = {"hybrid": {}, "exact": exact}
    if not case.is_thermal_only and (case.strategy != "stable" or not case.renewables):
        methods["joint hybrid"] = {"joint": True, "time_limit": seconds}
        methods["joint exact"] = exact | {"joint": True}
    if case.fleet.switching.can_be_off.any() or not case.is_thermal_only:
        methods["ima"] = {"method": "ima", "iterations": 3}
    is_cyclic = any(store.cyclic for store in case.storage)
    if case.period_count > 2 and case.emission_cap is None and not is_cyclic:
        methods["windows"] = {"window": 2, "look_ahead": 0}
    return methods


def _solve(case: hd.Case, seed: int, **options: Any) -> hd.Result | Exception:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputNote)
        try:
            return hd.solve(case, seed=seed, threads=1, **options)
        except Exception as error:  # every one is counted
            return error


def _witness(case: hd.Case, schedule: pd.DataFrame) -> Witness | None:
    found, plan = hd.check(case, schedule), from_table(case, schedule)[1]
    return Witness(found.objective, plan) if found.feasible and keeps_strategy(case, plan) else None
