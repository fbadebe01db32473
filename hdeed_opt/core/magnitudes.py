"""What counts as a large or a small amount in a case, whatever its units of money and power."""

import numpy as np

from hdeed_opt.core.case import Case
from hdeed_opt.core.dispatch_problem import objective_curves

NEAR_ZERO = 1e-3  # of what the load would cost at the usual price


def usual_price(case: Case) -> float:
    """The median of the case's prices: what a MW for one period typically adds to the objective."""
    segments, grid = case.fleet.segments, case.grid_prices if case.grid else ()
    curves = objective_curves(case)
    slopes = curves.slope((segments.low + segments.high) / 2)
    costs = [cost for plant in case.renewables for cost in (plant.cost, plant.curtailment_cost)]
    costs += [cost for store in case.storage for cost in (store.cost, store.energy_value)]
    costs += [case.shedding_cost or 0.0, *(abs(prices).mean() for prices in grid)]
    imported = case.emission_weight * (case.grid.import_emission if case.grid else 0.0)
    others = case.period_hours * np.append(case.weight * np.array(costs), imported)
    prices = abs(np.append(slopes, others))
    return float(np.median(prices[prices > 0])) if prices.any() else 0.0


def near_zero(case: Case) -> float:
    """An objective that is smaller than this is no measure for a gap."""
    megawatts = max(float(abs(case.load).sum()), float(case.fleet.p_max.sum()))
    return NEAR_ZERO * usual_price(case) * (megawatts or 1.0)
