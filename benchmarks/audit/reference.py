"""SCIP on the true nonlinear problem, written from the manual and sharing no model with ours.

Every rule is loosened by most of the checker's tolerance, so that SCIP finds the schedules that
lean on it. Only what `hd.check` then accepts is used, so SCIP itself need not be trusted.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import pyscipopt as scip

import hdeed_opt as hd
from benchmarks.audit.cases import Drawn
from benchmarks.audit.unit_rows import available, curve_rows, minimum, start_cost, stated, zones

SLACK = 8e-7
SECONDS = 1


class _Model:
    def __init__(self, case: hd.Case, slack: float) -> None:
        self.case, self.slack, self.scip = case, slack, scip.Model()
        self.columns: dict[str, list[Any]] = defaultdict(list)
        self.cost = self.emission = self.one_off_cost = scip.Expr()
        self.states: dict[str, list[Any]] = {}  # 1 or 0, from the period before the first

    def column(self, name: str, low: float, high: float | None) -> Any:
        most = None if high is None else high + self.slack
        variable = self.scip.addVar(lb=low - self.slack, ub=most)
        self.columns[name].append(variable)
        return variable

    def at_most(self, left: Any, right: Any) -> None:
        self.scip.addCons(scip.Expr() + left - right <= self.slack)

    def equal(self, left: Any, right: Any) -> None:
        self.at_most(left, right)
        self.at_most(right, left)

    def above(self, *expressions: Any) -> Any:
        variable = self.scip.addVar(lb=None)
        for expression in expressions:
            self.scip.addCons(variable >= expression)
        return variable

    def one_way(self, forward: Any, most_forward: float, back: Any, most_back: float) -> None:
        is_forward = self.scip.addVar(vtype="B")
        self.at_most(forward, most_forward * is_forward)
        self.at_most(back, most_back * (1 - is_forward))


def solve_with_scip(drawn: Drawn, plan: pd.DataFrame | None) -> list[pd.DataFrame]:
    """SCIP's best schedules. `plan` is a schedule whose renewables, storage and trade are held.

    SCIP works in dollars and MW, so that a scale cannot trouble it as it may trouble us.
    """
    scale, case = drawn.scale, drawn.unscaled_case
    model = _Model(case, SLACK / scale.power)
    for unit in case.units.itertuples():
        _add_commitment(model, unit)
    for period, load in enumerate(case.load):
        outputs = [_add_unit(model, unit, period) for unit in case.units.itertuples()]
        loss = case.loss_b00 + scip.quicksum(
            b0 * output for b0, output in zip(case.loss_b0 or (), outputs, strict=False)
        )
        for (i, j), b in np.ndenumerate([] if case.loss_b is None else case.loss_b):
            loss += float(b) * outputs[i] * outputs[j]
        supply = 0 if case.is_thermal_only else _add_supply(model, period)
        model.equal(scip.quicksum(outputs) + supply - loss, float(load))
        if case.reserve:
            _add_reserve(model, outputs, period)
    for store in case.storage:
        _add_energy_balance(model, store)
    hours = case.period_hours
    if case.emission_cap is not None:
        model.scip.addCons(hours * model.emission <= case.emission_cap + SLACK)
    held = [] if plan is None else [name for name in model.columns if name not in case.fleet.names]
    for name in held:
        for variable, value in zip(model.columns[name], plan[name], strict=True):
            model.scip.addCons(variable == value / scale.power)
    columns = model.columns | {f"{name}_on": own[1:] for name, own in model.states.items()}
    for rule in drawn.rules:
        model.scip.addCons(scale.inverse.rule(rule).excess(columns) <= 0)

    emission_weight = case.emission_scale * (1 - case.weight)
    cost = model.cost + case.carbon_price * model.emission
    running = hours * (case.weight * cost + emission_weight * model.emission)
    model.scip.setObjective(running + case.weight * model.one_off_cost)
    model.scip.hideOutput()
    model.scip.setParams({"limits/time": SECONDS, "limits/gap": 1e-7, "numerics/feastol": 1e-7})
    try:
        model.scip.optimize()
    except Exception:  # SCIP gives up on numerical trouble with a plain Exception
        return []
    tables = (
        pd.DataFrame({name: [found[item] for item in own] for name, own in columns.items()})
        for found in model.scip.getSols()[:5]
    )
    return [scale.schedule(table).assign(**{name: plan[name] for name in held}) for table in tables]


def _add_commitment(model: _Model, unit: Any) -> None:
    """List every sequence of on and off that the unit's rules allow, and choose one."""
    case, initial = model.case, stated(unit, "initial_hours", math.inf)
    states = (0, 1) if stated(unit, "committable") else (1,)
    choices = [states if most else (0,) for most in available(case, unit)]
    chosen = {}
    for sequence in product(*choices):
        was_on, hours, cost = initial > 0, abs(initial), 0.0
        for is_on in sequence:
            if is_on != was_on:
                least = stated(unit, "min_up_hours" if was_on else "min_down_hours")
                cost += stated(unit, "stop_cost") if was_on else start_cost(case, unit, hours)
                cost, hours = cost if hours >= least - SLACK else math.inf, 0.0
            was_on, hours = is_on, hours + case.period_hours
        if cost < math.inf:
            chosen[sequence] = model.scip.addVar(vtype="B")
            model.one_off_cost = model.one_off_cost + cost * chosen[sequence]
    model.scip.addCons(scip.quicksum(chosen.values()) == 1)
    model.states[unit.name] = [float(initial > 0)]
    for period in range(case.period_count):
        model.states[unit.name].append(is_on := model.scip.addVar(vtype="B"))
        model.scip.addCons(is_on == scip.quicksum(own for on, own in chosen.items() if on[period]))


