"""Small commitment cases, and their optimum by trying every table of on and off."""

import itertools
import math

import numpy as np
from scipy.optimize import linprog

from tests.support import make_case

A = {"name": "A", "p_min": 50, "committable": True, "initial_hours": 5}
BACKUP = {"name": "B", "p_max": 200, "cost_linear": 50}


def with_backup(load, changes=None, series=None, **settings):
    """A runs from 50 to 100 MW at 10 $/MWh, and has been on for 5 h. B is always on, at 50."""
    return make_case([A | (changes or {}), BACKUP], load, series, **settings)


def sequence_cost(unit, states, hours):
    """Of one unit's starts and stops; infinite if one comes too soon."""
    was_on, since, cost = unit["initial_hours"] > 0, abs(unit["initial_hours"]), 0.0
    for is_on in states:
        if is_on != was_on:
            if since < unit["min_up_hours" if was_on else "min_down_hours"]:
                return math.inf
            is_cold = since > unit["min_down_hours"] + unit["cold_start_hours"]
            start = "cold_start_cost" if is_cold else "hot_start_cost"
            cost, was_on, since = cost + unit["stop_cost" if was_on else start], is_on, 0.0
        since += hours
    return cost


def by_enumeration(units, load, hours=1.0, reserve=0.0):
    """The least cost of units with linear costs, beside the backup."""
    choices = [
        [
            (states, cost)
            for states in itertools.product((0, 1), repeat=len(load))
            if (cost := sequence_cost(unit, states, hours)) < math.inf
        ]
        for unit in units
    ]
    tables = []
    for choice in itertools.product(*choices):
        on = np.array([states for states, _ in choice]).T
        fixed = sum(cost for _, cost in choice)
        fixed += hours * (on @ [unit["cost_constant"] for unit in units]).sum()
        tables.append((fixed + hours * _merit_order(units, on, load, reserve), fixed, on))
    best = math.inf
    for without_ramps, fixed, on in sorted(tables, key=lambda table: table[0]):
        if without_ramps >= best:
            break
        best = min(best, fixed + hours * _with_ramps(units, on, load, hours))
    return best


def _merit_order(units, on, load, reserve):
    total = 0.0
    for states, demand in zip(on, load, strict=True):
        running = sorted(itertools.compress(units, states), key=lambda unit: unit["cost_linear"])
        rest = demand - sum(unit["p_min"] for unit in running)
        capacity = BACKUP["p_max"] + sum(unit["p_max"] for unit in running)
        if rest < 0 or capacity < (1 + reserve) * demand:
            return math.inf
        for unit in running:
            above = min(rest, unit["p_max"] - unit["p_min"])
            total, rest = total + unit["cost_linear"] * (unit["p_min"] + above), rest - above
        total += BACKUP["cost_linear"] * rest
    return total


def _with_ramps(units, on, load, hours):
    periods, size = len(load), len(units) + 1
    bounds, rows, limits = [], [], []
    for period in range(periods):
        for place, unit in enumerate(units):
            states = [unit["initial_hours"] > 0, *on[:, place], 1][period : period + 3]
            high = unit["p_max"] if states[0] else min(unit["p_max"], unit["start_limit"])
            high = high if states[2] else min(high, unit["stop_limit"])
            bounds.append((unit["p_min"], high) if states[1] else (0, 0))
            if period and states[0] and states[1]:
                step = np.zeros(periods * size)
                step[[period * size + place, (period - 1) * size + place]] = 1, -1
                rows += [step, -step]
                limits += [hours * unit["ramp_down"]] * 2
        bounds.append((0, BACKUP["p_max"]))
    costs = [unit["cost_linear"] for unit in [*units, BACKUP]] * periods
    balance = np.kron(np.eye(periods), np.ones(size))
    found = linprog(costs, rows or None, limits or None, balance, load, bounds)
    return found.fun if found.success else math.inf
