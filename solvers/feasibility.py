"""Find a feasible schedule with the slack model, or explain why there is none."""

from collections.abc import Iterator
from typing import Any

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.errors import InfeasibleError
from hdeed_opt.core.screening import infeasible, screen
from hdeed_opt.core.thermal import SOLVER_TOLERANCE, ThermalProblem
from hdeed_opt.models.indexing import Model
from hdeed_opt.models.slack import aim_at, broken_rows, slack_model
from hdeed_opt.models.system import proportional_outputs, read_power
from hdeed_opt.solvers.highs import solve_model
from hdeed_opt.solvers.repair import repair

MOST_LINEARISATIONS = 40
QUICKLY_CONFIRMED = 10_000  # units times periods
ZONES = ("below_zone", "above_zone")
# Softened in this order. The first that makes a schedule possible is named as the cause.
SUSPECTS = (("final_energy",), ("emission_cap",), ("reserve_requirement",), ZONES, ("ramp_limit",))
ALWAYS_SOLVABLE = ("balance", "final_energy", "emission_cap", "reserve_requirement", *ZONES)


def nearest_feasible(problem: ThermalProblem, outputs: Array | None = None) -> Array | None:
    """A feasible schedule near `outputs`, by repair if that is enough and by HiGHS if not."""
    case = problem.case.with_plan(problem.plan)
    start = proportional_outputs(case) if outputs is None else outputs
    for power in _approach(case, start):
        repaired = repair(problem, power[None])[0]
        for candidate in (repaired, power):
            if problem.is_feasible(candidate):
                return candidate
    return None


def feasible_schedule(problem: ThermalProblem, outputs: Array | None = None) -> Array:
    power = nearest_feasible(problem, outputs)
    if power is None:
        raise explain(problem.case.with_plan(problem.plan))
    return power


def confirm_feasible(case: Case) -> bool:
    """Raise InfeasibleError if no schedule exists. False if the case is too large to be sure."""
    screen(case)
    if len(case.fleet) * case.period_count > QUICKLY_CONFIRMED:
        return False
    if case.plan or case.is_thermal_only:
        feasible_schedule(ThermalProblem(case))
    elif not least_broken_outputs(case)[1]:
        raise explain(case)
    return True


def least_broken_outputs(case: Case) -> tuple[Array, bool]:
    """The outputs that come nearest to obeying every rule, and whether they do."""
    model = slack_model(case, ALWAYS_SOLVABLE)
    *_, power = _relinearised(model, case, proportional_outputs(case))
    return power, not broken_rows(model, SOLVER_TOLERANCE)


def explain(case: Case) -> InfeasibleError:
    """Say which period and which limit make the case infeasible, and by how much."""
    outputs, _ = least_broken_outputs(case)
    for rules in (*SUSPECTS, ALWAYS_SOLVABLE):
        model = slack_model(case, rules)
        if model.soft_rows and list(_relinearised(model, case, outputs)):
            broken = broken_rows(model, SOLVER_TOLERANCE)
            if reasons := [_describe(case, *row) for row in broken]:
                return infeasible(reasons)
    return InfeasibleError(
        "no schedule was found, though no single rule forbids one", "no_schedule"
    )


def _approach(case: Case, outputs: Array) -> Iterator[Array]:
    yield outputs
    yield from _relinearised(slack_model(case, ALWAYS_SOLVABLE), case, outputs)


def _relinearised(model: Model, case: Case, outputs: Array) -> Iterator[Array]:
    """Newton's method on the losses: solve, linearise at the solution, and solve again."""
    for _ in range(MOST_LINEARISATIONS):
        aim_at(model, case, outputs)
        if not solve_model(model, gap=1e-2).has_solution:
            return
        before, outputs = outputs, read_power(model)
        yield outputs
        is_linear = not case.fleet.losses.is_quadratic and case.emission_cap is None
        if is_linear or abs(outputs - before).max() < 1e-8:
            return


def _describe(case: Case, rule: str, index: Any, amount: float) -> str:
    size = f"{abs(amount):.6g}"
    if rule == "emission_cap":
        return f"the emission cap of {case.emission_cap:.8g} is {size} below what can be reached"
    if rule == "final_energy":
        return f"period {case.periods[-1]}: {index} ends {size} MWh short of its energy_final"
    *subject, period = index if isinstance(index, tuple) else (index,)
    if rule in ZONES:
        unit, low, high = subject
        cause = f"{unit} would have to run {size} MW inside its prohibited zone {low:g}-{high:g}"
    elif rule == "ramp_limit":
        limit = "ramp_up" if amount > 0 else "ramp_down"
        cause = f"{subject[0]} would have to exceed its {limit} limit by {size} MW"
    elif rule == "reserve_requirement":
        cause = f"spinning reserve is {size} MW short"
    else:
        cause = f"supply is {size} MW {'above the load' if amount > 0 else 'short'}"
    return f"period {case.periods[period - 1]}: {cause}"