def _add_unit(model: _Model, unit: Any, period: int) -> Any:
    output, hours = model.column(unit.name, 0, unit.p_max), model.case.period_hours
    before = model.columns[unit.name][-2] if period else unit.p_initial
    was_on, is_on = model.states[unit.name][period : period + 2]
    large = 2 * max(unit.p_max, stated(unit, "p_initial"))
    model.at_most(output, min(available(model.case, unit)[period], large))
    model.at_most(output, stated(unit, "start_limit", large) + large * was_on)
    if period or not np.isnan(before):
        model.at_most(before, stated(unit, "stop_limit", large) + large * is_on)
        for step, limit in ((output - before, unit.ramp_up), (before - output, unit.ramp_down)):
            if not np.isnan(limit):
                model.at_most(step, hours * limit + large * (2 - was_on - is_on))
    for low, high in zones(unit):
        is_above = model.scip.addVar(vtype="B")
        model.at_most(output, low + unit.p_max * is_above)
        model.at_most(high * is_above, output)

    rows = curve_rows(model.case, unit)
    # A segment that is not chosen rests at its low end, where its curves are then taken off again.
    chosen, total = [model.scip.addVar(vtype="B") for _ in rows], scip.Expr()
    for row, is_chosen in zip(rows, chosen, strict=True):
        own = model.scip.addVar(lb=row.p_min, ub=row.p_max)
        model.scip.addCons(own <= row.p_min + (row.p_max - row.p_min) * is_chosen)
        total = total + own - row.p_min * (1 - is_chosen)
        _add_curves(model, row, own)
        model.cost = model.cost - _smooth_cost(row, row.p_min) * (1 - is_chosen)
        model.emission = model.emission - _emission(row, row.p_min, math.exp) * (1 - is_chosen)
    model.scip.addCons(scip.quicksum(chosen) == is_on)
    model.equal(output, total)
    return output


def _add_curves(model: _Model, row: Any, output: Any) -> None:
    model.cost = model.cost + model.above(_smooth_cost(row, output))
    if row.valve_amplitude:
        ripple = row.valve_amplitude * scip.sin(row.valve_frequency * (output - row.p_min))
        model.cost = model.cost + model.above(ripple, -ripple)
    model.emission = model.emission + model.above(_emission(row, output, scip.exp))


def _smooth_cost(row: Any, output: Any) -> Any:
    return row.cost_quadratic * output**2 + row.cost_linear * output + row.cost_constant


def _emission(row: Any, output: Any, exp: Any) -> Any:
    emitted = row.emission_quadratic * output**2 + row.emission_linear * output
    if row.emission_exp_scale:
        emitted = emitted + row.emission_exp_scale * exp(row.emission_exp_rate * output)
    return emitted + row.emission_constant


