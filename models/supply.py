"""Renewables (11, 12), storage (13-16), the grid and shedding, with their cost (2).

Fixed or free, they define `supply[period]`, `plan_cost` and `plan_emission`.
"""

from typing import Any

import pyomo.environ as pyo

from hdeed_opt.core.case import Case
from hdeed_opt.core.costs import final_energy_credit, plan_totals
from hdeed_opt.core.parts import Grid
from hdeed_opt.core.plan import Plan
from hdeed_opt.models.indexing import Model, by_name_and_period, by_period


def _add_fixed_supply(model: Model, case: Case, plan: Plan) -> None:
    cost, emission = plan_totals(case, plan)
    model.supply = pyo.Param(model.periods, initialize=by_period(plan.supply))
    model.plan_cost = pyo.Param(initialize=float(cost.sum()))
    model.plan_emission = pyo.Param(initialize=float(emission.sum()))


def add_free_supply(model: Model, case: Case) -> None:
    _add_renewables(model, case)
    _add_storage(model, case)
    grid = case.grid or Grid()
    model.grid_import = pyo.Var(model.periods, bounds=(0, grid.import_max))
    model.grid_export = pyo.Var(model.periods, bounds=(0, grid.export_max))
    may_shed = by_period(case.load * (case.shedding_cost is not None))
    model.unserved = pyo.Var(model.periods, bounds=lambda _, period: (0, may_shed[period]))

    @model.Expression(model.periods)
    def delivered(model: Model, period: int) -> Any:
        sent = sum(model.to_grid[plant, period] for plant in model.renewables)
        discharged = sum(model.discharge[store, period] for store in model.stores)
        return sent + discharged - model.grid_charge[period]

    @model.Expression(model.periods)
    def supply(model: Model, period: int) -> Any:
        traded = model.grid_import[period] - model.grid_export[period]
        return model.delivered[period] + traded + model.unserved[period]

    import_price, export_price = map(by_period, case.grid_prices)

    def hourly_cost(period: int) -> Any:
        """Equation 2, trade with the grid, and load that is shed."""
        renewables = sum(
            plant.cost * model.to_grid[plant.name, period]
            + plant.curtailment_cost * model.curtailed[plant.name, period]
            for plant in case.renewables
        )
        storage = sum(
            store.cost * (model.charge[store.name, period] + model.discharge[store.name, period])
            for store in case.storage
        )
        bought = import_price[period] * model.grid_import[period]
        sold = export_price[period] * model.grid_export[period]
        shed = (case.shedding_cost or 0.0) * model.unserved[period]
        return renewables + storage + bought - sold + shed

    hours = case.period_hours
    imported = hours * pyo.quicksum(model.grid_import.values())
    running = hours * pyo.quicksum(map(hourly_cost, model.periods))
    final = [model.energy[store, model.periods.last()] for store in model.stores]
    model.plan_cost = pyo.Expression(expr=running - final_energy_credit(case, final))
    model.plan_emission = pyo.Expression(expr=grid.import_emission * imported)


def plan_objective(model: Model, case: Case) -> Any:
    """The plan's share of the objective (6)."""
    return case.weight * model.plan_cost + case.emission_weight * model.plan_emission


def add_supply(model: Model, case: Case) -> None:
    """Variables, unless the case has a plan."""
    if case.plan:
        _add_fixed_supply(model, case, case.plan)
    else:
        add_free_supply(model, case)


def _add_renewables(model: Model, case: Case) -> None:
    model.renewables = pyo.Set(initialize=[plant.name for plant in case.renewables])
    available = by_name_and_period(model.renewables, case.available)
    model.to_grid = pyo.Var(model.renewables, model.periods, domain=pyo.NonNegativeReals)
    model.to_storage = pyo.Var(model.renewables, model.periods, domain=pyo.NonNegativeReals)
    # A plant's minimum leaves only so much to curtail.
    most = by_name_and_period(model.renewables, case.available - case.minimum, case.minimum > 0)
    model.curtailed = pyo.Var(
        model.renewables,
        model.periods,
        domain=pyo.NonNegativeReals,
        bounds=lambda _, *at: (0, most.get(at)),
    )

    @model.Constraint(model.renewables, model.periods)
    def forecast(model: Model, plant: str, period: int) -> Any:
        """Equations 11 and 12."""
        used = model.to_grid[plant, period] + model.to_storage[plant, period]
        return used + model.curtailed[plant, period] == available[plant, period]


def _add_storage(model: Model, case: Case) -> None:
    """Equations 13 to 16."""
    stores = {store.name: store for store in case.storage}
    hours, last = case.period_hours, model.periods.last()
    model.stores = pyo.Set(initialize=list(stores))

    def variable(bounds: Any) -> Any:
        return pyo.Var(model.stores, model.periods, bounds=lambda _, name, __: bounds(stores[name]))

    model.charge = variable(lambda store: (0, store.flow_limits(case.strategy)[0]))
    model.discharge = variable(lambda store: (0, store.flow_limits(case.strategy)[1]))
    model.energy = variable(lambda store: store.planning_range(case.storage_margin))
    model.grid_charge = pyo.Var(model.periods, domain=pyo.NonNegativeReals)

    @model.Constraint(model.stores, model.periods)
    def energy_balance(model: Model, name: str, period: int) -> Any:
        store = stores[name]
        first = store.energy_before(model.energy[name, last])
        kept = store.retention(hours) * (first if period == 1 else model.energy[name, period - 1])
        gained = store.charge_efficiency * model.charge[name, period]
        spent = model.discharge[name, period] / store.discharge_efficiency
        return model.energy[name, period] == kept + hours * (gained - spent)

    @model.Constraint(model.stores)
    def final_energy(model: Model, name: str) -> Any:
        return model.energy[name, last] >= stores[name].final_floor

    @model.Constraint(model.periods)
    def charging_source(model: Model, period: int) -> Any:
        stored = sum(model.to_storage[plant, period] for plant in model.renewables)
        charged = sum(model.charge[name, period] for name in stores)
        return charged == stored + model.grid_charge[period]

    @model.Constraint(model.periods)
    def grid_charging_allowed(model: Model, period: int) -> Any:
        allowed = (model.charge[name, period] for name in stores if stores[name].grid_charging)
        return model.grid_charge[period] <= sum(allowed)


def add_one_way_flows(model: Model, case: Case) -> None:
    """Binaries against charging while discharging, and against importing while exporting."""
    stores = {store.name: store for store in case.storage}
    model.is_charging = pyo.Var(model.stores, model.periods, domain=pyo.Binary)

    @model.Constraint(model.stores, model.periods)
    def charge_direction(model: Model, name: str, period: int) -> Any:
        charging = model.is_charging[name, period]
        return model.charge[name, period] <= stores[name].charge_max * charging

    @model.Constraint(model.stores, model.periods)
    def discharge_direction(model: Model, name: str, period: int) -> Any:
        charging = model.is_charging[name, period]
        return model.discharge[name, period] <= stores[name].discharge_max * (1 - charging)

    if grid := case.grid:
        model.is_importing = pyo.Var(model.periods, domain=pyo.Binary)

        @model.Constraint(model.periods)
        def import_direction(model: Model, period: int) -> Any:
            return model.grid_import[period] <= grid.import_max * model.is_importing[period]

        @model.Constraint(model.periods)
        def export_direction(model: Model, period: int) -> Any:
            return model.grid_export[period] <= grid.export_max * (1 - model.is_importing[period])
