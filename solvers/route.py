"""The route: which steps a solve will take, worked out from the case and the request.

`print(Route.of(case, Request()))` lists them.
"""

from collections.abc import Callable, Iterable, Iterator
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
from hdeed_opt.solvers.bounds.supported import BOX_BOUND, PERIOD_BOUND, PRICE_BOUND
from hdeed_opt.solvers.methods import MODELLED, SEARCHED, Method, method_of
from hdeed_opt.solvers.request import Request
from hdeed_opt.solvers.run.scope import Scope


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


PRICES = ("prices", "commitments")
BOUNDS = (*PRICES, "boxes", "periods")

RUN_PLANNER = Step("layer1.planner:run_planner", MODELLED)
BEGIN = Step("job:Job.begin", MODELLED)
TAKE_START = Step("layer2.warm_start:take_start", MODELLED)
ROLL_WINDOWS = Step("layer2.rolling:roll_windows", MODELLED)
RUN_OPTIMISER = Step("layer2.heuristic:run_optimiser", SEARCHED)
RESERVE_TO_FINISH = Step("layer2.finishing:reserve_to_finish", MODELLED)

FIRST_SEARCH = Step("layer2.hybrid:first_search", SEARCHED)
SOLVE_BY_LPS = Step("layer2.hybrid:solve_by_lps", MODELLED)
REFINE_AND_PROVE = Step("layer2.hybrid_steps:refine_and_prove", MODELLED, ("refinement",))
DESCEND = Step("layer2.hybrid_steps:Hybrid.descend", SEARCHED)
POLISH = Step("layer2.hybrid_steps:Hybrid.polish", MODELLED)
PRICE_ROUGHLY = Step("layer2.hybrid_steps:Hybrid.price_roughly", PRICE_BOUND, PRICES)
REPEAT_ROUNDS = Step("layer2.hybrid_steps:Hybrid.repeat_rounds", MODELLED)
REFINE = Step("layer2.hybrid_steps:Hybrid.refine", SEARCHED)
REPLAN = Step("layer2.hybrid_steps:Hybrid.replan", SEARCHED)
SWITCH_UNITS = Step("layer2.hybrid_steps:Hybrid.switch_units", SEARCHED, ("switching",))
SOLVE_MILP = Step("layer2.hybrid_steps:Hybrid.solve_milp", MODELLED)
BOUND = Step("layer2.hybrid_steps:Hybrid.bound", PRICE_BOUND, BOUNDS)
BOUND_UNLESS_MILP_DID = Step(
    "layer2.hybrid_steps:Hybrid.bound_unless_milp_did", PRICE_BOUND, BOUNDS
)
RESTART_FROM_PRICES = Step("layer2.hybrid_steps:Hybrid.restart_from_prices", SEARCHED)
TRY_SMALL_PROOF = Step("layer2.hybrid_steps:Hybrid.try_small_proof", MODELLED)
FINISH_SMALL_PROOF = Step("layer2.hybrid_steps:Hybrid.finish_small_proof", MODELLED)
FINISH_HYBRID = Step("layer2.hybrid:finish_hybrid", MODELLED)

CLOSE_GAP = Step("layer2.exact:close_gap", MODELLED)
POLISH_START = Step("layer2.exact:Exact.polish_start", MODELLED)
BOUND_BY_PRICES = Step("layer2.exact:Exact.bound_by_prices", PRICE_BOUND, PRICES)
PRUNE_AND_SOLVE = Step("layer2.exact:Exact.prune_and_solve", PRICE_BOUND, BOUNDS)
SOLVE_MILPS = Step("layer2.exact:Exact.solve_milps", MODELLED)
BOUND_IF_TOO_LARGE = Step("layer2.exact:Exact.bound_if_too_large", PRICE_BOUND, PRICES)
FINISH_EXACT = Step("layer2.exact:finish_exact", MODELLED)

