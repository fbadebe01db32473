"""Start a run from a schedule that the user already has."""

from typing import TypeAlias

import pandas as pd

from hdeed_opt.core.case import Case
from hdeed_opt.core.evaluation import evaluate, is_feasible_plan
from hdeed_opt.core.result import Result
from hdeed_opt.core.schedule import from_table
from hdeed_opt.solvers.repair import repair
from hdeed_opt.solvers.request import Extension
from hdeed_opt.solvers.run import Run

Start: TypeAlias = Result | pd.DataFrame


def with_plan_of(case: Case, start: Start) -> Case:
    """A case without a plan takes the start's, if that was made for it or is feasible for it."""
    power, plan = from_table(case, start.schedule if isinstance(start, Result) else start)
    if isinstance(start, Result):
        fits = start.case.has_same_data(case)
    else:
        fits = is_feasible_plan(case, plan) and evaluate(case, power, plan).feasible
    return case.with_plan(plan) if fits and not case.plan else case


def begin_at(run: Run, start: Start, joint: bool, extend: Extension | None) -> None:
    """Offer the start's outputs, mended if need be, and keep its bound if that holds here."""
    problem = run.problem
    power, _ = from_table(problem.case, start.schedule if isinstance(start, Result) else start)
    if not problem.is_feasible(power):
        power = repair(problem, power[None])[0]
    if extend or not run.offer(power):
        from hdeed_opt.solvers.feasibility import feasible_schedule
        from hdeed_opt.solvers.polishing import offer_repaired

        offer_repaired(run, problem, feasible_schedule(problem, power), extend)

    if isinstance(start, Result) and start.lower_bound is not None:
        has_same_plan = not joint and start.case.plan and start.case.plan.equals(problem.plan)
        holds = start.bound_scope == "whole case" or (
            start.bound_scope == "fixed plan" and has_same_plan
        )
        if holds and start.case.has_same_data(problem.case):
            run.prove(start.lower_bound)
