"""A case to first order around a schedule, written from the manual and sharing no model with ours.

The commitment is held, and each unit keeps to its segment and its side of each zone.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

import hdeed_opt as hd
from benchmarks.audit.cases import Drawn
from benchmarks.audit.linear import Affine, Lp, Unsettled
from benchmarks.audit.unit_rows import available, curve_rows, minimum, stated, zones
from hdeed_opt.core.arrays import Array

TOLERANCE = 1e-6  # MW
PLAN, TRADE, SHED = "the renewable plan", "the grid's trade", "the load that is shed"
DIRECTIONS = "the direction of each store and of the grid"


class Tangent(Lp):
    """The first variables are the load of each period, and then the cap. They do not move.

    An output with a curve moves by its `reaches` at most, since a tangent holds only nearby.
    """

    def __init__(
        self,
        drawn: Drawn,
        point: Mapping[str, Array],
        held: Collection[str],
        step: float,
        reaches: Mapping[tuple[str, int], float],
    ) -> None:
        super().__init__(step)
        self.case = case = drawn.case
        self.point, self.held, self.reaches = point, held, reaches
        self.columns: dict[str, list[Affine]] = defaultdict(list)
        self.curved: dict[tuple[str, int], int] = {}  # the variable of each such output
        self.opposed: list[tuple[Affine, Affine]] = []  # flows that may not run together
        self.cost = self.emission = Affine()  # for an hour of each period
        self.is_convex = True

        loads = [self.variable(load, reach=0) for load in case.load]
        cap = self.variable(case.emission_cap or 0.0, reach=0)
        spares = [self._add_unit(unit) for unit in case.units.itertuples()]
        for period, load in enumerate(loads):
            outputs = [self.columns[name][period] for name in case.unit_names]
            supply = self._add_plants(period) + self._add_market(period, load)
            self.equal(sum(outputs) + supply - self._loss(outputs), load)
            if case.reserve:
                share = case.reserve.share
                needed = case.reserve_required[period] if share is None else share * load
                self.at_most(needed, sum(own[period] for own in spares))
        for store in case.storage:
            self._add_energy(store)
        for rule in drawn.rules:
            self.at_most(0 if rule.variable == "is_on" else rule.excess(self.columns), 0)
        if case.emission_cap is not None:
            self.at_most(case.period_hours * self.emission, cap)
        self.objective = case.period_hours * _weighted(case, self.cost, self.emission)

    def _flow(self, name: str, low: float, high: Any, is_held: bool = False) -> Affine:
        value = self.point[name][len(self.columns[name])]
        self.columns[name].append(flow := Affine(value) if is_held else self.variable(value))
        self.at_most(low, flow)
        self.at_most(flow, high)
        return flow

    def _oppose(self, forward: Affine, back: Affine) -> None:
        self.opposed.append((forward, back))
        for one, other in ((forward, back), (back, forward)):
            if DIRECTIONS in self.held and one.value > TOLERANCE:
                self.at_most(other, 0)

    def _add_unit(self, unit: Any) -> list[Any]:
        """Returns its reserve in each period."""
        case, rows, spares = self.case, curve_rows(self.case, unit), []
        states = self.point.get(f"{unit.name}_on", np.ones(case.period_count))
        on = [stated(unit, "initial_hours", 1) > 0, *states, True]
        up, down = (stated(unit, name, math.inf) for name in ("ramp_up", "ramp_down"))
        for period, derated in enumerate(available(case, unit)):
            was_on, is_on, stays_on = on[period : period + 3]
            output = self._flow(unit.name, 0, derated, is_held=not is_on)
            spares.append(0.0)
            if not is_on:
                continue
            self._add_curves(unit, _segment(case, rows, output.value), period)
            for low, high in zones(unit):
                self.at_most(*((output, low) if 2 * output.value < low + high else (high, output)))
            tops = [math.inf if was_on else stated(unit, "start_limit", math.inf)]
            tops += [math.inf if stays_on else stated(unit, "stop_limit", math.inf)]
            if was_on and (period or not np.isnan(unit.p_initial)):
                before = self.columns[unit.name][-2] if period else unit.p_initial
                tops += [before + case.period_hours * up] if up < math.inf else []
                self.at_most(-case.period_hours * down, output - before)
            for top in tops:
                self.at_most(output, top)
            if case.reserve:
                quick = [up * case.reserve.response_minutes / 60]
                quick = [top - output for top in tops] if case.reserve.within_ramps else quick
                rooms = [min(unit.p_max, derated) - output, *quick]
                spares[-1] = self.variable(min(getattr(room, "value", room) for room in rooms))
                for room in rooms:
                    self.at_most(spares[-1], room)
        return spares

    def _add_curves(self, unit: Any, row: Any, period: int) -> None:
        output = self.columns[unit.name][period]
        self.at_most(row.p_min, output)
        self.at_most(output, row.p_max)
        self.cost += output.tangent(*_cost(row, output.value))
        self.emission += output.tangent(*_emission(row, output.value))
        if row.valve_amplitude:  # the greater of two tangents, which has the valve point's corner
            frequency, height = row.valve_frequency, row.valve_amplitude
            angle = frequency * (output.value - row.p_min)
            wave = output.tangent(math.sin(angle) / frequency, math.cos(angle))
            ripple = self.variable(abs(wave.value))
            self.at_most(wave, ripple)
            self.at_most(-1 * wave, ripple)
            self.cost += abs(height * frequency) * ripple
        bends = -abs(row.valve_amplitude), row.cost_quadratic
        bends += row.emission_quadratic, row.emission_exp_scale
        self.is_convex &= min(bends) >= 0
        if any(bends) or self.case.loss_b is not None:
            (variable,) = output.slopes
            self.curved[unit.name, period] = variable
            self.reach[variable] = self.reaches.get((unit.name, period), self.step)

    def _loss(self, outputs: list[Affine]) -> Any:
        case = self.case
        loss = case.loss_b00 + sum(
            b * own for b, own in zip(case.loss_b0 or (), outputs, strict=False)
        )
        if case.loss_b is not None:
            self.is_convex = False
            power = np.array([output.value for output in outputs])
            slopes = (case.loss_b + case.loss_b.T) @ power
            loss += sum(map(Affine.__mul__, outputs, slopes)) - power @ case.loss_b @ power
        return loss

    def _add_plants(self, period: int) -> Affine:
        case, is_held = self.case, PLAN in self.held
        supply = from_grid = may_draw = Affine()
        for plant, forecast in zip(case.renewables, case.available[period], strict=True):
            sent = self._flow(plant.name, 0, math.inf, is_held)
            stored = self._flow(f"{plant.name}_stored", 0, math.inf, is_held)
            self.at_most(sent + stored, forecast)
            self.at_most(minimum(case, plant, period), sent + stored)
            self.cost += plant.cost * sent - plant.curtailment_cost * (sent + stored)
            supply, from_grid = supply + sent, from_grid - stored
        for store in case.storage:
            most_in, most_out = store.flow_limits(case.strategy)
            charge = self._flow(f"{store.name}_charge", 0, most_in, is_held)
            discharge = self._flow(f"{store.name}_discharge", 0, most_out, is_held)
            self._oppose(charge, discharge)
            self.cost += store.cost * (charge + discharge)
            supply, from_grid = supply + discharge, from_grid + charge
            may_draw += float(store.grid_charging) * charge
        self.at_most(0, from_grid)
        self.at_most(from_grid, may_draw)
        return supply - from_grid

    def _add_market(self, period: int, load: Affine) -> Affine:
        case, supply = self.case, Affine()
        if grid := case.grid:
            bought = self._flow("grid_import", 0, grid.import_max, TRADE in self.held)
            sold = self._flow("grid_export", 0, grid.export_max, TRADE in self.held)
            self._oppose(bought, sold)
            buying, selling = (prices[period] for prices in case.grid_prices)
            self.cost += buying * bought - selling * sold
            self.emission += grid.import_emission * bought
            supply += bought - sold
        if case.shedding_cost is not None:
            shed = self._flow("unserved", 0, load, SHED in self.held)
            self.cost += case.shedding_cost * shed
            supply += shed
        return supply

    def _add_energy(self, store: Any) -> None:
        case, hours = self.case, self.case.period_hours
        limits = store.planning_range(case.storage_margin)
        levels = [self._flow(f"{store.name}_energy", *limits, PLAN in self.held) for _ in case.load]
        first = levels[-1] if store.cyclic else store.energy_initial
        for period, (before, after) in enumerate(pairwise([first, *levels])):
            gain = store.charge_efficiency * self.columns[f"{store.name}_charge"][period]
            drawn = self.columns[f"{store.name}_discharge"][period]
            gain -= 1 / store.discharge_efficiency * drawn
            self.equal(after, (1 - store.self_discharge) ** hours * before + hours * gain)
        self.at_most(store.final_floor, levels[-1])
        self.cost -= store.energy_value / hours * (levels[-1] - first)


def _weighted(case: hd.Case, cost: Any, emission: Any) -> Any:
    per_emission = case.emission_scale * (1 - case.weight) + case.weight * case.carbon_price
    return case.weight * cost + per_emission * emission


def _cost(row: Any, power: float) -> tuple[float, float]:
    """The value and the slope, without the ripple."""
    value = row.cost_constant + row.cost_linear * power + row.cost_quadratic * power**2
    return value, row.cost_linear + 2 * row.cost_quadratic * power


def _emission(row: Any, power: float) -> tuple[float, float]:
    steep = row.emission_exp_scale * math.exp(row.emission_exp_rate * power)
    value = row.emission_constant + row.emission_linear * power + row.emission_quadratic * power**2
    slope = row.emission_linear + 2 * row.emission_quadratic * power
    return value + steep, slope + row.emission_exp_rate * steep


def _segment(case: hd.Case, rows: list[Any], power: float) -> Any:
    """Where two meet, the one with the lower objective applies."""

    def objective(row: Any) -> float:
        ripple = abs(row.valve_amplitude * math.sin(row.valve_frequency * (power - row.p_min)))
        return _weighted(case, _cost(row, power)[0] + ripple, _emission(row, power)[0])

    near = [row for row in rows if row.p_min - TOLERANCE <= power <= row.p_max + TOLERANCE]
    near.sort(key=objective)
    if not near or any(math.isclose(*map(objective, two), rel_tol=1e-6) for two in pairwise(near)):
        raise Unsettled("an output has no one segment")
    return near[0]
