"""Tiny cases, and answers worked out without the package's own code."""

import itertools
import math
from pathlib import Path

import numpy as np
import pandas as pd

import hdeed_opt as hd
from hdeed_opt.studies.paper.printed import SCHEDULES

PUBLISHED = Path(__file__).parent / "published"
TABLE_6 = SCHEDULES["system1"]
UNIT = {"p_min": 0, "p_max": 100, "cost_quadratic": 0, "cost_linear": 10, "cost_constant": 0}
BATTERY = {
    "name": "battery",
    "energy_max": 10,
    "energy_initial": 0,
    "charge_max": 5,
    "discharge_max": 5,
}


def make_case(units, load, series=None, **settings):
    """Units are 0-100 MW at 10 $/MWh and named G1, G2, ... unless they say otherwise."""
    rows = [{"name": f"G{number}"} | UNIT | unit for number, unit in enumerate(units, start=1)]
    return hd.Case(pd.DataFrame(rows), pd.DataFrame({"load": load} | (series or {})), **settings)


def unit_objective(case, unit, power):
    cost = unit.cost_quadratic * power**2 + unit.cost_linear * power + unit.cost_constant
    cost += abs(unit.valve_amplitude * np.sin(unit.valve_frequency * (power - unit.p_min)))
    emission = unit.emission_constant + unit.emission_linear * power
    emission += unit.emission_quadratic * power**2
    emission += unit.emission_exp_scale * np.exp(unit.emission_exp_rate * power)
    weighted = case.weight * cost + case.emission_scale * (1 - case.weight) * emission
    return case.period_hours * weighted


def brute_force(case, points=400):
    """The least objective of a small thermal case over a grid; infinite if no point is feasible.

    Each unit in turn balances while the others run over the grid, their valve points and their
    zone edges. Every point is truly feasible, so no valid bound can exceed the answer.
    """
    units = list(case.units.itertuples())
    up, down = (
        case.units[ramp].fillna(math.inf).to_numpy() * case.period_hours + 1e-10
        for ramp in ("ramp_up", "ramp_down")
    )
    before, totals = case.units.p_initial.to_numpy()[None], np.zeros(1)
    for load, reserve in zip(case.load, case.reserve_required, strict=True):
        states = _balanced_points(case, units, load, points)
        if case.reserve:
            ramp = case.units.ramp_up.fillna(math.inf) * case.reserve.response_minutes / 60
            spare = np.minimum(case.units.p_max.to_numpy() - states, ramp.to_numpy())
            states = states[spare.sum(axis=1) >= reserve]
        blocked = np.zeros((len(states), len(before)), bool)
        for unit, (now, then) in enumerate(zip(states.T, before.T, strict=True)):
            blocked |= (now[:, None] > then + up[unit]) | (now[:, None] < then - down[unit])
        totals = np.where(blocked, math.inf, totals).min(axis=1, initial=math.inf)
        totals += sum(unit_objective(case, unit, states[:, i]) for i, unit in enumerate(units))
        before = states
    return totals.min(initial=math.inf)


def _zones(unit):
    return [tuple(map(float, zone.split("-"))) for zone in unit.prohibited_zones.split()]


def _grid(unit, points):
    special = [edge for zone in _zones(unit) for edge in zone]
    if unit.valve_frequency:
        special += list(np.arange(unit.p_min, unit.p_max, math.pi / abs(unit.valve_frequency)))
    return np.append(np.linspace(unit.p_min, unit.p_max, points), special)


def _balanced_points(case, units, load, points):
    size = len(units)
    b = np.zeros((size, size)) if case.loss_b is None else case.loss_b
    b0 = np.array(case.loss_b0 or np.zeros(size))
    found = []
    for slack in range(size):
        grids = [[0.0] if i == slack else _grid(unit, points) for i, unit in enumerate(units)]
        states = np.array(list(itertools.product(*grids)))
        for _ in range(60):
            loss = ((states @ b) * states).sum(axis=1) + states @ b0 + case.loss_b00
            shortfall = load + loss - states.sum(axis=1)
            states[:, slack] = np.clip(states[:, slack] + shortfall, -1e3, 1e3)
            if not ((abs(shortfall) >= 1e-12) & (abs(states[:, slack]) < 1e3)).any():
                break
        found.append(states[abs(shortfall) < 1e-10])
    states = np.concatenate(found)
    for i, unit in enumerate(units):
        states = states[(states[:, i] >= unit.p_min) & (states[:, i] <= unit.p_max)]
        for low, high in _zones(unit):
            states = states[(states[:, i] <= low) | (states[:, i] >= high)]
    return states
