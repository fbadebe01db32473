"""Finish a schedule with small LPs around it, and read marginal prices from their duals."""

import numpy as np
import pandas as pd

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.evaluation import evaluate
from hdeed_opt.core.thermal import ThermalProblem
from hdeed_opt.models.local import local_model, pinned_model
from hdeed_opt.models.supply import read_plan
from hdeed_opt.models.system import read_power
from hdeed_opt.solvers.feasibility import nearest_feasible
from hdeed_opt.solvers.highs import solve_model
from hdeed_opt.solvers.repair import repair
from hdeed_opt.solvers.request import Extension
from hdeed_opt.solvers.run import Run

MOST_STEPS = 6
SECONDS_TO_BUILD = 6e-4  # a model, per unit and period; building cannot be cut short


def seconds_for_a_model(run: Run) -> float:
    periods, units = run.problem.shape
    return SECONDS_TO_BUILD * periods * units


def has_time_for_a_model(run: Run) -> bool:
    return not run.interrupted and run.time_left() > seconds_for_a_model(run)


def offer_repaired(
    run: Run, problem: ThermalProblem, outputs: Array, extend: Extension | None = None
) -> bool:
    """Offer a model's solution to the run once it truly balances."""
    power = repair(problem, outputs[None])[0]
    if problem is not run.problem and not evaluate(problem.case, power, problem.plan).feasible:
        return False
    if extend:
        model = pinned_model(problem.case.with_plan(problem.plan), power)
        extend(model)
        if not solve_model(model).has_solution:
            return False
    return run.offer(power, problem)


def polish(run: Run, outputs: Array, joint: bool = False, extend: Extension | None = None) -> None:
    """Step from `outputs` toward the best schedule on the same valve arcs and between zones."""
    problem, before = run.problem, np.inf
    for _ in range(MOST_STEPS):
        if not has_time_for_a_model(run):
            return
        model = local_model(problem.case.with_plan(None if joint else problem.plan), outputs)
        if extend:
            extend(model)
        if not solve_model(model, time_limit=run.time_left()).has_solution:
            return
        outputs = read_power(model)
        if joint:
            problem = ThermalProblem(problem.case.with_plan(read_plan(model)))
        offer_repaired(run, problem, outputs, extend)
        objective = float(problem.objective(outputs))
        if abs(before - objective) <= 1e-8 * abs(objective):
            break
        before = objective
    # Tangents leave the last step a hair over an emission cap, or short of the reserve.
    is_near_miss = before < run.objective - 1e-9 * abs(before) and has_time_for_a_model(run)
    if is_near_miss and (mended := nearest_feasible(problem, outputs)) is not None:
        offer_repaired(run, problem, mended, extend)


def read_prices(run: Run, extend: Extension | None = None) -> None:
    """Put on the run what one more MWh of load, and a cap looser by one, are worth."""
    assert run.power is not None
    case, fleet = run.problem.case, run.fleet
    model = local_model(case.with_plan(run.problem.plan), run.power)
    if extend:
        extend(model)
    outcome = solve_model(model)
    if outcome.status != "optimal" or outcome.duals is None:
        return
    duals = outcome.duals
    prices = [duals[row] / case.period_hours + 0.0 for row in model.balance.values()]
    run.prices = pd.Series(prices, index=case.periods, name="price")
    if case.emission_cap is not None:
        run.emission_price = 0.0 - duals[model.emission_cap]
    held = [
        *([] if case.is_thermal_only else ["the renewable plan"]),
        *(["each unit's valve arc"] if run.problem.curves.amplitude.any() else []),
        *(["each unit's side of its zones"] if fleet.has_zones else []),
    ]
    run.price_basis = f"held fixed: {', '.join(held) or 'nothing'}"
    if case.weight < 1:
        run.price_basis += "; prices are of the weighted objective, not of cost alone"
