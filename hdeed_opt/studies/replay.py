"""Replay a schedule against what really happened, one period at a time, with no look-ahead.

The stores correct the delivery first, then the thermal units that the schedule has on. What is
still short goes unserved, and what is still over is curtailed, down to the renewables'
minimums. Arrays have the scenarios on their first axis.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.costs import period_totals
from hdeed_opt.core.evaluation import initial_energies
from hdeed_opt.core.plan import Plan
from hdeed_opt.core.result import Result
from hdeed_opt.core.schedule import from_table
from hdeed_opt.solvers.feasibility.repair import repair_period

HOURLY_CORRELATION = 0.8


@dataclass(frozen=True, eq=False)
class Scenarios:
    available: Array  # [scenario, period, renewable], MW of all devices
    load: Array  # by period


def draw_scenarios(case: Case, error: float, count: int, seed: int) -> Scenarios:
    """Each forecast times 1 + error z, where z is a standard normal first-order autoregression."""
    shocks = np.random.default_rng(seed).standard_normal((count, *case.available.shape))
    memory = HOURLY_CORRELATION**case.period_hours
    for period in range(1, case.period_count):
        fresh = np.sqrt(1 - memory**2) * shocks[:, period]
        shocks[:, period] = memory * shocks[:, period - 1] + fresh
    return Scenarios(case.available * np.maximum(1 + error * shocks, 0), case.load)


def replay(result: Result, scenarios: Scenarios) -> pd.DataFrame:
    """A row of totals for each scenario."""
    case, hours = result.case, result.case.period_hours
    _, plan = from_table(case, result.schedule)
    curtailment_costs = [plant.curtailment_cost for plant in case.renewables]
    outcomes = simulate(result, scenarios)
    rows = []
    for available, (power, actual) in zip(scenarios.available, outcomes, strict=True):
        cost, emission = (total.sum() for total in period_totals(case, power, actual))
        surplus = actual.supply + case.fleet.net_output(power) - scenarios.load
        rows.append(
            {
                "deviation": np.sqrt(np.mean((actual.delivered - plan.delivered) ** 2)).round(9),
                "fluctuation": actual.delivered.std(),
                "unserved": hours * actual.unserved[actual.unserved >= 1e-6].sum(),
                "surplus": hours * surplus[surplus >= 1e-6].sum(),
                "curtailed": hours * actual.curtailed(available).sum(),
                # The totals price curtailment against the forecast.
                "cost": cost + hours * ((available - case.available) @ curtailment_costs).sum(),
                "emission": emission,
                "final_energy": actual.energy[-1].sum(),
            }
        )
    return pd.DataFrame(rows)


def simulate(result: Result, scenarios: Scenarios) -> list[tuple[Array, Plan]]:
    """The thermal outputs and the flows that each scenario leads to."""
    case, fleet, count = result.case, result.case.fleet, len(scenarios.available)
    planned_power, plan = from_table(case, result.schedule)
    forecast = case.available
    energy = np.tile(initial_energies(case, plan), (count, 1))
    windows, power = case.envelope(plan).period_limits(count), np.tile(fleet.p_initial, (count, 1))
    steps = []
    for period, (load, window) in enumerate(zip(scenarios.load, windows, strict=True)):
        now = plan[period : period + 1]
        planned_use = (now.to_grid + now.to_storage)[0]
        used = _renewable_output(scenarios.available[:, period], forecast[period], planned_use)
        intake, energy = _correct_with_stores(case, now, used.sum(axis=1), energy)
        delivered = used.sum(axis=1) - intake.sum(axis=1)

        low, high = window.after(power.T)
        power = np.tile(planned_power[period], (count, 1))
        demand = load - delivered - (now.grid_import - now.grid_export)
        # Power to spare goes first to any load that the plan would have shed.
        shed = np.clip(demand - fleet.net_output(planned_power[period]), 0, now.unserved.clip(0))
        repair_period(fleet, power.T, low, high, demand - shed)
        short = demand - fleet.net_output(power)

        charge, discharge = intake.clip(0), (-intake).clip(0)
        stored = _stored_output(case, now, used, charge)
        sent = used - stored
        least = np.minimum(case.minimum[period], scenarios.available[:, period])
        sent -= _share(sent - (least - stored).clip(0, sent), (-short).clip(0))
        step = {"to_grid": sent, "to_storage": stored, "charge": charge, "discharge": discharge}
        steps.append(step | {"energy": energy, "unserved": short.clip(0), "power": power})
    changed = {name: np.stack([step[name] for step in steps], axis=1) for name in steps[0]}
    power = changed.pop("power")
    return [
        (power[k], replace(plan, **{name: values[k] for name, values in changed.items()}))
        for k in range(count)
    ]


def _share(room: Array, total: Array) -> Array:
    """As much of `total` as fits, spread over the columns in proportion to their `room`."""
    whole = room.sum(axis=1)
    return room * (np.minimum(total, whole) / np.maximum(whole, 1e-300))[:, None]


def _renewable_output(available: Array, forecast: Array, planned: Array) -> Array:
    """All there is, but a plant that the plan curtails rises only to cover a shortfall."""
    used = np.where(planned < forecast - 1e-6, np.minimum(available, planned), available)
    return used + _share(available - used, (planned.sum() - used.sum(axis=1)).clip(0))


def _correct_with_stores(
    case: Case, now: Plan, output: Array, energy: Array
) -> tuple[Array, Array]:
    """Each store's net intake in MW, and its energy after it."""
    intake, hours = np.zeros_like(energy), case.period_hours
    energy = energy * [store.retention(hours) for store in case.storage]
    error = (output - (now.to_grid + now.to_storage).sum()) * (case.strategy != "no-storage")
    unclaimed = output
    for place, store in enumerate(case.storage):
        planned, held = (now.charge - now.discharge)[0, place], energy[:, place]
        room = (store.energy_max - held) / store.charge_efficiency / hours
        stock = (held - store.energy_min) * store.discharge_efficiency / hours
        most_in = np.minimum(store.charge_max, room)
        most_out = np.minimum(store.discharge_max, stock)
        if not store.grid_charging:
            most_in = np.minimum(most_in, unclaimed)
        flow = intake[:, place] = np.clip(planned + error, -most_out, most_in)
        error = error - (flow - planned)
        unclaimed = unclaimed if store.grid_charging else unclaimed - flow.clip(0)
        gain = np.where(flow > 0, flow * store.charge_efficiency, flow / store.discharge_efficiency)
        held += hours * gain
    return intake, energy


def _stored_output(case: Case, now: Plan, used: Array, charge: Array) -> Array:
    """Which renewables the charge comes from: as planned, as far as that goes."""
    may_draw = charge @ [float(store.grid_charging) for store in case.storage]
    needed = charge.sum(axis=1) - np.minimum(may_draw, now.grid_charge)
    stored = _share(np.minimum(now.to_storage, used), needed)
    return stored + _share(used - stored, (needed - stored.sum(axis=1)).clip(0))
