"""The exact method: a piecewise-linear MILP below the true problem, refined where it errs.

Each MILP's dual bound is a lower bound, and its solution, repaired, an upper bound. On
nonconvex cases the bounds of `prover` first rule out most of each unit's range.
"""

from typing import TYPE_CHECKING

import numpy as np

from hdeed_opt.core.arrays import Array
from hdeed_opt.solvers import effort
from hdeed_opt.solvers.feasibility.diagnosis import feasible_schedule
from hdeed_opt.solvers.feasibility.nearest import nearest_feasible
from hdeed_opt.solvers.job import Job
from hdeed_opt.solvers.layer2.finishing import finish, polisher_for
from hdeed_opt.solvers.layer2.relaxations import prover_for
from hdeed_opt.solvers.linear.adaptive_milp import AdaptiveMilp, Budget, MilpStatus
from hdeed_opt.solvers.route import Step
from hdeed_opt.solvers.run.method_result import MethodResult

if TYPE_CHECKING:  # the bounds load Numba, which a convex case can do without
    from hdeed_opt.solvers.bounds.prover import Prover


def close_gap(job: Job, *steps: Step) -> None:
    """Find a first schedule, then tighten it and the bound until they meet."""
    run, has_start = job.run, job.run.best.is_found
    if not has_start and not run.clock.overtime().is_up():
        with run.journal.stage("start"):
            power = feasible_schedule(run.best.problem, None, run.clock.overtime())
            polisher_for(job).offer(run.best.problem, power)
    exact = Exact(job, has_start)
    for step in steps:
        step.take(exact)
    is_late = exact.status in ("out of time", "cut short")
    job.result = MethodResult("time_limit" if is_late else "converged")


def finish_exact(job: Job) -> None:
    finish(job, "polish", job.result.stop_reason)


class Exact:
    """What the steps share. Under a user's constraints, there may be no schedule until a MILP."""

    def __init__(self, job: Job, has_start: bool) -> None:
        self._run, self._scope, self._has_start = job.run, job.scope, has_start
        self._polisher = polisher_for(job)
        self._milp = AdaptiveMilp(job.run, self._polisher, job.route.request.solver)
        self.status: MilpStatus = "refined"

    def polish_start(self) -> None:
        if self._run.best.is_found:
            with self._run.journal.stage("start"):
                self._polish(self._run.best.power)

    def bound_by_prices(self) -> None:
        if self._run.best.is_found:
            with self._run.journal.stage("bound"):
                prover_for(self._run, self._scope).tighten(0.0)

    def prune_and_solve(self) -> None:
        """Alternate bounds and MILPs, with doubling effort, while the bounds can improve."""
        if not (run := self._run).best.is_found:
            return
        prover = prover_for(run, self._scope, self._polish)
        with run.journal.stage("bound"):
            prices = prover.price_roughly()
            prover.tighten(0.0, with_boxes=False)
        if not self._has_start and prices.outputs is not None and not run.should_stop():
            self._start_from(prices.outputs)
        for number in range(effort.MOST_DOUBLINGS):
            with run.journal.stage("bound"):
                # A MILP gets the first try, before the boxes.
                prover.tighten(effort.EXACT_FIRST_PROOF * 2**number, with_boxes=number > 0)
            if run.should_stop() or (periods := prover.periods) is None:
                return
            if not prover.are_boxes_ahead:
                cells = periods.cells
                self._milp.partition.restrict(cells.segment, cells.ends, periods.regret)
                self._solve_pieces_left(prover, number)
            if self.status == "converged":
                return

    def solve_milps(self) -> None:
        if self.status == "refined":
            self.status = self._milp.solve_repeatedly(effort.MOST_MILPS)

    def bound_if_too_large(self) -> None:
        """A case that is too large for a MILP can still have the price bound."""
        if self.status in ("out of time", "too large") and np.isinf(self._run.best.bound):
            self.bound_by_prices()

    def _polish(self, outputs: Array) -> None:
        self._polisher.polish(self._run.best.problem, outputs)

    def _start_from(self, priced_outputs: Array) -> None:
        """What the units would do at the prices, made feasible, is a far better upper bound."""
        run = self._run
        with run.journal.stage("start"):
            outputs = nearest_feasible(run.best.problem, priced_outputs, run.clock.part(0.5))
            if outputs is not None:
                self._polisher.offer(run.best.problem, outputs)
                self._polish(outputs)

    def _solve_pieces_left(self, prover: "Prover", number: int) -> None:
        """Settle them if they are few. Otherwise look for a better schedule among the likeliest."""
        milp, growth, pieces = self._milp, 2**number, self._milp.partition.pieces()
        are_few = pieces.choices <= effort.FEW_CHOICES * (growth if prover.is_spent else 1)
        if are_few or (self._has_start and prover.is_spent):
            self._settle(growth)
        elif not self._has_start:
            spare = int(effort.FIRST_FOCUS * 1.5**number * np.prod(self._run.best.problem.shape))
            milp.solve(pieces.least_regretted(spare), Budget(effort.FIRST_NODES), is_complete=False)

    def _settle(self, growth: int) -> None:
        """Stop at a better schedule: the bounds then rule out more than another MILP would."""
        best, upper_bound = self._run.best, self._run.best.objective
        status = self._milp.solve_repeatedly(
            effort.FIRST_REFINEMENTS * growth,
            Budget(min(effort.FIRST_NODES * growth**2, 10**9)),
            until=lambda: best.objective < upper_bound,
        )
        if status == "converged":
            self.status = status
