"""What the steps of a route work on: the case so far, the run, and what is to be reported."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias

import pandas as pd

from hdeed_opt.core.dispatch_problem import DispatchProblem
from hdeed_opt.core.features import Feature
from hdeed_opt.core.plan import Plan
from hdeed_opt.core.result import Result
from hdeed_opt.core.user_constraints import NO_CONSTRAINTS
from hdeed_opt.solvers.route import Route, Step
from hdeed_opt.solvers.run import Run
from hdeed_opt.solvers.run.method_result import MethodResult, PriceScope

if TYPE_CHECKING:
    from hdeed_opt.solvers.fleet.committer import Committer

Start: TypeAlias = Result | pd.DataFrame
StepsFor = Callable[[Route], Iterable[Step]]


class Job:
    """One solve, or one window of it. Layer 1 gives `case` its plan."""

    committer: "Committer"  # of a large fleet

    def __init__(
        self, route: Route, steps_for: StepsFor, run: Run, start: Start | None = None
    ) -> None:
        self.route, self.steps_for, self.start = route, steps_for, start
        self.case, self.scope, self.price_scope = route.case, route.scope, PriceScope()
        self.result = MethodResult("")
        self._runs = [run]

    @property
    def run(self) -> Run:
        """Its clock lacks whatever time is reserved for later steps."""
        return self._runs[-1]

    def follow_route(self) -> MethodResult:
        for step in self.steps_for(self.route):
            step.take(self)
        return self.result

    def reserve_time(self, seconds: float) -> None:
        self._runs.append(self.run.reserving(seconds))

    def release_time(self) -> None:
        self._runs.pop()

    def begin(self) -> None:
        """Open layer 2, whose models need only the constraints that the plan has not settled."""
        case, scope, window = self.case, self.scope, self.route.window
        plan = case.plan or Plan.empty(case.period_count)
        has_users_plan = plan.is_users and not scope.frees_plan
        self.price_scope = PriceScope(scope.constraints, has_users_plan, window and window.kept)
        if scope.constraints and not scope.frees_plan:
            case = case.with_plan(plan)
            left = scope.constraints.under(case, with_commitment=not scope.frees_commitment)
            is_needed = left.variables or Feature.OUTPUT_CONSTRAINTS in self.route.method.supports
            self.scope = replace(scope, constraints=left if is_needed else NO_CONSTRAINTS)
        self.run.best.begin(DispatchProblem(case), scope.constraints)
