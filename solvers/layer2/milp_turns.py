"""The hybrid's turns at the exact method's MILPs.

They bound all commitments or plans and suggest good ones, and they finish a small case's proof.
"""

from functools import cached_property

from hdeed_opt.core.dispatch_problem import is_convex
from hdeed_opt.solvers.layer2.local_search import LocalSearch
from hdeed_opt.solvers.linear.adaptive_milp import UNLIMITED, AdaptiveMilp, Budget, MilpStatus
from hdeed_opt.solvers.linear.polishing import Polisher
from hdeed_opt.solvers.run import Run

FIRST_MILP = 0.5  # nominal seconds
FIRST_REPORTS = 1e5
LAST_MILPS, LAST_NODES = 25.0, 20_000  # nominal seconds in all, and nodes in each
MOST_IDLE = 6  # MILPs in a row that leave the gap as it was, as when only the tolerance is left


class MilpTurns:
    """A MILP cannot be paused, so one that overruns its share costs the next their turn."""

    def __init__(self, run: Run, search: LocalSearch, polisher: Polisher) -> None:
        self._run, self._search, self._polisher = run, search, polisher
        self._granted, self._idle, self.has_bound = 0.0, 0, False

    @cached_property
    def _milp(self) -> AdaptiveMilp:
        return AdaptiveMilp(self._run, self._polisher, "highs")

    def take_turn(self, growth: int, effort: float) -> None:
        run, milp = self._run, self._milp
        self._granted += FIRST_MILP * growth
        while self._may_go_on(self._granted):
            ending = self._solve(self._budget(growth))
            if milp.last and not run.should_stop():
                with run.journal.stage("refinement"):
                    self._search.try_out(milp.last, effort)
            if ending != "refined":
                return

    def finish(self) -> None:
        """Go on as the exact method would, for a limited amount of work."""
        while self._may_go_on(LAST_MILPS) and self._solve(Budget(LAST_NODES)) == "refined":
            pass

    def _may_go_on(self, granted: float) -> bool:
        is_stuck = self._idle >= MOST_IDLE and not self._run.clock.is_limited
        return not (is_stuck or self._run.should_stop()) and self._milp.work < granted

    def _solve(self, budget: Budget) -> MilpStatus:
        best, milp = self._run.best, self._milp
        bound, gap = best.bound, best.gap
        milp.follow_best()
        ending: MilpStatus = "converged"
        with self._run.journal.doing_without("one of its MILPs"):
            ending = milp.solve(milp.partition.pieces(), budget)
        self.has_bound |= best.bound > bound
        self._idle = self._idle + 1 if ending != "cut short" and best.gap > 0.99 * gap else 0
        return ending

    def _budget(self, growth: int) -> Budget:
        if not is_convex(self._milp.case):
            # It is then further from the truth than from its own optimum.
            return Budget(reports=FIRST_REPORTS * growth, gap_share=0.4 / growth, time_share=0.4)
        return (
            UNLIMITED
            if self._run.clock.is_limited
            else Budget(reports=10 * FIRST_REPORTS * growth**2)
        )
