"""The exact method: a piecewise-linear MILP below the true problem, refined where it errs.

Each MILP's dual bound is a lower bound, and its solution, repaired, an upper bound. On
nonconvex cases the bounds of `prover` first rule out most of each unit's range.
"""

import numpy as np
import pyomo.environ as pyo

from hdeed_opt.models.pieces import is_convex
from hdeed_opt.models.supply import priced_supply_model
from hdeed_opt.solvers.adaptive_milp import AdaptiveMilp
from hdeed_opt.solvers.feasibility import feasible_schedule, nearest_feasible
from hdeed_opt.solvers.highs import solve_model
from hdeed_opt.solvers.lagrangian import less_rounding
from hdeed_opt.solvers.polishing import has_time_for_a_model, offer_repaired, polish
from hdeed_opt.solvers.prover import Prover
from hdeed_opt.solvers.request import Extension
from hdeed_opt.solvers.run import Run

FEW_CHOICES = 250  # binaries that HiGHS can be expected to settle
MOST_DOUBLINGS = 20
FIRST_PROOF = 0.25  # nominal seconds
FIRST_NODES = 500
FIRST_REFINEMENTS = 4
FIRST_FOCUS = 0.2  # spare pieces per unit and period


def solve_exactly(run: Run, joint: bool, solver: str, extend: Extension | None) -> None:
    """Tighten the schedule and the bound in `run` until they meet or it stops."""
    milp = AdaptiveMilp(run, joint, solver, extend)
    has_start = run.power is not None
    if not (has_start or run.should_stop()):
        with run.stage("start"):
            offer_repaired(run, run.problem, feasible_schedule(run.problem), extend)
    if run.power is not None and joint:
        with run.stage("start"):
            polish(run, run.power, joint, extend)
            _prove_jointly(run)
    elif run.power is not None and not is_convex(run.problem.case):
        _prune_and_solve(run, milp, has_start)
    while _goes_on(run) and milp.solve(milp.partition.pieces()) == "refined":
        pass


def _goes_on(run: Run) -> bool:
    return not run.should_stop() and has_time_for_a_model(run)


def _prune_and_solve(run: Run, milp: AdaptiveMilp, has_start: bool) -> None:
    """Alternate bounds and MILPs, with doubling effort, for as long as the bounds can improve."""
    prover = Prover(run)
    with run.stage("bound"):
        prices = prover.price_roughly()
    if not has_start and _goes_on(run):
        # What the units would do at those prices, made feasible, is a far better first ceiling.
        with run.stage("start"):
            if (outputs := nearest_feasible(run.problem, prices.cheapest_outputs())) is not None:
                offer_repaired(run, run.problem, outputs, milp.extend)
                polish(run, outputs, extend=milp.extend)
    for number in range(MOST_DOUBLINGS):
        growth = 2**number
        with run.stage("bound"):
            prover.tighten(FIRST_PROOF * growth)
        if not _goes_on(run):
            return
        if (periods := prover.periods) is None:
            return
        milp.partition.restrict(periods.cells.unit, periods.cells.ends, periods.regret)
        pieces = milp.partition.pieces()
        is_small = pieces.choices <= FEW_CHOICES * (growth if prover.is_spent else 1)
        if is_small or (has_start and prover.is_spent):
            ceiling = run.objective
            for _ in range(FIRST_REFINEMENTS * growth):
                progress = milp.solve(milp.partition.pieces(), min(FIRST_NODES * growth**2, 10**9))
                if progress == "converged":
                    return
                # A lower ceiling lets the bounds rule out more, which beats another MILP.
                if progress == "cut short" or run.objective < ceiling or not _goes_on(run):
                    break
        elif not has_start:
            # Too large to settle. Look for a better ceiling among the pieces the bound favours.
            spare = FIRST_FOCUS * 1.5**number * np.prod(run.problem.shape)
            milp.solve(pieces.least_regretted(int(spare)), FIRST_NODES, is_complete=False)


def _prove_jointly(run: Run) -> None:
    """The price bound, with the plan's part replaced by the best any plan can do at its prices."""
    assert run.power is not None
    fixed = Run(time_limit=max(run.time_left(), 1e-3), parent=run)
    fixed.problem, fixed.power = run.problem, run.power
    prover = Prover(fixed)
    prover.tighten(0.0)
    assert prover.prices is not None
    pricing, _ = prover.prices.pricing()
    case = run.problem.case
    own, best = (
        priced_supply_model(case.with_plan(plan), pricing.balance, pricing.emission)
        for plan in (run.problem.plan, None)
    )
    best_value = solve_model(best).bound
    run.prove(less_rounding(prover.prices.last_value - pyo.value(own.objective) + best_value))
