"""Where the local search finds no schedule: prove that none exists, and name the rule to blame."""

from typing import Any

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.dispatch_problem import DispatchProblem, proportional_outputs
from hdeed_opt.core.plan import Plan
from hdeed_opt.core.screening import infeasible, screen
from hdeed_opt.core.tolerance import SEARCH
from hdeed_opt.models.approximation.errors import approximation_errors
from hdeed_opt.models.approximation.pieces import Partition
from hdeed_opt.models.exact import build_exact_model
from hdeed_opt.models.indexing import Model
from hdeed_opt.models.support.sizes import exact_model_fits, exact_model_size, slack_model_size
from hdeed_opt.models.support.slack import EVERY_SOFT_RULE, ZONES, broken_rows, slack_model
from hdeed_opt.models.support.tolerances import RAMPS, START_AND_STOP_LIMITS, release_cap_margin
from hdeed_opt.models.support.values import read_outputs
from hdeed_opt.solvers.backend.highs import solve_model
from hdeed_opt.solvers.feasibility.nearest import Candidate, least_broken, relinearised
from hdeed_opt.solvers.run.clock import UNLIMITED, Clock, out_of_time

QUICKLY_CONFIRMED = 10_000  # units times periods
PROOF_ROUNDS = 12
PROOF_NODES = 1000
# Softened in this order. The first that makes a schedule possible is named as the cause.
SUSPECTS = (
    *(("final_energy",), ("emission_cap",), ("reserve_requirement",), ZONES),
    *(RAMPS, START_AND_STOP_LIMITS, ("min_up_time", "min_down_time")),
)
UNIT_FAULTS = {
    "min_up_time": "would have to be off before its min_up_hours are over",
    "min_down_time": "would have to be on before its min_down_hours are over",
    "ramp_up_limit": "would have to exceed its ramp_up limit by {} MW",
    "ramp_down_limit": "would have to exceed its ramp_down limit by {} MW",
    "start_limit": "would have to exceed its start_limit by {} MW",
    "stop_limit": "would have to stop from {} MW above its stop_limit",
    "start_or_stop_limit": "would have to exceed its start_limit or stop_limit by {} MW",
}
LAST_SUSPECTS = (*EVERY_SOFT_RULE, "ramp_limit", *UNIT_FAULTS)


def feasible_schedule(problem: DispatchProblem, outputs: Array | None, clock: Clock) -> Array:
    return find_or_refute(problem.case.with_plan(problem.plan), outputs, clock).power


def confirm_feasible(case: Case) -> bool:
    """Raise InfeasibleError if no schedule is found. False if the case is too large to try."""
    screen(case)
    if len(case.fleet) * case.period_count > QUICKLY_CONFIRMED:
        return False
    if case.is_thermal_only and not case.plan:
        case = case.with_plan(Plan.empty(case.period_count))
    find_or_refute(case, None, UNLIMITED)
    return True


def find_or_refute(case: Case, outputs: Array | None, clock: Clock) -> Candidate:
    """A feasible schedule, or InfeasibleError with a verdict that claims no more than is proven.

    Every feasible schedule fits the exact model, so there is none if that has no solution. If it
    has one, the local search starts again from there, and the model is refined there.
    """
    nearest = least_broken(case, outputs, clock)
    if nearest and nearest.is_feasible:
        return nearest
    if known := _known_to_layer_1(case):
        return known
    outputs = nearest.power if nearest else proportional_outputs(case)
    # Emission alone has no valve points, and leads the way to a cap. Its model admits both of two
    # segments that meet, so it is still a relaxation.
    clean = case.with_plan(None).replace(weight=0, emission_scale=1).with_plan(case.plan)
    partition, is_proven = Partition(clean), False
    partition.make_exact_at(outputs)
    for _ in range(PROOF_ROUNDS):
        pieces = partition.pieces()
        if not exact_model_fits(clean, pieces, partition.cut_points):
            break
        if not clock.can_build(exact_model_size(clean, pieces, partition.cut_points)):
            raise out_of_time()
        model = build_exact_model(clean, pieces, partition.cut_points)
        outcome = solve_model(model, clock, gap=0.1, nodes=PROOF_NODES, presolve="off")
        if not outcome.has_solution:
            is_proven = outcome.status == "infeasible"
            break
        power = read_outputs(model, case)
        if (found := least_broken(case, power, clock)) and found.is_feasible:
            return found
        if not partition.refine(power, *approximation_errors(model, clean)):
            break
    if not is_proven and clock.is_up():
        raise out_of_time()
    reasons = _blame(case, outputs, clock)
    raise infeasible(case, reasons or ["no schedule keeps every rule"] * is_proven, is_proven)


def _known_to_layer_1(case: Case) -> Candidate | None:
    """A plan may leave so few schedules that no search finds one again."""
    power = case.plan.followed_by if case.plan and case.is_committed else None
    if power is None or power.shape != (case.period_count, len(case.fleet)):
        return None
    known = Candidate(DispatchProblem(case), power)
    return known if known.is_feasible else None


def _blame(case: Case, outputs: Array, clock: Clock) -> list[str]:
    """Which period and which limit stand in the way, and by how much."""
    for rules in (*SUSPECTS, EVERY_SOFT_RULE, LAST_SUSPECTS):
        if not clock.can_build(slack_model_size(case)):
            break
        model = slack_model(case, rules)
        release_cap_margin(model)
        is_solved = model.soft_rows and list(relinearised(model, case, outputs, clock))
        if is_solved and (broken := broken_rows(model, SEARCH)):
            return [_describe(case, model, *row) for row in broken]
    return []


def _describe(case: Case, model: Model, rule: str, index: Any, amount: float) -> str:
    size = f"{abs(amount):.6g}"
    if rule == "emission_cap":
        return f"the emission cap of {case.emission_cap:.8g} is {size} below what can be reached"
    if rule == "final_energy":
        return f"period {case.periods[-1]}: {index} ends {size} MWh short of its energy_final"
    *subject, period = index if isinstance(index, tuple) else (index,)
    if rule in ZONES:
        cause = f"{subject[0]} would have to run {size} MW {_off_segments(case, model, index)}"
    elif subject:
        if rule == "ramp_limit":
            rule = "ramp_up_limit" if amount > 0 else "ramp_down_limit"
        cause = f"{subject[0]} {UNIT_FAULTS[rule].format(size)}"
    elif rule == "reserve_requirement":
        cause = f"spinning reserve is {size} MW short"
    else:
        cause = f"supply is {size} MW {'above the load' if amount > 0 else 'short'}"
    return f"period {case.periods[period - 1]}: {cause}"


def _off_segments(case: Case, model: Model, index: tuple[str, int]) -> str:
    output, gaps = model.power[index].value, case.fleet.gaps(case.fleet.names.index(index[0]))
    low, high = min(gaps, key=lambda gap: max(gap[0] - output, output - gap[1]))
    return f"inside its prohibited zone {low:g}-{high:g}"
