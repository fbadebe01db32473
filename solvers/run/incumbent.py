"""The best schedule and the best bound so far. Every method's findings pass through here."""

from collections.abc import Callable

import numpy as np

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.dispatch_problem import DispatchProblem
from hdeed_opt.core.magnitudes import near_zero, usual_price
from hdeed_opt.core.result import relative_gap
from hdeed_opt.core.user_constraints import NO_CONSTRAINTS, UserConstraints

STALLED = 0.95


class Incumbent:
    """Until a schedule is found, `objective` is infinite and `power` is NaN."""

    problem: DispatchProblem
    power: Array
    constraints: UserConstraints

    def __init__(self, target_gap: float, record: Callable[[float, float, float], None]) -> None:
        """`record` is told the objective, the bound and `near_zero` whenever either improves."""
        self.target_gap = target_gap
        self.objective = np.inf
        self.bound = -np.inf
        self.near_zero = 0.0
        self._record = record

    def begin(
        self, problem: DispatchProblem, constraints: UserConstraints = NO_CONSTRAINTS
    ) -> None:
        """Layer 1 has fixed the plan, so schedules can now be offered."""
        self.problem, self.power = problem, np.full(problem.shape, np.nan)
        self.near_zero, self.constraints = near_zero(problem.case), constraints

    @property
    def is_found(self) -> bool:
        return self.objective < np.inf

    @property
    def gap(self) -> float:
        return self.gap_with(self.bound)

    @property
    def is_proven(self) -> bool:
        return self.gap <= self.target_gap

    @property
    def is_gap_leeway(self) -> bool:
        """Whether the gap is so small that it may all be the leeway that every bound must give."""
        leeway, (periods, units) = self.problem.leeway, self.problem.shape
        megawatts = periods * (leeway.balance + leeway.reserve + units * leeway.ramp)
        worth = usual_price(self.problem.case) * megawatts + leeway.objective
        return self.objective - self.bound <= 2 * worth

    def has_converged(self, gap_before: float) -> bool:
        """Whether a step left the gap much as it was, where it may all be leeway."""
        return self.gap > STALLED * gap_before and self.is_gap_leeway

    def size(self, objective: float) -> float:
        """What a share of this objective is measured against."""
        return max(abs(objective), self.near_zero)

    def gap_with(self, bound: float) -> float:
        return relative_gap(self.objective, bound, self.near_zero) if self.is_found else np.inf

    def would_keep(self, power: Array, problem: DispatchProblem) -> bool:
        """A tie goes to the newcomer: near an optimum, 0.0001 MW changes no digit of the cost."""
        allowed = self.objective + 1e-14 * abs(self.objective)
        is_good = float(problem.objective(power)) <= allowed
        return is_good and problem.is_feasible(power, self.constraints)

    def offer(self, power: Array, problem: DispatchProblem | None = None) -> bool:
        """Keep a schedule if it is feasible and the best so far; `problem` brings another plan."""
        problem = problem or self.problem
        is_same = problem is self.problem and (power == self.power).all()
        if is_same or not self.would_keep(power, problem):
            return False
        self.problem, self.power = problem, power.copy()
        if (objective := float(problem.objective(power))) < self.objective:
            self.objective = objective
            self._changed()
        return True

    def prove(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = float(bound)
            self._changed()

    def _changed(self) -> None:
        relative_gap(self.objective, self.bound)  # raises if the two have crossed
        self._record(self.objective, self.bound, self.near_zero)
