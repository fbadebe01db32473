"""The ledger of costs by kind. Every total and every breakdown of a cost is read from it.

The models state the same costs again in Pyomo, so that each form checks the other.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.plan import Plan
from hdeed_opt.core.tolerance import TOLERANCE

HEADINGS = ("fuel", "starts and stops", "renewables, storage and trade", "load shed", "carbon")
FUEL, SWITCHING, SUPPLY, SHEDDING, CARBON = HEADINGS
# Each account is a factor, and entries to multiply by it: a heading and an amount for each period.
Ledger = list[tuple[float, list[tuple[str, Array]]]]


def _plan_ledger(case: Case, plan: Plan) -> tuple[Ledger, Array]:
    """Cost (2) and emission of all but the thermal units and the carbon price."""
    plants, (import_price, export_price) = case.renewables, case.grid_prices
    hourly = [
        (SUPPLY, plan.to_grid @ [plant.cost for plant in plants]),
        (SUPPLY, plan.curtailed(case.available) @ [plant.curtailment_cost for plant in plants]),
        (SUPPLY, (plan.charge + plan.discharge) @ [store.cost for store in case.storage]),
        (SUPPLY, plan.grid_import * import_price),
        (SUPPLY, -plan.grid_export * export_price),
        (SHEDDING, plan.unserved * (case.shedding_cost or 0.0)),
    ]
    credit = np.append(np.zeros(case.period_count - 1), final_energy_credit(case, plan.energy[-1]))
    emission = plan.grid_import * (case.grid.import_emission if case.grid else 0.0)
    return [(case.period_hours, hourly), (1.0, [(SUPPLY, -credit)])], case.period_hours * emission


def _ledger(case: Case, power: Array, plan: Plan, tolerance: float) -> tuple[Ledger, Array]:
    """The whole cost and emission."""
    planned, emission = _plan_ledger(case, plan)
    fuel, emitted = unit_rates(case, power, plan, tolerance)
    emission += case.period_hours * emitted.sum(axis=1)
    switching = switching_costs(case, plan).sum(axis=1)
    thermal = [(FUEL, case.period_hours * fuel.sum(axis=1)), (SWITCHING, switching)]
    return [*planned, (1.0, thermal), (case.carbon_price, [(CARBON, emission)])], emission


def _totals(ledger: Ledger, emission: Array) -> tuple[Array, Array]:
    accounts = (factor * sum(amount for _, amount in entries) for factor, entries in ledger)
    return np.asarray(sum(accounts)), emission


def plan_totals(case: Case, plan: Plan) -> tuple[Array, Array]:
    """Cost and emission in each period of all but the thermal units and the carbon price."""
    return _totals(*_plan_ledger(case, plan))


def period_totals(
    case: Case, power: Array, plan: Plan, tolerance: float = TOLERANCE
) -> tuple[Array, Array]:
    """Cost and emission in each period."""
    return _totals(*_ledger(case, power, plan, tolerance))


def cost_by_heading(case: Case, power: Array, plan: Plan) -> dict[str, float]:
    parts = dict.fromkeys(HEADINGS, 0.0)
    for factor, entries in _ledger(case, power, plan, TOLERANCE)[0]:
        for heading, amount in entries:
            parts[heading] += factor * float(amount.sum())
    return parts


def unit_rates(
    case: Case, power: Array, plan: Plan, tolerance: float = TOLERANCE
) -> tuple[Array, Array]:
    """[period, unit]: fuel cost and emission for an hour. A unit that is off has neither."""
    fleet, on = case.fleet, case.commitment(plan)
    fuel, emitted = fleet.cost(power, tolerance), fleet.emission(power, tolerance)
    return np.where(on, fuel, 0.0), np.where(on, emitted, 0.0)


def switching_costs(case: Case, plan: Plan | None) -> Array:
    """[period, unit]: the cost of each start and stop."""
    return case.fleet.switching.costs(case.commitment(plan))


def final_energy_credit(case: Case, final: Iterable[Any]) -> Any:
    """What the stores' gain in energy is worth. `final` may hold a model's variables."""
    return sum(
        store.energy_value * (last - store.energy_before(last))
        for store, last in zip(case.storage, final, strict=True)
        if store.energy_value
    )
