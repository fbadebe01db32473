"""Adaptive piecewise-linear relaxation: solve the MILP, use its solution, and refine it there."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from typing import Literal

import numpy as np

from hdeed_opt.core.dispatch_problem import DispatchProblem
from hdeed_opt.core.errors import InfeasibleError
from hdeed_opt.core.groups import UnitGroups
from hdeed_opt.core.screening import NOT_WITH_RULES, infeasible
from hdeed_opt.core.tolerance import less_rounding
from hdeed_opt.models.approximation.errors import approximation_errors
from hdeed_opt.models.approximation.pieces import Partition, Pieces
from hdeed_opt.models.exact import build_exact_model
from hdeed_opt.models.indexing import Model
from hdeed_opt.models.support.sizes import exact_model_fits, exact_model_size
from hdeed_opt.models.support.values import read_outputs, read_solution, set_start
from hdeed_opt.solvers.backend.highs import Outcome, solve_model
from hdeed_opt.solvers.backend.other_solvers import solve_elsewhere
from hdeed_opt.solvers.feasibility.nearest import Candidate
from hdeed_opt.solvers.linear.polishing import Polisher
from hdeed_opt.solvers.run import Run
from hdeed_opt.solvers.run.clock import SECONDS_PER_ENTRY, Clock

MilpStatus = Literal["refined", "converged", "cut short", "out of time", "too large"]
FEWEST_REPORTS = 5
MOST_CONVEX_LPS = 30
CONVEX_NODES = 2000  # a free plan has binaries for its one-way flows
SECONDS_PER_PIVOT = 5e-8  # for each row and variable


@dataclass(frozen=True)
class Budget:
    """When one MILP may stop. HiGHS reports after each round of cuts, and at each node."""

    nodes: int | None = None
    reports: float = np.inf  # times the model's rows and variables
    gap_share: float = 0.01  # of the run's own gap
    time_share: float = 1.0


UNLIMITED = Budget()


class AdaptiveMilp:
    """`last` is the latest solution, which may break the rules that the MILP only approximates.

    `work` is what the MILPs have taken, in nominal seconds: counted, and not timed.
    """

    def __init__(self, run: Run, polisher: Polisher, solver: str) -> None:
        self.run, self.polisher, self.solver = run, polisher, solver
        self._scope = scope = polisher.scope
        # A user's constraints may tell identical units apart.
        self._groups = UnitGroups(scope.case_to_model(run.best.problem), not scope.constraints)
        self.case = self._groups.case
        self.last: Candidate | None = None
        self.work, self._exact_at = 0.0, np.inf
        # With binaries for every valve arc as well, HiGHS would never get to the commitment.
        is_open = not self.case.is_committed
        self.partition = Partition(self.case, pieces_per_arc=1 if is_open else 2, mixes=is_open)
        self.follow_best()

    def follow_best(self) -> None:
        """Make the MILP exact at the run's schedule."""
        if (best := self.run.best).objective < self._exact_at:
            self.partition.make_exact_at(self._groups.outputs_of(best.power))
            self._exact_at = best.objective

    def solve_repeatedly(
        self, most: int, budget: Budget = UNLIMITED, until: Callable[[], bool] = bool
    ) -> MilpStatus:
        """Solve up to `most` MILPs on all the pieces, for as long as each refines them."""
        status: MilpStatus = "refined"
        for _ in range(most):
            if status != "refined" or until() or self.run.should_stop():
                break
            status = self.solve(self.partition.pieces(), budget)
        return status

    def solve(
        self, pieces: Pieces, budget: Budget = UNLIMITED, is_complete: bool = True
    ) -> MilpStatus:
        """Solve one MILP and refine at its solution.

        Only pieces that cover the run's schedule and every better one give a bound.
        """
        run, cut_points = self.run, self.partition.cut_points
        clock = run.clock.part(budget.time_share)
        size = exact_model_size(self.case, pieces, cut_points)
        if not exact_model_fits(self.case, pieces, cut_points):
            run.journal.note("a MILP was too large to solve; shorter windows would allow it")
            return "too large"
        if not clock.part(0.5).can_build(size):  # as long again is needed to solve it
            return "out of time"
        with run.journal.stage("milp"):
            model = self._build(pieces)
            outcome = self._solve(model, clock, budget, size, is_complete)
            self.work += size * (SECONDS_PER_ENTRY + SECONDS_PER_PIVOT * outcome.pivots) + 0.02
            if outcome.status == "infeasible" and is_complete:
                self._doubt_or_refute()
            bound_before, gap_before = run.best.bound, run.best.gap
            if is_complete:
                run.best.prove(less_rounding(outcome.bound))
            if not outcome.has_solution:
                return "cut short" if outcome.status == "stopped" else "converged"
            self._use_solution(model)
            errors = approximation_errors(model, self.case)
            is_refined = self.partition.refine(read_outputs(model, self.case), *errors)
            self.follow_best()
        if outcome.status == "stopped":
            return "cut short"
        has_risen = run.best.bound > bound_before + 1e-9 * abs(run.best.bound)
        is_stuck = is_complete and run.best.has_converged(gap_before)
        return "refined" if (is_refined or has_risen) and not is_stuck else "converged"

    def _build(self, pieces: Pieces) -> Model:
        """HiGHS starts a search over commitments from the run's schedule."""
        best, groups = self.run.best, self._groups
        cut_points, constraints = self.partition.cut_points, self._scope.constraints
        model = build_exact_model(self.case, pieces, cut_points, constraints)
        if best.is_found and not self.case.is_committed and self.solver == "highs":
            counts = groups.counts_of(best.problem.envelope.on)
            set_start(model, self.case, pieces, counts, groups.outputs_of(best.power))
        return model

    def _use_solution(self, model: Model) -> None:
        plan, power = read_solution(model, self._groups)
        problem = DispatchProblem(self._groups.whole.with_plan(plan))
        self.last = Candidate(problem, power)
        self.polisher.offer(problem, power, is_rough=True)
        move = self.polisher.polish(problem, power)
        if self._scope.frees_plan:
            # The MILP's own plan leans on the tolerance, and only `offer` checks every constraint.
            is_usable = not self._scope.constraints
            self.last = Candidate(move.problem, move.power) if move and is_usable else None

    def _solve(
        self, model: Model, clock: Clock, budget: Budget, size: float, is_complete: bool
    ) -> Outcome:
        run, reports = self.run, count(1)
        gap = max(run.best.target_gap / 2, budget.gap_share * min(run.best.gap, 1e-2))
        if self.solver != "highs":
            outcome = solve_elsewhere(model, self.solver, clock, gap)
            if outcome.status != "infeasible" or not is_complete:
                return outcome  # a verdict of infeasible gets a second opinion

        def is_enough(bound: float) -> bool:
            if not is_complete:
                return False
            run.journal.expect(bound)
            proven = min(less_rounding(bound), run.best.objective)
            is_spent = next(reports) > max(budget.reports / size, FEWEST_REPORTS)
            return is_spent or run.best.gap_with(proven) <= run.best.target_gap

        return solve_model(
            model, clock, gap=gap, nodes=budget.nodes, watcher=is_enough,
            presolve="off" if is_complete else "on", is_warm=not self.case.is_committed,
        )  # fmt: skip

    def _doubt_or_refute(self) -> None:
        """A model that should hold every feasible schedule has been called infeasible."""
        if not self.run.best.is_found:
            case = self.case
            if case.plan and not (case.plan.is_users or case.is_thermal_only):  # another may do
                cause = "no schedule keeps the constraints added under the plan of layer 1"
                raise InfeasibleError(f"{cause}, though one may under another", "no_schedule")
            raise infeasible(case, [NOT_WITH_RULES])
        self.run.journal.note("HiGHS wrongly called a MILP infeasible, so that MILP gave no bound")


def settle_convex(run: Run, polisher: Polisher) -> None:
    """Polish a convex case's schedule, and prove it with the tangents there."""
    with run.journal.stage("refinement"):
        polisher.polish(run.best.problem, run.best.power)
    AdaptiveMilp(run, polisher, "highs").solve_repeatedly(MOST_CONVEX_LPS, Budget(CONVEX_NODES))