def _add_reserve(model: _Model, outputs: list[Any], period: int) -> None:
    response_hours, shortfalls = model.case.reserve.response_minutes / 60, []
    for unit, output in zip(model.case.units.itertuples(), outputs, strict=True):
        reach = [] if np.isnan(unit.ramp_up) else [-unit.ramp_up * response_hours]
        if model.case.reserve.within_ramps:
            reach = [output - top for top in _ramp_ceilings(model, unit, period)]
        most = min(unit.p_max, available(model.case, unit)[period])
        shortfalls.append(model.above(output - most * model.states[unit.name][period + 1], *reach))
    model.at_most(scip.quicksum(shortfalls), -float(model.case.reserve_required[period]))


def _ramp_ceilings(model: _Model, unit: Any, period: int) -> Iterator[Any]:
    """What output plus reserve may not pass. Each is out of reach unless its state applies."""
    was_on, is_on, stays_on = [*model.states[unit.name], 1.0][period : period + 3]
    before, large = model.columns[unit.name][-2] if period else unit.p_initial, 2 * unit.p_max
    yield stated(unit, "start_limit", large) + large * was_on
    yield stated(unit, "stop_limit", large) + large * stays_on
    if not np.isnan(unit.ramp_up) and (period or not np.isnan(before)):
        yield before + model.case.period_hours * unit.ramp_up + large * (2 - was_on - is_on)


def _add_supply(model: _Model, period: int) -> Any:
    case = model.case
    supply = from_grid = may_draw = scip.Expr()
    for plant, forecast in zip(case.renewables, case.available[period].tolist(), strict=True):
        sent, stored = (model.column(plant.name + end, 0, None) for end in ("", "_stored"))
        model.at_most(sent + stored, forecast)
        if least := minimum(case, plant, period):
            model.at_most(least, sent + stored)
        curtailed = forecast - sent - stored
        model.cost = model.cost + plant.cost * sent + plant.curtailment_cost * curtailed
        supply, from_grid = supply + sent, from_grid - stored
    for store in case.storage:
        charge, discharge = _add_store(model, store)
        supply, from_grid = supply + discharge, from_grid + charge
        may_draw = may_draw + float(store.grid_charging) * charge
    model.at_most(0, from_grid)
    model.at_most(from_grid, may_draw)
    if grid := case.grid:
        bought = model.column("grid_import", 0, grid.import_max)
        sold = model.column("grid_export", 0, grid.export_max)
        model.one_way(bought, grid.import_max, sold, grid.export_max)
        buying, selling = (float(prices[period]) for prices in case.grid_prices)
        model.cost = model.cost + buying * bought - selling * sold
        model.emission = model.emission + grid.import_emission * bought
        supply = supply + bought - sold
    if case.shedding_cost is not None:
        shed = model.column("unserved", 0, float(case.load[period]))
        model.cost, supply = model.cost + case.shedding_cost * shed, supply + shed
    return supply - from_grid


def _add_store(model: _Model, store: Any) -> tuple[Any, Any]:
    case = model.case
    charge = model.column(f"{store.name}_charge", 0, store.charge_max)
    discharge = model.column(f"{store.name}_discharge", 0, store.discharge_max)
    model.column(f"{store.name}_energy", *store.planning_range(case.storage_margin))
    if case.strategy == "no-storage":
        for flow in [discharge] if store.self_discharge else [charge, discharge]:
            model.scip.fixVar(flow, 0)
    model.one_way(charge, store.charge_max, discharge, store.discharge_max)
    model.cost = model.cost + store.cost * (charge + discharge)
    return charge, discharge


def _add_energy_balance(model: _Model, store: Any) -> None:
    hours = model.case.period_hours
    parts = [model.columns[f"{store.name}_{part}"] for part in ("charge", "discharge", "energy")]
    before = first = parts[2][-1] if store.cyclic else store.energy_initial
    for charge, discharge, energy in zip(*parts, strict=True):
        gain = charge * store.charge_efficiency - discharge / store.discharge_efficiency
        model.equal(energy, (1 - store.self_discharge) ** hours * before + hours * gain)
        before = energy
    model.at_most(store.final_floor, before)
    model.one_off_cost = model.one_off_cost - store.energy_value * (before - first)
