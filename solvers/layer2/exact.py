"""The exact method: a piecewise-linear MILP below the true problem, refined where it errs.

Each MILP's dual bound is a lower bound, and its solution, repaired, an upper bound. On
nonconvex cases the bounds of `prover` first rule out most of each unit's range.
"""

from dataclasses import replace

import numpy as np

from hdeed_opt.core.dispatch_problem import is_convex
from hdeed_opt.solvers.feasibility.diagnosis import feasible_schedule
from hdeed_opt.solvers.feasibility.nearest import nearest_feasible
from hdeed_opt.solvers.layer2.relaxations import prover_for
from hdeed_opt.solvers.linear.adaptive_milp import AdaptiveMilp, Budget, MilpStatus
from hdeed_opt.solvers.linear.polishing import Polisher
from hdeed_opt.solvers.request import Request
from hdeed_opt.solvers.run import Run
from hdeed_opt.solvers.run.method_result import MethodResult

FEW_CHOICES = 250  # binaries that HiGHS can be expected to settle
MOST_DOUBLINGS = 20
MOST_MILPS = 500
FIRST_PROOF = 0.25  # nominal seconds
FIRST_NODES = 500
FIRST_REFINEMENTS = 4
FIRST_FOCUS = 0.2  # spare pieces per unit and period


def solve_exactly(whole: Run, request: Request) -> MethodResult:
    polisher = Polisher(whole.best, whole.clock, request.joint, request.constraints)
    run = whole.reserving(polisher.seconds_to_finish(request.price_scope))
    own_reason = _close_gap(run, replace(polisher, clock=run.clock), request)
    stop_reason = run.stop_reason() or own_reason
    with run.journal.stage("polish"):
        prices = polisher.finish(request.price_scope)
    return MethodResult(whole.stop_reason() or stop_reason, prices)


def _close_gap(run: Run, polisher: Polisher, request: Request) -> str:
    """Tighten the run's schedule and bound until they meet, and return why it stopped short."""
    has_start = run.best.is_found
    if not has_start and not run.clock.overtime().is_up():
        with run.journal.stage("start"):
            polisher.offer(
                run.best.problem, feasible_schedule(run.best.problem, None, run.clock.overtime())
            )
    milp = AdaptiveMilp(run, polisher, request.solver)
    ending: MilpStatus = "refined"
    if run.best.is_found and polisher.joint:
        with run.journal.stage("start"):
            polisher.polish(run.best.problem, run.best.power)
        _bound_by_prices(run, request)
    elif run.best.is_found and not is_convex(run.best.problem.case):
        ending = _prune_and_solve(milp, request, has_start)
    if ending == "refined":
        ending = milp.solve_repeatedly(MOST_MILPS)
    if ending in ("out of time", "too large") and run.best.is_found and np.isinf(run.best.bound):
        _bound_by_prices(run, request)  # too large for a MILP, but not for that
    return "time_limit" if ending in ("out of time", "cut short") else "converged"


def _bound_by_prices(run: Run, request: Request) -> None:
    if not request.uses_lps_only:
        with run.journal.stage("bound"):
            prover_for(run, request).tighten(0.0)


def _prune_and_solve(milp: AdaptiveMilp, request: Request, has_start: bool) -> MilpStatus:
    """Alternate bounds and MILPs, with doubling effort, for as long as the bounds can improve."""
    run, polisher = milp.run, milp.polisher
    prover = prover_for(run, request, lambda outputs: polisher.polish(run.best.problem, outputs))
    with run.journal.stage("bound"):
        prices = prover.price_roughly()
        prover.tighten(0.0, with_boxes=False)
    if not has_start and prices.outputs is not None and not run.should_stop():
        # What the units would do at those prices, made feasible, is a far better first ceiling.
        with run.journal.stage("start"):
            outputs = nearest_feasible(run.best.problem, prices.outputs, run.clock.part(0.5))
            if outputs is not None:
                polisher.offer(run.best.problem, outputs)
                polisher.polish(run.best.problem, outputs)
    for number in range(MOST_DOUBLINGS):
        growth = 2**number
        with run.journal.stage("bound"):
            # A MILP gets the first try. The boxes know nothing of a user's rules.
            prover.tighten(FIRST_PROOF * growth, with_boxes=number > 0 and not polisher.constraints)
        if run.should_stop() or (periods := prover.periods) is None:
            break
        if prover.are_boxes_ahead:
            continue
        milp.partition.restrict(periods.cells.segment, periods.cells.ends, periods.regret)
        pieces = milp.partition.pieces()
        is_small = pieces.choices <= FEW_CHOICES * (growth if prover.is_spent else 1)
        if is_small or (has_start and prover.is_spent):
            ceiling = run.best.objective
            for _ in range(FIRST_REFINEMENTS * growth):
                ending = milp.solve(
                    milp.partition.pieces(), Budget(min(FIRST_NODES * growth**2, 10**9))
                )
                if ending == "converged":
                    return ending
                # A lower ceiling lets the bounds rule out more, which beats another MILP.
                if ending != "refined" or run.best.objective < ceiling or run.should_stop():
                    break
        elif not has_start:
            # Too large to settle. Look for a better ceiling among the pieces the bound favours.
            spare = FIRST_FOCUS * 1.5**number * np.prod(run.best.problem.shape)
            milp.solve(pieces.least_regretted(int(spare)), Budget(FIRST_NODES), is_complete=False)
    return "refined"
