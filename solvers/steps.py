"""Every step that a solve can take, and which of them each route lists.

`print(describe(Route.of(case, Request())))` shows what a solve of a case will do.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from hdeed_opt.core.dispatch_problem import is_convex
from hdeed_opt.core.features import Feature
from hdeed_opt.solvers.bounds.supported import BOX_BOUND, PERIOD_BOUND, PRICE_BOUND
from hdeed_opt.solvers.fleet.supported import FLEET
from hdeed_opt.solvers.methods import MODELLED, SEARCHED
from hdeed_opt.solvers.route import Route, Step, WindowPart
from hdeed_opt.solvers.run.scope import Scope

HYBRID, EXACT = "layer2.hybrid_steps:Hybrid", "layer2.exact:Exact"
PRICES = ("prices", "commitments")
BOUNDS = (*PRICES, "boxes", "periods")

RUN_PLANNER = Step("layer1.planner:run_planner", MODELLED, ("fleet",))
BEGIN = Step("job:Job.begin", MODELLED)
TAKE_START = Step("layer2.warm_start:take_start", MODELLED)
ROLL_WINDOWS = Step("layer2.rolling:roll_windows", MODELLED, ("fleet",))
RUN_OPTIMISER = Step("layer2.heuristic:run_optimiser", SEARCHED)
RESERVE_TO_FINISH = Step("layer2.finishing:reserve_to_finish", MODELLED)

FIRST_SEARCH = Step("layer2.hybrid:first_search", SEARCHED)
SOLVE_BY_LPS = Step("layer2.hybrid:solve_by_lps", MODELLED)
REFINE_AND_PROVE = Step("layer2.hybrid_steps:refine_and_prove", MODELLED, ("refinement",))
DESCEND = Step(f"{HYBRID}.descend", SEARCHED)
POLISH = Step(f"{HYBRID}.polish", MODELLED)
PRICE_ROUGHLY = Step(f"{HYBRID}.price_roughly", PRICE_BOUND, PRICES)
REPEAT_ROUNDS = Step(f"{HYBRID}.repeat_rounds", MODELLED)
REFINE = Step(f"{HYBRID}.refine", SEARCHED)
REPLAN = Step(f"{HYBRID}.replan", SEARCHED)
SWITCH_UNITS = Step(f"{HYBRID}.switch_units", SEARCHED, ("switching",))
SOLVE_MILP = Step(f"{HYBRID}.solve_milp", MODELLED)
BOUND = Step(f"{HYBRID}.bound", PRICE_BOUND, BOUNDS)
BOUND_UNLESS_MILP_DID = Step(f"{HYBRID}.bound_unless_milp_did", PRICE_BOUND, BOUNDS)
RESTART_FROM_PRICES = Step(f"{HYBRID}.restart_from_prices", SEARCHED)
TRY_SMALL_PROOF = Step(f"{HYBRID}.try_small_proof", MODELLED)
FINISH_SMALL_PROOF = Step(f"{HYBRID}.finish_small_proof", MODELLED)
FINISH_HYBRID = Step("layer2.hybrid:finish_hybrid", MODELLED)

PRICE_FLEET = Step("layer2.fleet_steps:price_fleet", FLEET, ("fleet",))
ROUND_RELAXATION = Step("layer2.fleet_steps:round_relaxation", FLEET)
SEARCH_NEIGHBOURHOODS = Step("layer2.fleet_steps:search_neighbourhoods", FLEET)
SOLVE_WHOLE_MILP = Step("layer2.fleet_steps:solve_whole_milp", FLEET)
RESERVE_FOR_PRICES = Step("layer2.fleet_steps:reserve_for_prices", FLEET)
PRICE_LOAD = Step("layer2.fleet_steps:price_load", FLEET)

CLOSE_GAP = Step("layer2.exact:close_gap", MODELLED)
POLISH_START = Step(f"{EXACT}.polish_start", MODELLED)
BOUND_BY_PRICES = Step(f"{EXACT}.bound_by_prices", PRICE_BOUND, PRICES)
PRUNE_AND_SOLVE = Step(f"{EXACT}.prune_and_solve", PRICE_BOUND, BOUNDS)
SOLVE_MILPS = Step(f"{EXACT}.solve_milps", MODELLED)
BOUND_IF_TOO_LARGE = Step(f"{EXACT}.bound_if_too_large", PRICE_BOUND, PRICES)
FINISH_EXACT = Step("layer2.exact:finish_exact", MODELLED)

BOUND_WINDOWS = Step("layer2.relaxations:bound_windows", MODELLED & PRICE_BOUND, PRICES)
RESERVE_FOR_BOUND = Step("layer2.relaxations:reserve_for_bound", MODELLED & PRICE_BOUND)
BOUND_ALL_PLANS = Step("layer2.relaxations:bound_all_plans", MODELLED & PRICE_BOUND, PRICES)
KEEP_JOINT_BOUND = Step("layer2.relaxations:keep_joint_bound", MODELLED)


def steps_for(route: Route) -> tuple[Step, ...]:
    """A step is left out if the route has a feature that it does not support."""
    return _supported(_whole_solve(route), route.features)


def _whole_solve(route: Route) -> list[Step]:
    case, method_steps = route.case, METHOD_STEPS[route.method.kind]
    if route.window:
        return [*_opening(route), *method_steps(route)]
    if route.rolls:
        steps = [ROLL_WINDOWS, BOUND_WINDOWS] if route.method.proves else [ROLL_WINDOWS]
    else:
        steps = _opening(route)
        steps += [TAKE_START] if route.request.has_start else []
        steps += method_steps(route)
    if case.is_thermal_only:
        return steps
    if route.scope.frees_plan and "idle storage" not in case.plan_limits:
        return [*steps, KEEP_JOINT_BOUND]
    return [RESERVE_FOR_BOUND, *steps, BOUND_ALL_PLANS]


def _opening(route: Route) -> list[Step]:
    if route.method.kind == "hybrid" and route.commits_by_prices:
        return [PRICE_FLEET, ROUND_RELAXATION]
    return [BEGIN] if route.window or route.case.is_planned else [RUN_PLANNER, BEGIN]


def _hybrid(route: Route) -> list[Step]:
    if route.is_one_milp:
        return _large_fleet(route)
    steps = [RESERVE_TO_FINISH, FIRST_SEARCH]
    if not route.uses_lps_only:
        rounds = REPEAT_ROUNDS.of(*_each_round(route))
        closing = [FINISH_SMALL_PROOF] if route.is_small else []
        steps += [REFINE_AND_PROVE.of(*_before_rounds(route), rounds, *closing)]
    elif not route.window:
        steps += [SOLVE_BY_LPS]
    return [*steps, FINISH_HYBRID]


def _large_fleet(route: Route) -> list[Step]:
    case, search = route.case, [FIRST_SEARCH, SEARCH_NEIGHBOURHOODS]
    if route.window:
        return [RESERVE_TO_FINISH, *search, FINISH_HYBRID]
    # The fleet's own LP has the prices, unless a plan is held or more than renewables can answer.
    has_prices = case.is_thermal_only or (
        route.scope.frees_plan and not (case.storage or case.has_market)
    )
    if has_prices and case.period_count > 1:
        return [RESERVE_FOR_PRICES, *search, SOLVE_WHOLE_MILP, PRICE_LOAD]
    return [RESERVE_TO_FINISH, *search, SOLVE_WHOLE_MILP, FINISH_HYBRID]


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


def outline(route: Route) -> Iterator[tuple[int, Step]]:
    """Each step and its depth. The first window stands in for the others."""
    for depth, step in _nested(steps_for(route), 0):
        yield depth, step
        if step == ROLL_WINDOWS:
            first = replace(route, case=route.first_part, window=WindowPart(0, None))
            yield from _nested(steps_for(first), depth + 1)


def describe(route: Route) -> str:
    return "\n".join("  " * depth + step.name for depth, step in outline(route))


def kernels_for(route: Route) -> list[str]:
    """Those to load before the clock starts. Any other loads when it is called."""
    # Layer 1 may yet settle the user's constraints, so they rule out no kernel.
    features = Scope(route.scope.frees_plan, route.scope.frees_commitment).features(route.case)
    is_needed = {
        "fleet": route.commits_by_prices,
        "commitments": route.case.can_switch,
        "boxes": features in BOX_BOUND,
        "periods": features in PERIOD_BOUND and route.seconds is not None,
    }
    names = dict.fromkeys(name for _, step in outline(route) for name in step.kernels)
    return [] if route.uses_lps_only else [name for name in names if is_needed.get(name, True)]
