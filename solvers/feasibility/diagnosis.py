"""Where the local search finds no schedule: prove that none exists, and name the rule to blame."""

from collections.abc import Iterator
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
from hdeed_opt.models.support.constraint_table import CONSTRAINTS, ZONES
from hdeed_opt.models.support.sizes import exact_model_fits, exact_model_size, slack_model_size
from hdeed_opt.models.support.slack import SOFT_RULES, broken_rows, slack_model
from hdeed_opt.models.support.tolerances import release_cap_margin
from hdeed_opt.models.support.values import read_outputs
from hdeed_opt.solvers.backend.highs import solve_model
from hdeed_opt.solvers.feasibility.nearest import Candidate, least_broken, relinearised
from hdeed_opt.solvers.run.clock import UNLIMITED, Clock, out_of_time

QUICKLY_CONFIRMED = 10_000  # units times periods
PROOF_ROUNDS = 12
PROOF_NODES = 1000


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
    # Minimise emission alone: it has no valve points, and steers toward meeting a cap. Where two
    # segments meet, the model admits both, so it is still a relaxation.
    clean = case.with_plan(None).replace(weight=0, emission_scale=1).with_plan(case.plan)
    partition, is_proven = Partition(clean), False
    partition.make_exact_at(outputs)
    for model in _exact_models(clean, partition, clock):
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


def _exact_models(case: Case, partition: Partition, clock: Clock) -> Iterator[Model]:
    """A model of the partition as it stands at each step, for as long as that fits in memory."""
    for _ in range(PROOF_ROUNDS):
        pieces = partition.pieces()
        if not exact_model_fits(case, pieces, partition.cut_points):
            return
        if not clock.can_build(exact_model_size(case, pieces, partition.cut_points)):
            raise out_of_time()
        yield build_exact_model(case, pieces, partition.cut_points)


def _known_to_layer_1(case: Case) -> Candidate | None:
    """Layer 1's own outputs. A plan may leave so few schedules that no search finds another."""
    power = case.plan.followed_by if case.plan and case.is_committed else None
    if power is None or power.shape != (case.period_count, len(case.fleet)):
        return None
    known = Candidate(DispatchProblem(case), power)
    return known if known.is_feasible else None


def _blame(case: Case, outputs: Array, clock: Clock) -> list[str]:
    """Which period and which limit stand in the way, and by how much."""
    for rules in _suspects():
        if not clock.can_build(slack_model_size(case)):
            break
        model = slack_model(case, rules)
        release_cap_margin(model)
        is_solved = model.soft_rows and list(relinearised(model, case, outputs, clock))
        if is_solved and (broken := broken_rows(model, SEARCH)):
            return [_describe(case, model, *row) for row in broken]
    return []


def _suspects() -> Iterator[list[str]]:
    """What to soften: each suspect in turn, then the soft rules, then all that can be blamed."""
    for turn in sorted({rule.suspect for rule in CONSTRAINTS.values() if rule.suspect}):
        yield [name for name, rule in CONSTRAINTS.items() if rule.suspect == turn]
    yield SOFT_RULES
    yield [name for name, rule in CONSTRAINTS.items() if rule.blame]


def _describe(case: Case, model: Model, name: str, index: Any, amount: float) -> str:
    rule, size = CONSTRAINTS[name], f"{abs(amount):.6g}"
    blame = rule.blame if amount > 0 else rule.blame_if_low or rule.blame
    match index:
        case (unit, period):
            zone = _nearest_zone(case, model, unit, period) if name == ZONES else None
            cause = f"{unit} would have to {blame.format(size=size, zone=zone)}"
        case str():  # a store, at the end
            period, cause = case.period_count, blame.format(size=size, name=index)
        case None:  # the whole horizon
            return blame.format(size=size, cap=case.emission_cap)
        case period:
            cause = blame.format(size=size)
    return f"period {case.periods[period - 1]}: {cause}"


def _nearest_zone(case: Case, model: Model, unit: str, period: int) -> str:
    output, gaps = model.power[unit, period].value, case.fleet.gaps(case.fleet.names.index(unit))
    low, high = min(gaps, key=lambda gap: max(gap[0] - output, output - gap[1]))
    return f"{low:g}-{high:g}"