BOUND_WINDOWS = Step("layer2.relaxations:bound_windows", MODELLED & PRICE_BOUND, PRICES)
RESERVE_FOR_BOUND = Step("layer2.relaxations:reserve_for_bound", MODELLED & PRICE_BOUND)
BOUND_ALL_PLANS = Step("layer2.relaxations:bound_all_plans", MODELLED & PRICE_BOUND, PRICES)
KEEP_JOINT_BOUND = Step("layer2.relaxations:keep_joint_bound", MODELLED)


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
        return cls(case, request, method_of(request.method), scope, seconds, uses_lps_only)

    def for_window(self, case: Case, constraints: UserConstraints, part: WindowPart) -> Self:
        return replace(self, case=case, scope=self.request.scope(case, constraints), window=part)

    @cached_property
    def features(self) -> Feature:
        return self.scope.features(self.case)

    @property
    def rolls(self) -> bool:
        return not self.window and (self.request.window or np.inf) < self.case.period_count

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
        return (
            not self.window and len(self.case.fleet) * self.case.period_count <= effort.FEW_OUTPUTS
        )

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        return _supported(_whole_solve(self), self.features)

    def outline(self) -> Iterator[tuple[int, Step]]:
        """Each step and its depth. The whole case stands in for its windows."""
        for depth, step in _nested(self.steps, 0):
            yield depth, step
            if step == ROLL_WINDOWS:
                yield from _nested(replace(self, window=WindowPart(0, None)).steps, depth + 1)

    def kernels(self) -> list[str]:
        """Those to load before the clock starts. Any other loads when it is called."""
        # Layer 1 may yet settle the user's constraints, and so let the boxes in.
        features = Scope(self.scope.frees_plan, self.scope.frees_commitment).features(self.case)
        is_needed = {
            "commitments": self.case.can_switch,
            "boxes": features in BOX_BOUND,
            "periods": features in PERIOD_BOUND and self.seconds is not None,
        }
        names = dict.fromkeys(name for _, step in self.outline() for name in step.kernels)
        return [] if self.uses_lps_only else [name for name in names if is_needed.get(name, True)]

    def __str__(self) -> str:
        return "\n".join("  " * depth + step.name for depth, step in self.outline())


def _whole_solve(route: Route) -> list[Step]:
    case, method_steps = route.case, METHOD_STEPS[route.method.kind]
    if route.window:
        return [BEGIN, *method_steps(route)]
    if route.rolls:
        steps = [ROLL_WINDOWS, BOUND_WINDOWS] if route.method.proves else [ROLL_WINDOWS]
    else:
        steps = [BEGIN] if case.is_planned else [RUN_PLANNER, BEGIN]
        steps += [TAKE_START] if route.request.has_start else []
        steps += method_steps(route)
    if case.is_thermal_only:
        return steps
    if route.scope.frees_plan and "idle storage" not in case.plan_limits:
        return [*steps, KEEP_JOINT_BOUND]
    return [RESERVE_FOR_BOUND, *steps, BOUND_ALL_PLANS]


def _hybrid(route: Route) -> list[Step]:
    steps = [RESERVE_TO_FINISH, FIRST_SEARCH]
    if not route.uses_lps_only:
        rounds = REPEAT_ROUNDS.of(*_each_round(route))
        closing = [FINISH_SMALL_PROOF] if route.is_small else []
        steps += [REFINE_AND_PROVE.of(*_before_rounds(route), rounds, *closing)]
    elif not route.window:
        steps += [SOLVE_BY_LPS]
    return [*steps, FINISH_HYBRID]


def _before_rounds(route: Route) -> list[Step]:
    steps = [DESCEND, POLISH] if route.is_left_to_milps else [DESCEND]
    # A MILP has the better bound on all commitments, but may not reach one within a time limit.
    needs_bound = not route.window and (route.seconds or not route.scope.frees_commitment)
    if needs_bound or Feature.EMISSION_CAP in route.features:
        steps += [PRICE_ROUGHLY]
    return steps


def _each_round(route: Route) -> list[Step]:
    steps = [REFINE]
    if route.scope.frees_plan and not route.is_left_to_milps:
        steps += [REPLAN]
    if route.scope.frees_commitment:
        steps += [SWITCH_UNITS]
    if route.window:
        return steps
    if route.needs_milp:
        return [*steps, SOLVE_MILP, BOUND_UNLESS_MILP_DID]
    steps += [BOUND, RESTART_FROM_PRICES]
    return [*steps, TRY_SMALL_PROOF] if route.is_small else steps


def _exact(route: Route) -> list[Step]:
    if route.scope.frees_plan:
        steps = [POLISH_START] if route.uses_lps_only else [POLISH_START, BOUND_BY_PRICES]
    else:
        steps = [] if is_convex(route.case) else [PRUNE_AND_SOLVE]
    steps += [SOLVE_MILPS] if route.uses_lps_only else [SOLVE_MILPS, BOUND_IF_TOO_LARGE]
    return [RESERVE_TO_FINISH, CLOSE_GAP.of(*steps), FINISH_EXACT]


METHOD_STEPS: dict[str, Callable[[Route], list[Step]]] = {
    "heuristic": lambda route: [RUN_OPTIMISER],
    "hybrid": _hybrid,
    "exact": _exact,
}


def _supported(steps: Iterable[Step], features: Feature) -> tuple[Step, ...]:
    kept = (step for step in steps if features in step.supports)
    return tuple(step.of(*_supported(step.inner, features)) for step in kept)


def _nested(steps: Iterable[Step], depth: int) -> Iterator[tuple[int, Step]]:
    for step in steps:
        yield depth, step
        yield from _nested(step.inner, depth + 1)
