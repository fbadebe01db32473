"""The route: the facts about a case and a request that decide what a solve will do.

They are worked out once, before the clock starts. `steps.py` turns them into a list of steps.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pkgutil import resolve_name
from typing import Any, NamedTuple, Self

import numpy as np

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.dispatch_problem import is_convex
from hdeed_opt.core.features import FREEDOMS, Feature
from hdeed_opt.core.user_constraints import UserConstraints
from hdeed_opt.solvers import effort
from hdeed_opt.solvers.fleet.supported import is_large_fleet, is_piecewise_linear
from hdeed_opt.solvers.methods import Method, method_of
from hdeed_opt.solvers.request import Request
from hdeed_opt.solvers.run.scope import Scope
from hdeed_opt.solvers.run.sizing import first_window


@dataclass(frozen=True)
class Step:
    """`entry` names its function. Pyomo and Numba are slow to load, and not every route needs them.

    The function gets what it works on, followed by any `inner` steps that it is to take.
    """

    entry: str
    supports: Feature
    kernels: tuple[str, ...] = ()  # of `warm_up.KERNELS`
    inner: tuple["Step", ...] = ()

    @property
    def name(self) -> str:
        return self.entry.replace(":", ".").rpartition(".")[2]

    def load(self) -> Callable[..., None]:
        return resolve_name(f"hdeed_opt.solvers.{self.entry}")

    def take(self, state: Any) -> None:
        self.load()(state, *self.inner)

    def of(self, *inner: "Step") -> Self:
        return replace(self, inner=inner)


class WindowPart(NamedTuple):
    """One solve of many, which gets a short search and no proof."""

    kept: int  # periods; the rest are its look-ahead
    guess: Array | None  # its outputs, as the window before it foresaw them


@dataclass(frozen=True)
class Route:
    case: Case
    request: Request
    method: Method
    scope: Scope
    seconds: float | None  # the time limit
    uses_lps_only: bool  # the case is convex, and so small that no compiled kernel would pay
    window: WindowPart | None = None

    @classmethod
    def of(cls, case: Case, request: Request) -> Self:
        seconds = request.seconds(case)
        in_time = effort.BOUND_SHARE * (seconds or np.inf) / effort.LPS_SECONDS_PER_OUTPUT
        is_small = len(case.fleet) * case.period_count <= min(effort.MOST_OUTPUTS_BY_LPS, in_time)
        uses_lps_only = is_small and is_convex(case) and not case.can_switch
        scope = request.scope(case, request.constraints)
        route = cls(case, request, method_of(request.method), scope, seconds, uses_lps_only)
        # Its MILP chooses the plan and the commitment together, so there is no plan to hold.
        is_joint = route.is_one_milp and not (case.plan or case.is_thermal_only or route.rolls)
        return replace(route, scope=replace(scope, frees_plan=True)) if is_joint else route

    def for_window(self, case: Case, constraints: UserConstraints, part: WindowPart) -> Self:
        return replace(self, case=case, scope=self.request.scope(case, constraints), window=part)

    @cached_property
    def features(self) -> Feature:
        return self.scope.features(self.case)

    @property
    def rolls(self) -> bool:
        return not self.window and (self.request.window or np.inf) < self.case.period_count

    @cached_property
    def first_part(self) -> Case:
        """What is solved at once: the case, or its first window."""
        return (
            first_window(self.case, self.request.periods_at_once(self.case))
            if self.rolls
            else self.case
        )

    @cached_property
    def commits_by_prices(self) -> bool:
        return self.scope.frees_commitment and is_large_fleet(
            self.first_part, self.request.constraints
        )

    @property
    def is_one_milp(self) -> bool:
        """Whether the method need solve nothing but the large fleet's MILP."""
        return (
            self.method.kind == "hybrid"
            and self.commits_by_prices
            and is_piecewise_linear(self.case)
        )

    @property
    def needs_milp(self) -> bool:
        """A MILP has the best bound on all commitments or all plans."""
        return bool(self.features & FREEDOMS)

    @cached_property
    def is_left_to_milps(self) -> bool:
        """Under each commitment an LP finds the best dispatch, so the MILPs should get the time."""
        return self.needs_milp and is_convex(self.case)

    @property
    def is_small(self) -> bool:
        """Whether MILPs can finish what the bounds leave of a proof."""
        outputs = len(self.case.fleet) * self.case.period_count
        return outputs <= effort.FEW_OUTPUTS and not self.window
