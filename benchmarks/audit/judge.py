"""Solve one drawn case by every proving method, and hold each claim against the witnesses.

A witness is any schedule that `hd.check` accepts and that keeps the added constraints: the drawn
one, a reference solver's, or another method's. No bound may lie above a witness in its scope, and
no case with one is infeasible.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from time import process_time
from typing import Any

import pandas as pd

import hdeed_opt as hd
from benchmarks.audit.cases import Drawn
from benchmarks.audit.kinds import draw, kind_of, solves
from benchmarks.audit.prices import check_prices
from benchmarks.audit.rules import keeps_rules
from benchmarks.audit.solving import Solve, solve
from benchmarks.audit.verdicts import blames_time_falsely, untruths
from hdeed_opt.core.evaluation import evaluate, keeps_strategy
from hdeed_opt.core.plan import Plan
from hdeed_opt.core.schedule import from_table

# Takes a case, and a schedule whose plan to hold or None; returns schedules.
Reference = Callable[[Drawn, pd.DataFrame | None], list[pd.DataFrame]]
Row = dict[str, Any]

CLOSED = 1e-5  # a gap
# Each is a column that says what is wrong, or is empty.
FAULTS = ("false_bound", "false_saving", "false_verdict", "false_price", "broken_rule", "error")


@dataclass(frozen=True)
class Witness:
    objective: float
    plan: Plan


def audit_case(
    seed: int,
    reference: Reference = lambda drawn, plan: [],
    seconds: float = 1.0,
    kind: str | None = None,
    every_method: bool = False,
) -> list[Row]:
    """A row for each method. The default has no time limit; the others get `seconds` or more."""
    started, drawn = process_time(), draw(seed, kind)
    chosen = solves(drawn, seed, seconds, every_method)
    done = {name: solve(drawn.case, options, name) for name, options in chosen.items()}
    results = [own.ending for own in done.values() if isinstance(own.ending, hd.Result)]
    witnesses, rivals = _gather(drawn, results, reference)
    rows = [
        {"method": name, "false_saving": _understated_saving(own.ending, rivals)}
        | judge(drawn, own, witnesses)
        for name, own in done.items()
    ]
    facts = {"seed": seed, "kind": kind or kind_of(seed), "decimals": drawn.decimals}
    facts |= {**vars(drawn.scale), "case_cpu_seconds": process_time() - started}
    return [facts | dict.fromkeys(FAULTS, "") | row for row in rows]


def judge(drawn: Drawn, done: Solve, witnesses: list[Witness]) -> Row:
    ending = done.ending
    if isinstance(ending, hd.InfeasibleError):
        is_refuted = ending.stop_reason == "infeasible"
        is_false = is_refuted and bool(witnesses)
        is_false |= blames_time_falsely(ending.stop_reason, done.options, done.seconds)
        return {
            "ending": ending.stop_reason,
            "false_verdict": f"{ending.stop_reason}: {ending}" * is_false,
            "missed": not is_refuted and bool(witnesses),
        }
    if isinstance(ending, Exception):
        return {"ending": "error", "error": repr(ending)}

    is_whole = "window" not in done.options
    bound, prices = ending.lower_bound, check_prices(drawn, ending, is_whole)
    in_scope = [own.objective for own in witnesses if _is_in_scope(own, ending)]
    has_cap_price = ending.emission_price is not None
    least = min(in_scope, default=ending.objective)
    return {
        "ending": "solved",
        "stop_reason": ending.stop_reason,
        "is_witnessed": bound is not None and len(in_scope) > 1,
        "false_bound": f"{bound} is above {least}" if bound is not None and bound > least else "",
        "false_verdict": "; ".join(untruths(drawn, done.options, ending)),
        "false_price": "; ".join(prices.faults),
        "broken_rule": _broken_rule(drawn, ending, witnesses if is_whole else []),
        "gap": ending.gap,
        "is_open": (ending.gap or 0.0) > CLOSED,
        "seconds": ending.seconds,
        "prices": 0 if ending.prices is None else len(ending.prices) + has_cap_price,
        "prices_checked": prices.checked,
        "price_basis": ending.price_basis,
        "price_doubt": prices.doubt,
        "notes": "; ".join(ending.notes),
    }


def _gather(
    drawn: Drawn, results: list[hd.Result], reference: Reference
) -> tuple[list[Witness], list[float]]:
    """The witnesses, and the objectives of schedules under any plan and strategy."""
    case = drawn.case
    schedules = [drawn.schedule, *reference(drawn, None), *(result.schedule for result in results)]
    held: list[Plan] = []
    for result in results:
        is_new = not any(result.case.plan.equals(plan) for plan in held)
        if is_new and "fixed plan" in (result.bound_scope or ""):
            held.append(result.case.plan)
            schedules += reference(drawn, result.schedule)
    free = case
    if case.strategy == "no-storage" and case.storage:
        free = case.replace(strategy="economic")
        schedules += reference(replace(drawn, case=free), None)
    feasible = [found for table in schedules if (found := _witness(drawn, table))]
    return (
        [own for own in feasible if keeps_strategy(case, own.plan)],
        [own.objective for own in feasible if keeps_strategy(free, own.plan)],
    )


def _witness(drawn: Drawn, schedule: pd.DataFrame) -> Witness | None:
    power, plan = from_table(drawn.case, schedule)
    found = evaluate(drawn.case, power, plan)
    # A bound need not allow the added constraints any more than rounding.
    is_kept = found.feasible and keeps_rules(drawn.rules, schedule, 1e-11)
    return Witness(found.objective, plan) if is_kept else None


def _is_in_scope(witness: Witness, result: hd.Result) -> bool:
    scope, plan = result.bound_scope or "", result.case.plan
    if "fixed commitment" in scope and not witness.plan.has_commitment_of(plan):
        return False
    return "fixed plan" not in scope or witness.plan.equals(plan)


def _understated_saving(ending: hd.Result | Exception, rivals: list[float]) -> str:
    bound = ending.all_plans_bound if isinstance(ending, hd.Result) else None
    is_false = bound is not None and rivals and bound > min(rivals)
    return f"{bound} is above {min(rivals)}" if is_false else ""


def _broken_rule(drawn: Drawn, result: hd.Result, witnesses: list[Witness]) -> str:
    case = drawn.case
    power, plan = from_table(case, result.schedule)
    if not (result.feasible and evaluate(case, power, plan).feasible):
        return "a rule of the case"
    if not keeps_strategy(case, plan):
        return "the strategy"
    if not keeps_rules(drawn.rules, result.schedule, 1e-6):
        return "an added constraint"
    if case.strategy == "stable" and case.shedding_cost is None and witnesses:
        most = max(own.plan.delivered.sum() for own in witnesses)
        least = most - (1 - case.min_utilisation) * abs(most) - 1e-3 * max(drawn.scale.power, 1)
        return "the least utilisation" * bool(plan.delivered.sum() < least)
    return ""
