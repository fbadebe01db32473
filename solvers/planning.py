"""Layer 1: solve the plan's linear programme for the case's strategy."""

from typing import Any

import pyomo.environ as pyo

from hdeed_opt.core import limits
from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.errors import InfeasibleError, InputError, Problem
from hdeed_opt.core.plan import Plan
from hdeed_opt.core.screening import screen
from hdeed_opt.core.thermal import ThermalProblem
from hdeed_opt.models.indexing import Model, by_name_and_period, replace_component
from hdeed_opt.models.plan import renewable_model
from hdeed_opt.models.supply import add_one_way_flows, flows_both_ways, read_plan
from hdeed_opt.models.system import linearise, read_power
from hdeed_opt.models.thermal import add_zones
from hdeed_opt.solvers.feasibility import explain, least_broken_outputs, nearest_feasible
from hdeed_opt.solvers.highs import solve_model

MOST_ATTEMPTS = 30
FREE_ATTEMPTS = 3


def dispatch_renewables(case: Case, model: Model | None = None) -> Case:
    """Plan renewables and storage, and return the case with that plan fixed.

    `model` is the case's `renewable_model` with constraints of your own. It is solved in place.
    """
    case = case.with_plan(None)
    screen(case)
    if model is None and case.is_thermal_only:
        return case.with_plan(Plan.empty(case.period_count))
    if (size := len(case.fleet) * case.period_count) > limits.UNIT_PERIODS_LP:
        cause = f"{size:,} units times periods is above the limit of {limits.UNIT_PERIODS_LP:,}"
        raise InputError(Problem("window", f"{cause} for one plan; solve in shorter windows"))
    model = renewable_model(case) if model is None else model
    fleet = case.fleet
    for attempt in range(MOST_ATTEMPTS):
        if not _solve_one_way(model, case):
            _recover(model, case)
        planned, outputs = case.with_plan(read_plan(model)), read_power(model)
        # The first loss tangent is only a guess, which matters when the plan follows cost.
        is_rough = attempt == 0 and fleet.losses.is_quadratic and case.strategy != "stable"
        if not is_rough and nearest_feasible(ThermalProblem(planned), outputs) is not None:
            return planned
        linearise(model, case, outputs)
        if not is_rough and model.component("zones") is None:
            add_zones(model, case)
        if attempt >= FREE_ATTEMPTS:
            _limit_step(model, outputs, (fleet.p_max - fleet.p_min).max() / 2 ** (attempt - 2))
    raise InfeasibleError("no plan was found that the thermal units can follow", "no_schedule")


def _recover(model: Model, case: Case) -> None:
    """The LP has no solution. Is that the case's fault, the loss tangent's, or the user's?"""
    outputs, is_feasible = least_broken_outputs(case)
    if not is_feasible:
        raise explain(case)
    replace_component(model, "step_limit", pyo.ConstraintList())
    linearise(model, case, outputs)
    if not _solve_one_way(model, case):
        raise InfeasibleError("the case is feasible, but not with the constraints added to it")


def _limit_step(model: Model, outputs: Array, step: float) -> None:
    """Stop successive linearisations from jumping between equally good outputs."""
    last = by_name_and_period(model.units, outputs)

    def near(model: Model, unit: str, period: int) -> Any:
        return (-step, model.power[unit, period] - last[unit, period], step)

    replace_component(model, "step_limit", pyo.Constraint(model.units, model.periods, rule=near))


def _solve_one_way(model: Model, case: Case) -> bool:
    """An LP can profit by burning energy in a store. Only then are binaries worth their time."""
    if not _solve_strategy(model, case):
        return False
    if flows_both_ways(read_plan(model)) and model.component("is_charging") is None:
        add_one_way_flows(model, case)
        return _solve_strategy(model, case)
    return True


def _solve_strategy(model: Model, case: Case) -> bool:
    """Minimise each goal in turn, keeping what the earlier ones reached."""
    # A goal, and the share of its best value that later goals may give up.
    goals: list[tuple[Any, float]] = []
    if case.strategy == "stable":
        energy = -model.delivered_energy
        goals += [(energy, 1 - case.min_utilisation), (model.fluctuation, 0), (energy, 0)]
    if model.component("weighted_objective") is not None:
        goals.append((model.weighted_objective, 0))
    if case.storage or case.grid:
        goals.append((model.throughput, 0))

    own_goal = model.objective.expr
    model.goals_reached = pyo.ConstraintList()
    try:
        for number, (goal, allowance) in enumerate(goals):
            model.objective.expr = goal
            if not solve_model(model).has_solution:
                # Round-off can defeat a tie-break; the model then still holds the last solution.
                return number > 0
            best = pyo.value(goal)
            model.goals_reached.add(goal <= best + (allowance + 1e-11) * abs(best) + 1e-9)
        return True
    finally:
        model.objective.expr = own_goal
        model.del_component("goals_reached")
